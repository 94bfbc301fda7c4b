"""`auto` against multistart SLSQP on random trusses, with branch and bound for catalogs.

python experiments/auto/generated.py [--quick] [KIND ...]
"""

import argparse

import numpy as np
from slsqp import Slsqp
from trusses import KINDS, Document, random_truss

import jaxtruss as jt
from jaxtruss.problems.analyst import analyst_of


def peer_weight(truss: Document, starts: int) -> tuple[float, int]:
    """The best weight that the peer finds, and the analyses that it takes."""
    if "catalogs" not in truss:
        peer = Slsqp(jt.load(truss))
        return min(weight for weight, _ in peer.multistart(starts)), peer.analyses
    areas = np.sort(truss["catalogs"]["stock"])
    peer = Slsqp(
        jt.load(truss | {"defaults": truss["defaults"] | {"area": areas[[0, -1]].tolist()}})
    )
    return peer.branch_and_bound(areas, starts, 50 * starts), peer.analyses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--quick", action="store_true", help="one small truss")
    options = parser.parse_args()
    jt.setup()
    kinds, trusses, seeds = (KINDS[:1], 1, 2) if options.quick else (options.kinds, 3, 10)
    print(
        "| truss | variables | peer's best | its analyses | budget | as good | worst of the rest |"
    )
    print("| --- " * 7 + "|")
    for kind in kinds:
        for number in range(trusses):
            truss = random_truss(kind, number)
            problem, budget = jt.load(truss), 200 if kind in ("sizing", "buckling") else 1000
            weight, analyses = peer_weight(truss, 2 * seeds)
            # A run is stopped once it is as good, as if a bound had proved it.
            analyst_of(problem).lower_bound = weight * 1.0005 / (1 + 1e-5)
            result = jt.optimize(problem, seeds=seeds, budget=budget, evidence=False)
            good = sum(run.feasible and run.objective <= 1.0005 * weight for run in result.runs)
            worst = f"{result.summary['worst'] / weight - 1:+.3%}" if good < seeds else ""
            row = problem.name, problem.size, f"{weight:.2f}", analyses, budget
            print("|", " | ".join(map(str, row)), f"| {good} of {seeds} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
