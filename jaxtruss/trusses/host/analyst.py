"""A truss for searches on the host. No shape of truss costs any tracing or compiling."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from jaxtruss.problems.analyst import FAILED, Analyst, Slopes
from jaxtruss.problems.expansion import Expansion, Multipliers, kept_rows
from jaxtruss.problems.problem import Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.problems.smooth import RowKinds
from jaxtruss.trusses.codes.strut import Strut
from jaxtruss.trusses.host.derivatives import Derivatives
from jaxtruss.trusses.host.frame import Frame
from jaxtruss.trusses.host.rows import BUCKLING, SLENDERNESS, Rows
from jaxtruss.trusses.host.solution import Solution, Unsound
from jaxtruss.trusses.host.sparse_expansion import SparseTruss, SparseWork
from jaxtruss.trusses.mechanics import Mechanics


class TrussAnalyst(Analyst):
    """Its rows are the static ones, then the frequency limits' mixtures of modes."""

    compiles = False
    problem: Mechanics

    def __init__(self, problem: Mechanics) -> None:
        super().__init__(problem)
        self.frame = Frame(problem)
        self.rows = Rows(self.frame)
        limits = problem.frequency_limits
        self._modes = limits.followed(limits.highest) if limits.rows else 0
        columns = len(problem.forces) + 8 * self._modes
        self.seconds = 3e-4 + 1e-10 * self.frame.work + 4e-7 * self.frame.members * (2 + columns)
        limit, blends = limits.mixtures
        of = np.array(limit, int)
        # Each mixture's margin is ±(λ/limit − 1)/2.
        self._sides = np.array([limits.rows[row][1] for row in of]) / 2
        scales = self._sides * (limits.to_hertz / limits.limits[of]) ** 2
        blend = np.reshape(blends, (len(of), self._modes))
        self._mixing = scales[:, None, None] * blend[:, None] * blend[..., None]
        static = self.rows.kinds
        families = static.family.max(initial=0) + 1 + of
        more = problem.limits.count + of, np.full(len(of), -1), families, of < 0
        self._kinds = RowKinds(*map(np.append, static, more))
        self._urgencies = np.random.default_rng(0).uniform(0.08, 0.12, self.size)

    @cached_property
    def row_count(self) -> int:
        return len(self._kinds.source)

    def solve(self, point: Point, modes: int | None = None) -> Solution | None:
        with suppress(Unsound), np.errstate(all="ignore"):
            return Solution(self.rows, point, self._modes if modes is None else modes)
        return None

    def score(self, x: np.ndarray) -> Score:
        solution = self.solve(self.at(x))
        return solution.score if solution else FAILED

    def constraints(self, x: np.ndarray) -> np.ndarray | None:
        solution = self.solve(self.at(x))
        return solution.constraints if solution else None

    def _margins(self, solution: Solution) -> np.ndarray:
        if not self._modes:
            return solution.margins
        mixed = np.einsum("rii,i->r", self._mixing, solution.eigenvalues[: self._modes])
        return np.append(solution.margins, mixed - self._sides)

    def _jacobian(self, derivatives: Derivatives, rows: np.ndarray) -> np.ndarray:
        """`rows` are in order."""
        static = len(self.rows.demand)
        jacobian = derivatives.jacobian(rows[rows < static])
        if not self._modes:
            return jacobian
        mixing = self._mixing[rows[rows >= static] - static]
        return np.vstack([jacobian, np.tensordot(mixing, derivatives.spectrum, 2)])

    def expand(self, point: Point, multipliers: Multipliers | None = None) -> Expansion:
        if not (solution := self.solve(point)):
            return self.failed(point)
        derivatives, margins = Derivatives(solution), self._margins(solution)
        prices, static = np.zeros(len(margins)), len(solution.margins)
        if multipliers is not None:
            prices[multipliers.rows] = multipliers.values
        of_eigenvalues = np.einsum("rii,r->i", self._mixing, prices[static:])
        jacobian = self._jacobian(derivatives, np.arange(len(margins)))
        rows = self._screen(margins, jacobian)
        return Expansion(
            point=point,
            score=solution.score,
            gradient=derivatives.gradient,
            hessian=derivatives.hessian(prices[:static], of_eigenvalues),
            rows=rows,
            kinds=RowKinds(*(column[rows] for column in self._kinds)),
            margins=margins[rows],
            jacobian=jacobian[rows],
            capacity_slope=np.append(solution.capacity_slope, np.zeros(len(self._sides)))[rows],
        )

    def _screen(self, margins: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        """The rows nearest their limit, with the worst of each family ahead and twins left out."""
        kept, family = kept_rows(*jacobian.shape), self._kinds.family
        if kept == len(margins):
            return np.arange(kept)
        # Symmetry repeats rows. Irregular weights give only true twins the same urgency.
        reach = np.abs(jacobian) @ self._urgencies
        urgency = margins + np.minimum(reach, 0.3 + reach / 10)
        leading = np.full(family.max() + 1, -np.inf)
        np.maximum.at(leading, family, urgency)
        urgency += 0.3 * (urgency >= leading[family] - 1e-9)
        order = np.argsort(-urgency, kind="stable")
        twin = np.append(False, np.diff(urgency[order]) > -1e-10)
        return order[np.argsort(twin, kind="stable")[:kept]]

    def slopes(self, x: np.ndarray, least_margin: float) -> Slopes:
        solution = self.solve(self.at(x))
        assert solution is not None
        derivatives, margins = Derivatives(solution), self._margins(solution)
        rows = np.flatnonzero(margins > least_margin)
        jacobian = self._jacobian(derivatives, rows)
        return Slopes(derivatives.gradient, margins[rows], jacobian, self._kinds.source[rows])

    def capacity_gains(self, model: Expansion, options: np.ndarray) -> np.ndarray:
        frame, limits = self.frame, self.problem.limits
        owned = np.flatnonzero(model.kinds.owner >= 0)
        kind, member = np.divmod(self.rows.capacity[model.rows[owned]], frame.members)
        layout, gains = frame.layout(model.point.x), np.zeros((len(options), len(model.rows)))
        assert layout is not None
        present = Strut(*(field[member] for field in frame.struts(model.point, layout.length)[0]))
        owner = frame.owner[member]
        area = self.relaxation.values(options)[:, owner]
        position = np.where(frame.listed[member], np.rint(options[:, owner]), 0).astype(int)
        stated = self.problem.decoder.table[frame.first_section[member] + position, 1]
        factor, power = frame.radius_law[:, member]
        radius = np.where(stated > 0, stated, factor * area**power)
        ratio = np.where(kind == SLENDERNESS, radius / present.radius, area / present.area)
        if limits.buckling:
            own = limits.of_members(member)
            before = own.buckling_scale(present)
            after = own.buckling_scale(present._replace(area=area, radius=radius))
            ratio *= np.divide(before, after, out=np.ones_like(after), where=kind == BUCKLING)
        gains[:, owned] = ratio - 1
        return gains

    @cached_property
    def _sparse_work(self) -> SparseWork:
        return SparseWork(self.rows)

    @property
    def sparse_row_count(self) -> int:
        return len(self._sparse_work.source)

    def expand_sparsely(self, point: Point) -> SparseTruss | None:
        solution = self.solve(point, self._sparse_work.modes)
        return SparseTruss(self._sparse_work, solution) if solution else None
