import copy
import json

import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.evidence.optimality import Slopes, optimality
from jaxtruss.evidence.plastic import plastic_bound
from jaxtruss.io.problems.bundled import best_known_weights, truss_document
from tests.helpers import load, reference, three_bar

# Round numbers here are no real material's.
pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")


@pytest.mark.parametrize(
    "name",
    [
        "ten-bar-1",
        "fifty-two-bar-discrete",
        "one-twenty-bar-dome",
        "two-hundred-bar",
        "ten-bar-frequency",
    ],
)
def test_lower_bound_is_below_the_best_known_weight(name):
    assert 0 < plastic_bound(load(name)) <= best_known_weights()[name]


def test_lower_bound_is_the_optimum_of_a_determinate_truss_with_its_own_weight():
    truss = three_bar(
        materials={"aluminium": {"modulus": 1e4, "density": 100}},
        nodes={"1": [0, 100], "4": [0, 0]},
        supports={"1": "xy", "4": "x"},
        members={"1": {"nodes": ["1", "4"]}},
        groups={},
        load_cases={"hang": {"4": [0, -50]}},
        self_weight={"direction": "-y"},
    )
    # 25·A = 50 + half of the bar's 10·A kip.
    assert plastic_bound(jt.load(truss)) == pytest.approx(100 * 100 * 50 / 20, rel=2e-6)


def test_no_bound_is_claimed_where_nodes_move():
    assert plastic_bound(load("eighteen-bar-shape")) is None


def test_kkt_residual_tells_an_optimum_from_another_feasible_design():
    problem = load("ten-bar-1")
    best = problem.vector(reference("ten-bar-1")["best"]["design"])
    assert optimality(problem, Slopes.at(problem, best))["kkt_residual"] < 1e-5
    assert optimality(problem, Slopes.at(problem, 1.1 * best))["kkt_residual"] > 0.1


def test_saving_predicts_what_easing_the_limit_gives():
    result = jt.optimize(load("twenty-five-bar"), budget=40)
    first = result.evidence["savings"][0]
    assert first["limit"] == "displacement limit of 0.35 in"
    eased = copy.deepcopy(truss_document("twenty-five-bar"))
    eased["displacement_limits"][0]["limit"] *= 1.01
    lighter = jt.optimize(jt.load(eased), budget=40, evidence=False)
    assert first["saving"] == pytest.approx(
        result.best.objective - lighter.best.objective, rel=0.02
    )
    assert {"kind": "stress", "member": "18", "case": "1"}.items() <= next(
        limit for limit in result.evidence["governing"] if limit.get("member") == "18"
    ).items()


def test_infeasible_problem_names_the_conflict_and_exits_with_one(cli, tmp_path):
    truss = three_bar()
    truss["defaults"]["area"] = [0.1, 0.3]
    (tmp_path / "weak.json").write_text(json.dumps(truss))
    outcome = cli("optimize", tmp_path / "weak.json", "--budget", 30, "--json")
    result = outcome.json()
    assert outcome.status == 1
    assert np.allclose(result["best"]["x"], 0.3)
    assert result["evidence"]["proven_infeasible"]
    conflict = result["evidence"]["conflicts"][0]
    assert conflict["limit"] == "stress limit of group outer"
    assert conflict["bounds"][0] == "upper bound of outer (0.3)"
    assert (
        "upper bound of outer (0.3)" in cli("optimize", tmp_path / "weak.json", "--budget", 30).out
    )
