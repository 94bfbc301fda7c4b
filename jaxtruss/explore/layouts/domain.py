"""What a layout is found for: nodes, supports, loads and strengths, in pure numbers."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from jaxtruss.errors import InputError
from jaxtruss.explore.layouts.regions import Regions, corners_of, faces_of
from jaxtruss.model.capacity import Limit
from jaxtruss.model.schema import Group, Truss
from jaxtruss.model.structure import Structure

_COARSER = "use a coarser grid, since joints move off it afterwards"
NODES = Limit(5000, "nodes in a layout", _COARSER)
EQUATIONS = Limit(20_000, "free directions times strength cases", f"{_COARSER}, or fewer cases")


class Domain:
    """Lengths are shares of its `size`, forces of the largest load, and stresses of `tension`."""

    def __init__(self, truss: Truss, clear: Sequence[Any]) -> None:
        NODES.check(len(truss.nodes), truss.name)
        self.structure = structure = Structure(truss)
        self.group = group = _usual_group(structure)
        self.origin = structure.coordinates.min(axis=0)
        self.size = float(np.ptp(structure.coordinates, axis=0).max())
        self.points, self.held = self.scaled(structure.coordinates), structure.restrained
        self.spacing = float(np.median(KDTree(self.points).query(self.points, [2])[0]))
        self.hull, self.axes = faces_of(self.points), len(structure.axes)
        self.corners = [corners_of(r, self.axes, f"clear[{n}]") for n, r in enumerate(clear)]
        self.regions = Regions([faces_of(self.scaled(corners)) for corners in self.corners])

        cases = structure.cases
        self.cases = [name for name, used in zip(cases.names, cases.strength, strict=False) if used]
        loads = cases.forces[cases.strength] * ~self.held
        EQUATIONS.check(int((~self.held).sum()) * len(loads), truss.name)
        if not loads.any():
            raise InputError(
                f"{truss.name}: there is nothing to lay out for; load a free node in a case "
                "that counts for strength"
            )
        tension, compression = _strengths(group)
        density, force = truss.materials[str(group.material)].density, np.abs(loads).max()
        if not density:
            raise InputError("materials: a layout is weighed, so give its material a density")
        self.loads, self.compression = loads / force, compression / tension
        self.gravity = cases.gravity[cases.strength] * density * self.size / tension
        self.unit_area = float(force / tension)
        self.unit_weight = self.unit_area * self.size * density
        sizes = [s.area for s in structure.sections_for(group)] or np.ravel(group.area or 0)
        self.least_area, self.most_area = min(sizes) / self.unit_area, max(sizes) / self.unit_area
        self.anchors = self._anchors()
        self._refuse_the_impossible()

    def scaled(self, coordinates: np.ndarray) -> np.ndarray:
        return (coordinates - self.origin) / self.size

    def _anchors(self) -> np.ndarray:
        """(nodes,) those that the truss must reach: for a load, a mass, or a limit to hold at."""
        structure = self.structure
        anchors = (structure.cases.forces != 0).any(axis=(0, 2)) | (structure.masses > 0)
        supports = self.points[self.held.any(axis=1)]
        for limit in structure.truss.displacement_limits if len(supports) else ():
            named = [structure.node_index[node] for node in limit.nodes or ()]
            if named and not anchors[named].any():
                anchors[named[KDTree(supports).query(self.points[named])[0].argmax()]] = True
        return anchors

    def _refuse_the_impossible(self) -> None:
        structure = self.structure
        if any(structure.truss.temperatures.values()):
            raise InputError(
                "temperatures: they name members, which a layout replaces; add them to its result"
            )
        for node in np.flatnonzero(self.anchors & self.regions.block(self.points, self.points)):
            raise InputError(
                f"node {structure.node_ids[node]!r} must be reached, but is inside a region to "
                "keep clear; move the one or the other"
            )
        each = np.eye(self.axes)
        motions = [np.tile(axis, (len(self.points), 1)) for axis in each]
        motions += [
            self.points @ (np.outer(a, b) - np.outer(b, a)) for a, b in combinations(each, 2)
        ]
        everywhere, at_supports = (
            np.linalg.matrix_rank([motion[where] for motion in motions], tol=1e-9)
            if where.any()
            else 0
            for where in (np.ones_like(self.held), self.held)
        )
        if at_supports < everywhere:
            raise InputError(
                "supports: they leave the whole free to slide or turn, whatever joins the nodes; "
                "hold another node or direction"
            )


def _usual_group(structure: Structure) -> Group:
    """What every new member is to be: as the defaults say, or else as most members are."""
    truss = structure.truss
    group = Group().over(truss.defaults)
    if group.material is None and len(truss.materials) == 1:
        group = group.model_copy(update={"material": next(iter(truss.materials))})
    if not (group.material and group.area and group.tension and _compression(group)):
        group = structure.kinds[Counter(structure.kind_of.tolist()).most_common(1)[0][0]]
    if group.tension_only:
        raise InputError("defaults.tension_only: a layout needs struts too; set it in the result")
    return group


def _compression(group: Group) -> float | None:
    """The most that any strut may take, however short."""
    rule: Any = group.buckling
    squash = rule.points[0][1] if hasattr(rule, "points") else getattr(rule, "fy", None)
    return group.compression or (squash and squash / min(getattr(rule, "gamma", 1), 1))


def _strengths(group: Group) -> tuple[float, float]:
    compression = _compression(group)
    if not (group.tension and compression):
        key = "compression" if group.tension else "tension"
        raise InputError(f"defaults.{key}: is missing; a layout needs both allowable stresses")
    return group.tension, compression
