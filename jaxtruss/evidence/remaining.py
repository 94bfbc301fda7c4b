"""What is left of a truss in a design that leaves groups out. All that is said, is said of it."""

from itertools import compress
from typing import Any, TypeVar

import numpy as np

from jaxtruss.analysis.mechanism import softest_motion
from jaxtruss.errors import InputError
from jaxtruss.model.remainder import remainder
from jaxtruss.model.structure import Structure
from jaxtruss.problems.analyst import analyst_of
from jaxtruss.problems.problem import Problem

Kind = TypeVar("Kind", bound=Problem)
_MOST_NAMED = 20


def remaining(problem: Kind, x: Any) -> tuple[Kind, np.ndarray]:
    """An ordinary problem and its vector; those given, if nothing is removable."""
    x = np.asarray(x, float)
    if problem.relaxation.least is None:
        return problem, x
    analyst: Any = analyst_of(problem)
    if not analyst.stands(x):
        raise InputError(_why_it_falls(analyst, x))
    own, places = analyst.restricted(x)
    return own.problem, problem.relaxation.present(x)[places]


def _why_it_falls(analyst: Any, x: np.ndarray) -> str:
    (groups, nodes), whole = analyst.kept(x), analyst.problem
    if groups.any():
        structure = Structure(remainder(whole.structure, groups, nodes))
        node, direction, stretch = softest_motion(structure, whole.decoder.coordinates[nodes])
        if stretch < 1e-4:
            return (
                f"this design is a mechanism: with the groups that it leaves out, node {node!r} is "
                f"free to move in {direction}; put one back there, or leave out all that meet there"
            )
    return "this design leaves too little of the truss to analyse; put some groups back"


def removed(problem: Problem, x: Any) -> dict[str, Any]:
    """The key `removed`, with the ids of `members` and `nodes`, if any group is removable."""
    if problem.relaxation.least is None:
        return {}
    analyst: Any = analyst_of(problem)
    structure, (groups, nodes) = analyst.problem.structure, analyst.kept(np.asarray(x, float))
    members = list(compress(structure.member_ids, ~groups[structure.group_of]))
    return {"removed": {"members": members, "nodes": list(compress(structure.node_ids, ~nodes))}}


def removed_in_words(evidence: dict[str, Any]) -> list[str]:
    """A sentence on what a design leaves out, if anything."""
    parts = [
        f"{kind[:-1] if len(ids) == 1 else kind} {', '.join(ids[:_MOST_NAMED])}"
        + f" and {len(ids) - _MOST_NAMED:,} more" * (len(ids) > _MOST_NAMED)
        for kind, ids in evidence.get("removed", {}).items()
        if ids
    ]
    return [f"Left out: {'; '.join(parts)}."] if parts else []


def renumbered(limits: list[dict[str, Any]], left: Problem, whole: Problem) -> list[dict[str, Any]]:
    """Limits of what is `left`, with the constraints counted as the `whole` problem has them."""
    if left is whole:
        return limits
    labels, row = left.labels(), {label: row for row, label in enumerate(whole.labels())}
    return [limit | {"constraint": row[labels[limit["constraint"]]]} for limit in limits]
