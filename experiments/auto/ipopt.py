"""The peer for large sizing problems: IPOPT, with areas and displacements both as unknowns.

python experiments/auto/ipopt.py PROBLEM.json

It imports nothing of jaxtruss, so its process is timed fairly, and reads only what these problems
use: an area for each member, one material, stress, Euler's rule and displacement limits.
"""

import json
import sys
from typing import Any

import casadi
import numpy as np


def solve(truss: dict[str, Any]) -> dict[str, Any]:
    index = {name: row for row, name in enumerate(truss["nodes"])}
    coordinates = np.array(list(truss["nodes"].values()), float)
    axes = "xyz"[: coordinates.shape[1]]
    free = np.ones(coordinates.shape, bool)
    for node, held in truss["supports"].items():
        free[index[node], [axes.index(axis) for axis in held]] = False
    number = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1)
    ends = np.array([[index[node] for node in m["nodes"]] for m in truss["members"].values()])
    span = coordinates[ends[:, 1]] - coordinates[ends[:, 0]]
    length = np.linalg.norm(span, axis=1)
    cosines = np.stack([-span, span], axis=1) / length[:, None, None]
    at = np.nonzero(free[ends])
    entries = at[0].tolist(), number[ends][at].tolist(), casadi.DM(cosines[at])
    stretching = casadi.DM.triplet(*entries, len(ends), int(free.sum()))

    (material,), rules = truss["materials"].values(), truss["defaults"]
    limit = np.full(coordinates.shape, np.inf)
    for entry in truss.get("displacement_limits", []):
        rows = [index[node] for node in entry.get("nodes", index)]
        limit[np.ix_(rows, [axes.index(a) for a in entry.get("directions", axes)])] = entry["limit"]
    (least, most), strength = rules["area"], rules["tension"]
    area_unit = (least * most) ** 0.5
    motion_unit = limit.min() if np.isfinite(limit.min()) else length.sum() * 1e-4

    area = casadi.MX.sym("area", len(ends))
    unknowns, rows, lower, upper = [area], [], [], []
    for case in truss["load_cases"].values():
        loads = np.zeros(coordinates.shape)
        for node, force in case.items():
            loads[index[node]] = force
        unknowns.append(motion := casadi.MX.sym("motion", int(free.sum())))
        per_stretch = casadi.DM(material["modulus"] * motion_unit / length / strength)
        stress = (stretching @ motion) * per_stretch
        balance = stretching.T @ (stress * area) - casadi.DM(loads[free] / strength / area_unit)
        limits = [(balance, 0, 0), (stress, -rules["compression"] / strength, 1)]
        if "buckling" in rules:
            critical = rules["buckling"]["k"] * material["modulus"] * area_unit / length**2
            limits.append((stress + area * casadi.DM(critical / strength), 0, np.inf))
        for row, low, high in limits:
            rows.append(row)
            lower += [low] * row.numel()
            upper += [high] * row.numel()

    mass = material["density"] * length * area_unit
    program = {
        "x": casadi.vertcat(*unknowns),
        "f": casadi.dot(casadi.DM(mass / mass.mean()), area),
        "g": casadi.densify(casadi.vertcat(*rows)),
    }
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-6}}
    solver = casadi.nlpsol("peer", "ipopt", program, options)
    reach, each = np.tile(limit[free] / motion_unit, len(unknowns) - 1), np.ones(len(ends))
    found = solver(
        x0=np.append(each * most / area_unit / 2, np.zeros_like(reach)),
        lbx=np.append(each * least / area_unit, -reach),
        ubx=np.append(each * most / area_unit, reach),
        lbg=lower,
        ubg=upper,
    )
    return {
        "objective": float(mass @ found["x"].full()[: len(ends), 0]),
        "feasible": solver.stats()["success"],
        "iterations": solver.stats()["iter_count"],
    }


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        print(json.dumps(solve(json.load(file))))
