"""JAX's process-wide settings. Only `setup` changes them."""

import hashlib
import os
import platform
from contextlib import suppress
from functools import cache
from pathlib import Path

import jax

from jaxtruss.errors import InputError
from jaxtruss.files import cache_folder

# JAX reads the whole folder at each write, so a larger cache would slow every compilation.
_COMPILE_CACHE_BYTES = 2**28


def setup(*, devices: int | None = None) -> None:
    """Turn on float64, give each CPU core a JAX device, and keep compiled programs on disk.

    Call it before any other JAX operation, after which the number of devices is fixed. A device
    count or a compilation cache that you have already configured is left as it is.
    """
    jax.config.update("jax_enable_x64", True)
    configured = jax.config.values["jax_num_cpu_devices"] > 0 or (
        "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    )
    if devices or not configured:
        with suppress(RuntimeError):  # JAX has started: it runs on the devices that it has
            jax.config.update("jax_num_cpu_devices", devices or _cores())
    if not jax.config.values["jax_compilation_cache_dir"]:
        _use_compile_cache(cache_folder() / f"xla-{processor_key()}")


def _use_compile_cache(folder: Path) -> None:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if os.access(folder, os.W_OK):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.05)
        # A size limit also makes JAX lock the folder, which processes started together need.
        jax.config.update("jax_compilation_cache_max_size", _COMPILE_CACHE_BYTES)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def processor_key() -> str:
    """Tells CPUs apart, since the machines of a cluster often share one home folder."""
    description = platform.machine()
    try:
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        description += "".join(line for line in first if line.startswith(("flags", "Features")))
    except OSError:
        description += platform.node()
    return hashlib.sha256(description.encode()).hexdigest()[:12]


def require_float64() -> None:
    """Refuse to go on where JAX would silently round to float32."""
    if not jax.config.values["jax_enable_x64"]:
        raise InputError(
            "JAX is in float32, which loses a truss's accuracy: call jaxtruss.setup() first, "
            "or ask for it with dtype='float32'"
        )
