"""Where a local search begins, and how it comes back from a relaxation to a real design.

A `source` of randomness is a JAX key, or on the host a NumPy generator.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.operators.descent import FIRST_LIMIT
from jaxtruss.problems.analyst import Space
from jaxtruss.problems.expansion import Expansion
from jaxtruss.problems.problem import Problem, Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array, namespace


def _uniform(source: Any, shape: tuple[int, ...], dtype: np.dtype) -> Any:
    if isinstance(source, np.random.Generator):
        return source.random(shape)
    return jax.random.uniform(source, shape, dtype)


def random_start(source: Any, problem: Space, least: Array | float = 0.5) -> Point:
    """A relaxed point. Sizes come from above the share `least` of their range, on a log scale.

    Stout members start near feasibility, where the models are at their best.
    """
    relaxation = problem.relaxation
    share = _uniform(source, (problem.size,), problem.dtype)
    xp = namespace(share)
    low, high = (relaxation.values(bound) for bound in (problem.lower, problem.upper))
    ratio = xp.where(relaxation.relative, low / high, 1)
    size = high * ratio ** ((1 - least) * share)
    values = xp.where(relaxation.relative, size, low + share * (high - low))
    x = xp.clip(relaxation.positions(values), problem.lower, problem.upper)
    return Point(x, xp.asarray(problem.discrete))


def fresh_start(key: Array, problem: Problem, best: Array, record: Score) -> Point:
    """A `random_start`; or with removable groups, often the best design with others left out."""
    if problem.relaxation.least is None:
        return random_start(key, problem)
    start_key, group_key, kind_key = jax.random.split(key, 3)
    draw, kind = _uniform(group_key, best.shape, best.dtype), _uniform(kind_key, (), best.dtype)
    odds = jnp.where(is_thin(problem, best), 0.8, 0.5 / problem.size)
    goes = problem.relaxation.absent(problem.lower) & (draw < odds)
    thinned = problem.mended(jnp.where(goes, problem.lower, best))
    start = random_start(start_key, problem)
    return start._replace(x=jnp.where(record.feasible & (kind < 0.7), thinned, start.x))


def is_thin(problem: Space, x: Any) -> Any:
    """Which groups are left out, or near their least size."""
    values, least = map(problem.relaxation.values, (x, problem.lower))
    return values <= least + 0.01 * values.max()


def warm_limit(score: Score) -> Any:
    """The first move limit from a user's design. Near its limits, a bold step would lose it."""
    return namespace(score.worst).clip(2 * abs(score.worst), 0.1, FIRST_LIMIT)


def kick(random: np.random.Generator, problem: Space, x: np.ndarray, share: float) -> Point:
    """`x` with about `share` of its variables, and at least one, drawn afresh."""
    draw, fresh = random.random(len(x)), random_start(random, problem, 0.0)
    return Point(np.where((draw < share) | (draw == draw.min()), fresh.x, x), fresh.loose)


def pin_sections(source: Any, problem: Space, model: Expansion, caution: Array | float) -> Point:
    """Fix a third of the loose variables, the weightiest first, at a value next to their own.

    With `caution` 1 each is rounded up; with 0, at random, to the nearer side more often.
    """
    (x, loose), xp = model.point, namespace(model.gradient)
    order_draw, side_draw = _uniform(source, (2, len(x)), x.dtype)
    below, above = problem.relaxation.neighbours(x)
    share = (x - below) / xp.maximum(above - below, 1)
    rounded = xp.where(side_draw * (1 - caution) < share - 1e-3, above, below)
    # One that already sits on a value, such as its bound, is best left free to make up for others.
    undecided = xp.minimum(share, 1 - share) > 1e-3
    weight = abs(model.gradient) / (abs(model.gradient).max() + np.finfo(x.dtype).tiny)
    urgency = xp.where(loose & undecided, (weight + 0.01) * (0.2 + order_draw), 0)
    rank = xp.sum(urgency > urgency[:, None], axis=1)
    pinned = loose & (rank <= (xp.sum(loose & undecided) - 1) // 3) | (urgency.max() == 0)
    return Point(
        xp.where(pinned & loose, problem.snap(problem.relaxation.without(x, rounded)), x),
        loose & ~pinned,
    )


def made_safe(problem: Space, model: Expansion) -> Point:
    """A real design near the model's, with its sizes scaled up past its violation."""
    relaxation, xp = problem.relaxation, namespace(model.gradient)
    values = relaxation.values(model.point.x)
    violation = xp.clip(model.score.worst, 0, 1e6)
    exact = problem.is_scalable & xp.all(values * (1 + violation) <= problem.upper)
    growth = 1 + xp.where(exact, 1.001 * violation, 4 * violation)
    x = relaxation.positions(xp.where(relaxation.relative, values * growth, values))
    x = xp.where(relaxation.listed, relaxation.neighbours(x)[1], x)
    x = problem.snap(relaxation.without(model.point.x, x))
    return Point(x, xp.zeros(x.shape, bool))
