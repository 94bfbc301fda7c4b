"""A descent by the interior-point method, which can pause between any two iterations."""

from typing import Any, NamedTuple

import numpy as np

from jaxtruss.algorithms.search import Tally
from jaxtruss.operators.interior import Interior, advance, arrive, begin_interior, inside
from jaxtruss.problems.analyst import Analyst, SparseExpansion
from jaxtruss.problems.relaxation import Point

_MOST_ITERATIONS = 300
_MOST_RECOVERIES = 4


class Course(NamedTuple):
    interior: Interior
    objective: Any  # () at `interior.values`, as is
    worst: Any
    iterations: Any
    recoveries: Any  # () times that it has jammed, and begun again with a higher barrier
    was_damped: Any  # () whether it met negative curvature, a sign of other local optima
    finished: Any


class Barrier:
    """It keeps the analysis of a course's last point, and repeats it only after a checkpoint."""

    def __init__(self, analyst: Analyst) -> None:
        self.analyst, self.relaxation = analyst, analyst.relaxation
        self._last: tuple[Point, SparseExpansion] | None = None

    def idle(self) -> Course:
        values = self.relaxation.values(self.analyst.upper)
        zeros = np.zeros(self.analyst.sparse_row_count + 2 * len(values))
        interior = Interior(values, values, values, zeros, zeros, 0.0, 0.0)
        return Course(interior, np.inf, np.inf, 0, 0, False, True)

    def point(
        self, values: np.ndarray, lowest: np.ndarray, highest: np.ndarray, held: np.ndarray
    ) -> Point:
        free = highest > lowest
        x = np.where(free, self.relaxation.positions(values), held)
        return Point(x, self.analyst.discrete & free)

    def _analyse(self, point: Point, tally: Tally) -> SparseExpansion | None:
        model = tally.expand_sparsely(point)
        self._last = (point, model) if model else None
        return model

    def _recall(self, point: Point) -> SparseExpansion | None:
        if self._last and all(map(np.array_equal, point, self._last[0])):
            return self._last[1]
        return self.analyst.expand_sparsely(point)

    def begin(self, start: Point, gap: float, tally: Tally) -> Course:
        """Discrete variables that are not loose in `start` are held there."""
        analyst, values = self.analyst, self.relaxation.values(start.x)
        held = analyst.discrete & ~start.loose
        lowest, highest = (
            np.where(held, values, self.relaxation.values(x))
            for x in (analyst.lower, analyst.upper)
        )
        values = inside(values, lowest, highest, gap)
        if not (model := self._analyse(self.point(values, lowest, highest, start.x), tally)):
            return self.idle()
        interior = begin_interior(values, lowest, highest, model, gap)
        return Course(interior, model.score.objective, model.score.worst, 0, 0, False, False)

    def follow(
        self, course: Course, held: np.ndarray, tally: Tally, goal: float, record: float, most: int
    ) -> Course:
        """Up to `most` iterations. It finishes once it is within `goal` of its end, as a share, or
        cannot beat `record`. `held` is x for the variables that are held.
        """
        state = course.interior
        model = self._recall(self.point(*state[:3], held))
        assert model is not None
        for _ in range(most):
            score, step = model.score, advance(state, model, goal / 10)
            # The barrier keeps a design inside its limits by about this much.
            sound = score.feasible or (goal > 1e-4 and score.worst < goal)
            hopeless = (
                step and step.gap < 0.02 and score.objective * (0.998 - 8 * step.gap) > record
            )
            if step and ((step.gap < goal and sound) or hopeless):
                return course._replace(finished=True)
            found = None
            if step and step.length > 1e-4:
                found = self._analyse(self.point(*step.state[:3], held), tally)
            gap = state.barrier * len(held) / score.objective
            if step and found:
                state, model = arrive(step.state, state, model.capacity, found), found
            elif gap < 5 * goal and sound:
                return course._replace(finished=True)
            else:
                state = begin_interior(*state[:3], model, min(100 * gap, 0.1))
                course = course._replace(recoveries=course.recoveries + 1)
            course = Course(
                state,
                model.score.objective,
                model.score.worst,
                course.iterations + 1,
                course.recoveries,
                course.was_damped | (state.damping > 0),
                (course.iterations >= _MOST_ITERATIONS) | (course.recoveries > _MOST_RECOVERIES),
            )
            if course.finished:
                break
        return course
