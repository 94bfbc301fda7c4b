"""How the time and memory of loading and planning grow with the size of a truss.

    python experiments/files/loading.py [--members 2000 20000] [--kinds grid dome]

Each figure comes from a fresh process that has already loaded a small truss, so imports and the
kernel's compilation are left out. Time is CPU time; memory is the growth of the peak (Linux).
"""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from jaxtruss.io.problems.truss_file import read_truss, save_truss
from jaxtruss.model.templates import new_truss

FORMS = {"json": ".json", "toml": ".toml", "yaml": ".yaml", "xlsx": ".xlsx", "csv": ""}


def dimensions(kind: str, members: int) -> dict[str, Any]:
    panels = {"grid": math.sqrt(members / 8), "tower": members / 17, "warren": members / 4}
    if kind == "dome":
        return {"rings": round(math.sqrt(members / 9))}
    return {"panels": round(panels[kind])}


def status(key: str) -> float:
    """A size from the kernel's account of this process, in MiB."""
    return int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(backend: str, small: str, large: str) -> None:
    import jaxtruss as jt

    jt.setup()
    jt.load(small, backend=backend)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, start = status("VmRSS"), time.process_time()
    truss = read_truss(large)
    read = time.process_time()
    jt.load(truss, backend=backend)
    print(json.dumps([read - start, time.process_time() - read, status("VmHWM") - before]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, nargs="+", default=[2000, 20_000])
    parser.add_argument("--kinds", nargs="+", default=["grid"], help="grid, dome, tower, warren")
    parser.add_argument("--forms", nargs="+", default=list(FORMS))
    parser.add_argument("--backend", default="native")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return measure(options.backend, *options.measure)
    print("| truss | form | members | read, s | plan, s | memory, MiB |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.kinds:
            for form in options.forms:
                small = save_truss(new_truss(kind), Path(folder, f"small{FORMS[form]}"))
                for members in options.members:
                    truss = new_truss(kind, **dimensions(kind, members))
                    large = save_truss(truss, Path(folder, f"large{FORMS[form]}"))
                    command = [__file__, "--backend", options.backend, "--measure", small, large]
                    read, plan, memory = json.loads(
                        subprocess.check_output([sys.executable, *command])
                    )
                    figures = f"{len(truss.members):,} | {read:.2f} | {plan:.2f} | {memory:.0f}"
                    print(f"| {kind} | {form} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
