"""What needs processes of its own: start-up, peak memory, and a second core."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import Contestant, figure, print_header, print_row, race, ratio

MAIN_JOB = "optimize twenty-five-bar --algorithm hybrid-bb-bc --seeds 20 --budget 5000"
_PRELUDE = f"""
import sys; sys.path[:0] = {[str(Path(__file__).parents[1] / name) for name in ("speed", "auto")]}
import jaxtruss as jt; jt.setup()
"""
_MEMORY_JOBS = {
    "20 seeds × 50 designs of the shell": (
        "jt.optimize(jt.load('double-layer-shell'), 'pso', seeds=20, budget=100, evidence=False)"
    ),
    "one `evaluate` of 1,000 shells": (
        "import jax; p = jt.load('double-layer-shell'); "
        "jax.block_until_ready(jax.vmap(p.evaluate)(jax.numpy.tile(p.upper, (1000, 1))))"
    ),
    "analysing a grid of 70,688 bars": (
        "p = jt.load(jt.new_truss('grid', span=188, panels=94)); assert len(p.group_of) == 70688; "
        "jt.analyze(p, p.upper)"
    ),
}
_SCALING_JOBS = {
    "`pso`, 32 seeds, seventy-two-bar-1": "'seventy-two-bar-1'), 'pso', 32, 50_000",
    "`pso`, one seed of 2,000 particles, two-hundred-bar": (
        "'two-hundred-bar'), 'pso', 1, 200_000, population=2000"
    ),
}


def _python(*arguments: str, **environment: str) -> None:
    # Users have bytecode, so it is allowed even where this shell forbids it.
    settings = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    subprocess.run([sys.executable, *arguments], env=settings, check=True, capture_output=True)


def start_up(quick: bool) -> None:
    def command(line: str, **environment: str) -> None:
        _python("-m", "jaxtruss", *line.split(), **environment)

    def cold() -> None:
        with tempfile.TemporaryDirectory() as empty:
            command(MAIN_JOB, JAXTRUSS_CACHE=empty)

    jobs = {
        '`python -c "import jax"`': lambda: _python("-c", "import jax"),
        "`jaxtruss --help`": lambda: command("--help"),
        "`jaxtruss list`": lambda: command("list"),
        "the main job, warm caches": lambda: command(MAIN_JOB),
        "the main job, empty caches": cold,
    }
    contestants = {
        name: Contestant(job, 1) for name, job in list(jobs.items())[: 2 if quick else None]
    }
    seconds = race(contestants, 1 if quick else 3)
    print_header("Start to finish", "command", "seconds", "as long as importing JAX")
    for name, times in seconds.items():
        print_row(
            [name, figure(sorted(times)[len(times) // 2]), ratio(times, seconds[next(iter(jobs))])]
        )


def memory(quick: bool) -> None:
    print_header("Peak memory of a whole process", "job", "GiB", "seconds")
    for name, job in list(_MEMORY_JOBS.items())[: 0 if quick else None]:
        started = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-c", _PRELUDE + job])
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"{name} failed")
        size = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print_row([name, figure(size / 2**30), figure(time.perf_counter() - started)])


def cores(quick: bool) -> None:
    if quick or not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2:
        return
    print_header("Two cores against one", "run", "speed-up")
    for name, job in _SCALING_JOBS.items():
        seconds: dict[int, list[float]] = {1: [], 2: []}
        for count in (1, 2) * 3:
            script = (
                f"import os; os.sched_setaffinity(0, {sorted(os.sched_getaffinity(0))[:count]})"
            )
            script += f"{_PRELUDE}from runs import ours; from timing import race; "
            script += f"print(min(race({{'': ours(jt.load({job})}}, 2)['']))"
            seconds[count].append(float(subprocess.check_output([sys.executable, "-c", script])))
        print_row([name, ratio(seconds[1], seconds[2])])
