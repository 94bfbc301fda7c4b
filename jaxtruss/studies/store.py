"""Finds each cell the folder whose runs today's code would make, or else a new one."""

import json
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from pathlib import Path

import jax

from jaxtruss.run.cell import Cell
from jaxtruss.run.programs import forget_old_programs
from jaxtruss.studies.cell_folder import CellFolder, Notify, definition_of
from jaxtruss.studies.jobs import CELLS, Job, describe_error, slug
from jaxtruss.studies.replay import Replay
from jaxtruss.studies.signature import signature
from jaxtruss.studies.sources import hashed


def open_jobs(
    cells: Sequence[Cell], seeds: range, out: Path | None, notify: Notify, *, guarded: bool = False
) -> list[Job]:
    """A job for each cell; equal cells share one. If `guarded`, an error ends only its job."""
    if out is None:
        return [Job(cell, seeds) for cell in cells]
    signatures = [signature(cell) for cell in cells]
    if own := frozenset[str]().union(*(found.own for found in signatures)):
        _forget_programs_unless_of(own)
    folders = [CellFolder(p, notify) for p in sorted((out / CELLS).iterdir()) if p.is_dir()]
    signed = {known: folder for folder in folders for known in folder.signatures}
    free = {folder.path: folder for folder in folders}
    jobs = {s.whole: Job(cell, seeds, s.whole) for cell, s in zip(cells, signatures, strict=True)}
    for job in jobs.values():
        if job.signature in signed and signed[job.signature].path in free:
            job.take(free.pop(signed[job.signature].path))
    names = {folder.path.name for folder in folders}
    for job in (job for job in jobs.values() if not job.folder):
        cell, definition = job.cell, definition_of(job.cell)
        stem = f"{slug(cell.problem.name)}_{slug(cell.algorithm.name)}_"
        namesakes = (folder for path, folder in free.items() if path.name.startswith(stem))
        earlier = [folder for folder in namesakes if folder.may_hold(cell, definition)]
        try:
            found, resumes = _replayed(job, earlier, notify)
        except Exception as error:
            if not guarded:
                raise
            job.error = describe_error(error)
            continue
        if found:
            if not resumes:
                found.save_states({})
            found.sign(definition, job.signature)
            job.take(free.pop(found.path))
        else:
            stem += hashed(json.dumps(definition, sort_keys=True))
            choices = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
            names.add(name := next(name for name in choices if name not in names))
            job.take(CellFolder(out / CELLS / name, notify))
    return [jobs[found.whole] for found in signatures]


@lru_cache(maxsize=1)
def _forget_programs_unless_of(own: frozenset[str]) -> None:
    """JAX knows a function by its identity, so would not see that a global of it has changed."""
    jax.clear_caches()


def _replayed(
    job: Job, earlier: list[CellFolder], notify: Notify
) -> tuple[CellFolder | None, bool]:
    """The folder whose runs the code still makes, and whether its checkpoint is of use."""
    if not earlier:
        return None, False
    label, replay = f"{job.cell.algorithm.name} on {job.cell.problem.name}", Replay(job.cell)
    notify(f"Replaying a stored run of {label}, since its code may have changed")
    forget_old_programs(job.cell)
    earlier.sort(key=lambda folder: -len(folder.result.runs) if folder.result else 0)
    for folder in earlier:
        if folder.result and not replay.repeats(folder.result):
            continue
        resumes = bool(folder.states) and replay.resumes(folder.states)
        if folder.result and folder.states and not resumes:
            notify(f"The checkpoint of {label} no longer fits the code; its runs start again")
        if folder.result or resumes:
            return folder, resumes
    result, job.restarted = earlier[0].result, True
    runs = f"runs of jaxtruss {result.versions.get('jaxtruss')}" if result else "unfinished runs"
    notify(
        f"{label} starts afresh: its behaviour has changed, so the replay gave another run. "
        f"The {runs} stay in {earlier[0].path}, and out of these results"
    )
    return None, False
