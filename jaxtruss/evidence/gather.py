"""Why a design is as heavy as it is, and how much lighter any could be."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxtruss.evidence.governing import governing_limits
from jaxtruss.problems.precision import float64_twin
from jaxtruss.problems.problem import Problem

_LARGEST_JACOBIAN = 5e7


def gather_evidence(problem: Problem, design: Sequence[float], feasible: bool) -> dict[str, Any]:
    """docs/evidence.md explains each key. A key that does not apply is left out."""
    from jaxtruss.evidence.optimality import Slopes, conflicts, optimality

    with float64_twin(problem) as problem:
        x = np.array(design)
        _, constraints, violation = map(np.asarray, problem.evaluate(x))
        if not np.isfinite(violation):
            return {"governing": []}
        evidence: dict[str, Any] = {"governing": governing_limits(problem, constraints)}
        affordable = problem.size * (len(constraints) + problem.size) <= _LARGEST_JACOBIAN
        if affordable and problem.is_differentiable:
            if not feasible:
                evidence["conflicts"] = conflicts(problem, Slopes.at(problem, x), constraints)
            elif not problem.discrete.all():
                evidence |= optimality(problem, Slopes.at(problem, x))
        bound = problem.lower_bound()
    if bound == math.inf and not feasible:
        evidence["proven_infeasible"] = True
    elif bound is not None and bound < math.inf:
        evidence["lower_bound"] = bound
    return evidence
