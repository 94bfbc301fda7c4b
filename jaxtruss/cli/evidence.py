"""A design and the evidence about it, as tables."""

import math
from typing import TYPE_CHECKING, Any

from jaxtruss.cli.terminal import number, print_sheet, print_table, say
from jaxtruss.run.results import Result, on_stability

if TYPE_CHECKING:
    from jaxtruss.problems.problem import Problem

_MOST_LIMITS_SHOWN, _MOST_SAVINGS_SHOWN = 12, 6
_MOST_VARIABLES_SHOWN, _FIRST_VARIABLES = 100, 20


def print_design(title: str, problem: "Problem", x: Any) -> None:
    from jaxtruss.io.report.result_sections import design_sheet

    if hasattr(problem, "truss"):
        print_sheet(design_sheet(problem, x), title)
    else:  # a function's values may be of any size
        rows = [(name, value, note) for name, value, _, _, note in design_sheet(problem, x).rows]
        if len(rows) > _MOST_VARIABLES_SHOWN:
            title += f", the first {_FIRST_VARIABLES} of {len(rows):,} variables (--out writes all)"
            rows = rows[:_FIRST_VARIABLES]
        print_table(title, ["variable", "value", ""], rows)
    if not problem.size:
        say(title)


def print_removed(evidence: dict[str, Any]) -> None:
    from jaxtruss.evidence.remaining import removed_in_words

    for line in removed_in_words(evidence):
        say(line)
        say("")


def print_governing(limits: list[dict[str, Any]]) -> None:
    from jaxtruss.evidence.governing import describe_limit

    if not limits:
        return
    shown = limits[:_MOST_LIMITS_SHOWN]
    more = f" (the first {len(shown)} of {len(limits)})" if len(limits) > len(shown) else ""
    rows = [
        (describe_limit(limit), limit.get("case"), round(limit["utilisation"], 4))
        for limit in shown
    ]
    print_table(f"Governing limits{more}", ["limit", "load case", "utilisation"], rows)


def print_stability(
    stability: dict[str, dict[str, float | None]], governing: list[dict[str, Any]]
) -> None:
    from jaxtruss.evidence.stability import verdict_on_factors

    rows: list[tuple[Any, ...]] = []
    mechanisms = {limit.get("case") for limit in governing if limit["kind"] == "slack"}
    for case, factors in stability.items():
        if case in mechanisms:
            rows.append((case, None, None, "MECHANISM"))
            continue
        shown = (
            float(f"{factor:.4g}") if factor else "none in reach" for factor in factors.values()
        )
        rows.append((case, *shown, verdict_on_factors(factors)))
    if rows:
        title = "Stability of the whole: the factor on the loads at which it buckles"
        print_table(title, ["load case", "linear", "nonlinear", ""], rows)


def closing_warnings(warnings: list[str]) -> list[str]:
    """Lines that point back to the warnings, which long tables push out of sight."""
    lines, unstable = [], on_stability(warnings)
    if doubts := len(warnings) - len(unstable):
        which = "the warning" if doubts == 1 else f"the {doubts} warnings"
        lines.append(f"Check the model before you rely on this: see {which} above.")
    if unstable:
        lines.append("This design may not stand: see the warning on its stability above.")
    return lines


def print_evidence(result: Result) -> None:
    from jaxtruss.io.report.result_sections import residual_in_words
    from jaxtruss.io.report.sheet import Sheet

    evidence, best = result.evidence, result.best
    unit = f" {result.truss['units']['mass']}" if result.truss else ""
    print_removed(evidence)
    print_governing(evidence["governing"])
    print_stability(result.stability, evidence["governing"])
    if conflicts := evidence.get("conflicts"):
        rows = [(c["limit"], c["utilisation"], ", ".join(c["bounds"]) or "none") for c in conflicts]
        print_table("Conflicts", ["violated limit", "utilisation", "bounds in its way"], rows)
    if savings := evidence.get("savings", [])[:_MOST_SAVINGS_SHOWN]:
        gains = tuple((entry["limit"], entry["saving"]) for entry in savings)
        print_sheet(Sheet("Easing a limit by 1% would save about", ("limit", unit.strip()), gains))
    lines = []
    if "kkt_residual" in evidence:
        lines.append(
            f"KKT residual: {residual_in_words(evidence['kkt_residual'])} (0 at a local optimum)"
        )
    if evidence.get("proven_infeasible"):
        lines.append("Proven: no design within the bounds can meet the limits.")
    if (bound := result.lower_bound) is not None:
        lines.append(f"Proven lower bound: {number(bound)}{unit}")
        if best.feasible:
            gap = number(max(math.ceil(1e4 * (1 - bound / best.objective)), 0) / 100)
            lines[-1] += f", so no design is more than {gap}% lighter"
    lines += closing_warnings(result.warnings)
    for line in [*lines, ""] if lines else []:
        say(line)
