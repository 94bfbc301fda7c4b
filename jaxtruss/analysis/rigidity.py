"""Whether a layout is clear of a mechanism, from its members' directions alone.

A motion u is nearly free if it stretches the members by less than a share s of how far it moves
their ends against each other: Σ (n·Δu)² ≤ s² Σ |Δu|². There is none exactly if the truss is stable
with a spring of 1 along each member and a spring of −s² along each axis beside it, which one
factorisation tells. For the motions of one node alone, the matrix is that node's diagonal block.
"""

from typing import Any, NamedTuple, Self

import jax.numpy as jnp
import numpy as np
import scipy.sparse as sparse
from jax import lax
from scipy.linalg.lapack import dpbtrf
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from jaxtruss.analysis.backends import plan_solver
from jaxtruss.analysis.native import NativeSolver
from jaxtruss.analysis.ordering import SYMMETRIC, narrowest_numbering
from jaxtruss.analysis.solver import Solver
from jaxtruss.pytree import Array, Pytree

_NODE_SHARE = 0.01  # members within 0.6° of one line or plane
# A truss that is that flat wherever its nodes go is held to this share of its own best.
_SHARE_OF_BEST = 0.1
_SMALLEST_SHARE = 1e-7  # its square is lost in rounding
_LARGEST_BAND = 2**21  # numbers


class Shares(NamedTuple):
    """The least stretch per unit of motion."""

    node: np.ndarray  # (nodes,) where that node moves alone
    whole: float


class HostRigidity:
    """The test in NumPy and SciPy, for one layout at a time."""

    def __init__(self, ends: np.ndarray, fixed: np.ndarray) -> None:
        self.ends, self.fixed = ends, fixed
        nodes, axes = fixed.shape
        self.degree = np.bincount(ends.ravel(), minlength=nodes)
        rows, width = narrowest_numbering(ends, fixed, _band_width)
        self.size, self.width = int((~fixed).sum()), width + 1
        # Each entry of the lower triangle is ± an entry of some member's n·nᵀ.
        member, a, b, i, j = np.indices((len(ends), 2, 2, axes, axes), np.int32).reshape(5, -1)
        row, column = rows[ends[member, a], i], rows[ends[member, b], j]
        kept = (row >= column) & (column >= 0)
        self.source = ((member * axes + i) * axes + j)[kept]
        self.sign = np.where(a == b, 1.0, -1.0)[kept]
        self.places = row[kept], column[kept]
        self.band_place = (column * self.width + row - column)[kept]
        self.block_place = (ends.T[..., None] * axes**2 + np.arange(axes**2)).ravel()
        self.identity = np.eye(axes)
        self.free_pairs = ~fixed[:, :, None] & ~fixed[:, None, :]
        self.held = fixed[:, :, None] * self.identity

    def shares_for(self, layouts: list[np.ndarray]) -> Shares:
        """The shares that suit a truss, given its members' directions in some typical layouts."""
        best = np.max([self.node_shares(direction) for direction in layouts], axis=0)
        # Bending stretches a truss less the more panels it has, so the share falls with them.
        whole = _NODE_SHARE / self._reach()
        while whole > _SMALLEST_SHARE and not any(
            self.is_stable(direction, whole / _SHARE_OF_BEST) for direction in layouts
        ):
            whole /= 2
        return Shares(np.minimum(_NODE_SHARE, _SHARE_OF_BEST * best), whole)

    def _reach(self) -> float:
        """How many members lie between the supports and the node farthest from them."""
        joined = np.ones(len(self.ends)), tuple(self.ends.T.astype(np.int32))
        graph = sparse.csr_array(joined, shape=(len(self.fixed),) * 2)
        supports = np.flatnonzero(self.fixed.any(axis=1))
        hops = dijkstra(graph, directed=False, indices=supports, unweighted=True, min_only=True)
        return max(float(hops.max()), 1.0)

    def _blocks(self, direction: np.ndarray) -> np.ndarray:
        """(nodes, axes, axes) the mean of n·nᵀ over each node's members; 1 where it is held."""
        outer = (direction[:, :, None] * direction[:, None, :]).ravel()
        sums = np.bincount(self.block_place, np.concatenate([outer, outer]), self.held.size)
        means = sums.reshape(self.held.shape) / np.maximum(self.degree, 1)[:, None, None]
        return means * self.free_pairs + self.held

    def node_shares(self, direction: np.ndarray) -> np.ndarray:
        """(nodes,) the sine of the angle by which its members leave one line or plane."""
        return np.sqrt(np.maximum(np.linalg.eigvalsh(self._blocks(direction))[:, 0], 0))

    def is_stable(self, direction: np.ndarray, share: float) -> bool:
        """Whether every motion of the whole stretches the members by more than `share`."""
        outer = direction[:, :, None] * direction[:, None, :] - share**2 * self.identity
        values = outer.ravel()[self.source] * self.sign
        if self.size * self.width <= _LARGEST_BAND:
            band = np.bincount(self.band_place, values, self.size * self.width)
            return dpbtrf(band.reshape(-1, self.width).T, lower=1, overwrite_ab=1)[1] == 0
        lower = sparse.csc_array((values, self.places), shape=(self.size,) * 2)
        return is_definite(lower + sparse.tril(lower, -1).T)

    def holds(self, direction: np.ndarray, shares: Shares) -> bool:
        clear = (self.node_shares(direction) > shares.node).all()
        return bool(clear) and self.is_stable(direction, shares.whole)


def is_definite(matrix: sparse.sparray) -> bool:
    try:
        factor = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", **SYMMETRIC)
    except RuntimeError:  # exactly singular
        return False
    return bool((factor.U.diagonal() > 0).all() and (factor.perm_r == factor.perm_c).all())


def _band_width(rows: np.ndarray) -> int:
    last = rows.max(axis=1)
    return int((last - np.where(rows < 0, last[:, None], rows).min(axis=1)).max())


class Rigidity(Pytree):
    """The same test in JAX, as one factorisation.

    Each watched node has a twin whose neighbours are all held, and so can only move alone.
    """

    solver: Solver  # of the truss and the twins
    stiffness: Any  # (springs,)
    source: Any  # (springs,) the member that it lies along, or past them, the axis

    @classmethod
    def of(
        cls, ends: np.ndarray, fixed: np.ndarray, shares: Shares, watched: np.ndarray, backend: str
    ) -> Self:
        """`watched` are the nodes whose members can turn."""
        (nodes, axes), members = fixed.shape, len(ends)
        watched = watched[~fixed[watched].all(axis=1)]
        twin = np.full(nodes, -1)
        twin[watched] = nodes + np.arange(len(watched))
        ground = nodes + len(watched)
        member, side = np.nonzero(twin[ends] >= 0)
        slack = -np.bincount(ends.ravel())[watched] * shares.node[watched] ** 2
        springs = [
            (*ends.T, 1.0, np.arange(members)),
            (twin[ends[member, side]], ground, 1.0, member),
            *((*ends.T, -(shares.whole**2), members + axis) for axis in range(axes)),
            *((twin[watched], ground, slack, members + axis) for axis in range(axes)),
        ]
        columns = zip(*(np.broadcast_arrays(*kind) for kind in springs), strict=True)
        start, end, stiffness, source = map(np.concatenate, columns)
        held = np.vstack([fixed, fixed[watched], np.ones(axes, bool)])
        solver = plan_solver(np.column_stack([start, end]), held, backend)
        return cls(solver=solver, stiffness=stiffness, source=source.astype(np.int32))

    @property
    def workspace(self) -> int:
        """Numbers that one design of a batch holds at once."""
        factor = 0 if isinstance(self.solver, NativeSolver) else self.solver.workspace
        return factor + 3 * len(self.source)

    def holds(self, direction: Array) -> Array:
        axes = jnp.eye(direction.shape[1], dtype=direction.dtype)
        along = jnp.concatenate([lax.stop_gradient(direction), axes])[self.source]
        return self.solver.is_definite(lax.stop_gradient(self.stiffness), along)
