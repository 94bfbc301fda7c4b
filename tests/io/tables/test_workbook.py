import datetime
import json
import subprocess
import zipfile

import openpyxl
import pytest

import jaxtruss as jt
from jaxtruss.io.problems.truss_file import read_truss, save_truss
from tests.helpers import DATA, three_bar

SAMPLE = DATA / "problems" / "version-2.xlsx"
EXPECTED = json.loads(SAMPLE.with_suffix(".json").read_bytes())


def edited(folder, edit):
    book = openpyxl.load_workbook(SAMPLE)
    edit(book)
    book.save(folder / "edited.xlsx")
    return folder / "edited.xlsx"


def with_formula(book):
    book["nodes"]["B3"] = "=4+1/4"
    book["groups"]["B2"] = '=IF(TRUE,"","alloy")'


def test_a_workbook_as_people_keep_it(tmp_path):
    def edit(book):
        for sheet in book:
            for cell in (cell for row in sheet for cell in row if cell.value is not None):
                cell.value = str(cell.value).upper() if cell.row == 1 else str(cell.value)
            sheet.insert_rows(1, 3)
            sheet.insert_cols(1)
            sheet["B1"], sheet["B2"] = "Canopy", datetime.date(2024, 1, 2)
            sheet.merge_cells("B1:E1")
            sheet["Z6"] = "a note at the side"
            sheet.title = f" {sheet.title.replace('_', ' ').title()}"
        book.create_sheet("Notes", 0)["A1"] = "=1+1"

    assert read_truss(edited(tmp_path, edit)).document() == EXPECTED


def test_a_formula_gives_its_saved_value(tmp_path):
    with (
        zipfile.ZipFile(edited(tmp_path, with_formula)) as source,
        zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved,
    ):
        for name in source.namelist():
            text = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            text = text.replace(b"4+1/4</f><v>", b"4+1/4</f><v>4.25")
            saved.writestr(name, text.replace(b'<c r="B2"><f>', b'<c r="B2" t="str"><f>'))
    assert read_truss(tmp_path / "saved.xlsx").document() == EXPECTED


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=2*3", "is a formula with no saved value"),
        ("#DIV/0!", "holds the error #DIV/0!"),
        ("1,000", "'1,000' is ambiguous"),
        (datetime.date(2024, 5, 1), "is a date or time"),
        (True, "expected a number"),
    ],
)
def test_a_bad_cell_is_never_read_as_no_load(tmp_path, value, message):
    path = edited(tmp_path, lambda book: book["loads"].__setitem__("C2", value))
    with pytest.raises(jt.InputError) as refusal:
        read_truss(path)
    place = "sheet 'loads', row 2, column C (fx of case 'dead')"
    assert str(refusal.value).startswith(f"{path}: {place}: {message}")


def test_names_are_written_as_text(tmp_path):
    book = openpyxl.load_workbook(save_truss(three_bar(name="=1+1"), tmp_path / "a.xlsx"))
    assert (book["settings"]["B3"].value, book["settings"]["B3"].data_type) == ("=1+1", "s")


@pytest.mark.needs("LibreOffice")
def test_a_workbook_saved_again_by_libreoffice(tmp_path):
    awkward = three_bar(name="=1+1", description="'1.0\nand a second line")
    sources = [edited(tmp_path, with_formula), save_truss(awkward, tmp_path / "awkward.xlsx")]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "again"]
    subprocess.run(["soffice", profile, *convert, *sources], check=True, capture_output=True)
    assert read_truss(tmp_path / "again" / "edited.xlsx").document() == EXPECTED
    assert read_truss(tmp_path / "again" / "awkward.xlsx").document() == awkward
