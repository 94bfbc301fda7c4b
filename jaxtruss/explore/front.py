"""What a stiffer truss costs: the lightest design at each of a series of limits."""

import dataclasses
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.evidence.gather import gather_evidence
from jaxtruss.explore.quantities import Quantity, quantity_of
from jaxtruss.model.design import Design
from jaxtruss.model.doubts import InputWarning, warn
from jaxtruss.problems.problem import Problem
from jaxtruss.run.results import Result, on_stability, strict_json
from jaxtruss.run.table import Table
from jaxtruss.studies.optimize import checked_count, optimize
from jaxtruss.trusses.problem import TrussProblem

_MOST_POINTS = 200
_GAIN = 1e-4  # a design lighter by this share is worth passing on to its neighbours
_INSIDE = 1.01  # the stiffest point keeps this far from the edge of what can be had
_ALIKE = 1e-5


@dataclass(frozen=True)
class FrontPoint:
    """One design. Of `deflection` and `frequency`, that which the front does not vary is None."""

    weight: float
    deflection: float | None  # the largest component, of any node in any case that limits it
    frequency: float | None  # the lowest
    limit: float  # that it was sized for
    design: Design
    result: Result = field(repr=False)  # with the evidence, and the truss under that limit

    def __getitem__(self, key: str) -> Any:
        """A field by its JSON key."""
        return self.to_json()[key]

    def to_json(self) -> dict[str, Any]:
        own = {k: v for k, v in vars(self).items() if v is not None and k != "result"}
        said = "lower_bound", "stability", "warnings"
        return own | {key: value for key, value in self.result.evidence.items() if key in said}


@dataclass(frozen=True)
class Front:
    """Feasible designs, from the lightest to the stiffest. None is both lighter and stiffer."""

    problem: str
    against: str  # "deflection" or "frequency"
    points: tuple[FrontPoint, ...] = field(repr=False)
    analyses: int  # in all
    gradients: int
    warnings: list[str] = field(repr=False)
    units: tuple[str, str] = field(repr=False)  # of the weight, and of what it is against

    def to_json(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key != "units"}
        return strict_json(own | {"points": [point.to_json() for point in self.points]})

    def table(self) -> Table:
        columns = "point", f"weight [{self.units[0]}]", f"{self.against} [{self.units[1]}]"
        rows = tuple(
            (n, p.weight, p[self.against], 100 * (p.weight / self.points[0].weight - 1), _note(p))
            for n, p in enumerate(self.points, 1)
        )
        title = f"{self.problem}: weight against {self.against}"
        return Table(title, (*columns, "heavier [%]", "note"), rows)

    def _repr_html_(self) -> str:
        return self.table().to_html()


def _note(point: FrontPoint) -> str:
    said = point.result.warnings
    return "may not stand" if on_stability(said) else "see its warnings" if said else ""


@dataclass
class _Stop:
    """One limit, and the best design that is known for it."""

    limit: float
    problem: TrussProblem
    result: Result
    softness: float  # of that design: see `Quantity`

    @property
    def weight(self) -> float:
        return self.result.best.objective if self.result.best.feasible else math.inf


class _Tracer:
    def __init__(self, quantity: Quantity, seed: int, budget: int | None) -> None:
        self.quantity, self.seed, self.budget = quantity, seed, budget
        self.analyses = self.gradients = 0
        problem = quantity.problem
        self._brief = min(max(12, problem.size), 60)
        # Plain sizing has few local optima, and its neighbours hand each on along the front.
        is_plain = problem.is_sizing and not (problem.limits.buckling or problem.removal)
        if budget is None and is_plain and not problem.discrete.any() and problem.size <= 100:
            self.budget = max(25, 2 * problem.size)

    def solve(self, limit: float | None, start: Any, budget: int | None) -> _Stop:
        problem, self.seed = self.quantity.limited(limit), self.seed + 1
        result = optimize(problem, seed=self.seed - 1, budget=budget, start=start, evidence=False)
        self.analyses += result.best.analyses
        self.gradients += result.best.gradients
        softness = self.quantity.softness(result.best.x)
        return _Stop(limit or softness, problem, result, softness)

    def after(self, limit: float, *neighbours: _Stop) -> _Stop:
        starts = [
            self.quantity.adapted(stop.result.best.x, stop.softness / limit) for stop in neighbours
        ]
        return self.solve(limit, starts, self.budget)

    def stiffest(self, lightest: _Stop, wanted: float) -> _Stop:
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

    def shared(self, stops: list[_Stop]) -> None:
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


def front(
    problem: Problem,
    points: int = 10,
    *,
    against: str | None = None,
    between: Any = None,
    seed: int = 0,
    budget: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Front:
    """Weight `against` the largest "deflection" or the lowest "frequency", at so many `points`.

    The problem's own limits on that quantity are replaced, and its others hold. `between` gives the
    limits at the two ends; by default they run from the lightest design to one ten times as stiff,
    or the stiffest that is found. `budget` caps the analyses of each point's search.
    """
    points = checked_count("points", points, 2, _MOST_POINTS)
    quantity = quantity_of(problem, against)
    tracer = _Tracer(quantity, checked_count("seed", seed, 0), budget)
    softest, wanted = quantity.ends(between)
    lightest = tracer.solve(softest, None, budget or (tracer.budget and 4 * tracer.budget))
    stops, notes = [lightest], list[str]()
    if not lightest.softness:
        raise InputError(f"{problem.name} does not deflect; load a node that can move")
    if lightest.weight < math.inf:
        asked, wanted = wanted, wanted or lightest.softness / 10
        last = tracer.stiffest(lightest, wanted)
        if asked and (last.limit > asked or last.weight == math.inf):
            notes.append(f"between: no design was found that reaches {quantity.text(asked)}")
        for limit in np.geomspace(lightest.limit, last.limit, points)[1:-1].tolist():
            progress(0.7 * len(stops) / points)
            if limit < stops[-1].softness * (1 - _ALIKE):
                stops.append(tracer.after(limit, stops[-1]))
        tracer.shared(stops := [*stops, last])
    stops = _filled(tracer, _undominated(stops), points)
    progress(0.9)
    if len(stops) < points:
        notes.append(_why_few(len(stops), points, quantity.name))
    found = tuple(_point(quantity, stop) for stop in stops)
    if unstable := [str(n) for n, p in enumerate(found, 1) if on_stability(p.result.warnings)]:
        notes.append(
            f"stability of the whole is low at point {', '.join(unstable)}; add a limit such as "
            '"stability": {"factor": 3}'
        )
    for note in notes:
        warn(note)
    progress(1.0)
    units = quantity.problem.truss.units.mass, quantity.unit
    return Front(
        problem.name, quantity.name, found, tracer.analyses, tracer.gradients, notes, units
    )


def _undominated(stops: list[_Stop]) -> list[_Stop]:
    kept: list[_Stop] = []
    for stop in sorted(stops, key=lambda stop: (stop.weight, stop.softness)):
        if stop.weight < math.inf and (
            not kept or stop.softness < kept[-1].softness * (1 - _ALIKE)
        ):
            if kept and stop.weight <= kept[-1].weight * (1 + 1e-12):
                kept.pop()
            kept.append(stop)
    return kept


def _filled(tracer: _Tracer, stops: list[_Stop], points: int) -> list[_Stop]:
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
            stops = _undominated([*stops, between])
            if between.weight < stiff.weight:
                break
    return stops


def _why_few(found: int, points: int, name: str) -> str:
    if not found:
        return f"no feasible design was found, whatever its {name}; jaxtruss optimize says why"
    return (
        f"only {found} of {points} points differ; wider bounds or a larger catalog would give more"
    )


def _point(quantity: Quantity, stop: _Stop) -> FrontPoint:
    best = stop.result.best
    with warnings.catch_warnings(
        action="ignore", category=InputWarning
    ):  # each point keeps its own
        evidence = gather_evidence(stop.problem, best.x, True)
    value = quantity.value(stop.softness)
    deflection, frequency = (value, None) if quantity.name == "deflection" else (None, value)
    result = dataclasses.replace(stop.result, evidence=evidence)
    return FrontPoint(
        best.objective, deflection, frequency, quantity.value(stop.limit), best.design, result
    )
