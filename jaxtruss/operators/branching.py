"""Rounds loose variables by a beam search on a quadratic model, where the rest make up for them."""

from typing import NamedTuple

import numpy as np

from jaxtruss.operators.active_set import solve_elastic
from jaxtruss.operators.descent import PENALTY, Descent, program_of
from jaxtruss.operators.screening import slot_of
from jaxtruss.problems.analyst import Analyst
from jaxtruss.problems.relaxation import Point

_WHOLE = 1e-3


class _Node(NamedTuple):
    promise: float  # the change of the objective, with violations priced
    x: np.ndarray
    lower: np.ndarray  # of the step
    upper: np.ndarray


def round_by_beam(
    random: np.random.Generator,
    analyst: Analyst,
    descent: Descent,
    target: Point,
    ceiling: float,
    seen: np.ndarray,
) -> Point | None:
    """The most promising rounding under `ceiling` that is not in `seen`, to which it is added.

    While any section is loose, only sections are rounded. It needs no analysis.
    """
    program, relaxation = program_of(analyst, descent, target), analyst.relaxation
    model, (gradient, hessian, margins, jacobian) = descent.model, program[:4]
    room = (ceiling - model.score.objective) / program.size

    # What is dearest to round goes first, while most of the others can still follow.
    if (rounding := target.loose & relaxation.listed).any():
        price, width, stakes = 3, 4, np.abs(gradient) + 0.1 * np.abs(gradient).mean()
    else:
        # Nothing may be left to mend a violation afterwards.
        rounding, price, width = target.loose, 30, 10
        stakes = np.abs(jacobian[margins > -0.05]).max(axis=0, initial=1e-9)
    below = np.minimum(np.floor(model.point.x), analyst.upper - 1)
    stride = (relaxation.values(below + 1) - relaxation.values(below)) / program.unit
    urgency = rounding * (stakes * stride + 1e-12) * random.lognormal(0, 0.7, analyst.size)

    def solved(lower: np.ndarray, upper: np.ndarray) -> _Node:
        step, _, shortfall, _ = solve_elastic(*program[:4], lower, upper, PENALTY)
        x = relaxation.positions(program.values + program.unit * step)
        return _Node(step @ (gradient + hessian @ step / 2) + price * shortfall, x, lower, upper)

    beam, leaves = [solved(program.lower, program.upper)], []
    while beam := sorted((n for n in beam if n.promise < room), key=lambda n: n.promise):
        parents, beam = beam[:width], []
        for node in parents:
            sides = np.clip(relaxation.neighbours(node.x), analyst.lower, analyst.upper)
            undecided = (np.abs(sides - node.x).min(axis=0) > _WHOLE) & (node.upper > node.lower)
            if not (urgency * undecided).any():
                leaves.append(node)
                continue
            at = np.argmax(urgency * undecided)
            for step in ((relaxation.values(sides) - program.values) / program.unit)[:, at]:
                lower, upper = node.lower.copy(), node.upper.copy()
                lower[at] = upper[at] = step
                beam.append(solved(lower, upper))
    for leaf in sorted(leaves, key=lambda node: node.promise):
        x, loose = analyst.snap(leaf.x), target.loose & ~rounding
        if not seen[slot := slot_of(analyst, np.where(loose, analyst.lower, x))]:
            seen[slot] = True
            return Point(x, loose)
    return None
