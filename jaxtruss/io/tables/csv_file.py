"""CSV files, in whatever dialect they were saved."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from jaxtruss.errors import InputError
from jaxtruss.io.tables.layout import is_heading
from jaxtruss.io.tables.sheets import HEADER_DEPTH, Grid, filled_rows, row_limit
from jaxtruss.io.text.encoding import read_text


def read_csv(path: Path) -> Grid:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: is empty; give it at least its header, or remove it")
    if stated := re.match(r'"?sep=(.)"?[,;]*(?:\r\n?|\n)', text, re.IGNORECASE):
        text = text[stated.end() :]
    delimiter = stated[1] if stated else max("\t;,|", key=partial(_fit, text[:100_000]))
    limit, reader = row_limit(path.stem), _reader(text, delimiter)
    try:
        rows = list(islice(filled_rows(reader), limit.most + HEADER_DEPTH + 1))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; check its quotes") from None
    limit.check(len(rows) - HEADER_DEPTH, path)
    if rows and _ends_in_quotes(text, rows[-1].cells[-1]):
        raise InputError(f"{path}, row {rows[-1].number}: a quote is never closed; close it")
    return Grid(rows, delimiter)


def _reader(text: str, delimiter: str) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _ends_in_quotes(text: str, last: str) -> bool:
    """Whether the last cell swallowed the rest of the file."""
    return ("\n" in last or "\r" in last) and text.endswith('"' + last.replace('"', '""'))


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter splits the text: the headings it finds, then the rows it divides."""
    try:
        rows = list(islice(filled_rows(_reader(text, delimiter)), HEADER_DEPTH))
    except csv.Error:
        return 0, 0
    divided = [row.cells for row in rows if len(row.cells) > 1]
    headings = max((sum(map(is_heading, cells[:100])) for cells in divided), default=0)
    return headings if headings > 1 else 0, len(divided)


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """A CSV file, with the byte-order mark by which Excel knows UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig")
