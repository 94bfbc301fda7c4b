"""Grids of nodes to lay out, and the linear program over all their pairs, written out in full."""

import itertools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import OptimizeWarning, linprog

Document = dict[str, Any]
STRESS, DENSITY = 200e3, 7850.0


def name(place: tuple[int, ...]) -> str:
    return "-".join(map(str, place))


def grid(
    counts: tuple[int, ...],
    held: Callable[..., str],
    cases: dict[str, dict[tuple[int, ...], list[float]]],
    step: float = 1.0,
    **more: Any,
) -> Document:
    """`held` gives the directions in which the node at some indices is held."""
    places = list(np.ndindex(*counts))
    return {
        "name": "x".join(map(str, counts)),
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": {"steel": {"modulus": 2.1e8, "density": DENSITY}},
        "nodes": {name(place): [step * at for at in place] for place in places},
        "supports": {name(place): held(*place) for place in places if held(*place)},
        "load_cases": {c: {name(at): f for at, f in loads.items()} for c, loads in cases.items()},
        "defaults": {"area": [1e-6, 0.05], "tension": STRESS, "compression": STRESS},
        **more,
    }


def cantilever(columns: int, rows: int, **more: Any) -> Document:
    cases = {"tip": {(columns - 1, rows // 2): [0.0, -100.0]}}
    return grid((columns, rows), lambda i, _: "xy" * (i == 0), cases, 9 / (columns - 1), **more)


def half_wheel(panels: int) -> tuple[Document, float]:
    """A load midway between a pin and a roller, and the weight of Michell's (1904) truss for it."""
    span, load = 10.0, 100.0
    supports = {(0, 0): "xy", (panels, 0): "y"}
    cases = {"middle": {(panels // 2, 0): [0.0, -load]}}
    truss = grid(
        (panels + 1, panels // 2 + 1), lambda *at: supports.get(at, ""), cases, span / panels
    )
    return truss, np.pi / 2 * load * span / STRESS * DENSITY


def full_program(truss: Document, allowed: Any = None, **options: Any) -> float | None:
    """The least weight, with a variable for every pair that is `allowed`; None if time runs out."""
    names, points = list(truss["nodes"]), np.array(list(truss["nodes"].values()))
    pairs = np.array(list(itertools.combinations(range(len(points)), 2)))
    pairs = pairs if allowed is None else pairs[[allowed(*points[pair]) for pair in pairs]]
    spans, axes, count = np.diff(points[pairs], axis=1), points.shape[1], len(pairs)
    lengths = np.linalg.norm(spans[:, 0], axis=1)
    free = [axis not in truss["supports"].get(node, "") for node in names for axis in "xyz"[:axes]]

    def at_ends(values: np.ndarray) -> sparse.csr_array:
        rows = (pairs[..., None] * axes + np.arange(axes)).ravel()
        entries = values.ravel(), (rows, np.arange(count).repeat(2 * axes))
        return sparse.csr_array(entries, shape=(points.size, count))[np.array(free)]

    balance = at_ends(spans / lengths[:, None, None] * [[-1], [1]])
    cases = truss["load_cases"].values()
    loads = np.ravel([np.ravel([c.get(n, [0] * axes) for n in names])[free] for c in cases])
    pull, push = (truss["defaults"][key] for key in ("tension", "compression"))
    # Areas are in units of 1/pull, which keeps the numbers near 1.
    if len(cases) == 1 and "self_weight" not in truss:
        cost = np.r_[lengths, lengths * pull / push]
        rows = {"A_eq": sparse.hstack([balance, -balance]), "b_eq": loads}
    else:
        weight = np.zeros((count, 2, axes))
        weight[..., -1] = ("self_weight" in truss) * DENSITY * 9.80665e-3 * lengths[:, None] / 2
        each, repeat = sparse.eye_array(count), np.ones((len(cases), 1))
        forces = sparse.block_diag([sparse.hstack([balance, -balance])] * len(cases))
        needs = sparse.block_diag([sparse.hstack([each, each * pull / push])] * len(cases))
        cost = np.r_[lengths, np.zeros(forces.shape[1])]
        rows = {
            "A_eq": sparse.hstack([sparse.kron(repeat, at_ends(weight) / pull), forces]),
            "b_eq": loads,
            "A_ub": sparse.hstack([sparse.kron(repeat, -each), needs]),
            "b_ub": np.zeros(needs.shape[0]),
        }
    with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
        found = linprog(cost, **rows, method="highs-ipm", options=options)
    return found.fun / pull * DENSITY if found.success else None
