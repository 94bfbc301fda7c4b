"""A design member by member: what an engineer orders and checks."""

from typing import Any, NamedTuple

import jax
import numpy as np

from jaxtruss.trusses.problem import TrussProblem


class ScheduleRow(NamedTuple):
    """One member, in the problem's units. Force, stress and case are those that govern it."""

    member: str
    group: str
    start: str
    end: str
    section: str | None  # its name in a catalog
    area: float
    length: float
    weight: float
    force: float  # tension is positive
    stress: float
    case: str | None
    limit: str | None  # "stress" (buckling included) or "slenderness"; None if it has neither
    utilisation: float | None  # 1 at the limit


def member_schedule(problem: TrussProblem, x: Any) -> list[ScheduleRow]:
    """A row per member. A member with no limit shows its largest force."""
    x, structure = np.asarray(x, problem.dtype), problem.structure
    strut, _, mass = jax.device_get(jax.jit(lambda p, x: p.members(p.decoder(x)))(problem, x))
    stresses = np.asarray(problem.respond(x).stresses)
    cases = {name: row for row, name in enumerate(structure.cases.names)}
    ratios = np.asarray(problem.evaluate(x).constraints) + 1
    governing: dict[str | None, tuple[float, str, str | None]] = {}
    for label, ratio in zip(problem.labels(), ratios.tolist(), strict=True):
        if label.member is not None and ratio > governing.get(label.member, (-1,))[0]:
            governing[label.member] = ratio, label.kind, label.case
    sections = {
        variable.name: variable.sections[round(value)].name
        for variable, value in zip(problem.variables, x.tolist(), strict=True)
        if variable.sections
    }
    groups, rows = list(structure.groups), []
    for row, (name, member) in enumerate(structure.truss.members.items()):
        largest = structure.cases.names[np.abs(stresses[:, row]).argmax()] if cases else None
        utilisation, limit, case = governing.get(name, (None, None, largest))
        stress = 0.0 if case is None else float(stresses[cases[case], row])
        group, area = groups[structure.group_of[row]], float(strut.area[row])
        size: Any = sections.get(group), area, float(strut.length[row]), float(mass[row])
        demand: Any = stress * area, stress, case, limit, utilisation
        rows.append(ScheduleRow(name, group, *member.nodes, *size, *demand))
    return rows
