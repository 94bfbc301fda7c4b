"""A study on a copy of the package, which is then edited."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import jaxtruss as jt

STUDY = """problems = ["ten-bar-1"]
algorithms = [{name = "pso", population = 6}, {name = "bb-bc", population = 6}]
seeds = 2
budget = 300
"""


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_only_a_change_of_behaviour_costs_runs(tmp_path, capsys):
    package, out = tmp_path / "jaxtruss", tmp_path / "out"
    shutil.copytree(Path(jt.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "study.toml").write_text(STUDY)

    def study():
        command = [sys.executable, "-m", "jaxtruss", "study", "study.toml", "--out", "out"]
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
        done = subprocess.run([*command, "--no-figures"], capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stderr, jt.load_study(out)

    first = jt.study(tmp_path / "study.toml", out, figures=False)
    pso, bb_bc = ("ten-bar-1", "pso"), ("ten-bar-1", "bb-bc")

    for path in package.rglob("*.py"):
        path.write_text(f"# A remark.\n{path.read_text('utf-8')}\n# Another.\n", "utf-8")
    edit(package / "version.py", jt.__version__, "99.0")
    edit(package / "algorithms/swarm/pso.py", '"""Particle swarm', '"""A swarm')
    said, again = study()
    assert "4 of 4 runs are done" in said and "Replaying" not in said and again == first

    operators = package / "operators/swarm.py"
    halved = "\n_pull = random_pull\ndef random_pull(*arguments): return _pull(*arguments) / 2\n"
    operators.write_text(operators.read_text("utf-8") + halved, "utf-8")
    said, edited = study()
    assert said.count("starts afresh") == 1 and "pso on ten-bar-1 starts afresh" in said
    assert f"runs of jaxtruss {jt.__version__} stay in" in said and "2 of 4 runs are done" in said
    assert edited[bb_bc] == first[bb_bc] and edited[pso].runs != first[pso].runs
    assert edited[pso].versions["jaxtruss"] == "99.0"

    assert jt.study(tmp_path / "study.toml", out, figures=False) == first  # with the edit undone
    said = capsys.readouterr().err
    assert "4 of 4 runs are done" in said and "Replaying a stored run of pso" not in said
