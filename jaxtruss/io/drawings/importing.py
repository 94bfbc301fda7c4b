"""`import_drawing`: from a drawing or a mesh to a problem that lacks only supports and loads."""

from collections.abc import Iterable
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxtruss.errors import InputError, unknown
from jaxtruss.io.drawings.dxf import read_dxf
from jaxtruss.io.drawings.framework import framework
from jaxtruss.io.drawings.meshes import read_mesh
from jaxtruss.io.drawings.origin import Origin
from jaxtruss.io.drawings.sketch import Sketch, counted, group_name
from jaxtruss.io.drawings.stand_ins import unfinished_problem
from jaxtruss.io.drawings.text_meshes import read_abaqus, read_obj
from jaxtruss.io.problems.truss_file import (
    DRAWING_SUFFIXES,
    refuse_overwriting,
    refuse_replacing,
    write_document,
    written_form,
)
from jaxtruss.model.bulk import in_bulk
from jaxtruss.model.capacity import MEMBERS, NODES
from jaxtruss.model.doubts import warn
from jaxtruss.model.numerals import split_quantity
from jaxtruss.model.quantities import base_unit, checked_size, convert
from jaxtruss.model.units import METRES

_FARTHEST = 1e15


class Imported(NamedTuple):
    document: dict[str, Any]  # a problem file's keys, with empty `supports` and `load_cases`
    notes: list[str]  # what was done
    warnings: list[str]


@in_bulk()
def import_drawing(
    file: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    units: str | None = None,
    tolerance: float | str | None = None,
    skip: str | Iterable[str] = (),
    force: bool = False,
) -> Imported:
    """Read the lines of a DXF drawing or a mesh as a truss, and write it to `out` if that is given.

    `units` is the unit of length that the file was drawn in. Ends within `tolerance`, in that unit
    or as in "2 mm", are joined. `skip` names layers to leave out. An `out` that exists is replaced
    only with `force`. Each of the result's `warnings` is an `InputWarning` too.
    """
    path = Path(file)
    if out is not None:
        written_form(out := Path(out))
        refuse_overwriting(out, path)
        if not force:
            refuse_replacing(out)
    sketch, origin = _read(path)
    try:
        _leave_out(sketch, [skip] if isinstance(skip, str) else list(skip))
        _check_lines(sketch)
        document = _problem(group_name(Path(out or path).stem), sketch, origin, units, tolerance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if out is not None:
        write_document(document, Path(out))
    for warning in sketch.remarks.warnings:
        warn(f"{path}: {warning}")
    return Imported(document, sketch.remarks.notes, sketch.remarks.warnings)


def _read(path: Path) -> tuple[Sketch, Origin | None]:
    suffix = path.suffix.lower()
    if suffix == ".dwg":
        raise InputError(f"{path}: cannot read DWG; save it as DXF in your CAD program")
    if suffix not in DRAWING_SUFFIXES:
        raise InputError(
            f"{path}: cannot import this form; give one of {', '.join(DRAWING_SUFFIXES)}, "
            "or use jaxtruss convert for a problem"
        )
    if suffix == ".dxf":
        return read_dxf(path)
    return {".obj": read_obj, ".inp": read_abaqus}.get(suffix, read_mesh)(path), None


def _leave_out(sketch: Sketch, layers: list[str]) -> None:
    if not layers:
        return
    present = {group.lower(): group for group in dict.fromkeys(sketch.groups) if group}
    for layer in layers:
        if layer.lower() not in present:
            raise InputError(f"--skip: {unknown('layer', layer, present.values())}")
    unwanted = {layer.lower() for layer in layers}
    kept = np.array([group.lower() not in unwanted for group in sketch.groups])
    sketch.ends, sketch.strokes = sketch.ends[kept], sketch.strokes[kept]
    sketch.groups = list(compress(sketch.groups, kept))
    sketch.remarks.notes.append(f"skipped {counted(int((~kept).sum()), 'line')}, as asked")


def _check_lines(sketch: Sketch) -> None:
    if not len(sketch.ends):
        remarks = "".join(f"\n  {r}" for r in sketch.remarks.warnings + sketch.remarks.notes)
        raise InputError(f"holds no straight lines; draw each member as a line{remarks}")
    if sketch.ends.min() < 0 or sketch.ends.max() >= len(sketch.points):
        raise InputError("a line ends at a point that the file does not have; save it again")
    sound = (np.abs(sketch.points) < _FARTHEST).all(axis=1)
    if not sound[sketch.ends].all():
        point = sketch.points[sketch.ends[~sound[sketch.ends]][0]]
        raise InputError(f"a line ends at {tuple(point.tolist())}, which is out of range; mend it")


def _problem(
    name: str, sketch: Sketch, origin: Origin | None, units: str | None, tolerance: Any
) -> dict[str, Any]:
    unit, scale = _unit(sketch, units)
    if origin and scale == 1 and tolerance is None and origin.is_drawn_in(sketch):
        sketch.remarks.notes.append("it is an unchanged export, so its ids and joints are kept")
        nodes, members = (
            origin.nodes,
            {
                member: {"nodes": [start, end], "group": origin.groups[layer]}
                for member, (start, end, layer) in origin.members.items()
            },
        )
    else:
        if origin:
            origin.lend_names(sketch)
        sketch.points = sketch.points * scale
        nodes, members = framework(sketch, unit, _tolerance(tolerance, unit, scale))
    NODES.check(len(nodes))
    MEMBERS.check(len(members))
    return unfinished_problem(name or "truss", unit, nodes, members)


def _unit(sketch: Sketch, given: str | None) -> tuple[str, float]:
    """The problem's unit of length, and how many of them one unit of the drawing is."""
    drawn = sketch.unit if given is None else given
    if drawn is None:
        extent = np.ptp(sketch.points[sketch.ends.ravel()], axis=0).max()
        raise InputError(
            f"states no usable unit of length, and is {extent:g} across; "
            f"give --units with one of {', '.join(METRES)}"
        )
    try:
        size = checked_size(drawn, "length")
    except ValueError as error:
        raise InputError(f"--units: {error}") from None
    if sketch.unit and checked_size(sketch.unit, "length") != size:
        sketch.remarks.warnings.append(
            f"it states {sketch.unit}, but its numbers are read as {drawn}, as --units says"
        )
    if (unit := base_unit("length", drawn)) in METRES:
        return unit, 1.0
    sketch.remarks.notes.append(f"converted {drawn} to m")
    return "m", float(size)


def _tolerance(given: Any, unit: str, scale: float) -> float | None:
    if given is None:
        return None
    try:
        number, stated = split_quantity(str(given))
        length = convert(number, stated, "length", {"length": unit}) if stated else number * scale
    except ValueError as error:
        raise InputError(f"--tolerance: {error}") from None
    if not 0 <= length < _FARTHEST:
        raise InputError(f"--tolerance: expected a length of 0 or more, not {given}")
    return length
