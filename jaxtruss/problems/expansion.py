"""A problem's second-order expansion about one point: one analysis, and one gradient.

Everything is stated in steps d, where a value moves by d times its `Relaxation.unit`. Only the
rows that a step is likely to meet are kept.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.problems.problem import Problem, Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.problems.smooth import RowKinds
from jaxtruss.pytree import Array, Numbers, take

_SPARE_ROWS = 24
_NUMBERS_PER_CHUNK = 2**21


class Multipliers(NamedTuple):
    rows: Numbers  # (kept,) which rows of the smooth form
    values: Numbers  # (kept,) in units of the objective
    basis: Numbers = None  # that of the expansion which they came from


class Expansion(NamedTuple):
    point: Point
    score: Score
    gradient: Numbers  # (variables,) of the objective
    hessian: Numbers  # (variables, variables) of the Lagrangian
    rows: Numbers  # (kept,) which rows of the smooth form
    kinds: RowKinds  # (kept,)
    margins: Numbers  # (kept,) (demand − capacity)/capacity, which holds where it is at most 0
    jacobian: Numbers  # (kept, variables) of the margins, with the divisor held fixed
    capacity_slope: Numbers  # (kept,) how fast the capacity grows with its owner, as a share
    basis: Numbers = None  # where rows have no fixed identity, what an analyst knows them again by


def kept_rows(rows: int, variables: int) -> int:
    # An optimum has up to a row per variable at its limit, and a step meets some more.
    return min(rows, variables + min(variables, 100) + _SPARE_ROWS)


def blank_expansion(problem: Problem) -> Expansion:
    """An expansion of the right shapes that stands for a failed analysis."""
    kinds, size = problem.smooth_form().row_kinds(), problem.size
    kept = kept_rows(len(kinds.source), size)
    zeros = partial(jnp.zeros, dtype=problem.dtype)
    return Expansion(
        point=Point.at(jnp.asarray(problem.upper)),
        score=Score.failed((), problem.dtype),
        gradient=zeros(size),
        hessian=zeros((size, size)),
        rows=jnp.arange(kept),
        kinds=take(kinds, slice(kept)),
        margins=zeros(kept),
        jacobian=zeros((kept, size)),
        capacity_slope=zeros(kept),
    )


class _Neighbourhood:
    """A problem's smooth form as a function of the step from one point."""

    def __init__(self, problem: Problem, point: Point) -> None:
        self.form, self.point = problem.smooth_form(), point
        self.start = self.form.relaxation.values(point.x)
        self.unit = self.form.relaxation.unit(self.start, problem.lower, problem.upper)
        self.here = jnp.zeros_like(self.start)

    def capacity(self, step: Array) -> Array:
        return self.form.capacity(self.point, self.start + self.unit * step)

    def margins(self, step: Array) -> tuple[Array, Array, Array]:
        """The objective, the margins, and the problem's own constraints as constants."""
        objective, demand, constraints = self.form.terms(self.point, self.start + self.unit * step)
        capacity = self.capacity(step)
        margins = (demand - capacity) / lax.stop_gradient(capacity) + self.form.problem.headroom
        return objective, margins, lax.stop_gradient(constraints)

    def along_each_variable(self, change: Callable[[Array], Any], rows: int) -> Any:
        """A linear map's value for each unit step, with non-finite entries as 0."""
        directions = jnp.eye(len(self.here), dtype=self.here.dtype)
        chunk = max(_NUMBERS_PER_CHUNK // max(rows, 1), 8)
        if chunk >= len(directions):
            return jax.tree.map(_finite, jax.vmap(change)(directions))
        return jax.tree.map(_finite, lax.map(change, directions, batch_size=chunk))


@jax.jit
def margin_slopes(problem: Problem, point: Point) -> tuple[Array, ...]:
    """The gradient, and every row's margin, slopes and source."""
    near = _Neighbourhood(problem, point)
    (_, margins), change = jax.linearize(lambda step: near.margins(step)[:2], near.here)
    gradient, slopes = near.along_each_variable(change, len(margins))
    return gradient, margins, slopes.T, near.form.row_kinds().source


@jax.jit
def expand(problem: Problem, point: Point, multipliers: Multipliers | None = None) -> Expansion:
    """Analyse `point` and differentiate there, always with the factor of that one analysis.

    The Hessian is that of the objective plus `multipliers` times the margins.
    """
    near = _Neighbourhood(problem, point)
    # Each capacity has one owner, so moving all sizes at once gives every slope.
    sizes = near.form.relaxation.relative.astype(problem.dtype)
    capacity, growth = jax.jvp(near.capacity, (near.here,), (sizes,))

    def lagrangian(step: Array) -> tuple[Array, Any]:
        objective, margins, _ = terms = near.margins(step)
        if multipliers is None or not len(margins):
            return objective, terms
        return objective + jnp.sum(multipliers.values * margins[multipliers.rows]), terms

    (_, terms), change = jax.linearize(jax.grad(lagrangian, has_aux=True), near.here)
    objective, margins, constraints = terms[0], _finite(terms[1]), terms[2]

    def along(direction: Array) -> tuple[Array, ...]:
        curvature, (slope, slopes, _) = change(direction)
        return slope, curvature, slopes

    gradient, hessian, slopes = near.along_each_variable(along, len(margins))
    kinds = near.form.row_kinds()
    rows = _screen(margins, slopes, kinds.family)
    return Expansion(
        point=point,
        score=problem.score_of(objective, constraints),
        gradient=gradient,
        hessian=(hessian + hessian.T) / 2,
        rows=rows,
        kinds=take(kinds, rows),
        margins=margins[rows],
        jacobian=slopes[:, rows].T,
        capacity_slope=jnp.broadcast_to(growth / capacity, margins.shape)[rows],
    )


def _finite(values: Array) -> Array:
    return jnp.where(jnp.isfinite(values), values, 0)


def _screen(margins: Array, slopes: Array, family: Array) -> Array:
    """The rows nearest their limit, with the worst of each family ahead and twins left out."""
    variables, rows = slopes.shape
    kept = kept_rows(rows, variables)
    if kept == rows:
        return jnp.arange(rows)
    # Symmetry repeats rows. Irregular weights give only true twins the same urgency.
    weights = np.random.default_rng(0).uniform(0.08, 0.12, variables).astype(slopes.dtype)
    reach = weights @ jnp.abs(slopes)
    urgency = margins + jnp.minimum(reach, 0.3 + reach / 10)
    leading = (
        jnp.full(rows + 5 * variables, -jnp.inf, margins.dtype).at[family].max(urgency)[family]
    )
    urgency += 0.3 * (urgency >= leading - 1e-9)
    # XLA sorts slowly, but is quick to find the largest few in float32.
    order = lax.top_k(urgency.astype(jnp.float32), min(rows, max(4 * kept, rows // 32)))[1]
    twin = jnp.append(False, jnp.abs(jnp.diff(urgency[order])) < 1e-10)
    return order[lax.top_k(-twin.astype(jnp.float32), kept)[1]].astype(int)
