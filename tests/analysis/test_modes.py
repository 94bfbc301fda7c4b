"""The kernel's own search for modes, lane by lane and alone, against SciPy."""

import jax
import numpy as np
import pytest
import scipy.linalg

import jaxtruss as jt
from tests.helpers import load
from tests.oracle import dense_matrices, random_truss

LIMITS = [{"mode": mode, "min": 1} for mode in (1, 2, 3, 4)]


def corners(problem, count):
    """Designs at their bounds, which have the widest spectra."""
    upper = np.random.default_rng(0).random((count, problem.size)) < 0.5
    return np.where(upper, problem.upper, problem.lower)


@pytest.mark.parametrize("count", [1, 11])
@pytest.mark.parametrize("heaviest", [0.1, 1e7])
@pytest.mark.parametrize(("dimension", "matrix"), [(2, "lumped"), (3, "consistent")])
def test_modes_match_scipy(dimension, matrix, heaviest, count):
    truss = random_truss(dimension, seed=7) | {"mass_matrix": matrix, "frequency_limits": LIMITS}
    problem = jt.load(truss | {"masses": {"7": heaviest}}, backend="native")
    designs = corners(problem, count)
    constraints = jax.vmap(problem.evaluate)(designs).constraints
    modes = jax.vmap(lambda x: problem.vibrate(x, 4))(designs)
    for row, x in enumerate(designs):
        stiffness, mass, free = dense_matrices(problem.truss.document(), x)
        stiffness, mass = stiffness[np.ix_(free, free)], mass[np.ix_(free, free)]
        # Each way round, SciPy is exact for the largest values alone.
        low = 1 / scipy.linalg.eigvalsh(mass, stiffness)[::-1][:4]
        high = scipy.linalg.eigvalsh(stiffness, mass)
        values = np.where(low < (low[0] * high[-1]) ** 0.5, low, high[:4])
        hertz = np.sqrt(1e3 * values) / (2 * np.pi)  # N/mm over kg is 1000/s²
        np.testing.assert_allclose(modes.frequencies[row], hertz, rtol=1e-9)
        np.testing.assert_allclose(1 - constraints[row, -4:], hertz, rtol=1e-9)
        shapes = np.asarray(modes.shapes[row]).reshape(4, -1)[:, free].T
        residual = stiffness @ shapes - mass @ shapes * values
        assert np.abs(residual).max() < 1e-6 * np.abs(stiffness).max()


@pytest.mark.parametrize("name", ["ten-bar-frequency", "seventy-two-bar-frequency"])
def test_the_score_agrees_with_the_differentiable_path(name):
    """The ten bars have no more modes than the subspace; the tower's first two are equal."""
    problem = load(name, backend="native")
    designs = corners(problem, 9)

    def differentiated(x):
        return jax.jvp(problem.score, (x,), (x,))[0]

    found, expected = (jax.vmap(f)(designs) for f in (problem.score, differentiated))
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-11)
    assert found.excess.any()


def test_a_design_owes_no_digit_to_its_neighbours():
    problem = load("seventy-two-bar-frequency", backend="native")
    designs = corners(problem, 15)
    designs[8], designs[9], designs[10, 0] = 0, np.nan, -1e-4
    first, second = (
        jax.vmap(problem.evaluate)(designs[rows]) for rows in (slice(8), np.r_[0, 8:15])
    )
    np.testing.assert_array_equal(first.constraints[0], second.constraints[0])
    assert np.isinf(second.constraints[1:4]).all() and np.isinf(second.violation[1:4]).all()
    assert np.isfinite(second.constraints[4:]).all()
