"""Analyses per second: both of our paths beside the peers."""

import sys
from functools import partial
from importlib import import_module
from typing import Any

import jax
import numpy as np
import peers
from timing import Contestant, microseconds, print_header, print_row, race, ratio

import jaxtruss as jt

TRUSSES = (
    "ten-bar-1",
    "seventy-two-bar-1",
    "two-hundred-bar",
    "nine-forty-two-bar-tower",
    "double-layer-shell",
)
COLUMNS = ("native", "portable", "dense vmap", "dense, chunked", "CHOLMOD", "OpenSeesPy")
_RIVALS = [("CHOLMOD", "native"), ("dense vmap", "portable"), ("dense, chunked", "portable")]
_LARGEST_DENSE = 1000


def _peers(problem: Any) -> dict[str, peers.Analyser]:
    makers: dict[str, Any] = {"baseline": peers.baseline}
    if (~problem.structure.fixed).sum() <= _LARGEST_DENSE:
        makers["dense vmap"] = peers.dense_vmap
        makers["dense, chunked"] = partial(peers.dense_vmap, chunk=10)
    for name, module, maker in (
        ("CHOLMOD", "sksparse", peers.cholmod),
        ("OpenSeesPy", "openseespy.opensees", peers.opensees),
    ):
        try:
            import_module(module)
        except (ImportError, RuntimeError):  # OpenSeesPy raises the second where it finds no BLAS
            print(f"{name} is left out: {module} does not load", file=sys.stderr)
        else:
            makers[name] = maker
    return {name: maker(problem.structure) for name, maker in makers.items()}


def _agree(found: Any, expected: Any, name: str) -> None:
    error = np.abs(np.asarray(found) - expected).max() / np.abs(expected).max()
    if not error < 1e-8:
        raise SystemExit(f"{name} disagrees with the rest, by {error:.1e}")


def _contestants(
    problems: list[Any], others: dict[str, peers.Analyser], batch: int
) -> dict[str, Contestant]:
    """Each gets the same designs, and must give the same answers. Slow ones get the first few."""
    first = problems[0]
    x = first.snap(np.random.default_rng(0).uniform(first.lower, first.upper, (batch, first.size)))
    areas = np.asarray(jax.vmap(lambda design: first.decoder(design).area)(x))
    stresses, constraints = (
        np.asarray(first.respond(x[0]).stresses),
        np.asarray(first.evaluate(x[0]).constraints),
    )
    large = first.flops > 1e6
    contestants = {}
    for problem in problems:
        evaluate = jax.jit(jax.vmap(problem.evaluate))
        given = (
            x[:50]
            if large and problem.backend == "portable" and jax.default_backend() == "cpu"
            else x
        )
        _agree(evaluate(given).constraints[0], constraints, problem.backend)
        contestants[problem.backend] = Contestant(partial(evaluate, given), len(given))
    for name, analyse in others.items():
        batched = name.startswith("dense")
        given = areas[: (50 if large else batch) if batched else (3 if large else 50)]
        given = jax.device_put(given) if batched else given
        _agree(analyse(given)[0], stresses, name)
        contestants[name] = Contestant(partial(analyse, given), len(given))
    return contestants


def main(quick: bool) -> None:
    print_header(
        "Analyses per second as multiples of the baseline's",
        *(
            "truss",
            "batch",
            "baseline, µs",
            *COLUMNS,
            *(" over ".join(pair[::-1]) for pair in _RIVALS),
        ),
    )
    backends = ("native", "portable") if jax.default_backend() == "cpu" else ("portable",)
    for name in TRUSSES[:1] if quick else TRUSSES:
        problems = [jt.load(name, backend=backend) for backend in backends]
        others = _peers(problems[0])
        for batch in (50,) if quick else (1, 50, 1600):
            seconds = race(_contestants(problems, others, batch), rounds=1 if quick else 5)
            pairs = [("baseline", column) for column in COLUMNS] + _RIVALS
            cells = [
                ratio(seconds[a], seconds[b]) if {a, b} <= set(seconds) else "" for a, b in pairs
            ]
            print_row([name, batch, microseconds(seconds["baseline"]), *cells])
