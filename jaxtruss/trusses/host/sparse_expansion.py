"""The derivatives of a sizing problem as products with vectors, each a solve with one factor."""

from functools import cached_property, partial

import numpy as np

from jaxtruss.analysis.host.conjugate import Operator, conjugate_gradients
from jaxtruss.problems.relaxation import Point
from jaxtruss.trusses.host.rows import Rows
from jaxtruss.trusses.host.saddle import Quadratic, Saddle
from jaxtruss.trusses.host.solution import Solution
from jaxtruss.trusses.host.spectrum import ModeRows

# Newton's equations cost the cube of the columns that they hold. Past this many multiplications,
# only the columns that matter most are held, and iteration makes up for the rest.
_MOST_WORK = 2e9
_MILD = 1e5


class SparseWork:
    """What all of a truss's sparse expansions share."""

    def __init__(self, rows: Rows) -> None:
        self.frame, problem = rows.frame, rows.frame.problem
        self.mode_rows = ModeRows.of(problem.frequency_limits)
        self.modes = self.mode_rows.followed
        self.source = np.append(rows.kinds.source, problem.limits.count + self.mode_rows.limit)
        self.owner = np.append(rows.kinds.owner, np.full(len(self.mode_rows.mode), -1))
        self.loaded = np.flatnonzero(self.frame.loads.any(axis=0) | (problem.gravity is not None))
        affordable = int((_MOST_WORK / self.frame.elimination.work) ** (1 / 3) / 2)
        self.columns = min(max(affordable, 1), max(len(self.loaded) + min(self.modes, 3), 1))
        self.is_exact = not self.modes and self.columns >= len(self.loaded)

    @cached_property
    def saddle(self) -> Saddle:
        return Saddle(self.frame, self.columns)


class SparseTruss:
    """A `SparseExpansion`. Its rows are the static ones, then those of `ModeRows`."""

    def __init__(self, work: SparseWork, solution: Solution) -> None:
        self.work, self.solution, self.frame = work, solution, solution.frame
        self.score, self.source, self.owner = solution.score, work.source, work.owner
        self.gradient = self.frame.of_sizes(solution.mass)
        self.static, modes = len(solution.margins), work.mode_rows
        self.member = solution.rows.capacity % self.frame.members
        self.margins = solution.margins
        if work.modes:
            margins = modes.scale * solution.eigenvalues[modes.mode] - modes.side
            self.margins = np.append(self.margins, margins)
        self.capacity = np.append(solution.capacity, np.ones(len(modes.mode)))

    @cached_property
    def _along_modes(self) -> np.ndarray:
        """(sizes, known modes i, followed modes j) φᵢᵀ(dK − λⱼ dM)φⱼ."""
        solution = self.solution
        products = self.frame.at_ends(solution.shapes).mT @ solution.pull[..., solution.cases :]
        summed = self.frame.of_sizes(products.reshape(len(products), -1))
        return summed.reshape(-1, *products.shape[1:])

    @cached_property
    def _mode_slopes(self) -> np.ndarray:
        """(sizes, rows of modes)."""
        modes = self.work.mode_rows
        if not self.work.modes:
            return np.zeros((self.frame.sizes, 0))
        return self._along_modes[:, modes.mode, modes.mode] * modes.scale

    def _respond(self, growth: np.ndarray, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        """The changes of motion and of elongation when each member grows by a share."""
        solution = self.solution
        unbalanced = self.frame.assembled(solution.pull[..., columns] * growth[:, None, None])
        motion = -solution.solve(unbalanced)
        return motion, solution.layout.stretching @ motion

    def _static_slopes(
        self, growth: np.ndarray, motion: np.ndarray, stretch: np.ndarray
    ) -> np.ndarray:
        solution, cases = self.solution, slice(self.solution.cases)
        force = solution.force[:, cases] * growth[:, None]
        force += solution.stiffness[:, None] * stretch[:, cases]
        responses = np.concatenate([force.ravel(), motion[:, cases].ravel(), [0]])
        own = solution.capacity_slope * growth[self.member]
        return solution.scale * responses[solution.rows.demand] - own

    def along(self, step: np.ndarray) -> np.ndarray:
        growth = self.frame.of_members(step)
        static = self._static_slopes(growth, *self._respond(growth, slice(self.solution.cases)))
        return np.append(static, step @ self._mode_slopes)

    def demand_slopes(self, variables: np.ndarray) -> np.ndarray:
        solution, frame, cases = self.solution, self.frame, self.solution.cases
        unbalanced = frame.of_sizes(frame.by_member(solution.pull[..., :cases]))[variables]
        motion = -solution.solve(unbalanced.T.toarray().reshape(frame.freedoms, -1))
        force = solution.stiffness[:, None] * (solution.layout.stretching @ motion)
        responses = np.vstack([force, motion, motion[:1] * 0]).reshape(-1, len(variables))
        member, column = np.nonzero(frame.owner[:, None] == variables)
        at = member[:, None] * cases + np.arange(cases)
        responses[at, column[:, None]] += solution.force[member, :cases]
        static = responses[solution.rows.demand] * solution.scale[:, None]
        return np.vstack([static, self._mode_slopes[variables].T]) if self.work.modes else static

    def capacity_at(self, x: np.ndarray) -> np.ndarray:
        solution, rows = self.solution, self.solution.rows
        strut, _ = self.frame.struts(Point(x, np.zeros(len(x), bool)), solution.layout.length)
        static = np.append(rows.capacities(strut, solution.slender_scale), 1)[rows.capacity]
        return np.append(static, self.capacity[self.static :])

    def _pull_back(
        self, multipliers: np.ndarray, of_stretch: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(members,) the slopes of the static rows times `multipliers`, plus of priced elongations.

        With them come what each force is worth once the truss has adjusted, and each capacity.
        """
        solution, cases = self.solution, self.solution.cases
        of_force, of_motion, of_capacity = solution.priced(multipliers)
        priced = np.zeros_like(of_force) if of_stretch is None else of_stretch.copy()
        priced[:, :cases] += solution.stiffness[:, None] * of_force
        loads = solution.layout.balancing @ priced
        loads[:, :cases] += of_motion
        adjoint = solution.solve(loads)
        pull = solution.pull[..., : adjoint.shape[1]]
        slopes = np.einsum("mc,mc->m", of_force, solution.force[:, :cases])
        slopes -= np.einsum("mdc,mdc->m", pull, self.frame.at_ends(adjoint))
        slopes -= np.einsum("km,km->m", of_capacity, solution.growth.area)
        return slopes, of_force - solution.layout.stretching @ adjoint[:, :cases], of_capacity

    def weighted(self, multipliers: np.ndarray) -> np.ndarray:
        static = self.frame.of_sizes(self._pull_back(multipliers[: self.static])[0])
        return static + self._mode_slopes @ multipliers[self.static :]

    def newton(
        self, multipliers: np.ndarray, weights: np.ndarray, diagonal: np.ndarray
    ) -> Operator | None:
        solution, frame, modes = self.solution, self.frame, self.work.mode_rows
        _, worth, of_capacity = self._pull_back(multipliers[: self.static])
        own = diagonal - frame.of_sizes((of_capacity * solution.growth.area_area).sum(axis=0))
        mixed, outer = solution.stiffness[:, None] * worth, np.zeros((frame.sizes, 0))
        if self.work.modes:
            of_modes = np.bincount(modes.mode, multipliers[self.static :] * modes.scale)
            # A mode under a lowest frequency acts as a load case whose work is limited.
            mixed = np.hstack(
                [mixed, solution.force[:, solution.cases :] * np.minimum(of_modes, 0)]
            )
            couplings = modes.couplings(solution.eigenvalues, of_modes, weights[self.static :])
            outer = self._along_modes[:, couplings > 0] * np.sqrt(couplings[couplings > 0])
        weights = weights[: self.static]

        def times(step: np.ndarray) -> np.ndarray:
            growth = frame.of_members(step)
            motion, stretch = self._respond(growth, slice(None))
            resisted = weights * self._static_slopes(growth, motion, stretch)
            slopes = self._pull_back(resisted, mixed * growth[:, None])[0]
            slopes += np.einsum("mc,mc->m", mixed, stretch)
            return own * step + frame.of_sizes(slopes) + outer @ (step @ outer)

        solve = self._solver(own, mixed, weights, multipliers[: self.static])
        # Near an optimum the weights are so far apart that a factor's answer needs refining.
        is_mild = weights.max(initial=0) < _MILD * self.gradient.mean()
        if solve is None or (self.work.is_exact and is_mild):
            return solve
        return partial(conjugate_gradients, times, _with_outer(solve, outer))

    def _solver(
        self, own: np.ndarray, mixed: np.ndarray, weights: np.ndarray, multipliers: np.ndarray
    ) -> Operator | None:
        """Exact in the columns that are held. In the others, forces do not move between members."""
        solution, frame, rows = self.solution, self.frame, self.solution.rows
        members, cases, stiffness = frame.members, solution.cases, solution.stiffness[:, None]

        def by_response(values: np.ndarray) -> np.ndarray:
            summed = np.bincount(rows.demand, values, rows.responses)[:-1].reshape(-1, cases)
            return np.pad(summed.astype(float), ((0, 0), (0, self.work.modes)))

        work = np.abs(mixed * solution.force / stiffness)
        importance = work.sum(axis=0) + by_response(multipliers).sum(axis=0)
        importance[np.setdiff1d(np.arange(cases), self.work.loaded)] = -1
        held = np.sort(np.argsort(-importance, kind="stable")[: self.work.columns])
        is_held = np.isin(np.arange(len(importance)), held)

        force = np.append(solution.force[:, :cases] * is_held[:cases], np.zeros(rows.responses))
        by_area = solution.scale * force[rows.demand] - solution.capacity_slope
        diagonal = 2 * work[:, ~is_held].sum(axis=1)
        diagonal += np.bincount(self.member, weights * by_area**2, members)
        squares = by_response(weights * solution.scale**2)[:, held]
        cross = by_response(weights * solution.scale * by_area)[:members, held]
        quadratic = Quadratic(
            own + frame.of_sizes(diagonal),
            mixed[:, held] + stiffness * cross,
            stiffness**2 * squares[:members],
            squares[members:],
        )
        unit = len(self.gradient) / self.gradient.sum()
        solve = self.work.saddle.solver(solution, held, Quadratic(*(unit * q for q in quadratic)))
        return solve and (lambda right: solve(unit * right))


def _with_outer(solve: Operator, outer: np.ndarray) -> Operator:
    """What solves once outer·outerᵀ has been added, by Woodbury's identity."""
    if not outer.size:
        return solve
    solved = solve(outer)
    inner = outer.T @ solved
    values, vectors = np.linalg.eigh((inner + inner.T) / 2)
    turned = solved @ (vectors / np.sqrt(1 + np.maximum(values, 0)))
    return lambda right: solve(right) - turned @ (right @ turned)
