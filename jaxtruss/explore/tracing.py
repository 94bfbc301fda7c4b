"""Finds the designs of a front, each from its neighbours."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from jaxtruss.explore.quantities import Quantity
from jaxtruss.run.results import Result
from jaxtruss.studies.optimize import optimize
from jaxtruss.trusses.problem import TrussProblem

_GAIN = 1e-4  # a design lighter by this share is worth passing on to its neighbours
_INSIDE = 1.01  # the stiffest point keeps this far from the edge of what can be had
_ALIKE = 1e-5


@dataclass
class Stop:
    """One limit, and the best design that is known for it."""

    limit: float
    problem: TrussProblem
    result: Result
    softness: float  # of that design: see `Quantity`

    @property
    def weight(self) -> float:
        return self.result.best.objective if self.result.best.feasible else math.inf


class Tracer:
    def __init__(self, quantity: Quantity, seed: int, budget: int | None) -> None:
        self.quantity, self.seed, self.budget = quantity, seed, budget
        self.analyses = self.gradients = 0
        problem = quantity.problem
        self._brief = min(max(12, problem.size), 60)
        # Plain sizing has few local optima, and its neighbours hand each on along the front.
        is_plain = problem.is_sizing and not (problem.limits.buckling or problem.removal)
        if budget is None and is_plain and not problem.discrete.any() and problem.size <= 100:
            self.budget = max(25, 2 * problem.size)

    def solve(self, limit: float | None, start: Any, budget: int | None) -> Stop:
        problem, self.seed = self.quantity.limited(limit), self.seed + 1
        result = optimize(problem, seed=self.seed - 1, budget=budget, start=start, evidence=False)
        self.analyses += result.best.analyses
        self.gradients += result.best.gradients
        softness = self.quantity.softness(result.best.x)
        return Stop(limit or softness, problem, result, softness)

    def after(self, limit: float, *neighbours: Stop) -> Stop:
        starts = [
            self.quantity.adapted(stop.result.best.x, stop.softness / limit) for stop in neighbours
        ]
        return self.solve(limit, starts, self.budget)

    def stiffest(self, lightest: Stop, wanted: float) -> Stop:
        """At `wanted`, or else as near to it as a design is found."""
        problem = self.quantity.problem
        if problem.is_sizing and self.quantity.name == "deflection":
            self.analyses += 1
            reach = self.quantity.softness(problem.upper)
            wanted = max(wanted, min(reach * _INSIDE, lightest.softness))
        stop = self.after(wanted, lightest)
        for retreat in (_INSIDE, 1.05, 1.25):
            if stop.weight == math.inf:
                nearest = stop.softness if wanted < stop.softness < lightest.softness else wanted
                wanted = min(nearest * retreat, lightest.softness)
                stop = self.after(wanted, stop, lightest)
        return stop

    def swept(
        self, first: Stop, last: Stop, points: int, progress: Callable[[float], None]
    ) -> list[Stop]:
        """Each limit between is solved from the one before, unless that already meets it."""
        stops = [first]
        for limit in np.geomspace(first.limit, last.limit, points)[1:-1].tolist():
            progress(len(stops) / points)
            if limit < stops[-1].softness * (1 - _ALIKE):
                stops.append(self.after(limit, stops[-1]))
        self._share(stops := [*stops, last])
        return stops

    def _share(self, stops: list[Stop]) -> None:
        """Each descends from its stiffer neighbour, and any gain is passed on both ways."""
        waiting = [(at, at + 1) for at in range(len(stops) - 1)]
        for _ in range(4 * len(stops)):
            if not waiting:
                break
            at, source = waiting.pop()
            own, other = stops[at], stops[source]
            start = self.quantity.adapted(other.result.best.x, other.softness / own.limit)
            budget = min(self._brief, self.budget or self._brief)
            if (found := self.solve(own.limit, start, budget)).weight < own.weight:
                stops[at] = found
            if found.weight < own.weight * (1 - _GAIN):
                onward = 2 * at - source, at
                waiting += [onward] * (0 <= onward[0] < len(stops) and onward not in waiting)


def undominated(stops: list[Stop]) -> list[Stop]:
    kept: list[Stop] = []
    for stop in sorted(stops, key=lambda stop: (stop.weight, stop.softness)):
        if stop.weight < math.inf and (
            not kept or stop.softness < kept[-1].softness * (1 - _ALIKE)
        ):
            if kept and stop.weight <= kept[-1].weight * (1 + 1e-12):
                kept.pop()
            kept.append(stop)
    return kept


def filled(tracer: Tracer, stops: list[Stop], points: int) -> list[Stop]:
    """With sections, several limits may share a design. The widest gaps get the spare points."""
    empty: set[tuple[float, float]] = set()
    for _ in range(2 * points):
        gaps = [pair for pair in pairwise(stops) if (pair[0].weight, pair[1].weight) not in empty]
        if len(stops) >= points or not gaps:
            break
        soft, stiff = max(gaps, key=lambda pair: pair[0].softness / pair[1].softness)
        empty.add((soft.weight, stiff.weight))
        # If the middle of the gap holds no design, the next stiffer than `soft` may lie before it.
        for limit in (soft.softness * stiff.softness) ** 0.5, soft.softness * (1 - 3 * _ALIKE):
            between = tracer.after(limit, soft, stiff)
            stops = undominated([*stops, between])
            if between.weight < stiff.weight:
                break
    return stops
