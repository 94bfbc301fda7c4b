"""The kernel's plan: where each block of the sparse factor lies, and what it is computed from."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_RUNS_AT_ONCE = 2**16
# Each row is taken across this many columns while it is in cache.
_PANEL = 8


class Pattern(NamedTuple):
    """A factor with a block per pair of nodes; `Pattern` in kernel/pattern.h reads it.

    Block j is the diagonal of row j. The others follow row by row, so block (i, j) is a dot
    product of rows i and j, taken over the runs of blocks in which their columns agree.
    """

    rows: Any  # (rows + 1, 3): first block left of the diagonal, node, held-axes bits
    columns: Any  # (blocks,) the column of each block
    steps: Any  # (blocks + 1, 4) panel by panel: block, column, first run, first link
    runs: Any  # (runs, 3): first block in the step's row, first in its column's row, length
    links: Any  # (links,) the members that add stiffness to each step's block

    @classmethod
    def of(
        cls, columns: list[np.ndarray], nodes: np.ndarray, held: np.ndarray, ends: np.ndarray
    ) -> "Pattern":
        """From each column's rows, diagonal first. `ends` are rows too, past the last if held."""
        count, heights = len(columns), np.array([len(rows) for rows in columns])
        row, column = np.concatenate(columns).astype(np.int64), np.repeat(np.arange(count), heights)
        keys = column * count + row
        stored = np.argsort(np.where(row == column, -1, row), kind="stable")
        block = np.empty(len(row), np.int32)
        block[stored] = np.arange(len(row))

        def step_at(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return np.searchsorted(keys, columns * count + rows).astype(np.int32)

        counts, runs = np.zeros(len(row) + 1, np.int32), [np.zeros((0, 3), np.int32)]
        for own, other, length in _products(row, heights):
            at, merged = _merged(step_at(row[own], row[other]), block[own], block[other], length)
            np.add.at(counts, at + 1, np.int32(1))
            runs.append(merged)

        low, high = np.sort(ends, axis=1).astype(np.int64).T
        link_rows, link_columns = np.r_[low, high, high], np.r_[low, high, low]
        linked = np.flatnonzero(link_rows < count)
        link_steps = step_at(link_rows[linked], link_columns[linked])
        by_step = np.argsort(link_steps, kind="stable")

        firsts = np.cumsum(counts), np.searchsorted(link_steps[by_step], np.arange(len(row) + 1))
        turn = np.lexsort((column, row, column // _PANEL))
        sizes = [np.diff(first)[turn] for first in firsts]
        run_order, link_order = map(_ranges, (first[turn] for first in firsts), sizes)
        steps = np.column_stack([block[turn], column[turn], *np.cumsum(sizes, axis=1) - sizes])
        starts = count + np.searchsorted(row[stored[count:]], np.arange(count + 1))
        tables = (
            np.column_stack([starts, np.append(nodes, 0), np.append(held, 0)]),
            column[stored],
            np.vstack([steps, [0, 0, len(run_order), len(link_order)]]),
            np.concatenate(runs)[run_order],
            linked[by_step][link_order] % len(ends),
        )
        return cls(*(table.astype(np.int32, copy=False) for table in tables))


def _ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`counts[i]` numbers from each `starts[i]`, end to end."""
    offsets = (starts - np.cumsum(counts) + counts).astype(np.int32)
    return np.repeat(offsets, counts) + np.arange(counts.sum(), dtype=np.int32)


def _products(row: np.ndarray, heights: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Each pair of steps, lower first, whose blocks multiply; and for how many columns they go on.

    A supernode's columns have the same rows, so its first column speaks for them all. The pairs
    can far outnumber the blocks, so they come in batches, in order of the column that they update.
    """
    diagonal = np.cumsum(heights) - heights
    follows = (heights[:-1] == heights[1:] + 1) & (row[diagonal[:-1] + 1] == row[diagonal[1:]])
    firsts = np.flatnonzero(np.append(True, ~follows))
    widths, below = np.diff(firsts, append=len(heights)), heights[firsts] - 1
    upper, depth = _ranges(diagonal[firsts] + 1, below), _ranges(np.ones_like(below), below)
    partners = np.repeat(below, below) - depth
    length = np.minimum(depth, np.repeat(widths, below)).astype(np.int32)
    order = np.flatnonzero(partners)
    order = order[np.argsort(row[upper[order]], kind="stable")]
    batch = (np.cumsum(np.bincount(row[upper], partners)) // _RUNS_AT_ONCE)[row[upper[order]]]
    for some in np.split(order, np.flatnonzero(np.diff(batch)) + 1) if len(order) else ():
        yield (
            _ranges(upper[some] + 1, partners[some]),
            np.repeat(upper[some], partners[some]),
            np.repeat(length[some], partners[some]),
        )


def _merged(step: np.ndarray, *runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The runs in order of their steps, with those that meet end to end made one."""
    order = np.argsort(step, kind="stable")
    step, own, other, length = (values[order] for values in (step, *runs))
    starts = np.ones(len(step), bool)
    starts[1:] = np.diff(step) | np.diff(own) - length[:-1] | np.diff(other) - length[:-1]
    length = np.add.reduceat(length, np.flatnonzero(starts), dtype=np.int32)
    return step[starts], np.column_stack([own[starts], other[starts], length])
