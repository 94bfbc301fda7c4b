"""Runs seeds in waves of a fixed size, a compiled chunk at a time.

On a CPU a wave's shape depends on the problem and the algorithm, never on how many seeds there
are. So memory is bounded, one compiled program serves any number of seeds, and each run goes
through the same arithmetic whatever runs beside it.
"""

import time
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding

from jaxtruss.algorithms.base import Algorithm
from jaxtruss.algorithms.ledger import Ledger
from jaxtruss.compiling import compiled
from jaxtruss.devices import devices_in_use
from jaxtruss.errors import InputError
from jaxtruss.problems.functions.untraced import UntracedProblem, relaying_errors
from jaxtruss.problems.problem import Problem
from jaxtruss.pytree import take
from jaxtruss.run import loop
from jaxtruss.run.placement import seeds_per_device
from jaxtruss.run.precision import verifications, verified
from jaxtruss.run.results import History, Run

_SECONDS_PER_CHUNK = 0.25
_MOST_IDLE_STEPS = 100_000
_MOST_QUICK_SLOPES = 10_000


class Wave(NamedTuple):
    """The runs that advance together, as they stand between two chunks."""

    seeds: tuple[int, ...]
    carry: loop.Carry  # leaves are (slots, ...); slots past the seeds have no budget
    histories: tuple[History, ...]


def _is_brief(problem: Problem, algorithm: Algorithm) -> bool:
    """Whether steps are too small to repay a thorough compilation: one design, with few slopes."""
    if (algorithm.batch or 1) > 1:
        return False
    if isinstance(problem, UntracedProblem):  # counting its constraints would cost a call
        return True
    return problem.size * (problem.size + problem.constraint_count) <= _MOST_QUICK_SLOPES


class Driver:
    """Steps a cell after `Cell.check`. With no `budget`, the algorithm's default holds."""

    def __init__(
        self,
        problem: Problem,
        algorithm: Algorithm,
        budget: int | None,
        seeds: int,
        starts: np.ndarray | None = None,
    ) -> None:
        self.problem, self._starts = problem, starts
        self.open_ended = budget is None
        self.budget = algorithm.default_budget(problem) if budget is None else budget
        self.budget = max(self.budget - verifications(problem, starts), 1)
        self._name = algorithm.name
        quick = not problem.needs_thorough_compilation
        brief = quick and _is_brief(problem, algorithm)
        self._start = compiled(loop.start, quick=quick, static=(0,))
        self._advance = compiled(loop.advance, quick=brief, static=(0,))
        self._mesh = Mesh(np.array(devices_in_use()), ("seeds",))
        self.slots = self._mesh.size * seeds_per_device(problem, algorithm, seeds)
        typed = jax.tree.map(lambda setting: np.asarray(setting, problem.dtype), algorithm)
        self._operands = jax.device_put((problem, typed), NamedSharding(self._mesh, loop.SHARED))
        self._steps_per_chunk = 1

    def _call(self, program: Any, *arguments: Any) -> Any:
        with relaying_errors(self.problem):
            return jax.block_until_ready(program(self._mesh, *self._operands, *arguments))

    def start(self, seeds: Sequence[int], idle: Container[int] = ()) -> Wave:
        """A wave of at most `slots` seeds, after `init`. The `idle` ones get no budget."""
        spare, starts = (0, self.slots - len(seeds)), self._starts
        budgets = np.pad(
            np.array([self.budget * (seed not in idle) for seed in seeds], np.int32), spare
        )
        per_seed = (
            np.pad(np.array(seeds, np.uint32), spare),
            budgets,
            np.full(self.slots, self.open_ended),
            None if starts is None else np.array([starts] * self.slots, self.problem.dtype),
        )
        carry = self._call(self._start, *per_seed)
        records = [np.asarray(column)[:, None] for column in loop.record_of(carry.ledger)]
        return _recorded(Wave(tuple(seeds), carry, (History(),) * len(seeds)), records)

    def advance(self, wave: Wave) -> Wave:
        """Run one chunk. Its length follows the clock, and has no effect on the runs."""
        started = time.perf_counter()
        carry, steps = wave.carry, self._steps_per_chunk
        if isinstance(carry.steps, np.ndarray):  # from a checkpoint
            carry = jax.device_put(carry, NamedSharding(self._mesh, loop.SEEDS))
        carry, records = self._call(self._advance, carry, np.uint32(steps))
        wave = _recorded(wave._replace(carry=carry), jax.device_get(records))
        growth = min(_SECONDS_PER_CHUNK / (time.perf_counter() - started), 16)
        if growth < 1 or not self.finished(wave):
            self._steps_per_chunk = int(np.clip(steps * growth, 1, loop.MOST_STEPS_PER_CHUNK))
        if int(np.asarray(carry.steps).max()) > 10 * self.budget + _MOST_IDLE_STEPS:
            raise InputError(f"{self._name} keeps stepping without analysing; use ledger.analyse")
        return wave

    def finished(self, wave: Wave) -> bool:
        return self.share_done(wave) == 1

    def share_done(self, wave: Wave) -> float:
        ledger = wave.carry.ledger
        spent, budget = (np.asarray(a)[: len(wave.seeds)] for a in (ledger.analyses, ledger.budget))
        return float(np.mean(np.where(spent >= budget, 1, spent / self.budget)))

    def runs(self, wave: Wave) -> list[Run]:
        ledgers = jax.device_get(wave.carry.ledger)
        runs = [
            self._run(seed, take(ledgers, slot), history)
            for slot, (seed, history) in enumerate(zip(wave.seeds, wave.histories, strict=True))
        ]
        return verified(self.problem, runs, self._starts)

    def _run(self, seed: int, ledger: Ledger, history: History) -> Run:
        return Run(
            seed=seed,
            design=self.problem.design(ledger.best_x),
            objective=float(ledger.best.objective),
            violation=max(float(ledger.best.worst), 0.0),
            feasible=bool(ledger.best.feasible),
            analyses=int(ledger.analyses),
            gradients=int(ledger.gradients),
            x=tuple(ledger.best_x.tolist()),
            history=history,
        )


def _recorded(wave: Wave, records: Sequence[np.ndarray]) -> Wave:
    """Add the records that are new to each run's history."""
    histories = []
    for history, found_at, objective, worst in zip(wave.histories, *records, strict=False):
        new = np.diff(found_at, prepend=history.analyses[-1:] or 0) > 0
        columns = found_at[new], objective[new], np.maximum(worst[new], 0)
        histories.append(
            History(*(h + tuple(c.tolist()) for h, c in zip(history, columns, strict=True)))
        )
    return wave._replace(histories=tuple(histories))
