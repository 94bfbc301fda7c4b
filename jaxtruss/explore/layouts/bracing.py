"""Adds the short bars that stop a framework from moving, or from nearly doing so."""

import numpy as np
import scipy.sparse as sparse
from scipy.linalg import eigh
from scipy.spatial import KDTree

from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.explore.layouts.framework import Framework
from jaxtruss.explore.layouts.tidying import crossings, passed

# How far a motion stretches the bars, as a share of how far it moves their ends against each other.
_SOFT, _FREE = 0.02, 1e-5
# The same for one brace. A slender truss bends softly, but no short bar would help that.
_FIRM, _SLIGHT = 0.1, 1e-3
_NEIGHBOURS, _MOST_NEW_JOINTS = 40, 12


def braced(domain: Domain, frame: Framework) -> Framework | None:
    """None if no bars between the domain's nodes would make it stand."""
    own = len(frame.points)
    spare = np.setdiff1d(np.flatnonzero(domain.held.all(axis=1)), frame.nodes)
    frame = frame.extended(domain.points[spare], spare)
    for _ in range(_MOST_NEW_JOINTS):
        for share, least, may_cross in (_SOFT, _FIRM, False), (_FREE, _SLIGHT, True):
            frame = _with_braces(domain, frame, _motions(domain, frame, share), least, may_cross)
        if not _motions(domain, frame, _FREE).size:
            return _without_idle_joints(domain, frame, own).compacted(domain.anchors)
        if not len(node := _next_joint(domain, frame)):
            break
        frame = frame.extended(domain.points[node], node)
    return None


def _motions(domain: Domain, frame: Framework, share: float) -> np.ndarray:
    """(joints · axes, motions) those that stretch the bars by less than `share`."""
    free = ~frame.of_joints(domain.held).ravel()
    balance, incidence = frame.balance[free], frame.incidence
    apart = sparse.kron(incidence @ incidence.T, sparse.eye_array(domain.axes), format="csr")
    loose = 1e-4 + (frame.degrees == 0).repeat(domain.axes)
    measure = apart[free][:, free].toarray() + np.diag(loose[free])
    _, shapes = eigh((balance @ balance.T).toarray(), measure, subset_by_value=(-1, share**2))
    motions = np.zeros((len(free), shapes.shape[1]))
    motions[free] = shapes
    return motions


def _with_braces(
    domain: Domain, frame: Framework, motions: np.ndarray, least: float, may_cross: bool
) -> Framework:
    """Each time, the bar that most resists what is left of `motions`, for its length."""
    if not motions.size:
        return frame
    points, count = frame.points, len(frame.points)
    near = KDTree(points).query(points, min(_NEIGHBOURS * (1 + 4 * may_cross), count))[1]
    options = frame.joined(np.column_stack([np.arange(count).repeat(near.shape[1]), near.ravel()]))
    is_new = ~np.isin(options.ends @ [count, 1], np.sort(frame.ends) @ [count, 1])
    is_open = is_new & (options.lengths > 0) & ~domain.regions.block(*points[options.ends.T])
    options = options._replace(ends=options.ends[is_open])
    stretches, lengths, ends = options.balance.T @ motions, options.lengths, frame.ends
    holds = np.linalg.norm(stretches, axis=1)
    while (holds > least).any():
        best = np.argmax((holds > least) * holds / lengths**2)
        bar = options.ends[best]
        crosses = domain.axes == 2 and not may_cross and len(crossings(points, bar, ends))
        if crosses or passed(domain, points, bar[None]).any():
            stretches[best], holds[best] = 0, 0
            continue
        stopped = stretches[best] / holds[best]
        stretches -= np.outer(stretches @ stopped, stopped)
        holds, ends = np.linalg.norm(stretches, axis=1), np.vstack([ends, bar])
    return frame._replace(ends=ends)


def _next_joint(domain: Domain, frame: Framework) -> np.ndarray:
    """A node to brace from: one off the joints' line or plane, or else the nearest support."""
    is_open = ~domain.regions.block(domain.points, domain.points)
    unused = np.setdiff1d(np.flatnonzero(is_open), frame.nodes)
    used = frame.points[frame.degrees > 0]
    centre = used.mean(axis=0)
    _, spreads, directions = np.linalg.svd(used - centre)
    offsets = domain.points[unused] - centre
    aside = np.linalg.norm(offsets @ directions[np.count_nonzero(spreads > 1e-3) :].T, axis=1)
    distance = np.linalg.norm(offsets, axis=1) + 1e-9
    is_support = domain.held[unused].any(axis=1)
    return unused[np.lexsort((distance, ~is_support, -(aside / distance).round(2)))[:1]]


def _without_idle_joints(domain: Domain, frame: Framework, own: int) -> Framework:
    """A joint that bracing brought in holds nothing, if its bars are just enough to hold it."""
    freedoms = np.count_nonzero(~frame.of_joints(domain.held), axis=1)
    for joint in reversed(range(own, len(frame.points))):
        if frame.degrees[joint] == freedoms[joint]:
            frame = frame._replace(ends=frame.ends[(frame.ends != joint).all(axis=1)])
    return frame
