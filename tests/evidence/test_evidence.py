import copy
import json

import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.evidence.optimality import optimality
from jaxtruss.io.problems.bundled import truss_document
from jaxtruss.problems.analyst import analyst_of
from tests.helpers import load, reference, three_bar

# Round numbers here are no real material's.
pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")


def test_kkt_residual_tells_an_optimum_from_another_feasible_design():
    problem = load("ten-bar-1")
    best = problem.vector(reference("ten-bar-1")["best"]["design"])
    assert optimality(analyst_of(problem), best)["kkt_residual"] < 1e-5
    assert optimality(analyst_of(problem), 1.1 * best)["kkt_residual"] > 0.1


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
