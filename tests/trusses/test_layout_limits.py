"""Collapsed members and near-mechanisms, on every path that can call a design feasible."""

import json
from functools import cache

import jax
import numpy as np
import pytest
import scipy.linalg

import jaxtruss as jt
from jaxtruss.analysis import rigidity
from jaxtruss.analysis.blocked import BlockedSolver
from jaxtruss.analysis.mechanism import compatibility_matrix
from jaxtruss.problems.relaxation import Point
from tests.helpers import load, three_bar
from tests.oracle import random_truss

pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")

PATHS = {
    "native": {"backend": "native"},
    "portable": {"backend": "portable"},
    "float32": {"dtype": "float32"},
}


def moving(node, direction, low, high):
    return {"range": [low, high], "moves": [{"node": node, "direction": direction}]}


def planar(nodes, members, supports, load, shape):
    return three_bar(
        nodes=nodes,
        members={"-".join(pair): {"nodes": list(pair), "group": "all"} for pair in members},
        supports=supports,
        groups={},
        load_cases={"only": load},
        displacement_limits=[],
        shape=shape,
    )


def frame(scale=1):
    """Two trusses on one wall, with three ways to go wrong that the load never feels.

    `gap` closes the bar t-u, `kink` lines up the bars at k, and `crown` lines up the three hinges
    of the arch whose halves are the triangles a-p-c and c-q-b.
    """
    nodes = {"a": [0, 0], "b": [200, 0], "t": [100, -100], "u": [160, -100], "k": [100, 10]}
    nodes |= {"p": [50, 80], "q": [150, 80], "c": [100, 30]}
    members = ["at", "bt", "tu", "bu", "ak", "kb", "ap", "pc", "ac", "cq", "qb", "cb"]
    shape = {
        "gap": moving("u", "x", 100 * scale, 180 * scale),
        "kink": moving("k", "y", -20 * scale, 20 * scale),
        "crown": moving("c", "y", -40 * scale, 40 * scale),
    }
    nodes = {name: [scale * value for value in point] for name, point in nodes.items()}
    return planar(nodes, members, {"a": "xy", "b": "xy"}, {"t": [0, -1]}, shape)


SOUND = {"all": 10, "gap": 160, "kink": 10, "crown": 30}
NEAR = {"all": 10, "gap": 102, "kink": 1.5, "crown": 5}
FAULTS = [
    ({"gap": 100.5}, r"member 't-u' has collapsed: it is 0.5 in .* 1.0\d* in; move nodes 't' and"),
    ({"gap": 100}, "member 't-u' has collapsed"),
    ({"kink": 0.5}, "mechanism.* node 'k' in y; move"),
    ({"crown": 0.1}, "mechanism.* node 'c' in y; move"),
]


@cache
def framed(path):
    problem = jt.load(frame(), **PATHS[path])
    designs = [SOUND, NEAR, *(SOUND | change for change, _ in FAULTS)]
    return problem, np.array([problem.vector(design) for design in designs], problem.dtype)


@pytest.mark.parametrize("path", PATHS)
def test_a_degenerate_layout_is_unsound_though_it_solves(path):
    problem, x = framed(path)
    expected = [True, True, False, False, False, False]
    evaluations = jax.vmap(problem.evaluate)(x)
    assert evaluations.constraints.shape == (6, 12)
    assert evaluations.violation.tolist() == [0 if sound else np.inf for sound in expected]
    assert np.isposinf(evaluations.constraints[2:]).all()
    assert jax.vmap(problem.score)(x).feasible.tolist() == expected
    assert [problem.layout_limits.holds(problem.decoder.layout(row)) for row in x] == expected


def test_the_smooth_form_agrees():
    problem, x = framed("native")
    terms = jax.jit(jax.vmap(lambda row: problem.smooth_form().terms(Point.at(row), row)))(x)
    assert np.isposinf(terms.constraints).all(axis=1).tolist() == [False] * 2 + [True] * 4
    assert terms.demand.shape[1] == len(problem.smooth_form().row_kinds().source)


@pytest.mark.parametrize(("change", "message"), FAULTS)
def test_analyze_names_the_place_and_the_remedy(change, message):
    with pytest.raises(jt.InputError, match=message):
        jt.analyze(framed("native")[0], SOUND | change)


def test_the_command_refuses_a_collapsed_design(cli, tmp_path):
    (tmp_path / "frame.json").write_text(json.dumps(frame()))
    (tmp_path / "design.json").write_text(json.dumps(SOUND | {"gap": 100.5}))
    outcome = cli("analyze", tmp_path / "frame.json", "--design", tmp_path / "design.json")
    assert outcome.status == 2
    assert "member 't-u' has collapsed" in outcome.err


@pytest.mark.parametrize("scale", [1e-4, 1e5])
def test_units_do_not_matter(scale):
    problem, x = jt.load(frame(scale)), framed("native")[1] * scale
    verdicts = [problem.layout_limits.holds(problem.decoder.layout(row)) for row in x]
    assert verdicts == [True, True, False, False, False, False]


def test_least_lengths():
    def shortest(u):
        truss = frame()
        truss["nodes"]["u"] = u
        problem = jt.load(truss)
        return dict(zip(problem.structure.member_ids, problem.layout_limits.shortest, strict=True))

    usual = shortest([160, -100])
    assert usual["a-t"] == usual["a-p"] == 0
    assert usual["t-u"] == usual["a-k"] == pytest.approx(1, rel=0.05)
    assert shortest([100.25, -100])["t-u"] == 0.125
    assert shortest([100, -100])["t-u"] == pytest.approx(1, rel=0.05)
    assert load("ten-bar-1").layout_limits is None


@pytest.mark.parametrize(("panels", "depth"), [(20, 10), (100, 20), (500, 100)])
def test_a_slender_truss_is_no_mechanism(panels, depth):
    """Cantilevers 200 to 500 times as long as they are deep, though drawn far deeper."""
    nodes = {f"{s}{i}": [100 * i, 300 * (s == "t")] for i in range(panels + 1) for s in "bt"}
    members = [
        (f"{one}{i + back}", f"{other}{i + 1}")
        for i in range(panels)
        for one, other, back in [("b", "b", 0), ("t", "t", 0), ("t", "b", 0), ("b", "t", 1)]
    ]
    top = [{"node": f"t{i}", "direction": "y"} for i in range(panels + 1)]
    shape = {"depth": {"range": [1, 500], "moves": top}}
    problem = jt.load(planar(nodes, members, {"b0": "xy", "t0": "xy"}, {"b1": [0, -1]}, shape))
    x = np.array([10.0, depth])
    assert problem.layout_limits.holds(problem.decoder.layout(x))
    assert problem.evaluate(x).violation == 0


def test_a_truss_that_is_flat_in_every_layout_keeps_its_designs():
    nodes = {"a": [0, 0], "b": [200, 0], "k": [100, 0.3]}
    shape = {"rise": moving("k", "y", 0, 0.4)}
    problem = jt.load(planar(nodes, ["ak", "kb"], {"a": "xy", "b": "xy"}, {"k": [1, 0]}, shape))
    assert problem.evaluate([10, 0.2]).violation == 0
    assert problem.evaluate([10, 0.001]).violation == np.inf


@pytest.mark.parametrize("dimension", [2, 3])
def test_every_factorisation_finds_the_share_that_a_dense_eigenproblem_does(dimension, monkeypatch):
    structure = jt.load(random_truss(dimension, seed=1)).structure
    ends, fixed = structure.ends, structure.fixed
    stretch = compatibility_matrix(structure, structure.coordinates).toarray()
    apart = np.eye(len(fixed))[ends[:, 1]] - np.eye(len(fixed))[ends[:, 0]]
    moved = np.kron(apart, np.eye(dimension))[:, ~fixed.ravel()]
    least = scipy.linalg.eigvalsh(stretch.T @ stretch, moved.T @ moved)[0] ** 0.5
    span = apart @ structure.coordinates
    direction = span / np.linalg.norm(span, axis=1, keepdims=True)
    host, nodes = rigidity.HostRigidity(ends, fixed), np.arange(len(fixed))
    own = host.node_shares(direction)
    one_more = np.where(nodes == np.argmin(own), 1.001, 0.999)
    for node, whole, expected in [
        (0.999, 0.999, True),
        (0.999, 1.001, False),
        (one_more, 0, False),
    ]:
        shares = rigidity.Shares(own * node, least * whole)
        native = rigidity.Rigidity.of(ends, fixed, shares, nodes, "native")
        blocked = native.replace(solver=BlockedSolver.plan(native.solver.ends, ~native.solver.free))
        for test in (native, blocked):
            assert jax.jit(rigidity.Rigidity.holds)(test, direction) == expected
        for band in (0, 2**21):
            monkeypatch.setattr(rigidity, "_LARGEST_BAND", band)
            assert host.holds(direction, shares) == expected


def test_sqp_stops_at_the_least_length():
    nodes = {"a": [0, 0], "b": [0, 100], "t": [100, 0], "u": [100, -50]}
    shape = {"drop": moving("u", "y", -80, 0)}
    truss = planar(nodes, ["at", "bt", "tu", "au"], {"a": "xy", "b": "xy"}, {"u": [0, -9]}, shape)
    problem = jt.load(truss)
    best = jt.optimize(problem, "sqp", seeds=1, budget=40).best
    assert best.feasible
    assert 1 < -best.design["drop"] / problem.layout_limits.shortest[2] < 1.02
