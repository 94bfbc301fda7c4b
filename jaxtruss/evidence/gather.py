"""Why a design is as heavy as it is, and how much lighter any could be."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from jaxtruss.evidence.cautions import cautions, model_warnings
from jaxtruss.evidence.governing import governing_limits
from jaxtruss.evidence.optimality import conflicts, optimality
from jaxtruss.evidence.remaining import remaining, removed, renumbered
from jaxtruss.problems.analyst import analyst_of
from jaxtruss.problems.precision import float64_twin
from jaxtruss.problems.problem import Problem

_LARGEST_JACOBIAN = 5e7


def gather_evidence(problem: Problem, design: Sequence[float], feasible: bool) -> dict[str, Any]:
    """docs/evidence.md explains each key. A key that does not apply is left out."""
    with float64_twin(problem) as whole, threadpool_limits(1, "blas"):
        constraints = None
        if analyst_of(whole).stands(np.array(design)):
            problem, x = remaining(whole, design)
            constraints = (analyst := analyst_of(problem)).constraints(x)
        if constraints is None:
            return {"governing": [], "stability": {}, "warnings": model_warnings(whole)}
        governing = renumbered(governing_limits(problem, constraints, x), problem, whole)
        evidence: dict[str, Any] = {"governing": governing, **removed(whole, design)}
        affordable = problem.size * (len(constraints) + problem.size) <= _LARGEST_JACOBIAN
        if (affordable or analyst.is_sparse) and problem.is_differentiable:
            if not feasible:
                evidence["conflicts"] = conflicts(analyst, x, constraints)
            elif not analyst.discrete.all():
                evidence |= optimality(analyst, x)
        evidence |= cautions(whole, np.array(design))
        bound = whole.lower_bound()
    if bound == math.inf and not feasible:
        evidence["proven_infeasible"] = True
    elif bound is not None and bound < math.inf:
        evidence["lower_bound"] = bound
    return evidence
