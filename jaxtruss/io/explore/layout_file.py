"""`layout`: from a problem's nodes to a problem with the bars chosen."""

import math
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from jaxtruss.errors import InputError
from jaxtruss.explore.layouts.layout import Layout, lay_out
from jaxtruss.io.problems.truss_file import (
    Source,
    read_amended,
    refuse_overwriting,
    write_document,
    written_form,
)
from jaxtruss.model.doubts import warn


def layout(
    source: Source | Any,
    out: str | PathLike[str] | None = None,
    *,
    clear: Sequence[Any] = (),
    joint_cost: float | str = 0.0,
    progress: Callable[[float], None] = lambda share: None,
) -> Layout:
    """Choose the bars: the lightest plastic truss over all pairs of nodes, made fit to build.

    `source` is a problem in any form. Its members are not used, and may be left out. Each region in
    `clear` is two opposite corners of a box, or all those of a convex shape. `joint_cost` is a
    length that is added to every bar, for fewer of them. `out` is where to write the new problem.
    """
    if getattr(source, "is_altered", False):
        raise InputError("a layout is made from the truss's file; change that, and not by replace")
    source = getattr(source, "truss", source)
    if not isinstance(clear, list | tuple):
        raise InputError("clear: expected a list of regions, each a list of corners")
    if out is not None:
        written_form(out := Path(out))
        refuse_overwriting(out, source)
    found = lay_out(read_amended(source, _with_a_member), clear, joint_cost, progress)
    for message in found.warnings:
        warn(message)
    if out is not None:
        write_document(found.truss.document() | {"name": out.stem or found.truss.name}, out)
    return found


def _with_a_member(document: Any) -> Any:
    """A problem needs one. This joins the first node to its nearest, and so passes no other."""
    if not isinstance(document, Mapping) or document.get("members"):
        return document
    nodes = document.get("nodes")
    if not isinstance(nodes, Mapping) or len(nodes) < 2:
        return document
    first, *others = nodes

    def distance(node: Any) -> float:
        try:
            return math.dist(nodes[first], nodes[node]) or math.inf
        except (TypeError, ValueError):  # it has units, or a fault that is reported later
            return math.inf

    members = {"1": {"nodes": [first, min(others, key=distance)]}}
    return {**document, "members": members, "groups": {}}
