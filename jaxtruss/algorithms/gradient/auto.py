"""The default optimiser: local descents, steered by what the problem's variables are."""

from typing import ClassVar

from jaxtruss.algorithms.base import Algorithm
from jaxtruss.algorithms.gradient.host.sizing import search_for
from jaxtruss.algorithms.gradient.host.topologies import Topologies
from jaxtruss.algorithms.gradient.local import refuse_without_hessian
from jaxtruss.algorithms.gradient.sqp import Sqp
from jaxtruss.algorithms.gradient.walk import Walk
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.search import Search
from jaxtruss.problems.analyst import analyst_of
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array


class Auto(Algorithm):
    """Global search by repeated local descent. docs/optimizing.md describes its moves.

    It steps on the host, so that a new truss costs no compiling. With no budget it stops once more
    analyses are unlikely to pay. Where it must be compiled, as a part of another algorithm, `init`
    and `step` give its descents from random starts: those of `sqp`.
    """

    name: ClassVar[str] = "auto"

    @property
    def batch(self) -> None:
        return None

    def check(self, problem: Problem, budget: int) -> None:
        if not problem.has_sparse_derivatives:
            refuse_without_hessian(self.name, problem)

    def default_budget(self, problem: Problem) -> int:
        return _search(problem).default_budget

    def host_search(self, problem: Problem) -> Search | None:
        has_own_step = type(self).step is not Auto.step or type(self).init is not Auto.init
        return None if has_own_step else _search(problem)

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Walk, Ledger]:
        return Sqp().init(key, problem, ledger)

    def step(
        self, key: Array, state: Walk, problem: Problem, ledger: Ledger
    ) -> tuple[Walk, Ledger]:
        return Sqp().step(key, state, problem, ledger)


def _search(problem: Problem) -> Search:
    analyst = analyst_of(problem)
    return search_for(analyst) if analyst.relaxation.least is None else Topologies(analyst)
