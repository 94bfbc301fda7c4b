"""Whole optimisation runs, compiled beforehand: ours beside evosax and pymoo."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import peers
from timing import Contestant, microseconds, print_header, print_row, race, ratio

import jaxtruss as jt

SEEDS, POPULATION, BUDGET = 32, 50, 10_000


def ours(
    problem: Any, algorithm: str, seeds: int = SEEDS, budget: int = BUDGET, **settings: Any
) -> Contestant:
    """The whole of `optimize`: initial populations, history and results included."""
    run = partial(
        jt.optimize, problem, algorithm, seeds=seeds, budget=budget, evidence=False, **settings
    )
    return Contestant(run, seeds * budget)


def _constraints(problem: Any, equations: peers.Equations, motion: Any, stresses: Any) -> Any:
    """For trusses with one stress limit, and in whichever array library `motion` is."""
    library, limited = motion.__array_namespace__(), np.isfinite(equations.displacement_limits)
    ratios = motion[limited] / equations.displacement_limits[limited, None]
    return (
        abs(library.concat([stresses.ravel() / problem.truss.defaults.tension, ratios.ravel()])) - 1
    )


def _check(problem: Any, constraints: Any) -> None:
    expected = np.sort(problem.evaluate(problem.upper).constraints)
    np.testing.assert_allclose(np.sort(constraints(problem.upper)), expected, atol=1e-8)


def evosax_pso(problem: Any, steps: int) -> Contestant:
    """One jitted scan, vmapped over the seeds, on a dense Cholesky with a penalty."""
    from evosax.algorithms import PSO

    equations = peers.Equations(problem.structure)
    solve, strategy = peers.dense_solver(equations), PSO(POPULATION, jnp.asarray(problem.upper))
    parameters = strategy.default_params

    def constraints(x: jax.Array) -> jax.Array:
        return _constraints(problem, equations, *solve(jnp.clip(x, problem.lower, problem.upper)))

    def fitness(x: jax.Array) -> jax.Array:
        return x @ problem.geometry[2] * (1 + jnp.maximum(constraints(x), 0).sum())

    def step(state: Any, key: jax.Array) -> tuple[Any, None]:
        x, state = strategy.ask(key, state, parameters)
        x = jnp.clip(x, problem.lower, problem.upper)
        return strategy.tell(key, x, jax.vmap(fitness)(x), state, parameters)[0], None

    def run(key: jax.Array) -> jax.Array:
        x = jax.random.uniform(key, (POPULATION, problem.size), float, problem.lower, problem.upper)
        state = strategy.init(key, x, jax.vmap(fitness)(x), parameters)
        return jax.lax.scan(step, state, jax.random.split(key, steps - 1))[0].best_fitness

    _check(problem, constraints)
    # JAX's quickest generator on a CPU; its default would slow evosax down.
    keys = jax.random.split(jax.random.key(0, impl="rbg"), SEEDS)
    return Contestant(partial(jax.jit(jax.vmap(run)), keys), SEEDS * POPULATION * steps)


def pymoo_pso(problem: Any, steps: int) -> Contestant:
    """One seed, as pymoo runs them one at a time, on the baseline's solve."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    equations = peers.Equations(problem.structure)
    solve = peers.banded_solver(equations)

    def constraints(x: np.ndarray) -> np.ndarray:
        motion = solve(x)
        return _constraints(problem, equations, motion, equations.stress @ motion)

    class Truss(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], **_: Any) -> None:
            out["F"] = x @ problem.geometry[2]
            out["G"] = np.maximum([constraints(design) for design in x], 0).sum(axis=1)

    _check(problem, constraints)
    truss = Truss(n_var=problem.size, n_ieq_constr=1, xl=problem.lower, xu=problem.upper)
    swarm = PSO(POPULATION, adaptive=False, pertube_best=False)
    return Contestant(partial(minimize, truss, swarm, ("n_gen", steps), seed=0), POPULATION * steps)


def baseline(problem: Any) -> Contestant:
    areas = np.random.default_rng(0).uniform(problem.lower, problem.upper, (50, problem.size))
    return Contestant(partial(peers.baseline(problem.structure), areas), len(areas))


def main(quick: bool) -> None:
    print_header(
        f"Whole runs of {SEEDS} seeds × {BUDGET:,} analyses: how many times as many per second",
        *(
            "truss",
            "algorithm",
            "µs per analysis",
            "over the baseline",
            "over evosax",
            "over pymoo",
        ),
    )
    for name in ("ten-bar-1",) if quick else ("seventy-two-bar-1", "two-hundred-bar"):
        problem, algorithms = jt.load(name), ("pso",) if quick else ("pso", "amgsa")
        contestants = {algorithm: ours(problem, algorithm) for algorithm in algorithms}
        contestants |= {
            "baseline": baseline(problem),
            "evosax": evosax_pso(problem, 20 if problem.size < 20 else 5),
            "pymoo": pymoo_pso(problem, 3 if quick else 50),
        }
        seconds = race(contestants, rounds=1 if quick else 9)
        for algorithm in algorithms:
            over = [
                ratio(seconds[peer], seconds[algorithm]) for peer in ("baseline", "evosax", "pymoo")
            ]
            print_row([name, algorithm, microseconds(seconds[algorithm]), *over])
