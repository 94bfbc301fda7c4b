"""The kernel's rule for derivatives, which takes all the columns of a Jacobian in one call."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_batching import custom_vmap
from jax.custom_derivatives import SymbolicZero

from jaxtruss.analysis.shortcut import shortcut
from jaxtruss.pytree import Array

_FEWEST_COLUMNS = 8  # they fill the widest register


@jax.custom_jvp
def deformed(
    solver: Any, factor: Array, stiffness: Array, direction: Array, loads: Array
) -> tuple[Array, Array]:
    """`Solver.solved`, for a solver that has `slopes`."""
    motion = solver.substitute(factor, loads)
    return motion, solver.elongations(direction, motion)


@partial(deformed.defjvp, symbolic_zeros=True)
def _deformed_jvp(primals: Any, tangents: Any) -> Any:
    solver, factor, stiffness, direction, loads = primals
    stiffening, turning, loading = (
        None if isinstance(tangent, SymbolicZero) else tangent for tangent in tangents[2:]
    )
    if stiffening is None or turning is not None:
        changes = [
            jnp.zeros_like(primal) if change is None else change
            for primal, change in zip(primals[2:], (stiffening, turning, loading), strict=True)
        ]
        return jax.jvp(partial(solver.solved, factor), list(primals[2:]), changes)
    motion, stretch = deformed(*primals)
    design, shapes = (solver, factor, stiffness, direction, stretch), (loads.shape, stretch.shape)
    found = shortcut(_quick, _plain, shapes, design, loading, stiffening)
    return (motion, stretch), tuple(found)


def _plain(design: Any, loading: Array | None, stiffening: Array) -> tuple[Array, Array]:
    solver, factor, stiffness, direction, stretch = design
    loads = -solver.nodal_forces(direction, stiffening * stretch)
    return solver.solved(
        factor, stiffness, direction, loads if loading is None else loads + loading
    )


_quick = custom_vmap(_plain)


@_quick.def_vmap
def _columns(size: int, batched: list[Any], design: Any, *changes: Any) -> tuple[Any, Any]:
    if size < _FEWEST_COLUMNS or any(jax.tree.leaves(batched[0])):
        axes = jax.tree.map(lambda mapped: 0 if mapped else None, tuple(batched))
        return jax.vmap(_plain, axes)(design, *changes), (True, True)

    def last(change: Array, mapped: bool) -> Array:
        change = change if mapped else jnp.broadcast_to(change, (size, *change.shape))
        return jnp.moveaxis(change, 0, -1)

    solver, factor, _, direction, stretch = design
    loading, stiffening = jax.tree.map(last, changes, tuple(batched[1:]))
    motion = solver.slopes(factor, direction, stretch, stiffening, loading)
    start, end = solver.ends.T
    parts = [
        (motion[:, end, axis] - motion[:, start, axis]) * direction[:, axis, None]
        for axis in range(direction.shape[1])
    ]
    found = motion, sum(parts[1:], parts[0])
    return tuple(jnp.moveaxis(array, -1, 0) for array in found), (True, True)
