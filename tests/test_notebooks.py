"""The notebooks, and the Python in the pages about studies, run as they are printed."""

import re
import subprocess
from importlib import metadata
from types import SimpleNamespace

import pytest

from tests.studies.helpers import ROOT

nbformat = pytest.importorskip("nbformat")
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_a_notebook_runs_and_shows_tables_and_figures(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    client = pytest.importorskip("nbclient").NotebookClient(notebook, timeout=600)
    client.execute(cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"text/html", "image/png"} <= {kind for o in outputs for kind in o.get("data", {})}
    assert not [output for output in outputs if "Warning" in output.get("text", "")]


@each_notebook
def test_installing_holds_jax_where_it_is(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    assert not re.search("https?://", "".join(cell.source for cell in notebook.cells))
    install = next(cell.source for cell in notebook.cells if cell.cell_type == "code")
    colab = [SimpleNamespace(name=name, version="0.7.2") for name in ("jax", "jaxlib")]
    commands = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(metadata, "distributions", lambda: colab)
    monkeypatch.setattr(subprocess, "run", lambda command, check: commands.append(command))
    with pytest.raises(SystemExit, match="upload your copy"):
        exec(install, {})
    (tmp_path / "jaxtruss.zip").touch()
    exec(install, {})
    assert commands[0][-2:] == ["jax==0.7.2", "jaxlib==0.7.2"]


@pytest.mark.parametrize("page", ["studies", "results", "interop"])
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    printed = capsys.readouterr()
    assert "algorithm" in printed.out and "failed" not in printed.err
