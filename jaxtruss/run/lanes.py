"""Shares the seeds of a search on the host between this process and one for each other core."""

import atexit
import multiprocessing
import pickle
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

from jaxtruss.run.checkpoint import RunState
from jaxtruss.run.clock import working_time
from jaxtruss.run.host import HostDriver
from jaxtruss.run.results import Run

_OWN_SLICE, _OTHERS_SLICE = 0.05, 1.0
# Other processes take seconds to start, so they are called only for more work than this. Then they
# wait a while for the next call, as a study or a notebook makes many.
_WORTH_STARTING, _WORTH_SHARING, _IDLE_SECONDS = 3.0, 0.2, 60

_spare: list[tuple[Any, int, float]] = []  # a pool, its number of processes, and when it was left
atexit.register(_spare.clear)  # while the modules that a pool's end needs are still there


@lru_cache(maxsize=1)
def _driver(make: bytes) -> HostDriver:
    """In another process."""
    return pickle.loads(make)()


def _set_up(make: bytes) -> None:
    _driver(make)


def _timed(
    driver: HostDriver, seed: int, state: RunState | None, seconds: float
) -> tuple[int, Run | RunState, float]:
    began = working_time()
    return seed, driver.advance(seed, state, seconds), working_time() - began


def _advance(make: bytes, seed: int, state: RunState | None) -> tuple[int, Run | RunState, float]:
    return _timed(_driver(make), seed, state, _OTHERS_SLICE)


def _is_pool_waiting() -> bool:
    return any(time.monotonic() - left < _IDLE_SECONDS for *_, left in _spare)


def _answers(pool: Any) -> bool:
    """A process may have been killed while it waited, as by Ctrl-C in a notebook."""
    try:
        return pool.submit(bool, 1).result()
    except RuntimeError:
        return False


@contextmanager
def _pool(count: int, tasks: Collection[Future[Any]]) -> Iterator[Any]:
    """It is kept for the next call, unless it is left with unfinished `tasks`."""
    from loky import ProcessPoolExecutor

    pool: Any
    pool, size, _ = _spare.pop() if _spare else (None, 0, 0)
    if size < count or not _answers(pool):
        pool, size = ProcessPoolExecutor(count, timeout=_IDLE_SECONDS), count
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    if all(task.done() and not task.exception() for task in tasks):
        _spare.append((pool, size, time.monotonic()))
    else:
        pool.shutdown(kill_workers=True)


def slices(
    driver: HostDriver,
    make: Callable[[], HostDriver],
    seeds: Sequence[int],
    states: Mapping[int, RunState],
    cores: int,
    taken: dict[int, float] | None = None,
) -> Iterator[tuple[int, Run | RunState]]:
    """A seed and how it stands, after each slice of work. `make` gives another such `driver`.

    The seconds of each slice are added to its seed's in `taken`.
    """
    waiting = deque((seed, states.get(seed)) for seed in seeds)
    may_share = cores > 1 and not multiprocessing.current_process().daemon
    others: dict[Future[Any], bool] = {}  # whether it is a slice, and not just a process starting
    started, finished, pool, recipe = time.monotonic(), 0, None, b""
    with ExitStack() as stack:
        while waiting or any(others.values()):
            if waiting:
                outcomes = [_timed(driver, *waiting.popleft(), _OWN_SLICE)]
            else:
                outcomes = []
                wait(others, return_when=FIRST_COMPLETED)
            done = [future for future in others if future.done()]
            outcomes += [future.result() for future in done if others.pop(future)]
            for seed, outcome, seconds in outcomes:
                if taken is not None:
                    taken[seed] += seconds
                finished += isinstance(outcome, Run)
                if isinstance(outcome, RunState):
                    waiting.appendleft((seed, outcome))
            # One seed is kept for this process.
            for _ in range(min(len(done), len(waiting) - 1)):
                assert pool is not None
                others[pool.submit(_advance, recipe, *waiting[1])] = True
                del waiting[1]
            yield from (timed[:2] for timed in outcomes)

            each = (time.monotonic() - started) / (finished + 1)
            worth = _WORTH_SHARING if _is_pool_waiting() else _WORTH_STARTING
            if may_share and not pool and each * (len(waiting) - 1) > worth:
                from loky.backend.reduction import dumps

                count, recipe = min(cores, len(waiting)) - 1, bytes(dumps(make))
                pool = stack.enter_context(_pool(count, others))
                others |= {pool.submit(_set_up, recipe): False for _ in range(count)}
