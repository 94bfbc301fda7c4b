"""`jit` with the options that suit our programs on a CPU, where this jaxlib has them."""

import os
from collections.abc import Callable
from functools import cache
from typing import Any

import jax

from jaxtruss.devices import on_cpu

# Each core has seeds of its own, so handing small loops to other threads or to the YNNPACK library
# would only cost time.
_CPU_OPTIONS = {
    "xla_cpu_parallel_codegen_split_count": 4,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_prefer_vector_width": 512,
}
# XLA's older code generator compiles in half the time, but its scatters and its updates in place
# are slow.
_QUICK_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 1}


def compiled(function: Callable[..., Any], *, quick: bool, static: tuple[int, ...] = ()) -> Any:
    """For the device in use. `quick` is for a program that takes longer to compile than to run."""
    return _compiled(function, quick, static, on_cpu())


@cache
def _compiled(function: Callable[..., Any], quick: bool, static: tuple[int, ...], cpu: bool) -> Any:
    return jitted(function, quick=quick, static=static)


def jitted(function: Callable[..., Any], *, quick: bool, static: tuple[int, ...] = ()) -> Any:
    """`compiled`, for a function that is not to be kept alive."""
    options = _options(quick) if on_cpu() else {}
    return jax.jit(function, static_argnums=static, compiler_options=options)


@cache
def _options(quick: bool) -> dict[str, Any]:
    wanted = _CPU_OPTIONS | (_QUICK_OPTIONS if quick else {})
    # An option would override the flag of that name, which is the user's choice.
    flags = {flag.partition("=")[0] for flag in os.environ.get("XLA_FLAGS", "").split()}
    wanted = {name: value for name, value in wanted.items() if f"--{name}" not in flags}
    if _accepts(wanted):
        return wanted
    return {name: value for name, value in wanted.items() if _accepts({name: value})}


def _accepts(options: dict[str, Any]) -> bool:
    try:
        jax.jit(lambda: None).lower().compile(options)
    except jax.errors.JaxRuntimeError:
        return False
    return True
