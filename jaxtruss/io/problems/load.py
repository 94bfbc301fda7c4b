"""`load`: from a name, a file or Python objects to a problem."""

from pathlib import Path
from typing import Any

from jaxtruss.errors import InputError, unknown
from jaxtruss.io.problems import bundled
from jaxtruss.io.problems.truss_file import Source, read_truss
from jaxtruss.problems.functions import named
from jaxtruss.problems.functions.engineering import engineering_problem
from jaxtruss.problems.functions.landscape import landscape
from jaxtruss.problems.problem import DEFAULT_TOLERANCE, Problem
from jaxtruss.trusses.problem import TrussProblem


def load(
    source: Source,
    *,
    backend: str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    dtype: Any = "float64",
) -> Problem:
    """Load a problem from a bundled name, a path, a `Truss`, or a dict with a problem file's keys.

    The bundled names are those of `jaxtruss list`. A test function's name can add a dimension and
    a moved optimum, as in "f9-10d-shifted". `backend` forces a truss's "native" or "portable"
    solve. A design is feasible where its violation is at most `tolerance`. Bad input raises
    `InputError`.
    """
    if isinstance(source, str) and _is_name(source):
        if source in named.ENGINEERING:
            return engineering_problem(source, tolerance=tolerance, dtype=dtype)
        if variant := named.variant_of(source):
            return landscape(variant, tolerance=tolerance, dtype=dtype)
        names = [*bundled.truss_names(), *named.ENGINEERING, *named.FUNCTIONS]
        if source not in names:
            raise InputError(unknown("problem", source, names))
    return TrussProblem.of(read_truss(source), backend=backend, tolerance=tolerance, dtype=dtype)


def _is_name(source: str) -> bool:
    """A bundled name wins over a folder of that name, which `--out f9` may well have made."""
    path = Path(source)
    return named.is_named(source) or not (path.suffix or path.name != source or path.exists())
