"""Leaving groups out of a design and putting them back, so that it still stands. On the host."""

import numpy as np

from jaxtruss.operators.starts import is_thin
from jaxtruss.problems.analyst import Analyst

_MOST_TESTS = 400


def removable(analyst: Analyst, x: np.ndarray) -> np.ndarray:
    """Where x has a group that may go."""
    relaxation = analyst.relaxation
    return relaxation.absent(analyst.lower) & ~relaxation.absent(x)


def less(analyst: Analyst, x: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """x without the variables at `groups`, or what then dangles."""
    x = x.copy()
    x[groups] = analyst.lower[groups]
    return analyst.problem.mended(x)


def pruned(random: np.random.Generator, analyst: Analyst, x: np.ndarray) -> np.ndarray:
    """x without as many thin groups as can go, roughly the thinnest first."""
    thin = np.flatnonzero(removable(analyst, x) & is_thin(analyst, x))
    values = analyst.relaxation.values(x)[thin] * random.lognormal(0, 0.3, len(thin))
    return _without_most(analyst, x, thin[np.argsort(values)])


def thinned(random: np.random.Generator, analyst: Analyst, x: np.ndarray) -> np.ndarray:
    """x without some groups drawn at random, whatever they carry."""
    groups = random.permutation(np.flatnonzero(removable(analyst, x)))
    return _without_most(analyst, x, groups[: int(len(groups) * random.random())])


def _without_most(analyst: Analyst, x: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Those that come first go first. They are tried together, and then by halves."""
    waiting, tests = [groups], 0
    while waiting and (tests := tests + 1) <= _MOST_TESTS:
        some = waiting.pop()
        if not len(some := some[removable(analyst, x)[some]]):
            continue
        if analyst.stands(trial := less(analyst, x, some)):
            x = trial
        elif len(some) > 1:
            waiting += np.array_split(some, 2)[::-1]
    return x


def exchanged(random: np.random.Generator, analyst: Analyst, x: np.ndarray) -> np.ndarray | None:
    """x less a group or two, with some others put back: at least enough for it to stand."""
    relaxation, kept = analyst.relaxation, np.flatnonzero(removable(analyst, x))
    values = relaxation.values(x)
    odds = values[kept] ** -0.5
    count = min(random.choice([0, 1, 1, 1, 1, 2]), len(kept))
    gone = random.choice(kept, count, replace=False, p=odds / odds.sum()) if count else kept[:0]
    spare = random.permutation(np.flatnonzero(relaxation.absent(x)))
    sizes = np.median(values[~relaxation.absent(x)]) * random.uniform(0.2, 1, len(x))
    stout = analyst.snap(relaxation.present(relaxation.positions(sizes)))
    back = int(len(spare) * random.choice([0, random.random() ** 2, 1]))
    while True:
        trial = x.copy()
        trial[spare[:back]] = stout[spare[:back]]
        if analyst.stands(trial := less(analyst, trial, gone)):
            return trial
        if back >= len(spare):
            return None
        back += 1 + back // 2
