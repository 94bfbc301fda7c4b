"""Follows a truss's equilibrium under growing loads until its tangent stops being definite.

Steps fix the work of the loads, which grows all along a stable path, even up to a limit point.
Their length follows the distance at which the linearised tangent is singular in any mode, so limit
points and bifurcations are approached alike, and always from the stable side.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxtruss.analysis.host.buckling import Critical, nearest_singularity
from jaxtruss.analysis.host.corotational import Bars, Pose
from jaxtruss.analysis.host.multifrontal import Factor

_LARGEST_STRAIN = 0.25
_MOST_STEPS, _MOST_CORRECTIONS = 100, 20
_LARGEST_MOVE = 0.2  # of a bar's ends in one step, over its length
_BOLDEST = 4.0  # the longest step, over the distance to the linearised singularity
_NEAR = 1e-4  # the share of the load that is left to extrapolation
_BALANCED = 1e-6  # in the energy norm


class PathEnd(NamedTuple):
    stable_to: float  # the load factor up to which the path was followed
    critical: Critical | None


class _State(NamedTuple):
    """A stable equilibrium."""

    level: float  # the load factor
    motion: np.ndarray
    pose: Pose
    tangent: np.ndarray
    factor: Factor
    rate: np.ndarray  # of the motion, with the load factor


def follow_path(bars: Bars, elastic: Factor, loads: np.ndarray, reach: float) -> PathEnd:
    """Up to the load factor `reach`, unless strains pass all sense or the steps run out."""
    rest, rate = bars.at_rest, elastic.solve(loads)
    if not loads @ rate > 0:
        return PathEnd(reach, None)
    state = _State(0.0, np.zeros_like(loads), rest, bars.tangent(rest), elastic, rate)
    step, boldness, boldest, last_move = 0.0, 1.0, _BOLDEST, math.inf
    for _ in range(_MOST_STEPS):
        if not step:
            speed = _largest_move(bars, state.pose, state.rate)
            longest = min(1.1 * reach - state.level, _LARGEST_MOVE / speed)
            slope = bars.tangent_slope(state.pose, state.rate)
            distance, mode, _ = nearest_singularity(bars, state.factor, slope, 0.05, longest)
            # Bars that merely turn look like a singularity ahead too, but it comes no nearer.
            nearing, last_move = distance * speed / last_move, distance * speed
            # It tends to 1 at a limit point, where it halves the load that is left.
            bend = -distance * (state.rate @ bars.times(slope, state.rate)) / (loads @ state.rate)
            if distance < state.level * (_NEAR if nearing < 0.25 or bend > 0.7 else _NEAR**2):
                level = float(state.level + distance * (1 - bend / 2))
                critical = Critical(level, mode) if level <= reach else None
                return PathEnd(min(level, reach), critical)
            boldness = min(2 * boldness, boldest) if nearing > 0.5 and bend < 0.5 else 1.0
            caution = min(max(distance / state.level, 0.02), 0.1) if state.level else 0.1
            step = min(boldness * (1 - caution) * distance, longest)
        reached = _advance(bars, loads, state, step)
        if not reached or not _stable_between(bars, loads, state, reached, boldness > 2):
            boldest = max(0.9 * boldest, 2) if boldness > 2 else boldest
            step, boldness = step / 2, max(boldness / 2, 1)
            continue
        state, step = reached, 0.0
        strain = np.abs(state.pose.length / rest.length - 1).max()
        if state.level >= reach or strain > _LARGEST_STRAIN:
            break
    return PathEnd(min(state.level, reach), None)


def _advance(bars: Bars, loads: np.ndarray, start: _State, step: float) -> _State | None:
    """Newton's method, which keeps a factor for as long as it converges quickly.

    The forces are unknowns of their own. Taken from the motion, they would be far out whenever a
    stiff bar turns, and only short steps would converge.
    """
    level, motion = start.level + step, start.motion + step * start.rate
    factor, rate, factored, last = start.factor, start.rate, start.pose, math.inf
    force = start.pose.force + bars.force_change(factored, step * rate)
    enough, stale = _BALANCED**2 * level * (loads @ motion), False
    for _ in range(_MOST_CORRECTIONS):
        pose, balanced = bars.pose(motion), last < enough
        if stale or balanced:
            factored = pose if balanced else pose._replace(force=force)
            if not (fresh := bars.factor(tangent := bars.tangent(factored))):
                return None
            factor, rate = fresh, fresh.solve(loads)
            if balanced:
                state = _State(float(level), motion, pose, tangent, factor, rate)
                return state if level > start.level else None
        misfit = pose.force - force
        unbalanced = level * loads - bars.held(pose.direction * force + factored.direction * misfit)
        correction = factor.solve(unbalanced)
        relief = (loads @ correction) / (loads @ rate)
        correction -= relief * rate
        error = abs(correction @ (unbalanced - relief * loads)) + misfit @ (misfit / bars.stiffness)
        level, motion = level - relief, motion + correction
        force = pose.force + bars.force_change(factored, correction)
        stale, last = not stale and error > 0.03 * last, error
    return None


def _stable_between(bars: Bars, loads: np.ndarray, start: _State, end: _State, long: bool) -> bool:
    """Stable ends are not enough: a step may have jumped an unstable stretch.

    While bars turn little, the tangent is quadratic along a step. It is then a weighted mean of its
    Bézier control points, and is definite throughout if they are. Those of the step's two halves
    give a sharper test, which a `long` step needs.
    """
    change = end.motion - start.motion
    if _largest_move(bars, start.pose, change) > 2 * _LARGEST_MOVE:
        return False
    first, last = (
        bars.force_change(state.pose, state.rate) * (loads @ change) / (loads @ state.rate)
        for state in (start, end)
    )
    force = (start.pose.force + end.pose.force) / 2 + (first - last) / 8  # Hermite's cubic
    middle = bars.tangent(bars.pose(start.motion + change / 2)._replace(force=force))
    control = 2 * middle - (start.tangent + end.tangent) / 2
    if not long and bars.factor(control):
        return True
    return all(bars.factor(control + state.tangent) for state in (end, start))


def _largest_move(bars: Bars, pose: Pose, motion: np.ndarray) -> float:
    return float((np.linalg.norm(bars.relative(motion), axis=0) / pose.length).max())
