"""Natural frequencies and Jacobians, each beside a tight SciPy loop."""

from functools import partial
from typing import Any

import jax
import numpy as np
import scipy.sparse as sparse
from peers import Analyser, Equations
from scipy.linalg import cho_solve_banded, cholesky_banded, eigh
from timing import Contestant, microseconds, print_header, print_row, race, ratio

import jaxtruss as jt

VIBRATING = ("ten-bar-frequency", "seventy-two-bar-frequency", "two-hundred-bar-frequency")
DIFFERENTIATED = ("ten-bar-1", "seventy-two-bar-1", "two-hundred-bar", "nine-forty-two-bar-tower")


def scipy_frequencies(problem: Any) -> Analyser:
    """Two sparse products to assemble, and LAPACK's solver for a few eigenvalues."""
    structure, limits = problem.structure, problem.frequency_limits
    equations, free = Equations(structure), ~structure.fixed
    size, (length, _, _) = equations.size, problem.geometry
    stiffness = equations.assembly(equations.row.astype(int) * size + equations.column, size**2)
    row_of = np.full(free.shape, -1)
    row_of[free] = np.argsort(equations.order)
    shares = np.where(np.eye(2), 0.5 - limits.coupling, limits.coupling)[:, :, None]
    rows, columns, values, groups = np.broadcast_arrays(
        row_of[structure.ends][:, :, None],
        row_of[structure.ends][:, None],
        (structure.density * length)[:, None, None, None] * shares,
        structure.group_of[:, None, None, None],
    )
    kept = (rows >= columns) & (columns >= 0)
    places = (rows * size + columns)[kept], groups[kept]
    mass = sparse.csc_array((values[kept], places), shape=stiffness.shape)
    carried = np.diag((structure.masses[:, None] * free)[free][equations.order])
    lowest = partial(
        eigh, eigvals_only=True, check_finite=False, overwrite_a=True, overwrite_b=True
    )

    def one(areas: np.ndarray) -> np.ndarray:
        pencil = (
            (stiffness @ areas).reshape(size, size),
            (mass @ areas).reshape(size, size) + carried,
        )
        values = lowest(*pencil, subset_by_index=(0, limits.highest - 1))
        return np.sqrt(values) * limits.to_hertz

    return lambda designs: [one(areas) for areas in designs]


def scipy_jacobian(problem: Any) -> Analyser:
    """The stresses' derivatives, (cases, members, groups), from one banded factor."""
    structure = problem.structure
    equations, (length, _, _) = Equations(structure), problem.geometry
    rows, size, groups, stress = (
        equations.band + 1,
        equations.size,
        equations.groups,
        equations.stress,
    )
    assembly = equations.assembly(
        equations.column * rows + equations.row - equations.column, rows * size
    )
    # A unit of area in a group pulls on the nodes with its members' stresses.
    pull = (sparse.diags_array(length / structure.modulus) @ stress).tocoo()
    places = structure.group_of[pull.row] * size + pull.col, pull.row
    by_group = sparse.csr_array((-pull.data, places), shape=(groups * size, len(length)))

    def one(areas: np.ndarray) -> np.ndarray:
        band = (assembly @ areas).reshape(size, rows).T
        root = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False), True
        stresses = stress @ cho_solve_banded(root, equations.loads, check_finite=False)
        forces = (by_group @ stresses).T.reshape(-1, size).T
        slopes = stress @ cho_solve_banded(root, forces, overwrite_b=True, check_finite=False)
        return slopes.reshape(len(length), -1, groups).swapaxes(0, 1)

    return lambda designs: [one(areas) for areas in designs]


def _row(name: str, work: str, problem: Any, ours: Any, peer: Analyser, quick: bool) -> None:
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper, (50, problem.size))
    lone, batched, given = jax.jit(ours), jax.jit(jax.vmap(ours)), jax.device_put(x)
    contestants = {
        "peer": Contestant(partial(peer, x), len(x)),
        "lone": Contestant(partial(lone, given[0]), 1),
        "batched": Contestant(partial(batched, given), len(x)),
    }
    seconds = race(contestants, rounds=1 if quick else 5)
    ratios = [ratio(seconds["peer"], seconds[batch]) for batch in ("lone", "batched")]
    print_row([name, work, microseconds(seconds["peer"]), *ratios])


def main(quick: bool) -> None:
    print_header(
        "Frequencies and Jacobians per second, as multiples of SciPy's",
        *("truss", "work", "SciPy, µs", "one design", "50 designs"),
    )
    for name in VIBRATING[:1] if quick else VIBRATING:
        problem = jt.load(name)
        peer, evaluation = scipy_frequencies(problem), problem.evaluate(problem.upper)
        expected = problem.frequency_limits.constraints(peer([problem.upper])[0])
        np.testing.assert_allclose(evaluation.constraints, expected, rtol=0, atol=1e-8)
        _row(name, "frequencies", problem, problem.evaluate, peer, quick)
    for name in DIFFERENTIATED[:1] if quick else DIFFERENTIATED:
        problem = jt.load(name)
        peer, ours = scipy_jacobian(problem), jax.jacfwd(lambda x, p=problem: p.respond(x).stresses)
        expected = peer([problem.upper])[0]
        np.testing.assert_allclose(ours(problem.upper), expected, atol=1e-8 * abs(expected).max())
        _row(name, "Jacobian", problem, ours, peer, quick)
