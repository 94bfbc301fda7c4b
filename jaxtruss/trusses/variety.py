"""`most_sections` as a constraint: g = different sections/limit − 1."""

from typing import Any, Self

import numpy as np

from jaxtruss.errors import DocumentError, Fault
from jaxtruss.model.schema import Section
from jaxtruss.model.structure import Structure
from jaxtruss.problems import variety


def _identity(section: Section) -> tuple[Any, ...]:
    return section.name, section.area, section.radii


class Variety(variety.Variety):
    """A section is the same in two catalogs if its name, area and radii are."""

    @classmethod
    def of(cls, structure: Structure) -> Self | None:
        """A limit that no design could meet is refused."""
        if not (most := structure.truss.most_sections):
            return None
        offered = {name for name, group in structure.groups.items() if isinstance(group.area, str)}
        variables = enumerate(structure.variables)
        listed = {at: v.name for at, v in variables if v.sections and v.name in offered}
        sources = [str(structure.groups[name].area) for name in listed.values()]
        catalogs = {name: list(map(_identity, structure.catalogs[name])) for name in set(sources)}
        names = sorted(catalogs)
        held = [_identity(structure.fixed_section(g)) for g in structure.kinds if g.section]
        every = dict.fromkeys([*held, *(section for name in names for section in catalogs[name])])
        number = {section: at for at, section in enumerate(every)}
        identities = np.zeros((len(names), max(map(len, catalogs.values()), default=1)), np.int32)
        positions = np.full((len(names), len(number)), -1, np.int32)
        for row, name in enumerate(names):
            own = [number[section] for section in catalogs[name]]
            identities[row], identities[row, : len(own)] = own[-1], own
            positions[row, own] = np.arange(len(own))
        fixed = np.arange(len(number)) < len(set(held))
        sizes = np.array([(area, min(radii) or 1.0) for _, area, radii in every]).T
        cover = _cover(positions >= 0, fixed, sizes[0])
        if cover.sum() > most:
            message = (
                f"every design needs {cover.sum()} different sections, to give one to the groups "
                f"of each catalog ({', '.join(names)}){' beside those fixed' * bool(held)}; allow "
                "as many, or give groups the same catalog"
            )
            raise DocumentError([Fault(("most_sections",), message)], structure.truss.name)
        length = np.linalg.norm(np.diff(structure.coordinates[structure.ends], axis=1), axis=2)
        masses = np.bincount(
            structure.group_of, structure.density * length[:, 0], len(structure.groups)
        )
        mass_of = dict(zip(structure.groups, masses, strict=True))
        weights = np.array([mass_of[name] for name in listed.values()])
        return cls(
            most=np.array(float(most)),
            variables=np.array(list(listed), np.int32),
            catalog=np.array([names.index(name) for name in sources], np.int32),
            weights=weights / (weights.sum() or 1),
            identities=identities,
            positions=positions,
            sizes=sizes.copy(),
            fixed=fixed,
            cover=np.flatnonzero(cover).astype(np.int32),
        )


def _cover(offered: np.ndarray, fixed: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The fixed sections and the fewest more, stout ones, of which each catalog has one."""
    if (offered.sum(axis=0) <= 1).all():
        stoutest = (offered * areas).argmax(axis=1)[~(offered & fixed).any(axis=1)]
        return fixed | np.isin(np.arange(len(fixed)), stoutest)
    from scipy.optimize import milp

    costs = 1 - areas / areas.max() / (len(offered) + 1)
    rows = offered.astype(float), 1, np.inf
    return milp(costs, integrality=1, bounds=(fixed, 1), constraints=rows).x > 0.5
