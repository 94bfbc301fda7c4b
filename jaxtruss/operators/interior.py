"""One iteration of a primal-dual interior-point method for sizes, in two halves round its analysis.

Every iterate is analysed, so the truss is always in equilibrium; only its limits may be violated on
the way. The inequalities are the rows, then the lower bounds, then the upper bounds.
"""

from typing import Any, NamedTuple

import numpy as np

from jaxtruss.problems.analyst import SparseExpansion

_TO_BOUNDARY = 0.99
_LONGEST_STEP = 1.0  # no size changes by more than the factor exp of this
_FALL = 0.3  # of the barrier, whenever the iterate is near its path
_WORST_DAMPING = 1e4


class Interior(NamedTuple):
    """Slacks and multipliers are those of margins, which are shares of a capacity or of a size."""

    values: np.ndarray  # (variables,)
    lowest: np.ndarray  # (variables,) equal to `highest` for one that is held
    highest: np.ndarray
    slack: np.ndarray  # (inequalities,)
    dual: np.ndarray  # (inequalities,)
    barrier: Any  # () in units of the objective
    damping: Any  # () what last made the Hessian definite, as a share of the gradient


class Advance(NamedTuple):
    """Where an iteration leads, still in the shares of the point that it leaves."""

    state: Interior
    gap: float  # how much might still be gained, as a share of the objective
    length: float  # the share of Newton's step that is taken


def _margins(state: Interior, model: SparseExpansion) -> np.ndarray:
    bounds = np.array([state.lowest - state.values, state.values - state.highest]) / state.values
    return np.append(model.margins, np.where(state.highest > state.lowest, bounds, -1))


def inside(values: np.ndarray, lowest: np.ndarray, highest: np.ndarray, share: float) -> np.ndarray:
    """The values, moved off their bounds by about `share` of themselves."""
    room = np.minimum(1 + share, (highest / lowest) ** 0.25)
    return np.clip(values, lowest * room, highest / room)


def begin_interior(
    values: np.ndarray, lowest: np.ndarray, highest: np.ndarray, model: SparseExpansion, gap: float
) -> Interior:
    """At values inside their bounds, with a barrier that costs about `gap` of the objective."""
    barrier = gap * model.score.objective / len(values)
    state = Interior(values, lowest, highest, values, values, barrier, 0.0)
    slack, rows = -_margins(state, model), len(model.margins)
    slack[:rows] = np.maximum(np.abs(slack[:rows]), min(0.1, gap))
    return state._replace(slack=slack, dual=barrier / slack)


def advance(state: Interior, model: SparseExpansion, least_gap: float) -> Advance | None:
    """Newton's step for the barrier problem, damped until it is convex. None if it is jammed."""
    slack, dual, rows = state.slack, state.dual, len(model.margins)
    free, weight = state.highest > state.lowest, dual / slack
    unit, overrun = model.score.objective / len(free), _margins(state, model) + slack
    diagonal = weight[rows:].reshape(2, -1).sum(axis=0) + 1e10 * unit * ~free
    # Thin members weigh nothing, but are where the curvature turns negative.
    scale, damping = model.gradient + unit, state.damping / 2 * (state.damping > 1e-5)
    while not (newton := model.newton(dual[:rows], weight[:rows], diagonal + damping * scale)):
        damping = 4 * damping if state.damping else max(4 * damping, 1e-2)
        damping = max(damping, 1e-5)
        if damping > _WORST_DAMPING:
            return None

    # The step is linear in the barrier, so two solves serve for any.
    pulls = np.column_stack([weight * overrun, 1 / slack])
    down, up = pulls[rows:].reshape(2, -1, 2)
    rights = (down - up).T - [model.weighted(pull) for pull in pulls[:rows].T]
    rights[0] -= model.gradient
    rights *= free

    def direction(barrier: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
        right = rights[0] + barrier * rights[1]
        step = newton(right) * free
        slack_move = -overrun - np.concatenate([model.along(step), -step, step])
        dual_move = barrier / slack - dual - weight * slack_move
        is_open = min(_room(slack, slack_move), _room(dual, dual_move)) > 0.3
        return step, slack_move, dual_move, is_open and step @ right < barrier * len(step)

    barrier = state.barrier
    step, slack_move, dual_move, is_centred = direction(barrier)
    if is_centred and barrier > least_gap * unit:
        barrier *= _FALL
        step, slack_move, dual_move, _ = direction(barrier)
    longest = np.max(np.maximum(step / np.expm1(_LONGEST_STEP), step / np.expm1(-_LONGEST_STEP)))
    length = min(_room(slack, slack_move), 1 / max(longest, 1))
    moved = state._replace(
        values=state.values * (1 + length * step),
        slack=slack + length * slack_move,
        dual=dual + _room(dual, dual_move) * dual_move,
        barrier=barrier,
        damping=damping,
    )
    gap = np.mean(slack * dual) / unit + abs(model.gradient @ step) / model.score.objective
    return Advance(moved, gap, length) if np.isfinite(gap) else None


def _room(positive: np.ndarray, move: np.ndarray) -> float:
    return 1 / max(np.max(-move / positive) / _TO_BOUNDARY, 1)


def arrive(
    state: Interior, left: Interior, capacity: np.ndarray, model: SparseExpansion
) -> Interior:
    """The state in the shares of its analysis, `model`. `capacity` is that of the state `left`."""
    growth = np.concatenate([model.capacity / capacity, *[state.values / left.values] * 2])
    room = -_margins(state, model)
    # A slack far smaller than its row's violation would block every step.
    slack = np.maximum(state.slack / growth, np.maximum(room, -0.1 * room))
    central = state.barrier / slack
    return state._replace(
        slack=slack, dual=np.clip(state.dual * growth, central / 1e4, central * 1e4)
    )
