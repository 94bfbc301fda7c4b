"""`jaxtruss front`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import jaxtruss
from jaxtruss.cli.analyze import loaded
from jaxtruss.cli.terminal import (
    FiguresOption,
    JsonOption,
    ProblemArgument,
    print_json,
    print_table,
    progress_bar,
    say,
)


class Against(StrEnum):
    deflection = "deflection"
    frequency = "frequency"


def front(
    source: ProblemArgument,
    points: Annotated[int, typer.Option(help="How many designs.")] = 10,
    against: Annotated[
        Against | None,
        typer.Option(
            help="The largest deflection, or the lowest frequency.",
            show_default="deflection, if there are loads",
        ),
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="A B",
            help='The limits at the two ends, as in "10 mm" "40 mm".',
            show_default="from the lightest design to ten times as stiff",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the first search.")] = 0,
    budget: Annotated[int | None, typer.Option(help="The most analyses in each search.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the table, a figure and each design.")
    ] = None,
    figures: FiguresOption = True,
    as_json: JsonOption = False,
) -> None:
    """Show what a stiffer truss would weigh. Exits with 1 if no design is feasible."""
    problem = loaded(source)
    from jaxtruss.io.explore.front_folder import prepare_folder, write_front

    if out:
        prepare_folder(out, source)
    with progress_bar(problem.name) as progress:
        found = jaxtruss.front(
            problem,
            points,
            against=against and against.value,
            between=between,
            seed=seed,
            budget=budget,
            progress=progress,
        )
    if as_json:
        print_json(found.to_json())
    elif table := found.table():
        rows = [(*row[:2], float(f"{row[2]:.4g}"), round(row[3], 1), row[4]) for row in table.rows]
        print_table(f"{table.title}, in {found.analyses:,} analyses", table.columns, rows)
    if out:
        write_front(found, out, figures=figures)
        say(
            f"Wrote {out / 'front.csv'}, with a figure and each point's result beside it",
            aside=True,
        )
    if not found.points:
        raise typer.Exit(1)
