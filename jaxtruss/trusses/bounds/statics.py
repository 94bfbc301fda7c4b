"""A statically determinate truss, whose forces follow from equilibrium alone."""

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import splu

from jaxtruss.trusses.bounds.bars import Bars
from jaxtruss.trusses.bounds.sizes import Sizes

_MOST_ENTRIES = 500_000
# A force within this share of its case's largest may count as either tension or compression.
_IDLE = 1e-7


def suits_statics(bars: Bars, sizes: Sizes) -> bool:
    """Whether the truss is determinate, and small enough for dense tables of its forces."""
    forces = len(bars.loads) * (bars.groups if bars.gravity.any() else 1)
    small = bars.members * max(forces, sizes.areas.shape[1]) <= _MOST_ENTRIES
    return small and len(_moving(bars)) == bars.freedoms


def _moving(bars: Bars) -> np.ndarray:
    """The members that a motion can stretch. The others carry nothing."""
    return np.unique(bars.balance.indices[bars.balance.data != 0])


class Statics:
    def __init__(self, bars: Bars) -> None:
        self.bars, moving = bars, _moving(bars)
        factor = splu(sparse.csc_array(bars.balance[:, moving]))

        def carry(loads: np.ndarray) -> np.ndarray:
            forces = np.zeros((bars.members, loads.shape[1]))
            forces[moving] = factor.solve(loads)
            return forces

        self._forces = carry(bars.loads.T).T
        self.per_area: np.ndarray | None = None  # (groups, cases, members) from self-weight
        if bars.gravity.any():
            self.per_area = np.stack([carry(bars.inertia(g).toarray()).T for g in bars.gravity], 1)
        # Leaving some limits out only weakens a bound.
        limited = np.flatnonzero(np.isfinite(bars.allowed_motion) & bars.deflection.any())
        limited = limited[:: len(limited) * self._forces.size // _MOST_ENTRIES + 1]
        units = (np.arange(bars.freedoms)[:, None] == limited) / bars.allowed_motion[limited]
        # (members, limits) the share of each displacement limit that a unit stress uses
        self.influence = carry(units) * bars.flexibility[:, None]

    def forces(self, area: np.ndarray) -> np.ndarray:
        """(..., cases, members) from areas (..., groups)."""
        if self.per_area is None:
            return np.broadcast_to(self._forces, area.shape[:-1] + self._forces.shape)
        return self._forces + np.tensordot(area, self.per_area, 1)

    def force_range(self, sizes: Sizes) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest forces, each (cases, members), of any design within `sizes`."""
        middle = self.forces((sizes.least + sizes.most) / 2)
        if self.per_area is None:
            return middle, middle
        spread = np.tensordot((sizes.most - sizes.least) / 2, np.abs(self.per_area), 1)
        return middle - spread, middle + spread

    def demands(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, ...]:
        """The pull, push and 1/slenderness limit that each member is sure to meet in some case."""
        bars = self.bars
        low, high = low[..., bars.strength, :], high[..., bars.strength, :]
        idle = (_IDLE + bars.headroom) * np.maximum(-low, high).max(-1, keepdims=True)
        pulled, pushed = bars.slender_scale.T
        slender = np.where(low > idle, pulled, np.minimum(pulled, pushed))
        slender = np.where(high < -idle, pushed, slender)
        return tuple(each.max(-2, initial=0) for each in (low, -high, slender))
