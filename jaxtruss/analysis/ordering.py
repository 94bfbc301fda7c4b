"""Orders in which to eliminate a truss's nodes, found once on the host."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import spilu

# Keeps SuperLU to the order that it is given. Its relaxed supernodes can fill a whole factor.
SYMMETRIC: dict[str, Any] = {"diag_pivot_thresh": 0, "relax": 1, "options": {"SymmetricMode": True}}


def node_graph(ends: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
    """The nodes that can move, and which of them a member joins."""
    moving = np.flatnonzero(~fixed.all(axis=1))
    start, end = ends.astype(np.int32).T
    joined = sparse.csr_array((np.ones(len(ends)), (start, end)), shape=(len(fixed),) * 2)
    return moving, sparse.csr_array((joined + joined.T)[moving][:, moving])


def narrowest_numbering(
    ends: np.ndarray, fixed: np.ndarray, width: Callable[[np.ndarray], int]
) -> tuple[np.ndarray, int]:
    """The file's order or reverse Cuthill-McKee, whichever has the smaller `width`.

    Returns the row of each (node, axis), or −1 where it is held, and the width. `width` takes the
    rows of each member's directions.
    """
    moving, graph = node_graph(ends, fixed)
    candidates = []
    for nodes in (moving, moving[reverse_cuthill_mckee(graph, symmetric_mode=True)]):
        rows, free = np.full(fixed.shape, -1), ~fixed[nodes]
        rows[nodes] = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1)
        candidates.append((rows, width(rows[ends].reshape(len(ends), -1))))
    return min(candidates, key=lambda candidate: candidate[1])


def minimum_degree_order(graph: sparse.csr_array) -> np.ndarray:
    """SuperLU's multiple minimum degree order.

    SciPy offers it only with a factorisation, so this asks for one that drops every entry.
    """
    dominant = sparse.csc_array(sparse.diags_array(2.0 * graph.sum(axis=0) + 1) - graph)
    return np.argsort(spilu(dominant, drop_tol=1, permc_spec="MMD_AT_PLUS_A", **SYMMETRIC).perm_c)


def factor_pattern(graph: sparse.csr_array, order: np.ndarray) -> list[np.ndarray]:
    """For each column of the factor of the reordered graph, its rows: the diagonal comes first."""
    lower = sparse.csc_array(sparse.tril(graph[order][:, order] + sparse.eye_array(len(order))))
    inherited: list[list[np.ndarray]] = [[] for _ in order]
    columns = []
    for column, own in enumerate(np.split(lower.indices, lower.indptr[1:-1])):
        rows = np.sort(np.concatenate([own, *inherited[column]]), kind="stable")
        rows = rows[np.append(True, rows[1:] != rows[:-1])]  # a third of np.unique's time
        columns.append(rows)
        if len(rows) > 1:
            inherited[rows[1]].append(rows[1:])
    return columns


def postorder(columns: list[np.ndarray]) -> np.ndarray:
    """An order with the same fill in which each subtree is contiguous, and so stays in cache."""
    children: list[list[int]] = [[] for _ in range(len(columns) + 1)]
    for column, rows in enumerate(columns):
        children[rows[1] if len(rows) > 1 else -1].append(column)
    visited, stack = [], children[-1]
    while stack:
        visited.append(stack.pop())
        stack.extend(children[visited[-1]])
    return np.array(visited[::-1])
