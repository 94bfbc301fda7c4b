"""The kernel's share of the core's floating-point peak, as measured by a loop of multiply-adds."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import jax
import numpy as np
from analyses import TRUSSES
from timing import Contestant, figure, print_header, print_row, race

import jaxtruss as jt

_LOOP = """
#include <chrono>
#include <cstdio>
#include "numbers.h"
int main(int count, char**) {
  Lanes sums[12] = {}, factor = Lanes{} + 0.5 * count;
  const long turns = 100'000'000;
  const auto start = std::chrono::steady_clock::now();
  for (long turn = 0; turn < turns; ++turn) {
    _Pragma("GCC unroll 12") for (int i = 0; i < 12; ++i) sums[i] = sums[i] * factor + (i + 1.0);
  }
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
  for (Lanes sum : sums) factor += sum;
  std::printf("%f %f", 24.0 * kLanes * turns / spent.count(), factor[0]);
}
"""


def peak_flops() -> float:
    kernel = Path(jt.__file__).parent / "analysis" / "kernel"
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "peak"
        flags = ["-O2", "-std=c++17", "-march=native", "-ffp-contract=fast", f"-I{kernel}"]
        command = [os.environ.get("CXX", "c++"), *flags, "-x", "c++", "-", "-o", str(program)]
        subprocess.run(command, input=_LOOP, text=True, check=True)
        return max(float(subprocess.check_output([program]).split()[0]) for _ in range(3))


def main(quick: bool) -> None:
    if jax.default_backend() != "cpu":
        return
    peak = peak_flops()
    print_header(
        f"Factoring and substituting as a share of the core's peak, {figure(peak / 1e9)} GFLOP/s",
        *("truss", "operations per design", "GFLOP/s", "share"),
    )
    for name in TRUSSES[:1] if quick else TRUSSES:
        problem = jt.load(name, backend="native")
        solver, dimension = problem.solver, len(problem.structure.axes)
        flops = solver.flops + 4 * dimension**2 * solver.blocks * len(problem.forces)
        x = jax.device_put(np.tile(problem.upper, (1600 if flops < 1e6 else 48, 1)))
        score = Contestant(partial(jax.jit(jax.vmap(problem.score)), x), len(x))
        rate = flops / float(np.median(race({"score": score}, 5)["score"]))
        print_row([name, f"{flops:,}", figure(rate / 1e9), f"{rate / peak:.0%}"])
