"""A truss with fewer nodes or members, under all that still applies of its loads and limits."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from jaxtruss.model.schema import Group, Truss
from jaxtruss.model.structure import Structure


def on_nodes(structure: Structure, kept: Collection[str]) -> dict[str, Any]:
    """The fields of a `Truss` that name nodes, for just these. A span keeps its present length."""
    truss = structure.truss

    def own(table: Mapping[str, Any]) -> dict[str, Any]:
        return {node: value for node, value in table.items() if node in kept}

    limits = []
    for entry in truss.displacement_limits:
        nodes = entry.nodes and [node for node in entry.nodes if node in kept]
        if nodes != []:
            named = {"nodes": nodes} if nodes else {}
            limits.append(entry.model_copy(update={"limit": structure.length_of(entry), **named}))
    fields: dict[str, Any] = {
        key: own(getattr(truss, key)) for key in ("nodes", "supports", "springs", "masses")
    }
    for key in ("load_cases", "settlements"):
        fields[key] = {case: own(table) for case, table in getattr(truss, key).items()}
    fields["displacement_limits"] = limits
    return {key: value for key, value in fields.items() if getattr(truss, key)}


def remainder(structure: Structure, groups: np.ndarray, nodes: np.ndarray) -> Truss:
    """With the `groups` and `nodes` that these masks keep. None of it is removable any more."""
    truss = structure.truss
    names = {name for name, kept in zip(structure.groups, groups, strict=True) if kept}
    members = {n: member for n, member in truss.members.items() if (member.group or n) in names}

    def settled(group: Group) -> Group:
        return group.model_copy(update={"removable": None}) if group.removable else group

    fields = on_nodes(structure, {structure.node_ids[row] for row in np.flatnonzero(nodes)})
    fields["members"], fields["defaults"] = members, settled(truss.defaults)
    fields["groups"] = {name: settled(own) for name, own in truss.groups.items() if name in names}
    if truss.temperatures:
        fields["temperatures"] = {
            case: {n: change for n, change in changes.items() if n in members or n in names}
            for case, changes in truss.temperatures.items()
        }
    if truss.most_sections and not any(isinstance(structure.groups[n].area, str) for n in names):
        fields["most_sections"] = None
    return truss.model_copy(update=fields)
