"""`doctor`: what this machine has, and whether each of its solve paths is right, and how fast."""

import json
import os
import platform
import shutil
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxtruss.analysis.blocked import BlockedSolver
from jaxtruss.analysis.compiler import load_kernel
from jaxtruss.analysis.frontal import FrontalSolver
from jaxtruss.analysis.native import NativeSolver
from jaxtruss.analysis.toolchain import KernelUnavailable, compilers
from jaxtruss.compiling import compiled
from jaxtruss.devices import cpus, using
from jaxtruss.files import cache_folder
from jaxtruss.io.problems.truss_file import read_truss
from jaxtruss.problems.problem import Problem
from jaxtruss.run.table import Table
from jaxtruss.runtime import require_float64
from jaxtruss.trusses.problem import TrussProblem
from jaxtruss.version import __version__

_STORED = Path(__file__).with_suffix(".json")
_TOLERANCE = 1e-8  # of the allowable stress
_DESIGNS_ON_A_CPU, _DESIGNS_ELSEWHERE = 100, 4096
_SECONDS_OF_TIMING = 0.2
_SETTINGS = (
    "JAXTRUSS_BACKEND",
    "JAXTRUSS_CXXFLAGS",
    "CXX",
    "JAX_PLATFORMS",
    "CUDA_VISIBLE_DEVICES",
    "XLA_FLAGS",
)


@dataclass(frozen=True)
class Trial:
    """One solve path on one kind of device."""

    name: str
    device: str
    agrees: bool
    error: float | None = None  # the largest, as a share of the allowable stress
    designs: int | None = None  # in the batch
    first_call_seconds: float | None = None  # which compiles, unless the cache has the program
    analyses_per_second: float | None = None
    failure: str | None = None  # what it raised


@dataclass(frozen=True, repr=False)
class Checkup:
    """What `doctor` found. It shows as tables."""

    system: str
    versions: dict[str, str]
    devices: dict[str, int]  # how many of each kind
    compiler: str | None
    cache: str
    cache_is_writable: bool
    settings: dict[str, str]  # the environment variables that bear on the solve
    paths: list[Trial]
    unavailable: list[dict[str, str]]  # each with a `name`, and a `reason` that has the remedy

    @property
    def agrees(self) -> bool:
        return bool(self.paths) and all(path.agrees for path in self.paths)

    def document(self) -> dict[str, Any]:
        return {"agrees": self.agrees, **asdict(self)}

    def tables(self) -> list[Table]:
        unwritable = " (not writable, so each process compiles anew; set JAXTRUSS_CACHE)"
        facts = {
            "system": self.system,
            "versions": ", ".join(map(" ".join, self.versions.items())),
            "devices": ", ".join(f"{count} x {kind}" for kind, count in self.devices.items()),
            "compiler": self.compiler or "none",
            "cache": self.cache + ("" if self.cache_is_writable else unwritable),
            **self.settings,
        }
        columns = "path", "device", "agrees", "error", "first call, s", "analyses/s"
        faults = [(f"{p.name} on {p.device}", _fault(p)) for p in self.paths if not p.agrees]
        tables = [
            Table("This machine", ("what", "found"), tuple(facts.items())),
            Table("The 200-bar truss against OpenSees", columns, tuple(map(_row, self.paths))),
            Table("Wrong here", ("path", "fault"), tuple(faults)),
            Table.of("Unavailable", self.unavailable),
        ]
        return [table for table in tables if table.rows]

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.tables()))

    def _repr_html_(self) -> str:
        return "\n".join(table.to_html() for table in self.tables())


def doctor() -> Checkup:
    """Run every solve path that this machine has against a stored answer, and time each.

    The answer is OpenSees's stresses for the 200-bar truss. A path that raises does not agree.
    """
    require_float64()
    devices, unavailable = _devices()
    kinds = {device.device_kind: device for device in reversed(devices)}
    solvers: dict[str, Any] = {"native": NativeSolver, "portable frontal": FrontalSolver}
    try:
        if "cpu" in kinds:
            load_kernel()
    except KernelUnavailable as error:
        unavailable.insert(0, {"name": "native", "reason": str(error)})
        del solvers["native"]
    plans = [(name, solver, kinds["cpu"]) for name, solver in solvers.items() if "cpu" in kinds]
    plans += [("portable blocked", BlockedSolver, device) for device in kinds.values()]
    stored = json.loads(_STORED.read_text(encoding="utf-8"))
    problem = TrussProblem.of(read_truss(stored["problem"]), backend="portable")
    packages = "jax", "jaxlib", "numpy", "scipy"
    return Checkup(
        system=platform.platform(),
        versions={"jaxtruss": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in packages},
        devices=dict(Counter(device.device_kind for device in devices)),
        compiler=_compiler(),
        cache=str(cache_folder()),
        cache_is_writable=os.access(cache_folder(), os.W_OK),
        settings={name: os.environ[name] for name in _SETTINGS if name in os.environ},
        paths=[_trial(problem, stored, *plan) for plan in plans],
        unavailable=unavailable,
    )


def _devices() -> tuple[list[Any], list[dict[str, str]]]:
    """All that JAX has, and what it lacks."""
    devices = jax.local_devices()
    if jax.default_backend() == "cpu":
        return devices, [{"name": "portable blocked on a GPU", "reason": _why_no_gpu()}]
    if cpus():
        return [*devices, *cpus()], []
    reason = "JAX has no CPU device; add cpu to JAX_PLATFORMS, or unset it"
    return devices, [{"name": n, "reason": reason} for n in ("native", "portable frontal")]


def _why_no_gpu() -> str:
    if not shutil.which("nvidia-smi"):
        return "JAX sees no GPU, and none is needed; in Colab, choose one under Runtime"
    if jax.config.values["jax_platforms"] == "cpu":
        return "JAX is held to the CPU; unset JAX_PLATFORMS"
    if platform.system() == "Windows":
        return "on Windows, JAX reaches a GPU only inside WSL2"
    return (
        "NVIDIA's driver is here, but JAX sees no GPU; see that nvidia-smi lists one, and run "
        f'pip install "jax[cuda12]=={jax.__version__}"'
    )


def _compiler() -> str | None:
    with suppress(KernelUnavailable):
        for compiler in compilers():
            return f"{compiler.name}: {compiler.version}"
    return None


def _trial(problem: TrussProblem, stored: Any, name: str, method: Any, device: Any) -> Trial:
    # Stresses vary as 1/scale, so each design of the batch has a known answer of its own.
    count = _DESIGNS_ON_A_CPU if device.platform == "cpu" else _DESIGNS_ELSEWHERE
    scales = np.linspace(1, 2, count)[:, None]
    designs = scales * np.asarray(problem.vector(stored["design"]))
    expected = np.abs(stored["stresses"]).ravel() / stored["allowable"] / scales - 1
    with using("cpu" if device.platform == "cpu" else "gpu"):
        program = compiled(_constraints, quick=False)
    try:
        solver = method.plan(problem.structure.ends, problem.structure.fixed)
        operands = jax.device_put((problem.replace(solver=solver), designs), device)
        times = [_seconds(program, operands)]
        while len(times) < 3 or sum(times[1:]) < _SECONDS_OF_TIMING:
            times.append(_seconds(program, operands))
        error = float(np.abs(np.asarray(program(*operands)) - expected).max())
    except Exception as failure:  # whatever a driver or a device raises is the finding
        line = f"{type(failure).__name__}: {failure}".partition("\n")[0]
        return Trial(name, device.device_kind, False, failure=line[:300])
    rate = count / float(np.median(times[1:]))
    return Trial(name, device.device_kind, error <= _TOLERANCE, error, count, times[0], rate)


def _constraints(problem: Problem, designs: Any) -> Any:
    return jax.vmap(problem.evaluate)(designs).constraints


def _seconds(program: Callable[..., Any], operands: Any) -> float:
    start = time.perf_counter()
    jax.block_until_ready(program(*operands))
    return time.perf_counter() - start


def _row(path: Trial) -> tuple[Any, ...]:
    seconds, rate = path.first_call_seconds, path.analyses_per_second
    error = None if path.error is None else f"{path.error:.0e}"
    figures = error, seconds and round(seconds, 2), rate and int(float(f"{rate:.3g}"))
    return path.name, path.device, "yes" if path.agrees else "NO", *figures


def _fault(path: Trial) -> str:
    remedy = {
        "native": "set CXX to another compiler, or JAXTRUSS_BACKEND=portable",
        "cpu": "unset XLA_FLAGS, or reinstall jax and jaxlib",
    }
    found = path.failure or "its stresses are not the stored ones"
    return f"{found}; {remedy.get(path.name) or remedy.get(path.device, 'set JAX_PLATFORMS=cpu')}"
