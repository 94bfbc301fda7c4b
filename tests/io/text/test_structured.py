"""JSON, TOML and YAML as people save them."""

import json
import warnings

import pytest

import jaxtruss as jt
from jaxtruss.io.problems.truss_file import read_truss
from jaxtruss.io.text.structured import read_document
from jaxtruss.model.doubts import InputWarning
from tests.helpers import DATA

SAMPLES = DATA / "problems"
EXPECTED = json.loads((SAMPLES / "version-1.json").read_bytes())
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("suffix", [".json", ".toml", ".yaml"])
def test_encodings_and_line_ends(tmp_path, suffix, encoding, newline):
    text = (SAMPLES / f"version-1{suffix}").read_text(encoding="utf-8")
    path = tmp_path / f"saved{suffix.upper()}"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        assert read_truss(path).document() == EXPECTED
    assert any("read as cp1252" in str(w.message) for w in caught) == (encoding == "cp1252")


def test_another_code_page_can_be_named(tmp_path, monkeypatch):
    (tmp_path / "a.json").write_bytes('{"name": "ферма"}'.encode("cp1251"))
    monkeypatch.setenv("JAXTRUSS_ENCODING", "cp1251")
    assert read_document(tmp_path / "a.json") == {"name": "ферма"}


def test_a_stray_byte_leaves_the_rest_in_utf_8(tmp_path):
    (tmp_path / "a.json").write_bytes('["Stütze", "Zürich", "'.encode() + b'\xe9"]')
    with pytest.warns(InputWarning):
        assert read_document(tmp_path / "a.json") == ["Stütze", "Zürich", "é"]


def test_yaml_as_it_is_meant(tmp_path):
    (tmp_path / "a.yaml").write_text("""
units: {length: m, force: N, mass: kg}
materials: {on: {modulus: 2e11, density: 7_850}}
nodes: {y: [0, 0], no: [1, 0], 007: [0, 1], 1.10: [1, 1], 1.1: [2, 1], 2E1: [3, 1], 1:30: [010, 1]}
supports: {y: xy, no: y, 007: x}
members:
  1.0: {nodes: [y, no], group: off}
  null: {nodes: [007, 1.10], group: 2024-01-02}
  3: {nodes: [2E1, 1:30]}
defaults: &usual {area: [1e-4, 1E-2], tension: 2.35e8}
groups:
  off: {<<: *usual, tension: ~}
load_cases: {yes: {1.1: [0, -5e3]}}
displacement_limits: [{limit: .01, nodes: [no], directions: y}]
""")
    truss = read_truss(tmp_path / "a.yaml").document()
    assert truss["materials"] == {"on": {"modulus": 2e11, "density": 7850}}
    assert list(truss["nodes"]) == ["y", "no", "007", "1.10", "1.1", "2E1", "1:30"]
    assert truss["nodes"]["1:30"] == [10, 1]
    assert truss["supports"] == {"y": "xy", "no": "y", "007": "x"}
    assert truss["members"] == {
        "1": {"nodes": ["y", "no"], "group": "off"},
        "null": {"nodes": ["007", "1.10"], "group": "2024-01-02"},
        "3": {"nodes": ["2E1", "1:30"]},
    }
    assert truss["groups"] == {"off": {"area": [1e-4, 1e-2], "tension": None}}
    assert truss["load_cases"] == {"yes": {"1.1": [0, -5000]}}
    assert truss["displacement_limits"] == [{"limit": 0.01, "nodes": ["no"], "directions": "y"}]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", b"", "is empty"),
        ("a.json", b'{"a": 1,\n}', "no comma after the last entry"),
        ("a.json", b"// note\n{}", "line 1, column 1: JSON has no comments"),
        ("a.json", b"{'a': 1}", "straight double quotes"),
        ("a.json", b'{"a": [1, ', "not valid JSON"),
        ("a.json", b"\xff\xfe{", "not valid utf-16"),
        ("a.json", b'"\x81"', "JAXTRUSS_ENCODING"),
        ("a.json", b"PK\x03\x04", "is a workbook"),
        ("a.toml", b"a = 1\nb = ?\n", "not valid TOML in 'b = ?'"),
        ("a.yaml", b"a:\n\tb: 1\n", "line 2, column 1: YAML is indented with spaces"),
        ("a.yaml", b"a: !!python/name:math.pi\n", "the tag"),
        ("a.yaml", b"a: &a [*a]\n", "no complete anchor"),
        ("a.yaml", b"a: 1\n---\nb: 2\n", "several YAML documents"),
        ("a.xlsx", b"not a workbook", "not a readable workbook"),
        ("a.xls", b"", "save it as"),
        ("nodes.csv", b"node,x,y", "give the folder"),
    ],
)
def test_an_unreadable_file_gets_its_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(jt.InputError) as refusal:
        read_truss(tmp_path / name)
    assert message in str(refusal.value) and name in str(refusal.value)
