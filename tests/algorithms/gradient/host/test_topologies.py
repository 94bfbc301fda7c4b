import csv
import itertools
import math

import jax
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.run.cell import Cell
from jaxtruss.run.checkpoint import pack_states, unpack_states
from jaxtruss.run.results import Run
from tests.helpers import removable_ten_bar

KEPT = ["1", "3", "4", "7", "8", "9"]


def test_every_seed_finds_the_lightest_of_all_topologies():
    for run in jt.optimize(jt.load(removable_ten_bar()), seeds=20, budget=40).runs:
        assert run.feasible
        assert run.objective == pytest.approx(4898.31, abs=0.01)
        assert [name for name, area in run.design.items() if area] == KEPT


@pytest.mark.parametrize(
    ("algorithm", "budget"), [("pso", 6000), ("sqp", 150), ("augmented-lagrangian", 3000)]
)
def test_compiled_algorithms_beat_the_best_design_that_keeps_every_member(algorithm, budget):
    problem = jt.load(removable_ten_bar())
    best = jt.optimize(problem, algorithm, seeds=4, budget=budget, evidence=False).best
    assert best.feasible
    assert 4898.3 < best.objective < 5060
    assert all(area == 0 or area >= 0.1 for area in best.x)


def test_a_run_is_the_same_through_a_checkpoint_after_every_move():
    catalog = {"catalogs": {"bars": np.geomspace(1, 35, 12).tolist()}}
    cell = Cell(jt.load(removable_ten_bar({"area": "bars"}, **catalog)), jt.algorithm("auto"), 150)
    state, moves = None, 0
    while not isinstance(state := cell._host_driver().advance(3, state, 0), Run):
        state, moves = unpack_states(pack_states({3: state}, "cell"), "cell")[3], moves + 1
    assert moves > 2
    assert state.analyses == 150
    assert state == cell._host_driver().advance(3, None, math.inf)


def test_fixed_members_are_kept_or_left_out():
    problem = jt.load(removable_ten_bar({"area": 30.0}))
    every = jax.vmap(problem.score)(np.array(list(itertools.product([-1.0, 0], repeat=10))))
    best = jt.optimize(problem, budget=100).best
    assert best.objective == pytest.approx(every.objective[every.feasible].min())
    assert set(best.design.values()) == {0, 30}


def test_groups_that_are_left_out_use_none_of_the_sections_allowed():
    catalog = {"catalogs": {"bars": [1.0, 8, 16, 24, 32]}, "most_sections": 2}
    best = jt.optimize(jt.load(removable_ten_bar({"area": "bars"}, **catalog)), budget=150).best
    assert best.feasible
    assert len(set(best.design.values()) - {0}) == 2
    assert 0 in best.design.values()


def test_the_outputs_show_what_is_left(cli, tmp_path):
    problem, out = jt.save_truss(removable_ten_bar(), tmp_path / "ten.xlsx"), tmp_path / "out"
    printed = cli("optimize", problem, "--budget", 40, "--out", out, "--no-figures").out
    sentence = "Left out: members 2, 5, 6, 10; node 1."
    assert sentence in printed
    assert sentence in (out / "report.html").read_text()

    report = cli("analyze", problem, "--design", out, "--json").json()
    assert [str(row) for row, stress in enumerate(report["stresses"][0], 1) if stress] == KEPT
    assert report["removed"]["nodes"] == ["1"]
    result, first = jt.load_result(out), report["governing"][0]
    assert jt.load(problem).labels()[first["constraint"]].node == first["node"]
    assert result.lower_bound is None

    files = [tmp_path / name for name in ("schedule.csv", "model.py")]
    assert cli("export", problem, *files, "--design", out).status == 0
    rows = list(csv.reader(files[0].read_text(encoding="utf-8-sig").splitlines()))
    assert [row[0] for row in rows[1:7]] == KEPT
    assert "'10'" not in files[1].read_text()
    assert len(jt.plot.truss(result).axes[0].collections[0].get_segments()) == 6
