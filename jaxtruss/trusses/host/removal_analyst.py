"""A truss with removable groups, on the host: what a design keeps is an ordinary truss."""

from typing import Any

import numpy as np
import scipy.sparse as sparse

from jaxtruss.analysis.mechanism import compatibility_matrix
from jaxtruss.analysis.rigidity import is_definite
from jaxtruss.errors import InputError
from jaxtruss.model.remainder import remainder
from jaxtruss.problems.analyst import FAILED, Analyst
from jaxtruss.problems.precision import allowing_float64
from jaxtruss.problems.problem import Score
from jaxtruss.trusses.removal import least_stiffness

_MOST_MEMBERS_KEPT = 20_000  # in all the trusses that are remembered


class RemovalAnalyst(Analyst):
    compiles = False
    problem: Any  # a `TrussProblem`, which offers this and so imports it

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        structure = problem.structure
        self._stretch = compatibility_matrix(structure, problem.decoder.coordinates)
        self._node = np.nonzero(~structure.restrained)[0]
        self._known: dict[bytes, tuple[Analyst, np.ndarray]] = {}
        self.seconds = self.restricted(self.upper)[0].seconds

    def kept(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the groups and of the nodes."""
        groups = self.problem.removal.groups(x)
        return groups, self.problem.removal.nodes(groups, self.problem.forces)

    def stands(self, x: np.ndarray) -> bool:
        problem, (groups, nodes) = self.problem, self.kept(x)
        freedoms = np.count_nonzero(~problem.structure.fixed[nodes])
        if not groups.any() or freedoms < max(problem.frequency_limits.highest, 1):
            return False
        stretch = self._stretch[groups[problem.group_of]][:, nodes[self._node]]
        least = least_stiffness(float) * sparse.eye_array(stretch.shape[1])
        return not stretch.shape[1] or is_definite(stretch.T @ stretch - least)

    def restricted(self, x: np.ndarray) -> tuple[Analyst, np.ndarray]:
        groups, nodes = self.kept(x)
        if (key := groups.tobytes()) not in self._known:
            if len(self._known) * len(self.problem.group_of) > _MOST_MEMBERS_KEPT:
                self._known.clear()
            with allowing_float64():
                problem, places = self._remaining(groups, nodes)
            analyst = problem.own_analyst()
            vars(analyst)["lower_bound"] = -np.inf  # it would hold for these members alone
            self._known[key] = analyst, places
        return self._known[key]

    def _remaining(self, groups: np.ndarray, nodes: np.ndarray) -> tuple[Any, np.ndarray]:
        whole = self.problem
        truss = remainder(whole.structure, groups, nodes)
        problem = whole.of(truss, backend=whole.backend, tolerance=float(whole.tolerance))
        place = {variable.name: at for at, variable in enumerate(whole.variables)}
        places = np.array([place[variable.name] for variable in problem.variables], int)
        members = groups[whole.group_of]
        parts = {
            "forces": whole.forces[:, nodes],
            "modulus": whole.modulus[members],
            "density": whole.density[members],
            "coordinates": whole.decoder.coordinates[nodes],
            "lower": self.relaxation.present(self.lower)[places],
            "upper": self.relaxation.present(self.upper)[places],
            "name": whole.name,
        }
        changed = whole.changes.keys() - {"tolerance"}
        for name in sorted(changed - parts.keys()):
            raise InputError(f"with removable groups, change {name} in the file, not by replace")
        return problem.replace(**{name: parts[name] for name in changed}), places

    def score(self, x: np.ndarray) -> Score:
        if not self.stands(x):
            return FAILED
        analyst, places = self.restricted(x)
        return analyst.score(self.relaxation.present(x)[places])
