"""Big Bang-Big Crunch along two descent directions."""

from typing import ClassVar

import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.big_bang.explosions import InfrequentExplosions, Landmarks, Universe
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class BbBcDirections(InfrequentExplosions):
    """Variant 2 of the hybrid BB-BC paper. A step costs one or two analyses.

        s = r·(F − C) + r·(B − C);   x = B − sign(∇W)·|s|                             (6, 7)

    C is the centre of mass, B the record, and F the agent towards which the merit falls fastest
    from C. Explosions are about C. `InfrequentExplosions` gives the rest of the method.

    Readings: (7) is restored from the text: s starts at B, and each coordinate that would climb
    the gradient at B is reversed. r is uniform per coordinate.
    """

    name: ClassVar[str] = "bb-bc-directions"

    def trial(
        self, key: Array, state: Universe, marks: Landmarks, problem: Problem, ledger: Ledger
    ) -> tuple[Array, Ledger]:
        gradient, ledger = ledger.objective_gradient(problem, marks.best, state.searching)
        step = op.random_pull(key, marks.centre, (1, marks.steepest), (1, marks.best))
        return marks.best + jnp.where(step * gradient > 0, -step, step), ledger
