"""Counts nodes and members in a problem's text, to refuse too many before a slow parser runs.

The counts never exceed the true ones in the usual layouts. The exact check follows parsing.
"""

import re
from itertools import islice

from jaxtruss.model.capacity import MEMBERS, NODES

_NODE_LIST = re.compile(r"""nodes["']?[ \t]*[:=]\s*+(?:\[|-\s)""")
_COMMENT = re.compile(r"#[^\n]*")
# Where the table of nodes starts, where it ends, and what each entry has one of.
_NODE_TABLES = {
    ".json": (r'"nodes"\s*:\s*\{', r"\}", r'"\s*:'),
    ".toml": (r"(?m)^\[nodes\]", r"\n\[", r"=\s*\["),
    ".yaml": (r"(?m)^nodes:", r"\n[^\s]", r":\s"),
}
_SHORTEST_ENTRY = 8


def check_census(text: str, suffix: str, source: object) -> None:
    if len(text) < _SHORTEST_ENTRY * NODES.most:
        return
    if suffix != ".json":
        text = _COMMENT.sub("", text)
    # Each member has a list of nodes, and so may each displacement limit.
    limits = text.partition("displacement_limits")[2].partition("members")[0]
    others = _count(_NODE_LIST, limits, len(limits))
    MEMBERS.check(_count(_NODE_LIST, text, MEMBERS.most + others + 1) - others, source)
    start, end, entry = map(re.compile, _NODE_TABLES.get(suffix, _NODE_TABLES[".yaml"]))
    if first := start.search(text):
        last = end.search(text, first.end())
        table = text[first.end() : last.start() if last else None]
        NODES.check(_count(entry, table, NODES.most + 1), source)


def _count(pattern: re.Pattern[str], text: str, most: int) -> int:
    return sum(1 for _ in islice(pattern.finditer(text), most))
