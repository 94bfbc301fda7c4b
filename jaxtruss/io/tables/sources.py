"""The sheets at a path, whichever form holds them."""

from functools import partial
from pathlib import Path

from jaxtruss.errors import InputError
from jaxtruss.io.tables import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from jaxtruss.io.tables.csv_file import read_csv
from jaxtruss.io.tables.sheets import Sheet


def read_sheets(path: Path) -> list[Sheet]:
    """The sheets of a workbook, the tables in a folder, or one CSV file. Each is read on demand."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES and not path.is_dir():
        from jaxtruss.io.tables.workbook import workbook_sheets

        return workbook_sheets(path)
    try:
        files = sorted(filter(_is_table, path.iterdir())) if path.is_dir() else [path]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return [Sheet(file.stem, file.name, partial(read_csv, file)) for file in files]


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES and not path.name.startswith((".", "~$"))
