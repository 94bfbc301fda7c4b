import csv
import itertools

import jax
import numpy as np
import pytest

import jaxtruss as jt
from tests.helpers import load, removable_ten_bar, three_bar

pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")


def hanger(**changes):
    """A bar 2 m long under 100 kN, or with a tonne on its end."""
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": {"steel": {"modulus": 2e8, "density": 7850}},
        "nodes": {"top": [0, 2], "end": [0, 0]},
        "supports": {"top": "xy", "end": "x"},
        "members": {"bar": {"nodes": ["top", "end"]}},
        "defaults": {"area": [1e-5, 0.1], "tension": 2e5, "compression": 2e5},
        "load_cases": {"load": {"end": [0, -100]}},
        "masses": {"end": 1000},
        **changes,
    }


def test_a_hanger_follows_its_closed_forms():
    problem = jt.load(hanger(displacement_limits=[{"limit": 1e-3}]))
    points = jt.front(problem, 4).points
    deflections = np.geomspace(2e-3, 2e-4, 4)  # the file's own limit is replaced
    np.testing.assert_allclose([p.deflection for p in points], deflections, rtol=1e-4)
    np.testing.assert_allclose([p.weight for p in points], 7850 * 2e-6 / deflections, rtol=1e-4)

    points = jt.front(problem, 3, against="frequency", between=("0.12 kHz", 60)).points
    for point, hertz in zip(points, np.geomspace(60, 120, 3), strict=True):
        square = (2 * np.pi * hertz) ** 2
        area = 1000 * square / (1e11 - square * 7850 * 2 / 3)
        assert (point.frequency, point["design"]["bar"]) == pytest.approx((hertz, area), rel=1e-4)
        assert "deflection" not in point.to_json()


def test_twenty_points_are_feasible_undominated_and_as_light_as_auto_finds():
    front, truss = jt.front(load("twenty-five-bar"), 20), load("twenty-five-bar").truss.document()
    assert len(front.points) == 20
    assert front.analyses <= 1000
    free = jt.load(truss | {"displacement_limits": []})
    for point in front.points:
        report = jt.analyze(free, point.design, stability=False)
        assert report["feasible"]
        found = report["weight"], np.abs(report["displacements"]).max()
        assert found == pytest.approx((point.weight, point.deflection))
    for softer, stiffer in itertools.pairwise(front.points):
        assert softer.weight < stiffer.weight
        assert softer.deflection > stiffer.deflection
    for point in front.points[::4]:
        limited = jt.load(truss | {"displacement_limits": [{"limit": point.deflection}]})
        best = jt.optimize(limited, budget=60, seed=50, evidence=False).best
        assert point.weight <= 1.002 * best.objective


def test_a_catalogs_points_are_the_undominated_of_all_its_designs():
    truss = three_bar(catalogs={"bars": [0.6, 1, 1.5, 2.5, 4]}, displacement_limits=[])
    truss["defaults"]["area"] = "bars"
    problem, x = jt.load(truss), np.array(list(np.ndindex(5, 5)), float)
    scores, moved = jax.vmap(problem.score)(x), jax.vmap(problem.respond)(x).displacements
    every = np.column_stack([scores.objective, abs(moved).max(axis=(1, 2, 3))])[scores.feasible]
    with pytest.warns(jt.InputWarning, match=r"only \d+ of 20 points differ"):
        front = jt.front(problem, 20, budget=12)
    beaten = (every[:, None] <= every * (1 + 1e-9)).all(2) & (every[:, None] < every * 0.999).any(2)
    found = [(point.weight, point.deflection) for point in front.points]
    np.testing.assert_allclose(found, np.unique(every[~beaten.any(axis=0)], axis=0))


def test_the_command_writes_a_table_a_figure_and_designs_that_export(cli, tmp_path):
    source, out = jt.save_truss(removable_ten_bar(), tmp_path / "ten.json"), tmp_path / "front"
    options = "--between", 2, "4 in", "--budget", 30, "--out", out
    assert "heavier [%]" in cli("front", source, "--points", 3, *options, "--no-figures").out
    points = cli("front", source, "--points", 2, *options, "--json").json()["points"]
    assert points[-1]["weight"] == pytest.approx(4898.31, abs=0.02)
    assert sorted(path.name for path in out.glob("point-*")) == ["point-1.json", "point-2.json"]
    rows = list(csv.reader((out / "front.csv").read_text().splitlines()))[1:]
    assert [float(row[2]) for row in rows] == [point["deflection"] for point in points]
    assert (out / "figures" / "front.png").exists()
    saved = out / "point-1.json"
    assert cli("analyze", saved, "--design", saved, "--json").json()["feasible"]
    assert "would be replaced" in cli("front", saved, "--out", out).err


def test_a_front_says_what_is_out_of_reach(cli, tmp_path):
    with pytest.warns(jt.InputWarning, match="no design was found that reaches 1e-06 m"):
        front = jt.front(jt.load(hanger()), 3, between=(1e-3, 1e-6))
    assert front.points[-1].deflection == pytest.approx(1e-5, rel=0.02)
    crushed = hanger(load_cases={"load": {"end": [0, -1e6]}})
    done = cli("front", jt.save_truss(crushed, tmp_path / "crushed.json"), "--json")
    assert (done.status, done.json()["points"]) == (1, [])
    assert "no feasible design" in done.json()["warnings"][0]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("f1", {}, "a front is of a truss"),
        ("ten-bar-1", {"points": 1}, "points must be from 2"),
        ("ten-bar-1", {"against": "deflexion"}, "did you mean 'deflection'"),
        ("ten-bar-1", {"between": (2, 2)}, "between: expected two different limits"),
        ("ten-bar-1", {"between": 2}, "between: expected two different limits"),
        ("ten-bar-frequency", {"against": "deflection"}, "no load case that counts"),
    ],
)
def test_bad_requests_are_refused(name, options, message):
    with pytest.raises(jt.InputError, match=message):
        jt.front(load(name), **options)
