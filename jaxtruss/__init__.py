"""Find the lightest truss that meets its limits, and compare optimisers, on JAX.

Names load on first use, so importing the package neither imports nor configures JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from jaxtruss.version import __version__ as __version__

if TYPE_CHECKING:
    from jaxtruss import plot as plot
    from jaxtruss.algorithms.base import Algorithm as Algorithm
    from jaxtruss.algorithms.ledger import Ledger as Ledger
    from jaxtruss.algorithms.registry import algorithm as algorithm
    from jaxtruss.checkup import doctor as doctor
    from jaxtruss.errors import InputError as InputError
    from jaxtruss.evidence.full_analysis import analyze as analyze
    from jaxtruss.explore.front import front as front
    from jaxtruss.interop.adapters import to_pymoo as to_pymoo
    from jaxtruss.interop.adapters import to_scipy as to_scipy
    from jaxtruss.interop.evosax import Evosax as Evosax
    from jaxtruss.interop.plain import plain as plain
    from jaxtruss.io.drawings.importing import import_drawing as import_drawing
    from jaxtruss.io.explore.layout_file import layout as layout
    from jaxtruss.io.exports.formats import export as export
    from jaxtruss.io.problems.load import load as load
    from jaxtruss.io.problems.truss_file import read_truss as read_truss
    from jaxtruss.io.problems.truss_file import save_truss as save_truss
    from jaxtruss.io.report.write import write_report as write_report
    from jaxtruss.io.results.result_file import load_result as load_result
    from jaxtruss.io.results.result_file import save_result as save_result
    from jaxtruss.io.studies.study_folder import load_study as load_study
    from jaxtruss.io.studies.study_folder import study as study
    from jaxtruss.model.doubts import InputWarning as InputWarning
    from jaxtruss.model.schema import Truss as Truss
    from jaxtruss.model.templates import new_truss as new_truss
    from jaxtruss.problems.functions.own import function_problem as function_problem
    from jaxtruss.problems.problem import Problem as Problem
    from jaxtruss.run.results import Result as Result
    from jaxtruss.runtime import setup as setup
    from jaxtruss.studies.optimize import optimize as optimize
    from jaxtruss.studies.study_result import StudyResult as StudyResult

_HOMES = {
    "Algorithm": "algorithms.base",
    "Evosax": "interop.evosax",
    "InputError": "errors",
    "InputWarning": "model.doubts",
    "Ledger": "algorithms.ledger",
    "Problem": "problems.problem",
    "Result": "run.results",
    "StudyResult": "studies.study_result",
    "Truss": "model.schema",
    "algorithm": "algorithms.registry",
    "analyze": "evidence.full_analysis",
    "doctor": "checkup",
    "export": "io.exports.formats",
    "front": "explore.front",
    "function_problem": "problems.functions.own",
    "import_drawing": "io.drawings.importing",
    "layout": "io.explore.layout_file",
    "load": "io.problems.load",
    "load_result": "io.results.result_file",
    "load_study": "io.studies.study_folder",
    "new_truss": "model.templates",
    "optimize": "studies.optimize",
    "plain": "interop.plain",
    "read_truss": "io.problems.truss_file",
    "save_result": "io.results.result_file",
    "save_truss": "io.problems.truss_file",
    "setup": "runtime",
    "study": "io.studies.study_folder",
    "to_pymoo": "interop.adapters",
    "to_scipy": "interop.adapters",
    "write_report": "io.report.write",
}
__all__ = [*_HOMES, "plot"]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("jaxtruss.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'jaxtruss' has no attribute {name!r}")
    return getattr(import_module(f"jaxtruss.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
