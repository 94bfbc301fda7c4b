"""`jaxtruss analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import jaxtruss
from jaxtruss.cli.evidence import closing_warnings, print_governing, print_removed, print_stability
from jaxtruss.cli.terminal import (
    FiguresOption,
    JsonOption,
    ProblemArgument,
    number,
    print_json,
    print_sheet,
    print_table,
    say,
)

if TYPE_CHECKING:
    from jaxtruss.problems.problem import Problem
    from jaxtruss.trusses.problem import TrussProblem

DesignOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A design (JSON or a two-column table) or a saved result. Not needed if all is fixed.",
    ),
]


def loaded(source: str, dtype: str = "float64") -> "Problem":
    """Set up JAX and load a problem. A file is read first, so that a bad one is refused at once."""
    from jaxtruss.io.problems.truss_file import read_truss

    path = Path(source)
    truss = read_truss(source) if path.suffix or path.name != source else None
    jaxtruss.setup()
    from jaxtruss.trusses.problem import TrussProblem

    return TrussProblem.of(truss, dtype=dtype) if truss else jaxtruss.load(source, dtype=dtype)


def chosen_design(problem: "Problem", design: Path | None) -> Any:
    from jaxtruss.io.problems.design_file import read_design

    if design is None and problem.size:
        raise jaxtruss.InputError(f"{problem.name} has variables; give their values with --design")
    return read_design(design, problem.variables) if design else {}


def analyze(
    source: ProblemArgument,
    design: DesignOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the calculation here, as a page and as tables."),
    ] = None,
    figures: FiguresOption = True,
    as_json: JsonOption = False,
) -> None:
    """Analyse one design: its weight, stresses, displacements, reactions and limits."""
    problem = loaded(source)
    if out:
        from jaxtruss.io.report.folder import refuse_for_analysis

        refuse_for_analysis(out, source, design)
    x = chosen_design(problem, design)
    x = problem.vector(x) if isinstance(x, dict) else x
    report = jaxtruss.analyze(problem, x)
    if out:
        from jaxtruss.io.report.write import write_analysis

        page = write_analysis(problem, x, report, out, source, design, figures=figures)
    if as_json:
        print_json(report)
    else:
        _print_analysis(problem, x, report)
    if out:
        say(f"Wrote {page}, with analysis.json and the tables beside it", aside=True)


def _print_analysis(problem: "Problem", x: Any, report: dict[str, Any]) -> None:
    from jaxtruss.evidence.remaining import remaining
    from jaxtruss.trusses.problem import TrussProblem

    if isinstance(problem, TrussProblem):
        _print_response(*remaining(problem, x))
        print_removed(report)
        headline = f"Weight {number(report['weight'])} {problem.truss.units.mass}"
    else:
        headline = f"Objective {number(report['objective'])}"
    if "frequencies" in report:
        print_table("Frequencies", ["mode", "Hz"], enumerate(report["frequencies"], 1))
    print_governing(report["governing"])
    print_stability(report["stability"], report["governing"])
    fault = f"NOT feasible, with a violation of {number(report['violation'], 3)}"
    say(f"{headline}: {'feasible' if report['feasible'] else fault}")
    for line in closing_warnings(report["warnings"]):
        say(line)
    if report["out_of_bounds"]:
        say(f"Outside their bounds: {', '.join(report['out_of_bounds'])}")


def _print_response(problem: "TrussProblem", x: Any) -> None:
    from jaxtruss.evidence.member_checks import MemberChecks
    from jaxtruss.evidence.schedule import schedule_of
    from jaxtruss.evidence.statics import statics_of
    from jaxtruss.io.report import response_sheets as response
    from jaxtruss.io.report.check_sheets import CheckSheets
    from jaxtruss.model.readable import Readable

    statics, units = statics_of(problem, x), Readable(problem.truss.units)
    kind = "Combination" if problem.truss.combinations else "Load case"
    for case, name in enumerate(problem.structure.cases.names):
        if not statics.holds[case]:
            say(f"{kind} {name}: no result, since slack members leave a mechanism")
            say("")
            continue
        for of in (response.stresses_sheet, response.displacements_sheet, response.reactions_sheet):
            table = of(statics, units, {case: name})
            title = f"{kind} {name}: {table.title.lower()}"
            print_sheet(table.without("case"), title, "--json has all")
    checks = MemberChecks(statics)
    groups = CheckSheets(checks, units, float(problem.tolerance)).by_group(schedule_of(checks))
    if any(groups["utilisation"]):
        print_sheet(groups.without("section", "length", "Lcr", "Lcr/r", "rule"))
