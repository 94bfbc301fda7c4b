"""Gravitational particle swarm."""

from typing import ClassVar

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative, Positive
from jaxtruss.algorithms.gravity.gravitation import GravitationalMethod
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Constraints, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Gps(GravitationalMethod):
    """A random blend of swarm and gravity (Kar et al. 2020). A step costs N analyses.

        V_pso = w·V + c1·r·(pbest − X) + c2·r·(gbest − X);   V_gsa = r·V + a          (15, 16)
        V ← c3·ρ·V_pso + c4·(1 − ρ)·V_gsa;   X ← X + V                                (17, 18)

    ρ is one uniform number per agent. c1 is `cognitive`, c2 `social`, c3 `swarm_weight` and c4
    `gravity_weight`. `GravitationalMethod` gives a, and gbest is the run's best design.

    Readings: the paper gives only c3 = c4 = 1. We take c1 = c2 = 2, let w fall from `inertia_start`
    to `inertia_end`, and rank by Deb's rule.

    Not in the paper: V is kept within `speed_limit` times each range, without which F1 stalls far
    above the printed result. A large value lifts the limit.
    """

    name: ClassVar[str] = "gps"
    constraints: Constraints = "deb"
    cognitive: NonNegative = 2.0
    social: NonNegative = 2.0
    swarm_weight: NonNegative = 1.0
    gravity_weight: NonNegative = 1.0
    inertia_start: NonNegative = 0.9
    inertia_end: NonNegative = 0.4
    speed_limit: Positive = 0.1

    def velocity(self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger) -> Array:
        gravity_key, inertia_key, pull_key, blend_key = jax.random.split(key, 4)
        x, merit = swarm.position, self.merit(problem, swarm.score)
        inertia = op.linear_schedule(self.inertia_start, self.inertia_end, ledger.progress)
        pulls = (self.cognitive, swarm.memory), (self.social, ledger.best_x)
        flocking = inertia * swarm.velocity + op.random_pull(pull_key, x, *pulls)
        falling = jax.random.uniform(inertia_key, x.shape, x.dtype) * swarm.velocity
        falling += self.acceleration(gravity_key, x, merit, problem, ledger)
        share = jax.random.uniform(blend_key, (len(x), 1), x.dtype)
        blend = self.swarm_weight * share * flocking + self.gravity_weight * (1 - share) * falling
        limit = self.speed_limit * (problem.upper - problem.lower)
        return jnp.clip(blend, -limit, limit)
