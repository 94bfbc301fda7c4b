"""One iteration of sequential quadratic programming, in two halves around its analysis.

It serves compiled algorithms in JAX, and searches on the host in NumPy.
"""

from typing import Any, NamedTuple

import jax
import numpy as np
from jax.scipy.linalg import cho_factor, cho_solve

from jaxtruss.analysis.solver import product
from jaxtruss.operators import active_set, quadratic
from jaxtruss.problems.analyst import Space
from jaxtruss.problems.expansion import Expansion, Multipliers, blank_expansion
from jaxtruss.problems.problem import Problem, Score
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array, Numbers, namespace, select

# Under a move limit m, a size may change by the factor exp(m), and any other variable by m times
# this share of its range.
_SHARE_OF_RANGE = 0.12
FIRST_LIMIT, _WIDEST_LIMIT = 1.6, 2.2
PENALTY = 1e3


class Descent(NamedTuple):
    """A local search between two analyses."""

    model: Expansion
    limits: Array  # (variables,) move limits
    last_step: Array  # (variables,)
    normals: Array  # (variables, variables) Σ n·nᵀ over the limits and bounds that it ran into
    shortfall: Array  # () what it could not mend
    age: Array  # () analyses since the search began


class Proposal(NamedTuple):
    """Where the model says to go, and what it expects there."""

    point: Point
    step: Numbers  # (variables,)
    reach: Array  # (variables,) the move limit that the step would just need
    multipliers: Multipliers
    normals: Array
    objective: Array  # ()
    shortfall: Numbers  # () the violation that the model cannot remove within the move limits
    price: Array  # () what a unit of violation is worth, in units of the objective
    size: Array  # () the scale of the objective
    gain: Numbers  # () expected fall in objective plus priced violation, as a share of `size`
    restrained: Array  # () whether a move limit held the step back


def begin_descent(model: Expansion, limit: Array | float = FIRST_LIMIT) -> Descent:
    xp = namespace(model.gradient)
    zeros = xp.zeros_like(model.gradient)
    normals = xp.zeros_like(model.hessian)
    return Descent(model, zeros + limit, zeros, normals, zeros[0], xp.zeros((), int))


def blank_descent(problem: Problem) -> Descent:
    """A descent from a failed analysis: a state to start from that needs none."""
    return begin_descent(blank_expansion(problem))


class Program(NamedTuple):
    """The quadratic model within the move limits, with the objective as a share of `size`."""

    gradient: Numbers
    hessian: Numbers
    margins: Numbers
    jacobian: Numbers
    lower: Numbers  # of the step
    upper: Numbers
    size: Numbers
    values: Numbers  # where the step starts
    unit: Numbers


def _move_limits(problem: Space, descent: Descent) -> tuple[Array, Array]:
    xp, relative = namespace(descent.limits), problem.relaxation.relative
    down, up = (
        xp.where(relative, xp.expm1(limits), _SHARE_OF_RANGE * limits)
        for limits in (-descent.limits, descent.limits)
    )
    return down, up


def _pinned(problem: Space, model: Expansion, target: Point) -> Array:
    """A descent keeps to the groups that it began with."""
    pinned, relaxation = problem.discrete & ~target.loose, problem.relaxation
    return pinned if relaxation.least is None else pinned | relaxation.absent(model.point.x)


def program_of(problem: Space, descent: Descent, target: Point) -> Program:
    """Discrete variables that are not loose in `target` must go to their value there."""
    model, relaxation, xp = descent.model, problem.relaxation, namespace(descent.limits)
    values, lowest, highest = map(relaxation.values, (model.point.x, problem.lower, problem.upper))
    unit = relaxation.unit(values, problem.lower, problem.upper)
    down, up = _move_limits(problem, descent)
    pinned, forced = _pinned(problem, model, target), (relaxation.values(target.x) - values) / unit
    lower = xp.where(pinned, forced, xp.maximum(down, (lowest - values) / unit))
    upper = xp.where(pinned, forced, xp.minimum(up, (highest - values) / unit))

    objective = xp.where(model.score.excess < np.inf, model.score.objective, 0)
    size = xp.maximum(abs(objective), abs(model.gradient).sum())
    size += np.finfo(problem.dtype).tiny ** 0.5
    hessian = _convex(model.hessian / size, descent.normals + xp.diag(pinned.astype(unit.dtype)))
    # While a shortfall t remains, the rows are demand ≤ (1 + t)·capacity. Without that, shrinking
    # an overloaded member would seem to help.
    violation = xp.max(model.margins, initial=0)
    owns = model.kinds.owner[:, None] == xp.arange(problem.size)
    widened = xp.minimum(descent.shortfall, violation) * owns * model.capacity_slope[:, None]
    rows = model.margins, model.jacobian - widened
    return Program(model.gradient / size, hessian, *rows, lower, upper, size, values, unit)


def propose(problem: Space, descent: Descent, target: Point) -> Proposal:
    """Minimise `program_of`, where free variables make up for forced ones, with no analysis."""
    model, relaxation, xp = descent.model, problem.relaxation, namespace(descent.limits)
    solve_elastic: Any = (active_set if xp is np else quadratic).solve_elastic
    program, violation = program_of(problem, descent, target), xp.max(model.margins, initial=0)
    # A point that is far off needs no exact step.
    tolerance = xp.minimum(1e-5 * violation, 1e-7)
    step, multipliers, shortfall, at_bound = solve_elastic(*program[:6], PENALTY, tolerance)

    (size, values, unit), hessian, relative = program[6:], program.hessian, relaxation.relative
    lowest, highest = map(relaxation.values, (problem.lower, problem.upper))
    floor, ceiling = (lowest - values) / unit, (highest - values) / unit
    (down, up), pinned = _move_limits(problem, descent), _pinned(problem, model, target)
    objective = xp.where(model.score.excess < np.inf, model.score.objective, 0)
    moved = xp.where(step >= ceiling, highest, values + unit * step)
    least = relaxation.present(problem.lower)
    x = xp.clip(relaxation.positions(moved), least, problem.upper)
    total = multipliers.sum()
    # The multipliers of a program that cannot be met are the penalty's, not the problem's.
    multipliers *= xp.where(total > PENALTY / 2, 2 / total, 1)
    price = size * xp.maximum(1.5 * total, 0.1)
    expected = objective + model.gradient @ step + size * step @ hessian @ step / 2
    held = ~pinned & ((step <= down) | (step >= up))
    normals = model.jacobian * (multipliers > 0)[:, None]
    normals /= xp.linalg.norm(normals, axis=1, keepdims=True) + np.finfo(problem.dtype).eps
    return Proposal(
        point=Point(xp.where(pinned, target.x, xp.where(step <= floor, least, x)), target.loose),
        step=step,
        reach=abs(xp.where(relative, xp.log1p(step * relative), step / _SHARE_OF_RANGE)),
        multipliers=Multipliers(model.rows, multipliers * size, model.basis),
        normals=product(normals.T, normals) + xp.diag((at_bound & ~held).astype(unit.dtype)),
        objective=expected,
        shortfall=shortfall,
        price=price,
        size=size,
        gain=(objective - expected + price * (violation - shortfall)) / size,
        restrained=held.any(),
    )


# Under `jit`, a function that several callers share is traced once.
propose_traced = jax.jit(propose)


def _convex(hessian: Array, normals: Array) -> Array:
    """A positive semidefinite Hessian that keeps the curvature along the active limits.

    That curvature alone sets Newton's step. Across the limits the Hessian is usually indefinite,
    and clipping the whole of it would spoil the part that matters; its diagonal serves there.
    """
    xp = namespace(hessian)
    identity = xp.eye(len(hessian), dtype=hessian.dtype)
    stiff = identity + 1e4 * normals
    along = np.linalg.inv(stiff) if xp is np else cho_solve(cho_factor(stiff), identity)
    across = identity - along
    split = product(product(along, hessian), along)
    split += product(across * xp.maximum(xp.diagonal(hessian), 0), across)
    curvatures, axes = xp.linalg.eigh(split)
    return product(axes * xp.maximum(curvatures, 0), axes.T)


def absorb(descent: Descent, proposal: Proposal, found: Expansion) -> Descent:
    """Move to the analysed proposal unless it is far worse, and adapt the move limits.

    A step that is a little worse is taken, since the next one usually repairs it.
    """
    old, new, longest = descent.model.score, found.score, proposal.reach.max()
    xp = namespace(descent.limits)
    before, after = xp.maximum(old.worst, 0), xp.maximum(new.worst, 0)
    # A forced change of section may have to cost something.
    allowance = xp.maximum(-1.5 * proposal.gain * proposal.size, 0)
    improved = new.objective - old.objective + proposal.price * (after - before) < allowance
    accepted = (new.excess < np.inf) & (improved | (after < before + 0.5))

    swung = (proposal.step * descent.last_step < 0) & (proposal.reach > descent.limits / 2)
    limits = descent.limits * xp.where(swung, 0.7, xp.where(improved, 1.5, 1))
    shrink = xp.where(accepted, 0.7, 0.4)
    limits = xp.where(improved, limits, shrink * xp.minimum(limits, longest))
    # No variable is left so far behind that it holds up the rest.
    limits = xp.clip(limits, 0.3 * xp.minimum(limits.max(), longest), _WIDEST_LIMIT)
    moved, stayed = (found, proposal.step), (descent.model, descent.last_step)
    model, step = (moved if accepted else stayed) if xp is np else select(accepted, moved, stayed)
    return Descent(model, limits, step, proposal.normals, proposal.shortfall, descent.age + 1)


def has_converged(descent: Descent, proposal: Proposal, tolerance: Array | float) -> Array:
    """Whether the search has nothing left to gain, as a share of the objective, or is stuck."""
    score, still = descent.model.score, proposal.reach.max()
    xp, epsilon = namespace(descent.limits), np.finfo(score.objective.dtype).eps
    solved = score.feasible & (abs(proposal.gain) < xp.maximum(tolerance, 100 * epsilon))
    cornered = (proposal.shortfall > 1e-5) & (abs(proposal.gain) < 1e-4 * PENALTY * score.worst)
    stalled = ~(still > 1e3 * epsilon) | (descent.age > 60 + 2 * len(descent.limits))
    return solved | cornered | stalled | ~(score.excess < np.inf)


def cannot_beat(proposal: Proposal, record: Score) -> Array:
    """Whether the search is near enough to its end to tell that it will not beat `record`."""
    xp = namespace(proposal.step)
    doubt = xp.where(proposal.gain > 0, 4 * proposal.gain, -0.3 * proposal.gain) * proposal.size
    heavier = proposal.objective - doubt > record.objective - 2e-6 * proposal.size
    return record.feasible & ~proposal.restrained & (heavier | (proposal.shortfall > 1e-3))
