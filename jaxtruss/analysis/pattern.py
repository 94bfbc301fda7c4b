"""The kernel's plan: where each block of the sparse factor lies, and what it is computed from."""

from typing import Any, NamedTuple

import numpy as np

# In a factor too large for the cache, this many columns advance together and share each row read.
_PANEL_WIDTH = 8
_MOST_CACHED_BLOCKS = 1000


class Pattern(NamedTuple):
    """A factor with a block per pair of nodes; `Pattern` in kernel/factor.h reads it.

    Block j is the diagonal of row j. The others follow row by row, so block (i, j) is a dot
    product of rows i and j, taken over the runs of blocks in which their columns agree.
    """

    rows: Any  # (rows + 1, 3): first block left of the diagonal, node, held-axes bits
    columns: Any  # (blocks,) the column of each block
    steps: Any  # (blocks + 1, 4) in the order of computing: block, column, first run, first link
    runs: Any  # (runs, 3): first block in the step's row, first in its column's row, length
    links: Any  # (links,) the members that add stiffness to each step's block

    @classmethod
    def of(
        cls, columns: list[np.ndarray], nodes: np.ndarray, held: np.ndarray, ends: np.ndarray
    ) -> "Pattern":
        """From the rows of each column, diagonal first. `ends` are rows too; past the end if held."""
        count, heights = len(columns), np.array([len(rows) for rows in columns])
        # Entries are the blocks in the order of `columns`.
        row, column = np.concatenate(columns).astype(np.int64), np.repeat(np.arange(count), heights)
        keys = column * count + row
        stored = np.argsort(np.where(row == column, -1, row), kind="stable")
        width = 1 if len(row) <= _MOST_CACHED_BLOCKS else _PANEL_WIDTH
        computed = np.argsort(column // width * count + row, kind="stable")
        block_of, step_of = _inverse(stored), _inverse(computed)

        def step_at(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return step_of[np.searchsorted(keys, columns * count + rows)]

        own, other, length = _products(row, heights)
        run_steps, runs = _merged(
            step_at(row[own], row[other]), block_of[own], block_of[other], length
        )

        low, high = np.sort(ends, axis=1).astype(np.int64).T
        link_rows, link_columns = np.r_[low, high, high], np.r_[low, high, low]
        linked = np.flatnonzero(link_rows < count)
        link_steps = step_at(link_rows[linked], link_columns[linked])
        by_step = np.argsort(link_steps, kind="stable")

        every = np.arange(len(row) + 1)
        starts = count + np.searchsorted(row[stored[count:]], np.arange(count + 1))
        tables = (
            np.column_stack([starts, np.append(nodes, 0), np.append(held, 0)]),
            column[stored],
            np.column_stack(
                [
                    np.append(block_of[computed], 0),
                    np.append(column[computed], 0),
                    np.searchsorted(run_steps, every),
                    np.searchsorted(link_steps[by_step], every),
                ]
            ),
            runs,
            linked[by_step] % len(ends),
        )
        return cls(*(table.astype(np.int32, copy=False) for table in tables))


def _inverse(order: np.ndarray) -> np.ndarray:
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return places


def _ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`counts[i]` numbers from each `starts[i]`, end to end."""
    offsets = (starts - np.cumsum(counts) + counts).astype(np.int32)
    return np.repeat(offsets, counts) + np.arange(counts.sum(), dtype=np.int32)


def _products(row: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each pair of entries, lower first, that multiply; and for how many columns they go on.

    A supernode's columns have the same rows, so its first column speaks for them all.
    """
    diagonal = np.cumsum(heights) - heights
    follows = (heights[:-1] == heights[1:] + 1) & (row[diagonal[:-1] + 1] == row[diagonal[1:]])
    firsts = np.flatnonzero(np.append(True, ~follows))
    widths, below = np.diff(firsts, append=len(heights)), heights[firsts] - 1
    upper, depth = _ranges(diagonal[firsts] + 1, below), _ranges(np.ones_like(below), below)
    partners = np.repeat(below, below) - depth
    length = np.minimum(depth, np.repeat(widths, below)).astype(np.int32)
    return _ranges(upper + 1, partners), np.repeat(upper, partners), np.repeat(length, partners)


def _merged(step: np.ndarray, *runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The runs in order of their steps, with those that meet end to end made one."""
    order = np.argsort(step, kind="stable")
    step, own, other, length = (values[order] for values in (step, *runs))
    starts = np.ones(len(step), bool)
    starts[1:] = np.diff(step) | np.diff(own) - length[:-1] | np.diff(other) - length[:-1]
    length = np.add.reduceat(length, np.flatnonzero(starts), dtype=np.int32)
    return step[starts], np.column_stack([own[starts], other[starts], length])
