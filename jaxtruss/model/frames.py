"""The nodes and members of common structures, from a few dimensions in metres."""

import math
from dataclasses import dataclass, field
from itertools import pairwise, product
from operator import add

from jaxtruss.errors import InputError
from jaxtruss.model.capacity import MEMBERS


@dataclass
class Frame:
    nodes: dict[str, list[float]] = field(default_factory=dict)
    members: list[tuple[str, str, str]] = field(default_factory=list)  # start, end, group
    supports: dict[str, str] = field(default_factory=dict)
    # What each loaded node carries: plan area, or for a girder or a tower, length.
    shares: dict[str, float] = field(default_factory=dict)
    # Where a roof slopes, the level components of a unit suction on each node's share.
    leans: dict[str, list[float]] = field(default_factory=dict)

    def node(self, name: str, *point: float) -> str:
        self.nodes[name] = [round(coordinate, 9) + 0.0 for coordinate in point]
        return name

    def chain(self, nodes: list[str], group: str) -> None:
        self.members += [(start, end, group) for start, end in pairwise(nodes)]

    def share(self, nodes: list[str], axis: int) -> None:
        """Give each node of a line half of the length on either side of it."""
        for pair in pairwise(nodes):
            length = self.nodes[pair[1]][axis] - self.nodes[pair[0]][axis]
            for node in pair:
                self.shares[node] = self.shares.get(node, 0) + length / 2


def block(sides: list[float], panels: int, *, on_a_wall: bool) -> Frame:
    """A rectangle or a box of nodes, braced in every cell. The last side is the height.

    It is loaded at the middle of its far end, or if it rests on its ends, of its underside.
    """
    if panels % 2 and not on_a_wall:
        raise InputError(f"panels: must be even, for a node at midspan, not {panels}")
    counts = [panels, *(2 * max(round(panels * side / sides[0] / 2), 1) for side in sides[1:])]
    MEMBERS.check(math.prod(count + 1 for count in counts) * (2 ** len(sides) - 1), "panels")
    frame, names = Frame(), {}
    for place in product(*(range(count + 1) for count in counts)):
        point = (side * at / count for side, at, count in zip(sides, place, counts, strict=True))
        names[place] = frame.node("-".join(map(str, place)), *point)
    for place, step in product(names, list(product((0, 1), repeat=len(sides)))[1:]):
        if (other := tuple(map(add, place, step))) in names:
            frame.chain([names[place], names[other]], "grid")
    axes, middle = "xyz"[: len(sides)], [count // 2 for count in counts]
    if on_a_wall:
        frame.supports = {name: axes for place, name in names.items() if not place[0]}
        frame.shares = {names[(panels, *middle[1:])]: 1}
    else:
        corners = product(*((0, count) for count in counts[:-1]), [0])
        frame.supports = {names[place]: axes[bool(place[0]) :] for place in corners}
        frame.shares = {names[(*middle[:-1], 0)]: 1}
    return frame


def girder(kind: str, span: float, depth: float, rise: float, panels: int) -> Frame:
    """A simply supported girder, `depth` deep at its ends and `rise` more at midspan."""
    MEMBERS.check(4 * panels + 3, "panels")
    if panels < 2 or (panels % 2 and kind != "warren"):
        even = "" if kind == "warren" else "even and "
        raise InputError(f"panels: must be {even}at least 2 for a {kind} girder, not {panels}")
    frame, steps = Frame(), [index / panels for index in range(panels + 1)]
    bottom = [frame.node(f"B{index}", span * at, 0) for index, at in enumerate(steps)]
    if kind == "warren":
        steps = [0, *((left + right) / 2 for left, right in pairwise(steps)), 1]
    top = [
        frame.node(f"T{index}", span * at, depth + rise * (1 - abs(2 * at - 1)))
        for index, at in enumerate(steps)
    ]
    frame.chain(top, "top chord")
    frame.chain(bottom, "bottom chord")
    posts = [(bottom[0], top[0]), (bottom[-1], top[-1])]
    for post in posts if kind == "warren" else zip(bottom, top, strict=True):
        frame.chain(list(post), "verticals")
    for left in range(panels):
        if kind == "warren":
            frame.chain([bottom[left], top[left + 1], bottom[left + 1]], "diagonals")
        elif (left < panels / 2) == (kind == "pratt"):  # Pratt's fall towards midspan
            frame.chain([top[left], bottom[left + 1]], "diagonals")
        else:
            frame.chain([bottom[left], top[left + 1]], "diagonals")
    frame.supports = {bottom[0]: "xy", bottom[-1]: "y"}
    frame.share(top, 0)
    heights = [frame.nodes[node][1] for node in (top[0], *top, top[-1])]
    frame.leans = {node: [(heights[at] - heights[at + 2]) / 2] for at, node in enumerate(top)}
    return frame


def tower(height: float, width: float, top_width: float, panels: int) -> Frame:
    """Four legs, with crossed braces on each face and a braced ring at each level."""
    MEMBERS.check(17 * panels, "panels")
    frame, corners = Frame(), {"A": (-1, -1), "B": (1, -1), "C": (1, 1), "D": (-1, 1)}
    levels = []
    for level in range(panels + 1):
        half, z = (width + (top_width - width) * level / panels) / 2, height * level / panels
        levels.append(
            [frame.node(f"{c}{level}", x * half, y * half, z) for c, (x, y) in corners.items()]
        )
    for level, (below, above) in enumerate(pairwise(levels)):
        third = ("lower", "middle", "upper")[3 * level // panels]
        for corner in range(4):
            frame.chain([below[corner], above[corner]], f"{third} legs")
            frame.chain([below[corner], above[corner - 1]], f"{third} braces")
            frame.chain([below[corner - 1], above[corner]], f"{third} braces")
        frame.chain([*above, above[0], above[2]], "rings")
    frame.supports = dict.fromkeys(levels[0], "xyz")
    for leg in zip(*levels, strict=True):
        frame.share(list(leg), 2)
    return frame


def grid(span: float, width: float, depth: float, panels: int) -> Frame:
    """A square-on-square offset grid, which rests on the edge of its top layer."""
    MEMBERS.check(8 * panels * max(panels * width / span, 2), "panels")
    if panels < 2:
        raise InputError(f"panels: must be at least 2 for a grid, not {panels}")
    frame, across = Frame(), max(round(panels * width / span), 2)
    a, b = span / panels, width / across
    for i, j in product(range(panels + 1), range(across + 1)):
        node = frame.node(f"T{i}_{j}", i * a, j * b, depth)
        edges = (i in (0, panels)) + (j in (0, across))
        frame.shares[node] = a * b / 2**edges
        frame.supports |= {node: "z"} if edges else {}
    for i, j in product(range(panels), range(across)):
        node = frame.node(f"B{i}_{j}", (i + 0.5) * a, (j + 0.5) * b, 0)
        frame.members += [(node, f"T{i + p}_{j + q}", "webs") for p in (0, 1) for q in (0, 1)]
    for layer, group, extra in (("T", "top chords", 1), ("B", "bottom chords", 0)):
        rows = [[f"{layer}{i}_{j}" for i in range(panels + extra)] for j in range(across + extra)]
        for line in (*rows, *zip(*rows, strict=True)):
            frame.chain(list(line), group)
    frame.supports |= {"T0_0": "xyz", f"T{panels}_0": "yz"}
    return frame


def dome(span: float, rise: float, rings: int) -> Frame:
    """A single layer of triangles on a sphere, in six sectors, pinned round its edge."""
    MEMBERS.check(9 * rings**2, "rings")
    if rise > span / 2:
        raise InputError(f"rise: must be at most half the span, {span / 2:g}, not {rise:g}")
    frame, opening = Frame(), 2 * math.atan2(rise, span / 2)
    radius = span / 2 / math.sin(opening)

    def slope(ring: float) -> float:
        return opening * min(max(ring, 0), rings) / rings

    def reach(ring: float) -> float:
        return radius * math.sin(slope(ring))

    def outline(ring: float) -> float:
        """The area of the cap above a ring, seen from the side."""
        return radius**2 * (slope(ring) - math.sin(2 * slope(ring)) / 2)

    def name(ring: int, step: int) -> str:
        return f"R{ring}_{step % (6 * ring or 1)}"

    for ring in range(rings + 1):
        count, z = 6 * ring or 1, rise - radius * (1 - math.cos(opening * ring / rings))
        lean = (outline(ring + 0.5) - outline(ring - 0.5)) * math.sin(math.pi / count)
        for step in range(count):
            angle = math.tau * step / count
            point = reach(ring) * math.cos(angle), reach(ring) * math.sin(angle), z
            node = frame.node(name(ring, step), *point)
            frame.shares[node] = math.pi * (reach(ring + 0.5) ** 2 - reach(ring - 0.5) ** 2) / count
            frame.leans[node] = [lean * math.cos(angle), lean * math.sin(angle)]
            frame.supports |= {node: "xyz"} if ring == rings else {}
        for step in range(6 * ring):
            inner = step - step // ring
            group = "diagonals" if step % ring else "ribs"
            for below in (inner - 1, inner) if step % ring else (inner,):
                frame.chain([name(ring - 1, below), name(ring, step)], group)
            if ring < rings:  # a member between two pins would carry nothing
                frame.chain([name(ring, step), name(ring, step + 1)], "rings")
    return frame
