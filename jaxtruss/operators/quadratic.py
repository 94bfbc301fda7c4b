"""Convex quadratic programs in a box, by Mehrotra's predictor-corrector method.

Unlike an active-set method it takes about the same dozen dense steps on any problem, and rows that
repeat one another do it no harm.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax
from jax.scipy.linalg import cho_solve

from jaxtruss.analysis.solver import product
from jaxtruss.pytree import Array, Numbers, select

_MOST_ITERATIONS = 40
_STRIP = 256


class Solution(NamedTuple):
    step: Numbers  # (variables,)
    multipliers: Numbers  # (rows,) zero for a row that is not at its limit
    shortfall: Numbers  # () by how much the worst row cannot be met
    at_bound: Numbers  # (variables,)


def solve_elastic(
    gradient: Array,
    hessian: Array,
    margins: Array,
    jacobian: Array,
    lower: Array,
    upper: Array,
    penalty: Array | float,
    tolerance: Array | float = 0.0,
) -> Solution:
    """Minimise gradient·d + ½dᵀ·hessian·d + penalty·t over lower ≤ d ≤ upper and t ≥ 0,

    subject to margins + jacobian·d ≤ t. The shortfall t keeps every such program feasible.
    A `tolerance` above rounding stops the method sooner.
    """
    width = upper - lower
    reach = jnp.sum(jnp.abs(jacobian) * width, axis=1)
    resting = jnp.max(margins + jacobian @ jnp.clip(0, lower, upper), initial=0)
    tiny = jnp.finfo(gradient.dtype).eps
    most = 2 * resting + 1e-3 * jnp.max(reach, initial=0) + tiny

    # In the unit box, with rows of unit size and an objective of unit slope.
    linear = (gradient + hessian @ lower) * width
    quadratic = hessian * width * width[:, None]
    size = jnp.maximum(jnp.abs(linear).max(), penalty * resting * 1e-3) + tiny**2
    norms = reach + most
    matrix = jnp.column_stack([jacobian * width, jnp.full_like(margins, -most)]) / norms[:, None]
    # A row that no step can reach would only slow the method down.
    room = jnp.minimum(-(margins + jacobian @ lower) / norms, 2)
    y, slack, dual = _solve_in_unit_box(
        jnp.append(linear, penalty * most) / size,
        jnp.pad(quadratic, (0, 1)) / size,
        matrix,
        room,
        tolerance,
    )

    binding = dual > slack
    rows, variables = len(margins), len(gradient)
    touching = binding & (slack < 1e-6 + 1e3 * tolerance)
    at_lower, at_upper = touching[rows:].reshape(2, -1)[:, :variables]
    step = jnp.where(at_lower, lower, jnp.where(at_upper, upper, lower + width * y[:-1]))
    multipliers = jnp.where(binding[:rows], dual[:rows] * size / norms, 0)
    shortfall = jnp.max(margins + jacobian @ step, initial=0)
    return Solution(step, multipliers, shortfall, at_lower | at_upper | (width == 0))


def _solve_in_unit_box(
    linear: Array, quadratic: Array, matrix: Array, room: Array, tolerance: Array | float
) -> tuple[Array, ...]:
    """Minimise linear·y + ½yᵀ·quadratic·y with matrix·y ≤ room and 0 ≤ y ≤ 1.

    Slacks and duals come for the rows, then the lower bounds, then the upper bounds.
    """
    rows, size = matrix.shape
    limits = jnp.concatenate([room, jnp.zeros_like(linear), jnp.ones_like(linear)])
    rounding = 10 * jnp.finfo(linear.dtype).eps ** 0.75
    tolerance = jnp.maximum(tolerance, rounding)

    def apply(y: Array) -> Array:
        return jnp.concatenate([product(matrix, y), -y, y])

    def transposed(dual: Array) -> Array:
        return product(dual[:rows], matrix) - dual[rows : rows + size] + dual[rows + size :]

    def iterate(carry: Any) -> Any:
        turn, _, y, slack, dual = carry
        unbalanced = linear + product(quadratic, y) + transposed(dual)
        overrun = apply(y) + slack - limits
        weight = dual / slack
        diagonal = weight[rows : rows + size] + weight[rows + size :]
        normal = quadratic + _lower_gram(matrix.T * weight[:rows], matrix)
        normal += jnp.diag(diagonal + rounding * 1e-3 * jnp.diagonal(normal))
        root = lax.linalg.cholesky(normal, symmetrize_input=False)

        def direction(target: Array) -> tuple[Array, ...]:
            pull = weight * overrun + target / slack - dual
            move = cho_solve((root, True), -unbalanced - transposed(pull))
            moved = apply(move)
            slack_move, dual_move = -overrun - moved, pull + weight * moved
            fastest = jnp.max(jnp.maximum(-slack_move / slack, -dual_move / dual))
            return move, slack_move, dual_move, 1 / jnp.maximum(fastest / 0.995, 1)

        gap = jnp.mean(slack * dual)
        _, slack_move, dual_move, length = direction(jnp.zeros_like(slack))
        reached = jnp.mean((slack + length * slack_move) * (dual + length * dual_move))
        *moves, length = direction(gap * (reached / gap) ** 3 - slack_move * dual_move)
        new = tuple(old + length * move for old, move in zip((y, slack, dual), moves, strict=True))
        error = jnp.maximum(jnp.mean(new[1] * new[2]), (1 - length) * jnp.abs(overrun).max())
        return turn + 1, error, *select(jnp.isfinite(error), new, (y, slack, dual))

    def unconverged(carry: tuple[Array, ...]) -> Array:
        return (carry[0] < _MOST_ITERATIONS) & (carry[1] > tolerance)

    y = jnp.full_like(linear, 0.5)
    slack = jnp.maximum(limits - apply(y), 0.5)
    dual = jnp.ones_like(limits).at[rows : rows + size].add(jnp.maximum(linear, 0))
    return lax.while_loop(
        unconverged, iterate, (jnp.array(0), jnp.ones((), y.dtype), y, slack, dual)
    )[2:]


def _lower_gram(left: Array, right: Array) -> Array:
    """left·right where it is symmetric. Of a large one, little above the diagonal is computed."""
    size = len(left)
    edges = [*range(0, size - _STRIP // 2, _STRIP), size] if size > _STRIP else [0, size]
    strips = [
        jnp.pad(product(left[first:end], right[:, :end]), ((0, 0), (0, size - end)))
        for first, end in pairwise(edges)
    ]
    return jnp.concatenate(strips)
