"""Compiles the C++ kernel on first use, against the installed jaxlib, and caches it per user.

A handler built for a newer jaxlib than the installed one breaks JAX's whole CPU backend, which is
why the wheel ships the source and no binary.
"""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import jax
import jaxlib

from jaxtruss.errors import InputError
from jaxtruss.files import cache_folder, replacing
from jaxtruss.runtime import processor_key

_SOURCES = Path(__file__).parent / "kernel"
_TARGETS = ("jaxtruss_check", "jaxtruss_factor", "jaxtruss_modes", "jaxtruss_substitute")
_FLAGS = "-std=c++17 -O2 -ffp-contract=fast -fno-math-errno -fno-strict-aliasing -shared -fPIC"
# GCC's tuning for AMD's cores makes the kernel 7% slower on them than this one does.
_X86_FLAGS = "-march=native -mtune=skylake"


class KernelUnavailable(Exception):
    """The kernel cannot be built or loaded here; the message says why."""


def _flags() -> list[str]:
    tuned = _X86_FLAGS if platform.machine().lower() in ("x86_64", "amd64") else ""
    return [*_FLAGS.split(), "-pthread", *shlex.split(os.environ.get("JAXTRUSS_CXXFLAGS", tuned))]


def library_name() -> str:
    """Changes with the source, the flags, jaxlib and the CPU."""
    sources = [path.read_text(encoding="utf-8") for path in sorted(_SOURCES.iterdir())]
    key = "\0".join([*sources, *_flags(), jaxlib.__version__, processor_key()])
    return f"kernel-{hashlib.sha256(key.encode()).hexdigest()[:16]}.so"


def _compiler() -> list[str]:
    named = [os.environ["CXX"]] if os.environ.get("CXX") else ["c++", "g++", "clang++"]
    for command in map(shlex.split, named):
        if command and shutil.which(command[0]):
            return command
    raise KernelUnavailable("no C++ compiler was found; install g++ or clang++, or set CXX")


def _build(library: Path) -> None:
    command = [*_compiler(), *_flags(), f"-I{jax.ffi.include_dir()}", str(_SOURCES / "kernel.cc")]
    with replacing(library) as draft:
        done = subprocess.run([*command, "-o", draft], capture_output=True, errors="replace")
        if done.returncode:
            reason = next((line for line in done.stderr.splitlines() if "error" in line), "")
            raise KernelUnavailable(f"{command[0]} could not compile it. {reason[-200:]}".strip())


def _open(library: Path) -> ctypes.CDLL:
    # Mapping a library that was cut short would crash the process, so its digest is kept beside it.
    receipt = library.with_suffix(".sha256")
    try:
        if receipt.read_bytes() == hashlib.sha256(library.read_bytes()).digest():
            return ctypes.CDLL(str(library))
    except OSError:
        pass
    _build(library)
    with replacing(receipt) as draft:
        draft.write_bytes(hashlib.sha256(library.read_bytes()).digest())
    return ctypes.CDLL(str(library))


@cache
def load_kernel() -> None:
    """Register the kernel with JAX, compiling it if the cache lacks it."""
    try:
        library = _open(cache_folder() / library_name())
    except (InputError, OSError):  # a cache that cannot be written, or cannot hold code
        try:
            with tempfile.TemporaryDirectory() as folder:
                library = _open(Path(folder) / library_name())
        except (InputError, OSError) as error:
            raise KernelUnavailable(str(error)) from error
    for target in _TARGETS:
        jax.ffi.register_ffi_target(target, jax.ffi.pycapsule(library[target]), platform="cpu")
