"""The programs of other makers that check our files, and what to do where one does not run."""

import importlib.util
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or "chromium"


class Program(NamedTuple):
    probes: list[list[str]]  # commands that succeed where it works
    remedy: str


PROGRAMS = {
    "OpenSeesPy": Program(
        [[sys.executable, "-c", "import openseespy.opensees"]],
        "pip install openseespy; if it still fails to load, apt-get install libblas3 liblapack3",
    ),
    "Chromium": Program([[CHROMIUM, "--version"]], "apt-get install chromium"),
    "LibreOffice": Program([["soffice", "--version"]], "apt-get install libreoffice-calc-nogui"),
    "LaTeX": Program(
        [["pdflatex", "--version"], ["kpsewhich", "booktabs.sty"], ["pdftotext", "-v"]],
        "apt-get install texlive-latex-recommended poppler-utils",
    ),
}


def environment(name):
    """The variables with which a program runs."""
    wheel = name == "OpenSeesPy" and importlib.util.find_spec("openseespylinux")
    if not wheel:
        return dict(os.environ)
    # The wheel ships a BLAS, but not on the search path of the LAPACK beside it.
    paths = [str(Path(wheel.origin).with_name("lib")), os.environ.get("LD_LIBRARY_PATH")]
    return os.environ | {"LD_LIBRARY_PATH": os.pathsep.join(filter(None, paths))}


@cache
def runs(name):
    try:
        for probe in PROGRAMS[name].probes:
            subprocess.run(
                probe, env=environment(name), capture_output=True, check=True, timeout=120
            )
    except (OSError, subprocess.SubprocessError):
        return False
    return True
