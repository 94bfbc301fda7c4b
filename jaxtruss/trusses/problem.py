"""A truss as a problem: its weight, subject to its limits."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.analysis.backends import plan_solver
from jaxtruss.analysis.mechanism import refuse_mechanism
from jaxtruss.devices import cpus, has_accelerator, on_cpu
from jaxtruss.errors import InputError
from jaxtruss.model.bulk import in_bulk
from jaxtruss.model.schema import Truss
from jaxtruss.model.structure import Structure
from jaxtruss.problems.changes import fitted
from jaxtruss.problems.precision import exact_twin
from jaxtruss.problems.problem import (
    DEFAULT_TOLERANCE,
    Evaluation,
    Label,
    Score,
    checked_dtype,
    checked_tolerance,
)
from jaxtruss.pytree import Array, Numbers, select, take
from jaxtruss.trusses.frequencies import FrequencyLimits
from jaxtruss.trusses.host.analyst import TrussAnalyst
from jaxtruss.trusses.host.removal_analyst import RemovalAnalyst
from jaxtruss.trusses.imposed import Imposed
from jaxtruss.trusses.layout_limits import LayoutLimits
from jaxtruss.trusses.limits import Limits
from jaxtruss.trusses.mechanics import Mechanics, Response
from jaxtruss.trusses.outcome import outcome
from jaxtruss.trusses.parameters import Parameters, fixed_geometry
from jaxtruss.trusses.removal import Removal
from jaxtruss.trusses.sizing import Decoder
from jaxtruss.trusses.smooth import SmoothTruss
from jaxtruss.trusses.stability import StabilityLimit
from jaxtruss.trusses.standing import standing
from jaxtruss.trusses.variety import Variety

# The other fields were worked out from these, and would not follow them.
_PLANNED = {"structure", "decoder", "group_of", "geometry"}
_TRIALS = 6  # in a typical search


class Vibration(NamedTuple):
    """The lowest natural modes of one design. NaN if it is singular."""

    frequencies: Array  # (modes,) in Hz
    shapes: Array  # (modes, nodes, axes), each scaled so that its largest entry is ±1


class TrussProblem(Mechanics):
    @classmethod
    @in_bulk()
    def of(
        cls,
        truss: Truss,
        *,
        backend: str | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        dtype: Any = "float64",
    ) -> Self:
        """Plan the analysis of a checked truss. A mechanism is refused."""
        dtype = checked_dtype(dtype)
        if dtype == np.float32 and backend == "native":
            raise InputError(
                "the native kernel is float64 only; use backend='portable' for float32"
            )
        structure = Structure(truss)
        decoder = Decoder.of(structure)
        lower = np.array([variable.lower for variable in structure.variables], float)
        upper = np.array([variable.upper for variable in structure.variables], float)
        # An irregular layout, since a regular one may put members in line by coincidence.
        irregular = np.random.default_rng(0).uniform(0.3, 0.7, len(lower))
        x = lower + irregular * (upper - lower)
        refuse_mechanism(structure, decoder.layout(x, interpolate=True))
        forced = "portable" if dtype == np.float32 else backend
        springs = structure.springs
        if removal := Removal.of(structure):  # room for those that `standing` sets
            springs = springs + ~structure.fixed
        solver = plan_solver(structure.ends, structure.fixed, forced, springs)
        backend = solver.core.backend
        return cls(
            name=truss.name,
            variables=structure.variables,
            lower=lower,
            upper=upper,
            tolerance=checked_tolerance(tolerance),
            structure=structure,
            forced_backend=forced,
            decoder=decoder,
            solver=solver,
            limits=Limits.of(structure),
            frequency_limits=FrequencyLimits.of(structure),
            layout_limits=LayoutLimits.of(structure, backend),
            group_of=structure.group_of.astype(np.int32),
            modulus=structure.modulus,
            density=structure.density,
            geometry=None
            if truss.shape
            else fixed_geometry(structure, structure.coordinates, structure.density),
            forces=structure.cases.forces,
            gravity=structure.cases.gravity if structure.cases.gravity.any() else None,
            imposed=Imposed.of(structure),
            ties=structure.tension_only if structure.tension_only.any() else None,
            stability=StabilityLimit.of(structure, backend, springs),
            variety=Variety.of(structure),
            removal=removal,
        ).astype(dtype)

    @property
    def truss(self) -> Truss:
        return self.structure.truss

    @property
    def backend(self) -> str:
        return self.solver.core.backend

    @property
    def prefers_cpu(self) -> bool:
        return not self.solver.core.suits_accelerators

    def planned_here(self) -> Self:
        if not has_accelerator() or self.prefers_cpu == on_cpu():
            return self
        options: Any = {"backend": self.forced_backend, "dtype": self.dtype}
        planned = self.of(self.truss, tolerance=float(self.tolerance), **options)
        if planned.backend == "native" and not on_cpu():
            raise InputError("the native kernel runs on a CPU; choose that device, or portable")
        return planned.replace(**self.changes)

    @property
    def needs_thorough_compilation(self) -> bool:
        return self.backend == "portable"

    def document(self) -> dict[str, Any]:
        return self.truss.document()

    @property
    def flops(self) -> int:
        trials = _TRIALS * self.searches
        solves = len(self.forces) + 100 * self.frequency_limits.vectors + 8 * trials
        return (
            self.solver.flops * (1 + bool(self.removal) + trials) + 50 * len(self.group_of) * solves
        )

    @property
    def objective_is_free(self) -> bool:
        return True

    @property
    def is_differentiable(self) -> bool:
        return True

    @property
    def has_sparse_derivatives(self) -> bool:
        return not self.truss.shape

    @property
    def is_sizing(self) -> bool:
        return not (self.truss.shape or self.truss.frequency_limits or self.imposed)

    @property
    def is_scalable(self) -> bool:
        nonlinear = self.limits.buckling or len(self.limits.slender) or self.gravity is not None
        supported = self.solver.core is self.solver and self.ties is None
        return self.is_sizing and self.decoder.plain and supported and not nonlinear

    def in_float64(self) -> Self:
        return self.of(self.truss, tolerance=float(str(self.tolerance))).replace(**self.changes)

    def replace(self, **changes: Any) -> Self:
        for name in sorted(changes.keys() & _PLANNED):
            raise InputError(f"{name} cannot be replaced; change the truss and load it again")
        coordinates = changes.pop("coordinates", None)
        changed = super().replace(**changes)
        if coordinates is not None:
            coordinates = fitted("coordinates", coordinates, self.decoder.coordinates)
            vars(changed)["_changes"] |= {"coordinates": coordinates}
            vars(changed)["decoder"] = self.decoder.redrawn(coordinates.astype(self.dtype))
        if self.geometry and (coordinates is not None or "density" in changes):
            vars(changed)["geometry"] = fixed_geometry(
                self.structure, changed.decoder.coordinates, changed.density
            )
        return changed

    @property
    def parameters(self) -> Parameters:
        """The loads, materials and geometry, as arrays that `with_parameters` takes back."""
        coordinates = self.decoder.drawn(self.structure.coordinates.astype(self.dtype))
        arrays = self.forces, self.modulus, self.density, coordinates
        return Parameters._make(map(jnp.asarray, arrays))

    def with_parameters(
        self, loads: Any = None, modulus: Any = None, density: Any = None, coordinates: Any = None
    ) -> Self:
        """The same truss with other `parameters`. They may be traced, and compile nothing anew."""
        given = Parameters(loads, modulus, density, coordinates).checked(self.parameters)
        names = "forces", "modulus", "density", "coordinates"
        changed = self.replace(**{n: v for n, v in zip(names, given, strict=True) if v is not None})
        if isinstance(given.coordinates, np.ndarray) and not self.truss.shape:
            refuse_mechanism(self.structure, given.coordinates)
        return changed

    @property
    def constraint_count(self) -> int:
        return self.limits.count + len(self._labels_of_the_whole())

    @in_bulk()
    def labels(self) -> list[Label]:
        return [*self.limits.labels(self.structure), *self._labels_of_the_whole()]

    def _labels_of_the_whole(self) -> list[Label]:
        names: Any = self.structure.cases.names or [None]
        labels = self.frequency_limits.labels()
        if self.stability:
            labels += [Label("stability", names[case]) for case in self.stability.cases]
        if self.ties is not None:
            labels += [Label("slack", name) for name in names]
        return labels + [Label("sections")] * bool(self.variety)

    def evaluate(self, x: Any) -> Evaluation:
        return self._call(_evaluate, x)

    def score(self, x: Array, key: Array | None = None) -> Score:
        return self._call(_score, x)

    def objective(self, x: Array) -> Array:
        return self._call(_weight, x)

    def respond(self, x: Any) -> Response:
        """Displacements, stresses and reactions. As pure and differentiable as `evaluate`."""
        return self._call(_respond, x)

    def vibrate(self, x: Any, modes: int) -> Vibration:
        """The lowest `modes` frequencies, which have first derivatives, and their shapes."""
        if not 1 <= modes <= self.frequency_limits.freedoms:
            raise InputError(
                f"modes must be from 1 to {self.frequency_limits.freedoms}, not {modes}"
            )
        return self._call(_vibrate, x, modes)

    def _call(self, program: Callable[..., Any], x: Any, *more: Any) -> Any:
        x = self._as_vector(x)
        if self.backend == "native" and not on_cpu():  # a program runs where its operands are
            x = jax.device_put(x, cpus()[0])
        return program(self, x, *more)

    def smooth_form(self) -> SmoothTruss:
        return SmoothTruss(self)

    def mended(self, x: Numbers) -> Numbers:
        if self.removal:
            x = self.relaxation.without(x, self.relaxation.present(x))
            x = self.removal.trimmed(x, self.lower, self.forces)
        return super().mended(x)

    def own_analyst(self) -> TrussAnalyst | RemovalAnalyst:
        exact = jax.device_get(self) if self.dtype == np.float64 else exact_twin(self)
        vars(exact)["_changes"] = self.changes
        return RemovalAnalyst(exact) if self.removal else TrussAnalyst(exact)

    def lower_bound(self) -> float | None:
        from jaxtruss.trusses.bounds.memory import remembered_bound

        return remembered_bound(self)


@jax.jit
def _evaluate(problem: TrussProblem, x: Array) -> Evaluation:
    weight, constraints, worst, excess = outcome(problem, x, True)
    return Evaluation(
        weight, constraints, jnp.where(excess < jnp.inf, jnp.maximum(worst, 0), jnp.inf)
    )


@jax.jit
def _score(problem: TrussProblem, x: Array) -> Score:
    weight, _, worst, excess = outcome(problem, x, False)
    return problem._score(weight, worst, excess)


@jax.jit
def _weight(problem: TrussProblem, x: Array) -> Array:
    own, sized, _ = standing(problem, x)
    return own.weight(own.decoder(sized, interpolate=True))


@jax.jit
def _respond(problem: TrussProblem, x: Array) -> Response:
    own, sized, _ = left = standing(problem, x)
    response, _, holds, sound = own.solve(own.members(own.decoder(sized)))
    solved = select(holds & left.checked(sound, False), response, Response._make([jnp.nan] * 3))
    return take(solved, slice(len(problem.structure.cases.names)))


@partial(jax.jit, static_argnums=2)
def _vibrate(problem: TrussProblem, x: Array, count: int) -> Vibration:
    own, sized, _ = left = standing(problem, x)
    oscillator = own.oscillator(own.members(own.decoder(sized)))
    frequencies, modes = problem.frequency_limits.solve(oscillator, count)
    shapes = modes.shapes[:count] / jnp.abs(modes.shapes[:count]).max((1, 2), keepdims=True)
    return jax.tree.map(
        lambda a: jnp.where(left.checked(modes.sound, False), a, jnp.nan),
        Vibration(frequencies, shapes),
    )
