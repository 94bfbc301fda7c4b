"""Checks that span several keys of a truss: ids, dimensions and what each rule needs."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from jaxtruss.errors import DocumentError, Fault, Place, unknown
from jaxtruss.model import action_checks, physical_checks
from jaxtruss.model.capacity import check_size
from jaxtruss.model.findings import Findings, Unknown, known, with_components
from jaxtruss.model.salvage import salvage
from jaxtruss.model.schema import Euler, Gb50017, Group, Truss, section_named
from jaxtruss.model.sections import BUNDLED
from jaxtruss.model.validation import validate
from jaxtruss.model.versions import THIRD, third_version_places

# Finding the nearest name is slow, and only the first faults are shown.
_MOST_SUGGESTIONS = 50
# Past this, the square of a length overflows.
_FARTHEST = 1e150


def checked_truss(document: Any, source: str = "", faults: Iterable[Fault] = ()) -> Truss:
    """A mapping (or a `Truss`) as a consistent `Truss`, or a `DocumentError` with its faults.

    `faults` are those already found in reading the document.
    """
    if isinstance(document, Mapping | Truss):
        check_size(dict(document), source)
        _check_format(dict(document).get("format"), source)
    try:
        truss = validate(Truss, document, source)
    except DocumentError as error:
        # A check that looks for something missing would blame the entries that were set aside.
        rest = salvage(document, error.faults)
        more = _faults(rest, (_geometry, _group_names, _loads, _limits, _shape)) if rest else []
        raise DocumentError([*faults, *error.faults, *more], source) from None
    checks = (
        *(_version, _geometry, _group_names, _groups, _catalogs, _loads, _actions),
        *(action_checks.springs, action_checks.settlements, action_checks.temperatures),
        *(_limits, _most_sections, _shape, _removable),
        *(physical_checks.catalog_radii, physical_checks.densities, physical_checks.vibrating_mass),
    )
    if found := [*faults, *_faults(truss, checks)]:
        raise DocumentError(found, source)
    return truss


def _check_format(stated: Any, source: str) -> None:
    kind, _, version = stated.partition("/") if isinstance(stated, str) else ("", "", "")
    if kind == "jaxtruss-problem" and version.isdigit() and version not in ("0", "1", "2", "3"):
        fault = Fault(("format",), f"{stated[:60]!r} is newer than this version; upgrade jaxtruss")
        raise DocumentError([fault], source)


def _faults(truss: Truss, checks: Iterable[Any]) -> list[Fault]:
    faults = []
    for row, found in enumerate(chain.from_iterable(check(truss) for check in checks)):
        if isinstance(found, Unknown):
            message = f"unknown {found.kind} {found.name[:80]!r}"
            if row < _MOST_SUGGESTIONS:
                message = unknown(found.kind, found.name, found.names)
            found = Fault(found.place, found.preface + message)
        faults.append(found)
    return list(dict.fromkeys(faults))


def _version(truss: Truss) -> Iterator[Fault]:
    if "format" in truss.model_fields_set and truss.format < THIRD:
        for place in islice(third_version_places(truss), 1):
            yield Fault(place, f"is not part of {truss.format}; raise the format to {THIRD!r}")


def _in_plane(place: Place, directions: str, truss: Truss) -> Iterator[Fault]:
    if "z" in directions and truss.axes == "xy":
        yield Fault(place, "a planar truss has no z; use x and y, or give nodes three coordinates")


def _geometry(truss: Truss) -> Findings:
    dimension = len(truss.axes)
    for name, point in truss.nodes.items():
        if len(point) != dimension:
            yield Fault(
                ("nodes", name), f"has {len(point)} coordinates but the first node has {dimension}"
            )
        elif math.hypot(*point) > _FARTHEST:
            yield Fault(("nodes", name), "is too far from the origin to compute with; check it")
    for name, directions in truss.supports.items():
        yield from known(("supports", name), "node", name, truss.nodes)
        yield from _in_plane(("supports", name), directions, truss)
    moving = {move.node for variable in truss.shape.values() for move in variable.moves}
    nodes = truss.nodes
    for name, member in truss.members.items():
        start, end = member.nodes
        if start not in nodes or end not in nodes:
            for side, node in enumerate(member.nodes):
                yield from known(("members", name, "nodes", side), "node", node, nodes)
        coincide = start in nodes and nodes[start] == nodes.get(end)
        if start == end or (coincide and moving.isdisjoint(member.nodes)):
            yield Fault(
                ("members", name),
                f"has zero length: nodes {start!r} and {end!r} coincide; join two separate nodes",
            )


def _group_names(truss: Truss) -> Findings:
    stated = {("defaults",): truss.defaults} | {("groups", n): g for n, g in truss.groups.items()}
    for place, group in stated.items():
        if group.material is not None:
            yield from known((*place, "material"), "material", group.material, truss.materials)
        if isinstance(group.area, str) and group.area not in truss.catalogs:
            yield Unknown((*place, "area"), "catalog", group.area, [*truss.catalogs, *BUNDLED])


def _groups(truss: Truss) -> Findings:
    used = dict.fromkeys(member.group or name for name, member in truss.members.items())
    lacking = {name for name, rows in truss.catalogs.items() if not all(s.radius for s in rows)}
    sound = set()
    for name, group in truss.resolved_groups().items():
        if name not in used:
            yield Unknown(("groups", name), "group", name, used, "no member is in it: ")
            continue
        if id(group) in sound:
            continue
        own = truss.groups[name].model_fields_set if name in truss.groups else set()
        has_radius = group.radius is not None or (
            isinstance(group.area, str) and group.area not in lacking
        )
        faults = list(_group_faults(truss, group, has_radius))
        if not faults:
            sound.add(id(group))
        for key, message in faults:
            # A fault in the defaults is reported once, not for each group that inherits it.
            inherited = key not in own and (
                name not in truss.groups or key in truss.defaults.model_fields_set
            )
            if inherited and truss.groups and key not in truss.defaults.model_fields_set:
                message = f"for the group {name!r}, which is not listed, it {message}"
            yield Fault(("defaults", key) if inherited else ("groups", name, key), message)


def _group_faults(truss: Truss, group: Group, has_radius: bool) -> Iterator[tuple[str, str]]:
    if group.material is None:
        yield "material", f"is missing; name one of {', '.join(islice(truss.materials, 8))}"
    if group.area is None:
        yield "area", "is missing; give [low, high], a number or the name of a catalog"
    if isinstance(group.buckling, Gb50017) and group.compression is None:
        yield "buckling", "the gb50017 rule scales 'compression'; give that too"
    if group.length_factor and group.buckling_length:
        yield "buckling_length", "says what 'length_factor' does; keep one of the two"
    if group.section is not None and not isinstance(group.area, str):
        yield "section", "needs the catalog that it is in; name that as the 'area'"
    elif group.section is not None:
        sections = truss.catalogs.get(str(group.area), [])
        if sections and section_named(sections, group.section) is None:
            names = [section.name for section in sections if section.name]
            yield "section", unknown("section", group.section, names)
    by_area = isinstance(group.buckling, Euler) and group.buckling.k is not None
    needs_radius = {
        "buckling": group.buckling is not None and not by_area,
        "slenderness": group.slenderness is not None,
    }
    for key, needed in needs_radius.items():
        if needed and not has_radius:
            yield key, "needs a radius of gyration; give 'radius' here or on every section"
    if any(needs_radius.values()) and (message := physical_checks.impossible_law(truss, group)):
        yield "radius", message


def _catalogs(truss: Truss) -> Iterator[Fault]:
    for name, sections in truss.catalogs.items():
        names: set[str | None] = set()
        areas = Counter(section.area for section in sections)
        for row, section in enumerate(sections):
            place = ("catalogs", name, row)
            if section.name is None and areas[section.area] > 1:
                yield Fault(place, f"the area {section.area:g} is repeated; drop it or name it")
            elif section.name is not None and section.name in names:
                yield Fault(place, f"the name {section.name!r} is repeated; give each its own")
            names.add(section.name)


def _loads(truss: Truss) -> Findings:
    cases = truss.case_names
    for case, forces in truss.load_cases.items():
        for node, force in forces.items():
            place = ("load_cases", case, node)
            yield from known(place, "node", node, truss.nodes)
            yield from with_components(place, force, truss)
    for node in truss.masses:
        yield from known(("masses", node), "node", node, truss.nodes)
    for name, combination in truss.combinations.items():
        for case in combination.factors:
            place = ("combinations", name, "factors")
            yield from known(place, "load case", case, cases)
    if weight := truss.self_weight:
        yield from _in_plane(("self_weight", "direction"), weight.direction, truss)
        if weight.case is not None:
            yield from known(("self_weight", "case"), "load case", weight.case, cases)


def _actions(truss: Truss) -> Iterator[Fault]:
    if truss.combinations and truss.self_weight and truss.self_weight.case is None:
        yield Fault(
            ("self_weight", "case"),
            "is missing; with combinations, name the load case whose factor self-weight takes",
        )
    loaded = truss.case_names or truss.self_weight
    if not (loaded or truss.frequency_limits):
        yield Fault(
            (), "nothing acts on the truss; give load_cases, self_weight or frequency_limits"
        )
    uses = {combination.use for combination in truss.combinations.values()}
    if truss.stability and (not loaded or uses == {"deflection"}):
        yield Fault(("stability",), "holds in the cases for strength, and there is none; add one")


def _limits(truss: Truss) -> Findings:
    for row, limit in enumerate(truss.displacement_limits):
        place = ("displacement_limits", row)
        for node in limit.nodes or ():
            yield from known((*place, "nodes"), "node", node, truss.nodes)
        yield from _in_plane((*place, "directions"), limit.directions or "", truss)
    freedoms = len(truss.nodes) * len(truss.axes) - sum(map(len, truss.supports.values()))
    if freedoms <= 0:
        yield Fault(("supports",), "every node is held in every direction; free at least one")
    for row, frequency in enumerate(truss.frequency_limits):
        if frequency.mode > freedoms > 0:
            yield Fault(("frequency_limits", row, "mode"), f"the truss has only {freedoms} modes")


def _most_sections(truss: Truss) -> Iterator[Fault]:
    if truss.most_sections is None:
        return
    listed = [group for group in truss.resolved_groups().values() if isinstance(group.area, str)]
    fixed = {
        section_named(truss.catalogs.get(catalog, ()), name)
        for catalog, name in {(str(g.area), g.section) for g in listed if g.section}
    } - {None}
    if not listed:
        yield Fault(("most_sections",), "no group's 'area' is a catalog; name one, or drop this")
    elif len(fixed) > truss.most_sections:
        yield Fault(
            ("most_sections",),
            f"groups are fixed to {len(fixed)} different sections; allow at least as many",
        )


def _removable(truss: Truss) -> Iterator[Fault]:
    if not (truss.shape or truss.most_sections):
        return
    removable = {name: group for name, group in truss.resolved_groups().items() if group.removable}
    if truss.shape and removable:
        yield Fault(
            ("shape",),
            "cannot go with 'removable' groups; choose the bars first, or run jaxtruss layout",
        )
    for name in islice((name for name, group in removable.items() if group.section), 1):
        if truss.most_sections:
            yield Fault(
                ("most_sections",),
                f"cannot count the fixed 'section' of the 'removable' group {name!r}; drop a key",
            )


def _shape(truss: Truss) -> Findings:
    groups = truss.resolved_groups() if truss.shape else {}
    movers: dict[tuple[str, str], str] = {}
    for name, variable in truss.shape.items():
        if name in groups and isinstance(groups[name].area, str | tuple):
            yield Fault(("shape", name), "a group has this name too; rename one of them")
        for row, move in enumerate(variable.moves):
            place = ("shape", name, "moves", row)
            yield from known((*place, "node"), "node", move.node, truss.nodes)
            yield from _in_plane((*place, "direction"), move.direction, truss)
            if earlier := movers.get((move.node, move.direction)):
                yield Fault(
                    place, f"{earlier!r} already sets {move.direction} of node {move.node!r}"
                )
            movers[move.node, move.direction] = name
