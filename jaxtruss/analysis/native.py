"""The solve as calls to the C++ kernel."""

from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.analysis.compiler import load_kernel
from jaxtruss.analysis.least_fill import sparse_order
from jaxtruss.analysis.ordering import node_graph
from jaxtruss.analysis.pattern import Pattern
from jaxtruss.analysis.sensitivity import deformed
from jaxtruss.analysis.solver import PIVOT_ROUNDINGS, Checks, Solver
from jaxtruss.pytree import Array, static


class NativeSolver(Solver):
    backend: ClassVar[str] = "native"
    finds_modes: ClassVar[bool] = True
    pattern: Pattern
    row_of: Any  # (nodes,) place in the order of elimination; held nodes share the one after
    end_rows: Any  # (members, 2)
    blocks: int = static()

    @classmethod
    def plan(cls, ends: np.ndarray, fixed: np.ndarray) -> Self:
        moving, graph = node_graph(ends, fixed)
        order, columns = sparse_order(graph)
        nodes, count = moving[order], len(order)
        row_of = np.full(len(fixed), count, np.int32)
        row_of[nodes] = np.arange(count)
        heights = np.array([len(rows) for rows in columns])
        held = fixed[nodes] @ (1 << np.arange(fixed.shape[1]))
        return cls(
            ends=ends.astype(np.int32),
            free=~fixed,
            flops=int(np.sum(heights**2)) * fixed.shape[1] ** 3,
            workspace=int(heights.sum()) * 4 * fixed.shape[1],
            pattern=Pattern.of(columns, nodes, held, row_of[ends]),
            row_of=row_of,
            end_rows=row_of[ends],
            blocks=int(heights.sum()),
        )

    def _call(self, target: str, sizes: list[tuple[int, ...]], *operands: Any) -> Any:
        load_kernel()  # a plan may have been made in another process
        results = [jax.ShapeDtypeStruct(size, jnp.float64) for size in sizes]
        call = jax.ffi.ffi_call(f"jaxtruss_{target}", results, vmap_method="expand_dims")
        tolerance = np.float64(PIVOT_ROUNDINGS * np.finfo(np.float64).eps)
        return call(*self.pattern, *operands, tolerance=tolerance, flops=np.int64(self.flops))

    def factor(self, stiffness: Array, direction: Array) -> tuple[Any, Array]:
        dimension = direction.shape[1]
        padded = (self.blocks, dimension, 2 if dimension == 2 else 4)
        factor, sound = self._call("factor", [padded, ()], stiffness, direction)
        return factor, sound > 0

    def is_definite(self, stiffness: Array, direction: Array) -> Array:
        # A check with no load case is a factorisation that takes a design in each vector lane.
        rows, pairs = np.zeros(0, np.int32), np.zeros((0, 2))
        places = pairs.astype(np.int32)
        nothing = Checks(places, rows, pairs, rows, pairs, places, np.zeros(0), np.zeros(()))
        groups, loads = jnp.zeros(len(stiffness), np.int32), jnp.zeros((0, *self.free.shape))
        return self.check(jnp.ones(1), groups, stiffness, direction, loads, nothing, 0)[2] == 0

    def substitute(self, factor: Any, loads: Array) -> Array:
        return self._call("substitute", [loads.shape], factor, loads)[0]

    def _deformed(self, *arguments: Any) -> tuple[Array, Array]:
        return deformed(self, *arguments)

    def slopes(
        self, factor: Any, direction: Array, stretch: Array, stiffening: Array, loading: Any
    ) -> Array:
        """(cases, nodes, axes, changes) of u, for changes of stiffness (members, changes).

        `loading` is None, or the changes of the loads in the result's shape.
        """
        size = (len(stretch), *self.free.shape, stiffening.shape[1])
        changes = stiffening, np.zeros(0) if loading is None else loading
        return self._call("slopes", [size], factor, direction, stretch, self.end_rows, *changes)[0]

    def iterate_modes(
        self, members: tuple[Array, ...], start: Array, goal: tuple[float, ...], shapes: bool
    ) -> tuple[Array, Array, Array]:
        sizes = [start.shape[:1], start.shape if shapes else (0,), ()]
        return self._call("modes", sizes, *members, self.end_rows, start, np.array(goal, float))

    def check(
        self,
        areas: Array,
        group_of: Array,
        rigidity: Array,
        direction: Array,
        loads: Array,
        checks: Checks,
        count: int,
        presets: Array | None = None,
    ) -> tuple[Array, Array, Array]:
        members = areas, group_of, rigidity, direction, self.end_rows, self.row_of
        imposed = np.zeros(0) if presets is None else presets
        return self._call("check", [(count,), (), ()], *members, loads, *checks, imposed)
