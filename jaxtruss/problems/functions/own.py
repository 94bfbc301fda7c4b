"""A user's own JAX function as a problem."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.model.structure import Variable
from jaxtruss.problems.problem import (
    DEFAULT_TOLERANCE,
    Evaluation,
    Problem,
    checked_dtype,
    checked_tolerance,
)
from jaxtruss.pytree import Array, static


class FunctionProblem(Problem):
    function: Callable[[Array], Any] = static()
    limits: Callable[[Array], Any] | None = static()

    def evaluate(self, x: Any) -> Evaluation:
        x = self._as_vector(x)
        if self.discrete.any():
            x = jnp.where(self.discrete, jnp.round(x), x)
        objective = self.objective(x)
        values = jax.tree.leaves(self.limits(x)) if self.limits else []
        constraints = jnp.concatenate([jnp.ravel(v) for v in [*values, x[:0]]], dtype=self.dtype)
        violation = jnp.max(constraints, initial=0.0)
        failed = ~jnp.isfinite(objective) | jnp.isnan(constraints).any()
        return Evaluation(objective, constraints, jnp.where(failed, jnp.inf, violation))

    def objective(self, x: Array) -> Array:
        value = jnp.asarray(self.function(x), self.dtype)
        if value.size != 1:
            raise InputError(f"the objective must return one number, not shape {value.shape}")
        return value.reshape(())


def function_problem(
    objective: Callable[[Array], Any],
    lower: Sequence[float] | np.ndarray | Array,
    upper: Sequence[float] | np.ndarray | Array,
    *,
    constraints: Callable[[Array], Any] | None = None,
    integer: bool | Sequence[bool] = False,
    names: Sequence[str] | None = None,
    name: str = "function",
    tolerance: float = DEFAULT_TOLERANCE,
    dtype: Any = "float64",
) -> FunctionProblem:
    """Minimise `objective(x)` between `lower` and `upper`, where `constraints(x)` ≤ 0.

    Both functions take one vector and use JAX operations. `integer` marks the variables that take
    whole values. Constraints work best as demand/limit − 1, so that one tolerance suits them all.
    """
    dtype = checked_dtype(dtype)
    low, high = np.array(lower, float), np.array(upper, float)
    if low.ndim != 1 or low.shape != high.shape or not low.size:
        raise InputError(
            f"lower and upper must be lists of one length, not {low.shape}, {high.shape}"
        )
    names = list(names or (f"x{position + 1}" for position in range(low.size)))
    if len(names) != low.size or len(set(names)) != low.size:
        raise InputError(f"names must hold {low.size} different names, one for each variable")
    if np.shape(integer) not in ((), low.shape) or np.asarray(integer).dtype != bool:
        raise InputError(f"integer must be True, False or a list of {low.size} of them")
    whole = np.broadcast_to(integer, low.shape)
    low, high = np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high)
    variables = tuple(
        Variable(label, "integer" if is_whole else "real", least, most)
        for label, is_whole, least, most in zip(
            names, whole, low.tolist(), high.tolist(), strict=True
        )
    )
    for variable in variables:
        if not -np.inf < variable.lower <= variable.upper < np.inf:
            raise InputError(
                f"{variable.name}: bounds must be finite and not crossed, "
                f"not [{variable.lower:g}, {variable.upper:g}]"
            )
    problem = FunctionProblem(
        name=name,
        variables=variables,
        lower=low,
        upper=high,
        tolerance=checked_tolerance(tolerance),
        function=objective,
        limits=constraints,
    ).astype(dtype)
    try:
        jax.eval_shape(problem.evaluate, problem.lower)
    except jax.errors.JAXTypeError as error:
        raise InputError(
            "JAX cannot trace the function: use jax.numpy for numpy and math, and jnp.where for "
            f"if. {str(error).splitlines()[0]}"
        ) from error
    return problem
