"""Particle swarm optimisation with fly-back."""

from typing import ClassVar

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Constraints, PopulationMethod, Rounding, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Pso(PopulationMethod):
    """Particle swarm, as section 4 of the PS-GSO paper states it. A step costs N analyses.

        V ← ω·V + c1·r·(pbest − X) + c2·r·(gbest − X);   X ← X + V                    (13, 14)

    ω falls linearly from `inertia_start` to `inertia_end`, c1 is `cognitive` and c2 `social`.
    r is uniform per agent and coordinate. Catalog positions are floored (20).

    Readings: (14) prints the old V, and we use the new one. V starts uniform in ±(U − L) and is
    kept there. The paper states only a feasible start; we redraw at most 20 times, count each
    redraw, and let an infeasible move fly back while its velocity stands.
    """

    name: ClassVar[str] = "pso"
    constraints: Constraints = "fly-back"
    rounding: Rounding = "floor"
    inertia_start: NonNegative = 0.9
    inertia_end: NonNegative = 0.4
    cognitive: NonNegative = 0.8
    social: NonNegative = 0.8

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Swarm, Ledger]:
        position_key, velocity_key = jax.random.split(key)
        swarm, ledger = self.scatter(position_key, problem, ledger)
        return launched(velocity_key, swarm, problem), ledger

    def step(
        self, key: Array, state: Swarm, problem: Problem, ledger: Ledger
    ) -> tuple[Swarm, Ledger]:
        pull_key, peer_key, repair_key = jax.random.split(key, 3)
        inertia = op.linear_schedule(self.inertia_start, self.inertia_end, ledger.progress)
        pull = op.random_pull(pull_key, state.position, *self.pulls(peer_key, state, problem))
        span = problem.upper - problem.lower
        velocity = jnp.clip(inertia * state.velocity + pull, -span, span)
        return self.fly(repair_key, state, velocity, problem, ledger)

    def pulls(self, key: Array, state: Swarm, problem: Problem) -> list[tuple[float, Array]]:
        """Each coefficient, and the point that it pulls towards."""
        leader = state.memory[self.best(problem, state.memory_score)]
        return [(self.cognitive, state.memory), (self.social, leader)]


def launched(key: Array, swarm: Swarm, problem: Problem) -> Swarm:
    """The swarm with velocities uniform in ±(U − L)."""
    share = jax.random.uniform(key, swarm.position.shape, problem.dtype, -1, 1)
    return swarm._replace(velocity=share * (problem.upper - problem.lower))
