"""From a point near the optimum of many sizes to a feasible design, by raising what is violated."""

import numpy as np

from jaxtruss.algorithms.search import Tally
from jaxtruss.problems.analyst import Analyst, SparseExpansion

_MOST_ROUNDS = 30


def scaled(analyst: Analyst, x: np.ndarray, growth: np.ndarray | float) -> np.ndarray:
    """The design with each size at least `growth` times its own, as far as its bound allows."""
    relaxation = analyst.relaxation
    x = np.minimum(relaxation.positions(relaxation.values(x) * growth), analyst.upper)
    return analyst.snap(np.where(analyst.discrete, relaxation.neighbours(x)[1], x))


def repair(x: np.ndarray, tally: Tally) -> None:
    """The tally keeps what is found."""
    analyst = tally.analyst
    x = scaled(analyst, x, 1.0)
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
