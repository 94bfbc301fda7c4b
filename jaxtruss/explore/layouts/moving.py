"""Moves joints to lighten a framework, by a series of linear programs within move limits.

The idea is that of He and Gilbert (2015). The framework may be a mechanism that only just balances
its loads, so imbalance is priced and not forbidden.
"""

import numpy as np
import scipy.sparse as sparse

from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.explore.layouts.framework import Framework
from jaxtruss.explore.layouts.plastic import Costs, Plastic, Shifts, lightest, weights_at_joints
from jaxtruss.explore.layouts.tidying import contracted, is_pinned

_WIDEST = 0.2  # move, as a share of the shortest bar at the joint
_MOST_STEPS, _LEAST_GAIN = 40, 5e-5


def priced(domain: Domain, frame: Framework, costs: Costs) -> Plastic:
    plastic = lightest(domain, frame, costs)
    assert plastic is not None  # imbalance is allowed
    return plastic


def moved(domain: Domain, frame: Framework, costs: Costs) -> Framework:
    reach, plastic = _WIDEST, None
    leeway = np.ones(len(frame.points))
    for _ in range(_MOST_STEPS):
        shorter = contracted(domain, frame)
        if plastic is None or len(shorter.points) < len(frame.points):
            frame, plastic = shorter, priced(domain, shorter, costs)
            leeway = 1.0 * ~is_pinned(domain, frame) * bool(len(domain.hull))
        trial, hoped = _step(domain, frame, plastic, costs, reach, leeway)
        if plastic.cost - hoped < _LEAST_GAIN * plastic.cost:
            break
        found = priced(domain, trial, costs)
        share = (plastic.cost - found.cost) / (plastic.cost - hoped)
        if share > 0:
            frame, plastic = trial, found
        reach = min(reach * (1.5 if share > 0.6 else 1 if share > 0.25 else 0.4), _WIDEST)
    return contracted(domain, frame)


def _step(
    domain: Domain,
    frame: Framework,
    plastic: Plastic,
    costs: Costs,
    reach: float,
    leeway: np.ndarray,
) -> tuple[Framework, float]:
    """Where the linear model leads, and its cost there.

    A joint whose bar would trespass stays, and loses some of its `leeway` for good.
    """
    limits = np.full(len(frame.points), 1.0)
    np.minimum.at(limits, frame.ends.ravel(), frame.lengths.repeat(2))
    limits *= reach * leeway * (leeway > 0.1)
    while limits.any():
        found = lightest(domain, frame, costs, _shifts(domain, frame, plastic, limits))
        if found is None:
            break
        trial = frame._replace(points=frame.points + found.shifts.reshape(frame.points.shape))
        bars = frame.ends[domain.regions.block(*trial.points[frame.ends.T])]
        if not limits[bars].any():
            return trial, found.cost
        # An end is to blame if it trespasses by moving alone; if none does, both are.
        own, other = np.vstack([bars, bars[:, ::-1]]).T
        blamed = own[domain.regions.block(trial.points[own], frame.points[other])]
        blamed = blamed if limits[blamed].any() else own
        limits[blamed], leeway[blamed] = 0, leeway[blamed] / 4
    return frame, plastic.cost


def _shifts(domain: Domain, frame: Framework, plastic: Plastic, limits: np.ndarray) -> Shifts:
    balance, incidence, axes = frame.balance, frame.incidence, domain.axes
    free, blocks = ~frame.of_joints(domain.held).ravel(), []
    for forces, gravity in zip(plastic.forces, domain.gravity, strict=True):
        density = forces / frame.lengths
        turning = sparse.kron((incidence * density) @ incidence.T, sparse.eye_array(axes))
        along = balance * density + weights_at_joints(frame, gravity) * plastic.areas
        blocks.append(sparse.csr_array(turning - along @ balance.T)[free])

    normals, offsets = domain.hull[:, :-1], domain.hull[:, -1]
    room = np.maximum(-(frame.points @ normals.T + offsets), 0)
    joint, face = np.nonzero(room < axes**0.5 * limits[:, None])
    places = np.arange(len(joint)).repeat(axes), (joint[:, None] * axes + np.arange(axes)).ravel()
    rows = sparse.csr_array((normals[face].ravel(), places), (len(joint), frame.points.size))
    cost = balance @ plastic.areas
    return Shifts(cost, sparse.vstack(blocks), limits.repeat(axes), rows, room[joint, face])
