import csv
import signal
import sys

import pytest

from jaxtruss.run.driver import Driver
from tests.studies.helpers import start_command, wait_until

SHORT = 'problems = ["ten-bar-1"]\nalgorithms = ["pso"]\nseeds = 3\nbudget = 1500\n'
SWEEP = """problems = ["ten-bar-1"]
algorithms = [{name = "pso", social = [0.8, 1.2]}]
seeds = 10
budget = 400
"""
KILLED_WHILE_WRITING = """
import glob, os
os.fsync = lambda file: len(glob.glob({!r})) >= {} and os.kill(os.getpid(), signal.SIGKILL)
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def command(folder, text, out="out"):
    (folder / "study.toml").write_text(text)
    return "study", folder / "study.toml", "--out", folder / out, "--no-figures"


def test_a_study_prints_tables_and_writes_the_promised_columns(cli, tmp_path):
    outcome = cli(*command(tmp_path, SHORT))
    assert outcome.status == 0 and "ten-bar-1: weight in lb" in outcome.out
    with (tmp_path / "out/runs.csv").open(newline="") as file:
        head, *rows = csv.reader(file)
    assert ", ".join(head) == (
        "problem, algorithm, seed, objective, violation, feasible, analyses, gradients"
    )
    assert [row[:3] + row[6:] for row in rows] == [
        ["ten-bar-1", "pso", s, "1500", "0"] for s in "012"
    ]
    again = cli(*command(tmp_path, SHORT), "--json")
    assert again.json()["summary"][0]["best"] == min(float(row[3]) for row in rows)
    assert "3 of 3 runs are done" in again.err


def test_a_failed_cell_gives_status_1(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Driver, "advance", lambda *_: [][0])
    outcome = cli(*command(tmp_path, SHORT))
    assert outcome.status == 1 and "pso failed on ten-bar-1: IndexError" in outcome.err


def test_a_bad_file_starts_nothing(cli, tmp_path):
    outcome = cli(*command(tmp_path, SHORT.replace('"pso"', '"pso", "psso"')))
    assert outcome.status == 2 and "algorithms[1]: unknown algorithm 'psso'" in outcome.err
    assert not (tmp_path / "out").exists()


@posix
def test_a_study_killed_at_several_moments_ends_like_an_unbroken_one(cli, tmp_path):
    assert cli(*command(tmp_path, SWEEP, "unbroken")).status == 0
    moments = [
        ("index.json", 1, 2),  # before any run is saved
        ("*/checkpoint.npz", 1, 2),  # in the first wave
        ("*/result.json", 1, 1),  # after a wave, on a machine with fewer cores
        ("*/", 2, 2),  # while the second cell writes its first file
    ]
    for pattern, count, devices in moments:
        prelude = KILLED_WHILE_WRITING.format(f"{tmp_path}/out/cells/{pattern}", count)
        with start_command(*command(tmp_path, SWEEP), devices=devices, prelude=prelude) as process:
            error = process.communicate()[1]
        assert process.returncode == -signal.SIGKILL, error
        assert not (tmp_path / "out/runs.csv").exists()
    outcome = cli(*command(tmp_path, SWEEP))
    assert outcome.status == 0 and "Resuming" in outcome.err and "damaged" not in outcome.err
    for name in ("runs.csv", "summary.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "unbroken" / name).read_bytes()


@posix
def test_optimize_keeps_its_folder_to_itself_and_stops_cleanly_on_ctrl_c(cli, tmp_path):
    arguments = "optimize", "ten-bar-1", "--algorithm", "pso", "--budget", 10**9, "--out", tmp_path
    with start_command(*arguments) as process:
        try:
            wait_until(lambda: list(tmp_path.glob("cells/*/checkpoint.npz")) or process.poll())
            second = cli(*arguments)
            process.send_signal(signal.SIGINT)
            error = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert second.status == 2 and "another jaxtruss process" in second.err
    assert process.returncode == 130
    assert "the same command resumes" in error and "Traceback" not in error
