"""A float32 problem's twin in float64."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from typing import Any, TypeVar

import jax
import numpy as np

from jaxtruss.problems.problem import Problem

Kind = TypeVar("Kind", bound=Problem)

# It left jax.experimental in JAX 0.8.
_enable_x64 = import_module("jax" if hasattr(jax, "enable_x64") else "jax.experimental").enable_x64


def allowing_float64() -> AbstractContextManager[Any]:
    return _enable_x64(True)


@contextmanager
def float64_twin(problem: Problem) -> Iterator[Problem]:
    """The problem in float64, which JAX allows for the length of the block."""
    if problem.dtype == np.float64:
        yield problem
    else:
        with allowing_float64():
            yield problem.in_float64()


def exact_twin(problem: Kind) -> Kind:
    """The problem in float64, for work in NumPy."""
    with allowing_float64():
        return problem.in_float64()
