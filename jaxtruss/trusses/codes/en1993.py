"""The buckling curves of Eurocode 3."""

from jaxtruss.model.schema import En1993, Group
from jaxtruss.pytree import Array
from jaxtruss.trusses.codes.strut import Strut

_IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}


def arguments(rule: En1993, group: Group) -> tuple[float, ...]:
    return rule.fy, rule.gamma, _IMPERFECTIONS[rule.curve]


def allowable(strut: Strut, fy: Array, gamma: Array, imperfection: Array) -> Array:
    """EN 1993-1-1, equations 6.47 and 6.49."""
    xp = strut.namespace
    slender = xp.maximum(strut.normalised_slenderness(fy), 0.2)
    phi = (1 + imperfection * (slender - 0.2) + slender**2) / 2
    return fy / gamma / (phi + xp.sqrt(phi**2 - slender**2))
