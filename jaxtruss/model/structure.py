"""A checked truss as arrays in file order: what the analysis and the limits are built from."""

import hashlib
import json
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.model.schema import DisplacementLimit, Group, Section, Truss, section_named
from jaxtruss.model.spans import length_of_share


class Variable(NamedTuple):
    """One entry of a design vector. A catalog variable is a position in `sections`.

    One with a `step` is a count of steps from `origin`, and so are its bounds. A removable
    group is left out at 0, or in a catalog at −1.
    """

    name: str
    kind: str  # of a truss: "area", "catalog" or "layout"; of a function: "real" or "integer"
    lower: float
    upper: float
    sections: tuple[Section, ...] = ()
    length_unit: str = ""  # of a truss
    step: float = 0.0
    origin: float = 0.0
    least: float | None = None  # of a removable group: its lowest entry when it is there

    @property
    def cut(self) -> float:
        """An entry under this is nearer to leaving the group out than to its least size."""
        return -np.inf if self.least is None else (self.lower + self.least) / 2

    def value_at(self, entry: float) -> float:
        """What an entry of x stands for, where it is no catalog position."""
        if self.least is not None:
            return 0.0 if entry < self.cut else max(entry, self.least)
        if not self.step:
            return entry
        # In decimals, so that three steps of 0.1 make 0.3.
        return float(Decimal(repr(self.origin)) + Decimal(round(entry)) * Decimal(repr(self.step)))


class Cases(NamedTuple):
    """The loadings that are solved. A truss with no load has one empty case and no name for it."""

    names: tuple[str, ...]
    forces: np.ndarray  # (cases, nodes, axes)
    gravity: np.ndarray  # (cases, axes) force per unit of member mass
    strength: np.ndarray  # (cases,) whether member limits hold in the case
    deflection: np.ndarray  # (cases,) whether displacement limits hold in the case
    settlements: np.ndarray | None = None  # (cases, nodes, axes); None where no case has any
    strains: np.ndarray | None = None  # (cases, members) from temperature; None likewise


class Structure:
    """The arrays of a truss that `checked_truss` has accepted. Equal trusses compare equal."""

    def __init__(self, truss: Truss) -> None:
        self.truss = truss
        self.axes = truss.axes
        self.node_ids = tuple(truss.nodes)
        self.member_ids = tuple(truss.members)
        self.node_index = {name: row for row, name in enumerate(self.node_ids)}
        self.groups = truss.resolved_groups()
        group_index = {name: row for row, name in enumerate(self.groups)}
        members = truss.members.items()
        # A truss with a group for each member has few kinds of group, and each is read once.
        kinds = {id(group): group for group in self.groups.values()}
        kind_index = {key: row for row, key in enumerate(kinds)}
        self.kinds = tuple(kinds.values())
        self.kind_of_group = np.array([kind_index[id(group)] for group in self.groups.values()])
        materials = [truss.materials[str(group.material)] for group in self.kinds]

        self.coordinates = np.array(list(truss.nodes.values()))
        ends = [self.node_index[node] for _, member in members for node in member.nodes]
        self.ends = np.array(ends).reshape(-1, 2)
        self.group_of = np.array([group_index[member.group or name] for name, member in members])
        self.kind_of = self.kind_of_group[self.group_of]
        self.modulus = np.array([material.modulus for material in materials])[self.kind_of]
        self.density = np.array([material.density for material in materials])[self.kind_of]
        self.fixed = np.zeros(self.coordinates.shape, bool)
        for node, directions in truss.supports.items():
            self.fixed[self.node_index[node], self._columns(directions)] = True
        self.masses = np.array([truss.masses.get(node, 0.0) for node in self.node_ids])
        self.springs = self._at_nodes(truss.springs)
        self.restrained = self.fixed | (self.springs > 0)
        self.tension_only = np.array([bool(group.tension_only) for group in self.kinds])[
            self.kind_of
        ]
        self.removable = np.array([bool(group.removable) for group in self.kinds])[self.kind_of]
        self._offered: dict[Any, tuple[Section, ...]] = {}

    def _at_nodes(self, vectors: dict[str, list[float]]) -> np.ndarray:
        found = np.zeros(self.coordinates.shape)
        if vectors:
            found[[self.node_index[node] for node in vectors]] = list(vectors.values())
        return found

    def _columns(self, directions: str) -> list[int]:
        return [self.axes.index(direction) for direction in directions]

    @cached_property
    def digest(self) -> str:
        """Changes whenever the problem does."""
        return hashlib.sha256(json.dumps(self.truss.document()).encode()).hexdigest()

    def __hash__(self) -> int:
        # Not the digest, which writes out the whole problem and is seldom needed.
        return hash((self.truss.name, len(self.node_ids), len(self.member_ids)))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Structure) and self.digest == other.digest)

    @cached_property
    def catalogs(self) -> dict[str, tuple[Section, ...]]:
        """Each catalog's sections, in order of area."""
        return {
            name: tuple(sorted(sections, key=lambda section: section.area))
            for name, sections in self.truss.catalogs.items()
        }

    def fixed_section(self, group: Group) -> Section:
        section = section_named(self.catalogs[str(group.area)], str(group.section))
        assert section is not None
        return section

    def sections_for(self, group: Group) -> tuple[Section, ...]:
        """What a group may have from a catalog, if anything, each with one radius.

        That radius gives the larger slenderness of the two axes from the longer buckling length.
        """
        if not isinstance(group.area, str):
            return ()
        first, second = (max(group.buckling_lengths) / own for own in group.buckling_lengths)
        key = group.area, group.section, first, second
        if key not in self._offered:
            sections = [self.fixed_section(group)] if group.section else self.catalogs[group.area]
            self._offered[key] = tuple(
                s.model_copy(update={"radius": min(s.radius[0] * first, s.radius[1] * second)})
                if isinstance(s.radius, tuple)
                else s
                for s in sections
            )
        return self._offered[key]

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The groups that are removable or whose area is not fixed, then the layout variables."""
        unit, variables = self.truss.units.length, []
        for name, group in self.groups.items():
            if not group.is_variable:
                continue
            if isinstance(group.area, tuple):
                variable, gone = Variable(name, "area", *group.area, (), unit), 0
            else:
                sections = self.sections_for(group) or (Section.model_construct(area=group.area),)
                variable, gone = Variable(name, "catalog", 0, len(sections) - 1, sections, unit), -1
            removable = variable._replace(lower=gone, least=variable.lower)
            variables.append(removable if group.removable else variable)
        for name, layout in self.truss.shape.items():
            variable = Variable(name, "layout", *layout.range, (), unit)
            if layout.step:
                grid: Any = {"step": layout.step, "origin": layout.range[0]}
                variable = variable._replace(lower=0, upper=layout.steps, **grid)
            variables.append(variable)
        return tuple(variables)

    @cached_property
    def moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(base, factor, variable), each (nodes, axes): coordinates = base + factor·x[variable]."""
        base = self.coordinates.copy()
        factor = np.zeros_like(base)
        variable = np.zeros(base.shape, int)
        first = len(self.variables) - len(self.truss.shape)
        for position, layout in enumerate(self.truss.shape.values(), first):
            for move in layout.moves:
                at = self.node_index[move.node], self.axes.index(move.direction)
                base[at], factor[at], variable[at] = move.offset, move.factor, position
                if layout.step:
                    base[at] += move.factor * layout.range[0]
                    factor[at] *= layout.step
        return base, factor, variable

    @cached_property
    def cases(self) -> Cases:
        """The combinations where the truss has any, and else its load cases."""
        truss, weight = self.truss, self.truss.self_weight
        names = tuple(truss.combinations or truss.case_names or ["self-weight"] * bool(weight))
        count = max(len(names), 1)
        sums = [entry.factors for entry in truss.combinations.values()]
        sums = sums or [{case: 1.0} for case in truss.case_names]
        loads = {
            case: ([self.node_index[node] for node in forces], np.array(list(forces.values())))
            for case, forces in truss.load_cases.items()
            if forces
        }
        forces = np.zeros((count, *self.coordinates.shape))
        for row, factors in enumerate(sums):
            for case in filter(loads.__contains__, factors):
                forces[row, loads[case][0]] += factors[case] * loads[case][1]
        gravity = np.zeros((count, len(self.axes)))
        if weight:
            shares = [factors.get(weight.case, 0) for factors in sums] if weight.case else [1]
            pull = truss.units.weight_of_mass * (-1 if weight.direction.startswith("-") else 1)
            gravity[:, self.axes.index(weight.direction[-1])] = pull * np.array(shares)
        uses = np.array([entry.use for entry in truss.combinations.values()] or ["both"] * count)
        settlements = _combined(sums, truss.settlements, self._at_nodes)
        strains = _combined(sums, truss.temperatures, self._thermal_strains)
        strength, deflection = uses != "deflection", uses != "strength"
        return Cases(names, forces, gravity, strength, deflection, settlements, strains)

    def temperature_changes(self, changes: dict[str, float]) -> np.ndarray:
        """(members,) from one case of `temperatures`. A member's own entry beats its group's."""
        members = self.truss.members.items()
        return np.array([changes.get(n, changes.get(m.group or n, 0.0)) for n, m in members])

    def _thermal_strains(self, changes: dict[str, float]) -> np.ndarray:
        expansion = [self.truss.materials[str(g.material)].expansion or 0.0 for g in self.kinds]
        return np.array(expansion)[self.kind_of] * self.temperature_changes(changes)

    @cached_property
    def displacement_limits(self) -> np.ndarray:
        """(nodes, axes): the tightest limit on each free direction, or infinity."""
        limits = np.full(self.coordinates.shape, np.inf)
        for entry in self.truss.displacement_limits:
            rows = [self.node_index[node] for node in entry.nodes or self.node_ids]
            at = np.ix_(rows, self._columns(entry.directions or self.axes))
            limits[at] = np.minimum(limits[at], self.length_of(entry))
        return np.where(self.fixed, np.inf, limits)

    def length_of(self, entry: DisplacementLimit) -> float:
        """The limit as a length, where it may be written as `span/300`."""
        if not isinstance(entry.limit, str):
            return entry.limit
        weight = self.truss.self_weight
        up = self.axes.index(weight.direction[-1] if weight else self.axes[-1])
        if length := length_of_share(entry.limit, self.coordinates, self.restrained, up):
            return length
        measure = entry.limit.partition("/")[0]
        raise InputError(f"displacement_limits: this truss has no {measure}; give a length")


def _combined(
    sums: list[dict[str, float]], actions: dict[str, Any], as_array: Callable[[Any], np.ndarray]
) -> np.ndarray | None:
    """The factored sums of some cases' actions, or None if all of them are zero."""
    if not actions:
        return None
    factors = np.array([[entry.get(case, 0.0) for case in actions] for entry in sums])
    found = np.tensordot(factors, np.array([as_array(each) for each in actions.values()]), 1)
    return found if found.any() else None
