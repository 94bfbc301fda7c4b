"""What the tests of studies share: one small study, which compiles once, and made-up results."""

import subprocess
import sys
import time
from pathlib import Path
from typing import ClassVar

import jax

import jaxtruss as jt
from jaxtruss.operators.sampling import uniform_designs
from jaxtruss.run.results import History, Result, Run
from jaxtruss.studies.study_result import StudyResult

ROOT = Path(__file__).parents[2]
SMALL = {"problems": ["ten-bar-1"], "algorithms": ["pso"], "seeds": 3, "budget": 1500}
HOSTILE = ["<script>alert(1)</script>", "=1+1", "a_b%", r"_$\input{x}$ & [#] |~^"]


class RandomSearch(jt.Algorithm):
    name: ClassVar[str] = "random"
    population: int = 10

    def init(self, key, problem, ledger):
        return (), ledger

    def step(self, key, state, problem, ledger):
        return state, ledger.analyse(problem, uniform_designs(key, problem, self.population))[1]


class Shrunk(RandomSearch):
    """The same name and settings as its parent, but other code."""

    def step(self, key, state, problem, ledger):
        return state, ledger.analyse(problem, uniform_designs(key, problem, self.population) / 2)[1]


class Broken(RandomSearch):
    name: ClassVar[str] = "broken"

    def step(self, key, state, problem, ledger):
        raise RuntimeError("a fault in the user's step")


def sphere(centre=0.0):
    centre = jax.numpy.full(2, centre)
    return jt.function_problem(lambda x: ((x - centre) ** 2).sum(), [-1, -1], [1, 1], name="sphere")


def made_run(seed, *steps):
    """A run of 100 analyses from its history: (analysis, objective, violation) for each record."""
    _, objective, violation = steps[-1]
    history = History(*zip(*steps, strict=True))
    return Run(seed, {"x": 0.0}, objective, violation, violation == 0, 100, 0, (0.0,), history)


def made_result(runs, budget=100):
    """Each run is a history, or just its final objective. A negative one is a violation."""
    steps = [
        run if isinstance(run, list) else [(50, 0.5, -run) if run < 0 else (50, float(run), 0.0)]
        for run in runs
    ]
    runs = tuple(made_run(seed, *run) for seed, run in enumerate(steps))
    return Result("made", "made", {}, "portable", budget, 1e-6, "float64", runs, {}, None)


def made_study(table, **options):
    """`table` is {problem: {algorithm: runs, or why there are none}}."""
    cells = {
        (problem, algorithm): runs if isinstance(runs, str | Result) else made_result(runs)
        for problem, row in table.items()
        for algorithm, runs in row.items()
    }
    return StudyResult("Made up", cells, **options)


def start_command(*arguments, devices=2, prelude="", **options):
    """The command in a process of its own, saving after every step so that tests can be short."""
    script = (
        "import signal, jaxtruss as jt; from jaxtruss.run import cell, driver; "
        "from jaxtruss.studies import jobs; from jaxtruss.cli.main import main; "
        "driver._SECONDS_PER_CHUNK = jobs.SECONDS_BETWEEN_SAVES = cell._WORK_PER_SAVE = 0; "
        f"signal.signal(signal.SIGINT, signal.default_int_handler); jt.setup(devices={devices})\n"
        f"{prelude}\nmain()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=ROOT, **pipes, **options)


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
