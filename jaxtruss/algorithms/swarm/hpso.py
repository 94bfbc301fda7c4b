"""Heuristic particle swarm optimisation."""

from typing import ClassVar

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative
from jaxtruss.algorithms.population import Repair, Swarm
from jaxtruss.algorithms.swarm.pso import Pso
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Hpso(Pso):
    """`pso` with passive congregation and harmony repair. A step costs N analyses.

        V ← ω·V + c1·r·(pbest − X) + c2·r·(gbest − X) + c3·r·(X_q − X);   X ← X + V

    q is a random agent and c3 is `congregation`. A coordinate that leaves the box takes that of a
    random agent's pbest: equation 19 of the PS-GSO paper, which uses this method as a rival.

    Reading: that paper gives ω, c1 and c2 but not c3, so 0.6 is our choice.
    """

    name: ClassVar[str] = "hpso"
    repair: Repair = "harmony"
    congregation: NonNegative = 0.6

    def pulls(self, key: Array, state: Swarm, problem: Problem) -> list[tuple[float, Array]]:
        peers = state.position[op.random_indices(key, (self.population,), self.population)]
        return [*super().pulls(key, state, problem), (self.congregation, peers)]
