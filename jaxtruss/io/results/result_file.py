"""Saved results: one JSON file that holds the runs, their histories and the problem."""

from os import PathLike
from pathlib import Path

from jaxtruss.io.text.structured import read_document
from jaxtruss.run.results import RESULT_FILE as RESULT_FILE
from jaxtruss.run.results import Result


def save_result(result: Result, folder: str | PathLike[str]) -> Path:
    """Write `folder`/result.json."""
    return result.write(Path(folder))


def load_result(path: str | PathLike[str]) -> Result:
    """Read a result from the folder that `--out` or `save_result` wrote, or from its file."""
    path = Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
    return Result.from_json(read_document(path), str(path))
