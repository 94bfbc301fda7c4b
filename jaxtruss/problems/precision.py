"""A float32 problem's twin in float64."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import jax
import numpy as np

from jaxtruss.problems.problem import Problem

# It left jax.experimental in JAX 0.8.
_enable_x64 = import_module("jax" if hasattr(jax, "enable_x64") else "jax.experimental").enable_x64


@contextmanager
def float64_twin(problem: Problem) -> Iterator[Problem]:
    """The problem in float64, which JAX allows for the length of the block."""
    if problem.dtype == np.float64:
        yield problem
    else:
        with _enable_x64(True):
            yield problem.in_float64()
