"""Axes to draw on, with no window and no global state, and text that stays text."""

import io
from functools import cache
from typing import Any

from jaxtruss.errors import InputError, import_extra

# Okabe and Ito's colours, which colour-blind readers can tell apart, without their pale yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_LONGEST_LABEL = 60


def new_axes(ax: Any, width: float, height: float, *, spatial: bool = False) -> Any:
    """`ax`, or else the axes of a new figure of that size in inches."""
    if ax is None:
        return new_figure(width, height).add_subplot(projection="3d" if spatial else None)
    if spatial != (ax.name == "3d"):
        raise InputError(
            f"this figure needs axes made {'with' if spatial else 'without'} projection='3d'"
        )
    return ax


def new_figure(width: float, height: float) -> Any:
    return _figure_class()(figsize=(width, height), layout="constrained")


@cache
def _figure_class() -> Any:
    base: Any = import_extra("matplotlib.figure", "plot").Figure

    class Figure(base):
        def savefig(self, *where: Any, **options: Any) -> None:
            """Cropped to what is drawn: axes with a fixed aspect can push labels off the page."""
            super().savefig(*where, **{"bbox_inches": "tight", **options})

        def _repr_png_(self) -> bytes:
            """A notebook shows a plain figure only once pyplot has been used."""
            picture = io.BytesIO()
            self.savefig(picture, format="png", dpi=100)
            return picture.getvalue()

    return Figure


def plain(text: str) -> str:
    """Matplotlib reads $...$ as a formula, and may hide a label that starts with an underscore."""
    text = "".join(c if c.isprintable() else " " for c in text)
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}…{text[-_LONGEST_LABEL // 2 :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def line_style(number: int) -> dict[str, Any]:
    turn, colour = divmod(number, len(_COLOURS))
    return {"color": _COLOURS[colour], "linestyle": _DASHES[turn % len(_DASHES)], "linewidth": 1.5}


def tidy(ax: Any, title: str, x_label: str, y_label: str) -> Any:
    """Label a chart, and return its figure."""
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.set_title(plain(title), loc="left", fontsize="medium", fontweight="bold")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax.figure
