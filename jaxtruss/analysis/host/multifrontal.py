"""Factors sparse symmetric matrices of one pattern, definite or not, front by front.

SuperLU is several times slower on them, since it ignores their symmetry and has small supernodes,
and it cannot count negative eigenvalues, which an interior-point method needs.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack


class _Front(NamedTuple):
    own: slice  # the unknowns that it eliminates
    border: np.ndarray  # the later unknowns that they touch
    panel: slice  # where its rows of the matrix lie among the assembled values
    children: list[tuple[int, np.ndarray]]  # each one's number, and its border's places here


class Factor(NamedTuple):
    """Pivot blocks are kept inverted, since products are much quicker than substitution."""

    blocks: list[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]  # own, border, inverse, coupling
    pivots: np.ndarray  # of a definite matrix
    negative: int  # how many eigenvalues are

    def solve(self, right: np.ndarray) -> np.ndarray:
        """The solution for each column of `right`."""
        solution = right.copy()
        for own, border, _, coupling in self.blocks[:-1]:
            solution[border] -= coupling.T @ solution[own]
        for own, border, inverse, coupling in reversed(self.blocks):
            solution[own] = inverse @ solution[own]
            if len(border):
                solution[own] -= coupling @ solution.take(border, 0)
        return solution


class Elimination:
    """The plan for a pattern whose unknowns are numbered so that their `front` never falls.

    An entry (`rows`, `columns`) stands for its mirror image too. Repeated entries add, and those
    with an index of −1 are left out.
    """

    def __init__(self, front: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        size = len(front)
        low, high = np.minimum(rows, columns).astype(np.int64), np.maximum(rows, columns)
        keys, entry = np.unique(np.where(low < 0, -1, low * size + high), return_inverse=True)
        low, high = np.divmod(keys, size)
        starts = np.append(np.flatnonzero(np.diff(front, prepend=-1)), size)
        first_key = np.searchsorted(low, starts)
        waiting: list[list[int]] = [[] for _ in starts]
        place, local, stored = np.zeros(len(keys), np.int64), np.zeros(size, np.intp), 1
        self.fronts: list[_Front] = []
        for number, (start, end) in enumerate(pairwise(starts)):
            keyed = slice(first_key[number], first_key[number + 1])
            inherited = [self.fronts[child].border for child in waiting[number]]
            touched = np.concatenate([high[keyed], *inherited])
            border = np.unique(touched[touched >= end])
            width = end - start + len(border)
            local[np.append(np.arange(start, end), border)] = np.arange(width)
            place[keyed] = stored + (low[keyed] - start) * width + local[high[keyed]]
            children = [(c, local[b]) for c, b in zip(waiting[number], inherited, strict=True)]
            panel = slice(stored, stored := stored + (end - start) * width)
            self.fronts.append(_Front(slice(start, end), border, panel, children))
            if len(border):
                waiting[np.searchsorted(starts, border[0], "right") - 1].append(number)
        self._place, self._stored = place[entry], stored

    @property
    def work(self) -> float:
        """About how many multiplications a factorisation takes."""
        sizes = ((front.own.stop - front.own.start, len(front.border)) for front in self.fronts)
        return sum(own * (own + border) ** 2 for own, border in sizes)

    def factor(self, values: np.ndarray, *, definite: bool) -> Factor | None:
        """None if the matrix is singular, or is not positive definite where it should be."""
        assembled = np.bincount(self._place, values, self._stored)
        updates: dict[int, np.ndarray] = {}
        blocks, pivots, negative = [], [], 0
        for number, front in enumerate(self.fronts):
            own = front.own.stop - front.own.start
            panel = assembled[front.panel].reshape(own, -1)
            rest = np.zeros((len(front.border),) * 2)
            for child, places in front.children:
                _add_update(panel, rest, updates.pop(child), places)
            # Only the upper triangle of the pivot block is whole, which is LAPACK's lower one.
            block, beside = panel[:, :own].T, panel[:, own:]
            if definite:
                root, failed = lapack.dpotrf(block, lower=1, clean=1)
                if failed:
                    return None
                pivots.append(root.diagonal() ** 2)
                root = lapack.dtrtri(root, lower=1, overwrite_c=1)[0]
                reduced = root @ beside
                inverse, coupling = root.T @ root, root.T @ reduced
                rest -= reduced.T @ reduced
            else:
                root, swaps, failed = lapack.dsytrf(block, lower=1, lwork=32 * own)
                if failed:
                    return None
                # Each of Bunch and Kaufman's 2 × 2 pivots has one negative eigenvalue.
                negative += int(np.count_nonzero(swaps < 0)) // 2
                negative += int(np.count_nonzero(root.diagonal()[swaps > 0] < 0))
                inverse = lapack.dsytri(root, swaps, lower=1, overwrite_a=1)[0]
                inverse = np.where(_lower_triangle(own), inverse, inverse.T)
                coupling = inverse @ beside
                rest -= beside.T @ coupling
            updates[number] = rest
            blocks.append((front.own, front.border, inverse, coupling))
        return Factor(blocks, np.concatenate(pivots or [[]]), negative)


def _add_update(panel: np.ndarray, rest: np.ndarray, update: np.ndarray, at: np.ndarray) -> None:
    """Add what a child leaves to its parent's own rows, and to the square below them."""
    own, width = panel.shape
    split = np.searchsorted(at, own)
    later = at[split:] - own
    np.add.at(panel.ravel(), (at[:split, None] * width + at).ravel(), update[:split].ravel())
    np.add.at(
        rest.ravel(), (later[:, None] * len(rest) + later).ravel(), update[split:, split:].ravel()
    )


@lru_cache(maxsize=256)
def _lower_triangle(size: int) -> np.ndarray:
    return np.tri(size, dtype=bool)
