"""Every warning about a design: doubts about its model, then about itself, then its stability."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxtruss.evidence.movements import large_movements
from jaxtruss.evidence.remaining import remaining
from jaxtruss.evidence.slack import equilibrium_of
from jaxtruss.evidence.stability import stability_evidence
from jaxtruss.model.doubts import doubts, warn
from jaxtruss.model.doubts.doubt import Doubt, summed_up
from jaxtruss.model.doubts.geometry import layout_doubts
from jaxtruss.problems.problem import Problem
from jaxtruss.trusses.problem import TrussProblem


def model_warnings(problem: Problem) -> list[str]:
    """Those that were issued when the problem was read."""
    return list(map(str, doubts(problem.truss))) if isinstance(problem, TrussProblem) else []


def cautions(problem: Problem, x: np.ndarray) -> dict[str, Any]:
    """The keys `stability` and `warnings`, of a design that can be analysed.

    Those about the design are also issued.
    """
    whole, known = problem, model_warnings(problem)
    problem, x = remaining(whole, x)
    found = summed_up(_design_doubts(problem, x)) if isinstance(problem, TrussProblem) else []
    own = list(map(str, found))
    if problem is not whole:
        own = [doubt for doubt in model_warnings(problem) if doubt not in known] + own
    for message in own:
        warn(message)
    evidence = stability_evidence(problem, x)
    return evidence | {"warnings": [*known, *own, *evidence["warnings"]]}


def _design_doubts(problem: TrussProblem, x: np.ndarray) -> Iterator[Doubt]:
    structure, x = problem.structure, np.where(problem.discrete, np.rint(x), x)
    coordinates = np.asarray(problem.decoder.layout(x), float)
    if structure.truss.shape:
        for doubt in layout_doubts(structure, coordinates):
            yield doubt._replace(message=f"in this design, {doubt.message}")
    cases = structure.cases
    if cases.names and (solved := equilibrium_of(problem, x)):
        motion = (solved.motion * solved.holds).T[:, solved.frame.row]
        held = 0.0 if cases.settlements is None else cases.settlements
        yield from large_movements(structure, coordinates, np.where(structure.fixed, held, motion))
