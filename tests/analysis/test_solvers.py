"""Every solver on topologies that no benchmark has, against a dense NumPy solve."""

from itertools import islice

import jax
import numpy as np
import pytest

from jaxtruss.analysis import blocked, least_fill, pattern
from jaxtruss.analysis.backends import plan_solver
from jaxtruss.analysis.blocked import BlockedSolver
from jaxtruss.analysis.dissection import deepening_trees
from jaxtruss.analysis.frontal import FrontalSolver
from jaxtruss.analysis.native import NativeSolver
from jaxtruss.analysis.ordering import factor_pattern, minimum_degree_order, node_graph
from tests.helpers import load


def topology(seed):
    """Each node hangs on earlier ones. Some have rollers, twin members, or parts that are apart."""
    random = np.random.default_rng(seed)
    dimension, nodes = 2 + seed % 2, 5 + int(random.integers(30))
    reach, supports = random.choice([dimension + 1, 8, nodes]), dimension + 1
    ends = [
        (node, other)[:: random.choice([1, -1])]
        for node in range(supports, nodes)
        for other in random.permutation(
            range(supports) if random.random() < 0.15 else range(max(node - reach, 0), node)
        )[: dimension + 1]
    ]
    fixed = random.random((nodes, dimension)) < 0.15
    fixed[:supports] = True
    return np.array([(0, 1), *ends, *ends[-2:]]), fixed


def assert_solves(solver, ends, fixed, seed):
    random = np.random.default_rng(seed)
    direction = random.normal(size=(len(ends), fixed.shape[1]))
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    stiffness, loads = random.uniform(1, 9, (2, len(ends))), random.normal(size=(3, *fixed.shape))
    solve = jax.jit(jax.vmap(type(solver).deform, (None, 0, None, None)))
    found, _, sound = solve(solver, stiffness, direction, loads)

    stretch = np.zeros((len(ends), *fixed.shape))
    stretch[np.arange(len(ends))[:, None], ends] = np.stack([-direction, direction], axis=1)
    stretch = stretch[:, ~fixed]
    for design, motion in zip(stiffness, np.asarray(found), strict=True):
        expected = np.linalg.solve(stretch.T * design @ stretch, loads[:, ~fixed].T).T
        np.testing.assert_allclose(motion[:, ~fixed], expected, atol=1e-8 * np.abs(expected).max())
        assert not motion[:, fixed].any()
    assert sound.all()


@pytest.mark.parametrize(
    ("method", "seed"),
    [
        *((NativeSolver, seed) for seed in range(20)),
        *((method, seed) for method in (FrontalSolver, BlockedSolver) for seed in range(4)),
    ],
)
def test_random_topology(method, seed):
    ends, fixed = topology(seed)
    assert_solves(method.plan(ends, fixed), ends, fixed, seed)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_tree_cut_deeper_than_pays(monkeypatch, seed):
    """Its fronts are uneven, and some are empty."""

    def deep(*graph):
        return list(islice(deepening_trees(*graph), 5))[-1], 0

    monkeypatch.setattr(blocked, "_quickest_tree", deep)
    ends, fixed = topology(seed)
    solver = BlockedSolver.plan(ends, fixed)
    assert len(solver.levels) > 2
    assert_solves(solver, ends, fixed, seed)


@pytest.mark.parametrize("method", [NativeSolver, FrontalSolver, BlockedSolver])
def test_one_free_direction(method):
    ends, fixed = np.array([[0, 1]]), np.array([[True, True], [True, False]])
    assert_solves(method.plan(ends, fixed), ends, fixed, 0)


def test_a_plan_made_in_batches_is_the_same(monkeypatch):
    ends, fixed = topology(3)
    whole = NativeSolver.plan(ends, fixed).pattern
    monkeypatch.setattr(pattern, "_RUNS_AT_ONCE", 3)
    assert len(whole.runs) > 10
    jax.tree.map(np.testing.assert_array_equal, NativeSolver.plan(ends, fixed).pattern, whole)


def test_a_hub_takes_the_blocked_solve_on_a_cpu():
    """Its front is small, but its row of the factor reaches every other."""
    rim = np.arange(3, 80)
    ends = np.array([(node, other) for node in rim for other in (0, 1, 2, 80)])
    fixed = np.repeat(np.arange(81) < 3, 3).reshape(-1, 3)
    solver = plan_solver(ends, fixed, "portable")
    assert isinstance(solver, BlockedSolver)
    assert_solves(solver, ends, fixed, 0)


def test_least_fill_counts_its_work_rightly_and_beats_minimum_degree(monkeypatch):
    structure = load("six-hundred-bar-dome").structure
    _, graph = node_graph(structure.ends, structure.fixed)

    def work(columns):
        return sum(len(rows) ** 2 for rows in columns)

    claimed, order = least_fill._least_fill(graph, np.arange(graph.shape[0])[::-1])
    assert sorted(order) == list(range(graph.shape[0]))
    assert claimed == work(factor_pattern(graph, order))
    usual = work(factor_pattern(graph, minimum_degree_order(graph)))
    assert work(least_fill.sparse_order(graph)[1]) < 0.9 * usual
    monkeypatch.setattr(least_fill, "_MOST_WORDS", 100)
    assert work(least_fill.sparse_order(graph)[1]) == usual
