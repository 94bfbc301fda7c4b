"""The fuzzy mutation that `mpsogsa` and `mgps` add to their parents."""

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative, Number, Positive, Share
from jaxtruss.algorithms.gravity.gravitation import GravitationalMethod
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class FuzzyMutation(GravitationalMethod):
    """After the move, and before its analysis (Kar et al. 2020, section 3.2):

        P_i = ρ/(1 + ‖X_i − mean X‖) + φ·(0.5 + 0.5·tanh(u/α − β))                    (19 to 21)
        Δq = 0.5·(U − L)·(1 − p)²;   Δp = min(Δq, |x|)                                (22, 23)

    With probability P_i, every coordinate x of agent i becomes x ± Δp. u counts the steps since
    gbest improved and p is the share of the budget spent. ρ is `distance_weight`, φ
    `history_weight`, α `stall_scale`, β `stall_offset` and 0.5 `mutation_range`.

    Readings: (23) prints min(Δq, x), which is no limit where x is negative. The mutant is always
    kept. The distance is in the `units` of gravity.

    The mutation favours the origin, so test any claim on a shifted function too.
    """

    distance_weight: Share = 0.6
    history_weight: Share = 0.4
    stall_scale: Positive = 4.0
    stall_offset: Number = 5.0
    mutation_range: NonNegative = 0.5

    def step(
        self, key: Array, state: Swarm, problem: Problem, ledger: Ledger
    ) -> tuple[Swarm, Ledger]:
        move_key, mutation_key, repair_key = jax.random.split(key, 3)
        velocity = self.velocity(move_key, state, problem, ledger)
        moved = state.position + velocity
        if self.repair == "clip":
            moved = jnp.clip(moved, problem.lower, problem.upper)
        probability = op.fuzzy_probability(
            moved / self.unit(problem),
            (ledger.analyses - ledger.found_at) // self.population,
            distance_weight=self.distance_weight,
            history_weight=self.history_weight,
            stall_scale=self.stall_scale,
            stall_offset=self.stall_offset,
        )
        reach = self.mutation_range * (problem.upper - problem.lower) * (1 - ledger.progress) ** 2
        mutants = op.fuzzy_mutation(mutation_key, moved, probability, reach)
        return self.fly(repair_key, state, velocity, problem, ledger, to=mutants)
