"""Time to the best known weight: `auto` beside multistart SLSQP with exact gradients."""

import runpy
import statistics
from functools import partial
from pathlib import Path
from typing import Any

from timing import Contestant, figure, print_header, print_row, race, ratio

import jaxtruss as jt
from jaxtruss.io.problems.bundled import best_known_weights

Slsqp = runpy.run_path(str(Path(__file__).parents[1] / "auto" / "slsqp.py"))["Slsqp"]
BUDGETS = {"ten-bar-1": 200, "twenty-five-bar": 40, "seventy-two-bar-2": 200, "two-hundred-bar": 98}
SEEDS = 20


def _analyses_to(run: Any, target: float) -> int | None:
    records = zip(*run.history, strict=True)
    return next(
        (n for n, weight, violation in records if violation <= 1e-6 and weight <= target), None
    )


def main(quick: bool) -> None:
    print_header(
        "Expected time to within 0.01% of the best known weight, once compiled, with every core",
        *(
            "truss",
            "auto, ms",
            "SLSQP, ms",
            "auto is faster by",
            "20 whole seeds against 20 starts",
        ),
    )
    jt.setup()
    seeds = 4 if quick else SEEDS
    for name, budget in list(BUDGETS.items())[1:2] if quick else BUDGETS.items():
        problem, target = jt.load(name), best_known_weights()[name] * 1.0001
        auto = partial(jt.optimize, problem, seeds=seeds, budget=budget, evidence=False)
        peer = partial(Slsqp(problem).multistart, seeds)
        seconds = race(
            {"auto": Contestant(auto, 1), "peer": Contestant(peer, 1)}, 1 if quick else 3
        )
        # All the work until each run's first success, over the number of successes.
        needed = [_analyses_to(run, target) for run in auto().runs]
        share = sum(n or budget for n in needed) / (seeds * budget) / sum(map(bool, needed))
        successes = sum(weight <= target for weight, _ in peer())
        ours, theirs = (
            [s * share for s in seconds["auto"]],
            [s / successes for s in seconds["peer"]],
        )
        times = [figure(1e3 * statistics.median(column)) for column in (ours, theirs)]
        print_row([name, *times, ratio(theirs, ours), ratio(seconds["peer"], seconds["auto"])])
