"""Design vectors as the continuous quantities that gradient methods move.

A catalog variable's position stands for its section's area; every other variable is itself.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxtruss.model.schema import Section
from jaxtruss.model.structure import Variable
from jaxtruss.pytree import namespace


class Point(NamedTuple):
    """A design, or a point between the designs that discrete variables allow."""

    x: Any  # (variables,) a loose variable may be fractional
    loose: Any  # (variables,) the discrete variables that are treated as continuous

    @classmethod
    def at(cls, x: Any) -> "Point":
        return cls(x, jnp.zeros(x.shape, bool))


class Relaxation(NamedTuple):
    """Its methods take JAX or NumPy arrays, and return the same kind."""

    listed: np.ndarray  # (variables,) whether it is a position in a catalog
    relative: np.ndarray  # (variables,) whether it is a size, which moves by shares of itself
    catalog: np.ndarray  # (variables,) its row of the tables
    areas: np.ndarray  # (catalogs, positions) padded with rising values
    radii: np.ndarray  # (catalogs, positions) the best radius on offer at that area; 0 for none
    lighter: np.ndarray  # (catalogs, positions) the nearest efficient position at or below
    heavier: np.ndarray  # (catalogs, positions) the same at or above, or else the position itself
    least: np.ndarray | None  # (variables,) see `Variable`: −∞ for one that must stay, None if all
    cut: np.ndarray  # (variables,)

    def absent(self, x: Any) -> Any:
        """Which groups x leaves out."""
        return x < self.cut.astype(x.dtype)

    def present(self, x: Any) -> Any:
        """x with every group there, at its least size or more."""
        if self.least is None:
            return x
        least = self.least.astype(x.dtype)
        return namespace(x).where(x < least, least, x)

    def without(self, origin: Any, x: Any) -> Any:
        """x, less the groups that `origin` leaves out."""
        if self.least is None:
            return x
        return namespace(origin, x).where(self.absent(origin), origin, x)

    def values(self, x: Any) -> Any:
        """Of x, or of each of its rows. A group that is left out has its least size."""
        x = self.present(x)
        if not self.listed.any():
            return x
        xp = namespace(x)
        below = xp.clip(xp.floor(x), 0, self.areas.shape[1] - 2).astype(int)
        low, high = self._ends(self.areas, below, x)
        return xp.where(self.listed, low + (x - below.astype(x.dtype)) * (high - low), x)

    def positions(self, values: Any) -> Any:
        """The inverse of `values`."""
        if not self.listed.any():
            return values
        below, share = self._bracket(values)
        return namespace(values).where(self.listed, below.astype(share.dtype) + share, values)

    def neighbours(self, x: Any) -> tuple[Any, Any]:
        """The whole values next below and above x.

        Of a catalog only the efficient sections count: those whose radius no lighter one exceeds.
        """
        xp = namespace(x)
        below, above = xp.floor(x + 1e-6), xp.ceil(x - 1e-6)

        def efficient(table: np.ndarray, whole: Any) -> Any:
            position = xp.clip(whole, 0, table.shape[1] - 1).astype(int)
            return xp.where(self.listed, xp.asarray(table, x.dtype)[self.catalog, position], whole)

        return efficient(self.lighter, below), efficient(self.heavier, above)

    def best_radius(self, values: Any) -> Any:
        below, share = self._bracket(values)
        low, high = self._ends(self.radii, below, values)
        return low + share * (high - low)

    def radius_and_power(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`best_radius`, and the power of the area by which it grows there."""
        below, share = self._bracket(values)
        (low, high), (thin, thick) = (
            self._ends(t, below, values) for t in (self.radii, self.areas)
        )
        radius = low + share * (high - low)
        return radius, (high - low) / (thick - thin) * values / np.where(radius > 0, radius, 1)

    def _bracket(self, values: Any) -> tuple[Any, Any]:
        xp = namespace(values)
        if xp is np and len(self.areas) == 1:
            reached = np.searchsorted(self.areas[0], values, "right")
        else:
            reached = xp.sum(self.areas.astype(values.dtype)[self.catalog] <= values[:, None], 1)
        below = xp.clip(reached - 1, 0, self.areas.shape[1] - 2)
        low, high = self._ends(self.areas, below, values)
        # Sections of one area share a bracket of no width, which only a value under them meets.
        return below, (values - low) / xp.where(high > low, high - low, low)

    def _ends(self, table: np.ndarray, below: Any, like: Any) -> tuple[Any, Any]:
        entries = namespace(like).asarray(table, like.dtype)
        return entries[self.catalog, below], entries[self.catalog, below + 1]

    def unit(self, values: Any, lower: Any, upper: Any) -> Any:
        """How far each value moves in a step of 1: by itself for a size, else by its range."""
        xp = namespace(values)
        return xp.where(self.relative, values, xp.where(upper > lower, upper - lower, 1))


@lru_cache(maxsize=16)
def relaxation_of(variables: tuple[Variable, ...]) -> Relaxation:
    catalogs = {id(v.sections): v.sections for v in variables if v.sections} or {0: ()}
    row = {key: number for number, key in enumerate(catalogs)}
    width = max(map(len, catalogs.values())) + 2
    tables = zip(*(_columns(sections, width) for sections in catalogs.values()), strict=True)
    least = np.array([-np.inf if v.least is None else v.least for v in variables], float)
    return Relaxation._make(
        [
            np.array([variable.kind == "catalog" for variable in variables], bool),
            np.array([variable.kind in ("area", "catalog") for variable in variables], bool),
            np.array([row.get(id(variable.sections), 0) for variable in variables], int),
            *map(np.array, tables),
            least if np.isfinite(least).any() else None,
            np.array([variable.cut for variable in variables]),
        ]
    )


def _columns(sections: Sequence[Section], width: int) -> tuple[np.ndarray, ...]:
    areas = np.array([section.area for section in sections] or [1.0])
    radii = np.array([section.radii[0] for section in sections] or [0.0])
    radii *= radii.all()
    spare = width - len(areas)
    padded = np.append(areas, areas[-1] * (2 + np.arange(spare)))
    efficient = np.append(radii >= np.maximum.accumulate(radii), np.zeros(spare, bool))
    position = np.arange(width)
    lighter = np.maximum.accumulate(np.where(efficient, position, 0))
    heavier = np.minimum.accumulate(np.where(efficient, position, width)[::-1])[::-1]
    heavier = np.where(heavier < width, heavier, position)
    return padded, _concave_envelope(areas, radii, padded), lighter, heavier


def _concave_envelope(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The least rising, concave function that is nowhere below the points (x, y)."""
    corners = [int(np.argmax(np.where(x == x[0], y, -1)))]
    while len(later := np.flatnonzero((x > x[corners[-1]]) & (y > y[corners[-1]]))):
        slopes = (y[later] - y[corners[-1]]) / (x[later] - x[corners[-1]])
        corners.append(later[np.argmax(slopes)])
    return np.interp(at, x[corners], y[corners])
