"""The method of multipliers, with any optax optimiser for its inner steps."""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from jaxtruss.algorithms.base import Positive
from jaxtruss.algorithms.gradient.local import LocalMethod, refuse_without_gradients
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.errors import InputError, import_extra, unknown
from jaxtruss.model.fields import Count
from jaxtruss.operators.starts import fresh_start
from jaxtruss.problems.problem import Problem
from jaxtruss.problems.relaxation import Point, relaxation_of
from jaxtruss.pytree import Array, select

_LONGEST_STEP = 0.5
_FINAL_RATE = 1e-3


class Iterate(NamedTuple):
    z: Array  # (variables,) the logarithm of each size; other variables over a third of their range
    multipliers: Array  # (constraints,)
    optimiser: Any
    age: Array  # () steps of this search
    origin: Any = None  # with removable groups, its start: those that that leaves out stay out


class AugmentedLagrangian(LocalMethod):
    """First-order descent on the augmented Lagrangian. A step costs one analysis and one gradient.

        L = W/|W| + Σ (max(0, λ + ρ·g)² − λ²)/2ρ;   λ ← λ + (max(0, λ + ρ·g) − λ)/interval

    ρ is `penalty`. `optimizer` is the name of an optax optimiser, which is given `learning_rate`,
    or any `optax.GradientTransformation`. Its updates are scaled down a thousandfold over the
    `steps` of a search, or over the budget if that is less. A line search is given L with the
    constraints linearised, and so costs no analysis. Discrete variables move continuously and are
    rounded for each analysis. No matrix over the variables is formed, so any number will do.
    """

    name: ClassVar[str] = "augmented-lagrangian"
    optimizer: Any = "adam"
    learning_rate: Positive = 0.15
    penalty: Positive = 3.0
    interval: Count = 10
    steps: Count = 500

    def settings(self) -> dict[str, Any]:
        named = self.optimizer if isinstance(self.optimizer, str) else "custom"
        return super().settings() | {"optimizer": named}

    def _transformation(self) -> Any:
        optax = import_extra("optax", "optax")
        chosen = self.optimizer
        if isinstance(chosen, str):
            names = [
                n for n in dir(optax) if "alias" in getattr(vars(optax).get(n), "__module__", "")
            ]
            if chosen not in names:
                raise InputError(f"{self.name}: {unknown('optimizer', chosen, names)}")
            chosen = getattr(optax, chosen)(self.learning_rate)
        if not isinstance(chosen, optax.GradientTransformation):
            raise InputError(
                f"{self.name}: optimizer must be a name or one such as optax.adam(0.1)"
            )
        return optax.with_extra_args_support(chosen)

    def check(self, problem: Problem, budget: int) -> None:
        refuse_without_gradients(self.name, problem)
        self._transformation()

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Iterate, Ledger]:
        start = fresh_start(key, problem, ledger.best_x, ledger.best)
        return self.start_at(None, problem, ledger.seeded(start.x)), ledger

    def start_at(self, state: Any, problem: Problem, x: Array) -> Iterate:
        z, multipliers = _encode(problem, x), jnp.zeros(problem.constraint_count, problem.dtype)
        origin = None if problem.relaxation.least is None else x
        return Iterate(z, multipliers, self._transformation().init(z), jnp.zeros((), int), origin)

    def has_finished(self, state: Iterate) -> Array:
        return state.age >= self.steps

    def step(
        self, key: Array, state: Iterate, problem: Problem, ledger: Ledger
    ) -> tuple[Iterate, Ledger]:
        state = select(self.has_finished(state), self.init(key, problem, ledger)[0], state)
        form = problem.smooth_form()
        x = form.relaxation.positions(_values(problem, state.z))
        point = Point.at(problem.snap(form.relaxation.without(state.origin, x)))
        values = form.relaxation.values(point.x)

        def respond(change: Array) -> tuple[Array, Array]:
            moved = _values(problem, state.z + change) - _values(problem, state.z)
            objective, _, constraints = form.terms(point, values + moved)
            return objective, constraints

        (objective, constraints), slopes = jax.linearize(respond, jnp.zeros_like(state.z))
        score = problem.score_of(objective, constraints)
        size = jnp.abs(objective) + (0.0 if problem.objective_is_free else 1.0)
        # The logarithm keeps a gross violation from swamping the optimiser's running averages.
        softness = 1 / (1 + jnp.maximum(constraints, 0))
        softened = jnp.where(constraints > 0, -jnp.log(softness), constraints)
        horizon = jnp.minimum(self.steps, state.age + ledger.budget - ledger.analyses)
        rate = _FINAL_RATE ** ((state.age / jnp.maximum(horizon, 1)).astype(problem.dtype) ** 2)
        # Aiming inside the limits by a shrinking margin makes some of the iterates feasible.
        softened += 3e-3 * rate + problem.headroom

        lowest, highest = _encode(problem, problem.lower), _encode(problem, problem.upper)

        def lagrangian(z: Array) -> Array:
            gained, changes = slopes(jnp.clip(z, lowest - 1e-3, highest + 1e-3) - state.z)
            prices = jnp.maximum(
                state.multipliers + self.penalty * (softened + softness * changes), 0
            )
            return gained / size + (prices**2 - state.multipliers**2).sum() / (2 * self.penalty)

        value, gradient = jax.value_and_grad(lagrangian)(state.z)
        # A variable that its bound holds would otherwise mislead momentum and line searches.
        gradient *= jnp.where(gradient > 0, state.z > lowest, state.z < highest)
        update, optimiser = self._transformation().update(
            gradient, state.optimiser, state.z, value=value, grad=gradient, value_fn=lagrangian
        )
        z = state.z + rate * update / jnp.maximum(jnp.abs(update).max() / _LONGEST_STEP, 1)
        z = jnp.clip(z, lowest, highest)
        prices = jnp.maximum(state.multipliers + self.penalty * softened, 0)
        multipliers = state.multipliers + (prices - state.multipliers) / self.interval
        sound = (score.excess < jnp.inf) & jnp.isfinite(z).all()
        age = jnp.where(sound, state.age + 1, self.steps)
        moved = Iterate(z, multipliers, optimiser, age, state.origin)
        like_before = jax.tree.map(lambda new, old: jnp.asarray(new, old.dtype), moved, state)
        return like_before, ledger.enter_with_gradient(point, score)


def _span(problem: Problem) -> Array:
    return jnp.where(problem.upper > problem.lower, problem.upper - problem.lower, 1) / 3


def _encode(problem: Problem, x: Array) -> Array:
    relaxation = relaxation_of(problem.variables)
    values = relaxation.values(x)
    return jnp.where(
        relaxation.relative, jnp.log(values), (values - problem.lower) / _span(problem)
    )


def _values(problem: Problem, z: Array) -> Array:
    relative = relaxation_of(problem.variables).relative
    return jnp.where(relative, jnp.exp(z), problem.lower + z * _span(problem))
