"""The rows of each table as the entries of a problem file."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from jaxtruss.errors import Place, unknown
from jaxtruss.io.tables.catalogs import section_of
from jaxtruss.io.tables.layout import SETTING_PLACES, fold
from jaxtruss.io.tables.sheets import Row
from jaxtruss.io.tables.table import REMARKS, Table
from jaxtruss.model.combinations import unquoted
from jaxtruss.model.fields import keyword, whole_id
from jaxtruss.model.groups import OFF
from jaxtruss.model.numerals import is_quantity

_HELD = {"1", "true", "yes", "y", "x", "fixed", "held", "✓"}
_FREE = {"0", "false", "no", "n", "free", "-"}
_SETTINGS = {
    spelling: place
    for name, place in SETTING_PLACES.items()
    for spelling in (fold(name), fold("".join(place)), fold(name).removesuffix("unit"))
} | {f"{base}units": ("units", base) for base in ("length", "force", "mass")}

_Columns = Mapping[Place, str]
_NODE: _Columns = {(0,): "x", (1,): "y", (2,): "z", (): "node"}
_MEMBER: _Columns = {("nodes", 0): "start", ("nodes", 1): "end"}
_LOAD: _Columns = {(0,): "fx", (1,): "fy", (2,): "fz", (): "node"}
_RANGE: _Columns = {("range",): "min", ("range", 1): "max"}
_GROUP: _Columns = {
    ("area", 0): "area_min",
    ("area", 1): "area_max",
    ("radius",): "radius_a",
    ("radius", 1): "radius_b",
    ("slenderness",): "slenderness_compression",
    ("slenderness", "tension"): "slenderness_tension",
    **{("buckling", key): key for key in ("k", "fy", "curve", "gamma")},
}


class Origin(NamedTuple):
    """The row that an entry came from, and the columns whose names are not its keys."""

    table: Table
    row: Row
    columns: _Columns


def _given(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value is not None}


class Entries:
    """Builds a problem document, with a method for each table."""

    def __init__(self) -> None:
        self.document: dict[str, Any] = {}
        self.origins: dict[Place, Origin] = {}
        self.system: Mapping[str, str] = {}
        self.axes = "xy"

    def _put(self, place: Place, value: Any, origin: Origin, column: str) -> None:
        if place[-1] is None:
            return
        if earlier := self.origins.get(place):
            message = f"{origin.table.text(origin.row, column)!r} is repeated from row"
            origin.table.fault(origin.row, column, f"{message} {earlier.row.number}; keep one")
            return
        table: Any = self.document
        for key in place[:-1]:
            table = table.setdefault(key, {})
        table[place[-1]], self.origins[place] = value, origin

    def _append(self, entries: list[Any], place: Place, value: Any, origin: Origin) -> None:
        self.origins[*place, len(entries)] = origin
        entries.append(value)

    def _by_id(self, table: Table, columns: _Columns, read: Callable[[Row], Any]) -> None:
        key = table.layout.columns[0].name
        for row in table.rows:
            place: Any = table.layout.name, table.text(row, key, needed=True)
            self._put(place, read(row), Origin(table, row, columns), key)

    def _numbers(self, table: Table, row: Row, *names: str, needed: bool = False) -> dict[str, Any]:
        return _given({name: table.number(row, name, self.system, needed=needed) for name in names})

    def settings(self, table: Table) -> None:
        for row in table.rows:
            key, value = table.text(row, "key", needed=True) or "", table.text(row, "value")
            if place := _SETTINGS.get(fold(key)):
                if value is not None and (place[-1], keyword(value)) != ("direction", OFF):
                    self._put(place, value, Origin(table, row, {(): "value"}), "key")
            elif value is not None and not REMARKS.match(fold(key)):
                table.fault(row, "key", unknown("setting", key, SETTING_PLACES))

    def materials(self, table: Table) -> None:
        keys = "modulus", "density"
        self._by_id(table, {}, lambda row: self._numbers(table, row, *keys, needed=True))

    def nodes(self, table: Table) -> None:
        self.axes = "xyz" if any(table.cell(row, "z") is not None for row in table.rows) else "xy"
        self._by_id(
            table,
            _NODE,
            lambda row: [table.number(row, axis, self.system, needed=True) for axis in self.axes],
        )

    def supports(self, table: Table) -> None:
        self.document["supports"] = {}
        for row in table.rows:
            ticked = any(table.cell(row, axis) is not None for axis in "xyz")
            directions = table.text(row, "directions", needed=not ticked) or ""
            if keyword(directions) in ("pin", "pinned", "fixed", "all"):
                directions = self.axes
            directions += "".join(axis for axis in "xyz" if self._is_held(table, row, axis))
            place: Any = "supports", table.text(row, "node", needed=True)
            if directions:
                known = place[1] in self.document.get("nodes", ())
                origin = Origin(table, row, {(): "directions" if known else "node"})
                self._put(place, directions, origin, "node")

    def _is_held(self, table: Table, row: Row, axis: str) -> bool:
        mark = keyword(table.text(row, axis) or "0")
        if mark not in _HELD | _FREE | {axis}:
            table.fault(row, axis, f"expected yes or no, not {mark[:40]!r}")
        return (mark in _HELD or mark == axis) and axis in self.axes

    def members(self, table: Table) -> None:
        def read(row: Row) -> dict[str, Any]:
            ends = [table.text(row, end, needed=True) for end in ("start", "end")]
            return _given({"nodes": ends, "group": table.text(row, "group")})

        self._by_id(table, _MEMBER, read)

    def defaults(self, table: Table) -> None:
        for row in table.rows[1:]:
            table.fault(row, None, "the defaults take one row; put the others among the groups")
        for row in table.rows[:1]:
            self._put(("defaults",), self._group(table, row), self._group_origin(table, row), "")

    def groups(self, table: Table) -> None:
        for row in table.rows:
            place: Any = "groups", table.text(row, "group", needed=True)
            self._put(place, self._group(table, row), self._group_origin(table, row), "group")

    def _group_origin(self, table: Table, row: Row) -> Origin:
        filled = (name for name in ("catalog", "area_min") if table.cell(row, name) is not None)
        return Origin(table, row, {**_GROUP, ("area",): next(filled, "area")})

    def _group(self, table: Table, row: Row) -> dict[str, Any]:
        def is_off(name: str) -> bool:
            return keyword(table.cell(row, name)) == OFF

        def limit(name: str) -> Any:
            return OFF if is_off(name) else table.number(row, name, self.system)

        def pair(*names: str) -> list[Any] | None:
            given = any(table.cell(row, name) is not None for name in names)
            return [*self._numbers(table, row, *names, needed=True).values()] if given else None

        named = table.text(row, "area")
        fixed = named if named and not is_quantity(named) else limit("area")
        areas = [fixed, pair("area_min", "area_max"), table.text(row, "catalog")]
        areas = [area for area in areas if area is not None]
        if len(areas) > 1:
            table.fault(row, None, "give only one of: area, area_min with area_max, and catalog")
        rule = {"rule": table.text(row, "buckling"), "curve": table.text(row, "curve")}
        buckling = _given(rule) | self._numbers(table, row, "k", "fy", "gamma")
        slender = _given({key: limit(f"slenderness_{key}") for key in ("compression", "tension")})
        limits = {key: value for key, value in slender.items() if value != OFF}
        group = {
            "material": table.text(row, "material"),
            "area": areas[0] if areas else None,
            "tension": limit("tension"),
            "compression": limit("compression"),
            "buckling": OFF if is_off("buckling") else buckling or None,
            "radius": OFF if is_off("radius_a") else pair("radius_a", "radius_b"),
            "slenderness": limits or (OFF if slender else None),
        }
        return _given(group)

    def loads(self, table: Table) -> None:
        case = "1"
        for row in table.rows:
            case = table.text(row, "case") or case
            self.document.setdefault("load_cases", {}).setdefault(case, {})
            self.origins.setdefault(("load_cases", case), Origin(table, row, {(): "case"}))
            parts = self._numbers(table, row, "fx", "fy", "fz")
            node = table.text(row, "node", needed=bool(parts))
            if node is not None and not parts:
                table.fault(row, None, "has no force; fill in fx, fy or fz")
            if parts.get("fz") and self.axes == "xy":
                table.fault(row, "fz", "a planar truss has no z; use fx and fy, or give nodes a z")
            force = [parts.get(f"f{axis}", 0.0) for axis in self.axes]
            place: Any = "load_cases", case, node
            self._put(place, force, Origin(table, row, _LOAD), "node")

    def combinations(self, table: Table) -> None:
        def read(row: Row) -> dict[str, Any]:
            factors = table.text(row, "factors", needed=True)
            return _given({"factors": factors, "use": table.text(row, "use")})

        self._by_id(table, {}, read)

    def displacement_limits(self, table: Table) -> None:
        for row in table.rows:
            entry = self._numbers(table, row, "limit", needed=True)
            entry |= _given({"nodes": self._node_list(table, row)})
            entry |= _given({"directions": table.text(row, "directions")})
            self._listed(table, row, entry)

    def _node_list(self, table: Table, row: Row) -> list[str] | None:
        text, nodes = table.text(row, "nodes"), self.document.get("nodes", ())
        if "0" in nodes and str(table.cell(row, "nodes")).strip() == f"{text},0":
            return [str(text), "0"]  # two nodes, not one with a decimal comma
        if text is None or (text not in nodes and keyword(text) == "all"):
            return None
        if text in nodes and '"' not in text:
            return [text]
        words = re.findall(r'"(?:[^"]|"")+"|[^\s,;]+', text)
        return [unquoted(word) if word.startswith('"') else whole_id(word) for word in words]

    def _listed(self, table: Table, row: Row, entry: dict[str, Any]) -> None:
        key = table.layout.name
        self._append(self.document.setdefault(key, []), (key,), entry, Origin(table, row, {}))

    def masses(self, table: Table) -> None:
        for row in table.rows:
            node, mass = table.text(row, "node", needed=True), "mass"
            column = mass if node in self.document.get("nodes", ()) else "node"
            value = table.number(row, mass, self.system, needed=True)
            place: Any = "masses", node
            self._put(place, value, Origin(table, row, {(): column}), "node")

    def frequency_limits(self, table: Table) -> None:
        for row in table.rows:
            mode = self._numbers(table, row, "mode", needed=True)
            self._listed(table, row, mode | self._numbers(table, row, "min", "max"))

    def shape(self, table: Table) -> None:
        name = None
        for row in table.rows:
            name = table.text(row, "variable", needed=name is None) or name
            if name is None:
                continue
            first = ("shape", name) not in self.origins
            bounds = self._numbers(table, row, "min", "max", needed=first)
            step = self._numbers(table, row, "step")
            if first:
                entry = {"range": list(bounds.values()), **step, "moves": []}
                self._put(("shape", name), entry, Origin(table, row, _RANGE), "variable")
            variable = self.document["shape"][name]
            given, earlier = bounds | step, (*variable["range"], variable.get("step", 0))
            for key, stated in zip(("min", "max", "step"), earlier, strict=True):
                if key in given and (given[key] < stated or given[key] > stated):
                    table.fault(row, key, "differs from this variable's first row; leave it empty")
            move = {key: table.text(row, key, needed=True) for key in ("node", "direction")}
            move |= self._numbers(table, row, "factor", "offset")
            self._append(variable["moves"], ("shape", name, "moves"), move, Origin(table, row, {}))

    def catalogs(self, table: Table, name: str | None = None) -> None:
        for row in table.rows:
            name = table.text(row, "catalog", needed=name is None) or name
            if name is not None:
                sections = self.document.setdefault("catalogs", {}).setdefault(name, [])
                origin = Origin(table, row, {("name",): "section"})
                section = section_of(table, row, self.system)
                self._append(sections, ("catalogs", name), section, origin)
