"""AISC's allowable stress design of 1989."""

from jaxtruss.model.schema import AiscAsd, Group
from jaxtruss.pytree import Array
from jaxtruss.trusses.codes.strut import Strut


def arguments(rule: AiscAsd, group: Group) -> tuple[float, ...]:
    return (rule.fy,)


def allowable(strut: Strut, fy: Array) -> Array:
    """AISC ASD 1989, equations E2-1 and E2-2."""
    xp = strut.namespace
    ratio = strut.normalised_slenderness(fy) / 2**0.5  # λ/Cc
    stocky = xp.minimum(ratio, 1)
    inelastic = (1 - stocky**2 / 2) / (5 / 3 + 3 * stocky / 8 - stocky**3 / 8)
    return fy * xp.where(ratio < 1, inelastic, 6 / (23 * ratio**2))
