"""Where a cell runs, and how many of its seeds advance together there."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

from jaxtruss import devices
from jaxtruss.algorithms.base import Algorithm
from jaxtruss.analysis.batching import numbers_on_accelerator
from jaxtruss.problems.problem import Problem
from jaxtruss.run import loop

# On a CPU: seeds enough to fill the kernel's lanes and hide a step's overhead, and no more.
_FLOPS_PER_STEP = 6e6
_DESIGNS_PER_STEP = 200
_MOST_SEEDS_PER_CORE = 8
_DESIGNS_PER_ACCELERATOR = 2**16
# A step's launches hold a GPU for about a millisecond, in which a core does this much. An estimate.
_FLOPS_PER_CORE = 2e7


def quicker_device(problem: Problem, algorithm: Algorithm, seeds: int) -> str:
    """A GPU needs wide steps. A method with no batch waits on the host in each of its loops."""
    if devices.on_cpu() or not devices.cpus():
        return "cpu" if devices.on_cpu() else "gpu"
    work = seeds * (algorithm.batch or 0) * problem.flops
    is_wide = work > _FLOPS_PER_CORE * len(devices.cpus())
    return "gpu" if is_wide and not problem.prefers_cpu else "cpu"


def seeds_per_device(problem: Problem, algorithm: Algorithm, seeds: int) -> int:
    if not devices.on_cpu():
        wanted = -(-seeds // len(devices.devices_in_use()))
        fitting = numbers_on_accelerator() // numbers_per_seed(problem, algorithm)
        return max(min(wanted, fitting, _DESIGNS_PER_ACCELERATOR // (algorithm.batch or 1)), 1)
    if algorithm.batch is None:
        return 1
    designs = min(_DESIGNS_PER_STEP, _FLOPS_PER_STEP / problem.flops)
    return 2 ** int(np.log2(np.clip(designs / algorithm.batch, 1, _MOST_SEEDS_PER_CORE)))


def numbers_per_seed(problem: Problem, algorithm: Algorithm) -> int:
    """Roughly what a run holds at once: its state, old and new, and a few of its largest array."""
    start = partial(loop.start_run, problem, algorithm)
    carry = jax.eval_shape(start, np.uint32(0), np.int32(1), np.False_)
    step = jax.make_jaxpr(partial(loop.step_run, problem, algorithm))(carry)
    state = sum(leaf.size for leaf in jax.tree.leaves(carry)) + 3 * loop.MOST_STEPS_PER_CHUNK
    return 2 * state + 3 * max(_sizes(step.jaxpr), default=0)


def _sizes(program: Any) -> Iterator[int]:
    for equation in program.eqns:
        yield from (math.prod(getattr(result.aval, "shape", ())) for result in equation.outvars)
        for part in jax.tree.leaves(equation.params):
            if hasattr(inner := getattr(part, "jaxpr", part), "eqns"):
                yield from _sizes(inner)
