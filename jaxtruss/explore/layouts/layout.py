"""A layout as its user gets it: an ordinary problem, and how near the plastic optimum it is."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from jaxtruss.errors import InputError
from jaxtruss.explore.layouts.adding import candidates, optimum
from jaxtruss.explore.layouts.building import Built, built
from jaxtruss.explore.layouts.domain import Domain
from jaxtruss.model.checks import checked_truss
from jaxtruss.model.doubts import doubts
from jaxtruss.model.fields import plain
from jaxtruss.model.quantities import read_quantity
from jaxtruss.model.remainder import on_nodes
from jaxtruss.model.schema import Truss


@dataclass(frozen=True)
class Layout:
    """What `layout` found, in the problem's units. `jaxtruss.load` takes its `truss`."""

    lower_bound: float  # the plastic optimum over all pairs of the given nodes
    weight: float  # of `truss`, for strength alone and at least the least area
    candidates: int  # the pairs of nodes that keep clear
    truss: Truss = field(repr=False)
    areas: dict[str, float] = field(repr=False)  # those that give `weight`
    forces: dict[str, list[float]] = field(repr=False)  # in each strength case; tension is positive
    warnings: list[str] = field(repr=False)
    domain: Truss = field(repr=False)
    clear: list[list[list[float]]] = field(repr=False)  # the corners of each region

    def to_json(self) -> dict[str, Any]:
        keys = "lower_bound", "weight", "candidates", "areas", "forces", "warnings"
        counts = {"nodes": len(self.truss.nodes), "members": len(self.truss.members)}
        return {key: getattr(self, key) for key in keys} | counts


def lay_out(
    truss: Truss, clear: Sequence[Any], joint_cost: float | str, progress: Callable[[float], None]
) -> Layout:
    domain = Domain(truss, clear)
    joint, pairs = _length(joint_cost, truss) / domain.size, candidates(domain)
    stages = 2 if joint else 1
    with threadpool_limits(1, "blas"):
        best = chosen = optimum(domain, pairs, 0.0, lambda share: progress(0.9 * share / stages))
        if joint:
            chosen = optimum(domain, pairs, joint, lambda share: progress(0.45 + 0.45 * share))
        progress(0.9)
        frame, plastic = found = built(domain, chosen, joint)
    laid = _as_truss(domain, found)
    progress(1.0)
    unit_force = domain.unit_area * float(domain.group.tension or 0)
    return Layout(
        lower_bound=best.bound * domain.unit_weight,
        weight=float(frame.lengths @ plastic.areas) * domain.unit_weight,
        candidates=len(pairs),
        truss=laid,
        areas=dict(zip(laid.members, (plastic.areas * domain.unit_area).tolist(), strict=True)),
        forces=dict(zip(laid.members, (plastic.forces.T * unit_force + 0.0).tolist(), strict=True)),
        warnings=[*_warnings(domain, found), *map(str, doubts(laid))],
        domain=truss,
        clear=[corners.tolist() for corners in domain.corners],
    )


def _length(joint_cost: float | str, truss: Truss) -> float:
    try:
        length = read_quantity(str(plain(joint_cost)), "length", dict(truss.units))
    except ValueError as error:
        raise InputError(f"joint cost: {error}") from None
    if not 0 <= length < math.inf:
        raise InputError(f"joint cost: must be a length of 0 or more, not {length:g}")
    return length


def _as_truss(domain: Domain, found: Built) -> Truss:
    structure, frame = domain.structure, found.frame
    fresh = (name for number in count(1) if (name := f"x{number}") not in structure.node_index)
    names = [structure.node_ids[node] if node >= 0 else next(fresh) for node in frame.nodes]
    moved = (frame.points * domain.size + domain.origin).round(9 - round(math.log10(domain.size)))
    has_stayed = (frame.points == frame.of_joints(domain.points)).all(axis=1) & (frame.nodes >= 0)
    points = np.where(has_stayed[:, None], frame.of_joints(structure.coordinates), moved + 0.0)
    document = structure.truss.model_copy(update=on_nodes(structure, set(names))).document()
    for key in ("groups", "shape", "temperatures"):
        document.pop(key, None)
    group = domain.group.model_dump(mode="json", exclude_none=True, exclude={"removable"})
    if not isinstance(domain.group.area, str):
        document.pop("most_sections", None)
    members = {
        str(number): {"nodes": [names[start], names[end]]}
        for number, (start, end) in enumerate(frame.ends.tolist(), 1)
    }
    nodes = dict(zip(names, points.tolist(), strict=True))
    return checked_truss(document | {"nodes": nodes, "members": members, "defaults": group})


def _warnings(domain: Domain, found: Built) -> Iterator[str]:
    structure, unit = domain.structure, domain.structure.truss.units.length
    if any(vars(kind) != vars(domain.group) for kind in structure.kinds):
        yield (
            "groups: the given members differ in their sizes or limits, and all the new ones take "
            "one set, which the result states as its defaults; check those"
        )
    if structure.truss.shape:
        yield "shape: the layout variables are dropped, and the nodes were taken as drawn"
    if (needed := found.plastic.areas.max()) > domain.most_area * (1 + 1e-9):
        yield (
            f"a member needs an area of {needed * domain.unit_area:.3g} {unit}², and the largest "
            f"allowed is {domain.most_area * domain.unit_area:.3g}; allow more, or a deeper domain"
        )
