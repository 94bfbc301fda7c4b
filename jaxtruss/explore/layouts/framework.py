"""Joints and the bars between them, with no sizes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse


class Framework(NamedTuple):
    points: np.ndarray  # (joints, axes)
    nodes: np.ndarray  # (joints,) which of the domain's each is, or −1 for a new one
    ends: np.ndarray  # (bars, 2)

    def of_joints(self, of_nodes: np.ndarray) -> np.ndarray:
        """Each joint's row of a table over the domain's nodes; zeros for a new one."""
        return np.concatenate([of_nodes, np.zeros_like(of_nodes[:1])])[self.nodes]

    @property
    def spans(self) -> np.ndarray:
        return self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]]

    @property
    def lengths(self) -> np.ndarray:
        return np.linalg.norm(self.spans, axis=1)

    @property
    def degrees(self) -> np.ndarray:
        return np.bincount(self.ends.ravel(), minlength=len(self.points))

    @property
    def incidence(self) -> sparse.csr_array:
        """(joints, bars) −1 at a bar's start and 1 at its end."""
        count = len(self.ends)
        places = self.ends.ravel(), np.arange(count).repeat(2)
        return sparse.csr_array((np.tile([-1.0, 1], count), places), (len(self.points), count))

    @property
    def balance(self) -> sparse.csr_array:
        """(joints · axes, bars) from forces to the loads that they hold."""
        count, axes = self.spans.shape
        values = (self.spans / self.lengths[:, None])[:, None] * [[-1], [1]]
        rows = self.ends[..., None] * axes + np.arange(axes)
        places = rows.ravel(), np.arange(count).repeat(2 * axes)
        matrix = sparse.csr_array((values.ravel(), places), (self.points.size, count))
        matrix.eliminate_zeros()
        return matrix

    def joined(self, ends: np.ndarray) -> "Framework":
        """With these bars in place of its own, each once."""
        ends = np.unique(np.sort(np.reshape(ends, (-1, 2)).astype(int), axis=1), axis=0)
        return self._replace(ends=ends[ends[:, 0] != ends[:, 1]])

    def extended(self, points: np.ndarray, nodes: np.ndarray) -> "Framework":
        return self._replace(
            points=np.vstack([self.points, points]), nodes=np.r_[self.nodes, nodes]
        )

    def compacted(self, anchors: np.ndarray) -> "Framework":
        """Without the joints that have no bar, unless they are the domain's `anchors`."""
        kept = (self.degrees > 0) | self.of_joints(anchors)
        return Framework(self.points[kept], self.nodes[kept], (np.cumsum(kept) - 1)[self.ends])
