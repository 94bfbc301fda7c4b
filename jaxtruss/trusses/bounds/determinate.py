"""The bound of a statically determinate truss, which is mostly its optimum."""

import copy

import numpy as np

from jaxtruss.trusses.bounds.bars import Bars
from jaxtruss.trusses.bounds.deflection import priced_bound
from jaxtruss.trusses.bounds.shortlist import shortlist_bound
from jaxtruss.trusses.bounds.sizes import Sizes
from jaxtruss.trusses.bounds.statics import Statics

_MOST_ROUNDS = 10
_SETTLED = 1e-7


def determinate_bound(bars: Bars, sizes: Sizes) -> float:
    """Also drops from `sizes` what no feasible design can have."""
    statics = Statics(bars)
    bound = _narrow(statics, sizes)
    if bound == np.inf:
        return bound
    if bars.gravity.any():
        # Heavy sections leave the forces in doubt, but a design that has them is heavy anyway.
        ceiling = _narrow(statics, copy.copy(sizes), guess=True)
        if ceiling > bound * (1 + _SETTLED):
            bound = min(ceiling, _narrow(statics, copy.copy(sizes), ceiling))
    priced = priced_bound(statics, sizes)
    return max(
        bound, shortlist_bound(statics, sizes, priced) if sizes.listed.all() else priced.bound
    )


def _narrow(statics: Statics, sizes: Sizes, ceiling: float = np.inf, guess: bool = False) -> float:
    """The least weight of what passes the member checks and is no heavier than `ceiling`.

    A `guess` takes the forces of the lightest design for those of all, and proves nothing.
    """
    for _ in range(_MOST_ROUNDS if statics.bars.gravity.any() else 1):
        before = sizes.least_weight
        sizes.drop_heavier_than(ceiling)
        forces = (statics.forces(sizes.least),) * 2 if guess else statics.force_range(sizes)
        pull, push, slender = statics.demands(*forces)
        sizes.drop_too_slender(slender)
        sizes.drop_too_weak(pull, push)
        if not before * (1 + _SETTLED) < sizes.least_weight < np.inf:
            break
    return sizes.least_weight
