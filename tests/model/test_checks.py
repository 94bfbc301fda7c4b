"""Bad problems and designs, from each form of file and from Python objects."""

import json
import math

import numpy as np
import pytest
import tomli_w
import yaml

import jaxtruss as jt
from jaxtruss.io.problems.truss_file import read_truss
from jaxtruss.model.design import vector_of
from jaxtruss.model.structure import Structure
from tests.helpers import three_bar

WRITERS = {".json": json.dumps, ".toml": tomli_w.dumps, ".yaml": yaml.safe_dump}
NAN = math.nan
BAD_PROBLEMS = [
    ("load_case", {}, "unknown key 'load_case'; did you mean 'load_cases'?"),
    ("groups.inner.tensoin", 1, "groups.inner: unknown key 'tensoin'; did you mean 'tension'?"),
    ("members.2.nodes", ["2", "44"], "members.2.nodes[1]: unknown node '44'; did you mean '4'?"),
    ("supports.11", "xy", "supports.11: unknown node '11'; did you mean '1'?"),
    ("defaults.material", "aluminum", "unknown material 'aluminum'; did you mean 'aluminium'?"),
    ("defaults.area", "chss", "defaults.area: unknown catalog 'chss'; did you mean 'chs'?"),
    ("groups.outter", {}, "groups.outter: no member is in it: unknown group 'outter'; did you"),
    ("defaults.buckling", {"rule": "eular"}, "unknown rule 'eular'; did you mean 'euler'?"),
    ("combinations", {"c": "2 wnd"}, "unknown load case 'wnd'; did you mean 'wind'?"),
    ("nodes.4", [0, 100], "members.2: has zero length: nodes '2' and '4' coincide"),
    ("members.2.nodes", ["4", "4"], "members.2: has zero length"),
    ("materials.aluminium.modulus", 0, "materials.aluminium.modulus: must be positive, not 0"),
    ("materials.aluminium.modulus", True, "modulus: expected a number, not true"),
    ("groups.inner.area", -1, "groups.inner.area: must be positive, not -1"),
    ("defaults.area", [0, 35], "defaults.area[0]: must be positive, not 0"),
    ("catalogs", {"c": [1, -2]}, "catalogs.c[1].area: must be positive, not -2"),
    ("nodes.4", [NAN, 0], "nodes.4[0]: expected a finite number, not nan"),
    ("nodes.4", [1e200, 0], "nodes.4: is too far"),
    ("load_cases.wind.4", [0, math.inf], "load_cases.wind.4[1]: expected a finite number"),
    ("defaults.tension", NAN, "defaults.tension: "),
    ("defaults.tension", "1,000", "defaults.tension: '1,000' is ambiguous"),
    ("defaults.area", [35, 0.1], "defaults.area: the bounds are crossed: 35 is above 0.1"),
    ("frequency_limits", [{"mode": 1, "min": 9, "max": 2}], "[0]: the bounds are crossed"),
    ("supports.1", "xyz", "supports.1: a planar truss has no z"),
    ("format", "jaxtruss-problem/4", "upgrade jaxtruss"),
]
BAD_DESIGNS = [
    ({"outer": 1, "iner": 1}, "unknown variable 'iner'; did you mean 'inner'?"),
    ({"outer": 1}, "inner: is missing"),
    ({"outer": 1, "inner": 0}, "inner: an area must be positive, not 0"),
    ({"outer": NAN, "inner": 1}, "outer: expected a finite number, not nan"),
    ({"outer": "1,000", "inner": 1}, "outer: '1,000' is ambiguous"),
    ({"outer": "3 kN", "inner": 1}, "outer: 'kN' is not a unit of area"),
]


def changed(path, value, document=None):
    table = document = document or three_bar()
    *parents, last = path.split(".")
    for key in parents:
        table = table[key]
    table[last] = value
    return document


def as_numpy(value):
    if isinstance(value, dict):
        return {np.str_(key): as_numpy(entry) for key, entry in value.items()}
    if isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        return [as_numpy(entry) for entry in value]
    return np.asarray(value)[()]


def saved(path, document):
    path.write_text(WRITERS[path.suffix](document))
    return path


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(("path", "value", "message"), BAD_PROBLEMS)
def test_a_bad_file_exits_with_2_and_names_the_culprit(cli, tmp_path, suffix, path, value, message):
    file = saved(tmp_path / f"bad{suffix}", changed(path, value))
    status, out, err = cli("optimize", file)
    assert (status, out) == (2, "")
    assert message in err and file.name in err


@pytest.mark.parametrize("convert", [dict, as_numpy])
@pytest.mark.parametrize(("path", "value", "message"), BAD_PROBLEMS)
def test_bad_objects_name_the_culprit(convert, path, value, message):
    with pytest.raises(jt.InputError) as refusal:
        jt.load(convert(changed(path, value)))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"nodes": {"7": [0, 0], "7": [1, 1]}}'),
        ("a.toml", "[nodes]\n7 = [0, 0]\n7 = [1, 1]\n"),
        ("a.yaml", "nodes:\n  7: [0, 0]\n  '7': [1, 1]\n"),
        ("a.yaml", "nodes:\n  7: [0, 0]\n  7.0: [1, 1]\n"),
    ],
)
def test_a_repeated_id_is_refused(cli, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    status, _, err = cli("optimize", tmp_path / name)
    assert status == 2
    assert "'7" in err and "is repeated" in err


@pytest.mark.parametrize("twin", [4, 4.0, np.int64(4), np.float32(4)])
def test_a_number_repeats_its_text(twin):
    with pytest.raises(jt.InputError, match="nodes: the id '4' is repeated"):
        read_truss(three_bar(nodes={**three_bar()["nodes"], twin: [5, 5]}))


def test_numpy_values_are_read_as_pythons_own():
    document = as_numpy(three_bar())
    document["nodes"] = {np.int64(name): point for name, point in document["nodes"].items()}
    document["members"]["1"]["nodes"] = np.array([1.0, 4.0], np.float32)
    document["groups"]["inner"]["compression"] = np.array(15)
    assert read_truss(document).document() == three_bar()


def test_all_faults_come_at_once(tmp_path):
    document = three_bar(colour="red")
    for path, value in (
        ("materials.aluminium.modulus", -1),
        ("nodes.3", [100, "high"]),
        ("members.2.nodes", ["2", "9"]),
        ("load_cases.wind.8", [1, 1]),
    ):
        changed(path, value, document)
    file = tmp_path / "bad.json"
    file.write_text(json.dumps(document).replace('"1": "xy"', '"1": "xy", "1": "x"'))
    with pytest.raises(jt.InputError) as refusal:
        read_truss(file)
    assert {fault.place for fault in refusal.value.faults} == {
        (),
        ("supports",),
        ("materials", "aluminium", "modulus"),
        ("nodes", "3", 1),
        ("members", "2", "nodes", 1),
        ("load_cases", "wind", "8"),
    }


@pytest.mark.parametrize(("design", "message"), BAD_DESIGNS)
def test_a_bad_design_names_the_culprit(cli, tmp_path, design, message):
    problem = saved(tmp_path / "problem.json", three_bar())
    for suffix in WRITERS:
        file = saved(tmp_path / f"design{suffix}", design)
        status, out, err = cli("analyze", problem, "--design", file)
        assert (status, out) == (2, "")
        assert message in err and file.name in err
    with pytest.raises(jt.InputError) as refusal:
        vector_of(Structure(read_truss(problem)).variables, as_numpy(design))
    assert message in str(refusal.value)
