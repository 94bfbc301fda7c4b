"""Hashes that change with anything, bar the seed and the machine, that could change a run."""

import hashlib
import inspect
import json
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import numpy as np

from jaxtruss.algorithms.base import Algorithm
from jaxtruss.operators.random import seed_key
from jaxtruss.problems.functions import named
from jaxtruss.problems.problem import Problem
from jaxtruss.run import loop
from jaxtruss.run.results import stated
from jaxtruss.studies.stand_in import with_stand_in
from jaxtruss.trusses.problem import TrussProblem
from jaxtruss.version import __version__

_SEARCH_CODE = ("jaxtruss.algorithms.", "jaxtruss.operators")


def fingerprint(problem: Problem, algorithm: Algorithm, budget: int | None) -> str:
    bounds = np.asarray(problem.lower).tolist(), np.asarray(problem.upper).tolist()
    return _hash(
        [problem.name, _content(problem), bounds, float(problem.tolerance), str(problem.dtype)],
        [algorithm.name, algorithm.settings(), code_version(algorithm), budget],
        _own_steps(with_stand_in(problem), algorithm) if own_classes(algorithm) else None,
    )


def code_version(algorithm: Algorithm) -> str:
    """The release, and a hash of the algorithm's source, since researchers edit their copy."""
    modules = {base.__module__ for part in _parts(algorithm) for base in type(part).__mro__}
    waiting, found = sorted(modules), {}
    while waiting:
        name = waiting.pop()
        if name.startswith(_SEARCH_CODE) and name not in found:
            found[name] = _source(name)
            contents = list(vars(sys.modules[name]).values())
            if hasattr(sys.modules[name], "__path__"):
                # A package also holds whichever of its modules this process happens to have loaded.
                contents = [value for value in contents if not inspect.ismodule(value)]
            waiting += [home.__name__ for home in map(inspect.getmodule, contents) if home]
    return f"{__version__}+{_hash(found)[:12]}"


def own_classes(algorithm: Algorithm) -> list[type]:
    """The classes in an algorithm that a user wrote."""
    return [type(part) for part in _parts(algorithm) if not _is_ours(type(part))]


def is_bundled_function(problem: Problem) -> bool:
    return named.is_named(problem.name) and _is_ours(getattr(problem, "function", None))


def _parts(algorithm: Algorithm) -> list[Algorithm]:
    inner = [value for value in vars(algorithm).values() if isinstance(value, Algorithm)]
    return [algorithm, *(part for value in inner for part in _parts(value))]


def _is_ours(definition: Any) -> bool:
    definition = getattr(definition, "func", definition)  # of a partial
    return str(getattr(definition, "__module__", "")).startswith("jaxtruss.")


@cache
def _source(module: str) -> str:
    try:
        return inspect.getsource(sys.modules[module])
    except OSError:  # installed without its source
        return ""


def _content(problem: Problem) -> Any:
    if isinstance(problem, TrussProblem):
        return problem.structure.digest
    variables = [variable[:2] for variable in problem.variables]
    if is_bundled_function(problem):
        return variables, [np.asarray(leaf).round(12).tolist() for leaf in jax.tree.leaves(problem)]
    return variables, _program(lambda x: problem.score(x, seed_key(0)), problem.lower)


def _own_steps(problem: Problem, algorithm: Algorithm) -> str:
    def start_and_step(problem: Problem, seed: Any, budget: Any, open_ended: Any) -> Any:
        carry = loop.start_run(problem, algorithm, seed, budget, open_ended)
        return loop.step_run(problem, algorithm, carry)

    return _program(start_and_step, problem, np.uint32(0), np.int32(1), np.False_)


def _program(function: Callable[..., Any], *arguments: Any) -> str:
    """What a user's function computes, with the constants that it closes over."""
    return jax.jit(function).lower(*arguments).as_text()


def _hash(*facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=stated).encode()).hexdigest()
