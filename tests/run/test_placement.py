"""No GPU is here, so JAX is made to say that its CPU devices are one."""

from functools import partial

import jax
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss import devices
from jaxtruss.analysis.blocked import BlockedSolver
from jaxtruss.run import loop, placement
from jaxtruss.run.cell import Cell
from tests.helpers import load, three_bar


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    monkeypatch.delenv("JAXTRUSS_BACKEND", raising=False)


@pytest.mark.parametrize(
    ("algorithm", "seeds", "asked", "expected"),
    [
        ("auto", 1, "auto", ("cpu", "portable")),
        ("auto", 500, "gpu", ("cpu", "portable")),
        ("sqp", 500, "auto", ("cpu", "native")),
        ("pso", 1, "auto", ("cpu", "native")),
        ("pso", 500, "auto", ("gpu", "portable")),
        ("pso", 500, "cpu", ("cpu", "native")),
        ("pso", 1, "gpu", ("gpu", "portable")),
    ],
)
def test_work_goes_where_it_is_asked_to_or_should_be_quicker(
    gpu, algorithm, seeds, asked, expected
):
    problem = jt.load("seventy-two-bar-1")
    assert isinstance(problem.solver, BlockedSolver)
    device, cell = Cell(problem, jt.algorithm(algorithm), 100, device=asked)._placed(seeds)
    assert (device, cell.problem.backend) == expected


def test_a_run_sent_to_the_cpu_is_the_run_of_a_machine_with_no_gpu(request):
    def run():
        problem = jt.load(three_bar()).replace(upper=20)
        return jt.optimize(problem, "pso", budget=200, device="cpu", evidence=False)

    usual = run()
    request.getfixturevalue("gpu")
    sent = run()
    assert (sent.backend, sent.runs) == ("native", usual.runs)
    assert not devices.on_cpu()


def test_a_forced_backend_is_kept(gpu):
    native, portable = (jt.load(three_bar(), backend=name) for name in ("native", "portable"))
    designs = np.array([[1.0, 2], [3, 4]])
    found, expected = (jax.vmap(p.evaluate)(designs).constraints for p in (native, portable))
    np.testing.assert_allclose(found, expected, atol=1e-12)
    pso = jt.algorithm("pso")
    assert Cell(native, pso, 100)._placed(10**6)[0] == "cpu"
    assert Cell(portable, pso, 100, device="cpu")._placed(1)[1].problem.backend == "portable"
    with pytest.raises(jt.InputError, match="runs on a CPU"):
        jt.optimize(native, "pso", device="gpu")


def test_a_missing_or_unknown_device_is_refused_before_any_work(cli, tmp_path):
    (file := tmp_path / "study.toml").write_text('problems = ["f1"]\nalgorithms = ["pso"]')
    for command in (("optimize", "ten-bar-1"), ("study", file)):
        refusal = cli(*command, "--device", "gpu", "--out", tmp_path / "out")
        assert refusal.status == 2
        assert "JAX sees no GPU" in refusal.err
    assert not (tmp_path / "out").exists()
    with pytest.raises(jt.InputError, match="cuda"):
        jt.optimize(load("ten-bar-1"), device="cuda")


@pytest.mark.parametrize(("name", "population"), [("pso", 400), ("gsa", 400)])
def test_a_wave_fits_the_memory_of_its_device(gpu, monkeypatch, name, population):
    problem, algorithm = jt.load("f1"), jt.algorithm(name, population=population)
    monkeypatch.setattr(placement, "numbers_on_accelerator", lambda: 4 * 10**6)
    seeds = placement.seeds_per_device(problem, algorithm, 10**4)
    assert seeds > 1
    start = jax.vmap(partial(loop.start_run, problem, algorithm))
    carry = jax.eval_shape(start, *(np.ones(seeds, kind) for kind in ("uint32", "int32", bool)))
    step = jax.jit(jax.vmap(partial(loop.step_run, problem, algorithm)))
    held = step.lower(carry).compile().memory_analysis()
    used = held.temp_size_in_bytes + held.argument_size_in_bytes + held.output_size_in_bytes
    assert 0.1 < used / (8 * 4e6) < 1.5
