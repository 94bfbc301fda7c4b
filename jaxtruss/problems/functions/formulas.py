"""The test functions F1 to F23, as Kar et al. (2020) number them. Each takes one vector."""

from collections.abc import Callable
from functools import partial
from math import e, pi

import jax.numpy as jnp
import numpy as np

from jaxtruss.pytree import Array

_GRID = np.array([-32, -16, 0, 16, 32])
_FOXHOLES = np.stack([np.tile(_GRID, 5), np.repeat(_GRID, 5)], axis=1)
_KOWALIK_A = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
_KOWALIK_B = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
_HARTMANN_DEPTHS = [1, 1.2, 3, 3.2]
_HARTMANN_WIDTHS = {
    3: [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    6: [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
}
_HARTMANN_CENTRES = {  # in units of 1e-4
    3: [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]],
    6: [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
}
_SHEKEL_WELLS = np.array(  # a centre, then its constant
    [
        [4, 4, 4, 4, 0.1],
        [1, 1, 1, 1, 0.2],
        [8, 8, 8, 8, 0.2],
        [6, 6, 6, 6, 0.4],
        [3, 7, 3, 7, 0.4],
        [2, 9, 2, 9, 0.6],
        [5, 5, 3, 3, 0.3],
        [8, 1, 8, 1, 0.7],
        [6, 2, 6, 2, 0.5],
        [7, 3.6, 7, 3.6, 0.5],
    ]
)


def _count(x: Array) -> Array:
    return jnp.arange(1, len(x) + 1, dtype=x.dtype)


def _wall(x: Array, edge: float) -> Array:
    return 100 * jnp.sum(jnp.maximum(jnp.abs(x) - edge, 0) ** 4)


def sphere(x: Array) -> Array:
    return jnp.sum(x**2)


def sum_and_product(x: Array) -> Array:
    return jnp.sum(jnp.abs(x)) + jnp.prod(jnp.abs(x))


def running_sums(x: Array) -> Array:
    return jnp.sum(jnp.cumsum(x) ** 2)


def largest(x: Array) -> Array:
    return jnp.max(jnp.abs(x))


def rosenbrock(x: Array) -> Array:
    return jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2)


def unfloored_step(x: Array) -> Array:
    return jnp.sum((x + 0.5) ** 2)


def quartic(x: Array) -> Array:
    return jnp.sum(_count(x) * x**4)


def schwefel(x: Array) -> Array:
    return -jnp.sum(x * jnp.sin(jnp.sqrt(jnp.abs(x))))


def rastrigin(x: Array) -> Array:
    return jnp.sum(x**2 + 10 * (1 - jnp.cos(2 * pi * x)))


def ackley(x: Array) -> Array:
    funnel = 20 * (1 - jnp.exp(-0.2 * jnp.sqrt(jnp.mean(x**2))))
    return funnel + e * (1 - jnp.exp(jnp.mean(jnp.cos(2 * pi * x) - 1)))


def griewank(x: Array) -> Array:
    return jnp.sum(x**2) / 4000 + (1 - jnp.prod(jnp.cos(x / jnp.sqrt(_count(x)))))


def first_penalised(x: Array) -> Array:
    y = 1 + (x + 1) / 4
    ripple = 10 * jnp.sin(pi * y) ** 2
    chain = jnp.sum((y[:-1] - 1) ** 2 * (1 + ripple[1:]))
    return pi / len(x) * (ripple[0] + chain + (y[-1] - 1) ** 2) + _wall(x, 10)


def second_penalised(x: Array) -> Array:
    ripple = jnp.sin(3 * pi * x) ** 2
    chain = jnp.sum((x[:-1] - 1) ** 2 * (1 + ripple[1:]))
    last = (x[-1] - 1) ** 2 * (1 + jnp.sin(2 * pi * x[-1]) ** 2)
    return 0.1 * (ripple[0] + chain + last) + _wall(x, 5)


def foxholes(x: Array) -> Array:
    distance = jnp.sum((x - _FOXHOLES.astype(x.dtype)) ** 6, axis=1)
    return 1 / (1 / 500 + jnp.sum(1 / (_count(distance) + distance)))


def kowalik(x: Array) -> Array:
    a, b = _KOWALIK_A.astype(x.dtype), _KOWALIK_B.astype(x.dtype)
    return jnp.sum((a - x[0] * (b**2 + b * x[1]) / (b**2 + b * x[2] + x[3])) ** 2)


def camel(x: Array) -> Array:
    u, v = x
    return 4 * u**2 - 2.1 * u**4 + u**6 / 3 + u * v - 4 * v**2 + 4 * v**4


def branin(x: Array) -> Array:
    u, v = x
    valley = v - 5.1 / (4 * pi**2) * u**2 + 5 / pi * u - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * jnp.cos(u) + 10


def goldstein_price(x: Array) -> Array:
    u, v = x
    first = (u + v + 1) ** 2 * (19 - 14 * u + 3 * u**2 - 14 * v + 6 * u * v + 3 * v**2)
    second = (2 * u - 3 * v) ** 2 * (18 - 32 * u + 12 * u**2 + 48 * v - 36 * u * v + 27 * v**2)
    return (1 + first) * (30 + second)


def hartmann(x: Array) -> Array:
    widths = np.array(_HARTMANN_WIDTHS[len(x)], x.dtype)
    centres = np.array(_HARTMANN_CENTRES[len(x)], x.dtype) / 1e4
    wells = jnp.exp(-jnp.sum(widths * (x - centres) ** 2, axis=1))
    return -jnp.sum(wells * np.array(_HARTMANN_DEPTHS, x.dtype))


def shekel(x: Array, wells: int) -> Array:
    table = _SHEKEL_WELLS[:wells].astype(x.dtype)
    return -jnp.sum(1 / (jnp.sum((x - table[:, :4]) ** 2, axis=1) + table[:, 4]))


FORMULAS: dict[str, Callable[[Array], Array]] = {
    "f1": sphere,
    "f2": sum_and_product,
    "f3": running_sums,
    "f4": largest,
    "f5": rosenbrock,
    "f6": unfloored_step,
    "f7": quartic,
    "f8": schwefel,
    "f9": rastrigin,
    "f10": ackley,
    "f11": griewank,
    "f12": first_penalised,
    "f13": second_penalised,
    "f14": foxholes,
    "f15": kowalik,
    "f16": camel,
    "f17": branin,
    "f18": goldstein_price,
    "f19": hartmann,
    "f20": hartmann,
    "f21": partial(shekel, wells=5),
    "f22": partial(shekel, wells=7),
    "f23": partial(shekel, wells=10),
}
