"""Preconditioned conjugate gradients, for Newton steps that need not be exact."""

from collections.abc import Callable

import numpy as np

Operator = Callable[[np.ndarray], np.ndarray]

_MOST_ITERATIONS = 100


def conjugate_gradients(times: Operator, roughly_solve: Operator, right: np.ndarray) -> np.ndarray:
    """It stops at negative curvature, with the step so far, where SciPy's would go astray."""
    direction = roughly_solve(right)
    step, residual = np.zeros_like(right), right
    first = size = residual @ direction
    for turn in range(_MOST_ITERATIONS):
        pushed = times(direction)
        if not (bend := direction @ pushed) > 0:
            return step if turn else direction
        step, residual = step + size / bend * direction, residual - size / bend * pushed
        solved = roughly_solve(residual)
        last, size = size, residual @ solved
        if size < 1e-6 * first:
            break
        direction = solved + size / last * direction
    return step
