"""The stability factors of bundled trusses' best known designs, and the CPU time that they take."""

import json
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import jaxtruss as jt
from jaxtruss.evidence.stability import stability_of

REFERENCES = Path(__file__).parents[2] / "tests/data/references"
NAMES = [
    "ten-bar-1",
    "seventy-two-bar-2",
    "one-twenty-bar-dome",
    "two-hundred-bar",
    "nine-forty-two-bar-tower",
    "double-layer-shell",
]


def main() -> None:
    jt.setup()
    threadpool_limits(1, "blas")
    print(
        "| truss | members | cases | least linear | least nonlinear | ms |\n" + "| --- " * 6 + "|"
    )
    for name in NAMES:
        problem = jt.load(name)
        design = json.loads((REFERENCES / f"{name}.json").read_text("utf-8"))["best"]["design"]
        x = np.asarray(problem.vector(design))
        start = time.process_time()
        found = stability_of(problem, x)
        spent = time.process_time() - start
        least = (
            f"{min(mode.factor for mode in modes if mode):.4g}" if any(modes) else "none in reach"
            for modes in ([case.linear for case in found], [case.nonlinear for case in found])
        )
        cells = f"`{name}`", f"{len(problem.group_of):,}", len(found), *least, f"{1e3 * spent:.0f}"
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
