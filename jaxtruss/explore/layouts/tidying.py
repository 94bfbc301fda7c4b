"""Joints where bars meet, and none where they only run on."""

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.explore.layouts.framework import Framework

# A joint this near a bar, as a share of the bar's length or of the grid's spacing, is on it.
_ON_A_BAR = 0.01
_BARS_AT_ONCE = 256


def is_pinned(domain: Domain, frame: Framework) -> np.ndarray:
    """(joints,) those that stay where they are."""
    return frame.of_joints(domain.anchors | domain.held.any(axis=1))


def shortest_bar(domain: Domain) -> float:
    return min(0.3 * domain.spacing, 0.02)


def tidied(domain: Domain, frame: Framework) -> Framework:
    frame = _split(domain, frame.compacted(domain.anchors))
    if domain.axes == 2:
        frame = _split(domain, _with_crossings(frame))
    return _merged(domain, frame).compacted(domain.anchors)


def passed(domain: Domain, points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """(bars, joints) how far along each bar a joint lies on it, as a share; else 0."""
    starts = points[ends[:, 0]]
    spans, offsets = points[ends[:, 1]] - starts, points - starts[:, None]
    lengths = np.linalg.norm(spans, axis=1, keepdims=True)
    along = np.einsum("bja,ba->bj", offsets, spans) / lengths**2
    aside = np.linalg.norm(offsets - along[..., None] * spans[:, None], axis=2)
    is_near = aside < _ON_A_BAR * np.minimum(lengths, domain.spacing)
    return along * (is_near & (along > 1e-9) & (along < 1 - 1e-9))


def _split(domain: Domain, frame: Framework) -> Framework:
    """Bars are cut at the joints that lie on them, and those that then overlap become one."""
    pieces = []
    for some in np.array_split(frame.ends, len(frame.ends) // _BARS_AT_ONCE + 1):
        for (start, end), along in zip(some, passed(domain, frame.points, some), strict=True):
            between = np.flatnonzero(along)
            chain = np.r_[start, between[np.argsort(along[between])], end]
            cut = np.column_stack([chain[:-1], chain[1:]])
            is_clear = not (len(between) and domain.regions.block(*frame.points[cut.T]).any())
            pieces.append(cut if is_clear else [[start, end]])
    return frame.joined(np.concatenate(pieces))


def crossings(points: np.ndarray, bar: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(crossings, 2) the points at which a planar bar crosses `others`, clear of all their ends."""
    (start, end), (starts, ends) = points[bar], points[others.T]

    def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]

    with np.errstate(all="ignore"):
        turn = cross(end - start, ends - starts)
        own, their = (cross(starts - start, span) / turn for span in (ends - starts, end - start))
    inside = (np.abs(turn) > 1e-12) & (np.abs([own - 0.5, their - 0.5]) < 0.5 - 1e-7).all(axis=0)
    return start + own[inside, None] * (end - start)


def _with_crossings(frame: Framework) -> Framework:
    found = [crossings(frame.points, bar, frame.ends[:row]) for row, bar in enumerate(frame.ends)]
    points = np.concatenate(found)
    twins = KDTree(points).query_pairs(1e-7, output_type="ndarray")
    points = np.delete(points, twins[:, 1], axis=0)
    return frame.extended(points, np.full(len(points), -1))


def _merged(domain: Domain, frame: Framework) -> Framework:
    """A free joint with one bar carries nothing, and one with two is only a point along them."""
    around: list[set[int]] = [set() for _ in frame.points]
    for start, end in frame.ends.tolist():
        around[start].add(end)
        around[end].add(start)
    is_free = ~is_pinned(domain, frame)
    waiting = np.flatnonzero(is_free).tolist()
    while waiting:
        others = around[joint := waiting.pop()]
        if not is_free[joint] or len(others) not in (1, 2):
            continue
        if len(others) == 2 and domain.regions.block(*frame.points[list(others), None]).any():
            continue
        for other in others:
            around[other] = (around[other] | others) - {joint, other}
        around[joint] = set()
        waiting += others
    return frame.joined(np.array([(a, b) for a, others in enumerate(around) for b in others]))


def contracted(domain: Domain, frame: Framework) -> Framework:
    """With the ends of bars that are too short to build made one joint, where they may be."""
    pinned, points = is_pinned(domain, frame), frame.points.copy()
    short = frame.ends[(frame.lengths < shortest_bar(domain)) & ~pinned[frame.ends].all(axis=1)]
    graph = sparse.csr_array((np.ones(len(short)), tuple(short.T)), (len(points),) * 2)
    cluster, target = connected_components(graph, directed=False)[1], np.arange(len(points))
    for number in np.unique(cluster[short]):
        joints = np.flatnonzero(cluster == number)
        moving, staying = joints[~pinned[joints]], joints[pinned[joints]]
        trial, place = target.copy(), points.copy()
        if len(staying):
            trial[moving] = staying[KDTree(points[staying]).query(points[moving])[1]]
        else:
            trial[moving] = leader = moving[frame.nodes[moving].argmax()]
            place[leader] = points[moving].mean(axis=0)
        if not domain.regions.block(*place[trial[frame.ends.T]]).any():
            target, points = trial, place
    return frame._replace(points=points).joined(target[frame.ends]).compacted(domain.anchors)
