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
from tests.helpers import DATA, three_bar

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
TUBE = {"name": "60x4", "area": 1, "radius": [0.8, 0.5]}
BAD_IN_VERSION_3 = [
    ("format", "jaxtruss-problem/2", "is not part of jaxtruss-problem/2; raise the format to"),
    ("groups.inner.optional", True, "groups.inner: unknown key 'optional'"),
    ("stability", {"factor": 0}, "stability.factor: must be positive, not 0"),
    ("stability", 3, "stability: expected a table of keys and values, not 3"),
    ("springs", {"44": [1, 0]}, "springs.44: unknown node '44'; did you mean '4'?"),
    ("springs", {"4": [1, 0, 0]}, "springs.4: has 3 components; give 2"),
    ("springs", {"4": [1, -1]}, "springs.4[1]: must be greater than or equal to 0, not -1"),
    ("springs", {"4": ["1 kN", 0]}, "springs.4[0]: 'kN' is not a unit of stiffness"),
    ("springs", {"1": [0, 5]}, "springs.1[1]: a support holds this node in y"),
    ("settlements", {"s": {"4": [1, 0]}}, "settlements.s.4[0]: no support holds this node in x"),
    ("settlements", {"s": {"11": [1, 0]}}, "settlements.s.11: unknown node '11'"),
    ("temperatures", {"t": {"iner": 9}}, "unknown member or group 'iner'; did you mean 'inner'?"),
    ("temperatures", {"t": {"inner": "9 K"}}, "temperatures.t.inner: expected a plain number"),
    ("members.3.group", "1", "temperatures.hot.1: is the name of both a member and a group"),
    ("materials.aluminium.expansion", None, "materials.aluminium.expansion: is missing, and a"),
    ("most_sections", 1.5, "most_sections: expected a whole number, not 1.5"),
    ("groups.inner", {}, "most_sections: no group's 'area' is a catalog"),
    ("groups.outer", {"area": "tubes", "section": "89x4"}, "fixed to 2 different sections"),
    ("groups.inner.section", "60x5", "section: unknown section '60x5'; did you mean '60x4'?"),
    ("groups.outer.section", "60x4", "groups.outer.section: needs the catalog that it is in"),
    ("groups.outer.tension_only", "maybe", "tension_only: expected true or false, not 'maybe'"),
    ("groups.outer.length_factor", [1, 0], "groups.outer.length_factor[1]: must be positive"),
    ("groups.outer.length_factor", [1, 1, 1], "length_factor: takes at most 2 entries, not 3"),
    ("groups.outer", {"length_factor": 1, "buckling_length": 9}, "keep one of the two"),
    ("groups.outer.buckling", {"rule": "euler"}, "outer.buckling: needs a radius of gyration"),
    ("groups.inner.buckling", {"rule": "aisc-360", "fy": 9, "method": "lsd"}, "'lrfd' or 'asd'"),
    ("groups.inner.buckling", {"rule": "curve", "points": [[0, 9]]}, "at least 2 entries"),
    ("groups.inner.buckling", {"rule": "curve", "points": [[9, 2], [0, 1]]}, "0 follows 9"),
    ("groups.inner.buckling", {"rule": "curve", "points": [[0, 1], [9, 2]]}, "never rises"),
    ("catalogs.tubes", [TUBE | {"radius": [1]}], "catalogs.tubes[0].radius: a value is missing"),
    ("displacement_limits", [{"limit": "span/0"}], "[0].limit: expected a length, or a share"),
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


@pytest.mark.parametrize(("path", "value", "message"), BAD_IN_VERSION_3)
def test_a_fault_in_version_3_is_the_only_one_named(path, value, message):
    document = three_bar(
        format="jaxtruss-problem/3",
        materials={"aluminium": {"modulus": 10_000, "density": 0.1, "expansion": 2e-5}},
        catalogs={"tubes": [TUBE, TUBE | {"name": "89x4"}]},
        groups={"outer": {}, "inner": {"area": "tubes", "section": "60x4"}},
        temperatures={"hot": {"1": 20}},
        most_sections=1,
    )
    with pytest.raises(jt.InputError) as refusal:
        read_truss(changed(path, value, document))
    assert message in str(refusal.value) and len(refusal.value.faults) == 1


def test_version_3_is_read_from_numpy_values():
    document = json.loads((DATA / "problems" / "version-3.json").read_bytes())
    assert read_truss(as_numpy(document)).document() == document


def test_keys_of_version_3_that_say_nothing_leave_an_earlier_version_as_it_is():
    idle = three_bar(springs={}, stability=None, most_sections=None)
    changed("materials.aluminium.expansion", None, idle)
    changed("groups.outer", {"tension_only": False, "section": None}, idle)
    assert read_truss(idle).document() == three_bar()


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
