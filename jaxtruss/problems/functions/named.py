"""The test functions and engineering problems by name. Listing them does not import JAX."""

import math
import re
from typing import NamedTuple

from jaxtruss.errors import InputError, unknown

_MOST_DIMENSIONS = 10_000
_FUNCTION_NAME = re.compile(r"(f\d+)((?:-.*)?)")
_OPTIONS = re.compile(r"(-shifted)?(?:-(\d{1,9})d)?(-shifted)?")


class Function(NamedTuple):
    """One of F1 to F23. A lone number stands for every coordinate."""

    title: str
    lower: float | tuple[float, ...]
    upper: float | tuple[float, ...]
    minimiser: float | tuple[float, ...] = 0.0  # a lone number: the function takes any dimension
    minimum: float = 0.0  # at its usual dimension, and in proportion at any other
    fewest: int = 1  # variables

    @property
    def scales(self) -> bool:
        return not isinstance(self.minimiser, tuple)

    @property
    def dimension(self) -> int:
        return len(self.minimiser) if isinstance(self.minimiser, tuple) else 30


class Engineering(NamedTuple):
    title: str
    dimension: int
    minimum: float


FUNCTIONS = {
    "f1": Function("sphere", -100, 100),
    "f2": Function("Schwefel 2.22", -10, 10),
    "f3": Function("Schwefel 1.2", -100, 100),
    "f4": Function("Schwefel 2.21", -100, 100),
    "f5": Function("Rosenbrock", -30, 30, 1.0, fewest=2),
    "f6": Function("step, without its floor", -100, 100, -0.5),
    "f7": Function("quartic with noise", -1.28, 1.28),
    "f8": Function("Schwefel 2.26", -500, 500, 420.96874636, -12569.486618173),
    "f9": Function("Rastrigin", -5.12, 5.12),
    "f10": Function("Ackley", -32, 32),
    "f11": Function("Griewank", -600, 600),
    "f12": Function("penalised 1", -50, 50, -1.0),
    "f13": Function("penalised 2", -50, 50, 1.0),
    "f14": Function("Shekel's foxholes", -65.536, 65.536, (-31.97833, -31.97833), 0.99800383779),
    "f15": Function("Kowalik", -5, 5, (0.192833, 0.190836, 0.123117, 0.135766), 3.074859878e-4),
    "f16": Function("six-hump camel", -5, 5, (0.089842, -0.712656), -1.03162845349),
    "f17": Function("Branin", (-5, 0), (10, 15), (math.pi, 2.275), 0.39788735773),
    "f18": Function("Goldstein-Price", -5, 5, (0.0, -1.0), 3.0),
    "f19": Function("Hartmann 3", 0, 1, (0.114614, 0.555649, 0.852547), -3.86278214782),
    "f20": Function(
        "Hartmann 6",
        0,
        1,
        (0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.657301),
        -3.32236801142,
    ),
    "f21": Function("Shekel 5", 0, 10, (4.000037, 4.000133, 4.000037, 4.000133), -10.1531996791),
    "f22": Function("Shekel 7", 0, 10, (4.000573, 4.000689, 3.99949, 3.999606), -10.4029405668),
    "f23": Function("Shekel 10", 0, 10, (4.000747, 4.000593, 3.999663, 3.99951), -10.5364098167),
}

ENGINEERING = {
    "spring": Engineering("tension and compression spring", 3, 0.0126652328),
    "gear-train": Engineering("gear train, in whole teeth", 4, 2.70085715e-12),
    "welded-beam": Engineering("welded beam", 4, 1.72485231),
    "pressure-vessel": Engineering("pressure vessel, plates in sixteenths", 4, 6059.71434),
    "closed-coil-spring": Engineering("closed-coil helical spring", 3, 45.80023),
}


class Variant(NamedTuple):
    """What a name such as `f9`, `f9-10d` or `f9-10d-shifted` asks for."""

    function: str
    dimension: int
    shifted: bool

    @property
    def name(self) -> str:
        resized = self.dimension != FUNCTIONS[self.function].dimension
        return self.function + f"-{self.dimension}d" * resized + "-shifted" * self.shifted


def is_named(name: str) -> bool:
    """Whether `name` is an engineering problem, or a test function with well-formed options."""
    match = _FUNCTION_NAME.fullmatch(name.lower())
    return name in ENGINEERING or bool(
        match and match[1] in FUNCTIONS and _OPTIONS.fullmatch(match[2])
    )


def variant_of(name: str) -> Variant | None:
    """The test function that `name` asks for, or None if it does not look like one."""
    match = _FUNCTION_NAME.fullmatch(name.lower())
    if not match:
        return None
    if match[1] not in FUNCTIONS:
        raise InputError(f"unknown problem {name[:80]!r}; the test functions are f1 to f23")
    function, options = FUNCTIONS[match[1]], _OPTIONS.fullmatch(match[2])
    if not options:
        forms = [f"{match[1]}{end}" for end in ("-shifted", "-10d", "-10d-shifted")]
        raise InputError(f"unknown problem {name[:80]!r}; write it as {', '.join(forms)}")
    dimension = int(options[2] or function.dimension)
    if not function.scales and dimension != function.dimension:
        raise InputError(
            f"{name}: {match[1]} has {function.dimension} variables; only f1 to f13 can be resized"
        )
    if not function.fewest <= dimension <= _MOST_DIMENSIONS:
        raise InputError(
            f"{name}: the dimension must be from {function.fewest} to {_MOST_DIMENSIONS:,}"
        )
    return Variant(match[1], dimension, bool(options[1] or options[3]))


def known_minimum(name: str) -> float:
    """The least feasible objective of a named problem: for reports, never for an optimiser."""
    if name in ENGINEERING:
        return ENGINEERING[name].minimum
    variant = variant_of(name)
    if variant is None:
        raise InputError(unknown("problem", name, [*FUNCTIONS, *ENGINEERING]))
    function = FUNCTIONS[variant.function]
    return function.minimum * (variant.dimension / function.dimension)
