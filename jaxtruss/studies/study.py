"""A study: problems × algorithms × seeds. One failing cell does not end the rest."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jaxtruss.devices import require_device
from jaxtruss.files import write_atomically
from jaxtruss.run.cell import Cell, Update
from jaxtruss.run.programs import forget_old_programs
from jaxtruss.studies.cell_folder import Notify
from jaxtruss.studies.jobs import CELLS, Job, describe_error, holding, say_what_is_kept
from jaxtruss.studies.own_files import Sources
from jaxtruss.studies.store import open_jobs
from jaxtruss.studies.study_result import Key, StudyResult

INDEX_FORMAT = "jaxtruss-study-folder/1"
INDEX_FILE = f"{CELLS}/index.json"


@dataclass(frozen=True)
class Study:
    """A checked study. Cells are keyed by the labels of their problem and their algorithm."""

    title: str
    cells: dict[Key, Cell]
    seeds: range
    targets: dict[str, float]  # where they are known beforehand
    gap: float
    sources: Sources = ()  # of the user's files that it names


def run_study(
    study: Study,
    out: Path | None,
    scheduler: Any,
    progress: Callable[[float], None],
    notify: Notify,
) -> StudyResult:
    """Do the runs that `out` does not hold yet, here or on a Dask cluster."""
    for cell in study.cells.values() if scheduler is None else ():
        require_device(cell.device)
    with holding(out):
        opened = open_jobs(list(study.cells.values()), study.seeds, out, notify, guarded=True)
        jobs = dict(zip(study.cells, opened, strict=True))
        distinct = list(dict.fromkeys(jobs.values()))
        if out is not None:
            _write_index(study, jobs, out / INDEX_FILE, notify)
        say_what_is_kept(distinct, notify)
        waiting = [job for job in distinct if job.missing and not job.error]
        if scheduler is None:
            _run_here(waiting, progress)
        elif waiting:
            from jaxtruss.studies.cluster import run_on_cluster

            run_on_cluster(waiting, scheduler, progress, notify, study.sources)
        progress(1.0)
    for (problem, algorithm), job in jobs.items():
        if job.error:
            notify(f"{algorithm} failed on {problem}: {job.error}")
    cells = {key: job.result or str(job.error) for key, job in jobs.items()}
    return StudyResult(study.title, cells, study.targets, study.gap)


def _write_index(study: Study, jobs: dict[Key, Job], path: Path, notify: Notify) -> None:
    folders = {key: job.folder and job.folder.path.name for key, job in jobs.items()}
    with suppress(OSError, ValueError, KeyError, TypeError):  # the old index only informs
        old = {(c["problem"], c["algorithm"]): c for c in json.loads(path.read_bytes())["cells"]}
        unexplained = [key for key, job in jobs.items() if key in old and not job.restarted]
        changed = [key for key in unexplained if old[key]["folder"] not in (None, folders[key])]
        if changed:
            more = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
            notify(
                f"The problem, settings or code of {changed[0][1]} on {changed[0][0]}{more} "
                f"changed: the earlier runs stay in {path.parent}, and out of these results"
            )
    index = {
        "format": INDEX_FORMAT,
        "title": study.title,
        "seed": study.seeds.start,
        "seeds": len(study.seeds),
        "targets": study.targets,
        "gap": study.gap,
        "cells": [{"problem": p, "algorithm": a, "folder": f} for (p, a), f in folders.items()],
    }
    write_atomically(path, json.dumps(index, indent=1) + "\n")


def _run_here(jobs: Sequence[Job], progress: Callable[[float], None]) -> None:
    def updates(number: int, job: Job) -> Iterator[Update]:
        try:
            forget_old_programs(job.cell)
            yield from job.updates(lambda share: progress((number + share) / len(jobs)))
        except Exception as error:
            job.error = describe_error(error, job.cell)

    for number, job in enumerate(jobs):
        for update in updates(number, job):
            job.record(update)  # outside the guard: a full disk ends the study
