"""From a design vector to each group's section and each node's position."""

from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np

from jaxtruss.model.structure import Structure
from jaxtruss.pytree import Array, Pytree, namespace, static


class Parts(NamedTuple):
    """A design in physical terms."""

    area: Array  # (groups,)
    radius: Array  # (groups,) of gyration; 1 where the problem needs none
    coordinates: Array  # (nodes, axes)


class Decoder(Pytree):
    """A fixed area is kept as a catalog with one section."""

    plain: bool = static()  # every group's area is a continuous variable
    variable: Any  # (groups,) position in x
    listed: Any  # (groups,) whether the area comes from the table
    first: Any  # (groups,) where the group's sections start in the table
    last: Any  # (groups,) its highest position
    table: Any  # (sections, 2) area and radius; radius 0 where a section states none
    radius_law: Any  # (groups, 2) a and b of r = a·area^b
    coordinates: Any  # (nodes, axes) the part that no variable moves
    moves: Any  # (factor, variable), each (nodes, axes); None with no layout variable
    stepped: Any  # (variables,) whether it counts a layout variable's steps; None if none does

    @classmethod
    def of(cls, structure: Structure) -> Self:
        table = [(1.0, 0.0)]
        starts: dict[Any, int] = {}
        rows = []
        for group in structure.kinds:
            sections = structure.sections_for(group)
            key = group.area, id(sections)
            if not isinstance(group.area, tuple) and key not in starts:
                starts[key] = len(table)
                fixed = [(group.area, 0.0)] if isinstance(group.area, float) else []
                table += fixed or [(section.area, section.radii[0]) for section in sections]
            rows.append((group.is_variable, starts.get(key, 0), max(len(sections) - 1, 0)))
        varying, first, last = np.array(rows)[structure.kind_of_group].T.copy()
        laws = np.array([group.radius or (1.0, 0.0) for group in structure.kinds])
        base, *moves = structure.moves
        stepped = np.array([variable.step > 0 for variable in structure.variables])
        return cls(
            plain=not starts,
            variable=(np.cumsum(varying) - 1) * varying,
            listed=first > 0,
            first=first,
            last=last,
            table=np.array(table),
            radius_law=laws[structure.kind_of_group],
            coordinates=base,
            moves=tuple(moves) if structure.truss.shape else None,
            stepped=stepped if stepped.any() else None,
        )

    def __call__(self, x: Array, *, interpolate: bool = False) -> Parts:
        """Catalog positions and steps are rounded, or with `interpolate` read between two."""
        area, stated = self.sections(x, interpolate=interpolate)
        return Parts(area, self.radius(area, stated), self.layout(x, interpolate=interpolate))

    def sections(self, x: Array, *, interpolate: bool = False) -> tuple[Array, Array]:
        """Each group's area, and the radius that its section states, or 0."""
        if self.plain:
            return x[: len(self.variable)], jnp.zeros((), x.dtype)
        value = x[self.variable] if len(x) else jnp.zeros(len(self.variable), x.dtype)
        section = self._between(value) if interpolate else self._nearest(value)
        return jnp.where(self.listed, section[:, 0], value), section[:, 1]

    def radius(self, area: Array, stated: Array) -> Array:
        return jnp.where(stated > 0, stated, self.radius_law[:, 0] * area ** self.radius_law[:, 1])

    def layout(self, x: Any, *, interpolate: bool = False) -> Any:
        """The nodes' coordinates. A NumPy vector takes no JAX operation."""
        if self.moves is None:
            return self.coordinates
        if self.stepped is not None and not interpolate:
            xp = np if isinstance(x, np.ndarray) else jnp
            x = xp.where(self.stepped, xp.round(x), x)
        factor, variable = self.moves
        return self.coordinates + factor * x[variable]

    def drawn(self, as_stated: Any) -> Any:
        """The coordinates, with those that a variable sets taken from `as_stated`."""
        return self._where_moved(as_stated, self.coordinates)

    def redrawn(self, coordinates: Any) -> Self:
        """With other coordinates, apart from those that a variable sets."""
        return self.replace(coordinates=self._where_moved(self.coordinates, coordinates))

    def _where_moved(self, moved: Any, others: Any) -> Any:
        if self.moves is None:
            return others
        return namespace(self.moves[0], moved, others).where(self.moves[0] != 0, moved, others)

    def _section(self, position: Array) -> Array:
        return jnp.asarray(self.table)[self.first + jnp.clip(position, 0, self.last).astype(int)]

    def _nearest(self, value: Array) -> Array:
        section = self._section(jnp.round(value))
        # A NaN position would otherwise read as the first section.
        return jnp.where((jnp.isnan(value) & (self.last > 0))[:, None], jnp.nan, section)

    def _between(self, value: Array) -> Array:
        below = jnp.clip(jnp.floor(value), 0, jnp.maximum(self.last - 1, 0))
        low, high = self._section(below), self._section(below + 1)
        return low + (value - below)[:, None] * (high - low)
