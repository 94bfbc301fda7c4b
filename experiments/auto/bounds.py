"""How near the lower bound comes to the best weight, and what it costs.

python experiments/auto/bounds.py [--search] [PROBLEM ...]

With --search it also takes the templates and generated trusses, whose weights `auto` must find.
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any

from trusses import random_truss

import jaxtruss as jt
from jaxtruss.io.problems.bundled import best_known_weights
from jaxtruss.model.templates import KINDS, new_truss


def unseen_trusses() -> Iterator[Any]:
    yield from map(new_truss, KINDS)
    for kind in ("sizing", "buckling", "catalog", "frequency"):
        yield from (random_truss(kind, seed) for seed in range(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(best_known_weights()))
    parser.add_argument("--search", action="store_true")
    options = parser.parse_args()
    jt.setup()
    print("| truss | members | bound | best weight | share | CPU seconds |")
    print("| --- " * 6 + "|")
    for source in [*options.problems, *(unseen_trusses() if options.search else ())]:
        problem, start = jt.load(source), time.process_time()
        bound, seconds = problem.lower_bound(), time.process_time() - start
        if bound is None:
            continue
        weight = best_known_weights().get(problem.name)
        weight = weight or jt.optimize(problem, budget=500, evidence=False).best.objective
        row = f"{bound:.2f}", f"{weight:.2f}", f"{bound / weight:.4f}", f"{seconds:.3f}"
        print("|", problem.name, "|", len(problem.group_of), "|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
