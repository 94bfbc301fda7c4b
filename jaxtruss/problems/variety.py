"""A limit on how many different sections the catalog variables may take between them."""

from typing import Any

import numpy as np
from jax import lax

from jaxtruss.problems.relaxation import Point
from jaxtruss.pytree import Numbers, Pytree, namespace

# What merging charges a variable, beside the weight that it gains.
_WEAKER, _UNSERVED = 1e3, 1e9
# A count is exact, so in float32 it must clear the headroom that is kept for rounding.
_CLEARANCE = 1e-3


class Variety(Pytree):
    """Sections are numbered across all catalogs. Its methods take JAX or NumPy arrays."""

    most: Any  # ()
    variables: Any  # (listed,) those that are a position in a catalog
    catalog: Any  # (listed,) each one's row of the two tables
    weights: Any  # (listed,) roughly what each adds to the objective per area; they sum to 1
    identities: Any  # (catalogs, positions) which section, padded with the last
    positions: Any  # (catalogs, sections) where it is, or −1
    sizes: Any  # (2, sections) area, and least radius or 1
    fixed: Any  # (sections,) whether it is in use whatever the design
    cover: Any  # (some,) the fewest sections that give every variable one, the fixed among them

    def sections(self, x: Any) -> Numbers:
        """(..., listed) which each variable has."""
        xp = namespace(x)
        position = xp.clip(xp.round(x[..., self.variables]), 0, self.identities.shape[1] - 1)
        return xp.asarray(self.identities)[self.catalog, position.astype(int)]

    def used(self, x: Any) -> Numbers:
        """(..., sections)"""
        own = namespace(x).where(self._is_there(x), self.sections(x), -1)
        return self.fixed | (own[..., None] == np.arange(len(self.fixed))).any(axis=-2)

    def _is_there(self, x: Any) -> Numbers:
        """(..., listed) false for a group that is left out."""
        return ~(x[..., self.variables] < -0.5)

    def constraint(self, point: Point) -> Numbers:
        """Different sections/limit − 1. It holds while some section is still to be chosen."""
        count = self.used(point.x).sum() * ~point.loose[self.variables].any()
        excess = count.astype(point.x.dtype) / self.most - 1
        return excess if point.x.dtype == np.float64 else excess - _CLEARANCE * (excess <= 0)

    def offers(self, sections: Any, lower: Any, upper: Any) -> Numbers:
        """(..., listed, some) each variable's position for (..., some) sections; −1 for none."""
        xp = namespace(sections)
        found = xp.asarray(self.positions)[self.catalog[:, None], sections[..., None, :]]
        lowest, highest = (xp.asarray(bound)[self.variables, None] for bound in (lower, upper))
        return xp.where((lowest <= found) & (found <= highest), found, -1)

    def merged(self, x: Any, lower: Any, upper: Any) -> Numbers:
        """Whole designs, with variables raised to one another's sections until few enough remain.

        Each section kept is the one that then saves most. A design within the limit is unchanged.
        """
        xp, listed, every = namespace(x), len(self.variables), len(self.fixed)
        if not listed:
            return x
        own, fixed = self.sections(x), xp.asarray(self.fixed)
        # The candidates are all sections, or if they are fewer, the design's own and the cover.
        candidates = xp.broadcast_to(xp.arange(every), (*own.shape[:-1], every))
        if listed + len(self.cover) < every:
            cover = xp.broadcast_to(self.cover, (*own.shape[:-1], len(self.cover)))
            candidates = xp.concatenate([own, cover], axis=-1)
        offers, sizes = self.offers(candidates, lower, upper), xp.asarray(self.sizes)
        ratios = sizes[:, candidates][..., None, :] / sizes[:, own][..., None]
        gain = (self.weights * sizes[0, own] / sizes[0].max())[..., None] * abs(ratios[0] - 1)
        costs = gain + _WEAKER * xp.maximum(1 - ratios, 0).sum(axis=0)
        costs = xp.where(offers < 0, _UNSERVED, costs) * self._is_there(x)[..., None]

        def paid(kept: Any) -> Any:
            return xp.where(kept[..., None, :], costs, _UNSERVED)

        def keep_another(_: Any, kept: Any) -> Any:
            totals = xp.minimum(paid(kept).min(axis=-1, keepdims=True), costs).sum(axis=-2)
            return kept | (xp.arange(kept.shape[-1]) == totals.argmin(axis=-1)[..., None])

        kept, free = fixed[candidates], xp.minimum(self.most - fixed.sum(), listed).astype(int)
        if xp is np:
            for turn in range(free):
                kept = keep_another(turn, kept)
        else:
            kept = lax.fori_loop(0, free, keep_another, kept)
        serves_all = paid(kept).min(axis=-1).max(axis=-1, keepdims=True) < _UNSERVED
        kept = xp.where(serves_all, kept, (candidates[..., None] == self.cover).any(axis=-1))
        choice = paid(kept).argmin(axis=-1)
        taken = xp.take_along_axis(offers, choice[..., None], axis=-1)[..., 0]
        moves = (self.used(x).sum(axis=-1, keepdims=True) > self.most) & (
            paid(kept).min(-1) < _UNSERVED
        )
        taken = xp.where(moves & self._is_there(x), taken.astype(x.dtype), x[..., self.variables])
        if xp is not np:
            return x.at[..., self.variables].set(taken)
        x = x.copy()
        x[..., self.variables] = taken
        return x
