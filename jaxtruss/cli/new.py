"""`jaxtruss new`."""

from typing import Annotated, Any

import typer

from jaxtruss.cli.convert import OutArgument
from jaxtruss.cli.terminal import say


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


_Text = str | None


def new(
    context: typer.Context,
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", help="pratt, howe, warren, tower, grid, dome, or a domain for layout."
        ),
    ],
    out: OutArgument,
    span: Annotated[
        _Text, _option("M", "Of a girder, grid or dome (24), or a domain (12).")
    ] = None,
    depth: Annotated[_Text, _option("M", "Of a girder (span/12) or grid (span/15).")] = None,
    rise: Annotated[_Text, _option("M", "Of a girder's ridge (0) or a dome (span/4).")] = None,
    spacing: Annotated[_Text, _option("M", "Between girders (6).")] = None,
    height: Annotated[_Text, _option("M", "Of a tower (30) or a domain (span/3).")] = None,
    width: Annotated[
        _Text, _option("M", "Of a grid (span), a tower (height/7.5) or a box domain.")
    ] = None,
    top_width: Annotated[_Text, _option("M", "Of a tower (width/2).")] = None,
    panels: Annotated[
        _Text, _option("N", "Along the span (8; a domain 12) or up a tower (9).")
    ] = None,
    rings: Annotated[_Text, _option("N", "Of a dome (4).")] = None,
    dead: Annotated[_Text, _option("KN/M2", "On a roof's plan, besides self-weight (0.5).")] = None,
    snow: Annotated[_Text, _option("KN/M2", "On a roof's plan (0.75).")] = None,
    uplift: Annotated[_Text, _option("KN/M2", "Wind's suction, normal to a roof (0).")] = None,
    wind: Annotated[_Text, _option("KN/M2", "On the outline of a tower's face (0.5).")] = None,
    payload: Annotated[_Text, _option("KN", "On a tower's top (20) or a domain (100).")] = None,
    held: Annotated[
        _Text, _option("AT", "A domain's supports: wall (a cantilever) or ends.")
    ] = None,
    sections: Annotated[_Text, _option("NAME", "A catalog that `list` names (chs).")] = None,
    stability: Annotated[
        _Text,
        _option(
            "N",
            "Least buckling factor of the whole, or 0 for none. Grids, domes and domains have one.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")] = False,
) -> None:
    """Write a ready problem for a common structure. Dimensions may carry units, as in "80 ft"."""
    from jaxtruss.io.problems.truss_file import refuse_replacing, save_truss
    from jaxtruss.model.templates import new_truss

    if not force:
        refuse_replacing(out)
    given = {key: value for key, value in context.params.items() if value is not None}
    truss = new_truss(**{key: v for key, v in given.items() if key not in ("out", "force")})
    save_truss(truss.model_copy(update={"name": out.stem or truss.name}), out)
    say(f"Wrote {out}: {len(truss.nodes)} nodes and {len(truss.members)} members", aside=True)
