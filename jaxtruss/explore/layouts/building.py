"""From the plastic optimum, with its overlaps, slivers and mechanisms, to a truss that stands."""

from typing import NamedTuple

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.explore.layouts.adding import Optimum
from jaxtruss.explore.layouts.bracing import braced
from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.explore.layouts.framework import Framework
from jaxtruss.explore.layouts.moving import moved, priced
from jaxtruss.explore.layouts.plastic import Costs, Plastic, lightest
from jaxtruss.explore.layouts.tidying import tidied

_SLIVERS = 0.1, 0.05, 0.02, 0.01, 0.003  # shares of the largest area, the boldest first
_FOR_SIMPLICITY = 0.005  # the share of its cost that a simpler truss may add, at each step
_TIE_BREAK = 1e-4  # a cost on joints, so that of equal layouts the one with fewer wins
_ROUNDS, _WORSE = 4, 1.02


class Built(NamedTuple):
    frame: Framework
    plastic: Plastic


def built(domain: Domain, optimum: Optimum, joint_cost: float) -> Built:
    price = 2 * float(np.abs(optimum.plastic.motions).max())
    costs = Costs(joint_cost + _TIE_BREAK, 0.0, price)
    frame = _used(optimum.frame, optimum.plastic, 1e-7).compacted(domain.anchors)
    frame = _used(frame, priced(domain, frame, costs), 1e-7).compacted(domain.anchors)
    # Every area is raised to the least that the user allows, which is what makes a sliver dear.
    sized = costs._replace(least_area=domain.least_area)
    frame = unmoved = tidied(domain, _without_slivers(domain, frame, sized))
    for _ in range(_ROUNDS):
        before = frame
        frame = _without_slivers(domain, tidied(domain, moved(domain, frame, costs)), sized)
        if len(frame.ends) == len(before.ends):
            break

    # Joints that were merged can leave a truss that no move mends.
    exact, enough = sized._replace(imbalance=0.0), priced(domain, unmoved, sized).cost * _WORSE
    found = _standing(domain, frame, exact)
    if not found or found.plastic.cost > enough:
        options = filter(None, [found, _standing(domain, unmoved, exact)])
        found = min(options, key=lambda option: option.plastic.cost, default=None)
    if not found:
        raise InputError(
            "the lightest layout is a mechanism, and no bars between these nodes would brace it; "
            "add nodes or supports off its line or plane, or keep less clear"
        )
    return found


def _used(frame: Framework, plastic: Plastic, share: float) -> Framework:
    forces = np.abs(plastic.forces).max(axis=0)
    return frame._replace(ends=frame.ends[forces > share * forces.max()])


def _without_slivers(domain: Domain, frame: Framework, costs: Costs) -> Framework:
    plastic = priced(domain, frame, costs)
    for share in (*_SLIVERS, 1e-7):
        if len((trial := _used(frame, plastic, share)).ends) == len(frame.ends):
            break
        trial = tidied(domain, trial)
        if priced(domain, trial, costs).cost <= plastic.cost * (1 + _FOR_SIMPLICITY):
            return trial
    return frame


def _standing(domain: Domain, frame: Framework, costs: Costs) -> Built | None:
    rigid = braced(domain, frame)
    plastic = rigid and lightest(domain, rigid, costs)
    return Built(rigid, plastic) if rigid and plastic else None
