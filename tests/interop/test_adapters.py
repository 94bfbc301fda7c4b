import jax.numpy as jnp
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize as pymoo_minimize
from scipy import optimize

import jaxtruss as jt
from tests.helpers import load, reference
from tests.studies.helpers import sphere


def whole_numbers():
    """The best is (1, 2), at 5."""
    return jt.function_problem(
        lambda x: (x**2).sum(),
        [0, 0],
        [9, 9],
        constraints=lambda x: 4.5 - x[0] - 2 * x[1],
        integer=True,
    )


def test_scipy_finds_the_best_known_ten_bar_truss():
    problem = load("ten-bar-1")
    found = optimize.minimize(**jt.to_scipy(problem))
    assert found.fun == pytest.approx(reference("ten-bar-1")["best"]["weight"], rel=1e-6)
    assert problem.evaluate(found.x).violation < 1e-6


def test_scipy_takes_a_problem_with_no_constraints():
    assert optimize.minimize(**jt.to_scipy(sphere(0.3))).x == pytest.approx([0.3, 0.3], abs=1e-6)


def test_scipys_differential_evolution_keeps_variables_whole():
    keywords = jt.to_scipy(whole_numbers(), "differential_evolution")
    assert optimize.differential_evolution(**keywords, rng=0).x.tolist() == [1, 2]
    with pytest.raises(jt.InputError, match="discrete variables"):
        jt.to_scipy(whole_numbers())
    with pytest.raises(jt.InputError, match="solver must be"):
        jt.to_scipy(whole_numbers(), "shgo")


def test_pymoo_sees_our_objective_and_constraints():
    problem = load("ten-bar-1")
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper, (3, 10))
    objectives, constraints = jt.to_pymoo(problem).evaluate(x)
    assert objectives[2, 0] == pytest.approx(problem.evaluate(x[2]).objective)
    assert constraints[2] == pytest.approx(np.asarray(problem.evaluate(x[2]).constraints))


def test_pymoo_solves_problems_with_and_without_constraints():
    problem = whole_numbers()
    found = pymoo_minimize(jt.to_pymoo(problem), DE(pop_size=16), ("n_gen", 20), seed=1)
    assert problem.design(found.X) == {"x1": 1, "x2": 2}
    assert jt.to_pymoo(sphere()).evaluate(np.array([[0.5, 1.0]])).tolist() == [[1.25]]


def test_a_failed_analysis_is_finite_and_last():
    problem = jt.function_problem(lambda x: jnp.log(x[0]), [-1], [1], constraints=lambda x: -x)
    objectives, constraints = jt.to_pymoo(problem).evaluate(np.array([[-0.5], [1.0]]))
    assert objectives.tolist() == [[1e30], [0]] and constraints.tolist() == [[1e30], [-1]]
