"""Search in float32, with each final design verified in float64."""

import dataclasses

import jax
import numpy as np

from jaxtruss.problems.precision import float64_twin
from jaxtruss.problems.problem import Problem
from jaxtruss.run.results import Run


def verified(problem: Problem, runs: list[Run]) -> list[Run]:
    """The runs with what one more analysis, in float64, finds of each design."""
    checked = []
    with float64_twin(problem) as exact:
        for run in runs:
            x = np.clip(run.x, exact.lower, exact.upper)
            objective, _, violation = map(float, jax.tree.map(np.sum, exact.evaluate(x)))
            checked.append(
                dataclasses.replace(
                    run,
                    design=exact.design(x),
                    x=tuple(x.tolist()),
                    objective=objective,
                    violation=violation,
                    feasible=bool(violation <= exact.tolerance),
                    analyses=run.analyses + 1,
                )
            )
    return checked
