"""The solve as a fingerprint sees it: traced, and never run.

A user's algorithm is hashed by the program that it traces. With this solver in place of the real
one, that program is the same on either solve path, and however the real solvers change. Any edit
here restarts the cells of such algorithms in the folders that users have stored.
"""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxtruss.analysis.native import NativeSolver
from jaxtruss.analysis.ordering import node_graph, sparse_order
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import Array
from jaxtruss.trusses.problem import TrussProblem


class _StandIn(NativeSolver):
    finds_modes: ClassVar[bool] = False

    def _call(self, target: str, sizes: list[tuple[int, ...]], *operands: Any) -> Any:
        results = [jax.ShapeDtypeStruct(size, jnp.float64) for size in sizes]
        call = jax.ffi.ffi_call(f"jaxtruss_{target}", results, vmap_method="expand_dims")
        tolerance = np.float64(2**-46)
        return call(*self.pattern, *operands, tolerance=tolerance, flops=np.int64(self.flops))

    def _topology(self) -> tuple[Array, Array]:
        return self.ends, self.row_of

    def elongations(self, direction: Array, displacements: Array) -> Array:
        relative = displacements[:, self.ends[:, 1]] - displacements[:, self.ends[:, 0]]
        first, *rest = jnp.unstack(relative * direction, axis=-1)
        return sum(rest, first)


def with_stand_in(problem: Problem) -> Problem:
    if not isinstance(problem, TrussProblem) or problem.dtype != np.float64:
        return problem
    ends, fixed = problem.structure.ends, problem.structure.fixed
    heights = np.array([len(rows) for rows in sparse_order(node_graph(ends, fixed)[1])[1]])
    count, blocks, dimension = len(heights), int(heights.sum()), len(problem.structure.axes)
    tables: Any = tuple(
        np.zeros(shape, np.int32)
        for shape in ((count + 1, 5), (blocks,), (blocks - count, 2), (ends.size, 2))
    )
    solver = _StandIn(
        ends=ends.astype(np.int32),
        free=~fixed,
        flops=int(np.sum(heights**2)) * dimension**3,
        workspace=blocks * 4 * dimension,
        pattern=tables,
        row_of=np.zeros(len(fixed), np.int32),
        end_rows=None,
        blocks=blocks,
    )
    return problem.replace(solver=solver)
