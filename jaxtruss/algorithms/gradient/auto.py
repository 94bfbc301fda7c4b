"""The default optimiser: local descents, steered by what the problem's variables are."""

from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.algorithms.base import Algorithm
from jaxtruss.algorithms.gradient.local import refuse_without_hessian
from jaxtruss.algorithms.gradient.walk import Walk, advance, idle_walk, jump, rounding_caution
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.operators.descent import FIRST_LIMIT, Descent, begin_descent
from jaxtruss.operators.screening import nothing_seen, remember, screen_designs
from jaxtruss.operators.starts import kick, random_start
from jaxtruss.problems.problem import Problem, Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array, select

_WORTHWHILE_GAIN = 1e-4


class Search(NamedTuple):
    walk: Walk
    leader: Descent  # at the best design so far
    root: Descent  # at the lightest solution of the relaxation
    seen: Array | None  # the discrete designs that have been analysed
    milestone: Score  # the best design when it last gained anything worthwhile
    milestone_at: Array  # () the analyses spent by then


class Auto(Algorithm):
    """Global search by repeated local descent. A step costs at most one analysis and one gradient.

    Each descent is that of `sqp`, and is dropped as soon as it cannot beat the best design. What
    follows it is drawn at random from the moves that suit the problem's variables:

    - restart: from a random point, or from the best design with some variables drawn afresh;
    - screen, with discrete variables: anneal on the approximation for a lighter design that has not
      been analysed, near the last design or the best one;
    - shift, with discrete and continuous ones: move one section of the best design, relax some of
      the others, and dive;
    - dive, with those too: round the lightest relaxed solution again, another way.

    With no budget, a run stops once a long stretch of search has gained under 0.01%.
    """

    name: ClassVar[str] = "auto"

    @property
    def batch(self) -> None:
        return None

    def check(self, problem: Problem, budget: int) -> None:
        refuse_without_hessian(self.name, problem)

    def default_budget(self, problem: Problem) -> int:
        return 4 * _patience(problem)

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Search, Ledger]:
        walk = idle_walk(problem)
        seen = nothing_seen() if problem.discrete.any() else None
        return Search(walk, walk.descent, walk.descent, seen, ledger.best, ledger.analyses), ledger

    def step(
        self, key: Array, state: Search, problem: Problem, ledger: Ledger
    ) -> tuple[Search, Ledger]:
        move_key, walk_key, screen_key = jax.random.split(key, 3)
        walk = lax.cond(
            state.walk.finished,
            lambda: _next_move(move_key, state, problem, ledger),
            lambda: state.walk,
        )
        walk, charged = advance(walk_key, walk, problem, ledger, rounding_caution(ledger))
        point, best = walk.descent.model.point, charged.best
        root, relaxed = state.root, walk.descent.model.score
        if problem.discrete.any():
            solved = walk.diving & (point.loose == problem.discrete).all() & (relaxed.worst < 0.01)
            root = select(
                solved & (relaxed.objective < root.model.score.objective), walk.descent, root
            )
            # With nothing continuous to make up for a section, screening rounds better than a dive.
            screens = problem.discrete.all() | (jax.random.uniform(screen_key) < 0.08)
            walk = walk._replace(finished=walk.finished | (walk.diving & best.feasible & screens))
        seen = state.seen
        if seen is not None:
            seen = remember(seen, problem, point.x, ~point.loose.any())
        leader = select(charged.found_at > ledger.found_at, walk.descent, state.leader)
        gained = _is_worthwhile(best, state.milestone)
        milestone, since = select(gained, (best, charged.analyses), state[-2:])
        stale = walk.finished & (charged.analyses - since >= _patience(problem))
        return Search(walk, leader, root, seen, milestone, since), charged.stop(
            charged.open_ended & stale
        )


def _patience(problem: Problem) -> int:
    """How many fruitless analyses end a run. A step's cost grows as the cube of the variables."""
    most = 700 if problem.discrete.any() else 200 if problem.objective_is_free else 1000
    return int(np.clip(3e9 / problem.size**3, 30, most))


def _is_worthwhile(new: Score, old: Score) -> Array:
    lighter = new.objective + _WORTHWHILE_GAIN * jnp.abs(new.objective) < old.objective
    return jnp.where(old.feasible, lighter, new.feasible | (new.worst < 0.99 * old.worst))


def _next_move(key: Array, state: Search, problem: Problem, ledger: Ledger) -> Walk:
    choice_key, move_key = jax.random.split(key)
    if not problem.discrete.any():
        return _restart(move_key, state, problem, ledger)
    moves, odds = [_restart, _screen], [0.02, 0.98]
    if not problem.discrete.all():
        moves, odds = [*moves, _shift, _dive], [0.06, 0.56, 0.32, 0.06]
    drawn = jnp.sum(jax.random.uniform(choice_key) > np.cumsum(odds[:-1], dtype=np.float32))
    begun = state.leader.model.score.excess < jnp.inf
    return lax.switch(jnp.where(begun, drawn, 0), moves, move_key, state, problem, ledger)


def _restart(key: Array, state: Search, problem: Problem, ledger: Ledger) -> Walk:
    draw_key, start_key = jax.random.split(key)
    kind, depth, limit = jax.random.uniform(draw_key, (3,), problem.dtype)
    fresh = random_start(start_key, problem, jnp.where(ledger.analyses > 0, 0.3 + 0.5 * depth, 0.6))
    kicked = kick(start_key, problem, ledger.best_x, 0.5 * depth**2)
    start = select(ledger.best.feasible & (kind < 0.4), kicked, fresh)
    return jump(state.walk, start, FIRST_LIMIT * (0.75 + 0.6 * limit))


def _screen(key: Array, state: Search, problem: Problem, ledger: Ledger) -> Walk:
    assert state.seen is not None
    draw_key, screen_key = jax.random.split(key)
    anchor, leeway = jax.random.uniform(draw_key, (2,), problem.dtype)
    last, mixed = state.walk.descent, not problem.discrete.all()
    wanders = (last.model.score.excess < jnp.inf) & (anchor < (0.5 if mixed else 0.85))
    model = select(wanders, last.model, state.leader.model)
    ceiling = jnp.where(ledger.best.feasible, ledger.best.objective, jnp.inf)
    # Continuous variables can make up for some violation afterwards.
    slack = 0.02 * leeway**3 * mixed
    x, found = screen_designs(screen_key, problem, model, ceiling, state.seen, slack)
    return select(found, jump(state.walk, Point.at(x)), _restart(key, state, problem, ledger))


def _shift(key: Array, state: Search, problem: Problem, ledger: Ledger) -> Walk:
    order_key, draw_key = jax.random.split(key)
    order = jnp.where(problem.discrete, jax.random.uniform(order_key, (problem.size,)), 2)
    share, distance, side = jax.random.uniform(draw_key, (3,), problem.dtype)
    shifted = order == order.min()
    model = state.leader.model
    farthest = jnp.maximum((problem.upper - problem.lower) / 2, 2)
    offset = jnp.where(side < 0.5, -1, 1) * jnp.floor(farthest ** (distance**2))
    # The further one variable goes, the more of the others must be free to follow.
    loose = ~shifted & (order < jnp.minimum(share + distance, 1))
    target = Point(problem.snap(model.point.x + shifted * offset), loose)
    descent = begin_descent(model)._replace(normals=state.leader.normals)
    no = jnp.array(False)
    return Walk(descent, target, no, no, no)


def _dive(key: Array, state: Search, problem: Problem, ledger: Ledger) -> Walk:
    no = jnp.array(False)
    return Walk(state.root, state.root.model.point, no, ~no, no)
