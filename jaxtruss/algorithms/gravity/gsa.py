"""Gravitational search."""

from typing import ClassVar

import jax

from jaxtruss.algorithms.base import Population
from jaxtruss.algorithms.gravity.gravitation import GravitationalMethod
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Repair, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Gsa(GravitationalMethod):
    """Gravitational search, as section 3.1 of the AMGSA paper states it. A step costs N analyses.

        V ← r·V + a;   X ← X + V                                                      (7, 8)

    `GravitationalMethod` gives a. N is `population`, and r is uniform per agent and coordinate.

    Readings: the fitness is W·(1 + S) on sizing problems, as the paper's penalty coefficient is
    not given. A coordinate that leaves the box is clipped and stopped, since truss optima lie on
    bounds; `repair="redraw"` draws it afresh. The default budget is the paper's 300 steps.
    """

    name: ClassVar[str] = "gsa"
    default_steps: ClassVar[int] = 301
    population: Population = 20
    repair: Repair = "stop"

    def velocity(self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger) -> Array:
        gravity_key, inertia_key = jax.random.split(key)
        x, merit = swarm.position, self.merit(problem, swarm.score)
        kept = jax.random.uniform(inertia_key, x.shape, x.dtype) * swarm.velocity
        return kept + self.acceleration(gravity_key, x, merit, problem, ledger)
