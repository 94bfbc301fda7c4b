"""The non-negative multipliers that best balance the objective's gradient at one design.

Each is charged for its limit's slack, so the residual is zero just where the KKT conditions hold.
"""

import numpy as np

from jaxtruss.problems.analyst import Slopes, SparseExpansion

NEAR = 0.01
_MOST_ROUNDS = 6


def balance(
    slopes: Slopes | SparseExpansion, room: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The multipliers of the rows and of the bounds (2, variables), and the residual.

    Only the `free` variables count. `room` is how far each is from its two bounds.
    """
    slack = np.abs(np.append(slopes.margins, np.where(free, room, np.inf)))
    if isinstance(slopes, Slopes):
        multipliers = _dense(slopes, slack, free)
    else:
        multipliers = _sparse(slopes, slack, free)
    of_rows, of_bounds = np.split(multipliers, [len(slopes.margins)])
    down, up = of_bounds = of_bounds.reshape(2, -1)
    left = (slopes.gradient + slopes.weighted(of_rows) + up - down)[free]
    return (
        of_rows,
        of_bounds,
        float(np.linalg.norm([*left, *(multipliers * np.where(multipliers, slack, 0))])),
    )


def _dense(slopes: Slopes, slack: np.ndarray, free: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls

    near, each, found = slack < NEAR, np.eye(len(free)), np.zeros(len(slack))
    normals = np.vstack([slopes.jacobian, -each, each])[near][:, free]
    if size := np.linalg.norm(slopes.gradient[free]) * near.any():
        # The small term shares a multiplier evenly among rows that repeat one another.
        matrix = np.vstack([normals.T, np.diag(slack[near] + 1e-7)])
        target = np.append(-slopes.gradient[free] / size, np.zeros(len(normals)))
        found[near] = size * nnls(matrix, target, maxiter=50 * len(normals))[0]
    return found


def _sparse(model: SparseExpansion, slack: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Least squares, again without the multipliers that came out negative."""
    rows, unit = len(model.margins), model.gradient.mean()
    # A thin member's row can be thousands of times steeper than the rest, and so as much nearer.
    probes = np.random.default_rng(0).normal(size=(4, len(free)))
    steepness = np.sqrt(np.mean([model.along(probe) ** 2 for probe in probes], axis=0))
    steepness = np.append(np.maximum(steepness, 1), np.ones(2 * len(free)))
    weights = (slack < NEAR * steepness) / (slack + 1e-3 * steepness) ** 2
    found = np.zeros(len(slack))
    for _ in range(_MOST_ROUNDS):
        diagonal = 1 + weights[rows:].reshape(2, -1).sum(axis=0) + 1e10 * ~free
        if not (solve := model.newton(np.zeros(rows), unit * weights[:rows], unit * diagonal)):
            break
        step = solve(-unit * model.gradient * free)
        found = weights * np.concatenate([model.along(step), -step, step])
        if np.linalg.norm(np.minimum(found, 0)) < 1e-4 * np.linalg.norm(model.gradient):
            break
        weights = weights * (found > 0)
    return np.maximum(found, 0)
