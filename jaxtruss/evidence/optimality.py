"""First-order evidence about one design: how near a local optimum it is, and what holds it."""

from collections import defaultdict
from typing import Any, NamedTuple

import jax
import numpy as np
from scipy.optimize import nnls

from jaxtruss.compiling import compiled
from jaxtruss.problems.expansion import margin_slopes
from jaxtruss.problems.problem import Label, Problem
from jaxtruss.problems.relaxation import Point, relaxation_of
from jaxtruss.trusses.problem import TrussProblem

_NEAR = 0.01
_RELAXED_BY = 0.01
_MOST_CONFLICTS, _MOST_BOUNDS = 8, 4


class Slopes(NamedTuple):
    """Derivatives per step of `Relaxation.unit`, for every row of the smooth form."""

    gradient: np.ndarray  # (variables,)
    margins: np.ndarray  # (rows,)
    jacobian: np.ndarray  # (rows, variables)
    source: np.ndarray  # (rows,) the constraint that each restates
    room: np.ndarray  # (2, variables) the steps left to the lower and the upper bound

    @classmethod
    def at(cls, problem: Problem, x: np.ndarray) -> "Slopes":
        return cls(*jax.device_get(compiled(margin_slopes, quick=True)(problem, Point.at(x))))


def optimality(problem: Problem, slopes: Slopes) -> dict[str, Any]:
    """The KKT residual of the continuous variables, and what easing each stated limit would save.

    The multipliers are the non-negative ones that best balance the objective's gradient, each
    charged for the slack of its limit. The residual is what is left, as a share of the gradient.
    """
    free = np.flatnonzero(~problem.discrete)
    rows = np.flatnonzero(slopes.margins > -_NEAR)
    side, bounded = np.nonzero(slopes.room[:, free] < _NEAR)
    pushes = np.zeros((len(free), len(side)))
    pushes[bounded, np.arange(len(side))] = 2 * side - 1
    slack = np.abs(np.append(slopes.margins[rows], slopes.room[side, free[bounded]]))
    # The small term shares a multiplier evenly among rows that repeat one another.
    matrix = np.vstack(
        [np.hstack([slopes.jacobian[rows][:, free].T, pushes]), np.diag(slack + 1e-7)]
    )
    gradient = slopes.gradient[free]
    scale = max(float(np.linalg.norm(gradient)), 0 if problem.objective_is_free else 1)
    target = np.append(-gradient / (scale or 1), np.zeros(len(slack)))
    weights = nnls(matrix, target, maxiter=50 * len(slack))[0] if len(slack) else slack

    savings: dict[str, float] = defaultdict(float)
    labels, sizes = problem.labels(), relaxation_of(problem.variables).relative
    for constraint, weight in zip(slopes.source[rows].tolist(), weights, strict=False):
        savings[stated_limit(problem, labels[constraint], constraint)] += weight
    for upper, position, weight in zip(side, free[bounded], weights[len(rows) :], strict=True):
        if sizes[position]:
            savings[_bound(problem, position, upper)] += weight
    ranked = sorted(savings.items(), key=lambda entry: -entry[1])
    return {
        "kkt_residual": float(np.linalg.norm(matrix @ weights - target)),
        "savings": [
            {"limit": limit, "saving": float(weight * scale * _RELAXED_BY)}
            for limit, weight in ranked
            if weight > 1e-6
        ],
    }


def conflicts(problem: Problem, slopes: Slopes, constraints: np.ndarray) -> list[dict[str, Any]]:
    """The violated limits, each with the bounds that stop the variables which would ease it."""
    labels = problem.labels()
    found: dict[str, dict[str, Any]] = {}
    for row in np.argsort(-slopes.margins, kind="stable"):
        constraint = int(slopes.source[row])
        if constraints[constraint] <= problem.tolerance or len(found) == _MOST_CONFLICTS:
            break
        slope = slopes.jacobian[row]
        upper = (slope < 0).astype(int)
        blocked = np.abs(slope) * (slopes.room[upper, np.arange(len(slope))] < 5 * _NEAR)
        culprits = [
            p
            for p in np.argsort(-blocked)[:_MOST_BOUNDS]
            if blocked[p] > 0.05 * np.abs(slope).max()
        ]
        limit = stated_limit(problem, labels[constraint], constraint)
        bounds = [_bound(problem, position, upper[position]) for position in culprits]
        entry = {
            "limit": limit,
            "utilisation": float(constraints[constraint] + 1),
            "bounds": bounds,
        }
        found.setdefault(limit, entry)
    return list(found.values())


def stated_limit(problem: Problem, label: Label, constraint: int) -> str:
    """The limit as the user stated it, which many constraints may share."""
    if not isinstance(problem, TrussProblem):
        return f"constraint {constraint}"
    structure = problem.structure
    if label.member is not None:
        group = problem.truss.members[label.member].group or label.member
        return f"{label.kind} limit of group {group}"
    if label.node is not None:
        at = structure.node_index[label.node], structure.axes.index(str(label.direction))
        limit = structure.displacement_limits[at]
        return f"displacement limit of {limit:g} {problem.truss.units.length}"
    return f"{label.direction} frequency of mode {label.mode}"


def _bound(problem: Problem, position: Any, upper: Any) -> str:
    variable = problem.variables[position]
    if variable.sections:
        return f"{'largest' if upper else 'smallest'} section of {variable.name}"
    value = variable.upper if upper else variable.lower
    return f"{'upper' if upper else 'lower'} bound of {variable.name} ({value:g})"
