"""Seeded random trusses that no optimiser was tuned on, as problem documents."""

import itertools
from typing import Any

import numpy as np

Document = dict[str, Any]

KINDS = (
    "sizing",
    "buckling",
    "catalog",
    "layout",
    "catalog+layout",
    "frequency",
    "frequency+layout",
)


def braced_girder(bays: int, depth: float, cantilever: bool) -> Document:
    """A planar girder of cross-braced 3 m bays, with an area for every member."""
    nodes = {
        f"{chord}{i}": [3.0 * i, height]
        for i in range(bays + 1)
        for chord, height in (("b", 0.0), ("t", depth))
    }
    pairs = [(f"b{i}", f"t{i}") for i in range(cantilever, bays + 1)]
    pairs += [(f"{a}{i}", f"{b}{i + 1}") for i in range(bays) for a in "bt" for b in "bt"]
    return {
        "nodes": nodes,
        "supports": {"b0": "xy", "t0": "xy"} if cantilever else {"b0": "xy", f"b{bays}": "y"},
        "members": {f"{a}-{b}": {"nodes": [a, b]} for a, b in pairs},
    }


def tower(storeys: int, width: float) -> Document:
    """A square tower of 3 m storeys, with a group per storey for legs, braces and ties."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    nodes = {
        f"{level}.{c}": [x * width / 2, y * width / 2, 3.0 * level]
        for level in range(storeys + 1)
        for c, (x, y) in enumerate(corners)
    }
    members = {}
    for level, c in itertools.product(range(1, storeys + 1), range(4)):
        top, after = f"{level}.{c}", (c + 1) % 4
        others = [("leg", f"{level - 1}.{c}"), ("tie", f"{level}.{after}")]
        others += [("brace", f"{level - 1}.{after}"), ("brace", f"{level - 1}.{(c - 1) % 4}")]
        others += [("tie", f"{level}.{c + 2}")] if c < 2 else []
        for role, other in others:
            members[f"{top}-{other}"] = {"nodes": [top, other], "group": f"{role}{level}"}
    return {"nodes": nodes, "supports": {f"0.{c}": "xyz" for c in range(4)}, "members": members}


def steel(frame: Document) -> Document:
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": {"steel": {"modulus": 2.1e8, "density": 7850}},
        "defaults": {"area": [1e-4, 2e-2], "tension": 1.6e5, "compression": 1.2e5},
        **frame,
    }


def random_truss(kind: str, seed: int) -> Document:
    """A girder for an even seed and a tower for an odd one, with the features that `kind` names."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    spatial, size = seed % 2 == 1, int(random.integers(2, 4 if "catalog" in kind else 6))
    breadth = float(random.uniform(2, 3.5))
    truss = steel(tower(size, breadth) if spatial else braced_girder(size, breadth, seed % 4 == 0))
    truss["name"] = f"{kind} {seed}"
    free = [node for node in truss["nodes"] if node not in truss["supports"]]
    bias = np.array([0, 0, -100] if spatial else [0, -150])
    flexibility = size * (max(size - 2, 1) if seed % 4 == 0 else 1)  # a long cantilever is softer
    if "frequency" in kind:
        truss["masses"] = {node: float(random.choice([200, 500])) for node in free}
        lowest = float(random.uniform(40, 60)) / flexibility
        truss["frequency_limits"] = [{"mode": 1, "min": lowest}, {"mode": 3, "min": 2.2 * lowest}]
    else:
        truss["load_cases"] = {
            case: {
                str(node): (bias + random.normal(0, 60, len(bias))).tolist()
                for node in random.choice(free, 3, replace=False)
            }
            for case in ("a", "b")
        }
        truss["displacement_limits"] = [{"limit": float(random.uniform(2, 4)) * 1e-3 * flexibility}]
    if kind == "buckling":
        truss["self_weight"] = {"direction": "-z" if spatial else "-y"}
        truss["defaults"]["radius"] = [1.1, 0.5]
        truss["defaults"]["buckling"] = {"rule": "en1993", "curve": "b", "fy": 2.35e5}
    if "catalog" in kind:
        areas = np.geomspace(1e-4, 2e-2, 30) * random.uniform(0.95, 1.05, 30)
        truss["catalogs"], truss["defaults"]["area"] = {"stock": areas.tolist()}, "stock"
    if "layout" in kind:
        truss["shape"] = _tapers(truss, size) if spatial else _heights(size)
    return truss


def _heights(bays: int) -> Document:
    return {
        f"height{i}": {"range": [0.8, 5], "moves": [{"node": f"t{i}", "direction": "y"}]}
        for i in range(1, bays + 1)
    }


def _tapers(truss: Document, storeys: int) -> Document:
    return {
        f"half-width{level}": {
            "range": [0.4, 3],
            "moves": [
                {"node": node, "direction": axis, "factor": float(np.sign(coordinate))}
                for node in (f"{level}.{c}" for c in range(4))
                for axis, coordinate in zip("xy", truss["nodes"][node], strict=False)
            ],
        }
        for level in range(storeys)
    }


def thousand_bars(columns: int = 11, rows: int = 22) -> Document:
    """A wall of cross-braced panels, by default with 1,001 members, each with its own area."""
    grid = list(itertools.product(range(columns + 1), range(rows + 1)))
    pairs = [
        (f"{i}.{j}", f"{i + di}.{j + dj}")
        for i, j in grid
        for di, dj in ((1, 0), (0, 1), (1, 1), (-1, 1))
        if 0 <= i + di <= columns and j + dj <= rows
    ]
    return steel(
        {
            "name": "thousand-bar",
            "nodes": {f"{i}.{j}": [2.0 * i, 2.0 * j] for i, j in grid},
            "supports": {f"{i}.0": "xy" for i in range(columns + 1)},
            "members": {f"{a}-{b}": {"nodes": [a, b]} for a, b in pairs},
            "load_cases": {
                "wind": {f"0.{j}": [40, 0] for j in range(1, rows + 1)},
                "floors": {f"{i}.{j}": [0, -15] for i, j in grid if j},
            },
            "displacement_limits": [{"limit": 0.06}],
        }
    )


def box_girder(bays: int, seed: int, *, catalog: bool = False) -> Document:
    """A swept, tapered cantilever box under lift, of solid rods that buckle: 18 to a bay."""
    random = np.random.default_rng([len(KINDS), seed])
    span, sweep, taper = random.uniform([20, 0, 0.25], [30, 0.6, 0.6])
    width, depth = random.uniform([3, 1], [5, 1.8])
    corners = [(0, -1), (0, 1), (1, 1), (1, -1)]
    nodes, loads = {}, {}
    for bay, (c, (aft, side)) in itertools.product(range(bays + 1), enumerate(corners)):
        out = bay / bays
        scale = 1 - (1 - taper) * out
        nodes[f"{bay}.{c}"] = [
            sweep * span * out + aft * width * scale,
            span * out,
            side * scale * depth / 2,
        ]
        if bay:
            lift = 4e5 / bays * (1.05 - out**2) ** 0.5 * (0.4 if aft else 1)
            loads[f"{bay}.{c}"] = [0, 0, lift * random.uniform(0.9, 1.1)]
    pairs = []
    for bay, c in itertools.product(range(1, bays + 1), range(4)):
        pairs += [(f"{bay}.{c}", f"{bay - 1}.{(c + turn) % 4}") for turn in (-1, 0, 1)]
        pairs += [(f"{bay}.{c}", f"{bay}.{(c + turn) % 4}") for turn in (1, 2)[: 1 + (c < 2)]]
    areas = np.geomspace(3e-5, 0.1, 40)
    return {
        "name": f"box girder {bays}.{seed}",
        "units": {"length": "m", "force": "N", "mass": "kg"},
        "materials": {"aluminium": {"modulus": 7e10, "density": 2700}},
        "nodes": nodes,
        "supports": {f"0.{c}": "xyz" for c in range(4)},
        "members": {f"{a}-{b}": {"nodes": [a, b]} for a, b in pairs},
        **({"catalogs": {"rods": areas.tolist()}} if catalog else {}),
        "defaults": {
            "area": "rods" if catalog else areas[[0, -1]].tolist(),
            "tension": 2.5e8,
            "compression": 2.5e8,
            "buckling": {"rule": "euler", "k": np.pi / 4},
        },
        "load_cases": {"lift": loads},
        "displacement_limits": [{"limit": span * random.uniform(0.04, 0.08), "directions": "z"}],
    }


def ring_dome(seed: int) -> Document:
    """A triangulated dome whose rings may rise and widen, with masses and frequency limits.

    An odd seed also keeps the first frequency low, under a gap that the second must clear.
    """
    random = np.random.default_rng([len(KINDS) + 1, seed])
    spokes, rings = int(random.choice([4, 6, 8])), int(random.integers(2, 4))
    radius, rise = random.uniform(6, 10), random.uniform(4, 6)
    nodes, members = {"top": [0.0, 0.0, rise]}, {}
    shape = {"top": {"range": [rise - 2, rise + 2], "moves": [{"node": "top", "direction": "z"}]}}
    for ring in range(1, rings + 2):
        out, names = radius * ring / (rings + 1), [f"{ring}.{s}" for s in range(spokes)]
        height = rise * (1 - (ring / (rings + 1)) ** 2)
        angles = 2 * np.pi * (np.arange(spokes) + ring / 2) / spokes
        plan = np.column_stack([np.cos(angles), np.sin(angles)]).round(12)
        for s, name in enumerate(names):
            nodes[name] = [*(out * plan[s]).tolist(), height]
            above = (
                [f"{ring - 1}.{(s + turn) % spokes}" for turn in (0, 1)] if ring > 1 else ["top"]
            )
            for other in above:
                members[f"{name}-{other}"] = {"nodes": [name, other], "group": f"rib{ring}"}
            if ring <= rings:
                members[f"{name}-hoop"] = {"nodes": [name, names[s - 1]], "group": f"hoop{ring}"}
        if ring <= rings:
            shape[f"height{ring}"] = {
                "range": [max(height - 2, 0.3), height + 2],
                "moves": [{"node": name, "direction": "z"} for name in names],
            }
            shape[f"radius{ring}"] = {
                "range": [out + side * 0.7 * radius / (rings + 1) for side in (-1, 1)],
                "moves": [
                    {"node": name, "direction": axis, "factor": float(factor)}
                    for name, factors in zip(names, plan, strict=True)
                    for axis, factor in zip("xy", factors, strict=True)
                    if factor
                ],
            }
    lowest = random.uniform(90, 150) / radius * (2 / rings) ** 2
    limits = [{"mode": 1, "min": lowest}, {"mode": 3, "min": random.uniform(1.1, 1.4) * lowest}]
    if seed % 2:
        limits = [{"mode": 1, "max": random.uniform(0.5, 0.7) * lowest}, {"mode": 2, "min": lowest}]
    return {
        "name": f"dome {seed}",
        "units": {"length": "m", "force": "N", "mass": "kg"},
        "materials": {"steel": {"modulus": 2.1e11, "density": 7800}},
        "defaults": {"area": [1e-4, 3e-3]},
        "nodes": nodes,
        "supports": dict.fromkeys(names, "xyz"),
        "members": members,
        "masses": {node: 50 for node in nodes if node not in names},
        "frequency_limits": limits,
        "shape": shape,
    }


def grid_shell(bays: int) -> Document:
    """A square double-layer shell of 3 m bays, held at its edges: 8 members to a bay."""
    half, grid = 1.5 * bays, list(itertools.product(range(bays + 1), repeat=2))

    def place(i: float, j: float, drop: float) -> list[float]:
        x, y = 3 * i - half, 3 * j - half
        return [x, y, (2 * half**2 - x**2 - y**2) / (6 * half) - drop]

    nodes = {f"t{i}.{j}": place(i, j, 0) for i, j in grid}
    nodes |= {f"b{i}.{j}": place(i + 0.5, j + 0.5, 2) for i, j in grid if max(i, j) < bays}
    links = [("t", "t", 1, 0), ("t", "t", 0, 1), ("b", "b", 1, 0), ("b", "b", 0, 1)]
    links += [("b", "t", di, dj) for di in (0, 1) for dj in (0, 1)]
    pairs = [(f"{a}{i}.{j}", f"{b}{i + di}.{j + dj}") for i, j in grid for a, b, di, dj in links]
    truss = steel(
        {
            "name": f"grid shell {bays}",
            "nodes": nodes,
            "supports": {f"t{i}.{j}": "xyz" for i, j in grid if {i, j} & {0, bays}},
            "members": {f"{a}-{b}": {"nodes": [a, b]} for a, b in pairs if {a, b} <= nodes.keys()},
            "load_cases": {"snow": {f"t{i}.{j}": [0, 0, -10] for i, j in grid}},
            "displacement_limits": [{"limit": half / 200}],
        }
    )
    truss["defaults"] |= {"area": [2.3e-4, 3e-2], "buckling": {"rule": "euler", "k": 10}}
    return truss


def cantilever() -> Document:
    """Four bays and 17 bars, with one load at the tip and a limit on its deflection."""
    truss = steel(braced_girder(4, 2.5, cantilever=True))
    del truss["nodes"]["t4"]
    members = {name: m for name, m in truss["members"].items() if "t4" not in m["nodes"]}
    loads = {"load_cases": {"tip": {"b4": [0, -150]}}, "displacement_limits": [{"limit": 0.03}]}
    return truss | {"name": "17-bar cantilever", "members": members, **loads}


def ungrouped(truss: Document) -> Document:
    """With an area for each member. Its groups must have had no properties of their own."""
    members = {name: {"nodes": member["nodes"]} for name, member in truss["members"].items()}
    return truss | {"name": f"{truss['name']}, ungrouped", "members": members, "groups": {}}
