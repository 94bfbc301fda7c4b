import copy
import re
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxtruss as jt
from experiments.auto.slsqp import Slsqp
from experiments.auto.trusses import random_truss
from jaxtruss.io.problems.bundled import best_known_weights, truss_document
from tests.helpers import load, three_bar


def hits(result, weight, within):
    return sum(run.feasible and run.objective <= weight * (1 + within) for run in result.runs)


@pytest.mark.parametrize(
    ("name", "budget", "within", "seeds"),
    [
        ("twenty-five-bar", 40, 1e-4, 20),
        ("ten-bar-1", 200, 1e-4, 20),
        ("two-hundred-bar", 98, 1e-4, 4),
        ("seventy-two-bar-discrete", 300, 5e-4, 2),
        ("seventy-two-bar-frequency", 60, 5e-4, 2),
    ],
)
def test_auto_finds_the_best_known_design(name, budget, within, seeds):
    result = jt.optimize(load(name), seeds=seeds, budget=budget, evidence=False)
    assert result.algorithm == "auto"
    assert hits(result, best_known_weights()[name], within) == seeds
    assert all(run.gradients <= run.analyses == budget for run in result.runs)


def test_auto_does_as_well_in_other_units_and_orders():
    truss = copy.deepcopy(truss_document("ten-bar-1"))
    inch, kip, pound = 0.0254, 4448.2216152605, 0.45359237
    stress = kip / inch**2
    truss["units"] = {"length": "m", "force": "N", "mass": "t"}
    truss["materials"]["aluminium"] = {"modulus": 1e4 * stress, "density": 1e-4 * pound / inch**3}
    truss["nodes"] = {n: [inch * v for v in p] for n, p in reversed(truss["nodes"].items())}
    truss["members"] = dict(reversed(truss["members"].items()))
    truss["defaults"] = {
        "area": [0.1 * inch**2, 35 * inch**2],
        "tension": 25 * stress,
        "compression": 25 * stress,
    }
    truss["load_cases"] = {"1": {"2": [0, -100 * kip], "4": [0, -100 * kip]}}
    truss["displacement_limits"] = [{"limit": 2 * inch}]
    result = jt.optimize(jt.load(truss), seeds=6, budget=200, evidence=False)
    assert hits(result, best_known_weights()["ten-bar-1"] * pound / 1000, 1e-4) == 6


@pytest.mark.parametrize("kind", ["frequency+layout", "catalog+layout"])
def test_auto_matches_slsqp_on_a_generated_tower(kind):
    truss = random_truss(kind, 1)
    if "catalog" in kind:
        areas = np.sort(truss["catalogs"]["stock"])
        relaxed = truss | {"defaults": truss["defaults"] | {"area": areas[[0, -1]].tolist()}}
        peer = Slsqp(jt.load(relaxed)).branch_and_bound(areas, starts=3, most_nodes=200)
    else:
        peer = min(weight for weight, _ in Slsqp(jt.load(truss)).multistart(3))
    assert np.isfinite(peer)
    assert hits(jt.optimize(jt.load(truss), seeds=2, budget=400, evidence=False), peer, 5e-4) == 2


def test_auto_stops_by_itself_only_without_a_budget():
    problem = load("twenty-five-bar")
    run = jt.optimize(problem, evidence=False).best
    assert 20 < run.analyses < jt.algorithm("auto").default_budget(problem)
    assert run.objective == pytest.approx(545.1627, rel=1e-5)


def test_a_tiny_budget_still_ends_feasible():
    result = jt.optimize(load("twenty-five-bar"), seeds=6, budget=4, evidence=False)
    assert result.summary["feasible"] == 6


def test_auto_solves_a_function_with_a_negative_objective():
    # The largest sum on the unit disc is √2.
    problem = jt.function_problem(
        lambda x: -x.sum(), [-3, -3], [3, 3], constraints=lambda x: jnp.sum(x**2) - 1
    )
    result = jt.optimize(problem, budget=60)
    assert result.best.objective == pytest.approx(-(2**0.5), rel=1e-5)
    assert result.evidence["savings"][0]["saving"] == pytest.approx(0.01 / 2**0.5, rel=1e-2)


def test_exact_bb_bc_meets_the_papers_headline():
    result = jt.optimize(
        load("twenty-five-bar"), "exact-bb-bc", seeds=4, budget=593, evidence=False
    )
    assert hits(result, 545.1627, 1e-4) == 4


def test_one_descent_of_sqp_reaches_the_closed_form():
    result = jt.optimize(load("eighteen-bar"), "sqp", restarts=False, evidence=False)
    assert result.best.analyses < 20
    assert result.best.x == pytest.approx([10, 12.5 * 3**0.5, 12.5, 5 * 2**0.5], rel=1e-5)


@pytest.mark.parametrize("optimizer", ["adam", optax.lbfgs()], ids=["adam", "lbfgs"])
def test_augmented_lagrangian_takes_any_optax_optimiser(optimizer):
    problem = jt.load(three_bar())
    best = min(weight for weight, _ in Slsqp(problem).multistart(2))
    result = jt.optimize(
        problem, "augmented-lagrangian", optimizer=optimizer, seeds=2, budget=500, evidence=False
    )
    assert hits(result, best, 2e-3) == 2


@pytest.mark.parametrize("when", ["after", "during"])
def test_refinement_finishes_what_a_swarm_began(when):
    result = jt.optimize(
        load("twenty-five-bar"),
        "pso+sqp",
        when=when,
        population=10,
        seeds=2,
        budget=600,
        evidence=False,
    )
    assert hits(result, 545.1627, 1e-4) == 2
    assert all(0 < run.gradients < 100 and run.analyses == 600 for run in result.runs)
    assert (result.algorithm, result.settings["population"]) == ("pso+sqp", 10)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("pso+gsa", {}, "give sqp or augmented-lagrangian"),
        ("pso+sqp", {"whn": "after"}, "did you mean 'when'"),
        ("pso+sqp", {"share": 2}, "share"),
        ("augmented-lagrangian", {"optimizer": "adma"}, "did you mean 'adam"),
    ],
)
def test_bad_settings_are_refused(name, settings, message):
    with pytest.raises(jt.InputError, match=message):
        jt.optimize(load("ten-bar-1"), name, **settings)


def test_the_documented_hybrid_works():
    page = (Path(__file__).parents[3] / "docs" / "hybrids.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert hits(names["result"], 545.1627, 1e-4) == 4
