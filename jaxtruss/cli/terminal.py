"""Arguments, tables and progress bars that the commands share."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxtruss.run.results import strict_json

if TYPE_CHECKING:
    from jaxtruss.io.report.sheet import Sheet

ProblemArgument = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A bundled name (see list) or a problem file.")
]
FiguresOption = Annotated[bool, typer.Option(help="Draw the report's figures.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and no tables.")]


class Device(StrEnum):
    auto = "auto"
    cpu = "cpu"
    gpu = "gpu"


DeviceOption = Annotated[
    Device | None,
    typer.Option(help="Where to run; auto takes what should be quicker.", show_default="auto"),
]


def print_json(value: Any) -> None:
    print(json.dumps(strict_json(value), allow_nan=False))


def printable(text: str) -> str:
    """A user's text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(text: str, *, aside: bool = False) -> None:
    """Print a line; an aside goes to standard error."""
    print(printable(text), file=sys.stderr if aside else sys.stdout)


def number(value: Any, digits: int = 6) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.{digits}g}" if math.isfinite(value) else "-"
    return "" if value is None else str(value)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = list(rows)
    numeric = [any(isinstance(row[at], int | float) for row in rows) for at in range(len(columns))]
    _print_cells(title, [list(columns), *([*map(number, row)] for row in rows)], numeric)


def print_sheet(sheet: "Sheet", title: str = "", whole: str = "--out writes all") -> None:
    """A table of the report, if it has any row."""
    if sheet.rows:
        brief = replace(sheet, note="").brief(whole)
        cells, numeric = brief.cells()
        cells = [[cell.replace("²", "^2") for cell in row] for row in cells]
        _print_cells(". ".join(filter(None, [title or sheet.title, brief.note])), cells, numeric)


def _print_cells(title: str, cells: list[list[str]], numeric: list[bool]) -> None:
    """Numbers are aligned right. Text is never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for column, right in zip(cells[0], numeric, strict=True):
        table.add_column(
            Text(printable(column)), justify="right" if right else "left", overflow="fold"
        )
    for row in cells[1:]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console().print(Text(printable(title), style="bold"), table, Text())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on standard error. Yields a function that takes the share done."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task(printable(label), total=1.0)

    def show(share: float) -> None:
        bar.start()  # not before, so that a refusal is not preceded by an empty bar
        bar.update(task, completed=share)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def resumable(out: Path | None) -> Iterator[None]:
    """On Ctrl-C, say how to go on, and exit as a shell expects."""
    try:
        yield
    except KeyboardInterrupt:
        kept = f"{out} keeps the work so far, and the same command resumes it"
        say(f"Interrupted: {kept if out else 'with --out, a run can be resumed'}", aside=True)
        raise typer.Exit(130) from None
