import numpy as np
import pytest
import scipy.linalg

from jaxtruss.analysis.host.conjugate import conjugate_gradients
from jaxtruss.analysis.host.lanczos import lowest_modes
from jaxtruss.analysis.host.multifrontal import Elimination
from jaxtruss.analysis.host.supernodes import fronts_of


def random_matrix(seed, shift):
    """Sparse and symmetric, in two parts that nothing joins; and its plan and values."""
    random, size = np.random.default_rng(seed), 300
    first = random.integers(0, size, 1200)
    edges = np.column_stack([first, np.clip(first + random.integers(-12, 13, 1200), 0, size - 1)])
    edges = edges[(edges[:, 0] != edges[:, 1]) & ((edges[:, 0] < 200) == (edges[:, 1] < 200))]
    front = fronts_of(edges, np.ones(size, int))
    order = np.argsort(front, kind="stable")
    rows, columns = (np.append(side, np.arange(size)) for side in np.argsort(order)[edges.T])
    values = np.append(random.normal(size=len(edges)), np.full(size, shift))
    matrix = np.zeros((size, size))
    np.add.at(matrix, (rows, columns), values)
    matrix += matrix.T - np.diag(matrix.diagonal())
    return matrix, Elimination(front[order], rows, columns), values


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shift", [0.3, 20.0])
def test_solution_and_inertia_match_dense_lapack(seed, shift):
    matrix, plan, values = random_matrix(seed, shift)
    negative = np.count_nonzero(np.linalg.eigvalsh(matrix) < 0)
    right = np.random.default_rng(0).normal(size=(len(matrix), 3))
    assert len(plan.fronts) > 3
    assert (plan.factor(values, definite=True) is None) == (negative > 0) == (shift < 1)
    factor = plan.factor(values, definite=not negative)
    assert factor.negative == negative
    np.testing.assert_allclose(factor.solve(right), np.linalg.solve(matrix, right), atol=1e-7)


def test_lanczos_finds_repeated_modes():
    block = random_matrix(0, 20.0)[0][:100, :100]
    stiffness, mass = np.kron(np.eye(3), block), np.tile(np.linspace(1, 30, 100), 3)[:, None]
    inverse = np.linalg.inv(stiffness)
    values, shapes = lowest_modes(lambda f: inverse @ f, lambda u: mass * u, 300, 5, 2)
    expected = scipy.linalg.eigvalsh(stiffness, np.diag(mass[:, 0]))
    np.testing.assert_allclose(values[:5], expected[:5], rtol=1e-10)
    np.testing.assert_allclose(shapes.T @ (mass * shapes), np.eye(7), atol=1e-8)


def test_conjugate_gradients_solve_and_still_descend_on_negative_curvature():
    right = np.ones(300)
    matrix = random_matrix(1, 20.0)[0]
    step = conjugate_gradients(lambda d: matrix @ d, lambda r: r / 20, right)
    np.testing.assert_allclose(matrix @ step, right, atol=1e-2)
    assert conjugate_gradients(lambda d: -d, lambda r: r, right) @ right > 0
