"""The lightest bars of a framework that carry the loads within their strength: a linear program."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import OptimizeWarning, linprog

from jaxtruss.errors import InputError
from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.explore.layouts.framework import Framework

_INFEASIBLE = 2


class Costs(NamedTuple):
    joint: Any = 0.0  # a length that is added to every bar, or one for each
    least_area: float = 0.0
    imbalance: float = 0.0  # of a unit of load that is left unbalanced; 0 allows none


class Shifts(NamedTuple):
    """More variables, which move the joints: to first order, what each adds."""

    cost: np.ndarray  # (shifts,)
    balance: sparse.sparray  # (equations, shifts)
    limits: np.ndarray  # (shifts,) either way
    rows: sparse.sparray  # (rows, shifts) each product must be at most its `room`
    room: np.ndarray


class Plastic(NamedTuple):
    cost: float
    areas: np.ndarray  # (bars,)
    forces: np.ndarray  # (cases, bars)
    motions: np.ndarray  # (cases, joints, axes) virtual ones: what a unit of load there would cost
    unbalanced: np.ndarray  # (cases, joints, axes)
    shifts: np.ndarray


def weights_at_joints(frame: Framework, gravity: np.ndarray) -> sparse.csr_array:
    """(joints · axes, bars) the loads of a unit of each bar's volume."""
    return sparse.kron(abs(frame.incidence), gravity[:, None] / 2, format="csr")


def lightest(
    domain: Domain,
    frame: Framework,
    costs: Costs,
    shifts: Shifts | None = None,
    *,
    central: bool = False,
) -> Plastic | None:
    """None if the loads cannot be carried.

    The variables are each case's pulls and pushes, and those of the first case also give the areas.
    The answer is a vertex, with few bars; or if `central`, one whose motions are smooth.
    """
    cases, bars, free = len(domain.loads), len(frame.ends), ~frame.of_joints(domain.held).ravel()
    loads = np.array([frame.of_joints(case).ravel()[free] for case in domain.loads]).ravel()
    each, balance, lengths = sparse.eye_array(bars), frame.balance[free], frame.lengths
    needs = sparse.block_diag([sparse.hstack([each, each / domain.compression])] * cases, "csr")
    area = needs[:bars]
    equations = sparse.block_diag([sparse.hstack([balance, -balance])] * cases, "csr")
    if domain.gravity.any():
        weights = [weights_at_joints(frame, gravity)[free] * lengths for gravity in domain.gravity]
        equations = equations - sparse.vstack(weights) @ area
    rows = needs[bars:] - sparse.vstack([area] * cases, "csr")[bars:]
    room = np.zeros(rows.shape[0])
    if costs.least_area:
        rows, room = sparse.vstack([rows, -area]), np.r_[room, np.full(bars, -costs.least_area)]

    gaps = sparse.eye_array(len(loads), len(loads) * bool(costs.imbalance))
    equations = sparse.hstack([equations, gaps, -gaps])
    rows = sparse.hstack([rows, sparse.csr_array((len(room), 2 * gaps.shape[1]))])
    cost = np.r_[(lengths + costs.joint) @ area, np.full(2 * gaps.shape[1], costs.imbalance)]
    bounds = np.tile([0, np.inf], (own := len(cost), 1))
    if shifts:
        equations, rows = (
            sparse.hstack([equations, shifts.balance]),
            sparse.block_diag([rows, shifts.rows]),
        )
        cost, room = np.r_[cost, shifts.cost], np.r_[room, shifts.room]
        bounds = np.vstack([bounds, np.outer(shifts.limits, [-1, 1])])
    if (found := _solved(cost, rows, room, equations, loads, bounds, central=central)) is None:
        return None

    def at_joints(values: np.ndarray) -> np.ndarray:
        spread = np.zeros((cases, len(free)))
        spread[:, free] = values.reshape(cases, -1)
        return spread.reshape(cases, *frame.points.shape)

    parts, (over, under) = found.x[: area.shape[1]], np.split(found.x[area.shape[1] : own], 2)
    pulls, pushes = parts.reshape(cases, 2, bars).swapaxes(0, 1)
    fields = at_joints(found.eqlin.marginals), at_joints(gaps @ (over - under))
    return Plastic(found.fun, area @ parts, pulls - pushes, *fields, found.x[own:])


def _solved(*program: Any, central: bool) -> Any:
    tries: list[dict[str, Any]] = [{"method": "highs-ipm"}, {"method": "highs-ds"}]
    if central:
        tries.insert(0, tries[0] | {"options": {"run_crossover": "off", "presolve": False}})
    for settings in tries:
        # SciPy hands HiGHS the options that it does not know itself, and says so.
        with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
            found = linprog(*program, **settings)
        if found.success or found.status == _INFEASIBLE:
            return found if found.success else None
    raise InputError(
        "HiGHS could not solve the layout; check that no two nodes nearly coincide, and that the "
        "loads and strengths are in the file's units"
    )
