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

_SLIVERS = 0.005, 0.02, 0.05, 0.1, 0.2  # shares of the largest force
_MOST_LOST, _HEAVY = 0.05, 1.1
_JOINT_COSTS = 0.003, 0.01, 0.03  # shares of the domain's size
_FOR_SIMPLICITY = 0.005  # the share of its cost that a simpler truss may add, at each step
_TIE_BREAK = 1e-4  # a cost on joints, so that of equal layouts the one with fewer wins
_FLOORS = 0.8, 0.6, 0.4, 0.2, 0.1, 0.1  # shares of the least area that thinner bars count as
_MOST_ALTERNATIVES = 5000
_MOST_BARS = 600  # more could not be built, and their crossings would swamp the later steps
_ROUNDS, _WORSE = 4, 1.02


class Built(NamedTuple):
    frame: Framework
    plastic: Plastic


def built(domain: Domain, optimum: Optimum, joint_cost: float) -> Built:
    """Where the least area makes the many bars of the optimum heavy, costs on joints are tried."""
    price = 2 * float(np.abs(optimum.plastic.motions).max())
    costs, frame = Costs(joint_cost + _TIE_BREAK, 0.0, price), optimum.frame
    found = [_simplified(domain, optimum, costs, costs)]
    for extra in _JOINT_COSTS:
        if found[-1] and found[-1].plastic.cost <= optimum.plastic.cost * _HEAVY:
            break
        dearer = costs._replace(joint=costs.joint + extra)
        plastic = lightest(domain, frame, dearer, central=True)
        assert plastic is not None
        if (frame.lengths + joint_cost) @ plastic.areas > optimum.plastic.cost * _HEAVY:
            break
        found.append(_simplified(domain, optimum._replace(plastic=plastic), dearer, costs))
    if not any(found):
        raise InputError(
            "the lightest layout is a mechanism, and no bars between these nodes would brace it; "
            "add nodes or supports off its line or plane, or keep less clear"
        )
    return _lightest_of(found)


def _lightest_of(options: list[Built | None]) -> Built:
    return min(filter(None, options), key=lambda option: option.plastic.cost)


def _simplified(domain: Domain, optimum: Optimum, choosing: Costs, costs: Costs) -> Built | None:
    frame = _consolidated(domain, optimum, choosing).compacted(domain.anchors)
    # Every area is raised to the least that the user allows, which is what makes a sliver dear.
    sized = costs._replace(least_area=domain.least_area)
    frame = unmoved = tidied(domain, _without_slivers(domain, frame, sized))
    for _ in range(_ROUNDS):
        before = frame
        frame = _without_slivers(domain, tidied(domain, moved(domain, frame, costs)), sized)
        if len(frame.ends) > 0.95 * len(before.ends):
            break

    # Joints that were merged can leave a truss that no move mends.
    exact = sized._replace(imbalance=0.0)
    found = _standing(domain, frame, exact)
    if found and found.plastic.cost <= _WORSE * priced(domain, unmoved, sized).cost:
        return found
    options = [found, _standing(domain, unmoved, exact)]
    return _lightest_of(options) if any(options) else None


def _used(frame: Framework, plastic: Plastic, share: float) -> Framework:
    forces = np.abs(plastic.forces).max(axis=0)
    return frame._replace(ends=frame.ends[forces > share * forces.max()])


def _consolidated(domain: Domain, optimum: Optimum, costs: Costs) -> Framework:
    """The bars of a vertex. Those under the least area are made dearer, so others take over."""
    frame = optimum.frame
    if len(frame.ends) * len(domain.loads) > _MOST_ALTERNATIVES:
        frame = _used(frame, optimum.plastic, 1e-7).compacted(domain.anchors)
    least, lengths = domain.least_area, frame.lengths
    costs = costs._replace(imbalance=100 * costs.imbalance)  # however dear, bars must be cheaper

    def real_cost(plastic: Plastic) -> float:
        areas = np.maximum(plastic.areas, least) * (plastic.areas > 1e-7 * plastic.areas.max())
        return (lengths + costs.joint) @ areas + costs.imbalance * np.abs(plastic.unbalanced).sum()

    best = plastic = priced(domain, frame, costs)
    is_thin = real_cost(best) > best.cost * (1 + 4 * _FOR_SIMPLICITY)
    for floor in _FLOORS if is_thin else ():
        dearness = np.maximum(least / np.maximum(plastic.areas, floor * least), 1)
        added = (lengths + costs.joint) * dearness - lengths
        plastic = priced(domain, frame, costs._replace(joint=added))
        best = min(best, plastic, key=real_cost)
    return _used(frame, best, 1e-7)


def _without_slivers(domain: Domain, frame: Framework, costs: Costs) -> Framework:
    """Ever stouter bars go, while there are too many or the least area makes up for the loss.

    Past `_MOST_LOST` of its plastic weight the layout itself would go, for a few long struts.
    """
    plastic = priced(domain, frame, bare := costs._replace(least_area=0.0))

    def cost_of(option: Framework) -> float:
        return priced(domain, option, costs).cost if len(option.ends) <= _MOST_BARS else np.inf

    best = tidied(domain, frame) if len(frame.ends) <= _MOST_BARS else frame
    bars, least = len(frame.ends), cost_of(best)
    for share in _SLIVERS:
        if len((trial := _used(frame, plastic, share)).ends) == bars:
            continue
        bars, trial = len(trial.ends), tidied(domain, trial)
        if not len(trial.ends) or priced(domain, trial, bare).cost > plastic.cost * (
            1 + _MOST_LOST
        ):
            break
        if (cost := cost_of(trial)) <= least * (1 + _FOR_SIMPLICITY):
            best, least = trial, min(cost, least)
    return best


def _standing(domain: Domain, frame: Framework, costs: Costs) -> Built | None:
    rigid = braced(domain, frame)
    plastic = rigid and lightest(domain, rigid, costs)
    return Built(rigid, plastic) if rigid and plastic else None
