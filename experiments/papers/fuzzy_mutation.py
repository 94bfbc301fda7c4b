"""The tables of Kar et al. (2020), at the origin and shifted, over all runs."""

from typing import Any

from harness import Experiment, beside, main, printed

import jaxtruss as jt
from jaxtruss.problems.functions.named import ENGINEERING, FUNCTIONS, known_minimum
from jaxtruss.run.table import Table
from jaxtruss.studies import statistics

PARENTS = {"mgps": "gps", "mpsogsa": "psogsa"}
METHODS = ["mgps", "gps", "mpsogsa", "psogsa"]
BUDGET = 50_000
SEEDS = 25
UNIMODAL = 7  # F1 to F7 get half the steps
RESOLUTION = 1e-8  # runs nearer than this to the minimum count as ties
NOTE = (
    "Each method's column is its median. A verdict is on the mutation: Wilcoxon's rank-sum test "
    f"against the parent at the 5% level, with runs within {RESOLUTION:g} of the minimum tied."
)


def function_entries(run: Experiment, suffix: str) -> list[dict[str, Any]]:
    entries = [
        {"name": name + suffix, "budget": BUDGET // 2 if number < UNIMODAL else BUDGET}
        for number, name in enumerate(FUNCTIONS)
        if name in (run.functions or FUNCTIONS)
    ]
    return run.some(entries)


def verdict(results: jt.StudyResult, problem: str, mutant: str) -> str:
    floor = known_minimum(problem) + RESOLUTION
    samples = (
        [max(run.objective, floor) for run in results[problem, name].runs]
        for name in (mutant, PARENTS[mutant])
    )
    test = statistics.rank_sum(*samples)
    return "tie" if not test.p < 0.05 else "helps" if test.effect > 0.5 else "hurts"


def medians(title: str, results: jt.StudyResult, note: str = NOTE) -> Table:
    means, rows = printed("fuzzy-mutation")["means"], []
    for problem in results.problems:
        row: dict[str, Any] = {"function": problem, "minimum": known_minimum(problem)}
        for name in results.algorithms:
            if problem in means:
                row[f"{name} paper's mean"] = means[problem][name]
            row[name] = results[problem, name].summary["median"]
        mutants = [name for name in results.algorithms if name in PARENTS]
        rows.append(row | {f"{name} verdict": verdict(results, problem, name) for name in mutants})
    return Table.of(title, rows, note)


def functions(run: Experiment) -> Table:
    results = run.study(function_entries(run, ""), run.some(METHODS, 2), BUDGET, SEEDS)
    return medians("Tables 5 to 7: the functions as printed", results)


def shifted(run: Experiment) -> Table:
    results = run.study(function_entries(run, "-shifted"), run.some(METHODS, 2), BUDGET, SEEDS)
    return medians("The same functions with their optima moved", results)


def baselines(run: Experiment) -> Table:
    # The paper gives only their population. They take the settings of their halves of gps.
    methods = [
        {"name": "gsa", "population": 50},
        {"name": "pso", "cognitive": 2.0, "social": 2.0},
    ]
    results = run.study(function_entries(run, ""), run.some(methods), BUDGET, SEEDS)
    return medians("Tables 5 to 7: GSA and PSO", results, "Each method's column is its median.")


def engineering(run: Experiment) -> Table:
    problems = sorted(ENGINEERING, key=lambda name: name != "welded-beam")
    results = run.study(run.some(problems), run.some(METHODS), BUDGET, seeds=30)
    means = printed("fuzzy-mutation")["means"]
    paper = {(problem, name): means[problem][name] for problem, name in results.cells}
    return beside("Table 11, with the constraints; the paper's mean ignores them", results, paper)


if __name__ == "__main__":
    main("fuzzy-mutation", __doc__, functions, shifted, baselines, engineering)
