"""Convex regions that no member may enter."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from jaxtruss.errors import InputError

_GRAZE = 1e-7  # of the domain's size: a member may run along a region's edge


def corners_of(region: Any, axes: int, place: str) -> np.ndarray:
    """(corners, axes) from two opposite corners of a box, or from all those of a convex shape."""
    try:
        corners = np.array(region, float)
    except (TypeError, ValueError):
        corners = np.zeros(0)
    if corners.shape[1:] != (axes,) or len(corners) < 2 or not np.isfinite(corners).all():
        raise InputError(
            f"{place}: expected two opposite corners of a box, or all those of a convex shape, "
            f"each with {axes} coordinates"
        )
    if len(corners) == 2:
        corners = np.take_along_axis(corners, np.array(list(np.ndindex((2,) * axes))), 0)
    if not len(faces_of(corners)):
        raise InputError(f"{place}: its corners enclose nothing; move one off the others' line")
    return corners


def faces_of(points: np.ndarray) -> np.ndarray:
    """Rows (n, c), with n·x + c ≤ 0 inside the points' hull. There are none if that is flat."""
    try:
        return np.unique(ConvexHull(points).equations.round(12), axis=0)
    except (QhullError, ValueError):
        return np.zeros((0, points.shape[1] + 1))


class Regions(NamedTuple):
    faces: list[np.ndarray]  # of each

    def block(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Which of these straight lines enter one."""
        blocked = np.zeros(len(starts), bool)
        for faces in self.faces:
            enters, leaves = np.zeros(len(starts)), np.ones(len(starts))
            for *normal, offset in faces:
                first, last = (points @ normal + offset + _GRAZE for points in (starts, ends))
                with np.errstate(all="ignore"):
                    crossing = np.where(first == last, 1, first / (first - last))
                enters = np.where(first >= 0, np.maximum(enters, crossing), enters)
                leaves = np.where(last >= 0, np.minimum(leaves, crossing), leaves)
                leaves[(first >= 0) & (last >= 0)] = 0
            blocked |= enters < leaves
        return blocked
