"""The column curves of GB 50017."""

from jaxtruss.model.schema import Gb50017, Group
from jaxtruss.pytree import Array
from jaxtruss.trusses.codes.strut import Strut

# The normalised slendernesses at which the formulas change.
STEPS = 0.215, 1.05
# α1, then α2 and α3 up to a normalised slenderness of 1.05, then α2 and α3 beyond it.
_CURVES = {
    "a": (0.41, 0.986, 0.152, 0.986, 0.152),
    "b": (0.65, 0.965, 0.300, 0.965, 0.300),
    "c": (0.73, 0.906, 0.595, 1.216, 0.302),
    "d": (1.35, 0.868, 0.915, 1.375, 0.432),
}


def arguments(rule: Gb50017, group: Group) -> tuple[float, ...]:
    return rule.fy, group.compression or 0.0, *_CURVES[rule.curve]


def allowable(strut: Strut, fy: Array, strength: Array, *curve: Array) -> Array:
    """GB 50017's stability factor φ times the design strength."""
    xp = strut.namespace
    slender = strut.normalised_slenderness(fy)
    imperfection = xp.where(
        slender <= STEPS[1], curve[1] + curve[2] * slender, curve[3] + curve[4] * slender
    )
    total = imperfection + slender**2
    # The standard's (t − √(t² − 4λ²))/2λ², without its cancellation.
    factor = 2 / (total + xp.sqrt(total**2 - 4 * slender**2))
    return strength * xp.where(slender <= STEPS[0], 1 - curve[0] * slender**2, factor)
