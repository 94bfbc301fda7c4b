"""A problem from a workbook or a folder of CSV files, with each fault traced to its cell."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from jaxtruss.errors import DocumentError, Fault
from jaxtruss.io.tables.decimal_marks import settle_marks
from jaxtruss.io.tables.entries import Entries
from jaxtruss.io.tables.finding import find_tables
from jaxtruss.io.tables.header_units import check_units, units_shown, usual_units
from jaxtruss.io.tables.layout import PROBLEM, SETTING_PLACES
from jaxtruss.io.tables.table import Report, Table
from jaxtruss.model.checks import checked_truss
from jaxtruss.model.doubts import doubts, warn
from jaxtruss.model.schema import Format, Truss, stated_units
from jaxtruss.model.versions import THIRD, first_version_of

# The keys of a problem file that are not in a table of their own name.
_TABLE_OF = {"load_cases": "loads"} | {place[0]: "settings" for place in SETTING_PLACES.values()}
_NAMED_KEY = re.compile(r"(?:the|unknown) key '(\w+)'")


def truss_from_tables(path: Path, amend: Callable[[Any], Any]) -> Truss:
    report = Report()
    tables, catalogs, broken = find_tables(path, report)
    settle_marks([*tables.values(), *catalogs.values()])
    entries = _entries(tables, catalogs, report)
    entries.document.setdefault("name", path.resolve().name if path.is_dir() else path.stem)

    broken |= {name for name, table in tables.items() if not table.sound}
    if "sections" in broken or not entries.with_rows("members"):
        broken |= {"materials", "defaults", "groups"} - tables.keys()
    try:
        truss = _checked(amend(entries.document), str(path))
    except DocumentError as error:
        for fault in error.faults:
            _trace(fault, entries, tables, broken, report)
    if report:
        raise DocumentError(report.faults(), str(path))
    for table in (*tables.values(), *catalogs.values()):
        table.say_notes()
    for doubt in doubts(truss):
        if not (entries.unit_areas and doubt.place[-1:] in (("modulus",), ("area",))):
            _trace(doubt, entries, tables, broken, report)
    for doubt in report.faults():
        warn(f"{path}: {doubt}")
    return truss


def _entries(tables: dict[str, Table], catalogs: dict[str, Table], report: Report) -> Entries:
    entries = Entries(tables)
    if "settings" in tables:
        entries.settings(tables["settings"])
    stated = entries.document.get("units", {})
    shown = units_shown(tables, stated)
    entries.document["units"] = usual_units(stated | shown) | stated | shown
    entries.system = stated_units(entries.document)
    for name in filter(tables.__contains__, PROBLEM):
        if name != "settings":
            getattr(entries, name)(tables[name])
        if name == "nodes":
            entries.loads_at_nodes()
    if "members" in tables:
        entries.member_properties()
    for name, table in catalogs.items():
        entries.catalogs(table, name)
    check_units([*tables.values(), *catalogs.values()], entries.system, stated, shown, report)
    return entries


def _checked(document: dict[str, Any], source: str) -> Truss:
    """Written tables offer every key, so filling one in raises the format as far as it needs."""
    stated = document.get("format", "")
    if stated not in get_args(Format):
        return checked_truss(document, source)
    truss = checked_truss(document | {"format": THIRD}, source)
    return truss.model_copy(update={"format": max(stated, first_version_of(truss))})


def _trace(
    fault: Fault, entries: Entries, tables: dict[str, Table], broken: set[str], report: Report
) -> None:
    """File a fault of the document under the cell, row or table that it came from."""
    place, message = fault
    if named := _NAMED_KEY.match(message):
        place = (*place, named[1])
    name = _TABLE_OF.get(str(place[0]), str(place[0])) if place else ""
    if name in broken or (broken and not place):
        return
    for length in range(len(place), 0, -1):
        if origin := entries.origins.get(place[:length]):
            table, rest = origin.table, place[length:]
            mapped = (origin.columns.get(rest[:end]) for end in range(len(rest), 0, -1))
            column = next(filter(None, mapped), str(rest[0]) if rest else origin.columns.get(()))
            if named and message.startswith("unknown"):
                message = "does not apply to this buckling rule; leave it empty"
            table.fault(origin.row, column, "is empty; fill it in" if _lacks(message) else message)
            return
    label = tables[name].label if name in tables else f"table {name!r}" if name else ""
    settings = [key for key, own in SETTING_PLACES.items() if own == place]
    detail = settings or [str(key) for key in place[1:]]
    if place == ("defaults", "area") and name not in tables:
        message = "is missing; give the members a column 'area', or add this table with one"
    elif _lacks(message):
        message = "is missing; add a row for it" if settings else "has no rows; add some"
    report.setdefault(f"{label} ({', '.join(detail)})" if detail else label, message)


def _lacks(message: str) -> bool:
    return message.startswith("the key ")
