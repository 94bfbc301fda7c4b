"""Bars that turn as far as they like, with a force of EA·(l − L)/L along where they now lie."""

from typing import NamedTuple

import numpy as np

from jaxtruss.analysis.host.multifrontal import Elimination, Factor


class Pose(NamedTuple):
    """The bars under one motion of the nodes."""

    direction: np.ndarray  # (axes, bars)
    length: np.ndarray  # (bars,)
    force: np.ndarray  # (bars,) tension is positive


class Bars:
    """A matrix is kept as blocks, (axes, axes, bars), that act on each bar's relative motion.

    `end_rows` are the freedoms of each bar's first node and then its second's, −1 where held, and
    `elimination` is planned for the upper triangle of each bar's square of them.
    """

    def __init__(
        self,
        elimination: Elimination,
        end_rows: np.ndarray,
        direction: np.ndarray,
        length: np.ndarray,
        stiffness: np.ndarray,
    ) -> None:
        axes = direction.shape[1]
        self.freedoms, self.stiffness = int(end_rows.max()) + 1, stiffness
        self.at_rest = Pose(direction.T.copy(), length, np.zeros_like(length))
        self._elimination, self._span = elimination, self.at_rest.direction * length
        rows = np.where(end_rows < 0, self.freedoms, end_rows).T.copy()
        self._first, self._second = rows[:axes], rows[axes:]
        row, column = np.triu_indices(2 * axes)
        self._entries = row % axes * axes + column % axes
        self._signs = np.where(row // axes == column // axes, 1.0, -1.0)
        self._identity = np.eye(axes)[..., None]

    def relative(self, motion: np.ndarray) -> np.ndarray:
        """(axes, bars) how far each bar's second node moves from its first."""
        padded = np.concatenate([motion, [0.0]])
        return padded[self._second] - padded[self._first]

    def held(self, pulls: np.ndarray) -> np.ndarray:
        """(freedoms,) the loads that balance each bar's pull, (axes, bars)."""
        pulls, size = pulls.ravel(), self.freedoms + 1
        at_second = np.bincount(self._second.ravel(), pulls, size)
        return (at_second - np.bincount(self._first.ravel(), pulls, size))[:-1]

    def times(self, blocks: np.ndarray, motion: np.ndarray) -> np.ndarray:
        return self.held(np.einsum("abm,bm->am", blocks, self.relative(motion)))

    def factor(self, blocks: np.ndarray) -> Factor | None:
        """None unless the matrix is positive definite."""
        values = blocks.reshape(-1, len(self.stiffness)).T[:, self._entries] * self._signs
        factor = self._elimination.factor(values.ravel(), definite=True)
        return factor if factor and np.isfinite(factor.pivots).all() else None

    def pose(self, motion: np.ndarray) -> Pose:
        moved = self.relative(motion)
        span = self._span + moved
        length = np.sqrt(_dot(span, span))
        # l − L itself would lose the digits of a small strain.
        stretch = _dot(span + self._span, moved) / (length + self.at_rest.length)
        return Pose(span / length, length, self.stiffness * stretch)

    def force_change(self, pose: Pose, motion: np.ndarray) -> np.ndarray:
        """To first order, under a further `motion`."""
        return self.stiffness * _dot(pose.direction, self.relative(motion))

    def tangent(self, pose: Pose) -> np.ndarray:
        return self._blocks(pose.direction, self.stiffness, pose.force / pose.length)

    def geometric(self, motion: np.ndarray) -> np.ndarray:
        """N/L·(I − nnᵀ), for the forces that linear theory gives to `motion`."""
        direction, length, _ = self.at_rest
        return self._blocks(direction, 0.0, self.force_change(self.at_rest, motion) / length)

    def tangent_slope(self, pose: Pose, motion: np.ndarray) -> np.ndarray:
        """The derivative of `tangent` along `motion`."""
        direction, length, force = pose
        moved = self.relative(motion)
        along = _dot(direction, moved)
        excess = (self.stiffness - force / length) / length
        turning = direction[:, None] * (excess * (moved - along * direction))
        return turning + turning.transpose(1, 0, 2) + self._blocks(direction, 0.0, excess * along)

    def _blocks(
        self, direction: np.ndarray, along: np.ndarray | float, across: np.ndarray
    ) -> np.ndarray:
        return direction[:, None] * (direction * (along - across)) + self._identity * across


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("am,am->m", first, second)
