"""A real scheduler and two worker processes, all on loopback."""

import importlib
import os
import pickle
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import jaxtruss as jt
from jaxtruss.run.cell import Cell
from jaxtruss.studies import cluster, sources
from tests.studies.helpers import ROOT, SMALL, Broken, RandomSearch, sphere, wait_until

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
WORKER = """
import asyncio, contextlib, os, sys, distributed, jaxtruss
jaxtruss.setup(devices=2)
from jaxtruss.run.cell import Cell
def advance_or_die(cell, seeds, states, seconds, advance=Cell.advance):
    if states and cell.algorithm.name == "pso":
        with contextlib.suppress(FileExistsError):  # only the first to take up a checkpoint dies
            os.mkdir(sys.argv[2])
            os.kill(os.getpid(), 9)
    return advance(cell, seeds, states, seconds)
Cell.advance = advance_or_die
async def work():
    options = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", dashboard=False)
    async with distributed.Worker(sys.argv[1], nthreads=1, **options) as worker:
        await worker.finished()
asyncio.run(work())
"""


def new_scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": LOOPBACK}
    return distributed.LocalCluster(n_workers=0, protocol="tcp://", **options)


def test_a_study_survives_a_killed_worker_and_a_failing_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_PER_TASK", 0)  # a task is one step, on any machine
    sweep = {"name": "pso", "social": [0.8, 1.0, 1.2]}
    keys = SMALL | {"algorithms": [sweep], "seeds": 9, "budget": 600, "figures": False}
    unbroken = jt.study(out=tmp_path / "unbroken", **keys)
    with new_scheduler() as local:
        address = local.scheduler_address
        options = {"cwd": ROOT, "stderr": subprocess.DEVNULL}
        options["env"] = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        command = [sys.executable, "-c", WORKER, address, tmp_path / "killed"]
        workers = [subprocess.Popen(command, **options) for _ in range(2)]
        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            own = {"problems": [sphere(0.3)], "seeds": 3, "budget": 50}
            with distributed.Client(local, set_as_default=False) as client:
                shared_out = jt.study(algorithms=[RandomSearch()], scheduler=client, **own)
                failing = jt.study(algorithms=[Broken(), RandomSearch()], scheduler=client, **own)
            results = jt.study(out=tmp_path / "out", scheduler=address, **keys)
            assert (tmp_path / "killed").exists()
            assert len(local.scheduler.workers) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert results == unbroken
    assert (tmp_path / "out/runs.csv").read_bytes() == (tmp_path / "unbroken/runs.csv").read_bytes()
    assert list(failing.failures.values()) == ["RuntimeError: a fault in the user's step"]
    assert (
        failing.runs() == shared_out.runs() == jt.study(algorithms=[RandomSearch()], **own).runs()
    )


def test_a_lost_scheduler_gets_a_message(capsys):
    with new_scheduler() as local, ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: wait_until(lambda: local.scheduler.tasks) or local.close())
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cluster, "_SECONDS_TO_CONNECT", 2)
            with pytest.raises(jt.InputError, match="lost the Dask scheduler"):
                jt.study(SMALL, scheduler=local.scheduler_address)
    assert "no worker yet" in capsys.readouterr().err


def test_an_address_with_no_scheduler_gets_a_message(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and never listening
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", ""):
            with pytest.raises(jt.InputError, match="cannot reach a Dask scheduler"):
                jt.study(SMALL, scheduler=address)


def test_a_class_that_workers_cannot_import_is_refused():
    class Local(RandomSearch):
        pass

    with pytest.raises(jt.InputError, match="workers cannot import Local"):
        jt.study(SMALL, algorithms=[Local()], scheduler="")


def work_on(parcel):
    return pickle.loads(cluster._work(jt.__version__, pickle.dumps((parcel, [0], {}, 60))))


def test_a_worker_with_another_copy_of_a_users_algorithm_is_refused(tmp_path, monkeypatch):
    text = "from tests.studies.helpers import RandomSearch\nclass Mine(RandomSearch): reach = 1\n"
    (tmp_path / "my_search.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("my_search")
    parcel = cluster._parcel(Cell(sphere(), module.Mine(), 50))
    assert work_on(parcel).finished
    (tmp_path / "my_search.py").write_text(text.replace("1", "1.5"))
    importlib.reload(module)
    with pytest.raises(jt.InputError, match="a worker has other code"):
        work_on(parcel)


def test_a_process_that_loaded_the_package_before_an_edit_is_refused(monkeypatch):
    cell = Cell(sphere(), jt.algorithm("pso"), 50)
    parcel = cluster._parcel(cell)
    monkeypatch.setattr(sources, "_LOADED_AT", 0)
    with pytest.raises(jt.InputError, match="a worker has other code"):
        work_on(parcel)
    with pytest.raises(jt.InputError, match="restart the process"):
        cluster._parcel(cell)


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(jt.InputError, match=r"install 0\.0\.0 on it"):
        cluster._work("0.0.0", b"")
