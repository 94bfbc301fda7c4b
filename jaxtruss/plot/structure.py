"""A truss, its deformed shape and its modes. Each takes a `Result`, or a problem and a design."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxtruss.errors import InputError, unknown
from jaxtruss.evidence.remaining import remaining
from jaxtruss.evidence.schedule import governing_members, member_schedule
from jaxtruss.evidence.slack import slack_mechanisms
from jaxtruss.evidence.stability import stability_of
from jaxtruss.evidence.statics import statics_of
from jaxtruss.model.readable import Readable, decimal
from jaxtruss.plot.canvas import plain
from jaxtruss.plot.key_plan import KeyPlan
from jaxtruss.plot.scene import Scene
from jaxtruss.run.results import Result
from jaxtruss.studies.stored_truss import problem_of
from jaxtruss.trusses.problem import TrussProblem

_LARGEST_MOVE = 0.08  # of the truss's size, as drawn
_UNLIMITED, _OVERSTRESSED, _GHOST, _MOVED = "#6b7785", "#e0182d", "#c3c9d1", "#0072B2"
_MOST_NODES_NAMED = 30


def truss(source: Any, design: Any = None, *, case: str | None = None, ax: Any = None) -> Any:
    """Areas as widths, utilisation as colour, the supports, and the loads of `case` (the first).

    Utilisation is each member's largest over all load cases. With no design, a problem is drawn
    bare, to check its geometry.
    """
    problem, x = _problem_and_vector(source, design, required=False)
    structure = problem.structure
    scene = Scene(ax, structure, structure.coordinates if x is None else _layout(problem, x))
    title, units = problem.name, Readable(problem.truss.units)
    if x is None:
        scene.members(scene.nodes, None, colors=_UNLIMITED)
    else:
        schedule = member_schedule(problem, x)
        areas = np.array([row.area for row in schedule])
        utilisation = np.array([row.utilisation for row in schedule], float)
        if np.isnan(utilisation).all():
            scene.members(scene.nodes, areas, colors=_UNLIMITED)
        else:
            _colour_by_utilisation(scene, areas, utilisation)
        title += f": {units.text(sum(row.weight for row in schedule), 'mass')}"
    scene.supports()
    scene.masses()
    notes = []
    if structure.cases.names:
        number = _case_number(problem, case)
        if largest := scene.loads(np.asarray(problem.forces[number])):
            name = plain(structure.cases.names[number])
            notes.append(f"loads of case {name}, up to {units.text(largest, 'force')}")
    if len(scene.nodes) <= _MOST_NODES_NAMED:
        scene.names()
    return scene.finish(title, "; ".join(notes))


def labelled(source: Any, design: Any = None, *, ax: Any = None) -> Any:
    """The ids of nodes and members, the groups as colours, and supports, springs and ties.

    A spatial truss is projected, so `ax` is a flat one. Where ids would overlap, those of the
    supports and of each group's governing member come first.
    """
    problem, x = _problem_and_vector(source, design, required=False)
    structure = problem.structure
    if x is None:
        return KeyPlan(ax, structure, structure.coordinates).draw([])
    rows = governing_members(member_schedule(problem, x))
    rows.sort(key=lambda row: -(row.utilisation or 0))
    return KeyPlan(ax, structure, _layout(problem, x)).draw([row.member for row in rows])


def deformed(
    source: Any,
    design: Any = None,
    *,
    case: str | None = None,
    scale: float | None = None,
    ax: Any = None,
) -> Any:
    """The shape under `case` (the first), with displacements magnified by `scale`."""
    problem, x = _problem_and_vector(source, design)
    number = _case_number(problem, case)
    statics, name = statics_of(problem, x), problem.structure.cases.names[number]
    if not statics.holds[number]:
        raise InputError(slack_mechanisms(problem, x)[name])
    displacements = statics.displacements[number]
    scene, scale = _moved(ax, problem, x, displacements, scale)
    scene.loads(np.asarray(problem.forces[number]), scene.nodes + scale * displacements)
    largest = np.linalg.norm(displacements, axis=1).max()
    moved, times = Readable(problem.truss.units).text(largest, "small"), decimal(scale, stated=True)
    return scene.finish(f"{problem.name}: case {name}", f"largest movement {moved}, drawn ×{times}")


def mode_shape(source: Any, design: Any = None, *, mode: int = 1, ax: Any = None) -> Any:
    """A natural mode. They count from 1, lowest first."""
    problem, x = _problem_and_vector(source, design)
    count = int((~problem.structure.fixed).sum())
    if mode not in range(1, count + 1):
        raise InputError(f"mode must be a whole number from 1 to {count}, not {mode!r}")
    modes = problem.vibrate(x, mode)
    scene, _ = _moved(ax, problem, x, np.asarray(modes.shapes)[-1], None)
    return scene.finish(f"{problem.name}: mode {mode}", f"{float(modes.frequencies[-1]):.5g} Hz")


def buckling_mode(
    source: Any, design: Any = None, *, case: str | None = None, ax: Any = None
) -> Any:
    """The mode of the lower buckling factor under `case` (the weakest strength case)."""
    problem, x = _problem_and_vector(source, design)
    cases = problem.structure.cases
    chosen = [cases.names[_case_number(problem, case)]]
    found = stability_of(problem, np.asarray(x, float), None if case is None else chosen)
    buckled = [(entry, entry.first) for entry in found if entry.first]
    if not buckled:
        raise InputError(f"{problem.name} does not buckle as a whole under these loads")
    weakest, mode = min(buckled, key=lambda pair: pair[1].factor)
    scene, _ = _moved(ax, problem, x, mode.shape, None)
    kind = "linear" if mode is weakest.linear else "nonlinear"
    note = f"{kind} factor {mode.factor:.4g}"
    return scene.finish(f"{problem.name}: buckling under case {weakest.case}", note)


def _problem_and_vector(
    source: Any, design: Any, required: bool = True
) -> tuple[TrussProblem, Any]:
    if isinstance(source, Result) and source.truss:
        design = source.best.x if design is None else design
        source = problem_of(source)
    if not isinstance(source, TrussProblem):
        raise InputError(
            "only a truss can be drawn: give its result, or what jaxtruss.load returns"
        )
    if design is None and source.size:
        if required:
            raise InputError(f"{source.name} has variables; give a design too")
        return source, None
    design = {} if design is None else design
    x = source.vector(dict(design)) if isinstance(design, Mapping) else np.asarray(design, float)
    if x.shape != (source.size,):
        raise InputError(f"a design of {source.name} has {source.size} values, not {x.size}")
    source, x = remaining(source, x)
    statics_of(source, x)  # refuses a mechanism
    return source, x


def _layout(problem: TrussProblem, x: np.ndarray) -> np.ndarray:
    return np.asarray(problem.decoder.layout(x))


def _case_number(problem: TrussProblem, case: str | None) -> int:
    names = problem.structure.cases.names
    if not names:
        raise InputError(f"{problem.name} has no load case")
    if case is not None and str(case) not in names:
        raise InputError(unknown("load case", case, names))
    return 0 if case is None else names.index(str(case))


def _colour_by_utilisation(scene: Scene, areas: np.ndarray, utilisation: np.ndarray) -> None:
    from matplotlib import cm, colormaps, colors

    shades: Any = colors.ListedColormap(colormaps["viridis"](np.linspace(0, 0.93, 256)))
    shades = shades.with_extremes(over=_OVERSTRESSED, bad=_UNLIMITED)
    key = cm.ScalarMappable(colors.Normalize(0, 1), shades)
    # A member at its limit may pass it by a tolerance, and must not look overstressed for that.
    utilisation = np.where(utilisation < 1.0001, np.minimum(utilisation, 1), utilisation)
    scene.members(scene.nodes, areas, colors=key.to_rgba(utilisation))
    extend = "max" if (utilisation > 1).any() else "neither"
    scene.ax.figure.colorbar(
        key, ax=scene.ax, label="member utilisation", shrink=0.7, extend=extend
    )


def _moved(
    ax: Any, problem: TrussProblem, x: np.ndarray, motion: np.ndarray, scale: float | None
) -> tuple[Scene, float]:
    scene = Scene(ax, problem.structure, _layout(problem, x))
    if scale is None:
        largest = np.linalg.norm(motion, axis=1).max()
        scale = float(f"{_LARGEST_MOVE * scene.size / largest:.2g}") if largest > 0 else 1.0
    scene.members(scene.nodes, None, colors=_GHOST)
    scene.members(scene.nodes + scale * motion, None, colors=_MOVED)
    scene.supports()
    return scene, scale
