"""Which groups, members and nodes a design keeps, where some groups are removable."""

from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.model.structure import Structure
from jaxtruss.pytree import Numbers, Pytree, namespace


def least_stiffness(dtype: Any) -> float:
    """With members of unit stiffness, a motion that meets less than this is a mechanism's."""
    return 1e-11 if dtype == np.float64 else 1e-5


class Removal(Pytree):
    """Its methods take one design or several, in JAX or NumPy."""

    variable: Any  # (groups,) position in x
    cut: Any  # (groups,) the entry under which it is left out; −∞ if it must stay
    group_of: Any  # (members,)
    ends: Any  # (members, 2)
    unrestrained: Any  # (nodes, axes) held by no support and no spring
    has_mass: Any  # (nodes,)

    @classmethod
    def of(cls, structure: Structure) -> Self | None:
        if not structure.removable.any():
            return None
        found = {v.name: (at, v.cut) for at, v in enumerate(structure.variables)}
        variable, cut = np.array([found.get(name, (0, -np.inf)) for name in structure.groups]).T
        return cls(
            variable=variable.astype(np.int32),
            cut=cut.copy(),
            group_of=structure.group_of.astype(np.int32),
            ends=structure.ends.astype(np.int32),
            unrestrained=~structure.restrained,
            has_mass=structure.masses > 0,
        )

    def groups(self, x: Numbers) -> Numbers:
        """(..., groups) which are kept."""
        return ~(x[..., self.variable] < self.cut)

    def nodes(self, groups: Numbers, forces: Numbers) -> Numbers:
        """(..., nodes) those with a member, a load or a mass."""
        return (self._degrees(groups) > 0) | self._is_loaded(forces)

    def _is_loaded(self, forces: Numbers) -> Numbers:
        return (forces != 0).any(axis=(0, 2)) | self.has_mass

    def _degrees(self, groups: Numbers) -> Numbers:
        return _counts(groups[..., self.group_of.repeat(2)], self.ends.ravel(), len(self.has_mass))

    def trimmed(self, x: Numbers, lower: Numbers, forces: Numbers) -> Numbers:
        """x, less the removable groups that only dangle from unloaded nodes."""
        xp, may_go = namespace(x), ~self.groups(lower)
        needed = self.unrestrained.sum(axis=1) * ~self._is_loaded(forces)

        def peel(state: Any) -> Any:
            groups = state[1]
            dangles = (self._degrees(groups) < needed)[..., self.ends].any(axis=-1)
            holds = _counts(~dangles, self.group_of, len(self.cut)) > 0
            return groups, groups & (holds | ~may_go)

        def has_changed(state: Any) -> Any:
            return (state[0] != state[1]).any()

        state = peel((None, self.groups(x)))
        if xp is np:
            while has_changed(state):
                state = peel(state)
        else:
            state = lax.while_loop(has_changed, peel, state)
        return xp.where(_counts(~state[1], self.variable, x.shape[-1]) > 0, lower, x)


def _counts(marks: Numbers, places: Numbers, size: int) -> Numbers:
    """(..., size) how many of `marks` (..., entries) are true at each of their `places`."""
    shape = (*marks.shape[:-1], size)
    if namespace(marks, places) is not np:
        return jnp.zeros(shape, np.int32).at[..., places].add(marks.astype(np.int32))
    counts = np.zeros(shape, np.int32)
    np.add.at(counts.T, places, marks.T.astype(np.int32))
    return counts
