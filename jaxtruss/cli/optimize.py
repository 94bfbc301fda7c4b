"""`jaxtruss optimize`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import jaxtruss
from jaxtruss.algorithms import registry
from jaxtruss.cli.analyze import loaded
from jaxtruss.cli.evidence import print_design, print_evidence
from jaxtruss.cli.terminal import (
    DeviceOption,
    FiguresOption,
    JsonOption,
    ProblemArgument,
    number,
    print_json,
    print_table,
    progress_bar,
    resumable,
    say,
)
from jaxtruss.errors import InputError
from jaxtruss.run.results import Result

if TYPE_CHECKING:
    from jaxtruss.algorithms.base import Algorithm
    from jaxtruss.problems.problem import Problem


class When(StrEnum):
    after = "after"
    during = "during"


def optimize(
    source: ProblemArgument,
    algorithm: Annotated[
        str, typer.Option(help="A name from list, or your own as FILE.py:NAME.")
    ] = registry.DEFAULT,
    seeds: Annotated[int, typer.Option(help="How many independent runs.")] = 1,
    seed: Annotated[int, typer.Option(help="The seed of the first run.")] = 0,
    budget: Annotated[int | None, typer.Option(help="The most analyses in each run.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting of the algorithm; repeatable."),
    ] = None,
    start: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A design or a saved result to begin from; repeatable."),
    ] = None,
    refine: Annotated[
        When | None,
        typer.Option(help="Refine with exact gradients, after the search or during it."),
    ] = None,
    float32: Annotated[
        bool, typer.Option("--float32", help="Search in float32; designs are verified in float64.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Checkpoint and resume here, and write a report."),
    ] = None,
    device: DeviceOption = None,
    figures: FiguresOption = True,
    as_json: JsonOption = False,
) -> None:
    """Find the lightest design that meets the limits. Exits with 1 if no run finds one."""
    chosen = dict(map(_split_setting, settings or []))
    if refine:
        algorithm, chosen = f"{algorithm.removesuffix('+sqp')}+sqp", chosen | {"when": refine.value}
    with resumable(out):
        if out:
            from jaxtruss.io.problems.truss_file import refuse_overwriting

            refuse_overwriting(out, source)
        problem = loaded(source, "float32" if float32 else "float64")
        from jaxtruss.io.problems.design_file import read_starts

        method, starts = _method(algorithm, chosen), read_starts(problem, start) or None
        with progress_bar(f"{problem.name} by {method.name}") as progress:
            result = jaxtruss.optimize(
                problem,
                method,
                seeds=seeds,
                seed=seed,
                budget=budget,
                start=starts,
                out=out,
                device=device and device.value,
                progress=progress,
            )
        if as_json:
            print_json(result.to_json())
        else:
            _print_result(problem, result)
        if out:
            report = jaxtruss.write_report(result, out, figures=figures)
            say(f"Wrote {report}, with result.json and the tables beside it", aside=True)
    if not result.best.feasible:
        raise typer.Exit(1)


def _method(name: str, settings: dict[str, str]) -> "Algorithm":
    from jaxtruss.io.studies.own_entries import own_algorithm
    from jaxtruss.studies.own_files import OwnFiles, is_reference

    own = is_reference(name) and own_algorithm(name, Path(), OwnFiles())
    return registry.algorithm(own or name, **settings)


def _split_setting(setting: str) -> tuple[str, str]:
    key, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--set {setting}: write KEY=VALUE, such as population=100")
    return key.strip().replace("-", "_"), value.strip()


def _print_result(problem: "Problem", result: Result) -> None:
    best, summary = result.best, result.summary
    unit = f" {result.truss['units']['mass']}" if result.truss else ""
    heading = "Best design" if best.feasible else "No feasible design was found. Least violating"
    print_design(f"{heading}: {number(best.objective)}{unit} (seed {best.seed})", problem, best.x)
    print_evidence(result)
    quantity = f"Weight in{unit}" if unit else "Objective"
    least, most = (pick(run.analyses for run in result.runs) for pick in (min, max))
    spent = most if least == most else f"{least} to {most}"
    print_table(
        f"{quantity}: {result.algorithm}, {result.backend} solve",
        ["best", "median", "worst", "feasible runs", "analyses per run"],
        [
            [
                *(summary[key] for key in ("best", "median", "worst")),
                f"{summary['feasible']} of {summary['runs']}",
                spent,
            ]
        ],
    )
