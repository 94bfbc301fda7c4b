"""Multi-gravitational search."""

from typing import ClassVar

import jax

from jaxtruss import operators as op
from jaxtruss.algorithms.base import Population
from jaxtruss.algorithms.gravity.psopc_gsa import PsopcGsa
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Swarm
from jaxtruss.errors import InputError
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Mgsa(PsopcGsa):
    """`psopc-gsa` in groups (AMGSA paper, section 3.2). A step costs N analyses.

    The best agent by Deb's rule takes the Ns − 1 agents farthest from it, the best one left does
    the same, and so on. Ns is `group_size`, which must divide N. Each group then moves by (10).

    Readings: the groups form anew at every step. The worst merit, the masses, kbest and the random
    agent q are taken within a group, and all groups share gbest. The paper's 15,000 analyses in
    300 steps imply N = 50.
    """

    name: ClassVar[str] = "mgsa"
    population: Population = 50
    group_size: Population = 10

    def check(self, problem: Problem, budget: int) -> None:
        if self.population % self.group_size:
            raise InputError(
                f"{self.name}: a group_size of {self.group_size} does not divide the population "
                f"of {self.population}; make the population a multiple of it"
            )
        super().check(problem, budget)

    def neighbours(
        self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger
    ) -> tuple[Array, Array]:
        gravity_key, peer_key = jax.random.split(key)
        x, size = swarm.position, self.group_size
        seat = op.farthest_groups(x / self.unit(problem), op.deb_merit(swarm.score), size)
        groups = op.occupants(seat, size)
        merit = self.merit(problem, swarm.score)[groups]
        acceleration = self.acceleration(gravity_key, x[groups], merit, problem, ledger)
        peers = x[groups[seat // size, op.random_indices(peer_key, seat.shape, size)]]
        return acceleration.reshape(x.shape)[seat], peers
