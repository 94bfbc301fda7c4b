"""Ready problems in steel sections, in m, kN and kg, from a few dimensions."""

import inspect
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from jaxtruss.errors import InputError, unknown
from jaxtruss.model import frames
from jaxtruss.model.checks import checked_truss
from jaxtruss.model.fields import plain
from jaxtruss.model.quantities import read_quantity
from jaxtruss.model.schema import Truss
from jaxtruss.model.sections import BUNDLED

_UNITS = {"length": "m", "force": "kN", "mass": "kg"}
_COUNTS = ("panels", "rings")
_LOADS = dict.fromkeys(("dead", "snow", "uplift", "wind"), "stress") | {"payload": "force"}
# Linear buckling factors that leave a nonlinear one of about 2. Few rings snap through far sooner.
_STABILITY, _STABILITY_BY_RINGS = {"grid": 3.0, "dome": 3.2, "domain": 3.0}, {1: 10.5, 2: 5.0}

_Parts = tuple[frames.Frame, dict[str, Any]]


def new_truss(
    kind: str,
    *,
    sections: str = "chs",
    stability: float | str | None = None,
    **dimensions: float | str,
) -> Truss:
    """A "pratt", "howe" or "warren" girder, a "tower", a "grid", a "dome" or a "domain".

    Lengths are in m and loads in kN/m², unless written with a unit, as in `span="80 ft"`.
    `sections` names a bundled catalog. `stability` is the least linear buckling factor of the
    whole, or 0 for no such limit. docs/templates.md lists the dimensions of each kind.
    """
    kind, sections = kind.lower(), sections.lower()
    if kind not in KINDS:
        raise InputError(unknown("structure", kind, KINDS))
    if sections not in BUNDLED:
        raise InputError(f"unknown catalog {sections[:60]!r}; choose from {', '.join(BUNDLED)}")
    taken = inspect.signature(KINDS[kind]).parameters
    for name in dimensions.keys() - taken:
        raise InputError(f"a {kind} has no {name}; it takes {', '.join(taken)}")
    stated = {name: _dimension(name, value, kind) for name, value in dimensions.items()}
    frame, actions = KINDS[kind](**stated)
    given = "".join(f", {name} {v:{'s' if name == 'held' else 'g'}}" for name, v in stated.items())
    modulus, strength, buckling = _steel(sections)
    document = {
        "name": kind,
        "description": f"Template {kind}{given}. Check the loads and limits against your code.",
        "units": _UNITS,
        "materials": {BUNDLED[sections].grade: {"modulus": modulus, "density": 7850}},
        "nodes": frame.nodes,
        "supports": frame.supports,
        "members": {
            str(number): {"nodes": [start, end], "group": group}
            for number, (start, end, group) in enumerate(frame.members, 1)
        },
        "defaults": {
            "area": sections,
            "tension": strength,
            "compression": strength,
            "buckling": buckling,
            "slenderness": {"compression": 180, "tension": 300},
        },
        "groups": {group: {} for _, _, group in frame.members},
    }
    usual = _STABILITY_BY_RINGS.get(int(stated.get("rings", 0)), _STABILITY.get(kind, 0))
    least = usual if stability is None else stability
    if factor := _dimension("stability", least, kind):
        actions["stability"] = {"factor": factor}
    return checked_truss(document | actions)


def _steel(sections: str) -> tuple[str, float | str, dict[str, str]]:
    """The modulus, design strength and buckling rule that go with a bundled catalog."""
    fy = BUNDLED[sections].fy
    if sections.startswith("aisc"):
        yielding = 0.9 * read_quantity(fy, "stress", _UNITS)  # LRFD
        return "29000 ksi", yielding, {"rule": "aisc-360", "fy": fy, "method": "lrfd"}
    curve = "b" if sections == "angles" else "a"
    return "210 GPa", fy, {"rule": "en1993", "curve": curve, "fy": fy}


def _dimension(name: str, value: Any, kind: str) -> Any:
    if name == "held":
        if value not in ("wall", "ends"):
            raise InputError(f"held: expected wall or ends, not {value!r:.60}")
        return value
    measure = "" if name in (*_COUNTS, "stability") else _LOADS.get(name, "length")
    try:
        number = read_quantity(str(plain(value)), measure, _UNITS)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    may_be_zero = name in (*_LOADS, "stability") or (name == "rise" and kind != "dome")
    if not (1e-3 <= number <= 1e6 or (may_be_zero and 0 <= number <= 1e6)):
        least = 1 if name in _COUNTS else 0 if may_be_zero else 0.001
        raise InputError(f"{name}: must be from {least} to a million, not {number:g}")
    if name in _COUNTS and not number.is_integer():
        raise InputError(f"{name}: expected a whole number, not {number:g}")
    return int(number) if name in _COUNTS else number


def _forces(shares: dict[str, float], *load: float) -> dict[str, list[float]]:
    return {node: [round(part * share, 9) + 0.0 for part in load] for node, share in shares.items()}


def _roof(frame: frames.Frame, span: float, dead: float, snow: float, uplift: float) -> _Parts:
    *level, up = ["x", "y", "z"][: len(next(iter(frame.nodes.values())))]
    flat = [0.0 for _ in level]
    cases = {
        "dead": _forces(frame.shares, *flat, -dead),
        "snow": _forces(frame.shares, *flat, -snow),
    }
    combinations = {
        "ULS": {"factors": "1.35 dead + 1.5 snow", "use": "strength"},
        "SLS": {"factors": "dead + snow", "use": "deflection"},
    }
    if uplift:
        cases["wind"] = {
            node: [round(uplift * part, 9) + 0.0 for part in (*frame.leans.get(node, flat), share)]
            for node, share in frame.shares.items()
        }
        # Dead load holds the roof down, so it is not raised.
        combinations["ULS wind"] = {"factors": "dead + 1.5 wind", "use": "strength"}
        combinations["SLS wind"] = {"factors": "dead + wind", "use": "deflection"}
    return frame, {
        "load_cases": cases,
        "self_weight": {"direction": f"-{up}", "case": "dead"},
        "combinations": combinations,
        "displacement_limits": [{"limit": round(span / 250, 9), "directions": up}],
    }


def _girder(
    kind: str,
    span: float = 24,
    depth: float | None = None,
    rise: float = 0,
    panels: int = 8,
    spacing: float = 6,
    dead: float = 0.5,
    snow: float = 0.75,
    uplift: float = 0,
) -> _Parts:
    frame = frames.girder(kind, span, depth or span / 12, rise, panels)
    return _roof(frame, span, dead * spacing, snow * spacing, uplift * spacing)


def _grid(
    span: float = 24,
    width: float | None = None,
    depth: float | None = None,
    panels: int = 8,
    dead: float = 0.5,
    snow: float = 0.75,
    uplift: float = 0,
) -> _Parts:
    shorter = min(span, width or span)
    return _roof(
        frames.grid(span, width or span, depth or shorter / 15, panels), shorter, dead, snow, uplift
    )


def _dome(
    span: float = 24,
    rise: float | None = None,
    rings: int = 4,
    dead: float = 0.5,
    snow: float = 0.75,
    uplift: float = 0,
) -> _Parts:
    return _roof(frames.dome(span, rise or span / 4, rings), span, dead, snow, uplift)


def _tower(
    height: float = 30,
    width: float | None = None,
    top_width: float | None = None,
    panels: int = 9,
    payload: float = 20,
    wind: float = 0.5,
) -> _Parts:
    width = width or height / 7.5
    top_width = top_width or width / 2
    frame = frames.tower(height, width, top_width, panels)
    # Each of the four legs takes a quarter of the face's area about its level.
    faces = {node: share * abs(frame.nodes[node][0]) / 2 for node, share in frame.shares.items()}
    top = list(frame.nodes)[-4:]
    winds = {"wind_x": (1, 0), "wind_y": (0, 1), "wind_xy": (math.sqrt(0.5),) * 2}
    cases = {case: _forces(faces, wind * x, wind * y, 0) for case, (x, y) in winds.items()}
    uses = {"ULS": (1.35, 1.5, "strength"), "SLS": (1, 1, "deflection")}
    return frame, {
        "load_cases": {"dead": _forces(dict.fromkeys(top, 0.25), 0, 0, -payload), **cases},
        "self_weight": {"direction": "-z", "case": "dead"},
        "combinations": {
            f"{state} {case}": {"factors": {"dead": permanent, case: variable}, "use": use}
            for state, (permanent, variable, use) in uses.items()
            for case in winds
        },
        "displacement_limits": [
            {"limit": round(height / 200, 9), "nodes": top, "directions": "xy"}
        ],
    }


def _domain(
    span: float = 12,
    height: float | None = None,
    width: float | None = None,
    panels: int = 12,
    payload: float = 100,
    held: str = "wall",
) -> _Parts:
    sides = [span, *([width] if width else []), height or span / 3]
    frame = frames.block(sides, panels, on_a_wall=held == "wall")
    up, level = "xyz"[len(sides) - 1], [0.0] * (len(sides) - 1)
    return frame, {
        "load_cases": {"dead": {}, "payload": _forces(frame.shares, *level, -payload)},
        "self_weight": {"direction": f"-{up}", "case": "dead"},
        "combinations": {
            "ULS": {"factors": "1.35 dead + 1.5 payload", "use": "strength"},
            "SLS": {"factors": "dead + payload", "use": "deflection"},
        },
        "displacement_limits": [{"limit": round(span / 250, 9), "directions": up}],
    }


KINDS: dict[str, Callable[..., _Parts]] = {
    **{kind: partial(_girder, kind) for kind in ("pratt", "howe", "warren")},
    "tower": _tower,
    "grid": _grid,
    "dome": _dome,
    "domain": _domain,
}
