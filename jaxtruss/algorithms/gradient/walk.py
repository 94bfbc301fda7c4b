"""The step that `sqp`, `auto` and `exact-bb-bc` share: one iteration of a descent, or a new start.

With discrete variables a descent first solves the relaxation, then dives: it pins a few variables
in each iteration while the rest make up for them.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.operators.descent import (
    FIRST_LIMIT,
    Descent,
    absorb,
    begin_descent,
    blank_descent,
    cannot_beat,
    has_converged,
    propose_traced,
)
from jaxtruss.operators.starts import made_safe, pin_sections
from jaxtruss.problems.problem import Problem
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array, select

_FINAL_GAIN, _RELAXED_GAIN = 1e-10, 1e-3


class Walk(NamedTuple):
    descent: Descent
    target: Point  # where the discrete variables are to go next; with `jumping`, the new start
    jumping: Array  # () the next step analyses `target` and begins a descent there
    diving: Array  # () the relaxation is solved
    finished: Array  # () the descent is over


def idle_walk(problem: Problem) -> Walk:
    descent, no = blank_descent(problem), jnp.array(False)
    return Walk(descent, descent.model.point, no, no, ~no)


def jump(walk: Walk, start: Point, limit: Array | float = FIRST_LIMIT) -> Walk:
    """The walk whose next step begins afresh at `start`."""
    no = jnp.array(False)
    return Walk(begin_descent(walk.descent.model, limit), start, ~no, no, no)


def rounding_caution(ledger: Ledger) -> Array:
    """Round up until something is feasible, and then mostly to the nearer side."""
    return jnp.where(ledger.best.feasible, 0.2, 1.0).astype(ledger.best_x.dtype)


def advance(
    key: Array, walk: Walk, problem: Problem, ledger: Ledger, caution: Array | float
) -> tuple[Walk, Ledger]:
    """Spend at most one analysis and one gradient. The walk ends once it cannot beat the record.

    `caution` is that of `pin_sections`.
    """
    descent, target = walk.descent, walk.target
    if problem.discrete.any():
        pinned = pin_sections(key, problem, descent.model, caution)
        target = select(walk.diving, pinned, target)
    # A run must not end without trying a design that is likely to be feasible.
    rescue = (ledger.budget - ledger.analyses == 1) & ~ledger.best.feasible & (ledger.analyses > 0)
    target, jumping = (
        select(rescue, made_safe(problem, descent.model), target),
        walk.jumping | rescue,
    )

    unused = jax.tree.map(jnp.zeros_like, jax.eval_shape(propose_traced, problem, descent, target))
    proposal = lax.cond(jumping, lambda: unused, lambda: propose_traced(problem, descent, target))
    relaxed = descent.model.point.loose.any()
    rough = has_converged(descent, proposal, _RELAXED_GAIN) | (
        jnp.abs(proposal.gain) < _RELAXED_GAIN
    )
    forced = jnp.any(problem.discrete & ~target.loose & (target.x != descent.model.point.x))
    failed = ~(descent.model.score.excess < jnp.inf)
    done = has_converged(descent, proposal, _FINAL_GAIN) & ~relaxed & ~forced & ~target.loose.any()
    finished = ~jumping & (done | failed | cannot_beat(proposal, ledger.best))

    def analyse() -> tuple[Descent, Ledger]:
        point = select(jumping, target, proposal.point)
        found, charged = ledger.expand(problem, point, proposal.multipliers)
        begun = begin_descent(found, descent.limits)
        return select(jumping, begun, absorb(descent, proposal, found)), charged

    moved, ledger = lax.cond(finished, lambda: (descent, ledger), analyse)
    point = moved.model.point
    diving = ~jumping & (walk.diving | rough) & point.loose.any()
    if problem.discrete.all():
        finished |= ~point.loose.any()
    return Walk(moved, point, jnp.array(False), diving, finished), ledger
