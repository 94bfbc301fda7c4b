"""The cells of a CSV file or a worksheet, before any meaning is put on them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from jaxtruss.io.tables.layout import layout_named
from jaxtruss.model.capacity import COUNTS, ROWS, Limit

# How far down a sheet its header may stand, not counting empty rows.
HEADER_DEPTH = 30
_BLANKS = re.compile(r"[\s\u200b\ufeff]*")


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: Sequence[Any]


class Grid(NamedTuple):
    rows: list[Row]  # those that hold something
    delimiter: str = ""  # none in a workbook


class Sheet(NamedTuple):
    name: str
    label: str  # how a message names it
    read: Callable[[], Grid]
    entries: int = 0  # no more than its rows of data, where that is known before reading


class Unreadable(NamedTuple):
    """A cell that holds no value, and why."""

    reason: str


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and _BLANKS.fullmatch(cell) is not None)


def row_limit(name: str) -> Limit:
    layout = layout_named(name)
    return COUNTS[layout.name] if layout and layout.name in ("nodes", "members") else ROWS


def filled_rows(rows: Iterable[Sequence[Any]]) -> Iterator[Row]:
    for number, cells in enumerate(rows, 1):
        if not all(map(is_blank, cells)):
            yield Row(number, cells)
