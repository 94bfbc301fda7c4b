"""`jaxtruss export`."""

from pathlib import Path
from typing import Annotated

import typer

from jaxtruss.cli.analyze import DesignOption, chosen_design, loaded
from jaxtruss.cli.terminal import ProblemArgument, say


def export(
    source: ProblemArgument,
    outs: Annotated[
        list[Path],
        typer.Argument(
            metavar="OUT...",
            help="A member schedule (.xlsx, .csv), an OpenSeesPy script (.py), a drawing (.dxf) "
            "or a mesh for ParaView (.vtu).",
        ),
    ],
    design: DesignOption = None,
) -> None:
    """Write a design for other programs, to order it, draw it or check it."""
    from jaxtruss.io.exports.formats import export as export_design
    from jaxtruss.io.problems.truss_file import refuse_overwriting
    from jaxtruss.io.tables.layout import layout_named

    for out in outs:
        refuse_overwriting(out, source, design)
        if layout_named(out.stem) and out.suffix.lower() == ".csv":
            refuse_overwriting(out.parent, source)  # it would be one of the problem's tables
    problem = loaded(source)
    for path in export_design(problem, chosen_design(problem, design), *outs):
        say(f"Wrote {path}", aside=True)
