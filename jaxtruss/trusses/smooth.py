"""A truss's limits as forces against capacities, which are nearly linear in the areas.

Each limit becomes a row per side (tension, compression, buckling; plus, minus), so that no row has
a kink. A member's force does not depend on the areas at all where the truss is determinate.
"""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxtruss.problems.relaxation import Point
from jaxtruss.problems.smooth import RowKinds, SmoothForm, Terms
from jaxtruss.pytree import Array
from jaxtruss.trusses.limits import is_pushed
from jaxtruss.trusses.mechanics import Mechanics
from jaxtruss.trusses.sizing import Parts
from jaxtruss.trusses.standing import standing

_MEMBER_ROWS = (
    "tension",
    "compression",
    "buckling",
    "slender in tension",
    "slender in compression",
)

# A search aims this far past a least length, since a design a hair short of it is unsound.
_CLEARANCE = 0.01


class SmoothTruss(SmoothForm):
    problem: Mechanics

    def _parts(self, point: Point, values: Array) -> Parts:
        decoder, relaxation = self.problem.decoder, self.relaxation
        if decoder.plain:
            return decoder(values, interpolate=True)
        position = decoder.variable
        varies = ~decoder.listed | (decoder.last > 0)
        area, stated = decoder.sections(point.x)
        area = jnp.where(varies, values[position], area)
        # A loose section has the best radius on offer; a chosen one, its own with that slope.
        best = relaxation.best_radius(values)[position]
        loose, offered = point.loose[position], varies & (best > 0)
        best = jnp.where(offered, best, 1)
        stated = jnp.where(loose & offered, best, stated * best / lax.stop_gradient(best))
        return Parts(area, decoder.radius(area, stated), decoder.layout(values, interpolate=True))

    def _blocks(self) -> Iterator[tuple[int, str, Array]]:
        """The rows in order, as (case, kind, members or limited directions)."""
        limits = self.problem.limits
        for case, (strength, deflection) in enumerate(limits.uses):
            if strength:
                for kind in _MEMBER_ROWS:
                    if kind != "buckling" or limits.buckling:
                        yield case, kind, limits.slender if "slender" in kind else limits.stressed
            if deflection:
                yield from ((case, kind, limits.limited) for kind in ("plus", "minus"))

    def terms(self, point: Point, values: Array) -> Terms:
        left = standing(self.problem, point.x)
        problem, limits, parts = left.problem, left.problem.limits, self._parts(point, values)
        members = problem.members(parts)
        response, constraints, modes, stability = problem.analyse(members, point)
        strut, demands = members.strut, []
        force = response.stresses * strut.area
        for case, kind, rows in self._blocks():
            if kind in ("plus", "minus"):
                motion = response.displacements[case][*rows.T] * limits.displacement_scale
                demands.append(motion if kind == "plus" else -motion)
            elif kind == "buckling":
                demands.append((-force[case] * (limits.buckling_scale(strut) > 0))[rows])
            elif "slender" in kind:
                pushed = is_pushed(force[case]) == ("compression" in kind)
                scale = limits.slender_scale[:, int("compression" in kind)]
                demands.append((limits.buckling_length(strut.length) * scale * pushed)[rows])
            else:
                signed = force[case] if kind == "tension" else -force[case]
                demands.append((signed * limits.stress_scale[:, int(kind != "tension")])[rows])
        if modes is not None:
            oscillator = problem.oscillator(members)
            demands.append(problem.frequency_limits.smooth_constraints(oscillator, modes) + 1)
        if stability is not None:
            demands.append(jnp.ravel(stability.demands))
        if layout := problem.layout_limits:
            # A least length is about a hundredth of a member, which so keeps a margin near −1.
            least = layout.shortest[layout.collapsible].astype(values.dtype)
            demands.append(1 + (1 + _CLEARANCE - strut.length[layout.collapsible] / least) / 100)
        return Terms(
            problem.weight(parts), jnp.concatenate(demands), left.checked(constraints, jnp.inf)
        )

    def capacity(self, point: Point, values: Array) -> Array:
        strut = self.problem.members(self._parts(point, values)).strut
        capacities = []
        for _, kind, rows in self._blocks():
            if kind in ("plus", "minus"):
                capacities.append(jnp.ones(len(rows), values.dtype))
            elif kind == "buckling":
                scale = self.problem.limits.buckling_scale(strut)
                capacities.append((strut.area / jnp.where(scale > 0, scale, 1))[rows])
            else:
                capacities.append((strut.radius if "slender" in kind else strut.area)[rows])
        others = len(self._limits_on_modes) + self._length_rows
        return jnp.concatenate([*capacities, jnp.ones(others, values.dtype)])

    @property
    def _limits_on_modes(self) -> np.ndarray:
        """For each row of a blend of modes, which constraint after the static ones it restates."""
        frequencies, stability = self.problem.frequency_limits, self.problem.stability
        rows = frequencies.mixtures[0]
        if stability:
            cases = np.arange(len(stability.cases)).repeat(len(stability.blends))
            rows += (len(frequencies.rows) + cases).tolist()
        return np.array(rows, int)

    @property
    def _length_rows(self) -> int:
        layout = self.problem.layout_limits
        return len(layout.collapsible) if layout else 0

    def row_kinds(self) -> RowKinds:
        problem, decoder = self.problem, self.problem.decoder
        groups = len(decoder.variable)
        owner_of = jnp.where(~decoder.listed | (decoder.last > 0), decoder.variable, -1)
        blocks: list[tuple[Any, ...]] = []
        first = count = 0
        for _, kind, members in self._blocks():
            # The rows of a limit's first side move on to the next constraints; the others repeat.
            if kind in ("tension", "slender in tension", "plus"):
                first, count = first + count, len(members)
            source = first + jnp.arange(count)
            if kind in ("plus", "minus"):
                blocks.append((source, jnp.full(count, -1), members[:, 1], jnp.ones(count, bool)))
            else:
                group = problem.group_of[members]
                family = 3 + _MEMBER_ROWS.index(kind) * groups + group
                blocks.append((source, owner_of[group], family, jnp.zeros(count, bool)))
        limit = self._limits_on_modes
        family = 3 + len(_MEMBER_ROWS) * groups + limit
        blocks.append((first + count + limit, np.full(len(limit), -1), family, limit < 0))
        none = np.full(self._length_rows, -1)
        last_family = 3 + len(_MEMBER_ROWS) * groups + limit.max(initial=-1) + 1
        blocks.append((none, none, np.full_like(none, last_family), none > 0))
        return RowKinds(*(jnp.concatenate(column) for column in zip(*blocks, strict=True)))
