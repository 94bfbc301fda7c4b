"""`optimize`: many seeds of one algorithm on one problem."""

import dataclasses
from collections.abc import Callable
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jaxtruss.algorithms import registry
from jaxtruss.algorithms.base import Algorithm
from jaxtruss.devices import require_device
from jaxtruss.errors import InputError
from jaxtruss.evidence.gather import gather_evidence
from jaxtruss.problems.problem import Problem
from jaxtruss.run.cell import Cell
from jaxtruss.run.results import Result
from jaxtruss.runtime import require_float64
from jaxtruss.studies.jobs import holding, say_what_is_kept, to_stderr
from jaxtruss.studies.starts import checked_starts
from jaxtruss.studies.store import open_jobs
from jaxtruss.trusses.problem import TrussProblem

# Counts and seeds are 32-bit numbers on the device.
LARGEST_COUNT = 2_000_000_000
MOST_SEEDS = 1_000_000


def optimize(
    problem: Problem,
    algorithm: str | Algorithm = registry.DEFAULT,
    *,
    seeds: int = 1,
    seed: int = 0,
    budget: int | None = None,
    start: Any = None,
    out: str | PathLike[str] | None = None,
    evidence: bool = True,
    device: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
    **settings: Any,
) -> Result:
    """Run `algorithm` from the seeds `seed`, `seed` + 1, ..., each for at most `budget` analyses.

    `start` is a design to begin from, as `{name: value}`, a vector or a result, or a list of them.
    Other keywords are the algorithm's settings. `evidence` adds what governs the best design to the
    result. `progress` is called between compiled chunks with the share of the work done.
    `device` is "cpu", "gpu" or, by default, "auto": whichever should be quicker.

    With `out`, runs are checkpointed in that folder, the same call resumes them, and the result is
    saved there.
    """
    if not isinstance(problem, Problem):
        raise InputError(
            "optimize takes a problem: make one with jaxtruss.load or function_problem"
        )
    if problem.dtype == np.float64:
        require_float64()
    seeds, seed = checked_count("seeds", seeds, 1, MOST_SEEDS), checked_count("seed", seed, 0)
    budget = None if budget is None else checked_count("budget", budget, 1)
    method = registry.algorithm(algorithm, **settings)
    if start is not None and "start" in method.settings():  # a user's own setting comes first
        method, start = method.with_settings(start=start), None
    if device is not None and "device" in method.settings():
        method, device = method.with_settings(device=device), None
    require_device(device := "auto" if device is None else device)
    cell = Cell(problem, method, budget, checked_starts(problem, start), device)
    cell.check()
    refuse_weightless(problem)
    folder = None if out is None else Path(out)
    with holding(folder):
        (job,) = open_jobs([cell], range(seed, seed + seeds), folder, to_stderr)
        say_what_is_kept([job], to_stderr)
        for update in job.updates(progress):
            job.record(update)
        progress(1.0)
        result = job.result
        assert result is not None
        if evidence:
            found = gather_evidence(problem, result.best.x, result.best.feasible)
            result = dataclasses.replace(result, evidence=found)
        if folder:
            result.write(folder)
    return result


def refuse_weightless(problem: Problem) -> None:
    """With no density every design weighs nothing, so none is the lightest."""
    if isinstance(problem, TrussProblem) and not np.any(problem.density):
        raise InputError(
            f"{problem.name} has no weight to minimise, as no member has a density; give its "
            "material one, such as '7850 kg/m3', or 1 to minimise the volume"
        )


def checked_count(name: str, value: Any, least: int, most: int = LARGEST_COUNT) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise InputError(f"{name} must be from {least} to {most:,}, not {value}")
    return int(value)
