import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxtruss as jt


def test_evaluation_rounds_integers_and_reports_the_worst_constraint():
    problem = jt.function_problem(
        jnp.sum, [0, 0], [5, 5], constraints=lambda x: [x[0] - 1, x - 2], integer=[False, True]
    )
    objective, constraints, violation = problem.evaluate([1.5, 2.6])
    assert (objective, violation) == (4.5, 1)
    assert constraints.tolist() == [0.5, -0.5, 1]


def test_nan_counts_as_an_infinite_violation():
    assert (
        jt.function_problem(lambda x: jnp.log(x[0]), [-1], [1]).evaluate([-1]).violation == np.inf
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lower": [2, 0]}, "x1: bounds must be finite and not crossed"),
        ({"upper": [1, np.nan]}, "x2: bounds"),
        ({"upper": [1]}, "lists of one length"),
        ({"objective": lambda x: x}, "one number"),
        ({"objective": lambda x: math.sin(x[0])}, "jax.numpy"),
        ({"integer": [0, 1]}, "True, False"),
        ({"names": ["a", "a"]}, "different names"),
    ],
)
def test_bad_definitions_are_refused(arguments, message):
    with pytest.raises(jt.InputError, match=message):
        jt.function_problem(**{"objective": jnp.sum, "lower": [0, 0], "upper": [1, 1]} | arguments)


def opaque(x):
    result = jax.ShapeDtypeStruct((), x.dtype)
    return jax.pure_callback(np.sum, result, x, vmap_method="sequential")


@jax.custom_gradient
def reverse_only(x):
    return x.sum(), lambda seed: seed * jnp.ones(2)


@pytest.mark.parametrize("function", [opaque, reverse_only])
def test_function_that_lacks_a_derivative_runs_only_without_gradients(function):
    problem = jt.function_problem(function, [0, 0], [1, 1])
    with pytest.raises(jt.InputError, match="needs derivatives"):
        jt.optimize(problem)
    assert jt.optimize(problem, "bb-bc", population=5, budget=50).best.objective < 0.5
