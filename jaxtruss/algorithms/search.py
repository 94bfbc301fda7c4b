"""Searches that step on the host, and the account through which they have designs analysed."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxtruss.problems.analyst import FAILED, Analyst, SparseExpansion
from jaxtruss.problems.expansion import Expansion, Multipliers
from jaxtruss.problems.problem import Score
from jaxtruss.problems.relaxation import Point

# A design this near a proven bound is the answer.
_PROVEN = 1e-5


class Over(Exception):
    """The run has ended, in the middle of a move or not."""


class Totals(NamedTuple):
    analyses: Any
    gradients: Any
    best_x: np.ndarray  # the best feasible design, or else the least violating one
    best: Score
    found_at: Any  # which analysis that was
    starts: np.ndarray | None = None  # the user's; a row is NaN once it has been taken


class Tally:
    """What `Ledger` is to a compiled algorithm. It raises `Over` once the budget is spent."""

    def __init__(
        self, analyst: Analyst, budget: int, open_ended: bool, totals: Totals | None = None
    ) -> None:
        self.analyst, self.budget, self.open_ended = analyst, budget, open_ended
        totals = totals or Totals(0, 0, analyst.upper, FAILED, 0)
        self.best_x, self.best = totals.best_x, totals.best
        self.analyses, self.gradients = int(totals.analyses), int(totals.gradients)
        self.found_at, self._starts = int(totals.found_at), totals.starts
        self.has_starts = totals.starts is not None
        self.records: list[tuple[int, float, float]] = []  # set since it was made

    @property
    def totals(self) -> Totals:
        counts = self.analyses, self.gradients
        return Totals(*counts, self.best_x, self.best, self.found_at, self._starts)

    @property
    def left(self) -> int:
        return self.budget - self.analyses

    def analyse(self, x: np.ndarray) -> Score:
        score = self.analyst.score(x)
        self._enter(self.analyst.at(x), score)
        return score

    def analyse_starts(self) -> None:
        """Before the first move, which then finds the best of them first."""
        if self._starts is not None:
            x = self.snapped(self._starts)
            ranks = [_rank(self.analyse(row)) for row in x]
            self._starts = x[sorted(range(len(x)), key=ranks.__getitem__)]

    def take_start(self) -> np.ndarray | None:
        """The next of the user's starts that no move has begun from."""
        for row in () if self._starts is None else self._starts:
            if not np.isnan(row[0]):
                start, row[:] = row.copy(), np.nan
                return start
        return None

    def expand(self, point: Point, multipliers: Multipliers | None = None) -> Expansion:
        """One analysis and one gradient. A point with loose variables sets no record."""
        found = self.analyst.expand(point, multipliers)
        self.gradients += 1
        self._enter(point, found.score)
        return found

    def expand_sparsely(self, point: Point, *, gradient: bool = True) -> SparseExpansion | None:
        """Without `gradient` the caller reads only the margins, and no derivative is taken."""
        found = self.analyst.expand_sparsely(point)
        self.gradients += gradient
        self._enter(point, found.score if found else FAILED)
        return found

    def snapped(self, x: np.ndarray) -> np.ndarray:
        """`Problem.snap`, in NumPy."""
        return self.analyst.problem.mended(self.analyst.snap(x))

    def enter_rows(self, x: np.ndarray, table: np.ndarray) -> None:
        """Count designs whose scores are the columns of `table`. It never raises `Over`."""
        row = int(np.where(table[3] == 1, table[0], np.inf).argmin())
        row = row if table[3, row] == 1 else int(table[1].argmin())
        *numbers, feasible = table[:, row].tolist()
        score = Score._make([*numbers, feasible == 1])
        if _rank(score) < _rank(self.best):
            self._record(x[row], score, self.analyses + row + 1)
        self.analyses += len(x)

    def _record(self, x: np.ndarray, score: Score, analysis: int) -> None:
        self.best_x, self.found_at = x.copy(), analysis
        self.best = Score._make([*map(np.float64, score[:3]), np.bool_(score.feasible)])
        self.records.append((analysis, float(score.objective), max(float(score.worst), 0)))

    def _enter(self, point: Point, score: Score) -> None:
        self.analyses += 1
        if not point.loose.any() and _rank(score) < _rank(self.best):
            self._record(point.x, score, self.analyses)
            if score.feasible and score.objective <= self.analyst.lower_bound * (1 + _PROVEN):
                raise Over
        if self.left <= 0:
            raise Over


def _rank(score: Score) -> tuple[bool, Any]:
    return not score.feasible, score.objective if score.feasible else score.worst


class Milestone(NamedTuple):
    """A run's best design when it last gained 0.01%, or came 1% nearer to being feasible."""

    score: Score = FAILED
    at: Any = 0  # the analyses spent by then

    def after(self, tally: Tally) -> "Milestone":
        new, old = tally.best, self.score
        if old.feasible:
            gained = new.objective + 1e-4 * abs(new.objective) < old.objective
        else:
            gained = new.feasible | (new.worst < 0.99 * old.worst)
        return Milestone(new, tally.found_at) if gained else self


class Search(Protocol):
    """A state is a tree of NumPy arrays whose shapes never change, so that it can be stored."""

    analyst: Analyst

    @property
    def default_budget(self) -> int:
        """The cap on analyses where the user gives none."""

    def begin(self) -> Any:
        """The state before any analysis."""

    def move(self, random: np.random.Generator, state: Any, tally: Tally) -> Any:
        """The next state. A move takes some analyses, and should be over within seconds."""
