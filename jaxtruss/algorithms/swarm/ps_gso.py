"""Particle swarm-group search optimisation."""

from typing import ClassVar

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.swarm.gso import Group, Gso
from jaxtruss.algorithms.swarm.pso import launched
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array, take


class PsGso(Gso):
    """`gso`, then a swarm step if the best did not improve (PS-GSO paper, section 5, equation 15).

    A step costs N + 2 analyses, or 2N + 1 with the swarm step, which nearly every step takes:

        V ← ω·V + c1·r·(pbest − X) + c2·r·(X_producer − X);   X ← X + V               (13, 14, 16)

    ω is `inertia`, c1 `cognitive` and c2 `social`.

    Readings: pbest is updated after both phases (17). V starts uniform in ±(U − L), is kept there,
    and changes only in the swarm step. The producer stays still in it, so it is always gbest (18).
    """

    name: ClassVar[str] = "ps-gso"
    inertia: NonNegative = 0.9
    cognitive: NonNegative = 2.0
    social: NonNegative = 2.0

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Group, Ledger]:
        position_key, velocity_key = jax.random.split(key)
        group, ledger = super().init(position_key, problem, ledger)
        return group._replace(swarm=launched(velocity_key, group.swarm, problem)), ledger

    def step(
        self, key: Array, state: Group, problem: Problem, ledger: Ledger
    ) -> tuple[Group, Ledger]:
        search_key, pull_key, repair_key = jax.random.split(key, 3)
        group, ledger = super().step(search_key, state, problem, ledger)
        swarm, span = group.swarm, problem.upper - problem.lower
        leader = self.best(problem, swarm.score)
        before = take(state.swarm.score, group.producer)
        stalled = ~self.better(problem, take(swarm.score, leader), before)
        pulls = (self.cognitive, swarm.memory), (self.social, swarm.position[leader])
        pull = op.random_pull(pull_key, swarm.position, *pulls)
        velocity = jnp.clip(self.inertia * swarm.velocity + pull, -span, span)
        flies = stalled & (jnp.arange(self.population) != leader)
        swarm, ledger = self.fly(repair_key, swarm, velocity, problem, ledger, where=flies)
        return group._replace(swarm=swarm), ledger
