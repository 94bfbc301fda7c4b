"""Keys that a JSON or YAML file gives twice, which a plain dict would lose silently."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from jaxtruss.errors import Fault, Place


class Repeating(dict[Any, Any]):
    repeated: list[Any]


def table_of(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """The pairs as a dict, which remembers any key that came twice."""
    table = dict(pairs)
    if len(table) == len(pairs):
        return table
    marked = Repeating(table)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def repeats(value: Any, place: Place = ()) -> Iterator[Fault]:
    for key in getattr(value, "repeated", ()):
        yield Fault(place, f"the id or key {key!r} is repeated; give each entry its own")
    for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(entry, dict | list):
            yield from repeats(entry, (*place, key))
