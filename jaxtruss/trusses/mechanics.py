"""From a design's sections and layout to its weight, its response and its constraints."""

from typing import Any, NamedTuple

import jax.numpy as jnp

from jaxtruss.analysis.solver import Solver
from jaxtruss.analysis.vibration import Modes, Oscillator
from jaxtruss.model.structure import Structure
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array, static
from jaxtruss.trusses.codes.strut import Strut
from jaxtruss.trusses.frequencies import FrequencyLimits
from jaxtruss.trusses.layout_limits import LayoutLimits
from jaxtruss.trusses.limits import Limits
from jaxtruss.trusses.sizing import Decoder, Parts


class Response(NamedTuple):
    """What the loads do to one design, in the file's order and units. NaN if it is unsound."""

    displacements: Array  # (cases, nodes, axes)
    stresses: Array  # (cases, members) tension is positive
    reactions: Array  # (cases, nodes, axes) zero where no support acts


class Members(NamedTuple):
    """One design, member by member."""

    strut: Strut
    direction: Array  # (members, axes)
    mass: Array  # (members,)

    @property
    def stiffness(self) -> Array:
        return self.strut.modulus / self.strut.length * self.strut.area


class Mechanics(Problem):
    """The arrays of a truss, and the steps of its analysis."""

    structure: Structure = static()
    decoder: Decoder
    solver: Solver
    limits: Limits
    frequency_limits: FrequencyLimits
    layout_limits: LayoutLimits | None  # None with no layout variable
    group_of: Any  # (members,)
    modulus: Any  # (members,)
    density: Any  # (members,)
    geometry: Any  # (lengths, directions, each group's mass per area); None if nodes can move
    forces: Any  # (cases, nodes, axes)
    gravity: Any  # (cases, axes) force per unit mass; None with no self-weight

    def oscillator(self, members: Members) -> Oscillator:
        masses = members.mass, self.frequency_limits.node_mass, self.frequency_limits.coupling
        return Oscillator(self.solver, members.stiffness, members.direction, *masses)

    def members(self, parts: Parts) -> Members:
        length, direction, *_ = self.geometry or self.solver.geometry(parts.coordinates)
        area = parts.area[self.group_of]
        strut = Strut(self.modulus, area, length, parts.radius[self.group_of])
        return Members(strut, direction, self.density * length * area)

    def weight(self, parts: Parts) -> Array:
        return jnp.sum(parts.area * self.geometry[2] if self.geometry else self.members(parts).mass)

    def loads(self, members: Members) -> Array:
        if self.gravity is None:
            return self.forces
        lumped = jnp.zeros(self.forces.shape[1], self.dtype)
        lumped = lumped.at[self.solver.ends].add(members.mass[:, None] / 2)
        return self.forces + lumped[:, None] * self.gravity[:, None, :]

    def solve(self, members: Members) -> tuple[Response, Array]:
        """The response of every case that is solved, and whether the design is sound."""
        solver, loads, (strut, direction, _) = self.solver, self.loads(members), members
        displacements, sound = solver.displacements(members.stiffness, direction, loads)
        stresses = strut.modulus / strut.length * solver.elongations(direction, displacements)
        unbalanced = solver.nodal_forces(direction, stresses * strut.area) - loads
        response = Response(displacements, stresses, jnp.where(solver.free, 0, unbalanced))
        if self.layout_limits:
            sound &= self.layout_limits.admits(strut.length, direction)
        return response, sound & jnp.all(strut.area >= 0)

    def analyse(self, members: Members) -> tuple[Response, Array, Modes | None]:
        """The response, the constraints (infinite if unsound), and the modes if any is limited."""
        response, sound = self.solve(members)
        constraints = self.limits.constraints(
            members.strut, response.stresses, response.displacements
        )
        limits, modes = self.frequency_limits, None
        if limits.rows:
            frequencies, modes = limits.solve(self.oscillator(members), limits.highest)
            constraints = jnp.append(constraints, limits.constraints(frequencies))
            sound &= modes.sound
        return response, jnp.where(sound, constraints, jnp.inf), modes
