"""What a front trades weight against: how to limit it, and how to measure it."""

import math
from typing import Any, ClassVar

import numpy as np

from jaxtruss.errors import InputError, unknown
from jaxtruss.evidence.remaining import remaining
from jaxtruss.evidence.statics import statics_of
from jaxtruss.model.checks import checked_truss
from jaxtruss.model.fields import plain
from jaxtruss.model.quantities import read_quantity
from jaxtruss.problems.analyst import analyst_of
from jaxtruss.problems.problem import Problem
from jaxtruss.trusses.problem import TrussProblem

_NO_FREQUENCY = 1e-3  # Hz


class Quantity:
    """A front works in softness, which falls as stiffness rises: a deflection, or 1/frequency²."""

    name: ClassVar[str]
    kind: ClassVar[str]  # of its unit
    unit: str

    def __init__(self, problem: TrussProblem) -> None:
        self.problem = problem

    def value(self, softness: float) -> float:
        return softness

    def _softness(self, value: float) -> float:
        return value

    def _limits(self, value: float | None) -> dict[str, Any]:
        """The keys of the problem that state this limit, or no limit, in place of its own."""
        raise NotImplementedError

    def _measured(self, problem: TrussProblem, x: np.ndarray) -> float:
        raise NotImplementedError

    def text(self, softness: float) -> str:
        return f"{self.value(softness):.4g} {self.unit}"

    def limited(self, softness: float | None) -> TrussProblem:
        problem = self.problem
        truss = checked_truss(
            problem.truss.document() | self._limits(softness and self.value(softness))
        )
        return problem.of(truss, backend=problem.backend, tolerance=float(problem.tolerance))

    def softness(self, x: Any) -> float:
        """Of a design that has been analysed. It is infinite for a mechanism."""
        try:
            return self._softness(self._measured(*remaining(self.problem, x)))
        except InputError:
            return math.inf

    def adapted(self, x: Any, ratio: float) -> np.ndarray:
        """x, with its continuous areas scaled as if to make it `ratio` times as stiff."""
        problem, x = self.problem, np.array(x)
        relaxation = problem.relaxation
        scaled = np.clip(x * min(ratio, 10), relaxation.present(problem.lower), problem.upper)
        return np.where(relaxation.relative & ~problem.discrete & (x > 0), scaled, x)

    def ends(self, between: Any) -> tuple[float | None, float | None]:
        """The softer and the stiffer of the user's two limits."""
        if between is None:
            return None, None
        units = dict(self.problem.truss.units)
        try:
            first, second = (read_quantity(str(plain(end)), self.kind, units) for end in between)
        except (TypeError, ValueError):
            first = second = math.nan
        if not (0 < min(first, second) < max(first, second) < math.inf):
            raise InputError(
                f"between: expected two different limits on the {self.name}, each above 0 and in "
                f"{self.unit} or with its unit, not {between!r:.60}"
            )
        stiff, soft = sorted(map(self._softness, (first, second)))
        return soft, stiff


class Deflection(Quantity):
    name, kind = "deflection", "length"

    def __init__(self, problem: TrussProblem) -> None:
        super().__init__(problem)
        self.unit, cases = problem.truss.units.length, problem.structure.cases
        if not (cases.names and cases.deflection.any()):
            raise InputError(
                f"{problem.name} has no load case that counts for deflection; add one, or trade "
                "against frequency"
            )

    def _limits(self, value: float | None) -> dict[str, Any]:
        return {"displacement_limits": [{"limit": value}] if value else []}

    def _measured(self, problem: TrussProblem, x: np.ndarray) -> float:
        structure, moved = problem.structure, statics_of(problem, x).displacements
        largest = float(np.abs(moved[structure.cases.deflection][:, ~structure.fixed]).max())
        return largest if math.isfinite(largest) else math.inf


class Frequency(Quantity):
    name, kind, unit = "frequency", "frequency", "Hz"

    def value(self, softness: float) -> float:
        return softness**-0.5

    def _softness(self, value: float) -> float:
        return value**-2

    def _limits(self, value: float | None) -> dict[str, Any]:
        higher = [
            e.model_dump(exclude_none=True)
            for e in self.problem.truss.frequency_limits
            if e.mode > 1
        ]
        # Some limit must stay, for the mode to be found at all.
        return {"frequency_limits": [{"mode": 1, "min": value or _NO_FREQUENCY}, *higher]}

    def _measured(self, problem: TrussProblem, x: np.ndarray) -> float:
        analyst: Any = analyst_of(problem)
        if not (solution := analyst.solve(analyst.at(x), rows=False)):
            raise InputError("this design cannot be analysed")
        return float(solution.eigenvalues[0] ** 0.5 * problem.frequency_limits.to_hertz)


def quantity_of(problem: Problem, against: str | None) -> Quantity:
    if not isinstance(problem, TrussProblem):
        raise InputError("a front is of a truss: give what jaxtruss.load returns for one")
    if problem.is_altered or problem.dtype != np.float64:
        raise InputError("a front is made from the truss's file in float64; load that as it is")
    kinds = {kind.name: kind for kind in (Deflection, Frequency)}
    if against is None:
        against = "deflection" if problem.structure.cases.names else "frequency"
    if not isinstance(against, str) or against not in kinds:
        raise InputError(f"against: {unknown('quantity', against, kinds)}")
    quantity = kinds[against](problem)
    quantity.problem = quantity.limited(None)
    return quantity
