"""A truss for searches on the host. No shape of truss costs any tracing or compiling."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from jaxtruss.problems.analyst import FAILED, Analyst, Slopes
from jaxtruss.problems.expansion import Expansion, Multipliers, kept_rows
from jaxtruss.problems.problem import Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.problems.smooth import RowKinds
from jaxtruss.trusses.codes.strut import Strut
from jaxtruss.trusses.host.derivatives import Bend, Derivatives
from jaxtruss.trusses.host.equilibrium import Unsound
from jaxtruss.trusses.host.frame import Frame
from jaxtruss.trusses.host.mode_rows import BucklingRows, Prices, Spectrum, VibrationRows
from jaxtruss.trusses.host.rows import BUCKLING, SLENDERNESS, Rows
from jaxtruss.trusses.host.solution import Solution
from jaxtruss.trusses.host.sparse_expansion import SparseTruss, SparseWork
from jaxtruss.trusses.host.spectrum import ModeRows
from jaxtruss.trusses.mechanics import Mechanics

_FEWEST_BUCKLING_MODES, _MOST_COUPLINGS = 4, 8e6


class TrussAnalyst(Analyst):
    """Its rows are the static ones, then those of vibration, then those of buckling."""

    compiles = False
    problem: Mechanics

    def __init__(self, problem: Mechanics) -> None:
        super().__init__(problem)
        self.frame = frame = Frame(problem)
        self.rows = Rows(frame)
        limits, modes = problem.frequency_limits, ModeRows.of(problem.frequency_limits)
        self._modes = modes.followed
        self._rough = max(self._modes - limits.followed(limits.highest) - 1, 0)
        cases = len(problem.stability.cases) if problem.stability else 0
        self._buckling = self._buckling_modes(cases) if cases else 0
        self._of_modes: list[VibrationRows | BucklingRows] = [
            *([VibrationRows(modes)] if self._modes else []),
            *(BucklingRows(c, len(limits.rows) + c, self._buckling) for c in range(cases)),
        ]
        columns = len(problem.forces) + 3 * (self._modes + cases * self._buckling)
        factors = 1 + 2 * cases + 3 * len(problem.forces) * (problem.ties is not None)
        self.seconds = factors * (3e-4 + 1e-10 * frame.elimination.work)
        self.seconds += 4e-7 * frame.members * (2 + columns)
        of = np.concatenate([np.arange(0), *(kind.limit for kind in self._of_modes)])
        static = self.rows.kinds
        families = static.family.max(initial=0) + 1 + of
        more = problem.limits.count + of, np.full(len(of), -1), families, of >= len(limits.rows)
        self._kinds = RowKinds(*map(np.append, static, more))
        self._urgencies = np.random.default_rng(0).uniform(0.08, 0.12, self.size)

    def _buckling_modes(self, cases: int) -> int:
        """How many to follow in a case. At an optimum, up to one for each node is at the limit."""
        frame = self.frame
        crowd = min(self.size // 2, frame.freedoms // frame.axes) + 4
        affordable = (_MOST_COUPLINGS / frame.members) ** 0.5
        wanted = min(max(crowd, 10), affordable) / cases**0.5
        return min(max(int(wanted), _FEWEST_BUCKLING_MODES), frame.freedoms)

    @cached_property
    def row_count(self) -> int:
        return len(self._kinds.source)

    def solve(self, point: Point, *, roughly: bool = True, rows: bool = True) -> Solution | None:
        """Without `rows`, only the modes that the constraints need are found."""
        buckling = self._buckling if rows else 1
        with suppress(Unsound), np.errstate(all="ignore"):
            return Solution(self.rows, point, self._modes, self._rough * roughly, buckling)
        return None

    def score(self, x: np.ndarray) -> Score:
        solution = self.solve(self.at(x), rows=False)
        return solution.score if solution else FAILED

    def constraints(self, x: np.ndarray) -> np.ndarray | None:
        solution = self.solve(self.at(x), rows=False)
        return solution.constraints if solution else None

    def _margins(self, solution: Solution) -> np.ndarray:
        return np.concatenate([solution.margins, *(k.margins(solution) for k in self._of_modes)])

    def _linearised(self, derivatives: Derivatives, rows: np.ndarray) -> tuple[np.ndarray, Any]:
        """The Jacobian of `rows`, which are in order, and the spectrum if any mode is limited."""
        static = len(self.rows.demand)
        jacobian = derivatives.jacobian(rows[rows < static])
        if not self._of_modes:
            return jacobian, None
        slopes, spectra = zip(*(k.linearised(derivatives) for k in self._of_modes), strict=True)
        of_modes = np.vstack(slopes)[rows[rows >= static] - static]
        return np.vstack([jacobian, of_modes]), Spectrum.joined(list(spectra))

    def expand(self, point: Point, multipliers: Multipliers | None = None) -> Expansion:
        if not (solution := self.solve(point)):
            return self.failed(point)
        derivatives, margins = Derivatives(solution), self._margins(solution)
        prices, static = np.zeros(len(margins) + 1), len(solution.margins)
        bends: list[Bend] = []
        if multipliers is not None:
            prices[multipliers.rows] = multipliers.values
            bends += filter(None, self._bends(derivatives, prices[static:-1], multipliers))
        jacobian, spectrum = self._linearised(derivatives, np.arange(len(margins)))
        rows = self._screen(margins, jacobian)
        return Expansion(
            point=point,
            score=solution.score,
            gradient=derivatives.gradient,
            hessian=derivatives.hessian(prices[:static], bends),
            rows=rows,
            kinds=RowKinds(*(column[rows] for column in self._kinds)),
            margins=margins[rows],
            jacobian=jacobian[rows],
            capacity_slope=np.append(solution.capacity_slope, 0)[np.minimum(rows, static)],
            basis=spectrum,
        )

    def _bends(
        self, derivatives: Derivatives, prices: np.ndarray, multipliers: Multipliers
    ) -> Iterator[Bend | None]:
        of_cuts, (row, blend, shape) = multipliers.values[multipliers.rows < 0], (0, 0, 0)
        for kind in self._of_modes:
            own = Prices(
                prices[row : (row := row + len(kind.limit))],
                of_cuts,
                multipliers.basis.cuts[:, blend : (blend := blend + kind.in_spectrum)],
                multipliers.basis.shapes[:, shape : (shape := shape + kind.followed)],
            )
            yield kind.bend(derivatives, own)

    def failed(self, point: Point) -> Expansion:
        rows = sum(kind.in_spectrum for kind in self._of_modes)
        followed = sum(kind.followed for kind in self._of_modes)
        shapes = (self.frame.freedoms, followed), rows, (rows, rows, self.size), (0, rows)
        basis = Spectrum._make(map(np.zeros, shapes)) if self._of_modes else None
        return super().failed(point)._replace(basis=basis)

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
        jacobian, _ = self._linearised(derivatives, rows)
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
        return SparseWork(self.rows, self._buckling)

    @property
    def sparse_row_count(self) -> int:
        return len(self._sparse_work.source)

    def expand_sparsely(self, point: Point) -> SparseTruss | None:
        solution = self.solve(point, roughly=False)
        return SparseTruss(self._sparse_work, solution) if solution else None
