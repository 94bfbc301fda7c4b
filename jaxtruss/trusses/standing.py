"""One design's truss in JAX, whose shapes cannot change when groups are left out.

A member that is gone has no stiffness, mass or limit. A node that is gone is tied to the ground.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from jaxtruss.pytree import Array, Pytree
from jaxtruss.trusses.mechanics import Mechanics
from jaxtruss.trusses.removal import least_stiffness

# No mode of the members is above 12·E/(ρL²), so those of the nodes that are gone come after all.
_PAST_ALL_MODES = 24


class Standing(NamedTuple):
    problem: Mechanics
    x: Array  # with a size for each group, even if it is gone
    sound: Any  # whether what is left is no mechanism; None if nothing is removable

    def checked(self, values: Any, failed: float) -> Any:
        return values if self.sound is None else jnp.where(self.sound, values, failed)


def standing(problem: Mechanics, x: Array) -> Standing:
    if not (removal := problem.removal):
        return Standing(problem, x, None)
    groups, sized = removal.groups(x), problem.relaxation.present(x)
    kept, gone = groups[problem.group_of], ~removal.nodes(groups, problem.forces)
    members = lax.stop_gradient(problem.members(problem.decoder(sized)))
    free, limits = problem.solver.free, problem.limits

    # The real pivots cannot tell: with areas far apart, their rounding can hide a mechanism.
    least = least_stiffness(problem.dtype)
    trial = jnp.where(removal.unrestrained & ~gone[:, None], -least, 1).astype(problem.dtype)
    sound = problem.solver.replace(springs=trial).is_definite(
        kept.astype(problem.dtype), members.direction
    )
    freedoms = (free & ~gone[:, None]).sum()
    sound &= kept.any() & (freedoms >= max(problem.frequency_limits.highest, 1))

    tie = members.stiffness.max()
    springs = problem.structure.springs.astype(problem.dtype) + tie * (gone[:, None] & free)
    mass = tie * (members.mass / members.stiffness).min() / _PAST_ALL_MODES
    length, direction, mass_per_area = problem.geometry
    stability = problem.stability
    changes = {
        "removal": None,
        "solver": problem.solver.replace(springs=springs),
        "stability": stability
        and stability.replace(tangent=stability.tangent.replace(springs=springs)),
        "modulus": problem.modulus * kept,
        "density": problem.density * kept,
        "geometry": (length, direction, mass_per_area * groups),
        "limits": limits.replace(slender_scale=limits.slender_scale * kept[:, None]),
        "frequency_limits": problem.frequency_limits.replace(
            node_mass=problem.frequency_limits.node_mass + mass * gone
        ),
    }
    return Standing(Pytree.replace(problem, **changes), sized, sound)
