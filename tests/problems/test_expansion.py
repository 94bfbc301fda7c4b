import numpy as np
import pytest

from jaxtruss.problems.expansion import Multipliers, expand, margin_slopes
from jaxtruss.problems.relaxation import Point, relaxation_of
from tests.helpers import load


@pytest.mark.parametrize("name", ["one-twenty-bar-dome", "double-layer-shell"])
def test_smooth_rows_restate_every_constraint(name):
    problem = load(name)
    x = np.round(problem.lower + 0.4 * (problem.upper - problem.lower))
    _, margins, _, source = margin_slopes(problem, Point.at(x))
    worst = np.full(problem.constraint_count, -np.inf)
    np.maximum.at(worst, np.asarray(source), np.asarray(margins))
    np.testing.assert_allclose(worst, problem.evaluate(x).constraints, atol=1e-9)


def test_hessian_of_a_frequency_matches_finite_differences():
    problem = load("ten-bar-frequency")
    x = np.random.default_rng(0).uniform(0.3, 1, 10) * problem.upper
    direction = np.random.default_rng(1).normal(size=10)
    hessian = expand(problem, Point.at(x), Multipliers(np.array([0]), np.array([1.0]))).hessian
    ahead, here, behind = (
        -((float(problem.vibrate(x * (1 + h * direction), 1).frequencies[0]) / 7) ** 2) / 2
        for h in (1e-3, 0, -1e-3)
    )
    assert float(direction @ hessian @ direction) == pytest.approx(
        (ahead - 2 * here + behind) / 1e-6, rel=1e-4
    )


def test_relaxed_radius_is_never_below_a_real_section():
    problem = load("double-layer-shell")
    relaxation, sections = relaxation_of(problem.variables), problem.variables[0].sections
    assert np.all(
        relaxation.radii[0, : len(sections)] >= [section.radius - 1e-9 for section in sections]
    )
    values = np.array([300.0, 1000.0, 20000.0])
    np.testing.assert_allclose(relaxation.values(relaxation.positions(values)), values)
