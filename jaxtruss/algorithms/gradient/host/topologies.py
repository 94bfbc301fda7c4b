"""The search with removable groups: choose some, size them, drop the thin ones, and size again.

A member's stress limit holds until the moment that it goes, so no descent can take it there.
"""

import zlib
from typing import Any, NamedTuple

import numpy as np

from jaxtruss.algorithms.gradient.host.few import FewVariables
from jaxtruss.algorithms.gradient.host.sizing import search_for
from jaxtruss.algorithms.search import Milestone, Over, Tally, Totals
from jaxtruss.operators.pruning import exchanged, pruned, thinned
from jaxtruss.operators.starts import random_start
from jaxtruss.problems.analyst import FAILED, Analyst
from jaxtruss.problems.problem import Score
from jaxtruss.problems.relaxation import Point

_MOST_PRUNINGS, _MOVES_WITH_SECTIONS = 5, 5
_BRIEF, _FRUITLESS_SECONDS = 50, 6.0
_SLOTS, _MOST_DRAWS = 2**14, 10


class Choices(NamedTuple):
    milestone: Milestone
    settled: Any  # the record's objective when its groups last had a whole search
    current: np.ndarray  # a design not much heavier than the record, to move on from
    seen: np.ndarray  # (slots,) the choices of groups that have been sized


class _Within(Tally):
    """The account of a search over the groups that `x` keeps. The run's is charged too."""

    def __init__(self, run: Tally, x: np.ndarray) -> None:
        analyst, self.places = run.analyst.restricted(x)
        totals = Totals(0, 0, x[self.places], FAILED, 0, x[None, self.places].copy())
        super().__init__(analyst, run.left, True, totals)
        self.run, self.x, self._gradients_before = run, x, run.gradients
        self.has_run_ended = False

    def whole(self, own: np.ndarray, others: np.ndarray) -> np.ndarray:
        found = others.copy()
        found[self.places] = own
        return found

    def _enter(self, point: Point, score: Score) -> None:
        self.run.gradients, self.has_run_ended = self._gradients_before + self.gradients, True
        loose = self.whole(point.loose, np.zeros(len(self.x), bool))
        self.run._enter(Point(self.whole(point.x, self.x), loose), score)
        self.has_run_ended = False
        super()._enter(point, score)


class Topologies:
    def __init__(self, analyst: Analyst) -> None:
        self.analyst = analyst
        wanted = np.clip(40 * analyst.size, 200, 2000)
        self.patience = int(np.clip(_FRUITLESS_SECONDS / (6 * analyst.seconds), 100, wanted))

    @property
    def default_budget(self) -> int:
        whole, _ = self.analyst.restricted(self.analyst.upper)
        return 4 * self.patience + (search_for(whole).default_budget if whole.size else 0)

    def begin(self) -> Choices:
        return Choices(Milestone(), np.inf, self.analyst.upper, np.zeros(_SLOTS, bool))

    def move(self, random: np.random.Generator, state: Choices, tally: Tally) -> Choices:
        analyst, record = self.analyst, tally.best
        stale = tally.analyses - state.milestone.at
        is_due = stale >= self.patience / 2 or tally.left < 0.2 * tally.budget
        if (start := tally.take_start()) is not None:
            if analyst.stands(start):
                self._shape(random, start, state.seen, tally)
        elif is_due and record.feasible and record.objective < state.settled * (1 - 1e-4):
            _size(random, tally.best_x, tally, whole=True)
            state = state._replace(settled=tally.best.objective)
        else:
            x, score = self._shape(random, self._next(random, state, tally), state.seen, tally)
            leeway = 1 + 0.3 * random.random() ** 3
            if score.feasible and score.objective < leeway * tally.best.objective:
                state = state._replace(current=x)
        milestone = state.milestone.after(tally)
        is_settled = not tally.best.feasible or tally.best.objective >= state.settled * (1 - 1e-4)
        if tally.open_ended and is_settled and tally.analyses - milestone.at >= self.patience:
            raise Over
        return state._replace(milestone=milestone)

    def _slot(self, x: np.ndarray) -> int:
        return zlib.crc32(self.analyst.relaxation.absent(x).tobytes()) % _SLOTS

    def _next(self, random: np.random.Generator, state: Choices, tally: Tally) -> np.ndarray:
        """A design that stands, if possible with a choice of groups that is new."""
        analyst, x = self.analyst, None
        for _ in range(_MOST_DRAWS if tally.best.excess < np.inf else 0):
            if (kind := random.random()) < 0.15:
                x = thinned(random, analyst, analyst.snap(random_start(random, analyst).x))
            else:
                x = exchanged(random, analyst, state.current if kind < 0.55 else tally.best_x)
            if x is not None and not state.seen[self._slot(x)]:
                break
        return analyst.snap(random_start(random, analyst).x) if x is None else x

    def _shape(
        self, random: np.random.Generator, x: np.ndarray, seen: np.ndarray, tally: Tally
    ) -> tuple[np.ndarray, Score]:
        for _ in range(_MOST_PRUNINGS):
            seen[self._slot(x)] = True
            sized, score = _size(random, x, tally)
            x = pruned(random, self.analyst, sized)
            is_known = seen[self._slot(x)] and score.objective > tally.best.objective
            if is_known or np.array_equal(x, sized):
                break
        return sized, score


def _size(
    random: np.random.Generator, x: np.ndarray, run: Tally, *, whole: bool = False
) -> tuple[np.ndarray, Score]:
    """The best sizes found for the groups that x keeps: by a descent, or by a `whole` search."""
    tally = _Within(run, x)
    try:
        if not tally.analyst.size:
            return x, tally.analyse(tally.best_x)
        search = search_for(tally.analyst)
        state, moves = search.begin(), search.default_budget
        if not isinstance(search, FewVariables):
            if not whole and tally.analyst.discrete.any():  # it would go on for thousands
                tally.budget = min(tally.budget, _BRIEF + tally.analyst.size)
                tally.open_ended = False
            tally.analyse_starts()
        elif not whole:
            moves = _MOVES_WITH_SECTIONS if tally.analyst.discrete.any() else 1
        for _ in range(moves):
            state = search.move(random, state, tally)
    except Over:
        if tally.has_run_ended:
            raise
    return tally.whole(tally.best_x, x), tally.best
