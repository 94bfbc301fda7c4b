"""What becomes of stored runs when a user's own code changes."""

import dataclasses
import sys

import jax.numpy as jnp
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.operators.sampling import uniform_designs
from jaxtruss.run import cell
from jaxtruss.run.cell import Cell
from jaxtruss.studies import jobs
from jaxtruss.studies.replay import Replay
from tests.helpers import BACKENDS, load
from tests.studies.helpers import Broken, RandomSearch, Shrunk, sphere

CENTRE = 0.0


def bowl(x):
    return ((x - CENTRE) ** 2).sum()


def optimize(problem, algorithm=None, **options):
    options = {"seeds": 3, "budget": 200, "evidence": False} | options
    return jt.optimize(problem, algorithm or RandomSearch(), **options)


def problem_of(function, **options):
    return jt.function_problem(function, [-1, -1], [1, 1], name="sphere", **options)


def test_a_tidied_function_is_replayed_once(tmp_path, started):
    first = optimize(sphere(), out=tmp_path)
    started.clear()
    for _ in range(2):
        assert optimize(problem_of(lambda x: jnp.dot(x, x)), out=tmp_path) == first
    assert len(started) == 1


def test_a_changed_global_is_caught_in_the_same_process(tmp_path, monkeypatch, started, capsys):
    problem = problem_of(bowl)
    first = optimize(problem, out=tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sys.modules[__name__], "CENTRE", 0.5)
        moved = optimize(problem, out=tmp_path, seeds=4)
    assert "random on sphere starts afresh" in capsys.readouterr().err
    assert all(run.objective == pytest.approx(bowl(np.array(run.x) - 0.5)) for run in moved.runs)
    started.clear()
    assert optimize(problem, out=tmp_path) == first and not started


def test_namesakes_in_one_study_keep_their_own_runs(tmp_path, started):
    both = [{"name": RandomSearch(), "label": "whole"}, {"name": Shrunk(), "label": "half"}]
    keys = {"problems": [sphere()], "seeds": 2, "budget": 200, "figures": False}
    first = jt.study(out=tmp_path, algorithms=both, **keys)
    assert first["sphere", "whole"].runs != first["sphere", "half"].runs
    started.clear()
    assert jt.study(out=tmp_path, algorithms=both[::-1], **keys) == first and not started
    assert jt.load_study(tmp_path) == first


def test_a_new_setting_that_changes_nothing_costs_no_run(tmp_path):
    class Grown(RandomSearch):
        extra: int = 0

    first = optimize(sphere(), out=tmp_path)
    assert optimize(sphere(), Grown(), out=tmp_path).runs == first.runs
    assert len(list(tmp_path.glob("cells/*/"))) == 1


def test_a_new_setting_of_an_inner_algorithm_costs_no_run(tmp_path):
    class Grown(RandomSearch):
        extra: int = 0

    class Outer(RandomSearch):
        inner: jt.Algorithm

    first = optimize(sphere(), Outer(inner=RandomSearch()), out=tmp_path)
    assert optimize(sphere(), Outer(inner=Grown()), out=tmp_path).runs == first.runs
    assert len(list(tmp_path.glob("cells/*/"))) == 1


def test_a_checkpoint_of_other_code_is_not_taken_up_when_an_edit_is_undone(tmp_path, monkeypatch):
    class Counting(RandomSearch):
        """Its runs are the same whatever it counts from, but its states are not."""

        first = 0

        def init(self, key, problem, ledger):
            return jnp.array(self.first), ledger

        def step(self, key, state, problem, ledger):
            x = uniform_designs(key, problem, self.population) / (1 + abs(state - self.first))
            return state + 1, ledger.analyse(problem, x)[1]

    def stop(share):
        if list(tmp_path.glob("cells/*/checkpoint.npz")):
            raise KeyboardInterrupt

    monkeypatch.setattr(jobs, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(cell, "_WORK_PER_SAVE", 0)
    optimize(sphere(), Counting(), out=tmp_path, seeds=1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Counting, "first", 1000)
        optimize(sphere(), Counting(), out=tmp_path, progress=stop)
    assert optimize(sphere(), Counting(), out=tmp_path) == optimize(sphere(), Counting())


def test_code_that_fails_in_a_replay_loses_nothing(tmp_path, started):
    class Faulty(Broken):
        name = "random"

    first = optimize(sphere(), out=tmp_path)
    keys = {"problems": [sphere()], "seeds": 3, "budget": 200, "figures": False}
    assert (
        "a fault"
        in jt.study(out=tmp_path, algorithms=[Faulty()], **keys).failures["sphere", "random"]
    )
    started.clear()
    assert optimize(sphere(), out=tmp_path) == first and not started


@pytest.mark.parametrize(("function", "resumes"), [(bowl, True), (lambda x: bowl(x - 0.1), False)])
def test_a_checkpoint_alone_is_checked(tmp_path, monkeypatch, capsys, function, resumes):
    monkeypatch.setattr(jobs, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(cell, "_WORK_PER_SAVE", 0)

    def stop(share):
        if list(tmp_path.glob("cells/*/checkpoint.npz")):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimize(sphere(), out=tmp_path, progress=stop, budget=2000)
    problem = problem_of(function)
    assert optimize(problem, out=tmp_path, budget=2000) == optimize(problem, budget=2000)
    said = capsys.readouterr().err
    assert ("from a checkpoint" in said, "starts afresh" in said) == (resumes, not resumes)


def test_an_edit_beside_another_seeds_best_design_is_caught():
    stored = optimize(sphere())
    spot = np.array(min(stored.runs, key=lambda run: len(run.history.analyses)).x)
    dented = problem_of(lambda x: bowl(x) + (jnp.abs(x - spot).max() < 1e-9))
    assert not Replay(Cell(dented, RandomSearch(), 200)).repeats(stored)


@pytest.mark.parametrize(
    ("errors", "seeds", "kept"),
    [
        (np.geomspace(1e-15, 1e-2, 12), 3, True),  # rounding that grows
        ([0, 0, 0, 1e-6], 3, False),  # a late, small edit
        ([0, 0, 0, 1e-2], 1, False),  # an edit that one seed meets
        ([1e-15, 1e-15, 1e-2], 1, True),  # rounding that tips a comparison in one run
        ([1e-15, 1e-15, 1e-2], 3, False),  # an edit, on another machine
    ],
)
def test_rounding_is_told_from_an_edit(errors, seeds, kept):
    def bent(run):
        objective = np.array(run.history.objective)
        objective[-len(errors) :] *= 1 + np.array(errors)
        return dataclasses.replace(run, history=run.history._replace(objective=tuple(objective)))

    stored = optimize(load("ten-bar-1"), "pso", budget=3000)
    runs = sorted(stored.runs, key=lambda run: -len(run.history.analyses))
    stored = dataclasses.replace(stored, runs=(*map(bent, runs[:seeds]), *runs[seeds:]))
    assert Replay(Cell(load("ten-bar-1"), jt.algorithm("pso"), 3000)).repeats(stored) == kept


def test_the_other_solve_path_keeps_the_runs():
    stored = optimize(load("ten-bar-1", backend=BACKENDS[0]), "gsa", budget=5000)
    other = Cell(load("ten-bar-1", backend=BACKENDS[-1]), jt.algorithm("gsa"), 5000)
    assert Replay(other).repeats(stored)


@pytest.mark.parametrize(("name", "dtype"), [("f7", "float64"), ("ten-bar-1", "float32")])
def test_noisy_and_float32_runs_repeat(name, dtype):
    problem = load(name, dtype=dtype)
    assert Replay(Cell(problem, RandomSearch(), 200)).repeats(optimize(problem))
