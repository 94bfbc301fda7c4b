"""The local improvement of a trial design, with no constraint gradient: `improve=true`.

It goes by rounds. Each analyses the design that a model of the constraints takes to be best, and a
few scattered about it; fits the model to them all; and moves to the best of them.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.errors import InputError
from jaxtruss.operators import secant
from jaxtruss.operators.resizing import objective_slopes, resize
from jaxtruss.operators.secant import Secants, coordinates, design_at
from jaxtruss.problems.problem import Problem, Score
from jaxtruss.pytree import Array, select, take

_MOST_SLOPES = 5_000_000
_WIDEST, _NARROWEST = 1.0, 2e-3  # radii, in `coordinates`
_SCATTER = 0.08  # of the radius
_KICK = 0.5
_LEAST_GAIN = 1e-4


class Improvement(NamedTuple):
    """One trial design on its way down."""

    x: Array  # (variables,) the best so far
    score: Score
    model: Secants  # about x
    radius: Array  # () the widest move limit; 0 once it has finished
    shares: Array  # (variables,) each move limit, as a share of the radius
    last_step: Array  # (variables,)
    caution: Array  # () how far inside the limits to aim, going by the model's last error
    mark: Array  # () the merit at the last gain
    idle: Array  # () rounds since then
    rounds: Array  # () since it began

    @property
    def finished(self) -> Array:
        return self.radius == 0


class Improving(NamedTuple):
    """The state of a search, and of the improvement that goes on beside it."""

    search: Any
    improvement: Improvement


def check_improvable(name: str, problem: Problem) -> None:
    remedy = f"run {name} without improve"
    if not (problem.objective_is_free and problem.constraint_count):
        raise InputError(
            f"{name}: improve=true needs constraints, and an objective that costs no analysis, as "
            f"a truss's weight; {problem.name} is no such problem, so {remedy}"
        )
    if (slopes := problem.size * max(problem.constraint_count, problem.size)) > _MOST_SLOPES:
        raise InputError(
            f"{name}: improve=true would fit {slopes:,} slopes on {problem.name}, and takes at "
            f"most {_MOST_SLOPES:,}; group the variables, use auto, or {remedy}"
        )


def round_size(problem: Problem) -> int:
    """The analyses of one round. More variables have more slopes to learn."""
    return min(max(problem.size // 10, 4), 32)


def beside(search: Any, problem: Problem) -> Improving:
    """A search's first state, with no improvement under way."""
    ratios = jnp.zeros(problem.constraint_count, problem.dtype)
    x, failed = jnp.asarray(problem.upper), Score.failed((), problem.dtype)
    model = secant.first_guess(ratios, ratios, 0 * x)
    return Improving(search, _begun(x, failed, model)._replace(radius=ratios[0]))


def _begun(x: Array, score: Score, model: Secants) -> Improvement:
    zeros = jnp.zeros_like(x)
    zero, none = zeros[0], jnp.zeros((), int)
    return Improvement(
        x, score, model, zero + _WIDEST, zeros + 1, zeros, zero, zero + jnp.inf, none, none
    )


def improve(
    key: Array, state: Improvement, trial: Array, problem: Problem, ledger: Ledger
) -> tuple[Improvement, Ledger]:
    """One round. If the last improvement has finished, it begins one near `trial`.

    The first of a run begins at the run's best design, which may be the user's start.
    """
    kick_key, resize_key, scatter_key = jax.random.split(key, 3)
    owners, fresh = secant.owners_of(problem), state.finished
    # A population gathers on its record, from where an improvement would only come back to it.
    kick = _KICK * jax.random.normal(kick_key, trial.shape, trial.dtype)
    kicked = design_at(problem, coordinates(problem, trial) + kick)
    kicked = problem.relaxation.without(trial, kicked)
    x = jnp.where(fresh, problem.snap(jnp.where(state.rounds > 0, kicked, ledger.best_x)), state.x)
    radius, gradient = jnp.where(fresh, _WIDEST, state.radius), objective_slopes(problem, x)
    sizes = gradient * problem.relaxation.relative

    limits = radius * state.shares
    aim = resize(resize_key, problem, x, gradient, state.model, owners, limits, state.caution)
    target, here = jnp.where(fresh, x, aim.x), coordinates(problem, x)
    doubt = secant.aged(state.model.doubt, coordinates(problem, target) - here)
    doubt = jnp.where(fresh, jnp.eye(len(x), dtype=x.dtype), doubt)
    others = _scattered(scatter_key, problem, target, doubt, _SCATTER * radius)
    scaled, promising = _scaled(problem, state, ledger.best)
    designs = jnp.vstack([target, others[1:], jnp.where(promising & ~fresh, scaled, others[0])])
    designs = problem.snap(problem.relaxation.without(x, designs))
    scores, constraints, ledger = ledger.examine(problem, designs)
    ratios, steps = constraints + 1, coordinates(problem, designs) - here

    guess = secant.first_guess(ratios[0], owners, sizes / jnp.maximum(sizes.sum(), 1e-9))
    state = select(fresh, _begun(x, take(scores, 0), guess), state)
    model = secant.learn(state.model._replace(doubt=doubt), owners, steps, ratios)
    merits, merit = _merit(scores, aim.price), _merit(state.score, aim.price)
    error = jnp.log1p(scores.worst[0]) - aim.expected
    state = state._replace(
        model=model,
        radius=jnp.minimum(radius * jnp.where(fresh | (merits[0] < merit), 1.5, 0.7), _WIDEST),
        caution=jnp.where(~fresh & (error > 0), 0.3 * jnp.minimum(error, 0.1 * radius), 0),
    )
    best = jnp.argmin(merits)
    step = steps[best]
    advanced = state._replace(
        x=designs[best],
        score=take(scores, best),
        model=secant.moved(model, owners, step, ratios[best]),
        shares=jnp.clip(state.shares * jnp.where(step * state.last_step < 0, 0.7, 1.3), 0.1, 1),
        last_step=step,
    )
    return _judged(select(merits[best] < merit, advanced, state), len(designs)), ledger


def _merit(scores: Score, price: Array | float) -> Array:
    return jnp.log(scores.objective) + price * jnp.log1p(jnp.maximum(scores.worst, 0))


def _scattered(key: Array, problem: Problem, x: Array, doubt: Array, spread: Array) -> Array:
    """The rest of a round's designs, about `x`."""
    direction_key, rounding_key = jax.random.split(key)
    steps = spread * secant.doubtful_directions(direction_key, doubt, round_size(problem) - 1)
    u, lowest, highest = (coordinates(problem, y) for y in (x, problem.lower, problem.upper))
    steps = jnp.where((u + steps < lowest) | (u + steps > highest), -steps, steps)
    designs = jax.vmap(lambda step: design_at(problem, u + step))(steps)
    if not problem.discrete.any():
        return designs
    rounded = jnp.floor(designs + jax.random.uniform(rounding_key, designs.shape, x.dtype))
    # Small steps would all round back to x, and teach nothing.
    leading = jnp.abs(steps) > 0.55 * jnp.abs(steps).max(axis=1, keepdims=True)
    rounded = jnp.where(leading & (rounded == x), x + jnp.sign(steps), rounded)
    return jnp.where(problem.discrete, rounded, designs)


def _scaled(problem: Problem, state: Improvement, record: Score) -> tuple[Array, Array]:
    """Its sizes grown by its violation, and whether that may set a record.

    An improvement keeps just outside the limits until its end, which the budget may not reach.
    """
    growth = jnp.log1p(jnp.maximum(state.score.worst, 0)) * problem.relaxation.relative
    x = design_at(problem, coordinates(problem, state.x) + growth)
    x = jnp.where(problem.discrete, jnp.ceil(x - 1e-4), x)
    lighter = ~record.feasible | (problem.objective(x) < (1 - 1e-5) * record.objective)
    return x, lighter & ~state.score.feasible


def _judged(state: Improvement, designs: int) -> Improvement:
    """Finished, if its steps have dwindled, it has stopped gaining, or its start failed."""
    merit = _merit(state.score, 2)
    gained = merit < state.mark - _LEAST_GAIN
    idle = jnp.where(gained, 0, state.idle + 1)
    stuck = (idle >= 12 + len(state.x) / designs) | ~(merit < jnp.inf)
    finished = stuck | (state.radius < _NARROWEST)
    return state._replace(
        radius=jnp.where(finished, 0, state.radius),
        mark=jnp.where(gained, merit, state.mark),
        idle=idle,
        rounds=state.rounds + 1,
    )
