import json

import openpyxl
import pytest

import jaxtruss as jt
from jaxtruss.io.problems.design_file import read_design
from jaxtruss.io.problems.truss_file import read_truss
from jaxtruss.model.structure import Structure
from tests.helpers import DATA

TRUSS = read_truss(DATA / "problems" / "version-1.json")
VARIABLES = Structure(TRUSS).variables
DESIGN = {"legs": "89x4", "tie": 0.0002, "strut": 0.00125, "prop": 0.002, "7": 0.003, "apex": 2.125}
VECTOR = [1, 1, 0.00125, 0.002, 0.003, 2.125]
ROWS = "".join(f"{name},{value}\n" for name, value in DESIGN.items())
IN_CM2 = "legs,10.68\ntie,2\nstrut,12.5\nprop,20\n7,30\napex,2125 mm\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", json.dumps(DESIGN)),
        ("a.json", json.dumps({"best": {"design": DESIGN}, "truss": TRUSS.document()})),
        ("a.json", json.dumps(DESIGN | {"legs": "89 × 4", "tie": "2 cm²", "apex": "2125 mm"})),
        ("a.yaml", ROWS.replace(",", ": ").replace("0.0002", "2e-4")),
        ("a.csv", ROWS),
        ("a.csv", ROWS.replace("\n", ",checked\n")),
        ("a.csv", "My design\n\n Variable , VALUE \n" + ROWS.replace("7,", "7.0,")),
        ("a.csv", "Gruppe;Wert\n" + ROWS.replace(",", ";").replace(".", ",")),
        ("a.csv", "value,note,name\n" + "".join(f"{v},ok,{n}\n" for n, v in DESIGN.items())),
        ("a.csv", "group,area [cm2]\n" + IN_CM2),
        ("a.csv", "Gruppe,Fläche (cm²)\n" + IN_CM2),
        ("a.csv", "name,value,unit\n" + IN_CM2.replace("\n", ",cm2\n")),
        ("a.tsv", ROWS.replace(",", "\t")),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_form_gives_the_same_design(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text, encoding=encoding)
    assert read_design(tmp_path / name, VARIABLES).tolist() == VECTOR


def test_a_design_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for name, value in DESIGN.items():
        book.active.append([None, int(name) if name.isdigit() else name, value])
    book.create_sheet("Notes", 0).append(["checked by", "the office"])
    book.save(tmp_path / "a.xlsx")
    assert read_design(tmp_path / "a.xlsx", VARIABLES).tolist() == VECTOR


def test_all_faults_of_a_table_are_placed(tmp_path):
    text = 'variable,value\nlegs,89x5\ntie,0.0003\nstrut,"1,000"\nprop,1\nprop,2\napx,2\n7,1,5\n'
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(jt.InputError) as refusal:
        read_design(tmp_path / "a.csv", VARIABLES)
    assert len(refusal.value.faults) == 7
    for message in (
        "a.csv, row 2, column B (value of variable 'legs'): unknown section '89x5'; did you mean",
        "a.csv, row 3, column B (value of variable 'tie'): no section has the area 0.0003",
        "a.csv, row 4, column B (value of variable 'strut'): '1,000' is ambiguous",
        "a.csv, row 6, column A (variable): 'prop' is repeated from row 5",
        "a.csv, row 7, column A (variable): unknown variable 'apx'; did you mean 'apex'?",
        "a.csv, row 8, column C: more cells than the header has",
        "a.csv, variable 'apex': is missing",
    ):
        assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", ROWS.replace("2.125", "2,125"), "row 6, column C: more cells"),
        ("a.json", json.dumps(DESIGN)[:-1] + ', "7": 1}', "'7' is repeated"),
        ("a.json", json.dumps(DESIGN | {"7.0": 1}), "7: is repeated"),
        ("a.json", '{"truss": {"units": {"length": "mm"}}}', "is in mm but the problem is in m"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(jt.InputError, match=message):
        read_design(tmp_path / name, VARIABLES)
