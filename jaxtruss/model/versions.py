"""Which version of the problem format a truss needs."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from jaxtruss.errors import Place

THIRD = "jaxtruss-problem/3"
_KEYS = ("stability", "springs", "settlements", "temperatures", "most_sections")
_GROUP_KEYS = ("length_factor", "buckling_length", "tension_only", "removable", "section")


def third_version_places(truss: Any) -> Iterator[Place]:
    """Where a `Truss` uses version 3, apart from its catalogs, which may be bundled ones.

    A key that is empty, null or false is no use of it.
    """
    yield from ((key,) for key in _KEYS if getattr(truss, key))
    for name, material in truss.materials.items():
        if material.expansion is not None:
            yield "materials", name, "expansion"
    groups = {("defaults",): truss.defaults} | {("groups", n): g for n, g in truss.groups.items()}
    for place, group in groups.items():
        yield from ((*place, key) for key in _GROUP_KEYS if getattr(group, key))
        if (rule := group.buckling) and (
            rule.rule in ("aisc-360", "curve") or getattr(rule, "k", 1) is None
        ):
            yield *place, "buckling"
    for row, entry in enumerate(truss.displacement_limits):
        if isinstance(entry.limit, str):
            yield "displacement_limits", row, "limit"
    yield from (("shape", name, "step") for name, entry in truss.shape.items() if entry.step)


def drop_idle_keys(document: dict[str, Any]) -> None:
    """Take out of a document the keys that its version does not know, which say nothing."""
    for variable in document.get("shape", {}).values():
        if variable.get("step", 0) is None:
            del variable["step"]
    if document["format"] >= THIRD:
        return
    groups = document.get("defaults", {}), *document.get("groups", {}).values()
    materials = document["materials"].values()
    for entries, keys in (([document], _KEYS), (materials, ["expansion"]), (groups, _GROUP_KEYS)):
        for entry, key in product(entries, keys):
            entry.pop(key, None)


def first_version_of(truss: Any) -> str:
    """The earliest format that can hold a `Truss`."""
    sections = (section for catalog in truss.catalogs.values() for section in catalog)
    if any(third_version_places(truss)) or any(isinstance(s.radius, tuple) for s in sections):
        return THIRD
    combines = truss.combinations or (truss.self_weight and truss.self_weight.case)
    return f"jaxtruss-problem/{2 if combines else 1}"
