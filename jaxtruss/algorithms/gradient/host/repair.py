"""From a point near the optimum of many sizes to a feasible design, by raising what is violated."""

import numpy as np

from jaxtruss.algorithms.search import Tally
from jaxtruss.problems.analyst import Analyst, SparseExpansion

_MOST_ROUNDS, _RESIZINGS = 30, 5


def scaled(analyst: Analyst, x: np.ndarray, growth: np.ndarray | float) -> np.ndarray:
    """The design with each size at least `growth` times its own, as far as its bound allows."""
    relaxation = analyst.relaxation
    x = np.minimum(relaxation.positions(relaxation.values(x) * growth), analyst.upper)
    return analyst.snap(np.where(analyst.discrete & (growth > 1), relaxation.neighbours(x)[1], x))


def resize(floor: np.ndarray, tally: Tally) -> np.ndarray:
    """Give each variable the lightest section from `floor` up that carries its present forces.

    A few rounds of that solve a nearly determinate truss, whatever the radii of its sections.
    """
    analyst, x = tally.analyst, floor
    for _ in range(min(_RESIZINGS, tally.left - 2)):
        if not (model := tally.expand_sparsely(analyst.at(x), gradient=False)):
            break
        owned = model.owner >= 0
        demand, owner = ((1 + model.margins) * model.capacity)[owned], model.owner[owned]
        last, x = x, floor.copy()
        while True:
            weak = np.unique(owner[demand > model.capacity_at(x)[owned]])
            if not len(weak := weak[analyst.discrete[weak] & (x[weak] < analyst.upper[weak])]):
                break
            x[weak] += 1
        if np.array_equal(x, last):
            break
    return x


def repair(x: np.ndarray, tally: Tally) -> None:
    """The tally keeps what is found."""
    analyst = tally.analyst
    if analyst.discrete.any():
        x = resize(analyst.snap(np.where(analyst.discrete, np.ceil(x - 0.2), x)), tally)
    for turn in range(_MOST_ROUNDS):
        model = tally.expand_sparsely(analyst.at(x))
        if model is None or model.score.feasible:
            return
        # Raising a member draws force to it, so each round aims further past the limit.
        eagerness = 1.2 + turn / 4 + 4 * (tally.left < 3)
        growth, owned = np.ones(len(x)), (model.owner >= 0) & (model.margins > 0)
        needed = (1 + model.margins[owned]) ** (eagerness / 2) + 1e-5
        np.maximum.at(growth, model.owner[owned], needed)
        raised = np.maximum(scaled(analyst, x, growth), _stiffened(analyst, x, model, eagerness))
        if np.array_equal(raised, x):
            return
        x = raised


def _stiffened(
    analyst: Analyst, x: np.ndarray, model: SparseExpansion, eagerness: float
) -> np.ndarray:
    """Against violations that no member can mend alone, raise those that help most per cost."""
    at_most = np.append(x >= analyst.upper, True)[model.owner]
    excess = np.where(at_most, np.maximum(model.margins, 0), 0)
    if not excess.any():
        return x
    relief = -model.weighted(excess)
    raised = scaled(analyst, x, 1 + 3 * eagerness * min(excess.max(), 0.3) + 1e-5)
    share = 1 - analyst.relaxation.values(x) / analyst.relaxation.values(raised)
    order = np.argsort(-relief / model.gradient, kind="stable")[: np.count_nonzero(relief > 0)]
    enough = np.searchsorted(np.cumsum((relief * share)[order]), eagerness * excess @ excess)
    return np.where(np.isin(np.arange(len(x)), order[: enough + 1]), raised, x)
