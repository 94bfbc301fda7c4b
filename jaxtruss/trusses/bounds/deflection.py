"""Prices on the displacement limits of a determinate truss, where a displacement is Σ c/A.

At any prices the Lagrangian's least value is a bound, and it is found group by group.
"""

from typing import NamedTuple

import numpy as np

from jaxtruss.trusses.bounds.sizes import Sizes
from jaxtruss.trusses.bounds.statics import Statics

_MOST_STEPS, _MOST_PRICED, _DAMPINGS = 40, 24, 4.0 ** -np.arange(-2, 14)
_GUESSES, _TANGENTS, _MARKUPS = 3, 5, np.linspace(-1, 1, 17)


class Priced(NamedTuple):
    bound: float
    regret: np.ndarray  # (groups, sections) what a section adds to the bound


class _Lagrangian(NamedTuple):
    """Σ (weight·A + inverse/A + log·ln A) over the groups, plus a constant."""

    inverse: np.ndarray
    log: np.ndarray
    constant: float


def priced_bound(statics: Statics, sizes: Sizes) -> Priced:
    shares = _shares(statics, *statics.force_range(sizes))
    prices = _best_prices(sizes, shares)
    form = _Lagrangian(prices @ shares, np.zeros(len(sizes.least)), -prices.sum())
    priced = _over_sections(sizes, form)
    if statics.per_area is None or not prices.any():
        return priced
    # The stiffer design is also heavier than the lightest, whose weight alone was counted above.
    area = _best_area(sizes, form.inverse)
    for _ in range(_GUESSES):
        forces = statics.forces(area)
        shares = _shares(statics, forces, forces)
        prices = _best_prices(sizes, shares)
        area = _best_area(sizes, prices @ shares)
    heavier = _over_sections(sizes, _with_own_weight(statics, sizes, prices, area))
    return heavier if heavier.bound > priced.bound else priced


def _shares(statics: Statics, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """(sense · case · limit, groups) the least that c can be, as a share of the limit."""
    bars = statics.bars
    low, high = low[bars.deflection, :, None], high[bars.deflection, :, None]
    sides = statics.influence, -statics.influence
    blocks = [bars.group_sum @ part for s in sides for part in np.minimum(low * s, high * s)]
    return np.hstack([np.zeros((bars.groups, 0)), *blocks]).T


def _best_prices(sizes: Sizes, shares: np.ndarray) -> np.ndarray:
    """Damped Newton steps on the dual, with catalogs taken as ranges."""
    weights, prices, value = sizes.bars.weight_per_area, np.zeros(len(shares)), sizes.least_weight
    for _ in range(_MOST_STEPS):
        area = _best_area(sizes, prices @ shares)
        excess = shares @ (1 / area) - 1
        urgency = np.where(prices > 0, np.inf, excess)
        active = np.argsort(-urgency, kind="stable")[: min((urgency > 0).sum(), _MOST_PRICED)]
        if not len(active) or value > 2 * weights @ sizes.most:
            break
        curves = shares[active] ** 2 @ (1 / (2 * weights * area**3))
        inside = (sizes.least < area) & (area < sizes.most)
        hessian = shares[active] * (inside / (2 * weights * area**3)) @ shares[active].T
        damped = hessian + _DAMPINGS[:, None, None] * np.diag(curves)
        steps = np.linalg.solve(damped, excess[active, None])[..., 0]
        # Steps in one price alone still climb where the signs of the others stop Newton's.
        alone = np.diag(excess[active] / curves)
        trials = np.maximum(prices[active] + np.vstack([steps, alone, 4 * alone]), 0)
        inverse = trials @ shares[active]
        areas = _best_area(sizes, inverse)
        values = (weights * areas + inverse / areas).sum(1) - trials.sum(1)
        if not values.max() > value * (1 + 1e-10):
            break
        prices[active], value = trials[values.argmax()], values.max()
    return prices


def _with_own_weight(
    statics: Statics, sizes: Sizes, prices: np.ndarray, area: np.ndarray
) -> _Lagrangian:
    """Group h's weight stretches group g by a multiple of A[h]/A[g], which is convex in ln A.

    Its tangent, taken near the optimum, lies under it and parts the groups again.
    """
    assert statics.per_area is not None
    bars = statics.bars
    up, down = prices.reshape(2, bars.deflection.sum(), -1)
    virtual = (up - down) @ statics.influence.T
    loaded = (virtual * statics.forces(0 * area)[bars.deflection]).sum(0)
    ties = bars.group_sum @ (virtual * statics.per_area[:, bars.deflection]).sum(1).T
    inverse = bars.group_sum @ loaded + np.minimum(ties - np.diag(ties.diagonal()), 0) @ sizes.most
    ties = np.where(np.eye(bars.groups, dtype=bool), ties, np.maximum(ties, 0))
    # The prices were set with self-weight held still, so a common factor on them is sought.
    markup, reach = 1.0, 2.0
    for _ in range(_TANGENTS):
        ratio = area / area[:, None]
        terms = ties * ratio
        log = terms.sum(0) - terms.sum(1)
        constant = (terms * (1 - np.log(ratio))).sum() - prices.sum()
        trials = markup * np.exp(reach * _MARKUPS)[:, None]
        least, areas = _least_terms(sizes, trials * inverse, trials * log)
        best = np.argmax(least.sum(1) + trials[:, 0] * constant)
        markup, reach, area = trials[best, 0], reach / 6, areas[best]
    return _Lagrangian(markup * inverse, markup * log, markup * constant)


def _best_area(sizes: Sizes, inverse: np.ndarray) -> np.ndarray:
    free = np.sqrt(np.maximum(inverse, 0) / sizes.bars.weight_per_area)
    return np.clip(free, sizes.least, sizes.most)


def _least_terms(sizes: Sizes, inverse: np.ndarray, log: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each group's least term, and its area: the least area, or the larger root of the slope."""
    weights, least = sizes.bars.weight_per_area, sizes.least
    root = (np.sqrt(np.maximum(log**2 + 4 * weights * inverse, 0)) - log) / (2 * weights)
    root = np.clip(root, least, sizes.most)
    at_least, at_root = (weights * a + inverse / a + log * np.log(a) for a in (least, root))
    return np.minimum(at_least, at_root), np.where(at_least < at_root, least, root)


def _over_sections(sizes: Sizes, form: _Lagrangian) -> Priced:
    areas = sizes.areas.T
    terms = sizes.bars.weight_per_area * areas + form.inverse / areas + form.log * np.log(areas)
    terms = np.where(sizes.left, terms.T, np.inf)
    least = np.where(sizes.listed, terms.min(1), _least_terms(sizes, form.inverse, form.log)[0])
    return Priced(float(least.sum() + form.constant), terms - least[:, None])
