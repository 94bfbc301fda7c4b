"""Chooses between the native and the portable solve."""

import logging
import os
from functools import cache

import numpy as np

from jaxtruss.analysis.blocked import BlockedSolver
from jaxtruss.analysis.compiler import KernelUnavailable, load_kernel
from jaxtruss.analysis.frontal import FrontalSolver
from jaxtruss.analysis.native import NativeSolver
from jaxtruss.analysis.solver import Solver
from jaxtruss.analysis.springs import SprungSolver
from jaxtruss.devices import cpus, on_cpu
from jaxtruss.errors import InputError, unknown


def plan_solver(
    ends: np.ndarray,
    fixed: np.ndarray,
    backend: str | None = None,
    springs: np.ndarray | None = None,
) -> Solver:
    """Plan the solve for `backend`, else for `JAXTRUSS_BACKEND`, else for the best path here."""
    if springs is not None and springs.any():
        grounded = SprungSolver.grounded(ends, fixed, springs)
        return SprungSolver.around(plan_solver(*grounded, backend), springs)
    backend = backend or os.environ.get("JAXTRUSS_BACKEND")
    backend = backend or (_default_backend() if on_cpu() else "portable")
    if backend == "portable":
        narrow = FrontalSolver.plan(ends, fixed) if on_cpu() else None
        return narrow or BlockedSolver.plan(ends, fixed)
    if backend != "native":
        raise InputError(f"JAXTRUSS_BACKEND: {unknown('backend', backend, ['native', 'portable'])}")
    if not cpus():
        raise InputError("the native kernel runs on a CPU; add cpu to JAX_PLATFORMS, or unset it")
    try:
        load_kernel()
    except KernelUnavailable as error:
        raise InputError(f"the native kernel is unavailable: {error}") from None
    return NativeSolver.plan(ends, fixed)


@cache
def _default_backend() -> str:
    try:
        load_kernel()
    except KernelUnavailable as error:
        logging.getLogger("jaxtruss").warning("Using the slower, portable solve: %s", error)
        return "portable"
    return "native"
