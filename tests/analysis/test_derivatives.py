import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxtruss as jt
from tests.helpers import BACKENDS, load, reference
from tests.oracle import central_differences, random_truss

# Round numbers here are no real material's.
pytestmark = pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")


def assert_matches(jacobian, expected, tolerance=1e-5):
    scale = np.abs(expected).max(axis=-1, keepdims=True)
    assert np.all(np.abs(jacobian - expected) <= tolerance * (scale + 1e-3 * np.median(scale)))


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("backend", BACKENDS)
def test_derivatives_in_areas_and_coordinates_match_finite_differences(backend, mode):
    problem = jt.load(random_truss(2, seed=1), backend=backend)

    @jax.jit
    def everything(x):
        outputs = (problem.evaluate(x), problem.respond(x))
        return jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(outputs)])

    designs = np.random.default_rng(0).uniform(problem.lower, problem.upper, (3, problem.size))
    jacobians = jax.jit(jax.vmap(mode(everything)))(designs)
    for x, jacobian in zip(designs, jacobians, strict=True):
        assert_matches(jacobian, central_differences(everything, x, 1e-5))


@pytest.mark.parametrize(("axes", "weighs"), [(2, True), (3, False)])
def test_jacobians_of_many_areas_match_reverse_mode_and_differences(axes, weighs):
    truss = random_truss(axes, seed=3)
    members = {name: {"nodes": member["nodes"]} for name, member in truss["members"].items()}
    truss |= {"members": members, "groups": {}, "shape": {}}
    problem = jt.load(truss if weighs else truss | {"self_weight": None}, backend="native")

    def response(x):
        return jnp.concatenate([leaf.ravel() for leaf in problem.respond(x)])

    designs = np.random.default_rng(0).uniform(problem.lower, problem.upper, (2, problem.size))
    forward = jax.jit(jax.vmap(jax.jacfwd(response)))
    assert "@jaxtruss_slopes" in forward.lower(designs).as_text()
    assert_matches(forward(designs), jax.jit(jax.vmap(jax.jacrev(response)))(designs), 1e-9)
    assert_matches(forward(designs)[0], central_differences(response, designs[0], 1e-5))

    # The quick route is itself differentiated, in both modes.
    bend = jax.jit(lambda x: jnp.sum(jax.jacfwd(response)(x) ** 2)[None])
    expected = central_differences(bend, designs[0], 1e-5)
    for mode in (jax.jacfwd, jax.jacrev):
        assert_matches(jax.jit(mode(bend))(designs[0]), expected)


def test_second_derivatives_match_finite_differences():
    problem = jt.load(random_truss(3, seed=2))
    gradient = jax.jit(jax.grad(lambda x: problem.evaluate(x).constraints.sum()))
    x = 0.6 * problem.upper
    assert_matches(jax.jit(jax.jacfwd(gradient))(x), central_differences(gradient, x))


def test_a_jacobian_factors_once():
    problem = load("ten-bar-1")
    for mode in (jax.jacfwd, jax.jacrev):
        program = jax.jit(mode(lambda x: problem.evaluate(x).constraints)).lower(problem.upper)
        assert program.as_text().count("@jaxtruss_factor") == 1


@pytest.mark.parametrize("name", ["thirty-seven-bar-frequency", "seventy-two-bar-frequency"])
def test_frequency_derivatives_hold_even_where_frequencies_repeat(name):
    problem = load(name)
    x = problem.vector(reference(name)["best"]["design"])
    constraints = jax.jit(lambda x: problem.evaluate(x).constraints)
    assert_matches(jax.jit(jax.jacrev(constraints))(x), central_differences(constraints, x, 1e-4))


def test_equal_frequencies_share_one_derivative():
    problem = jt.load(
        {
            "units": {"length": "m", "force": "N", "mass": "kg"},
            "materials": {"m": {"modulus": 4 * np.pi**2, "density": 1e-12}},
            "nodes": {"a": [1, 0], "b": [0, 1], "mass": [0, 0]},
            "supports": {"a": "xy", "b": "xy"},
            "members": {"x": {"nodes": ["a", "mass"]}, "y": {"nodes": ["b", "mass"]}},
            "defaults": {"area": [0.5, 2]},
            "masses": {"mass": 1},
            "frequency_limits": [{"mode": 1, "min": 1}],
        }
    )
    # Each frequency is √area, so their mean has the slope 1/4 in each area.
    slopes = jax.jacfwd(lambda x: problem.vibrate(x, 2).frequencies)(np.ones(2))
    np.testing.assert_allclose(slopes, 0.25)
