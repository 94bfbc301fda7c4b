"""The lightest plastic truss over all pairs of nodes, by adding members (Gilbert and Tyas, 2003).

The program is solved for a few bars. Any other that its virtual motions would overstrain is worth
adding, and once there is none, the answer is that of the program with them all.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree, QhullError

from jaxtruss.errors import InputError
from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.explore.layouts.framework import Framework
from jaxtruss.explore.layouts.plastic import Costs, Plastic, lightest

_GAP = 5e-5
_PAIRS_AT_ONCE = 2**16
_COINCIDENT = 1e-9
# Where the first bars cannot carry the loads, imbalance is allowed, at a price past any truss's.
_IMBALANCE = 1e4


class Optimum(NamedTuple):
    frame: Framework  # on all the domain's nodes, with the bars that it uses and some more
    plastic: Plastic
    bound: float  # no truss on these nodes costs less


def candidates(domain: Domain) -> np.ndarray:
    """(pairs, 2) in order: all that keep clear of the regions."""
    pairs, kept = np.column_stack(np.triu_indices(len(domain.points), 1)).astype(np.int32), []
    for some in _in_parts(pairs):
        starts, ends = domain.points[some.T]
        apart = np.linalg.norm(ends - starts, axis=1) > _COINCIDENT
        kept.append(some[apart & ~domain.regions.block(starts, ends)])
    pairs = np.concatenate(kept)
    joined = np.ones(len(pairs), bool), tuple(pairs.T)
    _, piece = connected_components(sparse.csr_array(joined, (len(domain.points),) * 2), False)
    for node in np.flatnonzero(domain.anchors & ~np.isin(piece, piece[domain.held.any(axis=1)])):
        raise InputError(
            f"no path leads from node {domain.structure.node_ids[node]!r} to a support, past the "
            "regions to keep clear; make those smaller, or add nodes around them"
        )
    return pairs


def _in_parts(pairs: np.ndarray) -> list[np.ndarray]:
    return np.array_split(pairs, len(pairs) // _PAIRS_AT_ONCE + 1)


def optimum(
    domain: Domain, pairs: np.ndarray, joint_cost: float, progress: Callable[[float], None]
) -> Optimum:
    chosen, costs = _neighbours(domain, pairs), Costs(joint_cost)
    for rounds in count(1):
        frame = Framework(domain.points, np.arange(len(domain.points)), pairs[chosen])
        if (plastic := lightest(domain, frame, costs, central=True)) is None:
            assert not costs.imbalance
            costs = costs._replace(imbalance=_IMBALANCE)
            continue
        strains = np.concatenate(
            [_strains(domain, some, plastic.motions, joint_cost) for some in _in_parts(pairs)]
        )
        if not len(wanted := np.flatnonzero((strains > 1 + _GAP) & ~chosen)):
            break
        most = len(frame.ends) + 100
        chosen[wanted[np.argsort(-strains[wanted], kind="stable")[:most]]] = True
        progress(1 - 0.8**rounds)
    assert plastic is not None
    _refuse_imbalance(domain, plastic)
    # Scaled until they overstrain no bar, the motions prove a bound whatever the solver's error.
    bound = float(np.sum(domain.loads * plastic.motions) / max(strains.max(), 1))
    return Optimum(frame, plastic, bound)


def _neighbours(domain: Domain, pairs: np.ndarray) -> np.ndarray:
    """Which of `pairs` join near nodes, or those of one cell of a triangulation."""
    points, nodes = domain.points, len(domain.points)
    nearest = KDTree(points).query(points, min(9 if domain.axes == 2 else 19, nodes))[1]
    links = [np.broadcast_arrays(np.arange(nodes)[:, None], nearest)]
    with suppress(QhullError):
        cells = Delaunay(points).simplices
        links.append(np.broadcast_arrays(cells[:, :, None], cells[:, None]))
    keys = [np.ravel(np.minimum(*link) * nodes + np.maximum(*link)) for link in links]
    return np.isin(pairs[:, 0] * nodes + pairs[:, 1], np.concatenate(keys))


def _strains(
    domain: Domain, pairs: np.ndarray, motions: np.ndarray, joint_cost: float
) -> np.ndarray:
    """The virtual work that each bar could take up, as a share of its cost."""
    start, end = pairs.T
    spans = domain.points[end] - domain.points[start]
    lengths, work = np.sqrt(np.einsum("pa,pa->p", spans, spans)), 0.0
    for motion, gravity in zip(motions, domain.gravity, strict=True):
        stretch = np.einsum("pa,pa->p", motion[end] - motion[start], spans) / lengths
        sinking = motion @ gravity
        work += np.maximum(stretch, -domain.compression * stretch)
        work -= lengths * (sinking[start] + sinking[end]) / 2
    return work / (lengths + joint_cost)


def _refuse_imbalance(domain: Domain, plastic: Plastic) -> None:
    left = np.abs(plastic.unbalanced)
    if left.max() < 1e-5:
        return
    # The fault may be left anywhere along its path, so the load that costs most is blamed.
    case, node, axis = np.unravel_index((domain.loads * plastic.motions).argmax(), left.shape)
    structure = domain.structure
    remedies = ["add nodes or supports off its line"]
    remedies += ["keep less clear"] * bool(domain.corners)
    remedies += ["check that the material can carry its own weight so far"] * bool(
        domain.gravity.any()
    )
    raise InputError(
        f"load case {domain.cases[case]!r}: no truss on these nodes can carry the load on node "
        f"{structure.node_ids[node]!r} in {structure.axes[axis]}; {', or '.join(remedies)}"
    )
