"""A design's constraints by the quickest route, in chunks, with one rule for their derivatives."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from jaxtruss.analysis.batching import in_chunks
from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Array
from jaxtruss.trusses.mechanics import Mechanics
from jaxtruss.trusses.standing import standing

# On a CPU. A chunk takes as many factorisations as its slowest design needs.
_SEARCHING_TOGETHER = {"native": 1, "portable": 8}


def _stepwise(
    problem: Mechanics, x: Array, store: bool, derivatives: bool = False
) -> tuple[Array, ...]:
    problem, sized, _ = left = standing(problem, x)
    parts = problem.decoder(sized)
    found = problem.analyse(problem.members(parts), Point.at(x), derivatives=derivatives)
    constraints = left.checked(found.constraints, jnp.inf)
    # With the constraints stored, the sum need only show a failure; XLA sums maxima slowly.
    excess = jnp.sum(constraints if store else jnp.maximum(constraints, 0))
    excess = left.checked(excess, jnp.inf)
    worst = jnp.max(constraints, initial=-jnp.inf)
    return problem.weight(parts), constraints if store else constraints[:0], worst, excess


def _fused(problem: Mechanics, x: Array, store: bool) -> tuple[Array, ...]:
    """`_stepwise` in one call of the kernel, and one each for frequencies and a layout."""
    problem, sized, sound = standing(problem, x)
    parts = problem.decoder(sized)
    strut, direction, _ = members = problem.members(parts)
    checked = problem.solver.check(
        parts.area,
        problem.group_of,
        strut.modulus / strut.length,
        direction,
        problem.loads(members),
        problem.limits.checks(strut),
        problem.limits.count if store else 0,
        problem.presets(members),
    )
    if problem.frequency_limits.rows:
        found = problem.frequency_limits.quick_constraints(problem.oscillator(members))
        checked = _joined(checked, *found, store)
    if problem.variety:
        checked = _joined(
            checked, problem.variety.constraint(Point.at(x))[None], jnp.array(True), store
        )
    if problem.layout_limits:
        sound = problem.layout_limits.admits(strut.length, direction)
    if sound is not None:
        constraints, worst, excess = checked
        checked = jnp.where(sound, constraints, jnp.inf), worst, jnp.where(sound, excess, jnp.nan)
    return problem.weight(parts), *checked


def _joined(
    checked: tuple[Array, ...], more: Array, sound: Array, store: bool
) -> tuple[Array, Array, Array]:
    constraints, worst, excess = checked
    sound &= excess < jnp.inf
    return (
        jnp.where(sound, jnp.append(constraints, more), jnp.inf) if store else constraints,
        jnp.maximum(worst, more.max()),
        jnp.where(sound, excess + jnp.maximum(more, 0).sum(), jnp.nan),
    )


@partial(jax.custom_jvp, nondiff_argnums=(2,))
def outcome(problem: Mechanics, x: Array, store: bool) -> tuple[Array, ...]:
    """The weight, the constraints if `store`, the largest, and a sum that is finite if sound."""
    vectors = problem.frequency_limits.vectors
    solver, fused = problem.solver.core, problem.backend == "native" and not problem.searches
    path = _fused if fused else _stepwise
    numbers = 8 * len(problem.group_of) * len(problem.forces)
    numbers += 0 if fused else 32 * len(problem.group_of) * vectors + solver.workspace
    numbers += (48 * len(problem.group_of) + solver.workspace) * problem.searches
    numbers += problem.layout_limits.rigidity.workspace if problem.layout_limits else 0
    numbers += 16 * len(problem.group_of) if problem.removal else 0
    each, cpu_only = partial(path, store=store), not solver.suits_accelerators
    most = _SEARCHING_TOGETHER[problem.backend] if problem.searches else solver.most_designs
    return in_chunks(each, numbers, most, cpu_only=cpu_only)(problem, x)


@partial(outcome.defjvp, symbolic_zeros=True)
def _outcome_jvp(store: bool, primals: Any, tangents: Any) -> Any:
    # Leaving out the arrays that do not vary spares their zero tangents a trip through the solve.
    leaves, tree = jax.tree.flatten(primals)
    varying = {
        index: tangent
        for index, tangent in enumerate(jax.tree.leaves(tangents))
        if not isinstance(tangent, jax.custom_derivatives.SymbolicZero)
    }

    # JAX needs each result to be batched here just as in `outcome`, where any batched array
    # batches them all. XLA folds this away.
    numbers = (leaf for leaf in leaves if leaf.size and leaf.dtype.kind == "f")
    never = (sum(lax.stop_gradient(leaf).ravel()[0] for leaf in numbers) > 0) & jnp.array(False)

    def varied(changed: dict[int, Array]) -> tuple[Array, ...]:
        problem, x = jax.tree.unflatten(
            tree, [changed.get(i, leaf) for i, leaf in enumerate(leaves)]
        )
        found = _stepwise(problem, x, store, derivatives=True)
        return tuple(jnp.where(never, 0, values) for values in found)

    return jax.jvp(varied, ({index: leaves[index] for index in varying},), (varying,))
