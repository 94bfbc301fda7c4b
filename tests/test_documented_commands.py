"""The Python page's examples, and the scripts behind the figures in the docs."""

import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_python_page_runs(capsys):
    page, names = (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(example, names)
    assert names["jacobian"].shape == (18, 10)
    assert names["result"].best.objective == pytest.approx(5060.85, abs=0.01)
    assert capsys.readouterr().out.splitlines()[-1].startswith("-1.41421")


@pytest.mark.parametrize("name", ["layout", "fronts"])
def test_the_examples_of_layouts_and_fronts_run(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.S)[0], {})
    printed = capsys.readouterr().out
    assert all(float(number) > 1 for number in re.findall(r"[\d.]+", printed))
    assert len(printed.split()) >= 3


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("auto/table.py", "2 of 2 within 0.01%"),
        ("auto/domes.py", "| 2 of 2 |"),
        ("auto/race.py", "× IPOPT"),
        ("auto/generated.py", "| 2 of 2 |"),
        ("speed/analyses.py", "| ten-bar-1 | 50 |"),
        ("speed/beyond_statics.py", "| ten-bar-1 | Jacobian |"),
    ],
)
def test_quick_modes_run(script, expected, monkeypatch, capsys):
    path = ROOT / "experiments" / script
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setattr(sys, "argv", [script, "--quick"])
    names = runpy.run_path(str(path), run_name="__main__")
    if script.startswith("speed"):  # its own command would take over a core
        names["main"](quick=True)
    assert expected in capsys.readouterr().out


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
