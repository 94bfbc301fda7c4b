"""Figures, on matplotlib (the extra `plot`). Each function returns one, or draws in your `ax`."""

from jaxtruss.plot.explore import front, layout
from jaxtruss.plot.ranks import critical_difference
from jaxtruss.plot.runs import boxes, convergence, runtimes
from jaxtruss.plot.structure import buckling_mode, deformed, labelled, mode_shape, truss

__all__ = [
    "boxes",
    "buckling_mode",
    "convergence",
    "critical_difference",
    "deformed",
    "front",
    "labelled",
    "layout",
    "mode_shape",
    "runtimes",
    "truss",
]
