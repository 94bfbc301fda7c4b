"""JSON, TOML and YAML files as plain Python values."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jaxtruss.errors import DocumentError, Fault, InputError
from jaxtruss.io.text.encoding import read_text
from jaxtruss.io.text.repeats import Repeating, repeats, table_of
from jaxtruss.model.capacity import MIB, NESTING, PROBLEM_SIZE, RESULT_SIZE, Limit

_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){33}""")
_DEEPEST_INDENTED = 3
_WIDTH = 100


def read_document(path: Path) -> Any:
    """Parse a file by its suffix."""
    document, faults = parse_document(document_text(path), path)
    if faults:
        raise DocumentError(faults, str(path))
    return document


def document_text(path: Path) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: cannot tell its form; end its name in {', '.join(SUFFIXES)}")
    return read_text(path, _size_limit(path))


def _size_limit(path: Path) -> Limit:
    """A saved result may be far larger than anything that a person writes."""
    try:
        if path.is_file() and path.stat().st_size > PROBLEM_SIZE.most * MIB:
            with path.open("rb") as file:
                if re.match(rb'\s*\{\s*"format":\s*"jaxtruss-(?!problem)', file.read(100)):
                    return RESULT_SIZE
    except OSError:
        pass  # reading it reports why
    return PROBLEM_SIZE


def parse_document(text: str, path: Path) -> tuple[Any, list[Fault]]:
    """The values in the text of `path`, and a fault for each key that is repeated."""
    if not text or text.isspace():
        raise InputError(f"{path}: is empty; check that it was saved")
    try:
        document = _PARSERS[path.suffix.lower()](text, path)
    except InputError:
        raise
    except RecursionError:
        NESTING.check(NESTING.most + 1, path)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    level, depth, repeating = [document] if isinstance(document, dict | list) else [], 0, False
    while level:
        NESTING.check(depth := depth + 1, path)
        repeating = repeating or Repeating in map(type, level)
        tables = (value.values() if isinstance(value, dict) else value for value in level)
        level = [entry for table in tables for entry in table if type(entry) in _CONTAINERS]
    return document, list(repeats(document)) if repeating else []


def _parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text, object_pairs_hook=table_of)
    except json.JSONDecodeError as error:
        before, here = text[: error.pos].rstrip()[-1:], text[error.pos : error.pos + 1]
        if here in ("/", "#"):
            cause = "JSON has no comments; remove it, or use TOML or YAML"
        elif here and here in "'“”‘’":
            cause = 'JSON takes straight double quotes, as in "name"'
        elif (before == "," and here in ("]", "}")) or "trailing comma" in error.msg:
            cause = "JSON allows no comma after the last entry; remove it"
        else:
            cause = f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
        raise ValueError(f"line {error.lineno}, column {error.colno}: {cause}") from None


def _parse_toml(text: str, path: Path) -> Any:
    import tomllib

    if _LONG_KEY.search(text):  # the parser's memory grows with the square of a dotted key
        NESTING.check(NESTING.most + 1, path)
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        repeated = re.search("overwrite|twice|Duplicate", str(error))
        cause = "an id or key is repeated" if repeated else "not valid TOML"
        raise ValueError(f"{cause} in {line.strip()[:80]!r}: {error}") from None


def _parse_yaml(text: str, path: Path) -> Any:
    from jaxtruss.io.text.yaml_text import parse_yaml

    return parse_yaml(text, path)


def format_document(document: dict[str, Any], suffix: str) -> str:
    """The text of a file with that suffix. TOML cannot hold None."""
    if suffix == ".json":
        return _format_json(document) + "\n"
    if suffix == ".toml":
        import tomli_w

        return tomli_w.dumps(document)
    from jaxtruss.io.text.yaml_text import format_yaml

    return format_yaml(document)


def _format_json(value: Any, depth: int = 0) -> str:
    """A line for each node or member: the standard indent would take one for each number."""
    flat = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if len(flat) <= _WIDTH or depth >= _DEEPEST_INDENTED or not isinstance(value, dict | list):
        return flat
    if isinstance(value, dict):
        lines = [f"{_format_json(key)}: {_format_json(v, depth + 1)}" for key, v in value.items()]
    else:
        lines = [_format_json(entry, depth + 1) for entry in value]
    indent = "\n" + "  " * depth
    return f"{flat[0]}{indent}  " + f",{indent}  ".join(lines) + indent + flat[-1]


_CONTAINERS = {dict, list, Repeating}
_PARSERS: dict[str, Callable[[str, Path], Any]] = {
    ".json": _parse_json,
    ".toml": _parse_toml,
    ".yaml": _parse_yaml,
    ".yml": _parse_yaml,
}
SUFFIXES = tuple(_PARSERS)
