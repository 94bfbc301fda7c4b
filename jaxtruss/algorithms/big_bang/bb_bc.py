"""Big Bang-Big Crunch."""

from typing import ClassVar, Literal

import jax

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative, Share
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import PopulationMethod, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array

_WEIGHTS = {"classical": (1.0, 1.0), "camp": (0.2, 1.0), "kaveh-talatahari": (0.4, 0.8)}


class BbBc(PopulationMethod):
    """Big Bang-Big Crunch: the rivals of the hybrid BB-BC paper. A step costs N analyses.

        C = Σ(X/f) / Σ(1/f)                                                           (4)
        X ← α2·C + (1 − α2)·(α3·gbest + (1 − α3)·pbest) + α1·z·(U − L)/(t + 1)

    z is normal per coordinate, t counts the populations analysed, and α1 is `spread`. `variant`
    sets (α2, α3): "classical" (1, 1), "camp" (0.2, 1) or "kaveh-talatahari" (0.4, 0.8).
    `centre_weight` and `best_weight` override them.

    Readings: the paper only cites these methods, and the values were not checked against their
    sources. There is one phase, with no restart in a narrowed box. Merits that are not all
    positive are shifted before (4).
    """

    name: ClassVar[str] = "bb-bc"
    default_steps: ClassVar[int] = 400
    variant: Literal["camp", "classical", "kaveh-talatahari"] = "camp"
    spread: NonNegative = 1.0
    centre_weight: Share | None = None
    best_weight: Share | None = None

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Swarm, Ledger]:
        return self.scatter(key, problem, ledger)

    def step(
        self, key: Array, state: Swarm, problem: Problem, ledger: Ledger
    ) -> tuple[Swarm, Ledger]:
        bang_key, repair_key = jax.random.split(key)
        to_centre, to_best = _WEIGHTS[self.variant]
        to_centre = to_centre if self.centre_weight is None else self.centre_weight
        to_best = to_best if self.best_weight is None else self.best_weight
        centre, _ = op.centre_of_mass(state.position, self.merit(problem, state.score))
        leader = state.memory[self.best(problem, state.memory_score)]
        elite = to_best * leader + (1 - to_best) * state.memory
        age = ledger.analyses.astype(problem.dtype) / self.population
        spread = self.spread * (problem.upper - problem.lower) / (age + 1)
        points = op.big_bang(bang_key, to_centre * centre + (1 - to_centre) * elite, spread)
        return self.fly(repair_key, state, state.velocity, problem, ledger, to=points)
