"""The interface between problems and optimisers."""

from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.errors import InputError
from jaxtruss.model.design import Design, design_of, vector_of
from jaxtruss.model.structure import Variable
from jaxtruss.problems.changes import check_range, fitted, in_precision
from jaxtruss.problems.relaxation import Relaxation, relaxation_of
from jaxtruss.problems.smooth import SmoothForm
from jaxtruss.problems.variety import Variety
from jaxtruss.pytree import Array, Numbers, Pytree, static
from jaxtruss.runtime import require_float64

DEFAULT_TOLERANCE = 1e-6
_FLOAT32_HEADROOM = 2e-4


class Evaluation(NamedTuple):
    """One design's result. A design that cannot be analysed has an infinite violation."""

    objective: Array  # () the weight, for a truss
    constraints: Array  # (constraints,) each holds where it is at most 0
    violation: Array  # () max(0, largest constraint)


class Score(NamedTuple):
    """What ranking needs of a design. If its analysis failed, all three numbers are infinite."""

    objective: Numbers
    worst: Numbers  # the largest constraint: negative where feasible, and at least −1
    excess: Numbers  # the sum of the positive constraints
    feasible: Numbers  # whether `worst` is within the problem's tolerance

    @classmethod
    def failed(cls, shape: tuple[int, ...], dtype: Any) -> "Score":
        """Scores that rank last."""
        infinite = jnp.full(shape, jnp.inf, dtype)
        return cls(infinite, infinite, infinite, jnp.zeros(shape, bool))


class Label(NamedTuple):
    """What one constraint limits."""

    kind: str  # "stress", "slenderness", "displacement", "frequency", or a function's "constraint"
    case: str | None = None
    member: str | None = None
    node: str | None = None
    direction: str | None = None
    mode: int | None = None


class Problem(Pytree):
    """Minimise an objective over a box, subject to constraints g(x) ≤ 0.

    `jaxtruss.load` and `jaxtruss.function_problem` make them. A problem is a pytree, so a jitted
    function can take it as an argument.
    """

    name: str = static()
    variables: tuple[Variable, ...] = static()
    lower: Any  # (variables,)
    upper: Any  # (variables,)
    tolerance: Any  # () the largest violation that counts as feasible
    variety: Variety | None = None  # a limit on different sections, among the constraints

    def evaluate(self, x: Any) -> Evaluation:
        """Analyse one design. Pure, so `jit`, `vmap`, `grad` and `jacfwd` all apply."""
        raise NotImplementedError

    def score(self, x: Array, key: Array | None = None) -> Score:
        """`evaluate`, reduced to what ranking needs. Only a noisy problem uses `key`."""
        objective, constraints, _ = self.evaluate(x)
        return self.score_of(objective, constraints)

    def score_of(self, objective: Array, constraints: Array) -> Score:
        """The score of a design that has been evaluated."""
        worst = jnp.max(constraints, initial=-1.0)
        return self._score(objective, worst, jnp.sum(jnp.maximum(constraints, 0)))

    def _score(self, objective: Array, worst: Array, excess: Array) -> Score:
        if self.headroom:
            worst += self.headroom
            excess += jnp.clip(worst, 0, self.headroom)
        sound = jnp.isfinite(objective) & jnp.isfinite(excess)
        numbers = (
            jnp.where(sound, n, jnp.inf) for n in (objective, jnp.maximum(worst, -1), excess)
        )
        objective, worst, excess = numbers
        return Score(objective, worst, excess, worst <= self.tolerance)

    def smooth_form(self) -> SmoothForm:
        """The problem as gradient methods approximate it."""
        return SmoothForm(self)

    def lower_bound(self) -> float | None:
        """An objective that no feasible design goes under; infinite if none is feasible.

        None where nothing is proven. It costs no analysis.
        """
        return None

    def own_analyst(self) -> Any:
        """The problem's `Analyst`, where it has one that compiles nothing, and else None."""
        return None

    @property
    def relaxation(self) -> Relaxation:
        return relaxation_of(self.variables)

    def labels(self) -> list[Label]:
        """What each entry of `evaluate(x).constraints` limits."""
        return [Label("constraint")] * self.constraint_count

    @property
    def constraint_count(self) -> int:
        return jax.eval_shape(self.evaluate, self.lower).constraints.size

    def objective(self, x: Array) -> Array:
        """The objective alone, differentiable in every variable. See `objective_is_free`."""
        return self.evaluate(x).objective

    @property
    def objective_is_free(self) -> bool:
        """Whether `objective` and its gradient need no analysis, as with a truss's weight."""
        return False

    @property
    def is_differentiable(self) -> bool:
        """Whether JAX can differentiate `evaluate` in both modes."""
        try:
            for mode in (jax.jacfwd, jax.jacrev):
                jax.eval_shape(mode(lambda x: self.evaluate(x)[:2]), self.lower)
        except (ValueError, TypeError, NotImplementedError):
            return False
        return True

    @property
    def has_sparse_derivatives(self) -> bool:
        """Whether every variable is a size, and its analyst can `expand_sparsely`."""
        return False

    @property
    def headroom(self) -> float:
        """How far inside its limits a search must stay for its design to pass in float64."""
        return 0.0 if self.dtype == np.float64 else _FLOAT32_HEADROOM

    @property
    def is_sizing(self) -> bool:
        """Whether the objective is positive, and larger variables ease every constraint."""
        return False

    @property
    def is_scalable(self) -> bool:
        """Whether scaling x by s scales the objective by s, and every g + 1 by exactly 1/s."""
        return False

    @property
    def flops(self) -> int:
        """Roughly what one analysis costs, from which the driver sizes its batches."""
        return 100 * self.size

    @property
    def backend(self) -> str:
        """The solve path: "native" or "portable"."""
        return "portable"

    @property
    def prefers_cpu(self) -> bool:
        """Whether `evaluate` is planned for a CPU, or runs on the host."""
        return False

    def planned_here(self) -> Self:
        """The same problem, with its solve planned for the kind of device in use."""
        return self

    @property
    def needs_thorough_compilation(self) -> bool:
        """Whether `evaluate` holds loops that are slow under XLA's quick code generator."""
        return False

    def document(self) -> dict[str, Any] | None:
        """The content of the problem's file, where it has one."""
        return None

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def dtype(self) -> np.dtype:
        return self.lower.dtype

    @property
    def discrete(self) -> np.ndarray:
        """(variables,) true for catalog positions, counts of steps and integers."""
        return np.array(
            [v.kind in ("catalog", "integer") or v.step > 0 for v in self.variables], bool
        )

    def snap(self, x: Array) -> Array:
        """Clip designs to the bounds, round their discrete variables, and mend them."""
        x = jnp.clip(x, self.lower, self.upper)
        return self.mended(jnp.where(self.discrete, jnp.round(x), x) if self.discrete.any() else x)

    def mended(self, x: Numbers) -> Numbers:
        """Rounded designs, in JAX or NumPy, with the faults mended that need no analysis."""
        return self.variety.merged(x, self.lower, self.upper) if self.variety else x

    def design(self, x: Any) -> Design:
        """The vector `x` as `{name: value}`."""
        return design_of(self.variables, x)

    def vector(self, design: Design) -> np.ndarray:
        """The design `{name: value}` as a vector."""
        return vector_of(self.variables, design)

    def astype(self, dtype: Any) -> Self:
        """The same problem in "float32" or "float64"."""
        converted = in_precision(self, dtype)
        vars(converted)["_changes"] = self.changes
        return converted

    def in_float64(self) -> Self:
        """The problem as it was stated, before any rounding to float32."""
        lower, upper = np.array([(v.lower, v.upper) for v in self.variables], float).T
        tolerance = np.array(float(str(self.tolerance)))
        exact = Pytree.replace(
            self.astype("float64"), lower=lower, upper=upper, tolerance=tolerance
        )
        return exact.replace(**self.changes)

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed. Numbers take the shape of those that they replace."""
        changes = {n: fitted(n, new, vars(self).get(n)) for n, new in changes.items()}
        if isinstance(tolerance := changes.get("tolerance"), np.ndarray) and not tolerance.ndim:
            checked_tolerance(float(tolerance))
        arrays = {name: new for name, new in changes.items() if name != "variables"}
        dtype = getattr(self.lower, "dtype", None)
        changed = super().replace(**changes | in_precision(arrays, dtype))
        vars(changed)["_changes"] = self.changes | changes
        return changed

    @property
    def changes(self) -> dict[str, Any]:
        """What `replace` was given. It is no field, so that a change costs no compiling."""
        return vars(self).get("_changes", {})

    @property
    def is_altered(self) -> bool:
        """Whether `replace` has made it another problem than its file or its name stands for."""
        return bool(self.changes.keys() - {"name", "tolerance"})

    def check_bounds(self) -> None:
        """Left until a search, since two calls of `replace` may cross them in between."""
        if self.changes.keys() & {"lower", "upper"}:
            for variable, *ends in zip(self.variables, self.lower, self.upper, strict=True):
                check_range(variable, *ends)

    def _as_vector(self, x: Any) -> Array:
        if self.dtype == np.float64:
            require_float64()
        x = jnp.asarray(x, self.dtype)
        if x.shape != (self.size,):
            raise InputError(
                f"{self.name} takes a vector of {self.size} variables, not shape {x.shape}; "
                "use jax.vmap for a batch"
            )
        return x

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.size} variables>"


def checked_dtype(dtype: Any) -> np.dtype:
    """float32 or float64, the second only where JAX has it turned on."""
    if dtype not in ("float32", "float64", np.float32, np.float64):
        raise InputError(f"dtype must be 'float64' or 'float32', not {dtype!r}")
    if np.dtype(dtype) == np.float64:
        require_float64()
    return np.dtype(dtype)


def checked_tolerance(tolerance: float) -> np.ndarray:
    if not 0 <= tolerance < np.inf:
        raise InputError(f"tolerance must be zero or a positive number, not {tolerance}")
    return np.array(tolerance, float)
