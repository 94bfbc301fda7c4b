"""The quadratic programs of `quadratic`, on the host, by DAQP's dual active-set method."""

import daqp
import numpy as np

from jaxtruss.operators.quadratic import Solution

_FAR = 1e30


def solve_elastic(
    gradient: np.ndarray,
    hessian: np.ndarray,
    margins: np.ndarray,
    jacobian: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    penalty: float,
    tolerance: float = 0.0,
) -> Solution:
    """As `quadratic.solve_elastic`. An active-set method is exact, so `tolerance` is not used."""
    free, step = upper > lower, np.clip(0, lower, upper)
    held = np.where(free, 0, step)
    count, resting = np.count_nonzero(free), margins + jacobian @ held
    slopes, low, high = jacobian[:, free], lower[free], upper[free]
    reachable = resting + np.maximum(slopes * low, slopes * high).sum(axis=1) > 0
    linear = np.append((gradient + hessian @ held)[free], penalty)
    matrix = np.hstack([slopes[reachable], np.full((np.count_nonzero(reachable), 1), -1.0)])
    above = np.concatenate([high, [_FAR], -resting[reachable]])
    below = np.concatenate([low, [0], np.full(len(matrix), -_FAR)])
    quadratic = np.zeros((count + 1, count + 1))
    quadratic[:-1, :-1], quadratic[-1, -1] = hessian[free][:, free], 10 * penalty / 1e3

    multipliers = np.zeros(len(margins))
    # The method needs a definite Hessian, and more of one where rows nearly repeat one another.
    for damping in (1e-5, 1e-3, 1e-1):
        damped = quadratic + np.diag(damping * (np.abs(linear) + 1e-3) * (linear < penalty))
        found, _, status, info = daqp.solve(
            damped, linear, matrix, above, below, primal_tol=1e-10, iter_limit=200 + 20 * count
        )
        if status == 1:
            bound, multipliers[reachable] = info["lam"][:count], info["lam"][count + 1 :]
            inside = np.clip(found[:count], low, high)
            step[free] = np.where(bound < 0, low, np.where(bound > 0, high, inside))
            break
    shortfall = np.max(margins + jacobian @ step, initial=0)
    return Solution(step, multipliers, shortfall, (step <= lower) | (step >= upper))
