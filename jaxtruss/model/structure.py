"""A checked truss as arrays in file order: what the analysis and the limits are built from."""

import hashlib
import json
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxtruss.model.schema import Section, Truss


class Variable(NamedTuple):
    """One entry of a design vector. A catalog variable is a position in `sections`.

    One with a `step` is a count of steps from `origin`, and so are its bounds.
    """

    name: str
    kind: str  # of a truss: "area", "catalog" or "layout"; of a function: "real" or "integer"
    lower: float
    upper: float
    sections: tuple[Section, ...] = ()
    length_unit: str = ""  # of a truss
    step: float = 0.0
    origin: float = 0.0

    def value_at(self, entry: float) -> float:
        """What an entry of x stands for, where it is no catalog position."""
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

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The groups whose area is not fixed, then the layout variables."""
        unit, variables = self.truss.units.length, []
        for name, group in self.groups.items():
            if isinstance(group.area, str):
                sections = self.catalogs[group.area]
                variables.append(Variable(name, "catalog", 0, len(sections) - 1, sections, unit))
            elif isinstance(group.area, tuple):
                variables.append(Variable(name, "area", *group.area, (), unit))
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
        names = tuple(truss.combinations or truss.load_cases or ["self-weight"] * bool(weight))
        count = max(len(names), 1)
        sums = [entry.factors for entry in truss.combinations.values()]
        sums = sums or [{case: 1.0} for case in truss.load_cases]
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
        return Cases(names, forces, gravity, uses != "deflection", uses != "strength")

    @cached_property
    def displacement_limits(self) -> np.ndarray:
        """(nodes, axes): the tightest limit on each free direction, or infinity."""
        limits = np.full(self.coordinates.shape, np.inf)
        for entry in self.truss.displacement_limits:
            rows = [self.node_index[node] for node in entry.nodes or self.node_ids]
            at = np.ix_(rows, self._columns(entry.directions or self.axes))
            limits[at] = np.minimum(limits[at], entry.limit)
        return np.where(self.fixed, np.inf, limits)
