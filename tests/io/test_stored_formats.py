"""Files that earlier releases wrote must load whole. Add samples; never rewrite them."""

import io
import json
import math
import shutil

import jax
import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.io.report.write import csv_of
from jaxtruss.io.studies.study_file import checked_study
from jaxtruss.io.text.structured import read_document
from jaxtruss.run.checkpoint import pack_states, unpack_states
from jaxtruss.studies.fingerprint import fingerprint
from tests.helpers import BACKENDS, DATA, load
from tests.studies.helpers import RandomSearch, made_result

FORMATS = DATA / "formats"


def test_result_1(tmp_path):
    stored = json.loads((FORMATS / "result-1.json").read_text("utf-8"))
    result = jt.load_result(FORMATS / "result-1.json")
    assert {"format": stored["format"], **result.to_json(whole=True)} == stored
    weight = jt.analyze(jt.load(result.truss), result.best.design)["weight"]
    assert weight == pytest.approx(result.best.objective)
    assert "Member schedule" in jt.write_report(result, tmp_path, figures=False).read_text("utf-8")


def test_study_file_1():
    study = checked_study(read_document(FORMATS / "study-1.toml"), FORMATS)
    assert list(study.cells) == [("sphere", "pso 0.5"), ("sphere", "pso 1.5")]
    assert (study.seeds, study.targets, study.gap) == (range(3, 5), {"sphere": 50}, 0.05)
    assert [cell.budget for cell in study.cells.values()] == [40, 40]


def test_study_folder_1():
    study = jt.load_study(FORMATS / "study-folder-1")
    stored = (FORMATS / "study-folder-1/runs.csv").read_text("utf-8")
    assert csv_of(study.runs()).splitlines() == stored.splitlines()
    assert (study.title, study.target("sphere"), study.gap) == ("Stored sample", 50, 0.05)
    assert study["sphere", "pso 1.5"].settings["social"] == 1.5 and not study.failures


def test_checkpoint_1():
    content = (FORMATS / "checkpoint-1.npz").read_bytes()
    states = unpack_states(content, "sample")
    assert list(states) == [3, 4] and all(state.history.analyses for state in states.values())
    stored, again = (np.load(io.BytesIO(b)) for b in (content, pack_states(states, "sample")))
    assert stored.files == again.files
    for name in stored.files:
        np.testing.assert_array_equal(again[name], stored[name], strict=True)
    with pytest.raises(ValueError, match="another problem"):
        unpack_states(content, "other")


@pytest.mark.parametrize(
    ("name", "settings"), [("pso", {"population": 6, "constraints": "deb"}), ("auto", {})]
)
def test_unfinished_runs_1_go_on(name, settings, tmp_path, capsys):
    out = shutil.copytree(FORMATS / "unfinished-1", tmp_path / "out")
    (path,) = out.glob(f"cells/*_{name}_*/checkpoint.npz")
    stored = np.load(io.BytesIO(path.read_bytes()))
    result = jt.optimize(load("ten-bar-1"), name, seeds=2, budget=60, out=out, **settings)
    assert "2 go on from a checkpoint" in capsys.readouterr().err
    for run in result.runs:
        earlier = stored[f"history{run.seed}"]
        np.testing.assert_array_equal(np.array(run.history)[:, : earlier.shape[1]], earlier)
        assert run.analyses == 60


def test_cells_1_keep_their_fingerprints():
    """Editing an algorithm or an operator fails this, as it restarts users' stored cells."""
    stored = json.loads((FORMATS / "fingerprints-1.json").read_text("utf-8"))
    for name, expected in stored["bundled"].items():
        assert fingerprint(load("ten-bar-1"), jt.algorithm(name), 60) == expected, name
    own = {fingerprint(load("ten-bar-1", backend=path), RandomSearch(), 60) for path in BACKENDS}
    assert len(own) == 1
    if jax.__version__ == stored["own"]["jax"]:
        assert own == {stored["own"]["fingerprint"]}


def test_a_failed_run_survives_strict_json(tmp_path):
    result = made_result([[(1, math.inf, math.inf)], 2])
    assert "Infinity" not in jt.save_result(result, tmp_path).read_text("utf-8")
    assert jt.load_result(tmp_path) == result


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "jaxtruss-result/2"}, "upgrade jaxtruss"),
        ({"format": None}, "give the folder"),
        ({"runs": []}, "damaged"),
        ({"runs": [{"seed": 1}]}, "damaged"),
        ({"runs": 3}, "damaged"),
    ],
)
def test_a_damaged_or_newer_result_gets_a_remedy(tmp_path, change, message):
    stored = json.loads((FORMATS / "result-1.json").read_text("utf-8"))
    (tmp_path / "result.json").write_text(json.dumps(stored | change))
    with pytest.raises(jt.InputError, match=message):
        jt.load_result(tmp_path)


def test_a_damaged_or_missing_study_gets_a_remedy(tmp_path):
    with pytest.raises(jt.InputError, match="holds no study"):
        jt.load_study(tmp_path)
    (tmp_path / "cells").mkdir()
    (tmp_path / "cells/index.json").write_text('{"format": "jaxtruss-study-folder/1"}')
    with pytest.raises(jt.InputError, match="run the study again"):
        jt.load_study(tmp_path)
