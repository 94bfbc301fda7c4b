"""A problem in the terms of SciPy's optimisers and of pymoo."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jax
import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from jaxtruss.errors import InputError, import_extra
from jaxtruss.interop.scaled import FAILED, ScaledMethod
from jaxtruss.problems.problem import Evaluation, Problem
from jaxtruss.pytree import Array


@jax.jit
def _evaluate_rows(problem: Problem, x: Array) -> Evaluation:
    return jax.vmap(problem.evaluate)(x)


@jax.jit
def _gradient(problem: Problem, x: Array) -> Array:
    return jax.grad(problem.objective)(x)


@jax.jit
def _jacobian(problem: Problem, x: Array) -> Array:
    return jax.jacfwd(lambda x: problem.evaluate(x).constraints)(x)


def _evaluate(problem: Problem, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Objectives and constraints of rows of designs, padded so that few sizes compile."""
    padded = np.resize(x, (1 << (len(x) - 1).bit_length(), problem.size)).astype(problem.dtype)
    objective, constraints, violation = (
        np.asarray(values, float)[: len(x)] for values in _evaluate_rows(problem, padded)
    )
    failed = ~np.isfinite(violation)
    return np.where(failed, FAILED, objective), np.where(failed[:, None], FAILED, constraints)


def to_scipy(problem: Problem, solver: str = "minimize") -> dict[str, Any]:
    """Keywords for `scipy.optimize.minimize`, with exact derivatives and a start at mid-range.

    All are in the file's units. `method` scales them for SLSQP, and scales its answer back.

    With `solver="differential_evolution"`, keywords for that function, which then has each
    generation analysed as one batch, and keeps catalog positions whole.
    """
    if solver not in ("minimize", "differential_evolution"):
        raise InputError(f"solver must be 'minimize' or 'differential_evolution', not {solver!r}")
    if solver == "minimize" and problem.relaxation.least is not None:
        raise InputError(
            f"{problem.name} has removable groups, which minimize cannot leave out; "
            'use to_scipy(problem, "differential_evolution")'
        )
    if solver == "minimize" and problem.discrete.any():
        raise InputError(
            f"{problem.name} has discrete variables, which minimize cannot handle; use "
            "to_scipy(problem, 'differential_evolution')"
        )

    @lru_cache(maxsize=1)  # SciPy asks for the objective and the constraints in turn
    def analysed(rows: bytes) -> tuple[np.ndarray, np.ndarray]:
        return _evaluate(problem, np.frombuffer(rows).reshape(-1, problem.size))

    def part(index: int) -> Callable[[Any], Any]:
        def values(x: Any) -> Any:
            """SciPy's batches have a column for each design."""
            x = np.asarray(x, float)
            if x.size == 0:
                return np.zeros(0)
            rows = analysed(x.T.tobytes())[index].copy()
            return rows[0] if x.ndim == 1 else rows.T

        return values

    def derivative(function: Any) -> Callable[[Any], np.ndarray]:
        return lambda x: np.nan_to_num(
            np.array(function(problem, np.asarray(x, problem.dtype)), float)
        )

    lower, upper = np.array(problem.lower, float), np.array(problem.upper, float)
    limits = NonlinearConstraint(part(1), -np.inf, 0, jac=derivative(_jacobian))
    shared = {
        "bounds": Bounds(lower, upper),
        "constraints": [limits] if problem.constraint_count else [],
    }
    if solver == "minimize":
        descent = {"jac": derivative(_gradient), "method": ScaledMethod(problem)}
        return {"fun": part(0), "x0": (lower + upper) / 2, **descent, **shared}
    batched = {"vectorized": True, "updating": "deferred", "polish": False}
    return {"func": part(0), "integrality": problem.discrete, **batched, **shared}


def to_pymoo(problem: Problem) -> Any:
    """A pymoo problem that analyses each generation as one batch.

    Discrete variables are rounded when they are analysed; `problem.design(x)` names the result.
    """
    base: Any = import_extra("pymoo.core.problem", "pymoo").Problem

    class Adapter(base):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], constraints = _evaluate(problem, np.asarray(x, float))
            if self.n_ieq_constr:
                out["G"] = constraints

        def name(self) -> str:
            return problem.name

    lower, upper = np.array(problem.lower, float), np.array(problem.upper, float)
    count = problem.constraint_count
    return Adapter(n_var=problem.size, n_obj=1, n_ieq_constr=count, xl=lower, xu=upper)
