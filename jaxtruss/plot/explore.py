"""A layout in its domain, and a trade-off front."""

from typing import Any

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.evidence.remaining import remaining
from jaxtruss.evidence.statics import statics_of
from jaxtruss.explore.front import Front
from jaxtruss.explore.layouts.layout import Layout
from jaxtruss.model.readable import Readable
from jaxtruss.model.structure import Structure
from jaxtruss.plot.canvas import new_figure, tidy
from jaxtruss.plot.scene import Scene
from jaxtruss.studies.stored_truss import problem_of

_PULLED, _PUSHED, _BOTH, _IDLE, _GHOST = "#0072B2", "#e0182d", "#8E5BB5", "#9aa3ae", "#c3c9d1"
_MOST_TRUSSES = 4


def _colours(forces: np.ndarray) -> np.ndarray:
    """Of forces (members, cases)."""
    least = 1e-4 * np.abs(forces).max()
    kind = (forces > least).any(axis=1) + 2 * (forces < -least).any(axis=1)
    return np.array([_IDLE, _PULLED, _PUSHED, _BOTH])[kind]


def layout(found: Layout, *, ax: Any = None) -> Any:
    """The bars over the given nodes: ties blue, struts red, those that are both purple."""
    from scipy.spatial import ConvexHull

    structure, units = Structure(found.truss), Readable(found.truss.units)
    given = np.array(list(found.domain.nodes.values()))
    scene = Scene(ax, structure, structure.coordinates)
    scene.dots(given, _GHOST)
    for corners in map(np.array, found.clear):
        hull = ConvexHull(corners)
        if scene.spatial:
            scene.ax.plot_trisurf(*corners.T, triangles=hull.simplices, color=_GHOST, alpha=0.3)
        else:
            scene.ax.fill(*corners[hull.vertices].T, color=_GHOST, alpha=0.5, linewidth=0)
    areas, forces = (np.array(list(table.values())) for table in (found.areas, found.forces))
    scene.members(scene.nodes, areas, _colours(forces))
    scene.supports()
    scene.loads(structure.cases.forces[structure.cases.strength][0])
    weight, bound = (units.text(mass, "mass") for mass in (found.weight, found.lower_bound))
    note = f"blue pulls, red pushes; the plastic optimum on the given nodes is {bound}"
    return scene.finish(f"{found.truss.name}: {len(areas)} members, {weight} for strength", note)


def front(found: Front) -> Any:
    """The curve, with the truss at a few of its points. Widths show areas, on one scale."""
    if not (points := found.points):
        raise InputError("this front has no point to draw")
    drawn = np.unique(np.linspace(0, len(points) - 1, _MOST_TRUSSES).round().astype(int))
    figure = new_figure(9.0, 6.4)
    grid = figure.add_gridspec(2, len(drawn), height_ratios=[3, 2])
    ax = figure.add_subplot(grid[0, :])
    values, weights = np.array([(point[found.against], point.weight) for point in points]).T
    ax.plot(values, weights, "o-", color=_PULLED, markersize=4)
    doubted = [bool(point.result.warnings) for point in points]
    if any(doubted):
        ax.plot(values[doubted], weights[doubted], "x", color=_PUSHED, label="has a warning")
        ax.legend(frameon=False)
    ax.set_ylim(0, 1.12 * weights.max())
    which = "largest deflection" if found.against == "deflection" else "lowest frequency"
    tidy(ax, found.problem, f"{which} ({found.units[1]})", f"weight ({found.units[0]})")

    drawn, solved = drawn[np.argsort(values[drawn])], []
    for number in drawn:
        problem, x = problem_of(points[number].result), points[number].result.best.x
        assert problem is not None
        solved.append(statics_of(*remaining(problem, x)))
    largest = max(statics.strut.area.max() for statics in solved)
    for column, (number, statics) in enumerate(zip(drawn, solved, strict=True)):
        ax.annotate(
            number + 1, (values[number], weights[number]), (5, 5), textcoords="offset points"
        )
        spatial = len(statics.structure.axes) == 3
        own = figure.add_subplot(grid[1, column], projection="3d" if spatial else None)
        scene = Scene(own, statics.structure, statics.coordinates, scale=0.6)
        scene.members(scene.nodes, statics.strut.area, _PULLED, largest)
        scene.supports()
        figures = f"{weights[number]:,.5g} {found.units[0]}, {values[number]:.3g} {found.units[1]}"
        scene.finish(f"point {number + 1}", figures)
        own.set_axis_off()
    return figure
