"""Which kind of device work goes to. Where JAX has only a CPU, nothing here has any effect."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import jax

from jaxtruss.errors import InputError, unknown

DEVICES = ("auto", "cpu", "gpu")


def on_cpu() -> bool:
    """Whether work goes to the CPU here, as it does inside `jax.default_device` of one."""
    config: Any = jax.config
    chosen = config.jax_default_device or jax.default_backend()
    return getattr(chosen, "platform", chosen) == "cpu"


def has_accelerator() -> bool:
    return jax.default_backend() != "cpu"


def cpus() -> list[Any]:
    """None at all where `JAX_PLATFORMS` leaves the CPU out."""
    try:
        return jax.local_devices(backend="cpu")
    except RuntimeError:
        return []


def devices_in_use() -> list[Any]:
    return cpus() if on_cpu() else jax.local_devices()


def using(device: str) -> AbstractContextManager[Any]:
    """Send work to the "cpu" or the "gpu" for the length of a block."""
    if (device == "cpu") == on_cpu():
        return nullcontext()
    return jax.default_device(cpus()[0] if device == "cpu" else jax.default_backend())


def require_device(device: Any) -> None:
    if not isinstance(device, str) or device not in DEVICES:
        raise InputError(unknown("device", str(device), DEVICES))
    if device == "gpu" and not has_accelerator():
        raise InputError("device: JAX sees no GPU; jaxtruss doctor says why. Choose cpu or auto")
    if device == "cpu" and not cpus():
        raise InputError("device: JAX has no CPU device; add cpu to JAX_PLATFORMS, or unset it")
