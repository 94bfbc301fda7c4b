import subprocess
import sys

import jax
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.io.problems.bundled import best_known_weights, truss_document
from jaxtruss.model.templates import new_truss
from jaxtruss.trusses.bounds import memory
from tests.helpers import load, three_bar

# Round numbers here are no real material's.
pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")

SHARES = {
    "ten-bar-1": 0.77,
    "twenty-five-bar": 0.78,
    "seventy-two-bar-1": 0.73,
    "ten-bar-frequency": 0.95,
    "seventy-two-bar-frequency": 0.87,
    "eighteen-bar": 0.9999,
    "two-hundred-bar": 0.91,
}


@pytest.mark.parametrize("name", best_known_weights())
def test_bound_is_below_the_best_known_weight_unless_nodes_move(name):
    problem = load(name)
    if problem.truss.shape:
        assert problem.lower_bound() is None
    else:
        assert SHARES.get(name, 0.1) <= problem.lower_bound() / best_known_weights()[name] <= 1


def test_bound_is_the_optimum_of_a_determinate_truss_with_its_own_weight():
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
    assert jt.load(truss).lower_bound() == pytest.approx(100 * 100 * 50 / 20, rel=2e-6)


def test_bound_is_the_optimum_of_a_determinate_truss_that_a_deflection_governs():
    truss = three_bar(
        nodes={"1": [-100, 100], "2": [-100, 0], "4": [0, 0]},
        supports={"1": "xy", "2": "xy"},
        members={"1": {"nodes": ["1", "4"]}, "2": {"nodes": ["2", "4"]}},
        groups={},
        load_cases={"hang": {"4": [0, -20]}},
        displacement_limits=[{"limit": 0.1}],
    )
    # The least volume is (Σ L·√(N·n))²/Eδ, and here Σ L·|n| = 300.
    assert jt.load(truss).lower_bound() == pytest.approx(0.1 * 20 * 300**2 / 1e3, rel=2e-6)


@pytest.mark.parametrize("stated", [{}, {"compression": None}])
def test_bound_is_the_plastic_optimum_where_stress_alone_governs(stated):
    truss = three_bar(groups={}, load_cases={"hang": {"4": [0, -50]}}, displacement_limits=[])
    truss["defaults"] |= {"area": [1e-7, 35], **stated}
    assert jt.load(truss).lower_bound() == pytest.approx(0.1 * 100 * 50 / 25, rel=2e-6)


@pytest.mark.parametrize(
    "limits",
    [
        {"load_cases": {"wind": {"4": [2000, -2000]}}, "displacement_limits": []},
        {"displacement_limits": [{"limit": 1e-3}]},
        {"masses": {"4": 1e4}, "frequency_limits": [{"mode": 1, "min": 500}]},
    ],
)
def test_limits_out_of_reach_give_an_infinite_bound(limits):
    assert jt.load(three_bar(**limits)).lower_bound() == np.inf


@pytest.mark.parametrize("dimensions", [{}, {"depth": 1.0}])
def test_bound_of_a_roof_is_the_weight_of_a_feasible_design(dimensions):
    problem = jt.load(new_truss("pratt", **dimensions))
    areas = np.array([section.area for section in problem.variables[0].sections])
    top, bottom, posts, braces = (areas * weight for weight in problem.geometry[2])
    chords, web = np.add.outer(top, bottom), np.add.outer(posts, braces)
    gaps = np.add.outer(chords, web) / problem.lower_bound() - 1
    designs = np.argwhere((gaps >= 0) & (gaps < 1e-9))
    assert any(problem.score(x).feasible for x in designs)


def test_a_changed_problem_gets_its_own_bound():
    problem, truss = load("ten-bar-1"), truss_document("ten-bar-1")
    bound = problem.lower_bound()
    halved = {
        case: {node: [part / 2 for part in force] for node, force in forces.items()}
        for case, forces in truss["load_cases"].items()
    }
    expected = jt.load(truss | {"load_cases": halved}).lower_bound()
    assert problem.replace(forces=problem.forces / 2).lower_bound() == expected < 0.6 * bound
    assert problem.replace(modulus=2 * problem.modulus).lower_bound() < 0.6 * bound
    assert problem.replace(lower=problem.upper / 2).lower_bound() > 1.5 * bound
    assert problem.lower_bound() == bound


def test_an_equal_problem_shares_the_bound(monkeypatch):
    bound = load("ten-bar-1").lower_bound()
    monkeypatch.setattr(memory, "proven_bound", lambda _: pytest.fail("worked out again"))
    assert jt.load("ten-bar-1").lower_bound() == bound


def test_float32_gives_a_slightly_lower_bound():
    share = (
        jt.load("eighteen-bar", dtype="float32").lower_bound() / load("eighteen-bar").lower_bound()
    )
    assert 0.999 < share < 1


def test_traced_problems_and_functions_have_no_bound():
    assert jax.jit(lambda problem: problem.lower_bound())(load("ten-bar-1")) is None
    assert jt.function_problem(lambda x: x @ x, [0.0], [1.0]).lower_bound() is None


def test_a_bound_compiles_nothing_and_spares_the_import_of_scipy_optimize():
    script = """
import sys, jax, jaxtruss as jt
jt.setup()
problems = [jt.load(name) for name in ("eighteen-bar", "one-twenty-bar-dome", "ten-bar-frequency")]
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **__: sys.exit(event))
assert all(problem.lower_bound() for problem in problems) and "scipy.optimize" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
