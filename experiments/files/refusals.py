"""Times the refusal of a file just past each stated limit, under a 2 GiB cap on address space.

    python experiments/files/refusals.py

Each is a whole run of `jaxtruss analyze`, start-up included. Exits with 1 if one is not refused
with its limit named, or takes over 5 s of CPU time.
"""

import csv
import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from jaxtruss.io.problems import bundled
from jaxtruss.io.problems.truss_file import save_truss
from jaxtruss.io.text.structured import format_document
from jaxtruss.model import capacity

CAP, SECONDS = 2 * 2**30, 5
BASE = bundled.truss_document("ten-bar-1")

Case = tuple[str, capacity.Limit, Callable[[Path], Any]]


def text(content: str, path: Path) -> None:
    path.write_text(content)


def oversized(path: Path) -> None:
    path.touch()
    os.truncate(path, capacity.PROBLEM_SIZE.most * capacity.MIB + 1)


def packed(path: Path) -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(capacity.UNPACKED_SIZE.most + 1):
            part.write(b" " * capacity.MIB)


def crowded(key: str, path: Path) -> None:
    """A file with one entry too many, written directly because the writers would refuse it."""
    ids = range(1, capacity.COUNTS[key].most + 2)
    entry = {"nodes": [1, 2], "members": {"nodes": ["1", "2"]}, "load_cases": {"2": [0, 1]}}[key]
    if path.suffix == ".yaml":
        rest = format_document({k: v for k, v in BASE.items() if k != key}, ".yaml")
        path.write_text(f"{rest}{key}:\n" + "".join(f"  {n}: {json.dumps(entry)}\n" for n in ids))
        return
    if path.suffix in (".json", ".toml"):
        path.write_text(format_document(BASE | {key: {str(n): entry for n in ids}}, path.suffix))
        return
    table, header = {
        "nodes": ("nodes", ["node", "x", "y"]),
        "members": ("members", ["member", "start", "end"]),
        "load_cases": ("loads", ["case", "node", "fy"]),
    }[key]
    rows: list[Any] = [header, *([n, 1, 2] for n in ids)]
    if path.suffix == ".xlsx":
        return with_sheet(path, {"nodes": 3, "members": 5, "loads": 8}[table], rows)
    with (save_truss(BASE, path) / f"{table}.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def with_sheet(path: Path, number: int, rows: list[list[Any]]) -> None:
    cell = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{body}</sheetData></worksheet>'
    with (
        zipfile.ZipFile(save_truss(BASE, path.with_name("base.xlsx"))) as base,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in base.namelist():
            archive.writestr(name, sheet if name.endswith(f"t{number}.xml") else base.read(name))


def heavy(nodes: int, members: int, cases: int, path: Path) -> None:
    """Members join nodes at random, so the factor of the stiffness matrix is nearly full."""
    draw = random.Random(0)
    document = BASE | {
        "nodes": {str(n): [n, n % 7, n % 11] for n in range(nodes)},
        "members": {
            str(n): {"nodes": [str(end) for end in draw.sample(range(nodes), 2)]}
            for n in range(members)
        },
        "load_cases": {str(n): {"2": [0, 1, 0]} for n in range(cases)},
    }
    if path.suffix in (".json", ".toml", ".yaml"):
        path.write_text(format_document(document, path.suffix))
    else:
        from jaxtruss.io.tables.writer import write_tables

        write_tables(document, path, workbook=bool(path.suffix))


def cases() -> Iterator[Case]:
    yield "size.json", capacity.PROBLEM_SIZE, oversized
    yield "size.xlsx", capacity.PROBLEM_SIZE, oversized
    yield "packed.xlsx", capacity.UNPACKED_SIZE, packed
    yield "deep.json", capacity.NESTING, partial(text, "[" * 10**6)
    yield "deep.toml", capacity.NESTING, partial(text, "a." * 10**6 + "a = 1")
    yield "deep.yaml", capacity.NESTING, partial(text, "[" * 10**6)
    laughs = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
    yield "aliases.yaml", capacity.ALIASED, partial(text, f"a0: &a0 [1]\n{laughs}")
    for suffix in (".json", ".toml", ".yaml", ".xlsx", ""):
        for key in ("nodes", "members", "load_cases"):
            yield f"{key}{suffix}", capacity.COUNTS[key], partial(crowded, key)
        yield f"results{suffix}", capacity.MEMORY, partial(heavy, 7000, 20_000, 1000)
        yield f"factor{suffix}", capacity.MEMORY, partial(heavy, 16_000, 48_000, 1)


def refuse(path: Path) -> tuple[int, str, float]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, "-m", "jaxtruss", "analyze", path],
        capture_output=True,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (CAP, CAP)),
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return done.returncode, done.stderr, sum(after[:2]) - sum(before[:2])


def main() -> None:
    print("| file | limit | CPU, s | |\n| --- | --- | --- | --- |")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, limit, write in cases():
            if sys.argv[1:] and not name.startswith(tuple(sys.argv[1:])):
                continue
            write(path := Path(folder, name))
            status, message, seconds = refuse(path)
            named = status == 2 and limit.what in message
            note = message[-200:].strip() if not named else "slow" if seconds > SECONDS else ""
            missed = missed or bool(note) or not named
            print(f"| {name} | {limit.most:,} {limit.what} | {seconds:.1f} | {note} |", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
