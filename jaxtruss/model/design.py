"""Designs as people write them, `{name: value}`, to and from the vector `x`."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from jaxtruss.errors import DocumentError, Fault, unknown
from jaxtruss.model.fields import as_id, plain, whole_id
from jaxtruss.model.numerals import is_quantity
from jaxtruss.model.quantities import read_quantity
from jaxtruss.model.schema import section_named
from jaxtruss.model.structure import Variable

Design = dict[str, float | str]

# Finding the nearest name is slow, and only the first faults are shown.
_MOST_SUGGESTIONS = 50
_ON_A_STEP = 1e-6  # of a step


def design_of(variables: Sequence[Variable], x: np.ndarray) -> Design:
    """Name each entry of `x`. A catalog position becomes its section's name, or else its area."""
    design: Design = {}
    for variable, value in zip(variables, np.asarray(x, float).tolist(), strict=True):
        if value < variable.cut:
            design[variable.name] = 0.0
        elif variable.sections:
            section = variable.sections[round(min(max(value, 0), variable.upper))]
            design[variable.name] = section.name or section.area
        elif variable.kind == "integer":
            design[variable.name] = round(value)
        else:
            design[variable.name] = variable.value_at(value)
    return design


def vector_of(variables: Sequence[Variable], design: Any, source: str = "") -> np.ndarray:
    """The vector of a design. Values outside their bounds are accepted, so any can be analysed."""
    if not isinstance(design, Mapping):
        raise DocumentError([Fault((), "a design is a table of names and values")], source)
    names = dict.fromkeys(variable.name for variable in variables)
    given, faults = {}, list[Fault]()
    for key, value in design.items():
        name = str(as_id(key))
        name = name if name in names else whole_id(name.strip())
        if name in given:
            faults.append(Fault((name,), "is repeated; give each variable one value"))
        elif name not in names and len(faults) < _MOST_SUGGESTIONS:
            faults.append(Fault((name,), unknown("variable", name, names)))
        elif name not in names:
            faults.append(Fault((name,), "unknown variable"))
        given[name] = plain(value)
    x = np.zeros(len(variables))
    for position, variable in enumerate(variables):
        try:
            if variable.name not in given:
                raise ValueError("is missing; give a value for every variable")
            read = _section_position if variable.sections else _number
            value = given[variable.name]
            x[position] = variable.lower if _is_left_out(variable, value) else read(variable, value)
        except ValueError as error:
            faults.append(Fault((variable.name,), str(error)))
    if faults:
        raise DocumentError(faults, source)
    return x


def quantity_kind(variable: Variable) -> str:
    """What the variable measures; nothing for a function's."""
    return {"area": "area", "catalog": "area", "layout": "length"}.get(variable.kind, "")


def _as_float(variable: Variable, value: Any) -> float:
    if isinstance(value, str):
        system = {"length": variable.length_unit} if variable.length_unit else None
        return read_quantity(value, quantity_kind(variable), system)
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _is_left_out(variable: Variable, value: Any) -> bool:
    if variable.least is None or any(section.name == value for section in variable.sections):
        return False
    with suppress(ValueError):  # it is a section's name
        return _as_float(variable, value) == 0
    return False


def _number(variable: Variable, value: Any) -> float:
    number = _as_float(variable, value)
    if not math.isfinite(number):
        raise ValueError(f"expected a finite number, not {value!r:.60}")
    if variable.least and number < variable.least * (1 - 1e-9):
        raise ValueError(f"{number:g} is under its least area, {variable.least:g}; 0 leaves it out")
    if variable.kind == "area" and number <= 0:
        raise ValueError(f"an area must be positive, not {number:g}")
    return _steps_to(variable, number) if variable.step else number


def _steps_to(variable: Variable, value: float) -> int:
    steps = (value - variable.origin) / variable.step
    if math.isfinite(steps) and abs(steps - round(steps)) <= _ON_A_STEP:
        return round(steps)
    below = math.floor(min(max(steps, 0), max(variable.upper - 1, 0)))
    low, high = variable.value_at(below), variable.value_at(below + 1)
    raise ValueError(
        f"{value:.12g} is not {variable.origin:.12g} plus whole steps of {variable.step:.12g}; "
        f"the nearest values are {low:.12g} and {high:.12g}"
    )


def _section_position(variable: Variable, value: Any) -> int:
    names = [section.name for section in variable.sections]
    if isinstance(value, str) and value in names:
        return names.index(value)
    if isinstance(value, str) and (section := section_named(variable.sections, value)):
        return names.index(section.name)
    try:
        area = _as_float(variable, value)
    except ValueError:
        if any(names) or not is_quantity(value):
            raise ValueError(unknown("section", value, filter(None, names))) from None
        raise
    distances = [abs(section.area - area) for section in variable.sections]
    matches = [row for row, distance in enumerate(distances) if distance <= 1e-9 * area < math.inf]
    if len(matches) == 1:
        return matches[0]
    if matches:
        sharing = ", ".join(str(names[row]) for row in matches)
        raise ValueError(f"several sections have the area {area:g}; name one of {sharing}")
    if value is not None and as_id(value) in names:
        return names.index(as_id(value))
    if not math.isfinite(area) and not any(names):
        raise ValueError(f"expected the area of a section, not {value!r:.60}")
    if not math.isfinite(area):
        raise ValueError(unknown("section", value, filter(None, names)))
    nearest = variable.sections[int(np.argmin(distances))]
    raise ValueError(f"no section has the area {area:g}; the nearest is {nearest.area:g}")
