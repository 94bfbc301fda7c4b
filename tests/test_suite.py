"""The suite's own promises: its quick run, and what a missing program does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_quick_run_names_real_tests_in_every_folder():
    entries = [line.partition("::") for line in (ROOT / "tests/quick.txt").read_text().split()]
    for path, _, name in entries:
        assert (f"def {name}(" if name else "def test_") in (ROOT / path).read_text("utf-8")
    folders = {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
    assert folders <= {path.split("/")[1] for path, _, _ in entries}


@pytest.mark.parametrize(("options", "status"), [([], 0), (["--require-programs"], 1)])
def test_a_missing_program_skips_with_its_remedy_unless_it_is_required(options, status, tmp_path):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *options]
    command += ["tests/io/tables/test_workbook.py", "-k", "libreoffice"]
    bare = os.environ | {"PATH": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=bare, capture_output=True, text=True)
    assert done.returncode == status
    assert "apt-get install libreoffice-calc-nogui" in done.stdout
