"""GPS with fuzzy mutation."""

from typing import ClassVar

from jaxtruss.algorithms.gravity.fuzzy import FuzzyMutation
from jaxtruss.algorithms.gravity.gps import Gps
from jaxtruss.algorithms.population import Constraints


class Mgps(FuzzyMutation, Gps):
    """The move of `gps`, then `FuzzyMutation` (Kar et al. 2020). A step costs N analyses.

        X ← X + V, with the V of `Gps`
        x ← x ± min(0.5·(U − L)·(1 − p)², |x|), for an agent drawn by (19) to (21)    (22, 23)

    Those two classes give the settings and our readings. The mutation favours the origin.
    """

    name: ClassVar[str] = "mgps"
    constraints: Constraints = "deb"
