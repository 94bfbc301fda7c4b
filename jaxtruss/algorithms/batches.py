"""Scores for NumPy batches of any size, from a few compiled programs."""

from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.compiling import jitted
from jaxtruss.devices import on_cpu
from jaxtruss.operators.random import seed_key
from jaxtruss.problems.functions.untraced import UntracedProblem
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array

_LANES, _MOST_ROWS = 8, 1024


@lru_cache(maxsize=32)
def _program(tree: Any, cpu: bool) -> Any:
    """It takes the problem's leaves, since flattening it at each call would cost a fifth more."""

    def scores(x: Array, noise: Array, *leaves: Array) -> Array:
        keys = jax.random.split(jax.random.fold_in(seed_key(noise[0]), noise[1]), len(x))
        return jnp.stack(jax.vmap(jax.tree.unflatten(tree, leaves).score)(x, keys), dtype=x.dtype)

    return jitted(scores, quick=False)


@lru_cache(maxsize=2)
def _on_device(problem: Problem, cpu: bool) -> tuple[Any, list[Array]]:
    leaves, tree = jax.tree.flatten(problem)
    return _program(tree, cpu), jax.device_put(leaves)


class Batches:
    """One run's batches. How each is padded follows from that run alone, so that it repeats."""

    def __init__(self, problem: Problem, noise: int) -> None:
        self._noise, self._scored = noise, 0
        self._dtype, self._population = problem.dtype, 0
        self._untraced = problem if isinstance(problem, UntracedProblem) else None
        self._program, self._leaves = _on_device(problem, on_cpu())

    def scores(self, x: np.ndarray, asked: int) -> np.ndarray:
        """(4, rows) the fields of `Score`. The budget may have cut `x` from `asked` rows."""
        if self._untraced:
            self._scored += len(x)
            return self._untraced.table(x, hash((self._noise, self._scored)) % 2**32)
        size = self._padded(min(asked, _MOST_ROWS))
        if len(x) <= size:
            return self._part(x, size)
        parts = [self._part(x[first : first + size], size) for first in range(0, len(x), size)]
        return np.concatenate(parts, axis=1)

    def _padded(self, rows: int) -> int:
        """The first population gets a program that fits it, and others a power of two."""
        if rows == 1:
            return 1
        self._population = self._population or -(-rows // _LANES) * _LANES
        power = max(1 << (rows - 1).bit_length(), _LANES)
        return self._population if rows <= self._population <= 2 * power else power

    def _part(self, x: np.ndarray, size: int) -> np.ndarray:
        padded = np.empty((size, x.shape[1]), self._dtype)
        padded[: len(x)], padded[len(x) :] = x, x[0]
        noise = np.array([self._noise, self._scored], np.uint32)
        self._scored += len(x)
        return np.asarray(self._program(padded, noise, *self._leaves))[:, : len(x)]
