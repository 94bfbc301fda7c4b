import sys

import jax.numpy as jnp
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.interop import evosax
from jaxtruss.problems.problem import Score
from tests.helpers import load, reference
from tests.studies.helpers import sphere

pytest.importorskip("evosax")


@pytest.mark.parametrize("name", ["de", "cma-es"])
def test_the_baselines_reach_the_best_known_ten_bar_truss(name):
    result = jt.optimize(load("ten-bar-1"), name, seeds=8, budget=10_001, evidence=False)
    assert result.best.objective == pytest.approx(reference("ten-bar-1")["best"]["weight"], 1e-4)
    assert {(run.feasible, run.analyses) for run in result.runs} == {(True, 10_001)}


def test_any_other_runs_by_name_with_its_parameters_on_mixed_variables():
    problem = jt.function_problem(
        lambda x: ((x - 3) ** 2).sum() - 9,
        [0, 0],
        [5, 5],
        constraints=lambda x: x[0] - 2,
        integer=[True, False],
    )
    method = jt.Evosax(strategy="SimpleES", population=12, params={"std_init": 0.2})
    best = jt.optimize(problem, method, seeds=4, budget=1500, evidence=False).best
    assert (best.objective, *best.x) == pytest.approx((-8, 2, 3), abs=1e-3)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_fitness_orders_by_debs_rule_and_stays_finite(dtype):
    objective = jnp.array([-1e30, -1, 0, 1e-20, 1e38, -5, -9, jnp.inf], dtype)
    excess = jnp.array([0, 0, 0, 0, 0, 1e-3, 1e30, jnp.inf], dtype)
    fitness = evosax._fitness(Score(objective, excess, excess, excess == 0))
    assert np.isfinite(fitness).all() and (np.diff(fitness) > 0).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategy": "SNESS"}, "did you mean 'SNES'"),
        ({"strategy": "SV_CMA_ES"}, "several populations"),
        ({"strategy": "Open_ES", "population": 5}, "even"),
        ({"params": {"std_int": 1}}, "did you mean 'std_init'"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(jt.InputError, match=message):
        jt.optimize(sphere(), jt.Evosax(**settings))


def test_a_missing_extra_is_named_before_any_run(monkeypatch):
    monkeypatch.setitem(sys.modules, "evosax.algorithms", None)
    with pytest.raises(jt.InputError, match=r'pip install "\.\[evosax\]"'):
        jt.study(problems=[sphere()], algorithms=["pso", "de"])
