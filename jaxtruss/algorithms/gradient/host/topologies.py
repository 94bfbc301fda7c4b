"""The search with removable groups: choose some, size them, drop the thin ones, and size again.

A member's stress limit holds until the moment that it goes, so no descent can take it there.
"""

from typing import Any, NamedTuple

import numpy as np

from jaxtruss.algorithms.gradient.host.few import FewVariables
from jaxtruss.algorithms.gradient.host.sizing import search_for
from jaxtruss.algorithms.search import Milestone, Over, Tally, Totals
from jaxtruss.operators.pruning import exchanged, pruned
from jaxtruss.operators.starts import random_start
from jaxtruss.problems.analyst import FAILED, Analyst
from jaxtruss.problems.problem import Score
from jaxtruss.problems.relaxation import Point

_MOST_PRUNINGS, _MOVES_WITH_SECTIONS = 4, 5
_FRUITLESS_SECONDS = 6.0


class Choices(NamedTuple):
    milestone: Milestone
    settled: Any  # the record's objective when its groups last had a whole search


class _Within(Tally):
    """The account of a search over the groups that `x` keeps. The run's is charged too."""

    def __init__(self, run: Tally, x: np.ndarray, record: Score) -> None:
        analyst, self.places = run.analyst.restricted(x)
        totals = Totals(0, 0, x[self.places], record, 0, x[None, self.places].copy())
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
        return Choices(Milestone(), np.inf)

    def move(self, random: np.random.Generator, state: Choices, tally: Tally) -> Choices:
        analyst, record = self.analyst, tally.best
        stale = tally.analyses - state.milestone.at
        is_due = stale >= self.patience / 2 or tally.left < 0.2 * tally.budget
        if (start := tally.take_start()) is not None:
            if analyst.stands(start):
                self._shape(random, start, tally)
        elif is_due and record.feasible and record.objective < state.settled * (1 - 1e-4):
            _size(random, tally.best_x, tally, FAILED, whole=True)
            state = state._replace(settled=tally.best.objective)
        else:
            is_local = record.excess < np.inf and random.random() < 0.8
            x = exchanged(random, analyst, tally.best_x) if is_local else None
            if x is None:
                x = analyst.snap(random_start(random, analyst).x)
            self._shape(random, x, tally)
        milestone = state.milestone.after(tally)
        is_settled = not tally.best.feasible or tally.best.objective >= state.settled * (1 - 1e-4)
        if tally.open_ended and is_settled and tally.analyses - milestone.at >= self.patience:
            raise Over
        return state._replace(milestone=milestone)

    def _shape(self, random: np.random.Generator, x: np.ndarray, tally: Tally) -> None:
        for _ in range(_MOST_PRUNINGS):
            x = _size(random, x, tally, FAILED)
            if np.array_equal(x, x := pruned(random, self.analyst, x)):
                return
        _size(random, x, tally, tally.best)


def _size(
    random: np.random.Generator, x: np.ndarray, run: Tally, record: Score, *, whole: bool = False
) -> np.ndarray:
    """The best sizes found for the groups that x keeps. It gives up if it cannot beat `record`."""
    tally = _Within(run, x, record)
    try:
        if not tally.analyst.size:
            tally.analyse(tally.best_x)
            return x
        search = search_for(tally.analyst)
        state, moves = search.begin(), search.default_budget
        if not isinstance(search, FewVariables):
            tally.analyse_starts()
        elif not whole:
            moves = _MOVES_WITH_SECTIONS if tally.analyst.discrete.any() else 1
        for _ in range(moves):
            state = search.move(random, state, tally)
    except Over:
        if tally.has_run_ended:
            raise
    return tally.whole(tally.best_x, x)
