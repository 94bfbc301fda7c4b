"""A full analysis of one design, as plain data."""

from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

from jaxtruss.analysis.mechanism import softest_motion
from jaxtruss.errors import InputError
from jaxtruss.evidence.cautions import cautions
from jaxtruss.evidence.governing import governing_limits
from jaxtruss.evidence.remaining import remaining, removed, renumbered
from jaxtruss.model.design import Design
from jaxtruss.problems.analyst import analyst_of
from jaxtruss.problems.problem import Problem
from jaxtruss.trusses.problem import TrussProblem

_FEWEST_MODES = 6


def analyze(problem: Problem, design: Design | Any, *, stability: bool = True) -> dict[str, Any]:
    """Analyse a design, given as `{name: value}` or a vector: the JSON of `jaxtruss analyze`.

    `stability=False` leaves out the keys `stability` and `warnings`, and the work behind them.
    """
    x = problem.vector(design) if isinstance(design, dict) else np.asarray(design, float)
    objective, constraints, violation = map(np.asarray, problem.evaluate(x))
    left, sizes = remaining(problem, x)
    if not np.isfinite(violation):
        raise InputError(_why_singular(left, sizes))
    lower, upper = np.asarray(problem.lower), np.asarray(problem.upper)
    outside = (x < lower - 1e-9 * np.abs(lower)) | (x > upper + 1e-9 * np.abs(upper))
    own: Any = constraints if left is problem else analyst_of(left).constraints(sizes)
    report = {
        "weight" if isinstance(problem, TrussProblem) else "objective": float(objective),
        "violation": float(violation),
        "feasible": bool(violation <= problem.tolerance),
        "out_of_bounds": [problem.variables[row].name for row in np.flatnonzero(outside)],
        "governing": renumbered(governing_limits(left, own, sizes), left, problem),
        "backend": problem.backend,
        **removed(problem, x),
    }
    if isinstance(problem, TrussProblem):
        report["cases"] = list(problem.structure.cases.names)
        report |= {key: _listed(values) for key, values in problem.respond(x)._asdict().items()}
        if (limits := problem.frequency_limits).rows:
            freedoms = cast(TrussProblem, left).frequency_limits.freedoms
            modes = min(max(limits.highest, _FEWEST_MODES), freedoms)
            report["frequencies"] = np.asarray(problem.vibrate(x, modes).frequencies).tolist()
    if stability:
        with threadpool_limits(1, "blas"):
            report |= cautions(problem, x)
    return report


def _listed(values: Any) -> list[Any]:
    """With None throughout a case that slack members leave with no answer."""
    values = np.asarray(values)
    if (missing := np.isnan(values)).any():
        values = values.astype(object)
        values[missing] = None
    return values.tolist()


def _why_singular(problem: Problem, x: np.ndarray) -> str:
    if not isinstance(problem, TrussProblem):
        return f"{problem.name} is not finite at this design"
    coordinates = problem.decoder.layout(x)
    if problem.layout_limits and (fault := problem.layout_limits.fault(coordinates)):
        return fault
    node, direction, _ = softest_motion(problem.structure, coordinates)
    return (
        f"this design is a mechanism, or too near one to solve: look at node {node!r} in "
        f"{direction}, and at any member that is vanishingly thin"
    )
