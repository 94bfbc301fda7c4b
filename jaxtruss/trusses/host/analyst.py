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
from jaxtruss.trusses.host.spectrum import ModeRows, Spectrum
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
        self._mode_rows = modes = ModeRows.of(limits)
        self._modes = modes.followed
        self._rough = max(self._modes - limits.followed(limits.highest) - 1, 0)
        columns = len(problem.forces) + 3 * self._modes
        work = self.frame.elimination.work
        self.seconds = 3e-4 + 1e-10 * work + 4e-7 * self.frame.members * (2 + columns)
        blends, row = modes.mixtures()
        of, self._sides = modes.limit[row], modes.side[row]
        self._mixing = modes.scale[row, None, None] * blends[:, None] * blends[..., None]
        static = self.rows.kinds
        families = static.family.max(initial=0) + 1 + of
        more = problem.limits.count + of, np.full(len(of), -1), families, of < 0
        self._kinds = RowKinds(*map(np.append, static, more))
        self._urgencies = np.random.default_rng(0).uniform(0.08, 0.12, self.size)

    @cached_property
    def row_count(self) -> int:
        return len(self._kinds.source)

    def solve(self, point: Point, *, roughly: bool = True) -> Solution | None:
        with suppress(Unsound), np.errstate(all="ignore"):
            return Solution(self.rows, point, self._modes, self._rough * roughly)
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
        prices, static = np.zeros(len(margins) + 1), len(solution.margins)
        of_spectrum = np.zeros((self._modes, self._modes))
        if multipliers is not None:
            prices[multipliers.rows] = multipliers.values
            if self._modes:
                of_spectrum = self._of_spectrum(solution, prices[static:-1], multipliers)
        jacobian = self._jacobian(derivatives, np.arange(len(margins)))
        rows = self._screen(margins, jacobian)
        return Expansion(
            point=point,
            score=solution.score,
            gradient=derivatives.gradient,
            hessian=derivatives.hessian(prices[:static], of_spectrum),
            rows=rows,
            kinds=RowKinds(*(column[rows] for column in self._kinds)),
            margins=margins[rows],
            jacobian=jacobian[rows],
            capacity_slope=np.append(solution.capacity_slope, np.zeros(len(self._sides)))[rows],
            basis=self._spectrum(solution, derivatives) if self._modes else None,
        )

    def failed(self, point: Point) -> Expansion:
        rows = len(self._mode_rows.mode)
        shapes = (self.frame.freedoms, self._modes), rows, (rows, rows, self.size), (0, rows)
        basis = Spectrum._make(map(np.zeros, shapes)) if self._modes else None
        return super().failed(point)._replace(basis=basis)

    def _spectrum(self, solution: Solution, derivatives: Derivatives) -> Spectrum:
        modes = self._mode_rows
        slopes = derivatives.spectrum[np.ix_(modes.mode, modes.mode)]
        return Spectrum(
            solution.motion[:, solution.cases :],
            modes.scale * solution.eigenvalues[modes.mode] - modes.side,
            slopes * modes.linked(solution.eigenvalues)[..., None],
            np.zeros((0, len(modes.mode))),
        )

    def cut(self, model: Expansion, step: np.ndarray, allowed: float) -> Expansion | None:
        """Where modes meet, the blends that the step would take furthest past their limit."""
        if (spectrum := model.basis) is None:
            return None
        margins, blends = np.linalg.eigh(np.diag(spectrum.margins) + spectrum.slopes @ step)
        if not len(blends := blends.T[margins > allowed]):
            return None
        none, slopes = np.full(len(blends), -1), np.tensordot(blends, spectrum.slopes, 1)
        return model._replace(
            rows=np.append(model.rows, none),
            kinds=RowKinds(*map(np.append, model.kinds, (none, none, none, none > 0))),
            margins=np.append(model.margins, blends**2 @ spectrum.margins),
            jacobian=np.vstack([model.jacobian, np.einsum("ci,cij->cj", blends, slopes)]),
            capacity_slope=np.append(model.capacity_slope, 0 * none),
            basis=spectrum._replace(cuts=np.vstack([spectrum.cuts, blends])),
        )

    def _of_spectrum(
        self, solution: Solution, prices: np.ndarray, multipliers: Multipliers
    ) -> np.ndarray:
        """What the matrix of modes is worth. They change places, so prices follow their shapes."""
        modes, (shapes, _, _, cuts) = self._mode_rows, multipliers.basis
        blends = cuts * np.sqrt(np.abs(modes.scale)) @ np.eye(self._modes)[modes.mode]
        of_cuts = multipliers.values[multipliers.rows < 0] * np.sign(cuts**2 @ modes.side)
        worth = np.tensordot(prices, self._mixing, 1) + blends.T * of_cuts @ blends
        momenta = solution.inertia(shapes)
        overlap = solution.shapes[:, : self._modes].T @ momenta
        overlap /= np.sqrt(np.einsum("fi,fi->i", shapes, momenta))
        return overlap @ worth @ overlap.T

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
        solution = self.solve(point, roughly=False)
        return SparseTruss(self._sparse_work, solution) if solution else None
