"""A hash of the package's source that comments, docstrings and the version number leave alone.

Patterns do the reading, since parsing the package would add half a second to every start.
"""

import hashlib
import re
import time
from collections.abc import Iterable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_LOADED_AT = time.time()
# What these modules load by name, which no import statement shows.
_LOADS = {
    "jaxtruss.algorithms.registry": ("algorithms/**/*.py", "interop/*.py"),
    "jaxtruss.analysis.compiler": ("analysis/kernel/*.cc", "analysis/kernel/*.h"),
}
_STRING = r"""("{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')"""
_PYTHON_PROSE = re.compile(rf'(?ms)^ *"""(?:(?!""").)*"""$|{_STRING}|#[^\n]*')
_KERNEL_PROSE = re.compile(rf"(?s){_STRING}|//[^\n]*|/\*.*?\*/")
_IMPORT = re.compile(r"(?m)^ *(?:from (\S+) )?import (\([^)]*|.*)")


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def source_hash(modules: Iterable[str]) -> str | None:
    """Covers these modules of ours and all that they import, unless one was saved since loading."""
    waiting, found = _files(modules), {}
    while waiting:
        if (path := waiting.pop()) not in found:
            if _LOADED_AT < (modified := path.stat().st_mtime) <= time.time():
                return None  # this process may run the older text or the newer
            found[path], used = _read(path, modified)
            waiting += used
    return hashed(" ".join(sorted(found.values())))


def _files(modules: Iterable[str]) -> list[Path]:
    names = [name.split(".") for name in modules if name != "jaxtruss.version"]
    stems = [_PACKAGE.joinpath(*parts) for package, *parts in names if package == "jaxtruss"]
    return [p for stem in stems for p in (stem / "__init__.py", Path(f"{stem}.py")) if p.is_file()]


@cache
def _read(path: Path, modified: float) -> tuple[str, list[Path]]:
    """A file's hash, and the files that it uses."""
    prose = _PYTHON_PROSE if path.suffix == ".py" else _KERNEL_PROSE
    lines = prose.sub(r"\1", path.read_text("utf-8")).splitlines()
    code = "\n".join(line.rstrip() for line in lines if line.strip())
    package = ".".join(["jaxtruss", *path.parent.relative_to(_PACKAGE).parts])
    used = [p for glob in _LOADS.get(f"{package}.{path.stem}", ()) for p in _PACKAGE.glob(glob)]
    for home, listed in _IMPORT.findall(code):
        home, names = resolve_name(home, package), re.findall(r"[\w.]+", listed)
        used += _files(f"{home}.{name}".lstrip(".") for name in names)
        used += _files([home]) if "." in home else []  # the package's own file names everything
    return hashed(code), used
