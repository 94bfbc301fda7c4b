"""YAML as people mean it: `2e11` is a number, while `y`, `no`, `007` and `1:30` are text.

Values are built from the parser's events, so nesting and aliases are bounded as they are read.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from jaxtruss.io.text.repeats import table_of
from jaxtruss.model.capacity import ALIASED, NESTING
from jaxtruss.model.fields import Spelled, as_id

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,30}")
_DECIMAL = re.compile(r"[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\Z")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?:_[0-9]{3})+")
_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), float("nan")),
    **dict.fromkeys((".inf", "+.inf", ".Inf", ".INF"), float("inf")),
    "-.inf": float("-inf"),
}
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {None, "!", *(_STANDARD + t for t in ("str", "int", "float", "bool", "null", "map", "seq"))}
_MERGE = object()


@dataclass(slots=True)
class _Open:
    """A list or mapping that is still being read."""

    is_mapping: bool
    anchor: str | None
    first: int  # how many values came before it
    entries: list[Any] = field(default_factory=list)


def parse_yaml(text: str, source: object) -> Any:
    """Raises `ValueError` for bad syntax."""
    try:
        return _build(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), source)
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # the parser looks ahead, and has its own limit
            NESTING.check(NESTING.most + 1, source)
        mark = error.problem_mark
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        tab = mark and text[mark.index : mark.index + 1] == "\t"
        problem = "YAML is indented with spaces, not tabs" if tab else error.problem
        raise ValueError(f"{where}{problem}") from None
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None


def _build(events: Any, source: object) -> Any:
    stack = [_Open(False, None, 0)]
    anchors: dict[str, tuple[Any, int]] = {}
    values = aliased = 0
    for event in events:
        top, kind = stack[-1], type(event)
        if getattr(event, "tag", None) not in _TAGS:
            raise _at(event, f"the tag {event.tag[:60]!r} is not read; write a plain value")
        if kind is yaml.ScalarEvent:
            value = _scalar(event, top.is_mapping and len(top.entries) % 2 == 0)
            anchor, size = event.anchor, 1
            values += 1
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            NESTING.check(len(stack), source)
            stack.append(_Open(kind is yaml.MappingStartEvent, event.anchor, values))
            values += 1
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            value = _mapping(top.entries, event) if top.is_mapping else top.entries
            anchor, size = stack.pop().anchor, values - top.first
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                raise _at(event, f"the alias *{event.anchor[:60]} has no complete anchor before it")
            (value, size), anchor = anchors[event.anchor], None
            values, aliased = values + size, aliased + size
            ALIASED.check(aliased, source)
        else:
            continue
        if anchor:
            anchors[anchor] = value, size
        stack[-1].entries.append(value)
    documents = [document for document in stack[0].entries if document is not None]
    if len(documents) > 1:
        raise ValueError("holds several YAML documents; keep one")
    return documents[0] if documents else None


def _at(event: Any, message: str) -> ValueError:
    return ValueError(f"line {event.start_mark.line + 1}: {message}")


def _scalar(event: Any, is_key: bool) -> Any:
    text = event.value
    if event.tag in ("!", _STANDARD + "str") or (event.tag is None and not event.implicit[0]):
        return text
    if text in _WORDS and not is_key:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return text if is_key else int(text)
    if _DECIMAL.match(text) or _GROUPED.fullmatch(text):
        return as_id(Spelled(text)) if is_key else Spelled(text)
    return _MERGE if is_key and text == "<<" else text


def _mapping(entries: list[Any], event: Any) -> dict[Any, Any]:
    pairs, inherited = [], []
    for key, value in zip(entries[::2], entries[1::2], strict=True):
        if key is _MERGE:
            inherited += value if isinstance(value, list) else [value]
        elif isinstance(key, dict | list):
            raise _at(event, "a key must be plain text")
        else:
            pairs.append((as_id(key), value))
    table = table_of(pairs)
    for parent in inherited:
        if not isinstance(parent, dict):
            raise _at(event, "<< takes a table of keys and values")
        table.update({key: value for key, value in parent.items() if key not in table})
    return table


def format_yaml(document: Any) -> str:
    """Text is quoted wherever this reader or a YAML 1.1 one would take it for something else."""

    class Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
        def ignore_aliases(self, data: Any) -> bool:
            return True

    Dumper.add_implicit_resolver(_STANDARD + "float", _DECIMAL, list("+-.0123456789"))
    return yaml.dump(
        document, Dumper=Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
