"""The hybrid PSOGSA."""

from typing import ClassVar

import jax

from jaxtruss.algorithms.base import NonNegative
from jaxtruss.algorithms.gravity.gravitation import GravitationalMethod
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Constraints, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Psogsa(GravitationalMethod):
    """Gravity plus a pull to the best design (Kar et al. 2020). A step costs N analyses.

        V ← r·V + c1·a + c2·(gbest − X);   X ← X + V                                  (12, 13)

    `GravitationalMethod` gives a; here every agent attracts (10). gbest is the run's best design.

    Readings: the paper gives no coefficients. With p the share of the budget spent, c2 = 2p³ and
    c1 = 2 − c2, where 2 is `pull` and 3 is `handover`. Clipping leaves V as it is. The paper
    states no constraint handling, so we rank by Deb's rule.
    """

    name: ClassVar[str] = "psogsa"
    constraints: Constraints = "deb"
    pull: NonNegative = 2.0
    handover: NonNegative = 3.0

    def velocity(self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger) -> Array:
        gravity_key, inertia_key = jax.random.split(key)
        x, merit = swarm.position, self.merit(problem, swarm.score)
        acceleration = self.acceleration(gravity_key, x, merit, problem, ledger, elite=False)
        social = self.pull * ledger.progress**self.handover
        kept = jax.random.uniform(inertia_key, x.shape, x.dtype) * swarm.velocity
        return kept + (self.pull - social) * acceleration + social * (ledger.best_x - x)
