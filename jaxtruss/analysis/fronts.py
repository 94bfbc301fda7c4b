"""The frontal method's plan: which directions are live at each step, and where."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxtruss.analysis.ordering import narrowest_numbering

PIVOTS = 3  # directions that one step eliminates
ZERO, ONE = 0, 1  # their places among the assembled values, in a block that no member has
_ZERO_IN_FACTOR = 1  # above the diagonal of the first inverse


class Sweep(NamedTuple):
    """One triangular solve, as a sum of products for each step."""

    entries: Any  # (steps, terms, PIVOTS) places in the factor
    known: Any  # (steps, terms) the rows that they multiply


class Fronts(NamedTuple):
    """A direction takes a slot when elimination first reaches it, and frees it when its turn comes.

    The front holds the lower triangle of the slots' updates, and then a zero. A step's panel has a
    row per pivot, and as columns the pivots, an identity, and the slots. The factor holds the last
    two parts of each, times the inverse of the pivots' Cholesky factor.
    """

    block_of: Any  # (members, 3) its two nodes' blocks, and the block between them
    from_values: Any  # (steps, PIVOTS, 2·PIVOTS + slots)
    from_front: Any  # (steps, PIVOTS, 2·PIVOTS + slots)
    stays: Any  # (steps, slots) whether a slot keeps its direction through the step
    forward: Sweep
    backward: Sweep
    direction_of: Any  # (steps·PIVOTS,) flat (node, axis) of each row; past the end for padding
    row_of: Any  # (nodes, axes) past the end where it is held

    @classmethod
    def of(cls, ends: np.ndarray, fixed: np.ndarray, most_terms: int) -> "Fronts | None":
        """None where a sweep would sum more than `most_terms` products."""
        row_of, slots = narrowest_numbering(ends, fixed, _most_live)
        entered = _entered(row_of[ends].reshape(len(ends), -1))
        size, free = len(entered), ~fixed
        pivots = np.arange(size).reshape(-1, PIVOTS)
        reach = max(PIVOTS * int((np.arange(size) // PIVOTS - entered).max()), 1)
        if max(slots, reach) > most_terms:
            return None
        live, slot_of = _slots(entered, slots)
        direction_of = np.full(size, fixed.size)
        direction_of[row_of[free]] = np.flatnonzero(free)

        panel = np.hstack([pivots, np.full_like(pivots, -1), live])[:, None]
        block_of, values = _assembly(ends, row_of, size)
        from_values = np.where(panel >= 0, values(pivots[:, :, None], panel), ZERO)
        from_values[:, :, PIVOTS : 2 * PIVOTS] = np.where(np.eye(PIVOTS), ONE, ZERO)
        old = (panel >= 0) & (entered[panel] < np.arange(len(pivots))[:, None, None])
        in_front = _packed(slot_of[pivots][:, :, None], slot_of[panel])

        def in_factor(row: np.ndarray, column: np.ndarray) -> np.ndarray:
            stored = (row >= 0) & (column >= 0) & (entered[row] <= column // PIVOTS)
            place = column * (PIVOTS + slots) + PIVOTS + slot_of[row]
            return np.where(stored, place, _ZERO_IN_FACTOR)

        earlier = np.maximum(pivots[:, :1] - 1 - np.arange(reach), -1)
        return cls(
            block_of=block_of,
            from_values=from_values,
            from_front=np.where(old & old[:, 0, :PIVOTS, None], in_front, _triangle(slots)),
            stays=old[:, 0, 2 * PIVOTS :],
            forward=Sweep(in_factor(pivots[:, None], earlier[..., None]), np.maximum(earlier, 0)),
            backward=Sweep(in_factor(live[..., None], pivots[:, None]), np.maximum(live, 0)),
            direction_of=direction_of,
            row_of=np.where(fixed, size, row_of),
        )


def _triangle(count: Any) -> Any:
    return count * (count + 1) // 2


def _packed(first: Any, second: Any) -> Any:
    """The place of an entry of a symmetric matrix, among those of its lower triangle."""
    return _triangle(np.maximum(first, second)) + np.minimum(first, second)


def _assembly(
    ends: np.ndarray, row_of: np.ndarray, size: int
) -> tuple[np.ndarray, Callable[[np.ndarray, np.ndarray], np.ndarray]]:
    """Each member's blocks, and a function from a row and a column to their place in the blocks."""
    nodes, dimension = row_of.shape
    pairs, between = np.unique(np.sort(ends), axis=0, return_inverse=True)
    pairs = np.vstack([np.arange(nodes).repeat(2).reshape(-1, 2), pairs])
    rows, columns = row_of[pairs[:, 0], :, None], row_of[pairs[:, 1], None]
    places = (1 + np.arange(len(pairs)))[:, None, None] * _triangle(dimension)
    places = places + _packed(*np.indices((dimension, dimension)))
    moving, padding = np.minimum(rows, columns) >= 0, np.arange(row_of.max() + 1, size)
    keys = np.append(_packed(rows, columns)[moving], _packed(padding, padding))
    keys, first = np.unique(keys, return_index=True)
    places = np.append(places[moving], np.full(len(padding), ONE))[first]

    def place(row: np.ndarray, column: np.ndarray) -> np.ndarray:
        nearest = np.searchsorted(keys, _packed(row, column))
        return np.where(keys[nearest] == _packed(row, column), places[nearest], ZERO)

    return 1 + np.column_stack([ends, nodes + between.ravel()]), place


def _entered(rows: np.ndarray) -> np.ndarray:
    """The step that first reaches each row, from the rows of each member's directions."""
    entered = np.arange(rows.max() // PIVOTS + 1).repeat(PIVOTS)
    first = np.where(rows < 0, len(entered), rows).min(axis=1)
    member, _ = np.nonzero(rows >= 0)
    np.minimum.at(entered, rows[rows >= 0], first[member] // PIVOTS)
    return entered


def _most_live(rows: np.ndarray) -> int:
    entered = _entered(rows)
    arrivals = np.bincount(entered, minlength=len(entered) // PIVOTS)
    return max(int(np.cumsum(arrivals - PIVOTS).max()), 1)


def _slots(entered: np.ndarray, slots: int) -> tuple[np.ndarray, np.ndarray]:
    """The row in each slot after each step, or −1; and each row's slot."""
    live, slot_of = np.full((len(entered) // PIVOTS, slots), -1), np.zeros(len(entered), int)
    order = np.argsort(entered, kind="stable")
    arrivals = np.split(order, np.searchsorted(entered[order], np.arange(1, len(live))))
    for step, rows in enumerate(arrivals):
        live[step] = np.where(live[step - 1] // PIVOTS > step, live[step - 1], -1)
        rows = rows[rows // PIVOTS > step]
        slot_of[rows] = np.flatnonzero(live[step] < 0)[: len(rows)]
        live[step, slot_of[rows]] = rows
    return live, slot_of
