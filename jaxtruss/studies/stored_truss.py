"""The problem of a truss that a result or a parcel holds."""

from typing import Any

import jax

from jaxtruss.model.checks import checked_truss
from jaxtruss.run.results import Result
from jaxtruss.trusses.problem import TrussProblem


def truss_problem(document: dict[str, Any], tolerance: float, dtype: str) -> TrussProblem:
    """The problem of a stored truss, with its solve planned for this machine."""
    return TrussProblem.of(checked_truss(document), tolerance=tolerance, dtype=dtype)


def problem_of(result: Result) -> TrussProblem | None:
    """The truss that a result holds, in float64 wherever JAX allows it."""
    dtype = "float64" if jax.config.values["jax_enable_x64"] else result.precision
    return truss_problem(result.truss, result.tolerance, dtype) if result.truss else None
