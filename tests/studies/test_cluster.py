"""A real scheduler and two worker processes, all on loopback."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import jaxtruss as jt
from jaxtruss.studies import cluster
from tests.studies.helpers import ROOT, SMALL, Broken, RandomSearch, sphere, wait_until

distributed = pytest.importorskip("distributed")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
WORKER = """
import asyncio, sys, distributed, jaxtruss
jaxtruss.setup(devices=2)
from jaxtruss.run import driver
driver._SECONDS_PER_CHUNK = 0.005  # so that tasks end mid-run however fast the machine is
async def work():
    options = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", dashboard=False)
    async with distributed.Worker(sys.argv[1], name=sys.argv[2], nthreads=1, **options) as worker:
        await worker.finished()
asyncio.run(work())
"""


def new_scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": LOOPBACK}
    return distributed.LocalCluster(n_workers=0, protocol="tcp://", **options)


def test_a_study_survives_a_killed_worker_and_a_failing_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_PER_TASK", 0.03)
    sweep = {"name": "pso", "social": [0.8, 1.0, 1.2]}
    keys = SMALL | {"algorithms": [sweep], "seeds": 9, "budget": 200_000, "figures": False}
    unbroken = jt.study(out=tmp_path / "unbroken", **keys)
    with new_scheduler() as local, ThreadPoolExecutor(1) as pool:
        address = local.scheduler_address
        options = {"cwd": ROOT, "stderr": subprocess.DEVNULL}
        options["env"] = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        workers = {
            name: subprocess.Popen([sys.executable, "-c", WORKER, address, name], **options)
            for name in ("first", "second")
        }

        def kill_a_busy_worker():
            def busy():
                return [w.name for w in list(local.scheduler.workers.values()) if w.processing]

            names = []
            wait_until(lambda: list(tmp_path.glob("out/cells/*/checkpoint.npz")), 60)
            wait_until(lambda: names.extend(busy()) or names)
            workers[names[0]].kill()
            # On a busy machine a brief task makes a single step, and the study would take an hour.
            monkeypatch.setattr(cluster, "SECONDS_PER_TASK", 2)
            return (tmp_path / "out/runs.csv").exists()

        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            own = {"problems": [sphere(0.3)], "seeds": 3, "budget": 50}
            with distributed.Client(local, set_as_default=False) as client:
                shared_out = jt.study(algorithms=[RandomSearch()], scheduler=client, **own)
                failing = jt.study(algorithms=[Broken(), RandomSearch()], scheduler=client, **own)
            too_late = pool.submit(kill_a_busy_worker)
            results = jt.study(out=tmp_path / "out", scheduler=address, **keys)
            assert not too_late.result()
            assert len(local.scheduler.workers) == 1
        finally:
            for worker in workers.values():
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


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(jt.InputError, match=r"install 0\.0\.0 on it"):
        cluster._work("0.0.0", b"")
