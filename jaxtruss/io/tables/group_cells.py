"""A group as a row of the tables `groups` and `defaults`, read and written."""

import re
from collections.abc import Mapping
from typing import Any

from jaxtruss.io.tables.draft import NO, YES, Columns, Origin, given
from jaxtruss.io.tables.sheets import Row
from jaxtruss.io.tables.table import Table
from jaxtruss.model.fields import keyword
from jaxtruss.model.groups import OFF
from jaxtruss.model.numerals import is_quantity

_PER_AXIS = ("length_factor", "buckling_length")
_TICKS = ("tension_only", "removable")
_COLUMNS: Columns = {
    ("area", 0): "area_min",
    ("area", 1): "area_max",
    ("radius",): "radius_a",
    ("radius", 1): "radius_b",
    ("slenderness",): "slenderness_compression",
    ("slenderness", "tension"): "slenderness_tension",
    **{("buckling", key): key for key in ("k", "fy", "curve", "gamma", "method", "points")},
    **{(key, 1): f"{key}_2" for key in _PER_AXIS},
}
_IN_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")
# What may stand between a slenderness and its stress, the least doubtful first.
_WITHIN_POINT = (r"[:;=]", r",\s", r"\s+(?=[0-9.])", ",")


def group_origin(table: Table, row: Row) -> Origin:
    filled = (name for name in ("catalog", "area_min") if table.cell(row, name) is not None)
    return Origin(table, row, {**_COLUMNS, ("area",): next(filled, "area")})


def group_of(table: Table, row: Row, system: Mapping[str, str]) -> dict[str, Any]:
    def is_off(name: str) -> bool:
        return bool(keyword(table.cell(row, name)) == OFF)

    def limit(name: str) -> Any:
        return OFF if is_off(name) else table.number(row, name, system)

    def pair(*names: str) -> list[Any] | None:
        filled = any(table.cell(row, name) is not None for name in names)
        return [table.number(row, name, system, needed=True) for name in names] if filled else None

    def per_axis(name: str) -> Any:
        return limit(name) if table.cell(row, f"{name}_2") is None else pair(name, f"{name}_2")

    named = table.text(row, "area")
    fixed = named if named and not is_quantity(named) else limit("area")
    areas = [fixed, pair("area_min", "area_max"), table.text(row, "catalog")]
    areas = [area for area in areas if area is not None]
    if len(areas) > 1:
        table.fault(row, None, "give only one of: area, area_min with area_max, and catalog")
    slender = given({key: limit(f"slenderness_{key}") for key in ("compression", "tension")})
    limits = {key: value for key, value in slender.items() if value != OFF}
    group = {
        "material": table.text(row, "material"),
        "area": areas[0] if areas else None,
        "section": table.text(row, "section"),
        "tension": limit("tension"),
        "compression": limit("compression"),
        "buckling": OFF if is_off("buckling") else _buckling(table, row, system) or None,
        "radius": OFF if is_off("radius_a") else pair("radius_a", "radius_b"),
        "slenderness": limits or (OFF if slender else None),
        **{name: per_axis(name) for name in _PER_AXIS},
        **{name: OFF if is_off(name) else _tick(table, row, name) for name in _TICKS},
    }
    return given(group)


def _tick(table: Table, row: Row, name: str) -> bool | None:
    mark = keyword(table.text(row, name))
    if mark is not None and mark not in YES | NO:
        table.fault(row, name, f"expected yes or no, not {mark[:40]!r}")
    return None if mark is None else mark in YES


def _buckling(table: Table, row: Row, system: Mapping[str, str]) -> dict[str, Any]:
    words = {key: table.text(row, key) for key in ("curve", "method")}
    numbers = {key: table.number(row, key, system) for key in ("k", "fy", "gamma")}
    rule = {"rule": table.text(row, "buckling"), "points": _points(table, row, system)}
    return given(rule | words | numbers)


def _points(table: Table, row: Row, system: Mapping[str, str]) -> list[Any] | None:
    text, points = table.text(row, "points"), list[Any]()
    if text is None:
        return None
    for point in filter(str.strip, _IN_BRACKETS.findall(text) or re.split(r"[;\n]", text)):
        splits = (re.split(between, point.strip()) for between in _WITHIN_POINT)
        parts = next((parts for parts in splits if len(parts) > 1), ())
        if len(parts) != 2:
            example = "pairs of slenderness and stress, as in '0: 235; 100: 140'"
            table.fault(row, "points", f"expected {example}, not {point.strip()[:40]!r}")
            return []
        slenderness = table.quantity(parts[0], row, "points", None, "")
        points.append([slenderness, table.quantity(parts[1], row, "points", system)])
    return points


def cells_of(group: Mapping[str, Any]) -> dict[str, Any]:
    """The row that `group_of` reads back."""
    row = dict(group)
    area, buckling, radius = (row.pop(key, None) for key in ("area", "buckling", "radius"))
    if isinstance(area, list):
        row["area_min"], row["area_max"] = area
    else:
        row["catalog" if isinstance(area, str) else "area"] = area
    row |= {**buckling, "buckling": buckling["rule"]} if isinstance(buckling, dict) else {}
    row.setdefault("buckling", buckling)
    if "points" in row:
        points = (": ".join(repr(n).removesuffix(".0") for n in point) for point in row["points"])
        row["points"] = "; ".join(points)
    row["radius_a"], row["radius_b"] = radius if isinstance(radius, list) else (radius, None)
    for key in _PER_AXIS:
        row |= in_two_columns(key, row.get(key))
    row |= {key: "yes" if row[key] else "no" for key in _TICKS if isinstance(row.get(key), bool)}
    slenderness = row.pop("slenderness", None)
    if slenderness in (OFF, {}):
        slenderness = dict.fromkeys(("compression", "tension"), OFF)
    return row | {f"slenderness_{key}": limit for key, limit in (slenderness or {}).items()}


def in_two_columns(name: str, value: Any) -> dict[str, Any]:
    """A value that may differ between a section's two axes."""
    return {name: value[0], f"{name}_2": value[1]} if isinstance(value, list) else {name: value}
