"""Compiles the C++ kernel on first use, against the installed jaxlib, and caches it per user.

A handler built for a newer jaxlib than the installed one breaks JAX's whole CPU backend, which is
why the wheel ships the source and no binary.
"""

import ctypes
import hashlib
import logging
import os
import platform
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import jax
import jaxlib

from jaxtruss.analysis import toolchain
from jaxtruss.analysis.toolchain import KernelUnavailable as KernelUnavailable
from jaxtruss.errors import InputError
from jaxtruss.files import cache_folder, write_atomically
from jaxtruss.runtime import processor_key

_SOURCES = Path(__file__).parent / "kernel"
_TARGETS = [f"jaxtruss_{name}" for name in ("check", "factor", "modes", "slopes", "substitute")]


def library_name() -> str:
    """Changes with the source, the flags, `CXX`, jaxlib, the system and the CPU."""
    files = [*sorted(_SOURCES.iterdir()), Path(toolchain.__file__)]
    sources = [path.read_text(encoding="utf-8") for path in files]
    chosen = os.environ.get("CXX", ""), os.environ.get("JAXTRUSS_CXXFLAGS")
    key = repr((sources, chosen, jaxlib.__version__, platform.system(), processor_key()))
    suffix = {"Windows": "dll", "Darwin": "dylib"}.get(platform.system(), "so")
    return f"kernel-{hashlib.sha256(key.encode()).hexdigest()[:16]}.{suffix}"


@cache
def load_kernel() -> ctypes.CDLL:
    """Register the kernel with JAX, compiling it if the cache lacks it."""
    try:
        library = _open(cache_folder() / library_name())
    except OSError as error:
        raise KernelUnavailable(f"the kernel could not be loaded: {error}") from error
    for target in _TARGETS:
        jax.ffi.register_ffi_target(target, jax.ffi.pycapsule(library[target]), platform="cpu")
    return library


def _open(library: Path) -> ctypes.CDLL:
    if _forbids_code(library.parent) and _forbids_code(Path(tempfile.gettempdir())):
        raise KernelUnavailable(
            f"neither {library.parent} nor {tempfile.gettempdir()} may hold code that runs; set "
            "JAXTRUSS_CACHE to a folder on a disk that is not mounted noexec"
        )
    # Mapping a library that was cut short would crash the process, so its digest is kept beside it.
    receipt = library.with_suffix(".sha256")
    with suppress(OSError):  # it is missing, or was built against another machine's C++ library
        code = library.read_bytes()
        if receipt.read_bytes() == hashlib.sha256(code).digest():
            return _load(library, code)
    code = _build(library.name)
    try:
        write_atomically(library, code)
        write_atomically(receipt, hashlib.sha256(code).digest())
    except InputError:  # the cache is read-only, or on Windows another process has the file open
        return _load_copy(library.name, code)
    return _load(library, code)


def _load(library: Path, code: bytes) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(library.absolute()))
    except OSError:  # its disk may be mounted noexec
        return _load_copy(library.name, code)


def _load_copy(name: str, code: bytes) -> ctypes.CDLL:
    # Windows will not delete a library that is loaded.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (copy := Path(folder) / name).write_bytes(code)
        return ctypes.CDLL(str(copy))


def _forbids_code(folder: Path) -> bool:
    if not hasattr(os, "ST_NOEXEC"):
        return False
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return bool(os.statvfs(existing).f_flag & os.ST_NOEXEC)


def _build(name: str) -> bytes:
    """With the first compiler that can. Windows' linkers leave other files beside the library."""
    failures = []
    for compiler in toolchain.compilers():
        if compiler.is_zig:
            logging.getLogger("jaxtruss").warning(
                "Compiling the kernel with zig, whose first build takes a minute or two"
            )
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            built = Path(folder) / name
            files = [f"-I{jax.ffi.include_dir()}", str(_SOURCES / "kernel.cc"), "-o", str(built)]
            done = toolchain.run([*compiler.command, *compiler.flags(), *files])
            if not done.returncode and built.exists():
                return built.read_bytes()
        lines = done.stderr.splitlines() or [f"exit status {done.returncode}"]
        reason = next((line for line in lines if "error" in line), lines[-1])
        failures.append(f"{compiler.name} could not compile it ({reason[-200:]})")
    reason = failures[0] if failures else "no C++ compiler was found"
    if os.environ.get("CXX"):
        raise KernelUnavailable(f"{reason}; correct CXX or unset it")
    raise KernelUnavailable(f"{reason}; {toolchain.REMEDY}")
