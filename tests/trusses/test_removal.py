import itertools

import jax
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.problems.analyst import analyst_of
from tests.helpers import BACKENDS, removable_ten_bar
from tests.oracle import central_differences

pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")

RULES = {
    "radius": [0.5, 0.5],
    "buckling": {"rule": "en1993", "curve": "b", "fy": 36},
    "slenderness": {"compression": 200, "tension": 300},
}
SECTIONS = [{"name": f"S{area}", "area": area, "radius": area**0.5} for area in (4, 9, 20, 33)]
VARIANTS = {
    "buckling and weight": {"defaults": RULES, "self_weight": {"direction": "-y"}},
    "modes": {"masses": {"2": 900}, "frequency_limits": [{"mode": 2, "min": 20}]},
    "stability and heat": {
        "stability": {"factor": 30},
        "temperatures": {"1": {"5": 40, "7": -30}},
        "springs": {"3": [0, 50]},
    },
    "sections and ties": {
        "catalogs": {"tubes": SECTIONS},
        "defaults": {"area": "tubes"},
        "groups": {"5": {"area": 7.5}, "9": {"tension_only": True}, "3": {"removable": False}},
        "most_sections": 2,
        "displacement_limits": [{"limit": "span/200"}, {"limit": 0.5, "nodes": ["1"]}],
    },
}


def by_hand(truss, design):
    """The truss with the members of value 0 struck out, as a user would; None for a mechanism."""
    members = {n: m for n, m in truss["members"].items() if design.get(n) != 0}
    kept = {"2", "4", *(node for member in members.values() for node in member["nodes"])}
    points = {node: np.array(at, float) for node, at in truss["nodes"].items() if node in kept}
    held = {(node, 1) for node in truss.get("springs", {})} | set(itertools.product("56", (0, 1)))
    free = [place for place in itertools.product(points, (0, 1)) if place not in held]
    rows = [
        [(points[b] - points[a])[axis] * ((n == b) - (n == a)) for n, axis in free]
        for a, b in (member["nodes"] for member in members.values())
    ]
    if np.linalg.matrix_rank(rows) < len(free):
        return None
    limits = [e for e in truss["displacement_limits"] if set(e.get("nodes", ())) <= kept]
    return truss | {
        "members": members,
        "defaults": truss["defaults"] | {"removable": False},
        "displacement_limits": [
            e | {"limit": 3.6} if "/" in str(e["limit"]) else e for e in limits
        ],
        **{
            key: {name: entry for name, entry in truss.get(key, {}).items() if name in among}
            for key, among in (("nodes", kept), ("supports", kept), ("groups", members))
        },
        "temperatures": {
            case: {name: change for name, change in changes.items() if name in members}
            for case, changes in truss.get("temperatures", {}).items()
        },
    }


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_design_is_the_truss_with_those_members_struck_out(variant, backend):
    truss = removable_ten_bar(**VARIANTS[variant])
    problem, random = jt.load(truss, backend=backend), np.random.default_rng(1)
    x = random.uniform(0.3 * problem.upper, problem.upper, (12, problem.size))
    x = np.where(problem.discrete, x.round(), x)
    gone = [(), ("2", "5", "6", "10"), ("5",), ("2", "6"), ("1", "7"), ("2", "6", "10", "9")]
    gone += [random.choice(list("12456789"), 2) for _ in range(6)]
    names = [variable.name for variable in problem.variables]
    x = np.where([np.isin(names, some) for some in gone], problem.lower, x)
    found, analyst = jax.vmap(problem.evaluate)(x), analyst_of(problem)
    for row, design in enumerate(map(problem.design, x)):
        struck = by_hand(truss, design)
        assert analyst.stands(x[row]) == bool(struck) == np.isfinite(found.violation[row])
        if not struck:
            continue
        plain = jt.load(struck)
        vector = plain.vector({v.name: design[v.name] for v in plain.variables})
        expected = dict(zip(plain.labels(), analyst_of(plain).constraints(vector), strict=True))
        expected = [expected.get(label, -1) for label in problem.labels()]
        np.testing.assert_allclose(found.constraints[row], expected, atol=1e-6)
        weight = analyst_of(plain).score(vector).objective
        assert found.objective[row] == pytest.approx(weight)
        assert analyst.score(x[row])[:2] == pytest.approx((weight, max(expected)))


def test_a_mechanism_that_no_load_moves_is_infeasible_however_far_apart_the_areas():
    truss = removable_ten_bar(defaults={"area": [1e-6, 1e3]})
    truss["nodes"]["1"] = [713.7, 371.3]
    problem, random = jt.load(truss), np.random.default_rng(0)
    x = 10 ** random.uniform(-6, 3, (200, 10))
    x[:, [1, 5]] = 0
    assert np.isinf(jax.vmap(problem.evaluate)(x).violation).all()
    with pytest.raises(jt.InputError, match="node '1' is free to move"):
        jt.analyze(problem, x[0])


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
def test_derivatives_hold_beside_members_that_are_gone(mode):
    problem = jt.load(removable_ten_bar(**VARIANTS["buckling and weight"]))
    x = np.array([30, 0, 22, 15, 0, 0, 6, 21, 21, 0.0])
    constraints = jax.jit(lambda x: problem.evaluate(x).constraints)
    expected = central_differences(lambda y: constraints(np.where(x > 0, y, 0)), x + (x == 0))
    np.testing.assert_allclose(mode(constraints)(x), expected, atol=1e-6)


def test_snap_settles_small_areas_and_drops_what_dangles():
    problem = jt.load(removable_ten_bar())
    x = np.array([[9, 0.04, 9, 9, 0.06, 0, 9, 9, 9, 9], [9, 0, 9, 0, 9, 9, 9, 9, 9, 9]])
    expected = [[9, 0, 9, 9, 0.1, 0, 9, 9, 9, 0], x[1]]
    np.testing.assert_array_equal(problem.snap(x), expected)
    np.testing.assert_array_equal(problem.mended(x), expected)


def test_designs_say_0_for_a_group_that_is_left_out():
    problem = jt.load(removable_ten_bar(**VARIANTS["sections and ties"]))
    design = problem.design(problem.lower)
    assert design == dict.fromkeys(design, 0) | {"3": "S4"}
    np.testing.assert_array_equal(problem.vector(design | {"1": "0 in2"}), problem.lower)
    assert problem.design(problem.upper)["5"] == 7.5
    sized = jt.load(removable_ten_bar())
    with pytest.raises(jt.InputError, match=r"under its least area, 0\.1; 0 leaves it out"):
        sized.vector(sized.design(sized.upper) | {"2": 0.05})


def test_a_changed_problem_is_followed():
    problem = jt.load(removable_ten_bar())
    loads = np.array(problem.parameters.loads)
    loads[0, 0] = [0, -10]
    changed = problem.with_parameters(loads=loads, modulus=2e4)
    best = jt.optimize(changed, budget=80).best
    assert "1" not in jt.analyze(changed, best.design)["removed"]["nodes"]
    assert changed.evaluate(best.x).violation == pytest.approx(best.violation, abs=1e-9)


def test_what_cannot_go_with_removal_is_refused_by_name():
    shape = {"h": {"range": [300, 400], "moves": [{"node": "1", "direction": "y"}]}}
    with pytest.raises(jt.InputError, match="shape: cannot go with 'removable'"):
        jt.load(removable_ten_bar(shape=shape))
    with pytest.raises(jt.InputError, match="raise the format"):
        jt.load(removable_ten_bar(format="jaxtruss-problem/2"))
    with pytest.raises(jt.InputError, match="removable groups, which minimize"):
        jt.to_scipy(jt.load(removable_ten_bar()))
