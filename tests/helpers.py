"""Problems and reference answers that many tests use."""

import json
from functools import cache
from pathlib import Path

import jaxtruss as jt

DATA = Path(__file__).parent / "data"
BACKENDS = ["native", "portable"]

load = cache(jt.load)


def reference(name):
    """`best` (weight and design) and, for most trusses, an `opensees` analysis."""
    return json.loads((DATA / "references" / f"{name}.json").read_text())


def three_bar(**changes):
    return {
        "format": "jaxtruss-problem/1",
        "name": "three-bar",
        "units": {"length": "in", "force": "kip", "mass": "lb"},
        "materials": {"aluminium": {"modulus": 10000, "density": 0.1}},
        "nodes": {"1": [-100, 100], "2": [0, 100], "3": [100, 100], "4": [0, 0]},
        "supports": {"1": "xy", "2": "xy", "3": "xy"},
        "members": {
            "1": {"nodes": ["1", "4"], "group": "outer"},
            "2": {"nodes": ["2", "4"], "group": "inner"},
            "3": {"nodes": ["3", "4"], "group": "outer"},
        },
        "defaults": {"material": "aluminium", "area": [0.1, 35], "tension": 25, "compression": 25},
        "groups": {"outer": {}, "inner": {"compression": 15}},
        "load_cases": {"wind": {"4": [20, -20]}},
        "displacement_limits": [{"limit": 2.0}],
        **changes,
    }


def king_post(**changes):
    """20 kN at B gives AB, BC, AD, CD and BD 15, 15, −5√13, −5√13 and 20 kN."""
    truss = json.loads((DATA / "king-post.json").read_text())
    return truss | {"format": "jaxtruss-problem/3", **changes}


def sprung_king_post():
    """C sits on a spring, and the post goes slack under lift, which leaves B loose."""
    return king_post(
        supports={"A": "xy"},
        springs={"C": [0, 2000]},
        groups={"BD": {"tension_only": True, "area": [1e-4, 5e-4]}},
        load_cases={"dead": {"B": [0, -20]}, "lift": {"B": [0, 5]}},
        displacement_limits=[{"limit": "span/300"}],
    )


def removable_ten_bar(defaults=(), **changes):
    """Its lightest design keeps members 1, 3, 4, 7, 8 and 9, and weighs 4,898.31 lb."""
    truss = jt.read_truss("ten-bar-1").document()
    truss["materials"] = {n: m | {"expansion": 1e-5} for n, m in truss["materials"].items()}
    truss["defaults"] |= {"removable": True, **dict(defaults)}
    return truss | {"format": "jaxtruss-problem/3", "name": "ten-bar-removable", **changes}
