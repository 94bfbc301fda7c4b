"""A truss's static limits as constraints, g = demand/limit − 1.

They come case by case: stresses, then slenderness, then displacements.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, Self

import numpy as np

from jaxtruss.analysis.solver import Checks
from jaxtruss.model.groups import Curve
from jaxtruss.model.structure import Structure
from jaxtruss.problems.problem import Label
from jaxtruss.pytree import Array, Pytree, static, take
from jaxtruss.trusses.codes import RULES
from jaxtruss.trusses.codes.strut import Strut


class Limits(Pytree):
    uses: tuple[tuple[bool, bool], ...] = static()  # per case: for strength, for deflection
    stressed: Any  # (rows,) members with a stress limit
    stress_scale: Any  # (members, 2) 1/allowable in tension and in compression; 0 for no limit
    buckling: dict[str, Any]  # per rule in use: where it applies, and its arguments per member
    lengths: Any  # (members, 2) a and b of a buckling length a·L + b; None where each is L
    slender: Any  # (rows,) members with a slenderness limit
    slender_scale: Any  # (members, 2) 1/limit in tension and in compression
    limited: Any  # (rows, 2) node and axis of each displacement limit
    displacement_scale: Any  # (rows,) 1/limit

    @classmethod
    def of(cls, structure: Structure) -> Self:
        groups, kind_of = list(structure.kinds), structure.kind_of

        def inverse_limits(records: list[Any]) -> np.ndarray:
            pairs = [(r.tension, r.compression) if r else (None, None) for r in records]
            return np.array([[1 / (limit or np.inf) for limit in pair] for pair in pairs])[kind_of]

        stress_scale = inverse_limits(groups)
        slender_scale = inverse_limits([group.slenderness for group in groups])
        # A column curve says nothing past its last point.
        ends = [
            g.buckling.points[-1][0] if isinstance(g.buckling, Curve) else np.inf for g in groups
        ]
        slender_scale[:, 1] = np.maximum(slender_scale[:, 1], 1 / np.array(ends)[kind_of])
        longer = np.array([max(group.buckling_lengths) for group in groups])
        is_set = np.array([group.buckling_length is not None for group in groups])
        lengths = np.column_stack([longer * ~is_set, longer * is_set])[kind_of]
        rules = np.array([group.buckling.rule if group.buckling else "" for group in groups])
        buckling = {}
        for rule in sorted(set(rules.tolist()) - {""}):
            # Members under another rule borrow valid arguments, and their result is masked.
            donors = np.where(rules == rule, np.arange(len(groups)), np.argmax(rules == rule))
            read = RULES[rule].arguments
            rows = [read(groups[donor].buckling, groups[donor]) for donor in donors]
            arguments = np.array(list(zip_longest(*rows, fillvalue=0.0))).T
            buckling[rule] = ((rules == rule)[kind_of], tuple(arguments[kind_of].T.copy()))
        limited = np.isfinite(structure.displacement_limits)
        cases = structure.cases
        stressed = (stress_scale.any(axis=1) | (rules != "")[kind_of]) & bool(cases.names)
        return cls(
            uses=tuple(zip(cases.strength.tolist(), cases.deflection.tolist(), strict=True)),
            stressed=np.flatnonzero(stressed).astype(np.int32),
            stress_scale=stress_scale,
            buckling=buckling,
            lengths=lengths if (lengths != (1, 0)).any() else None,
            slender=np.flatnonzero(slender_scale.any(axis=1)).astype(np.int32),
            slender_scale=slender_scale,
            limited=np.argwhere(limited).astype(np.int32),
            displacement_scale=1 / structure.displacement_limits[limited],
        )

    @property
    def count(self) -> int:
        members, nodes = len(self.stressed) + len(self.slender), len(self.limited)
        return sum(strength * members + deflection * nodes for strength, deflection in self.uses)

    def of_members(self, members: np.ndarray) -> Self:
        """A copy whose `buckling_scale` takes just these members."""
        buckling, lengths = take((self.buckling, self.lengths), members)
        return self.replace(buckling=buckling, lengths=lengths)

    def buckling_length(self, length: Array) -> Array:
        """From each member's own length. It goes with the radii of `Structure.sections_for`."""
        return length if self.lengths is None else self.lengths[:, 0] * length + self.lengths[:, 1]

    def buckling_scale(self, strut: Strut) -> Array:
        """(members,) 1/buckling stress; 0 where no rule applies."""
        xp, strut = strut.namespace, strut._replace(length=self.buckling_length(strut.length))
        # A member that is left out has no modulus, and a rule would divide by it.
        strut = strut._replace(modulus=xp.where(strut.modulus == 0, 1, strut.modulus))
        scale = xp.zeros_like(strut.area)
        for rule, (applies, arguments) in self.buckling.items():
            scale = xp.where(applies, 1 / RULES[rule].allowable(strut, *arguments), scale)
        return scale

    def checks(self, strut: Strut) -> Checks:
        """The limits of one design, whose members are `strut`."""
        xp = strut.namespace
        ratio = self.buckling_length(strut.length) / strut.radius
        slenderness = self.slender_scale * ratio[:, None]
        scales = self.stress_scale
        if self.buckling:
            compression = xp.maximum(scales[:, 1], self.buckling_scale(strut))
            scales = xp.stack([scales[:, 0], compression], axis=-1)
        return Checks(
            np.array(self.uses, np.int32),
            self.stressed,
            _rows(scales, self.stressed),
            self.slender,
            _rows(slenderness, self.slender),
            self.limited,
            self.displacement_scale,
            idle_share(self.stress_scale.dtype),
        )

    def constraints(self, strut: Strut, stresses: Array, displacements: Array) -> Array:
        checks, xp = self.checks(strut), strut.namespace
        tension, compression = checks.stress_scale.T
        slender_pulled, slender_pushed = checks.slender_ratio.T
        ratios = [stresses[0, :0]]
        for stress, motion, uses in zip(stresses, displacements, self.uses, strict=True):
            if uses[0]:
                own = _rows(stress, self.stressed)
                ratios.append(own * xp.where(own < 0, -compression, tension))
                pushed = _rows(is_pushed(stress * strut.area), self.slender)
                ratios.append(xp.where(pushed, slender_pushed, slender_pulled))
            if uses[1]:
                ratios.append(xp.abs(motion[*self.limited.T]) * self.displacement_scale)
        return xp.concatenate(ratios) - 1

    def labels(self, structure: Structure) -> Iterator[Label]:
        members, nodes = structure.member_ids, structure.node_ids
        stressed, slender, limited = (
            a.tolist() for a in (self.stressed, self.slender, self.limited)
        )
        for case, uses in zip(structure.cases.names or [None], self.uses, strict=True):
            if uses[0]:
                yield from (Label("stress", case, members[m]) for m in stressed)
                yield from (Label("slenderness", case, members[m]) for m in slender)
            if uses[1]:
                for node, axis in limited:
                    yield Label("displacement", case, None, nodes[node], structure.axes[axis])


def is_pushed(forces: Array) -> Array:
    """Which members are in compression in one load case."""
    return forces < -idle_share(forces.dtype) * abs(forces).max()


def idle_share(dtype: np.dtype) -> np.ndarray:
    """A force under this share of its case's largest is rounding, and so counts as tension."""
    return np.array(1e-9 if dtype == np.float64 else 1e-4, dtype)


def _rows(per_member: Array, members: Array) -> Array:
    return per_member if len(members) == len(per_member) else per_member[members]
