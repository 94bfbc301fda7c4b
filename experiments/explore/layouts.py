"""`layout` beside HiGHS on the program over all pairs, and beside Michell's closed form.

python experiments/explore/layouts.py [--seconds LIMIT]
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from domains import cantilever, full_program, half_wheel

import jaxtruss as jt

GRIDS = (10, 5), (54, 27), (64, 32)


def ours(truss: Any) -> tuple[float, float, int, int]:
    found = jt.layout(truss)
    return found.lower_bound, found.weight, len(found.truss.members), found.candidates


def peer(truss: Any, seconds: float) -> float | None:
    """HiGHS at its quickest here: the interior-point method, with no presolve and no crossover."""
    return full_program(truss, run_crossover="off", presolve=False, time_limit=seconds)


def _measured(function: Any, *arguments: Any) -> tuple[Any, float, float]:
    started, found = time.process_time(), function(*arguments)
    gibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return found, time.process_time() - started, gibibytes


def alone(*call: Any) -> tuple[Any, float, float]:
    """What it returns, its seconds of CPU and its peak memory, in a process of its own."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_measured, *call).result()


def show(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1200, help="for each full program")
    seconds = parser.parse_args().seconds
    show("grid", "pairs", "`lower_bound`", "`weight`", "members", "s", "GiB", "full LP", "s", "GiB")
    show(*["---"] * 10)
    for counts in GRIDS:
        truss = cantilever(*counts)
        (bound, weight, members, pairs), *cost = alone(ours, truss)
        full, *full_cost = alone(peer, truss, seconds)
        show(
            *(truss["name"], f"{pairs:,}", f"{bound:.3f}", f"{weight:.2f}", members),
            *(f"{figure:.3g}" for figure in cost),
            f"{full:.3f}" if full else "unfinished",
            *(f"{figure:.3g}" for figure in full_cost),
        )
    for panels in (20, 40):
        truss, exact = half_wheel(panels)
        bound, weight, members, _ = ours(truss)
        print(
            f"Half wheel on {truss['name']}: {bound / exact - 1:+.2%} on the grid, and "
            f"{weight / exact - 1:+.2%} as built, with {members} members"
        )


if __name__ == "__main__":
    main()
