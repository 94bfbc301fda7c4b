"""A problem restated for approximation: rows of demand ≤ capacity, each smooth in the values."""

from typing import Any, NamedTuple

import jax.numpy as jnp

from jaxtruss.problems.relaxation import Point, relaxation_of
from jaxtruss.pytree import Array, Numbers


class Terms(NamedTuple):
    objective: Array  # ()
    demand: Array  # (rows,)
    constraints: Array  # the problem's own, as `evaluate` gives them


class RowKinds(NamedTuple):
    """What is known of each row without an analysis. All are (rows,)."""

    source: Numbers  # the constraint that it restates, or −1 for a member's least length
    owner: Numbers  # the variable that sets its capacity, or −1
    family: Numbers  # rows of one family are alike, so its worst stands for it
    reciprocal: Numbers  # whether its demand follows 1/size more nearly than size


class SmoothForm:
    """The form of any problem: each constraint is a demand g + 1 against a capacity of 1.

    A problem that knows more of its own structure returns a subclass from `smooth_form`.
    """

    def __init__(self, problem: Any) -> None:
        """`problem` is the `Problem` that offers this form, and so imports it."""
        self.problem = problem
        self.relaxation = relaxation_of(problem.variables)

    def terms(self, point: Point, values: Array) -> Terms:
        """One analysis. `values` equal those of `point`, and carry the derivatives."""
        # A problem rounds its integers, so it is handed a twin in which they are real.
        reals = tuple(v._replace(kind="real") for v in self.problem.variables)
        objective, constraints, _ = self.problem.replace(variables=reals).evaluate(values)
        return Terms(objective, constraints + 1, constraints)

    def capacity(self, point: Point, values: Array) -> Array:
        """(rows,) or (), positive. It needs no analysis."""
        return jnp.ones((), values.dtype)

    def row_kinds(self) -> RowKinds:
        rows = self.problem.constraint_count
        each = jnp.arange(rows)
        return RowKinds(each, jnp.full(rows, -1), each, jnp.zeros(rows, bool))
