"""Gravitational search with a swarm's memory and passive congregation."""

from typing import ClassVar

import jax

from jaxtruss import operators as op
from jaxtruss.algorithms.gravity.gsa import Gsa
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class PsopcGsa(Gsa):
    """`gsa` with three more pulls (AMGSA paper, section 3.1). A step costs N analyses.

        V ← r·V + a + r·(pbest − X) + r·(gbest − X) + r·(X_q − X);   X ← X + V        (10)

    q is a random agent, drawn for each agent.

    Readings: the text names four random numbers and no coefficients, so there are none. pbest
    follows `constraints`, while gbest is the run's best design, feasible if any is. Slightly
    infeasible pbests then let the swarm close in on the boundary from both sides.
    """

    name: ClassVar[str] = "psopc-gsa"

    def velocity(self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger) -> Array:
        neighbour_key, inertia_key, pull_key = jax.random.split(key, 3)
        x = swarm.position
        acceleration, peers = self.neighbours(neighbour_key, swarm, problem, ledger)
        kept = jax.random.uniform(inertia_key, x.shape, x.dtype) * swarm.velocity
        pull = op.random_pull(pull_key, x, (1, swarm.memory), (1, ledger.best_x), (1, peers))
        return kept + acceleration + pull

    def neighbours(
        self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger
    ) -> tuple[Array, Array]:
        """What each agent takes from the others: a and X_q."""
        gravity_key, peer_key = jax.random.split(key)
        x, merit = swarm.position, self.merit(problem, swarm.score)
        peers = x[op.random_indices(peer_key, (len(x),), len(x))]
        return self.acceleration(gravity_key, x, merit, problem, ledger), peers
