"""What the eight gravitational methods share: the constant G, and the units that it is in."""

from typing import Literal

import jax
import jax.numpy as jnp

from jaxtruss import operators as op
from jaxtruss.algorithms.base import NonNegative
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.algorithms.population import PopulationMethod, Swarm
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array

_GRAVITY_IN_OWN_UNITS = 100.0
_GRAVITY_IN_THE_BOX = 3.0  # the same 100, on the 35 in² range of the ten-bar truss
# The papers use 100 on ranges from 0.5 to 1200.
_NARROWEST, _WIDEST = 0.1, 2000.0


class GravitationalMethod(PopulationMethod):
    """Agents accelerate towards the better ones. In equations 5, 6 and 9 of the AMGSA paper:

        M_i = (worst − f_i) / Σ_j (worst − f_j)
        a_i = G·Σ_{j in kbest} r·M_j·(X_j − X_i)/‖X_j − X_i‖
        G = G0·exp(−β·p), where p is the share of the budget spent

    G0 is `gravity` and β is `decay`. G0 is a length, so the papers' 100 means nothing until the
    variables have units. `units="box"` measures each variable in its range, where G0 defaults to
    3; `units="own"` takes the variables as they are, and G0 defaults to 100. "auto" is "own" for
    plain numbers whose ranges are like the papers' (0.1 to 2000), and "box" for all else.
    """

    gravity: NonNegative | None = None
    decay: NonNegative = 20.0
    units: Literal["auto", "box", "own"] = "auto"

    def init(self, key: Array, problem: Problem, ledger: Ledger) -> tuple[Swarm, Ledger]:
        return self.scatter(key, problem, ledger)

    def step(
        self, key: Array, state: Swarm, problem: Problem, ledger: Ledger
    ) -> tuple[Swarm, Ledger]:
        move_key, repair_key = jax.random.split(key)
        velocity = self.velocity(move_key, state, problem, ledger)
        return self.fly(repair_key, state, velocity, problem, ledger)

    def velocity(self, key: Array, swarm: Swarm, problem: Problem, ledger: Ledger) -> Array:
        """The new V, which is where the methods differ."""
        raise NotImplementedError

    def in_box(self, problem: Problem) -> bool:
        if self.units != "auto":
            return self.units == "box"
        return not all(
            v.kind in ("real", "integer") and _NARROWEST <= v.upper - v.lower <= _WIDEST
            for v in problem.variables
            if v.upper > v.lower
        )

    def unit(self, problem: Problem) -> Array:
        """(variables,) the length that counts as 1 in a distance."""
        span = problem.upper - problem.lower
        return jnp.where(span > 0, span, 1) if self.in_box(problem) else jnp.ones_like(span)

    def acceleration(
        self,
        key: Array,
        x: Array,
        merit: Array,
        problem: Problem,
        ledger: Ledger,
        *,
        elite: bool = True,
    ) -> Array:
        """a_i within each group of a leading axis. Only kbest attracts, unless `elite` is off."""
        default = _GRAVITY_IN_THE_BOX if self.in_box(problem) else _GRAVITY_IN_OWN_UNITS
        constant = default if self.gravity is None else self.gravity
        mass = op.masses(merit) * constant * jnp.exp(-self.decay * ledger.progress)
        if elite:
            mass = jnp.where(op.kbest(merit, ledger.progress), mass, 0)
        unit = self.unit(problem)
        return unit * op.attraction(key, x / unit, mass)
