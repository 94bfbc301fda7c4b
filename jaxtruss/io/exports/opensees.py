"""A script that analyses a design again in OpenSeesPy, and holds none of our results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jaxtruss.files import write_atomically
from jaxtruss.io.exports.solved import Solved

_HEAD = '''"""Analyses a truss design in OpenSeesPy (pip install openseespy). Written by jaxtruss.

Prints JSON: displacements and reactions [case][node][axis], stresses [case][member] with tension
positive, and frequencies in Hz, in the order and the units of the tables below.
"""

import json
import math

import openseespy.opensees as ops
'''

_BODY = """
TAGS = {name: tag for tag, name in enumerate(NODES, 1)}
AXES = len(next(iter(NODES.values())))


def length(start, end):
    return math.dist(NODES[start], NODES[end])


def build():
    ops.wipe()
    ops.model("basic", "-ndm", AXES, "-ndf", AXES)
    for name, point in NODES.items():
        ops.node(TAGS[name], *point)
    for name, held in SUPPORTS.items():
        ops.fix(TAGS[name], *(int(axis in held) for axis in "xyz"[:AXES]))
    for name, mass in MASSES.items():
        ops.mass(TAGS[name], *[mass * DYNAMIC_MASS] * AXES)
    materials = {name: tag for tag, name in enumerate(MATERIALS, 1)}
    for name, (modulus, _) in MATERIALS.items():
        ops.uniaxialMaterial("Elastic", materials[name], modulus)
    for tag, (start, end, area, material) in enumerate(MEMBERS.values(), 1):
        mass = ("-rho", MATERIALS[material][1] * area * DYNAMIC_MASS, "-cMass", CONSISTENT_MASS)
        ops.element("Truss", tag, TAGS[start], TAGS[end], area, materials[material], *mass)
    ops.constraints("Plain")
    ops.numberer("RCM")


def solve(forces, gravity):
    build()
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for name, force in forces.items():
        ops.load(TAGS[name], *force)
    for start, end, area, material in MEMBERS.values() if any(gravity) else ():
        half = MATERIALS[material][1] * area * length(start, end) / 2
        for name in (start, end):
            ops.load(TAGS[name], *(half * pull for pull in gravity))
    ops.system("UmfPack")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    if ops.analyze(1) != 0:
        raise SystemExit("the analysis failed")
    ops.reactions()
    areas = (area for _, _, area, _ in MEMBERS.values())
    return {
        "displacements": [ops.nodeDisp(tag) for tag in TAGS.values()],
        "stresses": [ops.basicForce(tag)[0] / area for tag, area in enumerate(areas, 1)],
        "reactions": [ops.nodeReaction(tag) for tag in TAGS.values()],
    }


def frequencies():
    build()
    free = AXES * len(NODES) - sum(map(len, SUPPORTS.values()))
    # ARPACK can lose the last modes that it is asked for, where a frequency is repeated.
    spare = MODES + 8
    if free <= max(300, 2 * spare + 8):
        values = ops.eigen("-fullGenLapack", MODES)
    else:
        values = ops.eigen("-genBandArpack", spare)[:MODES]
    return [math.sqrt(value) / math.tau for value in values]


def analyze():
    cases = [solve(forces, GRAVITY[name]) for name, forces in LOADS.items()]
    weight = sum(MATERIALS[m][1] * area * length(a, b) for a, b, area, m in MEMBERS.values())
    result = {"weight": weight, "cases": list(LOADS)}
    for key in ("displacements", "stresses", "reactions"):
        result[key] = [case[key] for case in cases]
    if MODES:
        result["frequencies"] = frequencies()
    return result


if __name__ == "__main__":
    print(json.dumps(analyze()))
"""


def _table(title: str, entries: Iterable[tuple[str, Any]]) -> str:
    # Names appear only as escaped literals: never in a comment, which a line break would end.
    lines = "".join(f"    {name!a}: {value!a},\n" for name, value in entries)
    return f"{title}\n{lines}}}"


def write_script(solved: Solved, path: Path) -> None:
    structure = solved.structure
    truss, cases, nodes = structure.truss, structure.cases, structure.node_ids
    members = (
        (row.member, (row.start, row.end, row.area, structure.groups[row.group].material))
        for row in solved.rows
    )
    loads = (
        (name, {node: force for node, force in zip(nodes, forces, strict=True) if any(force)})
        for name, forces in zip(cases.names, cases.forces.tolist(), strict=False)
    )
    materials = ((name, (m.modulus, m.density)) for name, m in truss.materials.items())
    parts = [
        _HEAD,
        f"NAME = {truss.name!a}",
        f"UNITS = {dict(truss.units)!a}",
        _table("MATERIALS = {  # modulus, density", materials),
        _table("NODES = {", zip(nodes, solved.coordinates.tolist(), strict=True)),
        _table("SUPPORTS = {", truss.supports.items()),
        _table("MEMBERS = {  # start, end, area, material", members),
        _table("LOADS = {  # by case or combination, with its factors applied", loads),
        _table(
            "GRAVITY = {  # force on a unit of member mass",
            zip(cases.names, cases.gravity.tolist(), strict=False),
        ),
        _table("MASSES = {", truss.masses.items()),
        f"DYNAMIC_MASS = {1 / truss.units.stiffness_over_mass!r}  # in force s2/length",
        f"CONSISTENT_MASS = {int(truss.mass_matrix == 'consistent')}",
        f"MODES = {max((limit.mode for limit in truss.frequency_limits), default=0)}",
        _BODY,
    ]
    write_atomically(path, "\n".join(parts))
