"""A front's folder: its table, its figure, and a saved result for each point."""

import json
import re
from functools import partial
from pathlib import Path

from jaxtruss import plot
from jaxtruss.errors import InputError
from jaxtruss.explore.front import Front
from jaxtruss.files import write_atomically
from jaxtruss.io.report.study_sections import Picture
from jaxtruss.io.report.write import Files, csv_of, drawn
from jaxtruss.run.results import RESULT_FORMAT

_OURS = re.compile(r"(front|point-\d+)\.json")


def prepare_folder(folder: Path, source: str) -> None:
    """Refuse, before the work, a folder that cannot be made, or that would lose the input."""
    if Path(source).parent.resolve() == folder.resolve() and _OURS.fullmatch(Path(source).name):
        raise InputError(f"{source} would be replaced by the front's files; choose another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}; choose another") from None


def write_front(front: Front, folder: Path, *, figures: bool) -> None:
    """Points that an earlier, longer front left there go."""
    files: Files = {"front.csv": csv_of(front.table())}
    for number, point in enumerate(front.points, 1):
        saved = {"format": RESULT_FORMAT, **point.result.to_json(whole=True)}
        files[f"point-{number}.json"] = json.dumps(saved, allow_nan=False) + "\n"
    if figures and front.points:
        drawn([Picture("front", "", partial(plot.front, front))], files)
    files["front.json"] = json.dumps(front.to_json()) + "\n"
    is_ours = (folder / "front.json").is_file()
    for name, content in files.items():
        write_atomically(folder / name, content)
    for path in folder.iterdir() if is_ours else ():
        if _OURS.fullmatch(path.name) and path.name not in files:
            path.unlink()
