"""Set up a virtual environment in this folder, then run the demo or the tests in it.

python dev.py demo    optimise the 25-bar tower over 20 seeds
python dev.py quick   run some tests of every folder, in about a minute
python dev.py test    run all the tests; further arguments go to pytest
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
DEMO = "jaxtruss optimize twenty-five-bar --algorithm hybrid-bb-bc --seeds 20 --budget 5000"
TEST = "pytest -n auto --dist worksteal"
JOBS = {
    "demo": (".", DEMO),
    "quick": (".[dev]", f"{TEST} @tests/quick.txt"),
    "test": (".[dev]", TEST),
}


def install(requirement: str) -> None:
    """Install the project, unless that was done since pyproject.toml last changed."""
    receipt = ENVIRONMENT / f"installed{requirement}.txt"
    project = (ROOT / "pyproject.toml").read_bytes()
    if receipt.exists() and receipt.read_bytes() == project:
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr, flush=True)
    venv.create(ENVIRONMENT, with_pip=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-e", requirement], cwd=ROOT, check=True)
    receipt.write_bytes(project)


def main(job: str = "", *arguments: str) -> "int | str | None":
    if sys.version_info < (3, 11):  # noqa: UP036
        return "jaxtruss needs Python 3.11 or newer"
    if job not in JOBS:
        return __doc__
    requirement, command = JOBS[job]
    try:
        install(requirement)
    except subprocess.CalledProcessError:
        return "The installation failed; the messages above say why."
    return subprocess.call([PYTHON, "-m", *command.split(), *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
