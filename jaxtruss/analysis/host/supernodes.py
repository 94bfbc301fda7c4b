"""Gathers the vertices of a sparse matrix's graph into fronts that are worth a LAPACK call."""

import numpy as np
import scipy.sparse as sparse

from jaxtruss.analysis.ordering import factor_pattern, minimum_degree_order

# A front of fewer pivots costs more in Python than in LAPACK.
_SMALL = 56
_MOST_PADDING = 0.15


def fronts_of(edges: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
    """Each vertex's front, numbered in the order of elimination.

    Each of `edges` is a pair of vertices, and a vertex stands for its number of `unknowns`. A
    minimum degree order is found, and each front then takes in those of its children that are
    small, or that would gain few zeros by it.
    """
    front, used = np.zeros(len(unknowns), int), np.flatnonzero(unknowns)
    if unknowns.sum() <= 1.5 * _SMALL:
        return front
    entries = np.ones(len(edges)), tuple(edges.T.astype(np.int32))
    joined = sparse.csr_array(entries, shape=(len(unknowns),) * 2)
    graph = sparse.csr_array((joined + joined.T)[used][:, used])
    order = minimum_degree_order(graph)
    columns, weight = factor_pattern(graph, order), unknowns[used[order]]

    pivots, border = weight.tolist(), [int(weight[rows[1:]].sum()) for rows in columns]
    children: list[list[int]] = [[] for _ in columns]
    merged_into = list(range(len(columns)))
    for vertex, rows in enumerate(columns):
        for child in sorted(children[vertex], key=lambda child: -border[child]):
            padding = pivots[vertex] + border[vertex] - border[child]
            most = _SMALL if padding > _MOST_PADDING * border[child] else max(_SMALL, border[child])
            if pivots[child] + pivots[vertex] <= most:
                pivots[vertex] += pivots[child]
                merged_into[child] = vertex
        if len(rows) > 1:
            children[rows[1]].append(vertex)
    for vertex in reversed(range(len(columns))):
        merged_into[vertex] = merged_into[merged_into[vertex]]
    front[used[order]] = np.unique(merged_into, return_inverse=True)[1]
    # A vertex with no unknowns must not come before its neighbours.
    return np.where(unknowns > 0, front, front.max())
