"""A user's function that JAX cannot trace. It is called in Python, a design at a time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.own_code import global_generators
from jaxtruss.problems.analyst import Analyst
from jaxtruss.problems.functions.returns import AS_NUMBERS, numbers_of, require_one
from jaxtruss.problems.problem import Evaluation, Problem, Score
from jaxtruss.pytree import Array, static


class Calls:
    """What is learnt from calling the functions, and a lock, since each device has a thread."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.constraint_count: int | None = None
        self.have_drawn = False
        self.errors: list[BaseException] | None = None  # while a driver waits to raise them

    def __reduce__(self) -> Any:
        return Calls, ()


class UntracedProblem(Problem):
    function: Any = static()
    limits: Any = static()
    calls: Calls = static()

    def evaluate(self, x: Any) -> Evaluation:
        x = self._as_vector(x)
        if isinstance(x, jax.core.Tracer):
            shape = jax.ShapeDtypeStruct((1 + self.constraint_count,), self.dtype)
            values = jax.pure_callback(self._values, shape, x, vmap_method="sequential")
        else:
            values = jnp.asarray(self._values(x))
        failed = ~jnp.isfinite(values[0]) | jnp.isnan(values).any()
        violation = jnp.where(failed, jnp.inf, jnp.max(values[1:], initial=0.0))
        return Evaluation(values[0], values[1:], violation)

    def _rounded(self, x: Any) -> np.ndarray:
        return np.where(self.discrete, np.rint(x := np.asarray(x, float)), x)

    def _values(self, x: Any) -> np.ndarray:
        with self.calls.lock:
            return self._values_at(self._rounded(x))

    def _values_at(self, x: np.ndarray) -> np.ndarray:
        """The objective and then the constraints. Each function gets a copy, to do with at will."""
        found = self.function(x.copy())
        found = numbers_of(found, "the objective", "return the number to minimise")
        require_one([np.shape(value) for value in found])
        return np.concatenate([np.ravel(found[0]), self._constraints_at(x)], dtype=self.dtype)

    def _constraints_at(self, x: np.ndarray) -> np.ndarray:
        found = numbers_of(self.limits(x.copy()), "constraints", AS_NUMBERS) if self.limits else []
        values = np.concatenate([*map(np.ravel, found), x[:0]], dtype=self.dtype)
        if (known := self.calls.constraint_count) not in (None, len(values)):
            raise InputError(
                f"constraints returned {known} numbers for one design and {len(values)} for "
                "another; return as many each time, with NaN where an analysis fails"
            )
        self.calls.constraint_count = len(values)
        return values

    def table(self, x: np.ndarray, noise: int) -> np.ndarray:
        """(4, rows) the fields of `Score`, from one call for each snapped row of `x`."""
        with self.calls.lock, global_generators(noise) as have_drawn:
            values = np.array([self._values_at(row) for row in np.asarray(x, float)])
            self.calls.have_drawn |= have_drawn()
        worst = values[:, 1:].max(axis=1, initial=-1) + self.headroom
        excess = np.maximum(values[:, 1:], 0).sum(axis=1) + np.clip(worst, 0, self.headroom)
        sound = np.isfinite(values[:, 0]) & np.isfinite(excess)
        figures = np.where(sound, [values[:, 0], worst, excess], np.inf)
        return np.vstack([figures, figures[1] <= self.tolerance], dtype=self.dtype)

    def scores(self, x: Array, key: Array, counted: Array) -> Score:
        """In compiled code. Rows that are not `counted` cost no call, and score as failed."""

        def call(problem: Self, *operands: Any) -> np.ndarray:
            x, noise, counted = map(np.asarray, operands)
            table = np.full((4, len(x)), np.inf, x.dtype)
            rows, errors = counted & ~np.isnan(x).any(axis=1), self.calls.errors
            try:
                if rows.any() and not errors:
                    table[:, rows] = jax.tree.map(np.asarray, problem).table(x[rows], int(noise))
            except BaseException as error:
                if errors is None:
                    raise
                errors.append(error)
            return table

        shape = jax.ShapeDtypeStruct((4, len(x)), x.dtype)
        operands = self, x, jax.random.bits(key, (), jnp.uint32), counted
        table = jax.pure_callback(call, shape, *operands, vmap_method="sequential")
        return Score(table[0], table[1], table[2], table[3] == 1)

    @property
    def constraint_count(self) -> int:
        if self.calls.constraint_count is None:
            middle = [(variable.lower + variable.upper) / 2 for variable in self.variables]
            return len(self._constraints_at(self._rounded(middle)))
        return self.calls.constraint_count

    @property
    def noisy(self) -> bool:
        return self.calls.have_drawn

    @property
    def is_differentiable(self) -> bool:
        return False

    @property
    def prefers_cpu(self) -> bool:
        return True

    @property
    def flops(self) -> int:
        """So many that seeds share no `vmap`, under which both sides of a branch would call."""
        return 10**9

    def own_analyst(self) -> Analyst:
        return _Limits(self)

    def replace(self, **changes: Any) -> Self:
        return super().replace(**changes | ({"calls": Calls()} if "limits" in changes else {}))


class _Limits(Analyst):
    problem: UntracedProblem

    def constraints(self, x: np.ndarray) -> np.ndarray | None:
        """With no call of the objective."""
        values = self.problem._constraints_at(self.snap(x))
        return values if (values < np.inf).all() else None


@contextmanager
def relaying_errors(problem: Problem) -> Iterator[None]:
    """Raise what an untraced function raised in this block's compiled code, as it was raised."""
    if not isinstance(problem, UntracedProblem):
        yield
        return
    errors = problem.calls.errors = []
    try:
        yield
    finally:
        problem.calls.errors = None
    if errors:
        raise errors[0]
