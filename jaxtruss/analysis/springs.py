"""Springs to the ground, on either solve path, as members to one more node that is held."""

from typing import Any, Self

import jax.numpy as jnp
import numpy as np

from jaxtruss.analysis.solver import Checks, Solver, inner
from jaxtruss.pytree import Array


class SprungSolver(Solver):
    wrapped: Solver  # of the members and then the springs
    springs: Any  # (nodes, axes) force per length
    places: Any  # (springs, 2) node and axis

    @staticmethod
    def grounded(
        ends: np.ndarray, fixed: np.ndarray, springs: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The `ends` and `fixed` to plan `wrapped` for."""
        nodes = np.nonzero(springs)[0]
        to_ground = np.column_stack([nodes, np.full_like(nodes, len(fixed))])
        return np.vstack([ends, to_ground]), np.vstack([fixed, np.ones_like(fixed[0])])

    @classmethod
    def around(cls, wrapped: Solver, springs: np.ndarray) -> Self:
        places = np.argwhere(springs).astype(np.int32)
        return cls(
            ends=wrapped.ends[: -len(places)],
            free=wrapped.free[:-1],
            flops=wrapped.flops,
            workspace=wrapped.workspace,
            wrapped=wrapped,
            springs=springs,
            places=places,
        )

    @property
    def core(self) -> Solver:
        return self.wrapped

    def spring_forces(self, motion: Array) -> Array:
        return self.springs * motion

    def spring_energies(self, shapes: Array) -> Array:
        return inner(self.springs * shapes, shapes)

    def _with_springs(self, stiffness: Array, direction: Array) -> tuple[Array, Array]:
        node, axis = self.places.T
        axes = jnp.eye(direction.shape[1], dtype=direction.dtype)
        stiffness = jnp.concatenate([stiffness, jnp.asarray(self.springs)[node, axis]])
        return stiffness, jnp.concatenate([direction, axes[axis]])

    def factor(self, stiffness: Array, direction: Array) -> tuple[Any, Array]:
        return self.wrapped.factor(*self._with_springs(stiffness, direction))

    def is_definite(self, stiffness: Array, direction: Array) -> Array:
        return self.wrapped.is_definite(*self._with_springs(stiffness, direction))

    def substitute(self, factor: Any, loads: Array) -> Array:
        return self.wrapped.substitute(factor, _padded(loads, 1))[:, :-1]

    def iterate_modes(
        self, members: tuple[Array, ...], start: Array, goal: tuple[float, ...], shapes: bool
    ) -> tuple[Array, Array, Array]:
        stiffness, direction, member_mass, node_mass, coupling = members
        masses = jnp.pad(member_mass, (0, len(self.places))), jnp.pad(node_mass, (0, 1))
        members = *self._with_springs(stiffness, direction), *masses, coupling
        values, found, error = self.wrapped.iterate_modes(members, _padded(start, 1), goal, shapes)
        return values, found[:, :-1] if shapes else found, error

    def check(
        self,
        areas: Array,
        group_of: Array,
        rigidity: Array,
        direction: Array,
        loads: Array,
        checks: Checks,
        count: int,
        presets: Array | None = None,
    ) -> tuple[Array, Array, Array]:
        springs = len(self.places)  # they make one more group, with an area of 1
        return self.wrapped.check(
            jnp.append(areas, 1),
            jnp.pad(group_of, (0, springs), constant_values=len(areas)),
            *self._with_springs(rigidity, direction),
            _padded(loads, 1),
            checks,
            count,
            None if presets is None else _padded(presets, springs),
        )


def _padded(rows: Array, zeros: int) -> Array:
    """Along the second axis."""
    return jnp.pad(rows, [(0, zeros * (axis == 1)) for axis in range(rows.ndim)])
