"""Chooses the arguments that suit a truss, and takes the best bound that they prove."""

import numpy as np

from jaxtruss.trusses.bounds.bars import Bars
from jaxtruss.trusses.bounds.convex import convex_bound
from jaxtruss.trusses.bounds.determinate import determinate_bound
from jaxtruss.trusses.bounds.rayleigh import least_eigenvalue
from jaxtruss.trusses.bounds.sizes import Sizes
from jaxtruss.trusses.bounds.statics import suits_statics
from jaxtruss.trusses.mechanics import Mechanics

_ROUNDING = 1e-10


def proven_bound(problem: Mechanics) -> float | None:
    """No feasible design is lighter. Infinite if none exists; None if nothing could be proven."""
    if problem.geometry is None or problem.removal or problem.structure.restrained.all():
        return None
    with np.errstate(all="ignore"):
        bars = Bars(problem)
        sizes = Sizes(problem, bars)
        if not ((sizes.least > 0).all() and (bars.weight_per_area > 0).all()):
            return None
        try:
            bound = _best_bound(bars, sizes) * (1 - _ROUNDING - bars.headroom)
        except (RuntimeError, np.linalg.LinAlgError):  # singular, to working precision
            return None
    if np.isnan(bound):
        return None
    return np.inf if bound > bars.weight_per_area @ sizes.most else bound


def _best_bound(bars: Bars, sizes: Sizes) -> float:
    if bars.strength.any():
        sizes.drop_too_slender(bars.slender_scale.min(1))
    bound = sizes.least_weight
    if bound < np.inf and suits_statics(bars, sizes):
        bound = determinate_bound(bars, sizes)
        if not least_eigenvalue(bars):
            return bound
    return max(bound, convex_bound(bars, sizes)) if bound < np.inf else bound
