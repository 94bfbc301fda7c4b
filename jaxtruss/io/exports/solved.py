"""What every export is written from."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple, Self

import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.evidence.full_analysis import analyze
from jaxtruss.evidence.remaining import remaining
from jaxtruss.evidence.schedule import ScheduleRow, member_schedule
from jaxtruss.evidence.slack import slack_mechanisms
from jaxtruss.io.problems.design_file import read_design
from jaxtruss.model.structure import Structure
from jaxtruss.problems.problem import Problem
from jaxtruss.trusses.problem import TrussProblem


class Solved(NamedTuple):
    structure: Structure
    coordinates: np.ndarray  # (nodes, axes) where the design puts them
    rows: list[ScheduleRow]
    report: dict[str, Any]  # of `analyze`

    @classmethod
    def of(cls, problem: TrussProblem, x: np.ndarray) -> Self:
        problem, x = remaining(problem, x)
        report = analyze(problem, x, stability=False)  # first, since it refuses a mechanism
        for fault in slack_mechanisms(problem, x).values():
            raise InputError(fault)
        coordinates = np.asarray(problem.decoder.layout(x), float)
        return cls(problem.structure, coordinates, member_schedule(problem, x), report)


def vector_for(problem: Problem, design: Any) -> np.ndarray:
    """A design given as `{name: value}`, a vector or a file; or as None, if all is fixed."""
    if isinstance(design, str | PathLike):
        return read_design(design, problem.variables)
    if design is None and problem.size:
        raise InputError(f"{problem.name} has variables; give a design too")
    if design is None or isinstance(design, Mapping):
        return problem.vector(dict(design or {}))
    return np.asarray(design, float)


def in_space(vectors: Any) -> np.ndarray:
    """(nodes, 3), with z = 0 for a planar truss."""
    vectors = np.asarray(vectors, float)
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
