"""The portable solve for GPUs, and for wide bands on a CPU.

In a narrow order the stiffness matrix is block tridiagonal. Its Cholesky factor then takes one
step per block, each a few dense operations that batch well. A small truss is a single block.
"""

from typing import Any, ClassVar, Self

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.scipy.linalg import solve_triangular

from jaxtruss.analysis.ordering import narrowest_numbering
from jaxtruss.analysis.solver import PIVOT_ROUNDINGS, Solver, product
from jaxtruss.pytree import Array, static

_SMALLEST_BLOCK = 12


class BlockedSolver(Solver):
    backend: ClassVar[str] = "portable"
    blocks: int = static()
    width: int = static()
    equation: Any  # (nodes, axes) row of each direction; past the end where it is held
    direction_of: Any  # (blocks·width,) flat (node, axis) of each row; past the end for padding
    entry: Any  # (members, 2·axes, 2·axes) place in (blocks, 2, width, width); or past the end

    @classmethod
    def plan(cls, ends: np.ndarray, fixed: np.ndarray) -> Self:
        rows, width = narrowest_numbering(ends, fixed, _block_width)
        size = int((~fixed).sum())
        width = min(width, size)
        blocks = -(-size // width)

        of_member = rows[ends].reshape(len(ends), -1)
        row, column = of_member[:, :, None], of_member[:, None, :]
        offset = row // width - column // width
        entry = ((column // width * 2 + offset) * width + row % width) * width + column % width
        stored = (row >= 0) & (column >= 0) & (offset >= 0)
        direction_of = np.full(blocks * width, fixed.size)
        direction_of[rows[~fixed]] = np.flatnonzero(~fixed)
        return cls(
            ends=ends,
            free=~fixed,
            flops=5 * blocks * width**3,
            workspace=6 * blocks * width**2,
            blocks=blocks,
            width=width,
            equation=np.where(fixed, blocks * width, rows),
            direction_of=direction_of,
            entry=np.where(stored, entry, 2 * blocks * width**2),
        )

    def _rows(self, nodal: Array, padding: float = 0.0) -> Array:
        """(..., nodes, axes) as (..., blocks, width)."""
        flat = nodal.reshape(*nodal.shape[:-2], -1)
        rows = jnp.take(flat, self.direction_of, axis=-1, mode="fill", fill_value=padding)
        return rows.reshape(*rows.shape[:-1], self.blocks, self.width)

    def factor(self, stiffness: Array, direction: Array) -> tuple[Any, Array]:
        signed = jnp.concatenate([-direction, direction], axis=1)
        local = stiffness[:, None, None] * signed[:, :, None] * signed[:, None, :]
        matrix = jnp.zeros(2 * self.blocks * self.width**2, local.dtype)
        matrix = matrix.at[self.entry].add(local, mode="drop")
        matrix = matrix.reshape(self.blocks, 2, self.width, self.width)
        padding = self._rows(jnp.zeros(self.free.shape, local.dtype), padding=1.0)

        def eliminate(update: Array, block: tuple[Array, Array]) -> tuple[Array, Any]:
            (diagonal, below), pad = block
            root = lax.linalg.cholesky(diagonal + jnp.diag(pad) - update, symmetrize_input=False)
            coupling = solve_triangular(root, below.T, lower=True)
            return product(coupling.T, coupling), (root, coupling)

        _, (roots, couplings) = lax.scan(eliminate, jnp.zeros_like(matrix[0, 0]), (matrix, padding))
        at_node = jnp.zeros(len(self.free), local.dtype).at[self.ends].add(stiffness[:, None])
        scale = self._rows(at_node[:, None] * self.free)
        pivots = jnp.diagonal(roots, axis1=1, axis2=2) ** 2
        return (roots, couplings), jnp.all(
            pivots > PIVOT_ROUNDINGS * jnp.finfo(local.dtype).eps * scale
        )

    def substitute(self, factor: Any, loads: Array) -> Array:
        def forward(carried: Array, block: tuple[Any, Array]) -> tuple[Array, Array]:
            (root, coupling), force = block
            partial = solve_triangular(root, force - carried, lower=True)
            return product(coupling.T, partial), partial

        def backward(later: Array, block: tuple[Any, Array]) -> tuple[Array, Array]:
            (root, coupling), partial = block
            motion = solve_triangular(root, partial - product(coupling, later), lower=True, trans=1)
            return motion, motion

        forces = jnp.moveaxis(self._rows(loads), 0, -1)
        nothing = jnp.zeros_like(forces[0])
        _, partials = lax.scan(forward, nothing, (factor, forces))
        _, motions = lax.scan(backward, nothing, (factor, partials), reverse=True)
        flat = motions.reshape(-1, len(loads)).T
        return jnp.take(flat, self.equation, axis=1, mode="fill", fill_value=0.0)


def _block_width(rows: np.ndarray) -> int:
    """The smallest width at which every member joins one block to itself or to the next."""
    last = rows.max(axis=1)
    first = np.where(rows < 0, last[:, None], rows).min(axis=1)
    width = max(int((last - first).max()) // 2, _SMALLEST_BLOCK)
    while (last // width - first // width).max() > 1:
        width += 1
    return width
