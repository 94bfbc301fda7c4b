"""Other ways to analyse a truss, each set up as well as we know how.

Each takes the areas of the groups, one row per design, and returns stresses as
(designs, cases, members). All that does not depend on the areas is prepared beforehand.
"""

import itertools
import timeit
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import scipy.sparse as sparse
from scipy.linalg import solveh_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee

from jaxtruss.analysis.mechanism import compatibility_matrix
from jaxtruss.model.structure import Structure

Analyser = Callable[[Any], Any]


class Equations:
    """K = Bᵀ·diag(E·A/L)·B on the free directions, in the narrower of two orders."""

    def __init__(self, structure: Structure) -> None:
        stretch = compatibility_matrix(structure, structure.coordinates)
        stretch.eliminate_zeros()
        pattern = sparse.csr_array(abs(stretch.T) @ abs(stretch))
        self.size = size = pattern.shape[0]

        def band(order: np.ndarray) -> int:
            entries = pattern[order][:, order].tocoo()
            return int(np.abs(entries.row - entries.col).max())

        self.order = order = min(np.arange(size), reverse_cuthill_mckee(pattern, True), key=band)
        self.band, stretch = band(order), sparse.csr_array(stretch[:, order])
        length = np.linalg.norm(np.diff(structure.coordinates[structure.ends], axis=1), axis=2)
        rigidity, free = structure.modulus / length[:, 0], ~structure.fixed
        self.stress = sparse.csr_array(sparse.diags_array(rigidity) @ stretch)
        self.loads = np.asfortranarray(structure.cases.forces[:, free][:, order].T)
        self.displacement_limits = structure.displacement_limits[free][order]
        self.groups = len(structure.groups)

        terms = []
        for member, (first, end) in enumerate(
            zip(stretch.indptr, stretch.indptr[1:], strict=False)
        ):
            at, cosine = stretch.indices[first:end], stretch.data[first:end]
            i, j = np.nonzero(at[:, None] >= at)
            group = np.full(len(i), structure.group_of[member])
            terms.append((at[i], at[j], group, rigidity[member] * cosine[i] * cosine[j]))
        self.row, self.column, self._group, self._value = map(
            np.concatenate, zip(*terms, strict=True)
        )

    def assembly(self, place: np.ndarray, entries: int) -> sparse.csc_array:
        """The product that turns areas into the lower triangle's entries, stored at `place`."""
        return sparse.csc_array((self._value, (place, self._group)), shape=(entries, self.groups))


def banded_solver(equations: Equations) -> Callable[[np.ndarray], np.ndarray]:
    """One design's displacements."""
    rows, size, loads = equations.band + 1, equations.size, equations.loads
    assembly = equations.assembly(
        equations.column * rows + equations.row - equations.column, rows * size
    )

    def solve(areas: np.ndarray) -> np.ndarray:
        matrix = (assembly @ areas).reshape(size, rows).T
        return solveh_banded(matrix, loads, overwrite_ab=True, lower=True, check_finite=False)

    return solve


def baseline(structure: Structure) -> Analyser:
    """A SciPy loop: one sparse product to assemble, an unchecked banded Cholesky, then stresses."""
    equations = Equations(structure)
    solve, stress = banded_solver(equations), equations.stress
    return lambda designs: [(stress @ solve(areas)).T for areas in designs]


def cholmod(structure: Structure) -> Analyser:
    """CHOLMOD through scikit-sparse 0.4, in its fastest mode and order, analysed once."""
    from sksparse.cholmod import analyze

    equations = Equations(structure)
    size = equations.size
    keys, place = np.unique(
        equations.column.astype(int) * size + equations.row, return_inverse=True
    )
    assembly = equations.assembly(place, len(keys))
    matrix = sparse.csc_matrix((assembly @ np.ones(equations.groups), (keys % size, keys // size)))

    def one(factor: Any, areas: np.ndarray) -> np.ndarray:
        matrix.data[:] = assembly @ areas
        factor.cholesky_inplace(matrix)
        return (equations.stress @ factor(equations.loads)).T

    def seconds(factor: Any) -> float:
        return min(timeit.repeat(lambda: one(factor, np.ones(equations.groups)), number=1))

    choices = itertools.product(("simplicial", "supernodal"), ("natural", "amd", "metis"))
    fastest = min((analyze(matrix, *choice) for choice in choices), key=seconds)
    return lambda designs: [one(fastest, areas) for areas in designs]


def dense_solver(equations: Equations) -> Callable[[jax.Array], tuple[jax.Array, jax.Array]]:
    """One design's displacements and stresses by a dense Cholesky, for `vmap`."""
    size = equations.size
    per_group = equations.assembly(equations.row.astype(int) * size + equations.column, size**2)
    used = np.unique(per_group.indices)
    coefficients, stress = per_group.tocsr()[used].toarray(), equations.stress.toarray()
    source = np.full(size**2, len(used))
    source[used] = np.arange(len(used))

    def solve(areas: jax.Array) -> tuple[jax.Array, jax.Array]:
        matrix = jnp.append(coefficients @ areas, 0)[source].reshape(size, size)
        root = jax.lax.linalg.cholesky(matrix, symmetrize_input=False)
        motion = jax.scipy.linalg.cho_solve((root, True), equations.loads)
        return motion, (stress @ motion).T

    return solve


def dense_vmap(structure: Structure, chunk: int = 0) -> Analyser:
    """With `chunk`, that many designs at a time, so that their matrices stay in cache."""
    solve = dense_solver(Equations(structure))
    if chunk:
        return jax.jit(lambda x: jax.lax.map(lambda areas: solve(areas)[1], x, batch_size=chunk))
    return jax.jit(jax.vmap(lambda areas: solve(areas)[1]))


def opensees(structure: Structure) -> Analyser:
    """OpenSeesPy with the model built once per design, and one factorisation for all cases."""
    import openseespy.opensees as ops

    dimension, members = len(structure.axes), range(1, len(structure.ends) + 1)
    nodes = list(
        zip(structure.coordinates.tolist(), structure.fixed.astype(int).tolist(), strict=True)
    )
    ends, moduli = (structure.ends + 1).tolist(), np.unique(structure.modulus).tolist()
    material = (np.searchsorted(moduli, structure.modulus) + 1).tolist()
    cases = [
        [(n + 1, *f) for n, f in enumerate(c) if any(f)] for c in structure.cases.forces.tolist()
    ]

    def one(areas: np.ndarray) -> np.ndarray:
        area = areas[structure.group_of]
        ops.wipe()
        ops.model("basic", "-ndm", dimension, "-ndf", dimension)
        for tag, (point, held) in enumerate(nodes, 1):
            ops.node(tag, *point)
            if any(held):
                ops.fix(tag, *held)
        for tag, modulus in enumerate(moduli, 1):
            ops.uniaxialMaterial("Elastic", tag, modulus)
        for tag, pair, size, kind in zip(members, ends, area.tolist(), material, strict=True):
            ops.element("Truss", tag, *pair, size, kind)
        ops.timeSeries("Constant", 1)
        ops.constraints("Plain")
        ops.numberer("RCM")
        ops.system("BandSPD")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear", "-factorOnce")
        ops.analysis("Static")
        forces = []
        for tag, loads in enumerate(cases, 1):
            ops.pattern("Plain", tag, 1)
            for load in loads:
                ops.load(*load)
            ops.analyze(1)
            forces.append([ops.basicForce(member)[0] for member in members])
            ops.remove("loadPattern", tag)
        return np.array(forces) / area

    return lambda designs: [one(areas) for areas in designs]
