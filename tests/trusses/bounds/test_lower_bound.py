import pytest

import jaxtruss as jt
from jaxtruss.io.problems.bundled import best_known_weights
from tests.helpers import load, three_bar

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
    assert 0 < load(name).lower_bound() <= best_known_weights()[name]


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
    assert jt.load(truss).lower_bound() == pytest.approx(100 * 100 * 50 / 20, rel=2e-6)


def test_no_bound_is_claimed_where_nodes_move():
    assert load("eighteen-bar-shape").lower_bound() is None


def test_a_changed_problem_never_gets_the_old_bound():
    problem = load("ten-bar-1")
    bound = problem.lower_bound()
    assert (problem.replace(forces=problem.forces / 2).lower_bound() or 0) < 0.6 * bound
    assert problem.lower_bound() == bound
