"""The lightest truss that carries some loadings, with compatibility dropped: a convex program."""

import numpy as np
import scipy.sparse as sparse

from jaxtruss.trusses.bounds.bars import Bars
from jaxtruss.trusses.bounds.loading import Loading
from jaxtruss.trusses.bounds.sizes import Sizes

# Taken off a bound for each unit of the terms that were summed to reach it.
_ROUNDING = 1e-12


class Relaxation:
    """The loadings side by side. Arrays have a row for each."""

    def __init__(self, bars: Bars, sizes: Sizes, loadings: list[Loading]) -> None:
        self.bars, self.least, self.most = bars, sizes.least, sizes.most
        loads, per_area, scales, work, work_per_area = zip(*loadings, strict=True)
        self.load = np.concatenate(loads)
        self.load_per_area = sparse.vstack(per_area, format="csr")
        self.balance = sparse.block_diag([bars.balance] * len(loadings), format="csr")
        self.stretch, self.work_of_area = self.balance.T, self.load_per_area.T
        self.tension, self.compression = np.moveaxis(scales, 2, 0)
        # A loading with no cap on its energy gets the idle one, 0 ≤ 1.
        capped = np.isfinite(work)
        self.flexibility = capped[:, None] * bars.flexibility
        self.work, self.work_per_area = np.where(capped, work, 1), np.array(work_per_area)

    def proven_weight(self, motion: np.ndarray, price: np.ndarray) -> float:
        """The Lagrangian's least value, for virtual motions and a price ≥ 0 on each energy.

        It is a bound whatever they are, so the proof never rests on the solver that found them.
        """
        stretch = (self.stretch @ motion).reshape(self.tension.shape)
        cost = price[:, None] * self.flexibility
        scale = np.where(stretch > 0, self.tension, self.compression)
        # The stress at which a member takes up the most virtual work, net of its energy's cost.
        stress = np.where(stretch == 0, 0, np.minimum(np.abs(stretch) / (2 * cost), 1 / scale))
        taken = self.bars.group_sum @ (stress * (np.abs(stretch) - cost * stress)).sum(0)
        slopes = np.array(
            [
                self.bars.weight_per_area,
                self.work_of_area @ motion,
                -taken,
                -price @ self.work_per_area,
            ]
        )
        area = np.where(slopes.sum(0) > 0, self.least, self.most)
        terms = np.concatenate([(slopes * area).ravel(), self.load * motion, -price * self.work])
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())
