"""`auto` on random domes with layout variables and frequency limits: how many seeds agree.

python experiments/auto/domes.py [--quick] [NUMBER ...]
"""

import argparse

from trusses import ring_dome

import jaxtruss as jt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, default=range(8, 12))
    parser.add_argument("--quick", action="store_true", help="one dome, briefly")
    options = parser.parse_args()
    jt.setup()
    numbers, seeds, budget = ([2], 2, 200) if options.quick else (options.numbers, 20, 1000)
    print("| truss | variables | best found | seeds within 0.05% | worst |")
    print("| --- " * 5 + "|")
    for number in numbers:
        problem = jt.load(ring_dome(number))
        result = jt.optimize(problem, seeds=seeds, budget=budget, evidence=False)
        best, worst = result.summary["best"], result.summary["worst"]
        good = sum(run.feasible and run.objective <= 1.0005 * best for run in result.runs)
        row = problem.name, problem.size, f"{best:.2f}", f"{good} of {seeds}"
        print("|", " | ".join(map(str, row)), f"| {worst / best - 1:+.3%} |", flush=True)


if __name__ == "__main__":
    main()
