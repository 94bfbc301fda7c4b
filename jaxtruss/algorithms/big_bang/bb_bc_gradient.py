"""Big Bang-Big Crunch along the objective's gradient."""

from typing import ClassVar

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.big_bang.explosions import InfrequentExplosions, Landmarks, Universe
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class BbBcGradient(InfrequentExplosions):
    """Variant 1 of the hybrid BB-BC paper. A step costs one or two analyses.

        x = H − sign(∇W)·r·μ·(U − L)·(W of the previous record)/(W of the record)     (5)

    H is midway between the centre of mass C and the record, and μ = |∇W|/‖∇W‖ at C. Explosions are
    about C. `InfrequentExplosions` gives the rest of the method and its settings.

    Readings: r is uniform per coordinate, and the ratio is 1 until two records have one sign. The
    step is a share of the whole range however near the optimum is, so the method stalls early.
    """

    name: ClassVar[str] = "bb-bc-gradient"

    def trial(
        self, key: Array, state: Universe, marks: Landmarks, problem: Problem, ledger: Ledger
    ) -> tuple[Array, Ledger]:
        gradient, ledger = ledger.objective_gradient(problem, marks.centre, state.searching)
        r = jax.random.uniform(key, gradient.shape, problem.dtype)
        reach = op.gradient_weights(gradient) * (problem.upper - problem.lower) * state.trend
        return marks.middle - jnp.sign(gradient) * r * reach, ledger
