"""The report of one optimisation: the calculation of its best design, the evidence, the runs."""

import math
from collections.abc import Iterator
from typing import Any

from jaxtruss.evidence.governing import describe_limit
from jaxtruss.io.problems.best_known import best_known
from jaxtruss.io.report.calculation import calculation, warned
from jaxtruss.io.report.sheet import Sheet
from jaxtruss.io.report.study_sections import (
    Contents,
    Part,
    provenance,
    run_pictures,
    summary_tables,
    verdict_on,
)
from jaxtruss.model.readable import Readable, decimal
from jaxtruss.problems.problem import Problem
from jaxtruss.run.results import Result
from jaxtruss.run.table import Table
from jaxtruss.studies.stored_truss import problem_of
from jaxtruss.studies.study_result import DEFAULT_GAP, StudyResult, target_near
from jaxtruss.trusses.problem import TrussProblem

_MOST_LIMITS_SHOWN = 30
_LEAST_RESIDUAL = 1e-4


def result_contents(result: Result) -> Contents:
    problem, best = problem_of(result), result.best
    record = best_known(problem) if problem else None
    targets = {result.problem: target_near(record, DEFAULT_GAP)} if record else {}
    study = StudyResult("", {(result.problem, result.algorithm): result}, targets)
    data = {"runs": study.runs(), "summary": study.summary()}
    sections: dict[str, list[Part]] = {}
    if problem and math.isfinite(best.violation):
        sections, data["schedule"] = calculation(problem, best.x, result.evidence)
    design = Table("Design", ("variable", "value"), tuple(best.design.items()))
    sections["Design"] = [design_sheet(problem, best.x) if problem else design, *_evidence(result)]
    # A feasible run's violation is only rounding.
    runs = [row | {"violation": 0.0} if row["feasible"] else row for row in data["runs"]]
    sections["Runs"] = [
        *summary_tables(data["summary"], result.problem),
        *run_pictures(study, result.problem, ""),
        Table.of(data["runs"].title, runs).select(*data["runs"].columns[2:]),
    ]
    sections["Record"] = provenance(study)
    lead = f"{verdict_on(result)}, from seed {best.seed}."
    contents = Contents(f"{result.problem} by {result.algorithm}", lead, sections, data)
    return warned(contents, result.warnings, best.feasible)


def design_sheet(problem: Problem, x: Any) -> Sheet:
    units = Readable(problem.truss.units) if isinstance(problem, TrussProblem) else None
    rows = []
    for variable, entry in zip(problem.variables, x, strict=True):
        is_there = not entry < variable.cut
        section = variable.sections[round(entry)] if variable.sections and is_there else None
        value, unit = float(section.area if section else variable.value_at(entry)), ""
        if units:
            kind = "length" if variable.kind == "layout" else "area"
            value, unit = round(units.value(value, kind), 9), units.unit(kind)
        least = variable.lower if variable.least is None else variable.least
        bound = {variable.upper: "at upper bound", least: "at lower bound"}.get(entry)
        bound = bound if is_there else "left out"
        rows.append((variable.name, value, unit, section and section.name, bound))
    columns = "variable", "value", "unit", "section", "note"
    return Sheet("Design", columns, tuple(rows), name="design", stated=True)


def residual_in_words(residual: float) -> str:
    return f"under {_LEAST_RESIDUAL:g}" if residual < _LEAST_RESIDUAL else f"{residual:.2g}"


def _evidence(result: Result) -> Iterator[Part]:
    evidence = result.evidence
    unit = f" {result.truss['units']['mass']}" if result.truss else ""
    limits = tuple(
        (describe_limit(limit), limit.get("case"), limit["utilisation"])
        for limit in evidence.get("governing", [])
    )
    more = f"These are the first {_MOST_LIMITS_SHOWN} of {len(limits)}; result.json has all."
    yield Sheet(
        "Governing limits",
        ("limit", "case", "utilisation"),
        limits[:_MOST_LIMITS_SHOWN],
        more * (len(limits) > _MOST_LIMITS_SHOWN),
        tolerance=result.tolerance,
    )
    yield Sheet(
        "Conflicts",
        ("limit", "utilisation", "bounds in its way"),
        tuple(
            (c["limit"], c["utilisation"], ", ".join(c["bounds"]) or "none")
            for c in evidence.get("conflicts", [])
        ),
    )
    yield Sheet(
        "What easing a limit by 1% would save, to first order",
        ("limit", f"saving [{unit.strip()}]" if unit else "saving"),
        tuple((s["limit"], s["saving"]) for s in evidence.get("savings", [])[:_MOST_LIMITS_SHOWN]),
    )
    if (residual := evidence.get("kkt_residual")) is not None:
        yield f"The KKT residual is {residual_in_words(residual)}; it is zero at a local optimum."
    if (bound := result.lower_bound) is not None:
        least = decimal(bound, stated=True)
        yield f"It is proven that no feasible design weighs less than {least}{unit}."
    if evidence.get("proven_infeasible"):
        yield "It is proven that no design within the bounds meets the limits."
