"""Gradient refinement for any population algorithm."""

from typing import Annotated, Any, Literal, NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import lax
from pydantic import Field

from jaxtruss import operators as op
from jaxtruss.algorithms.base import Algorithm
from jaxtruss.algorithms.big_bang.explosions import Universe
from jaxtruss.algorithms.gradient.local import LocalMethod
from jaxtruss.algorithms.gradient.sqp import Sqp
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import Swarm
from jaxtruss.errors import DocumentError, Fault, unknown
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array, put, select

_FEWEST_RESERVED = 30


class Tandem(NamedTuple):
    search: Any
    local: Any
    refining: Array  # () the local method has the turn
    refined: Array  # () analyses that it has spent
    handed_back_at: Array  # () the analyses spent by the end of its last turn


class Refined(Algorithm):
    """A `search` whose designs a `local` method refines, with `share` of the budget.

    "after": the search runs its whole schedule on the rest of the budget, then its best design is
    refined. "during": the two take turns. Each refinement starts from the search's new best design,
    or from a random agent if it has none, and the best design so far joins the population.
    By name it is "SEARCH+LOCAL", such as "pso+sqp", and takes the settings of both.
    """

    search: Algorithm
    local: LocalMethod = Sqp()
    when: Literal["after", "during"] = "after"
    share: Annotated[float, Field(gt=0, lt=1)] = 0.05

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{self.search.name}+{self.local.name}"

    @property
    def batch(self) -> None:
        return None

    def settings(self) -> dict[str, Any]:
        local = {f"local.{name}": value for name, value in self.local.settings().items()}
        return {**self.search.settings(), **local, "when": self.when, "share": self.share}

    def with_settings(self, **settings: Any) -> Self:
        known = self.settings()
        if faults := [Fault((), unknown("setting", n, known)) for n in settings if n not in known]:
            raise DocumentError(faults, self.name)
        own = {name: settings.pop(name) for name in ("when", "share") if name in settings}
        local = {name[6:]: settings.pop(name) for name in list(settings) if name[:6] == "local."}
        parts = {
            "search": self.search.with_settings(**settings),
            "local": self.local.with_settings(**local),
        }
        return super().with_settings(**own, **parts)

    def default_budget(self, problem: Problem) -> int:
        return self.search.default_budget(problem)

    def check(self, problem: Problem, budget: int) -> None:
        self.search.check(problem, budget)
        self.local.check(problem, budget)

    def _search_budget(self, ledger: Ledger) -> Array:
        if self.when == "during":
            return ledger.budget
        reserved = jnp.maximum(
            self.share * ledger.budget, jnp.minimum(_FEWEST_RESERVED, ledger.budget // 2)
        )
        return ledger.budget - reserved.astype(ledger.budget.dtype)

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Tandem, Ledger]:
        search_key, local_key = jax.random.split(key)
        search, spent = self.search.init(
            search_key, problem, ledger._replace(budget=self._search_budget(ledger))
        )
        local, ledger = self.local.init(local_key, problem, spent._replace(budget=ledger.budget))
        none = jnp.zeros_like(ledger.analyses)
        return Tandem(search, local, jnp.array(False), none, none), ledger

    def step(
        self, key: Array, state: Tandem, problem: Problem, ledger: Ledger
    ) -> tuple[Tandem, Ledger]:
        return lax.cond(state.refining, self._refine, self._explore, key, state, problem, ledger)

    def _explore(
        self, key: Array, state: Tandem, problem: Problem, ledger: Ledger
    ) -> tuple[Tandem, Ledger]:
        search_key, start_key = jax.random.split(key)
        allowed = ledger._replace(budget=self._search_budget(ledger))
        search, spent = self.search.step(search_key, state.search, problem, allowed)
        start, due = spent.best_x, spent.spent
        if self.when == "during":
            due |= state.refined < self.share * spent.analyses
            for population in _populations(search)[:1]:
                agent = jax.random.choice(start_key, population.position)
                start = jnp.where(spent.found_at > state.handed_back_at, start, agent)
        local = lax.cond(
            due, lambda: self.local.start_at(state.local, problem, start), lambda: state.local
        )
        return state._replace(search=search, local=local, refining=due), spent._replace(
            budget=ledger.budget
        )

    def _refine(
        self, key: Array, state: Tandem, problem: Problem, ledger: Ledger
    ) -> tuple[Tandem, Ledger]:
        local, spent = self.local.step(key, state.local, problem, ledger)
        finished = self.local.has_finished(local)
        state = state._replace(
            local=local, refined=state.refined + spent.analyses - ledger.analyses
        )
        if self.when == "after":
            return state, spent.stop(finished & spent.open_ended)
        search = select(finished, _with_best(state.search, spent), state.search)
        handed_back = state._replace(
            search=search, refining=~finished, handed_back_at=spent.analyses
        )
        return handed_back, spent._replace(budget=ledger.budget)


def _is_population(node: Any) -> bool:
    return isinstance(node, Swarm | Universe)


def _populations(state: Any) -> list[Any]:
    return [node for node in jax.tree.leaves(state, _is_population) if _is_population(node)]


def _with_best(state: Any, ledger: Ledger) -> Any:
    """The state with the ledger's best design in place of its worst, where its layout is known."""

    def adopt(node: Any) -> Any:
        if not _is_population(node):
            return node
        fields = ("memory", "memory_score") if isinstance(node, Swarm) else ("position", "score")
        agents = x, scores = tuple(getattr(node, field) for field in fields)
        joined = put(agents, jnp.argmax(op.deb_merit(scores)), (ledger.best_x, ledger.best))
        is_new = ~jnp.all(x == ledger.best_x, axis=1).any()
        return node._replace(**dict(zip(fields, select(is_new, joined, agents), strict=True)))

    return jax.tree.map(adopt, state, is_leaf=_is_population)
