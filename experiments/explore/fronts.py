"""`front` beside `auto` at each of its limits, and beside pymoo's NSGA-II.

python experiments/explore/fronts.py
"""

import warnings
from typing import Any

import jax
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import jaxtruss as jt

CASES = (
    ("twenty-five-bar", 20),
    ("ten-bar-1", 10),
    ("seventy-two-bar-1", 10),
    ("two-hundred-bar", 10),
    ("twenty-five-bar-discrete", 10),
    ("ten-bar-frequency", 10),
    ("eighteen-bar-shape", 10),
)


def excess(front: Any) -> float:
    """The most by which a point is heavier than `auto` finds with its deflection or frequency."""
    shares = []
    for point in front.points:
        truss = dict(point.result.truss)
        if point.deflection:
            truss["displacement_limits"] = [{"limit": point.deflection}]
        else:
            lowest = {"mode": 1, "min": point.frequency}
            truss["frequency_limits"] = [lowest, *truss["frequency_limits"][1:]]
        found = jt.optimize(jt.load(truss), seed=1000, evidence=False)
        shares.append(point.weight / found.summary["best"] - 1)
    return max(shares)


def nsga2(name: str, analyses: int, seed: int) -> np.ndarray:
    """(designs, 2) weights and deflections, under the truss's other limits."""
    problem = jt.load(jt.read_truss(name).document() | {"displacement_limits": []})

    @jax.jit
    @jax.vmap
    def measures(x: Any) -> tuple[Any, ...]:
        weight, _, violation = problem.evaluate(x)
        return weight, abs(problem.respond(x).displacements).max(), violation - problem.tolerance

    class Truss(Problem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], **_: Any) -> None:
            *objectives, out["G"] = map(np.asarray, measures(x))
            out["F"] = np.column_stack(objectives)

    truss = Truss(n_var=problem.size, n_obj=2, n_ieq_constr=1, xl=problem.lower, xu=problem.upper)
    return minimize(truss, NSGA2(100), ("n_eval", analyses), seed=seed).F


def main() -> None:
    jt.setup()
    warnings.simplefilter("ignore", jt.InputWarning)
    print("| truss | against | points | analyses | most over `auto` |\n" + "| --- " * 5 + "|")
    fronts = {name: jt.front(jt.load(name), points) for name, points in CASES}
    for name, front in fronts.items():
        cells = name, front.against, len(front.points), front.analyses, f"{excess(front):+.3%}"
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    ours = np.array([(p.weight, p.deflection) for p in fronts["twenty-five-bar"].points])
    for seed in range(3):
        theirs = nsga2("twenty-five-bar", 20_000, seed)
        beaten = (theirs[:, None] <= ours).all(axis=2).any(axis=0)
        within = (theirs[:, 1] >= ours[-1, 1]) & (theirs[:, 1] <= ours[0, 1])
        even = np.exp(np.interp(*np.log([theirs[within, 1]]), *np.log(ours[::-1, ::-1].T)))
        print(
            f"NSGA-II, seed {seed}: dominates {beaten.sum()} of {len(ours)} points; its median "
            f"design is {np.median(theirs[within, 0] / even - 1):.1%} heavier than the front"
        )


if __name__ == "__main__":
    main()
