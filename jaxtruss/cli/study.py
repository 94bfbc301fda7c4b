"""`jaxtruss study`."""

import os
from pathlib import Path
from typing import Annotated

import typer

import jaxtruss
from jaxtruss.cli.terminal import (
    DeviceOption,
    FiguresOption,
    JsonOption,
    print_json,
    print_table,
    progress_bar,
    resumable,
    say,
)
from jaxtruss.run.table import Table, shown


def study(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A study in TOML, YAML or JSON, or a study's folder: then nothing runs.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where runs are kept, and the report is written.")
    ],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="LABEL",
            help="Count this algorithm's wins, ties and losses.",
            show_default="the first",
        ),
    ] = None,
    device: DeviceOption = None,
    figures: FiguresOption = True,
    as_json: JsonOption = False,
) -> None:
    """Run problems x algorithms x seeds, or resume them. Exits with 1 if a cell fails."""
    with resumable(out), progress_bar(file.name) as progress:
        jaxtruss.setup()
        if os.path.isdir(file):
            results = jaxtruss.load_study(file)
            jaxtruss.write_report(results, out, figures=figures, reference=reference)
        else:
            results = jaxtruss.study(
                file,
                out,
                scheduler=scheduler,
                figures=figures,
                reference=reference,
                progress=progress,
                **({"device": device.value} if device else {}),
            )
    summary, ranking = results.summary(), results.ranking()
    scores = _scores(results, reference)
    if as_json:
        failures = [
            {"problem": problem, "algorithm": algorithm, "error": error}
            for (problem, algorithm), error in results.failures.items()
        ]
        found = {"summary": list(summary), "ranking": list(ranking), "failures": failures}
        print_json(found | ({"win_tie_loss": list(scores)} if scores else {}))
    else:
        columns = ("algorithm", "best", "median", "worst", "feasible_rate", "success_rate")
        for problem in filter(results.on, results.problems):
            truss = next(iter(results.on(problem).values())).truss
            quantity = f"weight in {truss['units']['mass']}" if truss else "objective"
            title = f"{problem}: {quantity}; the target is {shown(results.target(problem))}"
            _print(title, summary.select(*columns, problem=problem))
        if len(ranking) > 1:
            _print("Ranking", ranking)
            say(ranking.note)
        if scores:
            _print(scores.title, scores)
    say(
        f"Wrote {out / 'report.html'}, with runs.csv and a paper's tables (paper/) beside it",
        aside=True,
    )
    if results.failures:
        raise typer.Exit(1)


def _scores(results: "jaxtruss.StudyResult", reference: str | None) -> Table | None:
    """The totals of `win_tie_loss`, with a row for each rival, if they were asked for."""
    if reference is None or len(results.algorithms) < 2:
        return None
    table = results.win_tie_loss(reference)
    rows = zip(*(row[3:] for row in (table.columns, *table.rows[-3:])), strict=True)
    return Table(table.title, ("rival", "wins", "ties", "losses"), tuple(rows))


def _print(title: str, table: Table) -> None:
    rows = [
        [shown(v, key) if key.endswith(("rate", "rank")) else v for key, v in row.items()]
        for row in table
    ]
    print_table(
        title, [name.removesuffix("_rate").replace("_", " ") for name in table.columns], rows
    )
