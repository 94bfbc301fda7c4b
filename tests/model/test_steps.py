"""Layout variables with a `step`, from the file to the report."""

import json

import jax
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.io.problems.design_file import read_design
from jaxtruss.io.problems.truss_file import read_truss, save_truss
from jaxtruss.model.structure import Structure
from jaxtruss.problems.relaxation import Point
from tests.helpers import DATA, load

SAMPLE = DATA / "formats" / "problem-3.json"
DESIGN = {"rafters": 0.004, "ties": 0.002, "rise": 1.9, "span": 6.75, "camber": 0.123}


def gable(**rise):
    document = json.loads(SAMPLE.read_text())
    document["shape"]["rise"] |= rise
    return document


def continuous():
    document = gable(step=None)
    del document["shape"]["span"]["step"]
    return document


def test_an_entry_counts_steps_and_a_design_gives_the_value():
    problem = load(SAMPLE)
    assert problem.discrete.tolist() == [False, False, True, True, False]
    assert (problem.lower[2:].tolist(), problem.upper[2:].tolist()) == ([0, 0, 0], [33, 8, 0.3])
    x = problem.vector(DESIGN)
    assert x.tolist() == [0.004, 0.002, 12, 3, 0.123]
    assert problem.design(x) == problem.design(x + np.array([0, 0, 0.4, -0.4, 0])) == DESIGN
    assert problem.vector(DESIGN | {"rise": "190 cm"}).tolist() == x.tolist()
    np.testing.assert_allclose(
        problem.decoder.layout(x), [[-3.375, 0], [3.5, 0], [0, 0.123], [0, 1.9]], atol=1e-15
    )


def test_evaluate_rounds_and_the_smooth_form_does_not():
    stepped, free = load(SAMPLE), jt.load(continuous())
    x = stepped.vector(DESIGN) + np.array([0, 0, 0.4, 0, 0])
    expected = free.evaluate(free.vector(DESIGN))
    np.testing.assert_allclose(stepped.evaluate(x).constraints, expected.constraints, atol=1e-12)
    terms = jax.jit(stepped.smooth_form().terms)(Point(x, stepped.discrete), x)
    between = free.evaluate(free.vector(DESIGN | {"rise": 1.94}))
    np.testing.assert_allclose(terms.constraints, between.constraints, atol=1e-12)


@pytest.mark.parametrize(("high", "step", "steps"), [(1, 0.1, 3), (1, "100 mm", 3), (0.7, 1, 0)])
def test_the_last_step_is_not_lost_to_rounding(high, step, steps):
    rise = Structure(read_truss(gable(range=[0.7, high], step=step))).variables[2]
    assert (rise.upper, rise.value_at(rise.upper)) == (steps, high)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (0, "must be positive"),
        ("5 kN", "length"),
        (50, "wider than the range"),
        (1e-9, "over 1,000,000 steps"),
    ],
)
def test_a_bad_step_is_refused(step, message):
    with pytest.raises(jt.InputError, match=rf"shape\.rise\.step: .*{message}"):
        read_truss(gable(step=step))


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_version_has_no_step(version):
    stated = {"format": f"jaxtruss-problem/{version}"}
    with pytest.raises(jt.InputError, match=r"rise\.step: .*raise the format to '.*problem/3'"):
        read_truss(gable() | stated)
    written = read_truss(continuous() | stated).document()
    assert written["format"] == "jaxtruss-problem/2"
    assert "step" not in json.dumps(written)


def test_a_problem_that_states_no_version_is_written_as_the_third():
    document = gable()
    del document["format"]
    assert read_truss(document).document() == gable()


@pytest.mark.parametrize("suffix", [".json", ".toml", ".yaml", ".xlsx", ""])
def test_every_form_keeps_the_step(suffix, tmp_path):
    if suffix == ".xlsx":
        pytest.importorskip("openpyxl")
    assert read_truss(save_truss(SAMPLE, tmp_path / f"gable{suffix}")).document() == gable()


def test_a_table_gives_the_step_once_and_in_any_unit(tmp_path):
    folder = save_truss(SAMPLE, tmp_path / "gable")
    rows = "variable;min;max;Step (mm);node;direction\nrise;0,7;4;50;apex;y\n"
    (folder / "shape.csv").write_text(rows)
    assert read_truss(folder).shape["rise"].step == 0.05
    (folder / "shape.csv").write_text(rows + ";;;20;low;y\n")
    with pytest.raises(jt.InputError, match=r"row 3.*differs from this variable's first row"):
        read_truss(folder)


@pytest.mark.parametrize("name", ["design.json", "design.csv"])
def test_a_design_between_two_steps_is_refused(name, tmp_path):
    design = DESIGN | {"rise": 1.93}
    table = "".join(f"{key},{value}\n" for key, value in design.items())
    (tmp_path / name).write_text(json.dumps(design) if "json" in name else table)
    with pytest.raises(jt.InputError, match=r"1\.93 is not .* nearest values are 1\.9 and 2$"):
        read_design(tmp_path / name, load(SAMPLE).variables)


def test_the_command_reports_and_exports_values_not_counts(cli, tmp_path):
    out = tmp_path / "out"
    printed = cli("optimize", SAMPLE, "--algorithm", "pso", "--budget", 1000, "--out", out)
    design = json.loads((out / "result.json").read_text())["best"]["design"]
    assert design["rise"] == round(design["rise"], 1)
    assert design["span"] % 0.25 == 0
    row = next(line for line in printed.out.splitlines() if "rise" in line)
    assert f" {design['rise']:g} " in row
    assert cli("analyze", out, "--design", out, "--json").json()["feasible"]
    assert cli("export", out, tmp_path / "members.csv", "--design", out).status == 0
    header, *rows = (row.split(",") for row in (tmp_path / "members.csv").read_text().splitlines())
    post = float(rows[4][header.index("length [m]")])
    assert post == pytest.approx(design["rise"] - design["camber"])
