"""A proven lower bound on a truss's weight, from plastic design.

Any feasible design carries each load case by member forces that are in equilibrium and within
their limits. Dropping compatibility, and the other limits, leaves a linear program.
"""

import math

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import linprog

from jaxtruss.analysis.mechanism import compatibility_matrix
from jaxtruss.trusses.codes.strut import Strut
from jaxtruss.trusses.mechanics import Mechanics

_MOST_SECONDS = 20
_MOST_FORCES = 30_000
_SOLVER_TOLERANCE = 1e-7


def plastic_bound(problem: Mechanics) -> float | None:
    """No feasible design is lighter. Infinite if none exists; None if nothing could be proven."""
    structure, tolerance = problem.structure, float(problem.tolerance)
    cases = structure.cases
    if problem.geometry is None or len(structure.ends) * cases.strength.sum() > _MOST_FORCES:
        return None
    if not _as_stated(problem):
        return None
    length, _, mass_per_area = problem.geometry
    least, most, radius = _extremes(problem)
    group_of, free = structure.group_of, ~structure.fixed.ravel()
    scales = np.array(problem.limits.stress_scale)
    if problem.limits.buckling:
        # No section resists buckling better than the largest area with the largest radius. The
        # curves of GB 50017 step up by a little where their formulas change.
        strut = Strut(structure.modulus, most[group_of], length, radius[group_of])
        buckling = np.asarray(problem.limits.buckling_scale(strut))
        scales[:, 1] = np.maximum(scales[:, 1], buckling / 1.01)
    if not (scales.any() and cases.strength.any() and cases.names):
        return float(mass_per_area @ least)

    # Forces are shares of the largest load, and areas of what would carry it at the lowest limit.
    members, count = len(length), int(cases.strength.sum())
    in_group = sparse.csr_array((np.ones(members), (np.arange(members), group_of)))
    at_node = sparse.csr_array(
        (
            np.repeat(structure.density * length / 2, 2),
            (structure.ends.ravel(), np.repeat(group_of, 2)),
        ),
        shape=(len(structure.node_ids), len(least)),
    )
    own_weight = sparse.vstack(
        [
            sparse.csr_array(sparse.kron(at_node, g[:, None]))[free]
            for g in cases.gravity[cases.strength]
        ]
    )
    loads = cases.forces[cases.strength].reshape(count, -1)[:, free].ravel()
    force = max(np.abs(loads).max(), np.abs(own_weight @ least).max()) or 1.0
    area = force * scales.max()
    each_case = sparse.eye_array(count)
    balance = sparse.kron(each_case, compatibility_matrix(structure, structure.coordinates).T)
    sides = sparse.vstack([sparse.diags_array(scales[:, 0]), sparse.diags_array(-scales[:, 1])])
    capacity = sparse.vstack([in_group] * (2 * count)) * (1 + tolerance)
    solution = linprog(
        np.append(mass_per_area / mass_per_area.sum(), np.zeros(count * members)),
        A_ub=sparse.hstack([-capacity, sparse.kron(each_case, sides / scales.max())]),
        b_ub=np.zeros(2 * count * members),
        A_eq=sparse.hstack([-own_weight * area / force, balance]),
        b_eq=loads / force,
        bounds=[*zip(least / area, most / area, strict=True), *[(None, None)] * (count * members)],
        method="highs-ipm" if count * members > 2000 else "highs",
        options={"time_limit": _MOST_SECONDS},
    )
    if solution.status == 0:
        return float(solution.fun * mass_per_area.sum() * area * (1 - _SOLVER_TOLERANCE))
    return math.inf if solution.status == 2 else None


def _as_stated(problem: Mechanics) -> bool:
    """Whether the arrays that this bound takes from the truss's file are still the problem's."""
    structure = problem.structure
    span = np.diff(structure.coordinates[structure.ends], axis=1)[:, 0]
    pairs = [
        (problem.forces, structure.cases.forces),
        (0.0 if problem.gravity is None else problem.gravity, structure.cases.gravity),
        (problem.density, structure.density),
        (problem.modulus, structure.modulus),
        (problem.geometry[0][:, None] * problem.geometry[1], span),
        (problem.lower, [variable.lower for variable in structure.variables]),
        (problem.upper, [variable.upper for variable in structure.variables]),
    ]
    return all(np.allclose(own, stated, rtol=1e-12, atol=0) for own, stated in pairs)


def _extremes(problem: Mechanics) -> np.ndarray:
    """Each group's least area, largest area and largest radius of gyration."""
    rows = []
    for group in problem.structure.groups.values():
        factor, power = group.radius or (1.0, 0.0)
        if isinstance(group.area, str):
            offered = [
                (entry.area, entry.radius) for entry in problem.structure.truss.catalogs[group.area]
            ]
        else:
            offered = [(area, None) for area in np.atleast_1d(np.array(group.area)).tolist()]
        areas = [area for area, _ in offered]
        radii = [radius or factor * area**power for area, radius in offered]
        rows.append((min(areas), max(areas), max(radii)))
    return np.array(rows).T
