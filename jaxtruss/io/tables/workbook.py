"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from jaxtruss.errors import InputError, import_extra
from jaxtruss.files import replacing
from jaxtruss.io.tables.sheets import Grid, Sheet, Unreadable, filled_rows, row_limit
from jaxtruss.io.text.encoding import read_bytes
from jaxtruss.model.capacity import MIB, ROWS, UNPACKED_SIZE

_WIDEST = 256
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_UNCALCULATED = Unreadable(
    "is a formula with no saved value; open the workbook in a spreadsheet and save it again"
)
# What XML cannot hold, or would alter, is written as _xHHHH_.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_|x005F)")
_ESCAPED = re.compile(r"_x(?![dD][89a-fA-F])([0-9A-Fa-f]{4})_")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    # A damaged archive fails inside zipfile, the XML parser or openpyxl, in any number of ways.
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: is not a readable workbook ({str(error)[:80]}); "
            "save it again as .xlsx, with no password"
        ) from None


def workbook_sheets(path: Path) -> list[Sheet]:
    openpyxl, data = import_extra("openpyxl", "excel"), read_bytes(path)

    @cache
    def book(values: bool) -> Any:
        source = io.BytesIO(data)
        return openpyxl.load_workbook(source, read_only=True, data_only=values, keep_links=False)

    def read(name: str, has_formulas: bool) -> Grid:
        with _reading(path):
            rows = _rows(book(True)[name], values_only=not has_formulas)
            if has_formulas:
                rows = map(_saved_values, rows, _rows(book(False)[name], values_only=False))
            return Grid(list(filled_rows([_unescaped(cell) for cell in row] for row in rows)))

    with _reading(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        UNPACKED_SIZE.check(sum(entry.file_size for entry in archive.infolist()) / MIB, path)
        sheets = []
        for name, part in _sheet_parts(archive).items():
            entries, has_formulas = _survey(archive, part, name, path)
            sheets.append(
                Sheet(name, f"sheet {name!r}", partial(read, name, has_formulas), entries)
            )
        return sheets


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each worksheet is stored. openpyxl tells only after reading all the workbook's text."""
    parse = import_extra("defusedxml.ElementTree", "excel").fromstring
    targets = {
        link.get("Id"): link.get("Target")
        for link in parse(archive.read("xl/_rels/workbook.xml.rels"))
        if link.get("Type").endswith("/worksheet")
    }
    return {
        sheet.get("name"): targets[link][1:] if targets[link][0] == "/" else f"xl/{targets[link]}"
        for sheet in parse(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in targets
    }


def _survey(archive: zipfile.ZipFile, part: str, name: str, path: Path) -> tuple[int, bool]:
    """Count a sheet's entries without parsing them, and see whether it has formulas."""
    limit, entries, has_formulas = row_limit(name), -1, False
    with archive.open(part) as stream:
        text = b""
        while chunk := stream.read(4 * MIB):
            has_formulas = has_formulas or bool(_FORMULA.search(text[-20:] + chunk))
            *rows, text = _ROW_END.split(text[-MIB:] + chunk)
            # A node or a member fills three cells or more, and a title fewer.
            entries += sum(row.count(b"v>") + row.count(b"is>") >= 6 for row in rows)
            limit.check(entries, path)
    return max(entries, 0), has_formulas


def _rows(sheet: Any, *, values_only: bool) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs record the wrong ones
    rows = islice(sheet.iter_rows(values_only=values_only), ROWS.most + 1)
    return (row[:_WIDEST] for row in rows)


def _saved_values(values: Sequence[Any], formulas: Sequence[Any]) -> list[Any]:
    # A formula whose result is empty text has the type "str".
    return [
        _UNCALCULATED
        if formula.data_type == "f" and cell.value is None and cell.data_type != "str"
        else cell.value
        for cell, formula in zip(values, formulas, strict=True)
    ]


def _unescaped(cell: Any) -> Any:
    if isinstance(cell, str) and "_x" in cell:
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), cell)
    return cell


def write_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    """A sheet for each table, whose first row is its header. Text is never a formula."""
    openpyxl = import_extra("openpyxl", "excel")
    with replacing(path) as draft, draft.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            # With no stated extent, a reader goes through the sheet once more to find it.
            extent = f"A1:{openpyxl.utils.get_column_letter(len(rows[0]))}{len(rows)}"
            sheet.calculate_dimension = partial(str, extent)
            for index, column in enumerate(zip(*rows[:200], strict=True), 1):
                widest = max(len(str(cell)) for cell in column)
                letter = openpyxl.utils.get_column_letter(index)
                sheet.column_dimensions[letter].width = min(max(widest + 3, 10), 40)
            new_cell = partial(openpyxl.cell.WriteOnlyCell, sheet)
            header = [new_cell(heading) for heading in rows[0]]
            for cell in header:
                cell.font = openpyxl.styles.Font(bold=True)
            sheet.append(header)
            for row in rows[1:]:
                sheet.append(list(_cells(new_cell, row)))
        book.save(file)


def _cells(new_cell: Any, row: Iterable[Any]) -> Iterator[Any]:
    for value in row:
        if isinstance(value, str):
            cell = new_cell(_UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
            cell.data_type = "s"
            if value.startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # still text after someone edits the cell
        elif isinstance(value, float):
            cell = new_cell(repr(value))  # openpyxl would drop the seventeenth digit
            cell.data_type = "n"
        else:
            cell = value
        yield cell
