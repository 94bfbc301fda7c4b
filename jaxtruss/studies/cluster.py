"""Cells on a Dask cluster.

A task works for a while, then hands back its finished runs and the state of the rest, which are
shared with any worker that is idle by then. The client alone writes files, so workers need no
shared disk, and a lost one costs a single task's work.
"""

import inspect
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from jaxtruss.errors import InputError, import_extra
from jaxtruss.problems.problem import Problem
from jaxtruss.run.cell import Cell, Update
from jaxtruss.run.checkpoint import RunState
from jaxtruss.run.programs import forget_old_programs
from jaxtruss.runtime import setup
from jaxtruss.studies.cell_folder import Notify
from jaxtruss.studies.fingerprint import fingerprints, modules_of
from jaxtruss.studies.jobs import Job, describe_error
from jaxtruss.studies.own_files import OwnFiles, Sources
from jaxtruss.studies.signature import code_in, is_own, source_of
from jaxtruss.studies.sources import hashed
from jaxtruss.studies.stored_truss import truss_problem
from jaxtruss.trusses.problem import TrussProblem
from jaxtruss.version import __version__

SECONDS_PER_TASK = 30.0
_SECONDS_AT_FIRST = 2.0
_SECONDS_TO_CONNECT = 10
# A worker's threads share its imports, and the global generators that Python code may draw from.
_UNPACKING, _IN_PYTHON = threading.Lock(), threading.Lock()


def run_on_cluster(
    jobs: Sequence[Job],
    scheduler: Any,
    progress: Callable[[float], None],
    notify: Notify,
    sources: Sources = (),
) -> None:
    """`scheduler` is an address, or a Dask client or cluster."""
    distributed = import_extra("distributed", "dask")
    parcels = {job: _parcel(job.cell, sources) for job in jobs}
    left = {job: len(job.missing) for job in jobs}
    total = sum(left.values())
    with _connected(distributed, scheduler) as client:
        if not (workers := len(client.nthreads())):
            notify("The scheduler has no worker yet; the study starts when one joins")
        tasks: dict[Any, tuple[Job, list[int]]] = {}
        arrivals = distributed.as_completed(loop=client.loop)

        began: float | None = None  # when the first task came back

        def submit(job: Job, seeds: list[int], shares: int, priority: int) -> None:
            # Tasks lengthen as a study goes on, so a new worker waits for a small share of it.
            age = 0 if began is None else time.monotonic() - began
            seconds = min(_SECONDS_AT_FIRST + age / 4, SECONDS_PER_TASK)
            for share in np.array_split(seeds, np.clip(shares, 1, len(seeds))):
                some = share.tolist()
                states = {seed: job.states[seed] for seed in some if seed in job.states}
                work = pickle.dumps((parcels[job], some, states, seconds))
                future = client.submit(_work, __version__, work, pure=False, priority=priority)
                tasks[future] = job, some
                arrivals.add(future)

        try:
            for job in jobs:  # with fewer cells than workers, the seeds are shared out too
                submit(job, job.missing, workers // len(jobs), 0)
            for future in arrivals:
                job, seeds = tasks.pop(future)
                began = began or time.monotonic()
                if update := _update_of(future, job, client):
                    job.record(update)
                    if rest := sorted(set(seeds) & set(job.missing)):
                        submit(job, rest, _workers(client) - len(tasks), 1)
                left[job] = 0 if job.error else len(job.missing)
                progress(1 - sum(left.values()) / total)
        finally:
            for future in tasks:
                future.release()


def _workers(client: Any) -> int:
    try:
        return len(client.nthreads())
    except OSError:  # the next task tells of a lost scheduler
        return 0


def _update_of(future: Any, job: Job, client: Any) -> Update | None:
    try:
        return pickle.loads(future.result())
    except (Exception, CancelledError) as error:
        if future.cancelled() or client.status != "running":
            raise InputError(
                "lost the Dask scheduler; finished runs are saved, so start it again and repeat "
                "the command"
            ) from None
        job.error = describe_error(error, job.cell)
        return None


@contextmanager
def _connected(distributed: Any, scheduler: Any) -> Iterator[Any]:
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    try:
        if not scheduler:  # Dask would start a cluster of its own, open to the network
            raise ValueError("the address is empty")
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler!r} ({error}); give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786"
        ) from None
    with client:
        yield client


def _parcel(cell: Cell, sources: Sources = ()) -> bytes:
    """A truss travels as its document, since each worker plans the solve for its own hardware."""
    if not source_of(cell):
        raise InputError("jaxtruss was edited after this process loaded it; restart the process")
    for own in _own_classes(cell):
        if own.__module__ == "__main__" or "<locals>" in own.__qualname__:
            raise InputError(
                f"workers cannot import {own.__name__}; define it at the top of a module that is "
                "installed on each of them"
            )
    problem: Any = cell.problem
    if isinstance(problem, TrussProblem):
        if problem.changes.keys() - {"tolerance"}:
            raise InputError("workers load a truss from its file; change that, and not by replace")
        problem = problem.truss.document(), float(problem.tolerance), str(problem.dtype)
    with _packing(cell, sources) as pack:
        rest = pack((cell.algorithm, cell.budget, cell.starts, cell.device, _code(cell)))
        return pickle.dumps((sources, pack(problem), rest))


@contextmanager
def _packing(cell: Cell, sources: Sources) -> Iterator[Callable[[Any], bytes]]:
    """Python code travels whole, unless it is installed or its file travels."""
    cloudpickle = import_extra("cloudpickle", "dask")
    homes = {name for name in modules_of(cell) if name in sys.modules} - {*dict(sources)}
    homes -= {own.__module__ for own in _own_classes(cell)}
    with ExitStack() as stack:
        for name in homes - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            yield cloudpickle.dumps
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"cannot send {cell.algorithm.name} on {cell.problem.name} to workers: {error}; "
                "open such things inside the function"
            ) from error


def _own_classes(cell: Cell) -> list[type]:
    return [code for code in code_in(cell.algorithm) if isinstance(code, type) and is_own(code)]


def _code(cell: Cell) -> list[Any]:
    return [source_of(cell), fingerprints(cell), *map(_module_hash, _own_classes(cell))]


@cache  # a worker keeps running the class that it imported, whatever becomes of the file
def _module_hash(own: type) -> str | None:
    with suppress(OSError, TypeError):  # installed without its source
        if not isinstance((module := sys.modules[own.__module__]).__loader__, OwnFiles):
            return hashed(inspect.getsource(module))
    return None


_files = lru_cache(maxsize=1)(OwnFiles)


@lru_cache(maxsize=8)
def _problem(parcel: bytes, files: OwnFiles) -> Problem:
    problem = pickle.loads(parcel)
    return problem if isinstance(problem, Problem) else truss_problem(*problem)


def _work(version: str, work: bytes) -> bytes:
    """Runs on a worker. The work is unpacked only after `setup`, since that may start JAX."""
    if version != __version__:
        raise InputError(f"a worker has jaxtruss {__version__}; install {version} on it")
    setup()
    states: dict[int, RunState]
    parcel, seeds, states, seconds = pickle.loads(work)
    sources, problem, rest = pickle.loads(parcel)
    with _UNPACKING, (files := _files(sources)).importable():
        algorithm, budget, starts, device, code = pickle.loads(rest)
        cell = Cell(_problem(problem, files), algorithm, budget, starts, device)
    if code != _code(cell):
        raise InputError("a worker has other code; install your copy on it, and restart it")
    forget_old_programs(cell)
    with _IN_PYTHON if cell.untraced_code else nullcontext():
        return pickle.dumps(next(cell.advance(seeds, states, seconds)))
