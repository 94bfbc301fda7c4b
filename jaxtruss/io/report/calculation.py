"""The calculation of one design, in the order that a checker reads it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from jaxtruss import plot
from jaxtruss.evidence.member_checks import MemberChecks
from jaxtruss.evidence.omissions import omissions
from jaxtruss.evidence.remaining import remaining, removed, removed_in_words
from jaxtruss.evidence.schedule import ScheduleRow, schedule_of
from jaxtruss.evidence.slack import slack_mechanisms
from jaxtruss.evidence.stability import LOW_FACTOR, nonlinear_reach
from jaxtruss.evidence.statics import Statics, statics_of
from jaxtruss.evidence.whole_checks import displacement_checks, other_checks
from jaxtruss.io.report import response_sheets as response
from jaxtruss.io.report.check_sheets import CheckSheets, Factors
from jaxtruss.io.report.input_sheets import action_parts, model_parts
from jaxtruss.io.report.sheet import Lines, sheet
from jaxtruss.io.report.study_sections import Alert, Contents, Part, Picture
from jaxtruss.model.readable import Readable, rounded
from jaxtruss.run.results import on_stability
from jaxtruss.run.table import Table, shown
from jaxtruss.trusses.problem import TrussProblem
from jaxtruss.version import __version__

_MOST_CASES_DRAWN = 6
_MOST_MODES_DRAWN = 4
_MOST_CASES_NAMED = 8


def calculation(
    problem: TrussProblem, x: Any, evidence: dict[str, Any]
) -> tuple[dict[str, list[Part]], Table]:
    """The sections of the page, and the schedule. `evidence` may lack `stability`."""
    stability, unstable = evidence.get("stability"), on_stability(evidence.get("warnings", []))
    left_out = removed_in_words(removed(problem, x))
    problem, x = remaining(problem, x)
    statics, units = statics_of(problem, x), Readable(problem.truss.units)
    checks, cases = MemberChecks(statics), response.solved_cases(statics)
    schedule, sheets = (
        schedule_of(checks),
        CheckSheets(checks, units, float(problem.tolerance), unstable),
    )
    whole = [*displacement_checks(statics), *other_checks(problem, statics, x)]
    lost = _cases_with_no_answer(problem, x)
    widths = "Widths show areas, and colours how much of its limit each member uses."
    ids = "Bold ids are those of nodes, and the others those of members."
    reach = (
        "The factors on each case's loads at which the perfect truss buckles as a whole. Aim for "
        f"{LOW_FACTOR:g} or more. The nonlinear search stops at "
        f"{nonlinear_reach(len(schedule)):g} times the loads."
    )
    left = list(omissions(checks))
    if stability is None:
        left.insert(
            0, ("stability of the whole", "It was not worked out; jaxtruss analyze does so.")
        )
    sections: dict[str, list[Part]] = {
        "Summary": [
            *filter(None, [problem.truss.description]),
            *left_out,
            sheets.summary(whole, stability or {}),
            sheets.by_group(schedule),
            Picture("truss", widths, partial(plot.truss, problem, x)),
        ],
        "Model": [
            Picture("labelled", ids, partial(plot.labelled, problem, x)),
            *model_parts(checks, units),
        ],
        "Actions and limits": list(action_parts(problem.structure, units)),
        "Reactions": [
            *lost,
            response.reactions_sheet(statics, units, cases),
            response.equilibrium_sheet(statics, units),
        ],
        "Members": [
            *lost,
            sheets.workings(),
            response.slack_sheet(statics, units),
            sheets.by_member(schedule),
            response.forces_sheet(statics, units),
        ],
        "Movements": [
            *lost,
            sheets.displacements(whole),
            sheets.frequencies(whole),
            *_shapes(problem, x, statics),
            response.displacements_sheet(statics, units, cases),
        ],
        "Stability": [
            sheets.stability(whole, stability or {}, reach),
            *_buckling_mode(problem, x, stability or {}),
        ],
        "Not checked": [
            sheet(
                units,
                "Left to the engineer",
                ["subject", "what is left out"],
                ((subject, Lines(shown(text))) for subject, text in left),
                "Feasible means that the stated limits are met under this model, not that the "
                "structure is safe.",
            )
        ],
    }
    stated = ", ".join(dict(problem.truss.units).values())
    rows = tuple((*map(rounded, row), stated) for row in schedule)
    return sections, Table("Member schedule", (*ScheduleRow._fields, "units"), rows)


def warned(contents: Contents, warnings: list[str], feasible: bool) -> Contents:
    """With the warnings first, and a word on them in the lead."""
    unstable, lead = on_stability(warnings), contents.lead
    if len(warnings) > len(unstable):
        lead += " Check the model before you rely on this: see Warnings."
    lead += " It may not stand: see the warning on its stability." * bool(unstable)
    alerts: list[Part] = [Alert(f"Warning: {text}.") for text in warnings]
    return contents._replace(
        lead=lead if feasible and not warnings else Alert(lead),
        sections={"Warnings": alerts, **contents.sections},
    )


def analysis_contents(problem: TrussProblem, x: Any, analysis: dict[str, Any]) -> Contents:
    """`analysis` is what `analyze` gives for `x`."""
    sections, schedule = calculation(problem, x, analysis)
    sections["Record"] = [
        f"jaxtruss {__version__}; tolerance {float(problem.tolerance):.2g}; "
        f"problem {problem.structure.digest[:12]}"
    ]
    verdict = "feasible: it meets" if analysis["feasible"] else "NOT feasible: it does not meet"
    lead = f"This design weighs {shown(analysis['weight'])} {problem.truss.units.mass}. "
    lead += f"It is {verdict} the stated limits."
    if outside := analysis["out_of_bounds"]:
        lead += f" Outside their bounds: {_some(outside)}."
    contents = Contents(f"Calculation of {problem.name}", lead, sections, {"schedule": schedule})
    return warned(contents, analysis["warnings"], analysis["feasible"])


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_CASES_NAMED]) + " and others" * (len(names) > _MOST_CASES_NAMED)


def _cases_with_no_answer(problem: TrussProblem, x: Any) -> list[Part]:
    if not (names := list(slack_mechanisms(problem, x))):
        return []
    return [Alert(f"There is no result under {_some(names)}: slack members leave a mechanism.")]


def _buckling_mode(problem: TrussProblem, x: Any, stability: Factors) -> Iterator[Part]:
    factors = [(f, case) for case, kinds in stability.items() for f in kinds.values() if f]
    if factors:
        case = min(factors)[1]
        draw = partial(plot.buckling_mode, problem, x, case=case)
        yield Picture("buckling", f"The first buckling mode, under case {case}.", draw)


def _shapes(problem: TrussProblem, x: Any, statics: Statics) -> Iterator[Part]:
    cases = list(response.solved_cases(statics).values())
    for case in cases[:_MOST_CASES_DRAWN]:
        draw = partial(plot.deformed, problem, x, case=case)
        yield Picture(f"deformed-{case}", f"The loads and the shape under case {case}.", draw)
    if len(cases) > _MOST_CASES_DRAWN:
        yield f"At most {_MOST_CASES_DRAWN} of the {len(cases)} cases are drawn."
    for mode in sorted({limit.mode for limit in problem.truss.frequency_limits})[
        :_MOST_MODES_DRAWN
    ]:
        yield Picture(
            f"mode-{mode}", f"Mode {mode}.", partial(plot.mode_shape, problem, x, mode=mode)
        )
