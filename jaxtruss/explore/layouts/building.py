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

_SLIVERS = 0.2, 0.1, 0.05, 0.02, 0.01, 0.003  # shares of the largest area, the boldest first
_FOR_SIMPLICITY = 0.005  # the share of its cost that a simpler truss may add, at each step
_TIE_BREAK = 1e-4  # a cost on joints, so that of equal layouts the one with fewer wins
_FLOORS = 0.8, 0.6, 0.4, 0.2, 0.1, 0.1  # shares of the least area that thinner bars count as
_MOST_ALTERNATIVES = 5000
_ROUNDS, _WORSE = 4, 1.02


class Built(NamedTuple):
    frame: Framework
    plastic: Plastic


def built(domain: Domain, optimum: Optimum, joint_cost: float) -> Built:
    price = 2 * float(np.abs(optimum.plastic.motions).max())
    costs = Costs(joint_cost + _TIE_BREAK, 0.0, price)
    frame = _consolidated(domain, optimum, costs).compacted(domain.anchors)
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


def _consolidated(domain: Domain, optimum: Optimum, costs: Costs) -> Framework:
    """The bars of a vertex. Those under the least area are made dearer, so others take over."""
    frame = optimum.frame
    if len(frame.ends) * len(domain.loads) > _MOST_ALTERNATIVES:
        frame = _used(frame, optimum.plastic, 1e-7).compacted(domain.anchors)
    least, lengths = domain.least_area, frame.lengths

    def real_cost(plastic: Plastic) -> float:
        areas = np.maximum(plastic.areas, least) * (plastic.areas > 1e-7 * plastic.areas.max())
        return (lengths + costs.joint) @ areas + costs.imbalance * np.abs(plastic.unbalanced).sum()

    best = plastic = priced(domain, frame, costs)
    for floor in _FLOORS if real_cost(best) > best.cost * (1 + _FOR_SIMPLICITY) else ():
        dearness = np.maximum(least / np.maximum(plastic.areas, floor * least), 1)
        added = (lengths + costs.joint) * dearness - lengths
        plastic = priced(domain, frame, costs._replace(joint=added))
        best = min(best, plastic, key=real_cost)
    return _used(frame, best, 1e-7)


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
