"""From a design's sections and layout to its weight, its response and its constraints."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.analysis.slack import Respond, taut_members
from jaxtruss.analysis.solver import Solver
from jaxtruss.analysis.vibration import Modes, Oscillator
from jaxtruss.model.structure import Structure
from jaxtruss.problems.problem import Problem
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array, static
from jaxtruss.trusses.codes.strut import Strut
from jaxtruss.trusses.frequencies import FrequencyLimits
from jaxtruss.trusses.imposed import Imposed, is_rounding
from jaxtruss.trusses.layout_limits import LayoutLimits
from jaxtruss.trusses.limits import Limits
from jaxtruss.trusses.removal import Removal
from jaxtruss.trusses.sizing import Decoder, Parts
from jaxtruss.trusses.stability import Stability, StabilityLimit
from jaxtruss.trusses.variety import Variety


class Response(NamedTuple):
    """What the loads do to one design, in the file's order and units.

    It is NaN if the design is unsound, and in a case whose slack members leave a mechanism.
    """

    displacements: Array  # (cases, nodes, axes)
    stresses: Array  # (cases, members) tension is positive
    reactions: Array  # (cases, nodes, axes) zero where no support or spring acts


class Balance(NamedTuple):
    """A case that does not hold is solved with every tie taut, which keeps its numbers finite."""

    response: Response
    stiffness: Array  # (cases, members) 0 where a tie is slack
    holds: Any  # (cases,) whether the members that act leave no mechanism
    sound: Array


class Analysis(NamedTuple):
    response: Response
    constraints: Array  # infinite if the design is unsound
    modes: Modes | None  # if a frequency is limited
    stability: Stability | None


class Members(NamedTuple):
    """One design, member by member."""

    strut: Strut
    direction: Array  # (members, axes)
    mass: Array  # (members,)

    @property
    def stiffness(self) -> Array:
        return self.strut.modulus / self.strut.length * self.strut.area


class Mechanics(Problem):
    """The arrays of a truss, and the steps of its analysis.

    Its constraints are the static limits, then those of frequencies, of stability, of slack members
    (one a case: 1 for a mechanism, else −1), and `most_sections`.
    """

    structure: Structure = static()
    forced_backend: str | None = static()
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
    imposed: Imposed | None
    ties: Any  # (members,) whether it is tension-only; None if none is
    stability: StabilityLimit | None
    variety: Variety | None
    removal: Removal | None

    @property
    def searches(self) -> int:
        """How many series of factorisations an analysis takes, for ties and for stability."""
        stability = len(self.stability.cases) if self.stability else 0
        return stability + len(self.forces) * (self.ties is not None)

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

    def presets(self, members: Members) -> Any:
        """Those of `Imposed`, or None."""
        if not self.imposed:
            return None
        return self.imposed.preset(self.solver.ends, members.strut.length, members.direction)

    def solve(self, members: Members) -> Balance:
        solver, loads, (strut, direction, _) = self.solver, self.loads(members), members
        imposed, preset = self.imposed, self.presets(members)
        taut, holds = self._taut(members, loads, preset)
        stiffness = jnp.broadcast_to(members.stiffness * taut, (len(loads), len(direction)))
        pulls = (
            loads if preset is None else loads - solver.nodal_forces(direction, stiffness * preset)
        )
        if self.ties is None:
            displacements, stretch, sound = solver.deform(members.stiffness, direction, pulls)
        else:
            each = jax.vmap(solver.deform, (0, None, 0))(stiffness, direction, pulls[:, None])
            displacements, stretch, sound = each[0][:, 0], each[1][:, 0], each[2].all()
        if imposed:
            stretch += preset
            rounding = is_rounding(stiffness * stretch, stiffness * preset)
            stretch -= lax.stop_gradient(stretch * rounding)
        stresses = strut.modulus / strut.length * stretch
        if self.ties is not None:
            stresses = jnp.where(taut, stresses, 0)
        unbalanced = solver.nodal_forces(direction, stresses * strut.area) - loads
        reactions = jnp.where(solver.free, 0 - solver.spring_forces(displacements), unbalanced)
        if imposed:
            displacements += imposed.settlements
        if self.layout_limits:
            sound &= self.layout_limits.admits(strut.length, direction)
        response = Response(displacements, stresses, reactions)
        return Balance(response, stiffness, holds, sound & jnp.all(strut.area >= 0))

    def _taut(self, members: Members, loads: Array, preset: Array | None) -> tuple[Any, Any]:
        """Which members act in each case, and whether they hold it. Constants to JAX."""
        if self.ties is None:
            return True, np.ones(len(loads), bool)
        preset = jnp.zeros((len(loads), len(self.ties)), self.dtype) if preset is None else preset
        solver, members, loads, preset = lax.stop_gradient((self.solver, members, loads, preset))

        def in_case(load: Array, preset: Array) -> tuple[Array, Array]:
            def factorise(stiffness: Array) -> Respond:
                factor, _ = solver.factor(stiffness, members.direction)

                def respond(held: Array, sprung: Any) -> tuple[Array, Any]:
                    pulls = -solver.nodal_forces(members.direction, held)
                    motion = solver.substitute(factor, pulls.at[0].add(load - sprung))
                    stretch = solver.elongations(members.direction, motion)
                    return stretch, solver.spring_forces(motion[0])

                return respond

            return taut_members(factorise, self.ties, members.stiffness, preset)[:2]

        return jax.vmap(in_case)(loads, preset)

    def analyse(self, members: Members, point: Point, *, derivatives: bool = True) -> Analysis:
        """Without `derivatives`, the constraints on stability have none, and cost less."""
        response, stiffness, holds, sound = self.solve(members)
        strut, limits, modes, stability = members.strut, self.frequency_limits, None, None
        rows = [self.limits.constraints(strut, response.stresses, response.displacements)]
        if limits.rows:
            frequencies, modes = limits.solve(self.oscillator(members), limits.highest)
            rows.append(limits.constraints(frequencies))
            sound &= modes.sound
        if self.stability:
            across = response.stresses * strut.area / strut.length
            stability = self.stability.check(
                self.solver, stiffness, members.direction, across, sound, derivatives=derivatives
            )
            rows.append(stability.constraints)
            sound &= stability.sound
        constraints = jnp.concatenate([*rows, *self.verdicts(holds, point)])
        return Analysis(response, jnp.where(sound, constraints, jnp.inf), modes, stability)

    def verdicts(self, holds: Any, point: Point) -> list[Any]:
        """The last constraints, which have no slope, from JAX or NumPy arrays."""
        slack = [] if self.ties is None else [1 - 2 * holds.astype(point.x.dtype)]
        return slack + ([self.variety.constraint(point)[None]] if self.variety else [])
