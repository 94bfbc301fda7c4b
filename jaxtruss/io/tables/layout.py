"""The tables and their columns. docs/spreadsheets.md lists them."""

import re
from functools import cache
from typing import NamedTuple

from jaxtruss.model.numerals import tidy
from jaxtruss.model.quantities import is_unit

_BRACKETED = re.compile(r"(.*?) ?[\[({](?:in (?=\w))?([^\[\](){}]*)[\])}]\W*")
_BEFORE_UNIT = re.compile(r" in |[ _,/]")
_LONGEST_HEADING = 80


class Column(NamedTuple):
    name: str
    kind: str | None = None  # None for text, "" for a plain number, else what it measures
    aliases: tuple[str, ...] = ()  # as `fold` leaves them, the most telling first
    required: bool = False


class Layout(NamedTuple):
    """The first column names each row."""

    name: str
    columns: tuple[Column, ...]
    aliases: tuple[str, ...] = ()


def fold(text: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return "#" if text.strip() == "#" else re.sub(r"[\W_]", "", tidy(text).casefold())


def heading_readings(heading: object) -> list[tuple[str, str]]:
    """Each way to read a heading as a folded name and a unit, as in `x [m]` or `x in m`."""
    if not isinstance(heading, str) or len(heading) > _LONGEST_HEADING:
        return []
    text = tidy(heading)
    if bracketed := _BRACKETED.fullmatch(text):
        name, unit = bracketed.groups()
        return [(fold(text), ""), (fold(name), unit.strip(" -"))]
    splits = [(text[: at.start()], text[at.end() :].strip()) for at in _BEFORE_UNIT.finditer(text)]
    return [(fold(text), ""), *((fold(name), unit) for name, unit in splits if is_unit(unit))]


def _key(name: str, *aliases: str, required: bool = True) -> Column:
    forms = (f"{name}{suffix}" for suffix in ("id", "name", "no", "number"))
    return Column(name, None, (*forms, *aliases), required)


def _end(name: str, number: int, letter: str, word: str) -> Column:
    forms = (f"{name}node", f"node{number}", f"node{letter}", word, f"{word}node", f"n{number}")
    return Column(name, None, (*forms, letter), True)


def _bound(name: str, *words: str) -> Column:
    aliases = (form for word in words for form in (f"area{word}", f"{word}area"))
    return Column(name, "area", tuple(aliases))


_ID = ("id", "name", "label", "no", "number", "#")
_NODE = _key("node", "joint", "nodes", *_ID)
_GROUP_KEYS = (
    Column("material"),
    Column("area", "area"),
    _bound("area_min", "min", "minimum", "low", "lower"),
    _bound("area_max", "max", "maximum", "high", "upper"),
    Column("catalog", None, ("catalogue",)),
    Column("tension", "stress"),
    Column("compression", "stress"),
    Column("buckling", None, ("bucklingrule", "rule")),
    Column("k", "", ("bucklingk",)),
    Column("fy", "stress", ("bucklingfy",)),
    Column("curve", None, ("bucklingcurve",)),
    Column("gamma", "", ("bucklinggamma",)),
    Column("radius_a", ""),
    Column("radius_b", ""),
    Column("slenderness_compression", ""),
    Column("slenderness_tension", ""),
)
_SECTION = (
    _key("section", "name", "designation", "size", required=False),
    Column("area", "area", ("a",), True),
    Column("radius", "length", ("radiusofgyration",)),
)

SETTINGS = Layout(
    "settings",
    (Column("key", None, ("setting",), True), Column("value", None, (), True)),
    ("problem", "general"),
)
CATALOG = Layout("catalog", _SECTION)
DESIGN = Layout(
    "design",
    (
        _key("variable", "group", "member", *_ID),
        Column("value", "area", ("area", "size")),
        Column("section"),
        Column("unit", None, ("units",)),
    ),
)
_PROBLEM = (
    SETTINGS,
    Layout(
        "materials",
        (
            _key("material", *_ID),
            Column("modulus", "stress", ("e", "youngsmodulus", "elasticmodulus"), True),
            Column("density", "density", ("rho", "ρ"), True),
        ),
    ),
    Layout(
        "nodes",
        (_NODE, *(Column(axis, "length", (), axis != "z") for axis in "xyz")),
        ("joints",),
    ),
    Layout(
        "supports",
        (
            _NODE,
            Column("directions", None, ("direction", "fixed", "restraint")),
            *(Column(axis, None, (f"u{axis}", f"fix{axis}")) for axis in "xyz"),
        ),
    ),
    Layout(
        "members",
        (
            _key("member", "bar", "element", *_ID),
            _end("start", 1, "i", "from"),
            _end("end", 2, "j", "to"),
            _key("group", required=False),
        ),
        ("bars", "elements"),
    ),
    Layout("defaults", _GROUP_KEYS),
    Layout("groups", (_key("group", *_ID), *_GROUP_KEYS)),
    Layout(
        "loads",
        (
            _key("case", "loadcase", required=False),
            _key("node", "joint"),
            *(Column(f"f{axis}", "force", (f"p{axis}", f"force{axis}", axis)) for axis in "xyz"),
        ),
        ("loadcases",),
    ),
    Layout(
        "combinations",
        (_key("combination", *_ID), Column("factors", None, (), True), Column("use")),
        ("loadcombinations",),
    ),
    Layout(
        "displacement_limits",
        (
            Column("limit", "length", (), True),
            Column("nodes", None, ("node",)),
            Column("directions", None, ("direction",)),
        ),
    ),
    Layout("masses", (_NODE, Column("mass", "mass", (), True)), ("mass",)),
    Layout(
        "frequency_limits",
        (
            Column("mode", "", (), True),
            Column("min", "frequency", ("minimum",)),
            Column("max", "frequency", ("maximum",)),
        ),
    ),
    Layout(
        "shape",
        (
            _key("variable", "name"),
            Column("min", "length", ("minimum", "low", "lower"), True),
            Column("max", "length", ("maximum", "high", "upper"), True),
            Column("step", "length", ("increment", "stepsize")),
            _key("node"),
            Column("direction", None, (), True),
            Column("factor", ""),
            Column("offset", "length"),
        ),
    ),
    Layout("catalogs", (_key("catalog", "catalogue"), *_SECTION), ("catalogues",)),
)
PROBLEM = {layout.name: layout for layout in _PROBLEM}

# The rows of the settings table, and where each stands in a problem file.
SETTING_PLACES = {
    "format": ("format",),
    "name": ("name",),
    "description": ("description",),
    "length_unit": ("units", "length"),
    "force_unit": ("units", "force"),
    "mass_unit": ("units", "mass"),
    "self_weight": ("self_weight", "direction"),
    "self_weight_case": ("self_weight", "case"),
    "mass_matrix": ("mass_matrix",),
}


def layout_named(name: str) -> Layout | None:
    """The problem's table that a sheet or file of this name holds."""
    folded = fold(name.rpartition(" - ")[2])  # downloads are named "book - sheet.csv"
    for layout in _PROBLEM:
        if fold(layout.name) in (folded, f"{folded}s") or folded in layout.aliases:
            return layout
    return None


@cache
def column_ranks(layout: Layout) -> dict[str, tuple[Column, int]]:
    """Each folded heading's column, and how far down that column's names it stands."""
    return {
        name: (column, rank)
        for column in layout.columns
        for rank, name in reversed(list(enumerate((fold(column.name), *column.aliases))))
    }


def is_heading(cell: object) -> bool:
    layouts = (*_PROBLEM, DESIGN)
    readings = heading_readings(cell)
    return any(name in column_ranks(layout) for name, _ in readings for layout in layouts)
