"""A cell: one algorithm on one problem at one budget, run so that it can stop and go on."""

import dataclasses
import json
import math
import platform
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jaxlib
import numpy as np

from jaxtruss.algorithms.base import Algorithm
from jaxtruss.devices import cpus, devices_in_use, has_accelerator, require_device, using
from jaxtruss.errors import InputError
from jaxtruss.problems.functions.untraced import UntracedProblem
from jaxtruss.problems.problem import Problem
from jaxtruss.run.checkpoint import RunState, states_of, wave_for, with_states
from jaxtruss.run.clock import charged
from jaxtruss.run.driver import Driver
from jaxtruss.run.host import HostDriver
from jaxtruss.run.lanes import slices
from jaxtruss.run.own_steps import refuse_frozen_draws
from jaxtruss.run.placement import quicker_device
from jaxtruss.run.precision import verifications, verified
from jaxtruss.run.results import Result, Run, stated
from jaxtruss.version import __version__

# However slow the disk, saving takes at most a twentieth of the time.
_WORK_PER_SAVE = 20


class Update(NamedTuple):
    """What has been done since the last update."""

    finished: Result | None
    states: dict[int, RunState]  # by seed, of the runs that are under way


_Work = tuple[list[Run], dict[int, RunState]]  # finished, and paused


def _next_save(seconds: float, began_saving: float) -> float:
    saved = time.monotonic()
    return saved + max(seconds, _WORK_PER_SAVE * (saved - began_saving))


@dataclass(frozen=True, eq=False)
class Cell:
    problem: Problem
    algorithm: Algorithm
    budget: int | None
    starts: np.ndarray | None = None  # (starts, variables) within the bounds
    device: str = "auto"

    def check(self) -> None:
        """Raise `InputError`, with nothing compiled, for a cell that cannot work."""
        if self.problem.size == 0:
            raise InputError(f"{self.problem.name} has nothing to optimise; give some area a range")
        self.problem.check_bounds()
        budget = self.budget or self.algorithm.default_budget(self.problem)
        self.algorithm.check(self.problem, budget)
        if self.starts is not None:
            least = len(self.starts) + verifications(self.problem, self.starts)
            if budget < least:
                raise InputError(
                    f"a budget of {budget} is below the {least} analyses that the starts take; "
                    "raise it, or give fewer starts"
                )
        refuse_frozen_draws(self.problem, self.algorithm)

    @property
    def untraced_code(self) -> dict[str, Any]:
        """A user's code that runs in Python, by the part of the cell that holds it."""
        code = {"algorithm": self.algorithm.untraced_code}
        if isinstance(self.problem, UntracedProblem):
            code["problem"] = self.problem.function, self.problem.limits
        return {part: found for part, found in code.items() if found is not None}

    def advance(
        self,
        seeds: Sequence[int],
        states: Mapping[int, RunState],
        seconds: float,
        progress: Callable[[float], None] = lambda runs: None,
    ) -> Iterator[Update]:
        """Run `seeds`, each from its state if it has one, with an update every `seconds` or so.

        `progress` hears how many runs' worth of work is done.
        """
        device, cell = self._placed(len(seeds))
        with closing(cell._updates(seeds, states, seconds, progress)) as updates:
            while True:
                with using(device):  # not across a yield, where it would hold for the caller too
                    update = next(updates, None)
                if update is None:
                    return
                yield update

    def _placed(self, seeds: int) -> tuple[str, "Cell"]:
        """The kind of device to run on, and the cell as planned for it."""
        require_device(device := self.device)
        search = has_accelerator() and self.algorithm.host_search(self.problem)
        if search and not search.analyst.compiles:
            return "cpu" if cpus() else "gpu", self
        if device == "auto":
            device = quicker_device(self.problem, self.algorithm, 0 if search else seeds)
        with using(device):
            return device, dataclasses.replace(self, problem=self.problem.planned_here())

    def _updates(
        self,
        seeds: Sequence[int],
        states: Mapping[int, RunState],
        seconds: float,
        progress: Callable[[float], None],
    ) -> Generator[Update, None, None]:
        taken = defaultdict(float, {seed: state.seconds for seed, state in states.items()})
        on_host = self.algorithm.host_search(self.problem)
        advance = self._advance_on_host if on_host else self._advance_in_waves
        for runs, paused in advance(seeds, states, seconds, progress, taken):
            known = {run.seed: taken[run.seed] for run in runs if math.isfinite(taken[run.seed])}
            yield Update(
                dataclasses.replace(self.result(runs), seconds=known) if runs else None,
                {seed: state._replace(seconds=taken[seed]) for seed, state in paused.items()},
            )

    def _advance_in_waves(
        self,
        seeds: Sequence[int],
        states: Mapping[int, RunState],
        seconds: float,
        progress: Callable[[float], None],
        taken: dict[int, float],
    ) -> Iterator[_Work]:
        driver = Driver(self.problem, self.algorithm, self.budget, len(seeds), self.starts)
        runs: list[Run] = []
        due = time.monotonic() + seconds
        for first in range(0, len(seeds), driver.slots):
            together = seeds[first : first + driver.slots]
            with charged(taken, together):
                wave = with_states(wave_for(driver, together, states), states)
            done = False
            while not done:
                if not driver.finished(wave):
                    with charged(taken, together):
                        wave = driver.advance(wave)
                progress(first + driver.share_done(wave) * len(wave.seeds))
                if done := driver.finished(wave):
                    runs += driver.runs(wave)
                now = time.monotonic()
                if now >= due or (done and first + driver.slots >= len(seeds)):
                    yield runs, {} if done else states_of(wave)
                    runs, due = [], _next_save(seconds, now)

    def _host_driver(self) -> HostDriver:
        search = self.algorithm.host_search(self.problem)
        assert search is not None
        budget = self.budget or self.algorithm.default_budget(self.problem)
        budget = max(budget - verifications(self.problem, self.starts), 1)
        return HostDriver(search, budget, self.budget is None, self.starts)

    def _advance_on_host(
        self,
        seeds: Sequence[int],
        states: Mapping[int, RunState],
        seconds: float,
        progress: Callable[[float], None],
        taken: dict[int, float],
    ) -> Iterator[_Work]:
        driver = self._host_driver()
        cores = 1 if driver.search.analyst.compiles else len(cpus())
        runs: list[Run] = []
        paused: dict[int, RunState] = {}
        finished, due = 0, time.monotonic() + seconds
        for seed, outcome in slices(driver, self._host_driver, seeds, states, cores, taken):
            if isinstance(outcome, Run):
                runs += verified(self.problem, [outcome], self.starts)
                finished += 1
                paused.pop(seed, None)
            else:
                paused[seed] = outcome
            progress(finished + sum(map(driver.share_done, paused.values())))
            if (now := time.monotonic()) >= due or finished == len(seeds):
                runs.sort(key=lambda run: run.seed)
                yield runs, dict(paused)
                runs, due = [], _next_save(seconds, now)

    def result(self, runs: Iterable[Run]) -> Result:
        """The runs, with a record of what made them."""
        problem = self.problem
        return Result(
            problem=problem.name,
            algorithm=self.algorithm.name,
            settings=json.loads(json.dumps(self.algorithm.settings(), default=stated)),
            backend=problem.backend,
            budget=self.budget,
            tolerance=float(problem.tolerance),
            precision=str(problem.dtype),
            runs=tuple(runs),
            versions={
                "jaxtruss": __version__,
                "jax": jax.__version__,
                "jaxlib": jaxlib.__version__,
                "numpy": np.__version__,
                "python": platform.python_version(),
                "device": devices_in_use()[0].device_kind,
            },
            truss=None if problem.is_altered else problem.document(),
            starts=[] if self.starts is None else list(map(problem.design, self.starts)),
        )
