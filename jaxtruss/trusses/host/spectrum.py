"""Frequency limits for a truss of many variables: a row for each mode that a limit binds."""

from typing import NamedTuple

import numpy as np

from jaxtruss.trusses.frequencies import FrequencyLimits

# With an area for every member, many modes crowd against a lowest frequency.
_SPARE_MODES = 7
_CLUSTER = 3e-3


class ModeRows(NamedTuple):
    """A row's margin is `scale`·λ − `side`, where `side` is −½ for a lowest frequency."""

    mode: np.ndarray
    side: np.ndarray
    scale: np.ndarray
    limit: np.ndarray  # which of the stated limits it follows from

    @classmethod
    def of(cls, limits: FrequencyLimits) -> "ModeRows":
        """A lowest frequency also binds the modes above its own; a highest, those below."""
        followed = min(limits.highest + _SPARE_MODES, limits.freedoms) if limits.rows else 0
        found = []
        for mode in range(followed):
            for sign in (-1, 1):
                binding = [
                    row
                    for row, (own, side) in enumerate(limits.rows)
                    if side == sign and sign * (own - mode) >= 0
                ]
                if binding:
                    found.append((mode, sign, min(binding, key=lambda r: sign * limits.limits[r])))
        modes, signs, rows = np.array(found, int).reshape(-1, 3).T
        return cls(modes, signs / 2, signs / 2 * (limits.to_hertz / limits.limits[rows]) ** 2, rows)

    def couplings(
        self, eigenvalues: np.ndarray, worth: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """(known modes, followed modes) the weight in a Hessian of each (φᵢᵀ(dK − λⱼdM)φⱼ)².

        `worth` is each followed eigenvalue's, and `weights` are the rows' barrier weights. Modes
        under one limit may meet, where only the barrier of the whole cluster is smooth; its
        curvature is the geometric mean of theirs. Curvature that is negative is left out.
        """
        count = len(worth)
        gap = eigenvalues[:, None] - eigenvalues[:count]
        inverse = gap / (gap**2 + (_CLUSTER * eigenvalues[:count]) ** 2)
        found = np.maximum(-2 * worth * (inverse - 1 / eigenvalues[:, None]), 0)
        root = np.sqrt(weights) * np.abs(self.scale)
        together = np.nonzero(self.limit[:, None] == self.limit)
        pairs = self.mode[together[0]], self.mode[together[1]]
        found[pairs] = 0
        np.add.at(found, pairs, root[together[0]] * root[together[1]])
        return found
