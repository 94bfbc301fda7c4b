import errno
import json
import os

import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.run import cell, loop
from jaxtruss.run.driver import Driver
from jaxtruss.studies import jobs
from jaxtruss.studies.jobs import holding
from jaxtruss.studies.store import open_jobs
from tests.helpers import load
from tests.studies.helpers import SMALL, Broken


def study(out=None, **changes):
    return jt.study(SMALL, out, figures=False, **changes)


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """A folder in which the small study was stopped after two chunks."""
    monkeypatch.setattr(jobs, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(cell, "_WORK_PER_SAVE", 0)
    shares = []

    def stop(share):
        shares.append(share)
        if len(shares) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(tmp_path, progress=stop)
    return tmp_path


def test_a_cell_is_what_optimize_gives():
    alone = jt.optimize(load("ten-bar-1"), "pso", seeds=2, seed=1, budget=1500, evidence=False)
    assert study()["ten-bar-1", "pso"].runs[1:] == alone.runs


def test_a_sweep_shares_one_compilation(monkeypatch):
    study()
    monkeypatch.setattr(loop, "step_run", lambda *_: pytest.fail("traced again"))
    sweep = study(algorithms=[{"name": "pso", "social": [0.5, 1], "cognitive": np.array([0.5, 2])}])
    assert sweep.algorithms[1] == "pso social=0.5 cognitive=2"
    assert len(set(sweep.summary()["mean"])) == 4


def test_only_what_is_new_runs(tmp_path, started):
    study(tmp_path)
    more = {"seeds": 5, "algorithms": ["pso", {"name": "pso", "label": "bold", "social": 2.0}]}
    grown = study(tmp_path, **more)
    assert started == [0, 1, 2, 3, 4, 0, 1, 2, 3, 4]
    started.clear()
    renamed = study(tmp_path, seeds=2, algorithms=[{"name": "pso", "label": n} for n in "ab"])
    assert not started and len(renamed.runs()) == 4
    assert grown == study(**more)


@pytest.mark.parametrize(
    "change",
    [
        {"budget": 1000},
        {"algorithms": [{"name": "pso", "social": 0.9}]},
        {"problems": [{"name": "ten-bar-1", "tolerance": 0.1}]},
    ],
)
def test_a_changed_cell_never_meets_old_rows(tmp_path, started, capsys, change):
    first = study(tmp_path)
    changed = study(tmp_path, **change)
    assert "of pso on ten-bar-1 changed" in capsys.readouterr().err
    assert changed == study(**change) != first
    started.clear()
    assert study(tmp_path) == first and not started


@pytest.mark.parametrize("saved", [False, True])
def test_one_failing_cell_does_not_end_the_rest(tmp_path, capsys, saved):
    results = study(tmp_path if saved else None, algorithms=[Broken(), "pso"])
    assert results.failures == {("ten-bar-1", "broken"): "RuntimeError: a fault in the user's step"}
    assert len(results.runs()) == 3
    assert "broken failed on ten-bar-1" in capsys.readouterr().err
    assert not saved or "a fault in the user" in (tmp_path / "report.html").read_text("utf-8")


def test_a_checkpoint_is_taken_up_and_then_removed(interrupted, capsys):
    assert jt.load_study(interrupted).failures
    (path,) = interrupted.glob("cells/*/checkpoint.npz")
    small = cell.Cell(load("ten-bar-1"), jt.algorithm("pso"), 1500)
    (job,) = open_jobs([small], range(3), interrupted, print)
    driver = Driver(job.cell.problem, job.cell.algorithm, 1500, 3)
    fresh = driver.start([0, 1, 2])
    assert driver.share_done(cell.with_states(fresh, job.states)) > driver.share_done(fresh)
    assert study(interrupted) == study() == jt.load_study(interrupted)
    assert "3 go on from a checkpoint" in capsys.readouterr().err
    assert not path.exists()


def test_runs_from_a_checkpoint_share_a_wave_with_new_ones(interrupted):
    assert study(interrupted, seed=1, seeds=4) == study(seed=1, seeds=4)
    assert study(interrupted) == study()


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:3000] + b"x" * 99 + b[3099:]]
)
def test_a_damaged_checkpoint_is_named_and_its_runs_start_again(interrupted, capsys, damage):
    (path,) = interrupted.glob("cells/*/checkpoint.npz")
    path.write_bytes(damage(path.read_bytes()))
    assert study(interrupted) == study()
    assert f"{path} is damaged" in capsys.readouterr().err


def test_a_damaged_cell_is_named_and_run_again(tmp_path, capsys):
    whole = study(tmp_path)
    (path,) = tmp_path.glob("cells/*/result.json")
    path.write_bytes(path.read_bytes()[:500])
    assert str(path) in jt.load_study(tmp_path).failures["ten-bar-1", "pso"]
    cut = path.read_bytes()
    assert study(tmp_path) == whole and path.with_suffix(".damaged").read_bytes() == cut
    assert f"{path} is damaged" in capsys.readouterr().err


def test_a_full_disk_stops_the_study_and_loses_nothing(tmp_path, monkeypatch, started):
    study(tmp_path)
    calls, fsync = [], os.fsync

    def full_after_the_index(descriptor):
        calls.append(descriptor)
        if len(calls) > 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch, pytest.raises(jt.InputError, match="free some space"):
        patch.setattr(os, "fsync", full_after_the_index)
        study(tmp_path, seeds=4)
    assert not list(tmp_path.rglob(".draft*"))
    assert len(study(tmp_path, seeds=4).runs()) == 4
    assert started == [0, 1, 2, 3, 3]


def test_a_folder_in_use_or_not_a_folder_is_refused(tmp_path):
    with holding(tmp_path), pytest.raises(jt.InputError, match="another jaxtruss process"):
        study(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(jt.InputError, match=r"cannot write in .*file"):
        study(tmp_path / "file")


def test_runs_from_two_machines_record_both(tmp_path):
    study(tmp_path)
    (path,) = tmp_path.glob("cells/*/result.json")
    document = json.loads(path.read_text())
    here = document["versions"]["jax"]
    document["versions"]["jax"] = "0.0.1"
    path.write_text(json.dumps(document))
    assert study(tmp_path, seeds=4)["ten-bar-1", "pso"].versions["jax"] == f"0.0.1, {here}"


def test_optimize_resumes_and_saves(tmp_path, started):
    run = {"budget": 1500, "out": tmp_path, "evidence": False}
    jt.optimize(load("ten-bar-1"), "pso", seeds=2, **run)
    result = jt.optimize(load("ten-bar-1"), "pso", seeds=3, **run)
    assert started == [0, 1, 2]
    assert jt.load_result(tmp_path) == result == study()["ten-bar-1", "pso"]
