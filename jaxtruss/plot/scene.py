"""The parts of a truss's picture, in two dimensions or three."""

from typing import Any

import numpy as np

from jaxtruss.model.structure import Structure
from jaxtruss.plot.canvas import new_axes, plain

_LONGEST_ARROW = 0.13  # of the truss's size
_SPRING = 0.08
_MOST_BOLD_ARROWS = 60
_INK, _LOAD = "#1c2430", "#D55E00"


def dashes(structure: Structure) -> Any:
    """The members' line styles: a tension-only one is dashed."""
    ties = structure.tension_only
    return [(0, (4, 2)) if tie else "solid" for tie in ties] if ties.any() else "solid"


def zigzag(
    nodes: np.ndarray, node: int, along: np.ndarray, across: np.ndarray, length: float
) -> np.ndarray:
    """The points of a spring, from a node to the ground on the side away from the truss."""
    side = 1 if (nodes[node] - nodes.mean(axis=0)) @ along > 0 else -1
    out = np.array([0, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 1, 1, 1])
    aside = np.array([0, 0, 1, -1, 1, -1, 1, -1, 0, 0, 1.8, -1.8]) / 9
    return nodes[node] + length * (side * out[:, None] * along + aside[:, None] * across)


class Scene:
    """Axes at one scale in every direction, which grow to hold whatever is drawn."""

    def __init__(
        self, ax: Any, structure: Structure, nodes: np.ndarray, scale: float = 1.0
    ) -> None:
        """`scale` is that of lines and marks, for a small picture."""
        self.structure, self.nodes = structure, nodes
        self.spatial = nodes.shape[1] == 3
        extent = np.ptp(nodes, axis=0)
        self.size = float(extent.max())
        height = 6.0 if self.spatial else np.clip(2.4 + 5.5 * extent[1] / self.size, 2.8, 7.0)
        self.ax = new_axes(ax, 7.5, height, spatial=self.spatial)
        if self.spatial:
            self.ax.computed_zorder = False
        self._points = [nodes]
        # Lines and marks shrink as a truss grows, so that a dense one stays legible.
        self._weight = scale * float(np.clip(7 / np.sqrt(len(structure.ends)), 0.2, 1.0))

    def members(
        self, nodes: np.ndarray, areas: np.ndarray | None, colors: Any, largest: float = 0.0
    ) -> None:
        from matplotlib.collections import LineCollection
        from mpl_toolkits.mplot3d.art3d import Line3DCollection

        widths = 1.6 if areas is None else 1.1 + 5.5 * areas / (largest or areas.max())
        lines = (Line3DCollection if self.spatial else LineCollection)(
            nodes[self.structure.ends],
            colors=colors,
            linewidths=widths * self._weight,
            linestyles=dashes(self.structure),
            capstyle="butt" if self.structure.tension_only.any() else "round",
            zorder=2,
        )
        self.ax.add_collection(lines, autolim=False)
        self._points.append(nodes)

    def dots(self, points: np.ndarray, color: str) -> None:
        size = float(np.clip(40 / np.sqrt(len(points)), 0.8, 4))
        self.ax.plot(*points.T, "o", color=color, markersize=size, markeredgewidth=0, zorder=1)
        self._points.append(points)

    def supports(self) -> None:
        """A solid triangle holds every direction, and a hollow one only some. Springs zigzag."""
        fixed = self.structure.fixed
        self._mark(fixed.all(axis=1), "^", _INK)
        self._mark(fixed.any(axis=1) & ~fixed.all(axis=1), "^", "white")
        for node, axis in np.argwhere(self.structure.springs).tolist():
            along, across = np.eye(len(self.structure.axes))[[axis, int(axis == 0)]]
            coil = zigzag(self.nodes, node, along, across, _SPRING * self.size)
            self.ax.plot(*coil.T, color=_INK, linewidth=0.9, zorder=4)
            self._points.append(coil)

    def masses(self) -> None:
        self._mark(self.structure.masses > 0, "o", "#CC79A7")

    def _mark(self, chosen: Any, marker: str, face: str) -> None:
        if chosen.any():
            size = 3 + 8 * self._weight
            style = {"markerfacecolor": face, "color": _INK, "markersize": size, "zorder": 4}
            self.ax.plot(*self.nodes[chosen].T, marker, **style)

    def loads(self, forces: np.ndarray, nodes: np.ndarray | None = None) -> float:
        """An arrow from each loaded node. Returns the largest load."""
        sizes = np.linalg.norm(forces, axis=1)
        if not (loaded := sizes > 0).any():
            return 0.0
        tails = (self.nodes if nodes is None else nodes)[loaded]
        longest = _LONGEST_ARROW * self.size * min(1, 4 / np.sqrt(loaded.sum()))
        arrows = forces[loaded] / sizes.max() * longest
        style: dict[str, Any] = {"color": _LOAD, "zorder": 3}
        if loaded.sum() > _MOST_BOLD_ARROWS:  # or they would hide the members
            style |= {"zorder": 1, "alpha": 0.5}
        if self.spatial:
            style |= {"linewidth": 0.3 + 1.3 * self._weight, "arrow_length_ratio": 0.25}
        else:
            style |= {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches"}
            style |= {"width": 0.01 + 0.015 * self._weight}
        self.ax.quiver(*tails.T, *arrows.T, **style)
        self._points.append(tails + arrows)
        return float(sizes.max())

    def names(self) -> None:
        from matplotlib.patheffects import withStroke

        halo = [withStroke(linewidth=2.5, foreground="white")]
        style = {"fontsize": "small", "va": "bottom", "zorder": 5, "path_effects": halo}
        for name, point in zip(self.structure.node_ids, self.nodes, strict=True):
            self.ax.text(*point, f"  {plain(name)}", **style)

    def finish(self, title: str, note: str) -> Any:
        points = np.concatenate(self._points)
        low, high = points.min(axis=0) - 0.05 * self.size, points.max(axis=0) + 0.05 * self.size
        unit = self.structure.truss.units.length
        for axis, least, most in zip(self.structure.axes, low, high, strict=True):
            self.ax.set(**{f"{axis}lim": (least, most), f"{axis}label": f"{axis} ({unit})"})
            ticks = max(round(6 * (most - least) / (high - low).max()), 2)
            self.ax.locator_params(axis=axis, nbins=ticks)
        self.ax.tick_params(labelsize="small")
        if self.spatial:
            self.ax.set_box_aspect(high - low, zoom=0.85)
            # Matplotlib spaces labels by the plan's size, which crowds those of a tower.
            crowding = float(np.clip((high - low)[2] / (high - low)[:2].max() - 1, 0, 4))
            self.ax.tick_params(axis="z", pad=4 + 6 * crowding)
            self.ax.zaxis.labelpad = 10 + 14 * crowding
            self.ax.locator_params(axis="x", prune="upper" if crowding else None)
            self.ax.view_init(elev=40 if np.ptp(self.nodes[:, 2]) < self.size / 2 else 22, azim=-58)
            self.ax.grid(False)
        else:
            self.ax.set_aspect("equal")
            self.ax.spines[["top", "right"]].set_visible(False)
        self.ax.set_title("\n".join(filter(None, [plain(title), note])), fontsize="medium")
        return self.ax.figure
