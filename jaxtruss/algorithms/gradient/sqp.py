"""Sequential quadratic programming with exact second derivatives."""

from typing import ClassVar

import jax

from jaxtruss.algorithms.gradient.local import LocalMethod, refuse_without_hessian
from jaxtruss.algorithms.gradient.walk import Walk, advance, idle_walk, jump
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.operators.starts import fresh_start, warm_limit
from jaxtruss.problems.problem import Problem
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array, select


class Sqp(LocalMethod):
    """Newton steps within adaptive move limits. A step costs at most one analysis and one gradient.

        minimise ∇W·d + ½ dᵀHd   subject to   h + J·d ≤ 0   and the move limits

    H is the Hessian of the Lagrangian, made convex. The rows h are those nearest their limits, in
    the problem's smooth form: for a truss, member force against capacity. Discrete variables are
    relaxed, then rounded up a few at a time. With `restarts` off, a run is one descent from a
    random start; otherwise it starts again until its budget is spent.
    """

    name: ClassVar[str] = "sqp"
    restarts: bool = True

    def check(self, problem: Problem, budget: int) -> None:
        refuse_without_hessian(self.name, problem)

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Walk, Ledger]:
        walk = idle_walk(problem)
        if ledger.starts:
            start = Point(ledger.best_x, jax.numpy.asarray(problem.discrete))
            walk = jump(walk, start, warm_limit(ledger.best))
        return walk, ledger

    def step(
        self, key: Array, state: Walk, problem: Problem, ledger: Ledger
    ) -> tuple[Walk, Ledger]:
        start_key, walk_key = jax.random.split(key)
        start = fresh_start(start_key, problem, ledger.best_x, ledger.best)
        state = select(state.finished, jump(state, start), state)
        state, ledger = advance(walk_key, state, problem, ledger, caution=1.0)
        return state, ledger.stop(state.finished & (not self.restarts))

    def start_at(self, state: Walk, problem: Problem, x: Array) -> Walk:
        return jump(state, Point(x, problem.discrete | state.target.loose))

    def has_finished(self, state: Walk) -> Array:
        return state.finished
