"""Group search optimisation."""

import math
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.base import Share
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Constraints, PopulationMethod, Repair, Rounding, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array, select, take


class Group(NamedTuple):
    swarm: Swarm
    angles: Array  # (agents, variables − 1)
    producer: Array  # () the last step's
    failures: Array  # () its scans in a row that found nothing
    anchor: Array  # (variables − 1,) its angles before them


class Gso(PopulationMethod):
    """Group search, as section 3 of the PS-GSO paper states it. A step costs N + 2 analyses.

    Each agent has D − 1 angles φ, first π/4, and heads along the unit vector d(φ) (1 to 3).
    With a = round(√(D + 1)), θ = π/a² and l = ‖U − L‖:

        the producer, the best agent, tries X + z·l·d(ψ) for ψ = φ and φ ± r·θ/2      (4 to 6)
            and moves to the best if that is better, or else turns: φ ← φ + r·θ/2     (7)
            after a failures in a row, φ returns to its value before them             (8)
        a share `rangers` of the rest: φ ← φ + r·θ/2;   X ← X + a·z·l·d(φ)            (10 to 12)
        the others scrounge: X ← X + r·(X_producer − X)                               (9)

    Readings: z is one normal number for each move, though the paper prints a vector. Lengths are
    measured in each variable's range, which changes nothing where all ranges are equal, as in the
    paper. Harmony repair (19), flooring (20) and fly-back apply to every move.
    """

    name: ClassVar[str] = "gso"
    constraints: Constraints = "fly-back"
    repair: Repair = "harmony"
    rounding: Rounding = "floor"
    rangers: Share = 0.2

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Group, Ledger]:
        swarm, ledger = self.scatter(key, problem, ledger)
        angles = jnp.full((self.population, problem.size - 1), math.pi / 4, problem.dtype)
        return Group(swarm, angles, jnp.zeros((), int), jnp.zeros((), int), angles[0]), ledger

    def step(
        self, key: Array, state: Group, problem: Problem, ledger: Ledger
    ) -> tuple[Group, Ledger]:
        scan_key, role_key, turn_key, walk_key, pull_key, repair_key = jax.random.split(key, 6)
        swarm, count = state.swarm, self.population
        x, patience = swarm.position, round(math.sqrt(problem.size + 1))
        field, reach = (
            math.pi / patience**2,
            math.sqrt(problem.size) * (problem.upper - problem.lower),
        )
        producer = self.best(problem, swarm.score)
        produces, facing = jnp.arange(count) == producer, state.angles[producer]
        ranges = (jax.random.uniform(role_key, (count,), x.dtype) < self.rangers) & ~produces
        turned = (
            state.angles + jax.random.uniform(turn_key, state.angles.shape, x.dtype) * field / 2
        )

        scans = op.scan_ahead(scan_key, x[producer], facing, field, reach)
        walks = op.random_walk(walk_key, x, turned, patience * reach)
        moves = select(ranges, walks, x + op.random_pull(pull_key, x, (1, x[producer])))
        # The scan straight ahead takes the producer's row, and the other two follow the group.
        moves = jnp.concatenate([select(produces, scans[0], moves), scans[1:]])
        moves = self.repaired(repair_key, moves, swarm.memory, problem)
        scores, ledger = ledger.analyse(problem, moves)

        rows = jnp.array([producer, count, count + 1])
        find = take((moves, scores), rows[self.best(problem, take(scores, rows))])
        found = self.better(problem, find[1], take(swarm.score, producer))
        own = select(found, find, take((x, swarm.score), producer))
        arrivals = select(produces, own, take((moves, scores), slice(count)))

        earlier = jnp.where(producer == state.producer, state.failures, 0)
        anchor = jnp.where(earlier == 0, facing, state.anchor)
        failures = jnp.where(found, 0, earlier + 1)
        angles = select(ranges | (produces & ~found), turned, state.angles)
        angles = select(produces & (failures == patience), anchor, angles)
        swarm = self.land(swarm, *arrivals, problem)
        return Group(swarm, angles, producer, failures % patience, anchor), ledger
