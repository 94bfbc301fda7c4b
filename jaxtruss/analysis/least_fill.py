"""The kernel's order of elimination: the cheapest of minimum degree and least mean fill."""

import ctypes

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from jaxtruss.analysis.compiler import load_kernel
from jaxtruss.analysis.ordering import factor_pattern, minimum_degree_order, postorder

# Least fill saves up to a fifth of the arithmetic. These hold its search to tenths of a second.
_MOST_NODES, _MOST_WORDS = 4096, 2**27


def sparse_order(graph: sparse.csr_array) -> tuple[np.ndarray, list[np.ndarray]]:
    """A fill-reducing order, and the pattern of the factor in it."""
    order = minimum_degree_order(graph)
    columns = factor_pattern(graph, order)
    if len(order) <= _MOST_NODES:
        # Ties go to the first node, and how they fall matters.
        banded = reverse_cuthill_mckee(graph, symmetric_mode=True)
        tries = [_least_fill(graph, start) for start in (np.sort(banded), banded, banded[::-1])]
        work, best = min(tries, key=lambda found: found[0])
        if work < sum(len(rows) ** 2 for rows in columns):
            order, columns = best, factor_pattern(graph, best)
    order = order[postorder(columns)]
    return order, factor_pattern(graph, order)


def _least_fill(graph: sparse.csr_array, numbering: np.ndarray) -> tuple[float, np.ndarray]:
    """The sum of the columns' squared heights, and the order; see kernel/order.h."""
    nodes, words = len(numbering), -(-len(numbering) // 64)
    rows, columns = (graph[numbering][:, numbering] + sparse.eye_array(nodes)).nonzero()
    joined = np.zeros((nodes + 2, words), np.uint64)
    np.bitwise_or.at(joined, (rows, columns // 64), np.uint64(1) << (columns % 64).astype("u8"))
    search, order = load_kernel()["jaxtruss_order"], np.zeros(nodes, np.int32)
    search.restype = ctypes.c_double
    work = search(nodes, words, joined.ctypes, np.zeros(nodes).ctypes, _MOST_WORDS, order.ctypes)
    return work, numbering[order]
