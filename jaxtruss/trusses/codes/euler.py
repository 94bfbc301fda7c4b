"""Euler buckling of a section whose second moment grows as its area squared."""

from jaxtruss.model.schema import Euler, Group
from jaxtruss.pytree import Array
from jaxtruss.trusses.codes.strut import Strut


def arguments(rule: Euler, group: Group) -> tuple[float, ...]:
    return (rule.k,)


def allowable(strut: Strut, k: Array) -> Array:
    return k * strut.modulus * strut.area / strut.length**2
