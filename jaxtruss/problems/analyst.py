"""A problem as a search on the host sees it: NumPy arrays, one design at a time."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Protocol

import jax
import numpy as np

from jaxtruss.compiling import compiled
from jaxtruss.problems.expansion import (
    Expansion,
    Multipliers,
    expand,
    kept_rows,
    margin_slopes,
)
from jaxtruss.problems.problem import Problem, Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.problems.smooth import RowKinds

# Past so many sizes, many cheap sparse steps beat a few dense ones.
_FEW = 100
FAILED = Score._make([*np.full(3, np.inf), np.False_])


class Slopes(NamedTuple):
    """Derivatives per step of `Relaxation.unit`, for the rows of the smooth form."""

    gradient: np.ndarray  # (variables,)
    margins: np.ndarray  # (rows,)
    jacobian: np.ndarray  # (rows, variables)
    source: np.ndarray  # (rows,) the constraint that each restates

    def weighted(self, multipliers: np.ndarray) -> np.ndarray:
        return multipliers @ self.jacobian


class SparseExpansion(Protocol):
    """An expansion with all its rows, whose cost follows the problem's sparsity."""

    score: Score
    gradient: np.ndarray  # (variables,)
    margins: np.ndarray  # (rows,)
    capacity: np.ndarray  # (rows,) what each margin is a share of
    source: np.ndarray  # (rows,) the constraint that each restates
    owner: np.ndarray  # (rows,) the variable that sets its capacity, or −1

    def along(self, step: np.ndarray) -> np.ndarray:
        """J·step."""

    def demand_slopes(self, variables: np.ndarray) -> np.ndarray:
        """(rows, some variables) the slopes of the demands, as shares of the capacities."""

    def capacity_at(self, x: np.ndarray) -> np.ndarray:
        """`capacity` for another design. It needs no analysis."""

    def weighted(self, multipliers: np.ndarray) -> np.ndarray:
        """Jᵀ·multipliers."""

    def newton(
        self, multipliers: np.ndarray, weights: np.ndarray, diagonal: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray] | None:
        """What solves by the Lagrangian's Hessian + Jᵀ·weights·J + diagonal.

        None if that matrix is seen to be indefinite.
        """


class Analyst:
    """Serves any problem through its compiled expansion. A subclass may need no compiling."""

    compiles = True
    seconds = 1e-3  # roughly what one analysis takes; an estimate, so that runs repeat

    def __init__(self, problem: Problem) -> None:
        self.problem, self.relaxation = problem, problem.relaxation
        self.lower, self.upper = np.array([problem.lower, problem.upper], float)
        self.size, self.discrete, self.dtype = problem.size, problem.discrete, problem.dtype
        self.is_scalable = problem.is_scalable
        self.is_sparse = problem.has_sparse_derivatives and self.size > _FEW
        self.variety = problem.variety

    @cached_property
    def unlimited(self) -> "Analyst":
        """Of the same problem with no limit on different sections."""
        problem = self.problem.replace(variety=None)
        return problem.own_analyst() or Analyst(problem)

    def snap(self, x: np.ndarray) -> np.ndarray:
        x = np.minimum(np.maximum(x, self.lower), self.upper)
        return np.where(self.discrete, np.rint(x), x)

    def at(self, x: np.ndarray) -> Point:
        return Point(x, np.zeros(self.size, bool))

    @cached_property
    def lower_bound(self) -> float:
        bound = self.problem.lower_bound()
        return -np.inf if bound is None else bound

    @cached_property
    def row_count(self) -> int:
        return self.problem.constraint_count

    def failed(self, point: Point) -> Expansion:
        """What stands for an analysis that failed, or that is still to come."""
        kept, size = kept_rows(self.row_count, self.size), self.size
        each, zeros = np.arange(kept), np.zeros(kept)
        kinds = RowKinds(each, np.full(kept, -1), each, np.zeros(kept, bool))
        slopes = np.zeros(size), np.zeros((size, size))
        score = self._in_own_precision(FAILED)
        return Expansion(point, score, *slopes, each, kinds, zeros, np.zeros((kept, size)), zeros)

    def _in_own_precision(self, score: Score) -> Any:
        return Score._make([*map(self.dtype.type, score[:3]), np.bool_(score.feasible)])

    def expand(self, point: Point, multipliers: Multipliers | None = None) -> Expansion:
        """One analysis and one gradient, as `expansion.expand` gives them."""
        if multipliers is None:
            kept = kept_rows(self.row_count, self.size)
            multipliers = Multipliers(np.arange(kept), np.zeros(kept))
        operands = (
            Point(point.x.astype(self.dtype), point.loose),
            Multipliers(multipliers.rows.astype(np.int32), multipliers.values.astype(self.dtype)),
        )
        found = compiled(expand, quick=True)(self.problem, *operands)
        found = jax.tree.map(lambda leaf: np.asarray(leaf, _WIDEST[leaf.dtype.kind]), found)
        return found._replace(score=self._in_own_precision(found.score))

    def cut(self, model: Expansion, step: np.ndarray, allowed: float) -> Expansion | None:
        """The model with more rows, if its own miss that `step` takes a margin past `allowed`.

        None if they do not. It needs no analysis.
        """
        return None

    def score(self, x: np.ndarray) -> Score:
        """One analysis. Here it shares the program of `expand`, and drops the derivatives."""
        return self.expand(self.at(x)).score

    def constraints(self, x: np.ndarray) -> np.ndarray | None:
        """Those of `evaluate`, or None if the design cannot be analysed."""
        _, constraints, violation = map(np.asarray, self.problem.evaluate(x))
        return constraints if np.isfinite(violation) else None

    def slopes(self, x: np.ndarray, least_margin: float) -> Slopes:
        """Of the rows whose margin is above `least_margin`."""
        found = jax.device_get(compiled(margin_slopes, quick=True)(self.problem, self.at(x)))
        return Slopes(found[0], *(rows[found[1] > least_margin] for rows in found[1:]))

    def capacity_gains(self, model: Expansion, options: np.ndarray) -> np.ndarray:
        """(choices, kept) the share by which each row's capacity grows with its owner's option.

        `options` are (choices, variables). It needs no analysis.
        """
        return np.zeros((len(options), len(model.rows)))

    def stands(self, x: np.ndarray) -> bool:
        """Whether the groups that x keeps can be analysed at all. It needs no analysis."""
        return True

    def restricted(self, x: np.ndarray) -> tuple["Analyst", np.ndarray]:
        """That of the groups that x keeps, which must stand, and where its variables are in x."""
        raise NotImplementedError

    @property
    def sparse_row_count(self) -> int:
        raise NotImplementedError

    def expand_sparsely(self, point: Point) -> SparseExpansion | None:
        """One analysis and one gradient; None if it fails. See `Problem.has_sparse_derivatives`."""
        raise NotImplementedError


_WIDEST = {"f": float, "i": int, "u": int, "b": bool}
Space = Problem | Analyst


@lru_cache(maxsize=2)
def analyst_of(problem: Problem) -> Analyst:
    return problem.own_analyst() or Analyst(problem)
