"""Whether today's code makes the runs that a folder holds, found by making one again."""

import math
from collections.abc import Iterator, Mapping

import jax
import numpy as np

from jaxtruss.run.cell import Cell
from jaxtruss.run.checkpoint import RunState
from jaxtruss.run.results import History, Result, Run

_DESIGNS_CHECKED = 100
_SEEDS_IN_DOUBT = 8
_ENTRIES_PAST_A_CHECKPOINT = 10


class Replay:
    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self._eps = float(np.finfo(cell.problem.dtype).eps)
        self._made: dict[int, Run] = {}

    def repeats(self, stored: Result) -> bool:
        """The run that improved most often is replayed, since its history tells the most."""
        first, *others = sorted(stored.runs, key=lambda run: -len(run.history.analyses))
        ((agrees, rounded),) = self._compared([first])
        if rounded and not agrees:
            # Rounding can tip one comparison and so part some runs, but an edit parts nearly all.
            votes = [agrees for agrees, _ in self._compared(others[:_SEEDS_IN_DOUBT])]
            agrees = any(votes) and 3 * sum(votes) >= len(votes)
        return agrees and all(map(self._scores_as_stored, stored.runs[:_DESIGNS_CHECKED]))

    def resumes(self, states: Mapping[int, RunState]) -> bool:
        """A state is opaque, so it is judged by how its run began and by how it goes on."""
        seed = max(states, key=lambda seed: len(states[seed].history.analyses))
        begun = states[seed].history
        entries = len(begun.analyses) + _ENTRIES_PAST_A_CHECKPOINT
        fresh, known = self._history(seed, {}, entries)
        if not self._verdict(_gaps(begun, fresh, max(begun.analyses, default=0)))[0]:
            return False
        resumed, also_known = self._history(seed, {seed: states[seed]}, entries)
        return self._verdict(_gaps(resumed, fresh, min(known, also_known)))[0]

    def _compared(self, stored: list[Run]) -> Iterator[tuple[bool, bool]]:
        if seeds := [run.seed for run in stored if run.seed not in self._made]:
            for finished, _ in self.cell.advance(seeds, {}, math.inf):
                self._made |= {run.seed: run for run in finished.runs} if finished else {}
        for old in stored:
            new = self._made[old.seed]
            agrees, rounded = self._verdict(_gaps(old.history, new.history, math.inf))
            counts_agree = (old.analyses, old.gradients) == (new.analyses, new.gradients)
            yield agrees and len(old.x) == len(new.x) and (rounded or counts_agree), rounded

    def _history(
        self, seed: int, states: dict[int, RunState], entries: int
    ) -> tuple[History, float]:
        """At least `entries` of a history, or all of it, and up to which analysis it holds."""
        for finished, paused in self.cell.advance([seed], states, 0):
            if finished:
                return finished.runs[0].history, math.inf
            if seed in paused and len(analyses := paused[seed].history.analyses) >= entries:
                return paused[seed].history, analyses[entries - 1]
        raise AssertionError("a run ends with its result")

    def _verdict(self, gaps: np.ndarray) -> tuple[bool, bool]:
        """Whether two runs agree, and whether they rounded differently while they did.

        Rounding starts in the last digits and grows by degrees, whereas an edit shows at once.
        Once half the digits have gone, the runs have nothing more to tell.
        """
        widest = self._eps**0.75
        for entry, gap in enumerate(gaps):
            if widest < self._eps**0.5 and gap > widest / self._eps**0.2:
                return False, bool(gaps[:entry].any())
            widest = max(widest, gap)
        return True, bool(gaps.any())

    def _scores_as_stored(self, run: Run) -> bool:
        """An edit to the problem may lie off the path of the replayed seed, but on another's."""
        problem = self.cell.problem
        if getattr(problem, "noisy", False) or not math.isfinite(run.objective + run.violation):
            return True
        objective, _, violation = jax.device_get(problem.evaluate(np.array(run.x, problem.dtype)))
        scale = next(filter(math.isfinite, run.history.objective), 0.0)  # for an optimum at zero
        near, floor = self._eps**0.5, 100 * self._eps * abs(scale)
        alike = math.isclose(objective, run.objective, rel_tol=near, abs_tol=floor)
        return alike and math.isclose(violation, run.violation, rel_tol=near, abs_tol=near)


def _gaps(old: History, new: History, until: float) -> np.ndarray:
    """How far apart the two best designs are, relatively, wherever either improves."""
    counts = np.union1d(old.analyses, new.analyses)

    def figures(history: History) -> np.ndarray:
        entry = np.searchsorted(history.analyses, counts[counts <= until], side="right")
        objective, violation = (np.array([math.inf, *column])[entry] for column in history[1:])
        return np.array([objective, 1 + violation])

    first, second = figures(old), figures(new)
    with np.errstate(invalid="ignore"):
        gaps = np.abs(first - second) / np.maximum(np.abs(first), np.abs(second))
    return np.where(first == second, 0, np.nan_to_num(gaps, nan=1)).max(axis=0)
