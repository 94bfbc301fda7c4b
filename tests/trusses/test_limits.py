"""Each rule against figures from its standard, through a single strut."""

import jax
import numpy as np
import pytest

import jaxtruss as jt
from tests.helpers import BACKENDS, three_bar

# Round numbers here are no real material's.
pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")


def allowable(buckling, modulus, slenderness, **group):
    """The compressive stress at which struts of radius 1 reach their limit, one per slenderness."""
    nodes = {
        f"{end}{i}": [i, top * s] for i, s in enumerate(slenderness) for top, end in enumerate("ft")
    }
    each = range(len(slenderness))
    problem = jt.load(
        three_bar(
            materials={"steel": {"modulus": modulus, "density": 1}},
            nodes=nodes,
            supports={node: "xy" if node[0] == "f" else "x" for node in nodes},
            members={str(i): {"nodes": [f"f{i}", f"t{i}"]} for i in each},
            defaults={"area": 2, "radius": [1, 0], "buckling": buckling, **group},
            groups={},
            load_cases={"push": {f"t{i}": [0, -2] for i in each}},
            displacement_limits=[],
        )
    )
    return 1 / (np.asarray(problem.evaluate([]).constraints) + 1)


def test_euler():
    found = allowable({"rule": "euler", "k": 4}, 1e4, [100, 10], compression=20)
    assert found == pytest.approx([4 * 1e4 * 2 / 100**2, 20])


def test_aisc_asd_matches_the_table_for_36_ksi_steel():
    found = allowable({"rule": "aisc-asd", "fy": 36}, 29000, [1, 50, 100, 126, 150, 200])
    assert found == pytest.approx([21.56, 18.35, 12.98, 9.41, 6.64, 3.73], abs=0.006)


@pytest.mark.parametrize(
    ("curve", "factors"),
    [
        ("a", [0.995, 0.916, 0.638, 0.339]),
        ("b", [0.992, 0.856, 0.555, 0.308]),
        ("c", [0.992, 0.775, 0.463, 0.280]),
        ("d", [0.984, 0.690, 0.394, 0.248]),
    ],
)
def test_gb50017_matches_its_stability_tables(curve, factors):
    rule = {"rule": "gb50017", "curve": curve, "fy": 235}
    found = allowable(rule, 206000, [10, 50, 100, 150], compression=215)
    assert found / 215 == pytest.approx(factors, abs=0.001)


@pytest.mark.parametrize(
    ("curve", "factors"),
    [
        ("a0", [1, 0.9513, 0.7253, 0.2323]),
        ("a", [1, 0.9243, 0.6656, 0.2229]),
        ("b", [1, 0.8842, 0.5970, 0.2095]),
        ("c", [1, 0.8430, 0.5399, 0.1962]),
        ("d", [1, 0.7793, 0.4671, 0.1766]),
    ],
)
def test_en1993_matches_its_reduction_factors(curve, factors):
    slenderness = np.array([0.1, 0.5, 1, 2]) * np.pi * (210000 / 355) ** 0.5
    rule = {"rule": "en1993", "curve": curve, "fy": 355, "gamma": 1.1}
    assert allowable(rule, 210000, slenderness.tolist()) * 1.1 / 355 == pytest.approx(
        factors, abs=6e-5
    )


@pytest.mark.parametrize("backend", BACKENDS)
def test_slenderness_follows_the_sign_of_the_force_and_no_force_is_tension(backend):
    truss = three_bar(load_cases={"side": {"4": [20, 0]}}, displacement_limits=[], groups={})
    truss["catalogs"] = {
        "tubes": [{"name": "big", "area": 9, "radius": 4}, {"name": "small", "area": 1}]
    }
    limits = {"compression": 100, "tension": 200}
    truss["defaults"] = {"area": "tubes", "radius": [2, 0.5], "slenderness": limits}
    # A tilt leaves rounding in the force of the middle bar.
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    truss["nodes"] = {name: (point @ turn).tolist() for name, point in truss["nodes"].items()}
    problem = jt.load(
        truss | {"load_cases": {s: {"4": (s * 20 * turn[0]).tolist()} for s in (1, -1)}},
        backend=backend,
    )
    outer, inner = 100 * 2**0.5 / 4, 100 / 2
    expected = [outer / 200, inner / 200, outer / 100, outer / 100, inner / 200, outer / 200]
    x = problem.vector({"outer": "big", "inner": "small"})
    assert problem.evaluate(x).constraints + 1 == pytest.approx(expected)
    assert jax.vmap(problem.evaluate)(np.tile(x, (9, 1))).constraints[8] + 1 == pytest.approx(
        expected
    )


def test_rules_may_differ_by_group_and_keep_finite_derivatives():
    groups = {
        "outer": {"buckling": {"rule": "en1993", "curve": "b", "fy": 36}, "radius": [0.5, 0.6]},
        "inner": {"buckling": {"rule": "euler", "k": 4}},
    }
    problem = jt.load(three_bar(groups=groups, load_cases={"up": {"4": [0, 20]}}))
    x = np.array([2.0, 1.5])
    stress = problem.respond(x).stresses[0, 1]
    assert problem.evaluate(x).constraints[1] + 1 == pytest.approx(-stress / (4 * 1.5))
    assert np.isfinite(jax.jacrev(lambda x: problem.evaluate(x).constraints)(x)).all()


def test_overlapping_displacement_limits_keep_the_tightest():
    limits = [{"limit": 2.0}, {"limit": 0.5, "nodes": ["4"], "directions": "y"}]
    problem = jt.load(three_bar(displacement_limits=limits))
    motion = np.abs(problem.respond(problem.lower).displacements[0, 3])
    assert problem.evaluate(problem.lower).constraints[3:] + 1 == pytest.approx(motion / [2, 0.5])
    assert [(label.node, label.direction) for label in problem.labels()[3:]] == [
        ("4", "x"),
        ("4", "y"),
    ]
