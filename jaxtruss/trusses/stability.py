"""Stability of the whole as a constraint for each strength case: g = factor/λ − 1."""

from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.analysis import subspace
from jaxtruss.analysis.buckling import (
    NEGLIGIBLE,
    Strained,
    bracket_largest,
    buckling_shapes,
    plan_tangent,
)
from jaxtruss.analysis.solver import Solver
from jaxtruss.model.structure import Structure
from jaxtruss.pytree import Array, Pytree, static

_FOLLOWED = 6


class Stability(NamedTuple):
    constraints: Array  # (cases,)
    sound: Array
    # (cases, rows) factor/λ for blends of modes, nearly linear in the areas; None without slopes
    demands: Any


class StabilityLimit(Pytree):
    cases: tuple[int, ...] = static()
    modes: int = static()  # followed in each case
    factor: Any  # ()
    tangent: Solver

    @classmethod
    def of(cls, structure: Structure, backend: str, springs: np.ndarray) -> Self | None:
        if not (limit := structure.truss.stability):
            return None
        return cls(
            cases=tuple(np.flatnonzero(structure.cases.strength).tolist()),
            modes=min(_FOLLOWED, int((~structure.fixed).sum())),
            factor=np.array(limit.factor),
            tangent=plan_tangent(structure.ends, structure.fixed, backend, springs),
        )

    @property
    def blends(self) -> np.ndarray:
        """(rows, modes) each mode and even mixtures of neighbours, which hold where modes cross."""
        own = np.eye(self.modes)
        pairs = [own[:-apart] + side * own[apart:] for apart in (1, 2) for side in (1, -1)]
        return np.vstack([own, *(pair / 2**0.5 for pair in pairs)])

    def check(
        self,
        solver: Solver,
        stiffness: Array,
        direction: Array,
        across: Array,
        sound: Array,
        *,
        derivatives: bool,
    ) -> Stability:
        """`stiffness` and `across`, which is N/L, are (all cases, members)."""

        def in_case(stiffness: Array, across: Array) -> Stability:
            strained = Strained(solver, self.tangent, stiffness, direction, self.factor * across)
            bracket = bracket_largest(strained, sound)
            if not derivatives:
                return Stability(bracket.largest - 1, bracket.is_sound, None)
            geometric, elastic = strained.project(buckling_shapes(strained, bracket, self.modes))
            largest = -subspace.eigenvalues(geometric, elastic)[0]
            largest = jnp.where(bracket.high > NEGLIGIBLE, largest, bracket.largest)
            blends = self.blends.astype(largest.dtype)
            weights = blends[:, :, None] * blends[:, None]
            # Past the limit, a thinner truss would otherwise seem to help, by weighing less.
            overload = jnp.maximum(bracket.largest, 1)
            demands = overload - jnp.sum(weights * (geometric + overload * elastic), (1, 2))
            return Stability(largest - 1, bracket.is_sound, demands)

        cases = np.array(self.cases)
        found = jax.vmap(in_case)(stiffness[cases], across[cases])
        return found._replace(sound=found.sound.all())
