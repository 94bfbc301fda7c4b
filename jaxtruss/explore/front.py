"""What a stiffer truss costs: the lightest design at each of a series of limits."""

import dataclasses
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from jaxtruss.errors import InputError
from jaxtruss.evidence.gather import gather_evidence
from jaxtruss.explore.quantities import Quantity, quantity_of
from jaxtruss.explore.tracing import Stop, Tracer, filled, undominated
from jaxtruss.model.design import Design
from jaxtruss.model.doubts import InputWarning, warn
from jaxtruss.problems.problem import Problem
from jaxtruss.run.results import Result, on_stability, strict_json
from jaxtruss.run.table import Table
from jaxtruss.studies.optimize import checked_count

_MOST_POINTS = 200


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
    tracer = Tracer(quantity, checked_count("seed", seed, 0), budget)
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
        stops = tracer.swept(lightest, last, points, lambda share: progress(0.7 * share))
    stops = filled(tracer, undominated(stops), points)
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


def _why_few(found: int, points: int, name: str) -> str:
    if not found:
        return f"no feasible design was found, whatever its {name}; jaxtruss optimize says why"
    return (
        f"only {found} of {points} points differ; wider bounds or a larger catalog would give more"
    )


def _point(quantity: Quantity, stop: Stop) -> FrontPoint:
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
