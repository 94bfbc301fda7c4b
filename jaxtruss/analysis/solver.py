"""What both solve paths offer, and the differentiable solve built on it."""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.pytree import Array, Numbers, Pytree, static

# A pivot this many roundings small, against its node's own stiffness, marks a singular design.
PIVOT_ROUNDINGS = 64


class Checks(NamedTuple):
    """The limits that the kernel tests in the same pass as it solves."""

    uses: Any  # (cases, 2): whether member limits and displacement limits hold in each case
    stressed: Any  # (rows,) members with a stress limit
    stress_scale: Any  # (rows, 2): 1/allowable in tension and in compression
    slender: Any  # (rows,) members with a slenderness limit
    slender_ratio: Any  # (rows, 2): slenderness/limit in tension and in compression
    limited: Any  # (rows, 2): node and axis of each displacement limit
    displacement_scale: Any  # (rows,) 1/limit
    idle_share: Any  # () share of a case's largest force under which a member has no force


class Solver(Pytree):
    """Factors and solves the stiffness equations of one topology, for any areas and layout."""

    backend: ClassVar[str]
    finds_modes: ClassVar[bool] = False  # whether it has an iteration of its own for them
    suits_accelerators: ClassVar[bool] = False
    most_designs: ClassVar[int] = 2**20  # side by side, however small they are
    ends: Any  # (members, 2) node indices
    free: Any  # (nodes, axes) false where a support holds the node
    flops: int = static()  # of one factorisation
    workspace: int = static()  # numbers that one factorisation holds at once

    @property
    def core(self) -> "Solver":
        """The solver that does the work, where this one only wraps it."""
        return self

    def spring_forces(self, motion: Array) -> Any:
        """What holds the springs to the ground at a motion (cases, nodes, axes)."""
        return 0

    def spring_energies(self, shapes: Array) -> Any:
        """The springs' part of K in the basis `shapes`."""
        return 0

    def factor(self, stiffness: Array, direction: Array) -> tuple[Any, Array]:
        """The factor for members of axial `stiffness` EA/L, and whether its pivots are sound."""
        raise NotImplementedError

    def is_definite(self, stiffness: Array, direction: Array) -> Array:
        """Whether K is positive definite, where a `stiffness` may be negative."""
        return self.factor(stiffness, direction)[1]

    def substitute(self, factor: Any, loads: Array) -> Array:
        """Displacements (cases, nodes, axes) under `loads`; zero where a node is held."""
        raise NotImplementedError

    def iterate_modes(
        self, members: tuple[Array, ...], start: Array, goal: tuple[float, ...], shapes: bool
    ) -> tuple[Array, Array, Array]:
        """Eigenvalues, their shapes if asked for, and the error left; NaN if it is singular.

        `members` are the arrays of an `Oscillator`. The `goal` is how many modes must converge, to
        what error, and in how many iterations at most.
        """
        raise NotImplementedError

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
        """Assemble, solve and test a design in one call of the kernel, with no derivative.

        `areas` are per group and `rigidity` is E/L per member. `presets` (cases, members) are
        elongations with the free nodes at rest. Returns the `count` constraints (0 to store none),
        the largest, and the sum of the positive ones: NaN for a singular design.
        """
        raise NotImplementedError

    def geometry(self, coordinates: Array) -> tuple[Array, Array]:
        """Each member's length, and its unit direction from its first node to its second."""
        span = coordinates[self.ends[:, 1]] - coordinates[self.ends[:, 0]]
        length = jnp.sqrt(jnp.sum(span**2, axis=-1))
        return length, span / length[:, None]

    def elongations(self, direction: Array, displacements: Array) -> Array:
        """(cases, members) from displacements (cases, nodes, axes)."""
        start, end = self.ends.T
        pairs = zip(jnp.unstack(displacements, axis=-1), direction.T, strict=True)
        first, *rest = ((motion[:, end] - motion[:, start]) * cosine for motion, cosine in pairs)
        return sum(rest, first)

    def nodal_forces(self, direction: Array, forces: Array) -> Array:
        """The loads (cases, nodes, axes) that member forces (cases, members) hold in balance."""
        pull = forces[..., None] * direction
        nodal = jnp.zeros((len(forces), *self.free.shape), pull.dtype)
        return nodal.at[:, self.ends[:, 1]].add(pull).at[:, self.ends[:, 0]].add(-pull)

    def resist(self, stiffness: Array, direction: Array, motion: Array) -> Array:
        """K u, for a motion (cases, nodes, axes) that is zero where a node is held."""
        stretch = self.elongations(direction, motion)
        return (
            self.nodal_forces(direction, stiffness * stretch) + self.spring_forces(motion)
        ) * self.free

    def deform(self, stiffness: Array, direction: Array, loads: Array) -> tuple[Array, ...]:
        """Solve K u = loads. Returns u, the members' elongations, and whether the design is sound.

        Derivatives of any order solve K du = dloads − dK u with the same factor.
        """
        factor, sound = self.factor(lax.stop_gradient(stiffness), lax.stop_gradient(direction))
        return *self._deformed(factor, stiffness, direction, loads), sound

    def solved(
        self, factor: Any, stiffness: Array, direction: Array, loads: Array
    ) -> tuple[Array, Array]:
        """u and the elongations, from the `factor` of that `stiffness`."""

        def resist(motion: Array) -> Array:
            return self.resist(stiffness, direction, motion * self.free)

        motion = jax.lax.custom_linear_solve(
            resist, loads, lambda _, forces: self.substitute(factor, forces), symmetric=True
        )
        return motion, self.elongations(direction, motion)

    def _deformed(self, *arguments: Any) -> tuple[Array, Array]:
        return self.solved(*arguments)


def inner(left: Array, right: Array) -> Array:
    """The products of each entry of `left` with each of `right`, along their first axes."""
    return product(left.reshape(len(left), -1), right.reshape(len(right), -1).T)


def product(left: Numbers, right: Numbers) -> Numbers:
    """A matrix product in full precision; a GPU's default for float32 keeps only ten bits."""
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return left @ right
    return jnp.matmul(left, right, precision=lax.Precision.HIGHEST)
