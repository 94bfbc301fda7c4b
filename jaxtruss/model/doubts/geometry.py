"""Doubts about where the nodes are and what joins them."""

from collections.abc import Iterator

import numpy as np

from jaxtruss.model.doubts.doubt import Doubt, heading, usual_layout
from jaxtruss.model.doubts.proximity import Proximity
from jaxtruss.model.structure import Structure

# A gap under this share of the shortest member there is taken for rounding.
_NEAR = 0.005
# How far a node's members stretch, as a root sum of squares, when it alone moves by 1.
_BARELY_HELD = 0.005
_FREE = 3e-8  # a mechanism, which is refused


def doubts(structure: Structure) -> Iterator[Doubt]:
    """Those that no layout variable bears on."""
    yield from _doubled(structure)
    yield from _Layout(structure, usual_layout(structure), moved=False).doubts()


def layout_doubts(structure: Structure, coordinates: np.ndarray) -> Iterator[Doubt]:
    """The rest, for the layout of one design."""
    return _Layout(structure, coordinates, moved=True).doubts()


def _pair_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair of nodes, whichever comes first."""
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


def _doubled(structure: Structure) -> Iterator[Doubt]:
    codes, names = _pair_codes(*structure.ends.T), structure.member_ids
    _, firsts, pair = np.unique(codes, return_index=True, return_inverse=True)
    # Removable members are only candidates, so they are judged in the design that keeps them.
    certain = ~(structure.removable | structure.removable[firsts[pair]])
    for row in np.flatnonzero(certain & (firsts[pair] != np.arange(len(codes)))):
        both = f"{names[firsts[pair[row]]]!r} and {names[row]!r}"
        start, end = structure.truss.members[names[row]].nodes
        message = (
            f"members {both} both join nodes {start!r} and {end!r}, so that bar counts twice; "
            "remove one, or give one the area of both"
        )
        yield Doubt("doubled", ("members", names[row]), message, both)


class _Layout:
    """With `moved`, it reports what involves a node that a variable moves; else, the rest."""

    def __init__(self, structure: Structure, points: np.ndarray, *, moved: bool) -> None:
        self.structure, self.points, self.ends, self.moved = (
            structure,
            points,
            structure.ends,
            moved,
        )
        self.moving: np.ndarray = np.zeros(len(points), bool)
        if structure.truss.shape:
            self.moving = np.count_nonzero(structure.moves[1], axis=1) > 0
        self.span = points[self.ends[:, 1]] - points[self.ends[:, 0]]
        self.length = np.linalg.norm(self.span, axis=1)
        self.direction = self.span / np.where(self.length > 0, self.length, 1)[:, None]
        shortest = np.full(len(points), np.inf)
        np.minimum.at(shortest, self.ends.ravel(), self.length.repeat(2))
        self.near = _NEAR * np.where(shortest < np.inf, shortest, np.median(self.length))
        self.proximity = Proximity(points, max(len(points), len(self.ends)))

    def doubts(self) -> Iterator[Doubt]:
        yield from self._twins()
        yield from self._barely_held()
        yield from self._passed()

    def _wanted(self, *nodes: np.ndarray) -> np.ndarray:
        return self.moving[np.array(nodes)].any(axis=0) == self.moved

    def _twins(self) -> Iterator[Doubt]:
        names, unit = self.structure.node_ids, self.structure.truss.units.length
        gaps, others = self.proximity.nearest(self.points)
        nodes = np.broadcast_to(np.arange(len(names))[:, None], others.shape)
        close = (others < nodes) & (gaps <= np.minimum(self.near[nodes], self.near[others]))
        close &= self._wanted(nodes, others)
        for node in np.flatnonzero(close.any(axis=1)):
            first = np.where(close[node], others[node], node).argmin()
            both, gap = f"{names[others[node, first]]!r} and {names[node]!r}", gaps[node, first]
            where = f"only {gap:.2g} {unit} apart" if gap else "at one place"
            message = (
                f"nodes {both} are {where} and not joined, so no force passes between them; "
                "make them one node, or correct the coordinates"
            )
            yield Doubt("twins", ("nodes", names[node]), message, both)

    def _barely_held(self) -> Iterator[Doubt]:
        names, free = self.structure.node_ids, ~self.structure.restrained
        axes = free.shape[1]
        hold = np.zeros((len(names), axes, axes))
        for nodes in self.ends.T:
            np.add.at(hold, nodes, self.direction[:, :, None] * self.direction[:, None])
        hold = np.where(free[:, :, None] & free[:, None], hold, np.eye(axes))
        moving = self.moving.copy()
        moving[self.ends[self.moving[self.ends].any(axis=1)]] = True
        (nodes,) = np.nonzero(moving == self.moved)
        least = np.linalg.eigvalsh(hold[nodes])[:, 0]
        nodes = nodes[(least > _FREE**2) & (least < _BARELY_HELD**2)]
        lie = "in one line" if axes == 2 else "in one line or plane"
        for node, motion in zip(nodes, np.linalg.eigh(hold[nodes])[1][..., 0], strict=True):
            way = heading(motion * np.sign(motion[np.abs(motion).argmax()]))
            message = (
                f"node {names[node]!r} is barely held {way}: what holds it lies almost {lie}; "
                "add a member or a support in that direction, or remove the node"
            )
            culprit = f"{names[node]!r} {way}"
            yield Doubt("barely held", ("nodes", names[node]), message, culprit)

    def _on_members(self) -> tuple[np.ndarray, np.ndarray]:
        """The members and the nodes that lie on them, clear of their ends."""
        (rows,) = np.nonzero(self.length * ~self.structure.removable)
        start = self.points[self.ends[:, 0]]
        reach = np.minimum(_NEAR * self.length, self.near.max())
        segment, node = self.proximity.along(start[rows], self.span[rows], reach[rows]).T
        member = rows[segment]
        offset, direction = self.points[node] - start[member], self.direction[member]
        along = np.einsum("pa,pa->p", offset, direction)
        aside = np.linalg.norm(offset - along[:, None] * direction, axis=1)
        near = np.minimum(reach[member], self.near[node])
        on = (aside <= near) & (along > near) & (along < self.length[member] - near)
        on &= self._wanted(node, *self.ends[member].T)
        return member[on], node[on]

    def _passed(self) -> Iterator[Doubt]:
        passed: dict[int, list[int]] = {}
        for member, node in zip(*(found.tolist() for found in self._on_members()), strict=True):
            passed.setdefault(member, []).append(node)
        if not passed:
            return
        meeting: list[list[int]] = [[] for _ in self.points]
        for row, node in enumerate(self.ends.ravel().tolist()):
            meeting[node].append(row // 2)
        members, nodes = self.structure.member_ids, self.structure.node_ids
        for member, (node, *more) in passed.items():
            name, others = members[member], meeting[node]
            place = "members", name
            fact = f"member {name!r} runs through node {nodes[node]!r} and is not joined to it"
            fact += f", nor to {len(more):,} more on its way" * bool(more)
            cosines = np.abs(self.direction[others] @ self.direction[member])
            if others and cosines.max() > np.cos(2 * _NEAR):
                other = members[others[cosines.argmax()]]
                message = (
                    f"{fact}. It overlaps member {other!r}, so that length counts twice; "
                    "keep one member between each node and the next"
                )
                yield Doubt("overlap", place, message, f"{name!r} over {other!r}")
            else:
                message = f"{fact}; split the member there, or move the node clear of it"
                yield Doubt("passed", place, message, f"{name!r} through {nodes[node]!r}")
