"""`jaxtruss layout`."""

import io
import re
from pathlib import Path
from typing import Annotated

import typer

import jaxtruss
from jaxtruss.cli.convert import OutArgument
from jaxtruss.cli.terminal import JsonOption, ProblemArgument, number, print_json, progress_bar, say
from jaxtruss.errors import InputError, import_extra

_FIGURES = (".png", ".pdf", ".svg")


def layout(
    source: ProblemArgument,
    out: OutArgument,
    clear: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CORNERS",
            help='A region that no member may enter: a box, as "4,0 8,2", or all the corners of '
            "a convex shape; repeatable.",
        ),
    ] = None,
    joint_cost: Annotated[
        str, typer.Option(metavar="LENGTH", help="Added to every bar's length, for fewer bars.")
    ] = "0",
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the layout, as .png, .pdf or .svg.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Choose the bars between a problem's nodes, and write them as a problem to optimise."""
    from jaxtruss.io.problems.truss_file import refuse_overwriting, refuse_replacing

    refuse_overwriting(out, source)
    if not force:
        refuse_replacing(out)
    if figure:
        if figure.suffix.lower() not in _FIGURES:
            raise InputError(f"{figure}: cannot draw this form; end it in {', '.join(_FIGURES)}")
        import_extra("matplotlib", "plot")
    regions = list(map(_corners, clear or []))
    with progress_bar("layout") as progress:
        found = jaxtruss.layout(
            source, out, clear=regions, joint_cost=joint_cost, progress=progress
        )
    if figure:
        from jaxtruss.files import write_atomically

        picture = io.BytesIO()
        jaxtruss.plot.layout(found).savefig(picture, format=figure.suffix[1:].lower(), dpi=150)
        write_atomically(figure, picture.getvalue())
    if as_json:
        print_json(found.to_json())
    else:
        truss, unit, excess = (
            found.truss,
            found.truss.units.mass,
            found.weight / found.lower_bound - 1,
        )
        say(
            f"Plastic optimum over {found.candidates:,} pairs of nodes: "
            f"{number(found.lower_bound)} {unit}. No truss on these nodes is lighter."
        )
        say(
            f"Made fit to build: {len(truss.members):,} members and {len(truss.nodes):,} joints, "
            f"{number(found.weight)} {unit} for strength alone ({excess:+.1%}"
            f"{', since joints have moved' * (excess < -5e-4)})."
        )
    say(f"Wrote {out}. To size it against all its limits: jaxtruss optimize {out}", aside=True)


def _corners(text: str) -> list[list[float]]:
    try:
        corners = re.sub(r"\s*,\s*", ",", text).replace(";", " ").split()
        return [[float(number) for number in corner.split(",")] for corner in corners]
    except ValueError:
        raise InputError(
            f'--clear {text[:60]}: write corners in the file\'s units, as in "4,0 8,2"'
        ) from None
