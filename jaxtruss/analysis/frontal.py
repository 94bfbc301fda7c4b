"""The portable solve for narrow trusses on a CPU: a frontal Cholesky factor, with the batch last.

Every operation is a fused loop over all the designs, so small trusses fill the vector units and
make no call to LAPACK. XLA does not vectorise a loop that holds a dynamic slice, so a step finds
its data by gathers alone, from the array of its pivots' rows.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from operator import add
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.analysis.batching import batch_last
from jaxtruss.analysis.fronts import ONE, PIVOTS, Fronts, Sweep
from jaxtruss.analysis.solver import PIVOT_ROUNDINGS, Solver
from jaxtruss.pytree import Array, static

# A sweep's sum is written out term by term, which compiles slowly past this many.
_MOST_TERMS = 100
_OWN = np.arange(PIVOTS, dtype=np.int32)
_UNCHECKED: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


class FrontalSolver(Solver):
    backend: ClassVar[str] = "portable"
    most_designs: ClassVar[int] = 64  # so that the front stays in cache
    fronts: Fronts
    blocks: int = static()

    @classmethod
    def plan(cls, ends: np.ndarray, fixed: np.ndarray) -> Self | None:
        """None where the front is too wide for this method."""
        fronts = Fronts.of(ends, fixed, _MOST_TERMS)
        if fronts is None:
            return None
        steps, slots = fronts.backward.known.shape
        return cls(
            ends=ends,
            free=~fixed,
            flops=5 * steps * PIVOTS * slots**2,
            workspace=3 * steps * PIVOTS * (PIVOTS + slots),
            fronts=jax.tree.map(lambda table: table.astype(np.int32), fronts),
            blocks=int(fronts.block_of.max()) + 1,
        )

    def factor(self, stiffness: Array, direction: Array) -> tuple[Any, Array]:
        return batch_last(_factor)(self, stiffness, direction)

    def substitute(self, factor: Any, loads: Array) -> Array:
        return batch_last(_substitute)(self, factor, loads)


def _at(array: Array, places: Any) -> Array:
    return jnp.asarray(array).at[places].get(**_UNCHECKED)


def _stored(rows: Array) -> Array:
    """`rows` behind a gather, which XLA computes once where it would repeat cheap arithmetic."""
    return _at(rows, _OWN)


def _total(terms: Iterable[Array]) -> Array:
    return reduce(add, terms)


def _entry_for(pivots: Array, table: Array) -> Array:
    """What a table holds for the step of these pivots."""
    places = np.arange(table[0].size, dtype=np.int32).reshape(table.shape[1:])
    return _at(
        table.ravel(), lax.div(pivots[places % PIVOTS], np.int32(PIVOTS)) * places.size + places
    )


def _steps(
    steps: int, step: Callable[[Array, Any], Any], start: Any, backward: bool = False
) -> Any:
    """Apply `step(pivots, carry)` for each step's rows."""
    first, move = (PIVOTS * (steps - 1), -PIVOTS) if backward else (0, PIVOTS)
    initial: Any = first + _OWN, start
    return lax.while_loop(
        lambda carry: carry[0][0] != first + steps * move,
        lambda carry: (carry[0] + move, step(*carry)),
        initial,
    )[1]


def _assembled(solver: FrontalSolver, stiffness: Array, direction: Array) -> Array:
    """(blocks, entries, designs) the lower triangle of each block."""
    i, j = np.tril_indices(direction.shape[1])
    local = stiffness[:, None] * direction[:, i] * direction[:, j]
    start, end, between = solver.fronts.block_of.T
    blank = (np.arange(solver.blocks * len(i)) == ONE).reshape(-1, len(i), 1)
    blocks = jnp.broadcast_to(blank.astype(local.dtype), (solver.blocks, *local.shape[1:]))
    return blocks.at[start].add(local).at[end].add(local).at[between].subtract(local)


def _inverse_root(matrix: Array) -> Array:
    """L⁻¹, where L·Lᵀ is a (PIVOTS, PIVOTS, designs) matrix."""
    lower: dict[tuple[int, ...], Array] = {}
    inverse: dict[tuple[int, ...], Array] = {}
    for i in range(PIVOTS):
        for j in range(i):
            rest = matrix[i, j] - sum(lower[i, k] * lower[j, k] for k in range(j))
            lower[i, j] = rest * inverse[j, j]
        inverse[i, i] = lax.rsqrt(matrix[i, i] - sum(lower[i, k] ** 2 for k in range(i)))
        for j in range(i):
            inverse[i, j] = -inverse[i, i] * sum(lower[i, k] * inverse[k, j] for k in range(j, i))
    zero = jnp.zeros_like(matrix[0, 0])
    entries = [inverse.get(place, zero) for place in np.ndindex(PIVOTS, PIVOTS)]
    return jnp.stack(entries).reshape(matrix.shape)


def _factor(solver: FrontalSolver, stiffness: Array, direction: Array) -> tuple[Array, Array]:
    fronts, designs, dimension = solver.fronts, stiffness.shape[-1], direction.shape[1]
    steps, slots = fronts.backward.known.shape
    blocks = _assembled(solver, stiffness, direction)
    values = blocks.reshape(-1, designs)
    i, j = (np.append(index, 0).astype(np.int32) for index in np.tril_indices(slots))
    spare = np.arange(len(i)) == len(i) - 1

    def eliminate(pivots: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        front, factor = carry
        panel = _at(values, _entry_for(pivots, fronts.from_values))
        panel = _stored(panel + _at(front, _entry_for(pivots, fronts.from_front)))
        inverse = _stored(_inverse_root(panel[:, :PIVOTS]))
        columns = _stored(_total(inverse[:, k, None] * panel[k, PIVOTS:] for k in range(PIVOTS)))
        stays = _entry_for(pivots, fronts.stays)
        front = jnp.where((_at(stays, i) & _at(stays, j) > 0)[:, None], front, 0)
        front -= _total(_at(column, PIVOTS + i) * _at(column, PIVOTS + j) for column in columns)
        return jnp.where(spare[:, None], 0, front), factor.at[pivots].set(columns, **_UNCHECKED)

    front = jnp.zeros((len(i), designs), values.dtype)
    factor = jnp.zeros((steps * PIVOTS, PIVOTS + slots, designs), values.dtype)
    _, factor = _steps(steps, eliminate, (front, factor))

    diagonal = [axis * (axis + 3) // 2 for axis in range(dimension)]
    at_node = _total(blocks[1 : 1 + len(solver.free), place] for place in diagonal)
    scale = at_node.at[fronts.direction_of // dimension].get(mode="fill", fill_value=0)
    inverse_pivots = factor[np.arange(len(factor)), np.tile(_OWN, steps)] ** 2
    smallest = PIVOT_ROUNDINGS * jnp.finfo(scale.dtype).eps * scale
    return factor, jnp.all(smallest * inverse_pivots < 1, axis=0)


def _sweep(factor: Array, sweep: Sweep, rows: Array, backward: bool) -> Array:
    """Solve with the factor, or with its transpose. The result ends in a row of zeros."""
    (steps, terms), cases = sweep.known.shape, rows.shape[1]
    entries, width = factor.reshape(-1, factor.shape[-1]), factor.shape[1]

    # A gather that is broadcast afterwards would not be fused.
    def entry(places: Array) -> Array:
        return _at(entries, jnp.broadcast_to(places[:, None], (PIVOTS, cases)))

    def solve(pivots: Array, solved: Array) -> Array:
        places = _entry_for(pivots, sweep.entries)
        known = jnp.broadcast_to(_entry_for(pivots, sweep.known)[:, None], places.shape)
        products = (entry(places[term]) * _at(solved, known[term]) for term in range(terms))
        rest = _stored(_at(rows, pivots) - _total(products))
        inverse = (
            (pivots - _OWN + k) * width + _OWN if backward else pivots * width + k
            for k in range(PIVOTS)
        )
        found = _total(entry(place) * row for place, row in zip(inverse, rest, strict=True))
        return solved.at[pivots].set(found, **_UNCHECKED)

    blank = jnp.zeros((steps * PIVOTS + 1, *rows.shape[1:]), rows.dtype)
    return _steps(steps, solve, blank, backward)


def _substitute(solver: FrontalSolver, factor: Array, loads: Array) -> Array:
    fronts = solver.fronts
    forces = jnp.moveaxis(loads.reshape(len(loads), solver.free.size, -1), 0, 1)
    rows = forces.at[fronts.direction_of].get(mode="fill", fill_value=0)
    rows = _sweep(factor, fronts.forward, rows, backward=False)
    rows = _sweep(factor, fronts.backward, rows, backward=True)
    return jnp.moveaxis(_at(rows, fronts.row_of), 2, 0)
