"""`auto` with removable members, beside every choice of members sized in turn.

python experiments/explore/removable.py
"""

import itertools
import time
import warnings
from typing import Any

import numpy as np

import jaxtruss as jt
from jaxtruss.problems.analyst import analyst_of

SEEDS = 5
BUCKLING = {"radius": [0.7, 0.5], "buckling": {"rule": "en1993", "curve": "a", "fy": 235e3}}
KINDS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "stress": ({}, {}),
    "buckling": (BUCKLING, {}),
    "deflection": ({}, {"displacement_limits": [{"limit": 0.006}]}),
    "catalog": ({"area": "chs", "buckling": BUCKLING["buckling"]}, {}),
}


def ground(columns: int, rows: int, kind: str, seed: int) -> dict[str, Any]:
    """An irregular grid, braced both ways, on a wall and under two random loads."""
    random, places = np.random.default_rng(seed), list(np.ndindex(columns, rows))
    names = {place: "{}-{}".format(*place) for place in places}
    pairs = [
        (a, b)
        for a, b in itertools.combinations(places, 2)
        if np.abs(np.subtract(a, b)).max() == 1 and b[0]
    ]
    defaults, more = KINDS[kind]
    limits = {"area": [5e-5, 1e-2], "tension": 235e3, "compression": 235e3, "removable": True}
    loaded = [(columns - 1, random.integers(rows)), (random.integers(1, columns), 0)]
    return {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": {"steel": {"modulus": 2.1e8, "density": 7850}},
        "nodes": {names[p]: (2.0 * np.array(p) + random.uniform(-0.3, 0.3, 2)) for p in places},
        "supports": {names[0, row]: "xy" for row in range(rows)},
        "members": {str(n): {"nodes": [names[a], names[b]]} for n, (a, b) in enumerate(pairs, 1)},
        "defaults": limits | defaults,
        "load_cases": {
            case: {names[at]: random.normal([0, -60], 40)}
            for case, at in zip("ab", loaded, strict=True)
        },
        **more,
    }


def enumerated(problem: jt.Problem) -> float:
    analyst, weights = analyst_of(problem), []
    for kept in itertools.product([False, True], repeat=problem.size):
        if analyst.stands(x := np.where(kept, problem.upper, problem.lower)):
            plain = analyst.restricted(x)[0].problem
            weights.append(jt.optimize(plain, budget=80, evidence=False).summary["best"])
    return min(weights)


def main() -> None:
    jt.setup()
    warnings.simplefilter("ignore", jt.InputWarning)
    print("| limits | members | all kept | enumerated | `auto` | median | worst | analyses | s |")
    print("| --- " * 9 + "|")
    for (columns, rows), (seed, kind) in itertools.product([(3, 2), (5, 3)], enumerate(KINDS)):
        truss = ground(columns, rows, kind, seed)
        problem = jt.load(truss)
        whole = jt.load(truss | {"defaults": truss["defaults"] | {"removable": False}})
        started = time.perf_counter()
        result = jt.optimize(problem, seeds=SEEDS, evidence=False)
        seconds, best = (time.perf_counter() - started) / SEEDS, result.summary["best"]
        row = [
            *(kind, problem.size, f"{jt.optimize(whole, evidence=False).summary['best']:.5g}"),
            *(f"{enumerated(problem):.5g}" if problem.size <= 10 else "", f"{best:.5g}"),
            *(f"{result.summary[key] / best - 1:+.1%}" for key in ("median", "worst")),
            *(round(np.mean([run.analyses for run in result.runs])), f"{seconds:.1f}"),
        ]
        print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
