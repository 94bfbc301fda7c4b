"""Whole `jaxtruss optimize` processes on one core, with no budget, beside IPOPT or `import jax`.

python experiments/auto/race.py [--quick] [--large] [--repeats N] [PROBLEM.json ...]

With no file it takes generated trusses. Linux only; IPOPT comes with `pip install casadi`.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from trusses import Document, box_girder, cantilever, grid_shell, ungrouped

import jaxtruss as jt
from jaxtruss.io.problems.bundled import truss_document

ONE_CORE = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]
PEER = [sys.executable, str(Path(__file__).with_name("ipopt.py"))]
OURS = [sys.executable, "-m", "jaxtruss", "optimize", "--json"]
IMPORT = [sys.executable, "-c", "import jax; print('{}')"]


def timed(command: list[str]) -> tuple[float, float, Any]:
    """Seconds, the peak memory in GiB, and what it printed."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [*ONE_CORE, *command], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    assert process.stdout is not None
    printed = json.loads(process.stdout.read())
    usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - started, usage.ru_maxrss / 2**20, printed


def row(path: Path, repeats: int, *, alone: bool) -> list[object]:
    truss = json.loads(path.read_text(encoding="utf-8"))
    has_peer = not alone and "catalogs" not in truss and len(truss["members"]) > 100
    ours, theirs = [], []
    for seed in range(repeats):
        ours.append(timed([*OURS, str(path), "--seed", str(seed)]))
        theirs.append(timed([*PEER, str(path)] if has_peer else IMPORT))
    seconds, peer_seconds = (statistics.median(run[0] for run in runs) for runs in (ours, theirs))
    runs = [printed["best"] for _, _, printed in ours]
    assert all(run["feasible"] for run in runs)
    heaviest = max(run["objective"] for run in runs)
    return [
        truss["name"],
        len(runs[0]["x"]),
        f"{heaviest:.6g}",
        max(run["analyses"] for run in runs),
        f"{seconds:.1f}",
        f"{max(run[1] for run in ours):.2f}",
        f"{seconds / peer_seconds:.2f}× " + ("IPOPT" if has_peer else "`import jax`"),
        f"{heaviest / theirs[0][2]['objective'] - 1:+.3%}" if has_peer else "",
    ]


def generated(*, quick: bool, large: bool) -> list[Document]:
    if quick or large:
        return [box_girder(6, 0) if quick else grid_shell(93)]
    templates = [jt.new_truss(kind).document() for kind in ("pratt", "tower", "grid", "dome")]
    tower = ungrouped(truss_document("nine-forty-two-bar-tower"))
    girders = [box_girder(17, seed) for seed in range(3)]
    return [
        *templates,
        cantilever(),
        *girders,
        tower,
        grid_shell(30),
        box_girder(17, 0, catalog=True),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--quick", action="store_true", help="one small girder")
    parser.add_argument("--large", action="store_true", help="a shell of 69,192 bars, with no peer")
    parser.add_argument("--repeats", type=int, default=3, help="each with another seed")
    options = parser.parse_args()
    timed([*OURS, "ten-bar-1", "--budget", "1"])  # builds the kernel
    print("| truss | variables | weight | analyses | s | GiB | time | weight against IPOPT's |")
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        paths = options.files
        for truss in [] if paths else generated(quick=options.quick, large=options.large):
            paths.append(Path(folder, f"{len(paths)}.json"))
            paths[-1].write_text(json.dumps(truss), encoding="utf-8")
        for path in paths:
            repeats = 1 if options.quick or options.large else options.repeats
            print(
                "|", " | ".join(map(str, row(path, repeats, alone=options.large))), "|", flush=True
            )


if __name__ == "__main__":
    main()
