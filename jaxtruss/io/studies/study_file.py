"""A study file, checked whole: every problem is loaded and every setting tried before any run.

An entry "file.py:name" runs that file.
"""

import inspect
import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_type_hints

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from jaxtruss.algorithms import registry
from jaxtruss.algorithms.base import Algorithm
from jaxtruss.errors import DocumentError, Fault, InputError, Place, unknown
from jaxtruss.io.problems import bundled
from jaxtruss.io.problems.best_known import best_known
from jaxtruss.io.problems.design_file import read_starts
from jaxtruss.io.problems.load import load
from jaxtruss.io.studies.own_entries import own_algorithm, own_problem
from jaxtruss.model.fields import Count, Id, NonNegative, Number, Record
from jaxtruss.model.schema import Truss
from jaxtruss.model.validation import faults_of, validate
from jaxtruss.problems.functions import named
from jaxtruss.problems.problem import Problem
from jaxtruss.run.cell import Cell
from jaxtruss.studies.optimize import LARGEST_COUNT, MOST_SEEDS, refuse_weightless
from jaxtruss.studies.own_files import OwnFiles, is_reference
from jaxtruss.studies.study import Study
from jaxtruss.studies.study_result import DEFAULT_GAP, target_near

_MOST_COMBINATIONS = 10_000

_Budget = Annotated[Count, Field(le=LARGEST_COUNT)]


class _AlgorithmEntry(Record):
    """Its other keys are the algorithm's settings."""

    model_config = ConfigDict(extra="allow")

    name: Any
    label: Id | None = None
    budget: _Budget | None = None
    start: Any = None


class _ProblemEntry(_AlgorithmEntry):
    """Its other keys are keywords of `load`."""

    target: Number | None = None


def _as_tables(entries: Any) -> Any:
    if isinstance(entries, str | Problem | Algorithm):
        entries = [entries]
    if not isinstance(entries, list | tuple):
        return entries
    return [entry if isinstance(entry, Mapping) else {"name": entry} for entry in entries]


class _StudyFile(Record):
    format: Literal["jaxtruss-study/1"] = "jaxtruss-study/1"
    title: Id = "Study"
    problems: Annotated[list[_ProblemEntry], Field(min_length=1), BeforeValidator(_as_tables)]
    algorithms: Annotated[list[_AlgorithmEntry], Field(min_length=1), BeforeValidator(_as_tables)]
    seeds: Annotated[Count, Field(le=MOST_SEEDS)] = 30
    seed: Annotated[int, Field(ge=0, le=LARGEST_COUNT, strict=True)] = 0
    budget: _Budget = 10_000
    start: Any = None
    gap: NonNegative = DEFAULT_GAP
    device: Literal["auto", "cpu", "gpu"] = "auto"


class _Item(NamedTuple):
    """A problem or an algorithm, and the entry that asked for it."""

    value: Any
    entry: Any
    place: Place


def checked_study(document: Any, folder: Path, source: str = "") -> Study:
    """The study that `document` describes, with paths taken from `folder`."""
    file = validate(_StudyFile, document, source)
    faults: list[Fault] = []
    files = OwnFiles()
    problems: dict[str, _Item] = {}
    algorithms: dict[str, _Item] = {}
    for number, entry in enumerate(file.problems):
        with _noting(faults, place := ("problems", number)):
            for options, varied in _grid(entry.model_extra or {}):
                refuse_weightless(problem := _problem(entry.name, options, folder, files))
                _enter(problems, _Item(problem, entry, place), varied)
    for number, method in enumerate(file.algorithms):
        with _noting(faults, place := ("algorithms", number)):
            if not isinstance(method.name, str | Algorithm) and not callable(method.name):
                raise InputError(f"expected the name of an algorithm, not {method.name!r}")
            own = is_reference(method.name) and own_algorithm(method.name, folder, files)
            base = own or registry.algorithm(method.name)
            defaults = base.settings()
            given = dict(method.model_extra or {})
            if method.start is not None and "start" in defaults:  # a user's own setting comes first
                given["start"], method = method.start, method.model_copy(update={"start": None})
            lists = {key for key, value in defaults.items() if isinstance(value, list | tuple)}
            for settings, varied in _grid(given, lists):
                algorithm = base.with_settings(**settings)
                _enter(algorithms, _Item(algorithm, method, place), varied)

    cells = {}
    for (row, task), (column, solver) in itertools.product(problems.items(), algorithms.items()):
        budgets = [budget for budget in (task.entry.budget, solver.entry.budget) if budget]
        budget, starts = min(budgets, default=file.budget), []
        asked = [(i.entry.start, i.place) for i in (task, solver) if i.entry.start is not None]
        for start, where in asked or [(file.start, ())]:
            with _noting(faults, where):
                starts += read_starts(task.value, start, folder)
        given_starts = np.array(starts) if starts else None
        cell = Cell(task.value, solver.value, budget, given_starts, file.device)
        cells[row, column] = cell
        with _noting(faults, solver.place if task.value.size else task.place):
            cell.check()
    if faults:
        raise DocumentError(dict.fromkeys(faults), source)
    targets = {label: _target(item, file.gap) for label, item in problems.items()}
    known = {label: target for label, target in targets.items() if target is not None}
    seeds = range(file.seed, file.seed + file.seeds)
    return Study(file.title, cells, seeds, known, file.gap, files.sources)


def _grid(
    settings: Mapping[str, Any], lists: Any = ()
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each combination of the values given as lists: all its settings, and those that vary."""
    axes = {
        key: list(values)
        for key, values in settings.items()
        if isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) > 0
        if key not in lists or {isinstance(value, list | tuple) for value in values} == {True}
    }
    if empty := [key for key, values in axes.items() if not values]:
        raise InputError(f"{empty[0]} is an empty list; give it at least one value")
    if (count := math.prod(map(len, axes.values()))) > _MOST_COMBINATIONS:
        raise InputError(f"the grid has {count:,} combinations; keep it to {_MOST_COMBINATIONS:,}")
    for values in itertools.product(*axes.values()):
        varied = dict(zip(axes, values, strict=True))
        yield {**settings, **varied}, varied


def _enter(items: dict[str, _Item], item: _Item, varied: dict[str, Any]) -> None:
    """A varied setting fills its `{name}` in the label, or else follows the label."""
    label = item.entry.label or item.value.name
    for key, value in varied.items():
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
        field = f"{{{key}}}"
        label = label.replace(field, text) if field in label else f"{label} {key}={text}"
    if label in items:
        raise InputError(f"{label!r} is in the study twice; give each entry its own label")
    items[label] = item


def _problem(name: Any, options: dict[str, Any], folder: Path, files: OwnFiles) -> Problem:
    if is_reference(name):
        return own_problem(name, options, folder, files)
    if isinstance(name, Problem):
        if options:
            raise InputError(f"{name.name} is loaded already, so it takes no {', '.join(options)}")
        return name
    if not name or not isinstance(name, str | PathLike | Truss):
        raise InputError(f"expected a bundled name or a path, not {name!r}")
    is_bundled = isinstance(name, str) and (name in bundled.truss_names() or named.is_named(name))
    if not is_bundled and not isinstance(name, Truss):
        path = Path(name).expanduser()
        if path.suffix or len(path.parts) > 1 or (folder / path).exists() or path.exists():
            name = folder / path
    return load(name, **{key: _load_option(key, value) for key, value in options.items()})


def _load_option(key: str, value: Any) -> Any:
    known = list(inspect.signature(load).parameters)[1:]
    if key not in known:
        raise InputError(unknown("key", key, [*_ProblemEntry.model_fields, *known]))
    try:
        return TypeAdapter(get_type_hints(load)[key]).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{key}: {next(faults_of(error)).message}") from None


def _target(problem: _Item, gap: float) -> float | None:
    if problem.entry.target is not None:
        return problem.entry.target
    best = best_known(problem.value)
    return None if best is None else target_near(best, gap)


@contextmanager
def _noting(faults: list[Fault], place: Place) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(Fault(place, str(error).replace("\n", "\n  ")))
