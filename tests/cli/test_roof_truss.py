"""The pages for engineers, followed as they are written."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

import jaxtruss as jt
from jaxtruss.io.problems.truss_file import read_truss
from jaxtruss.io.tables.layout import PROBLEM
from jaxtruss.model import capacity
from jaxtruss.model.groups import Group
from jaxtruss.model.schema import Truss

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def table_rows(text):
    bodies = re.findall(r"\| --- .*\n((?:\|.*\n)+)", text)
    return [[line.strip("| ").split(" | ") for line in body.splitlines()] for body in bodies]


def test_a_domain_goes_to_a_schedule_and_a_front(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page("domain-to-schedule")
    for command in (shlex.split(block)[1:] for block in blocks(text, "sh")):
        brief = {"optimize": ["--no-figures"], "front": ["--no-figures", "--budget", 20]}
        assert cli(*command, *brief.get(command[0], [])).status == 0
    best = jt.load_result("result").best
    assert best.objective == pytest.approx(369, rel=0.05)
    assert len(Path("stiffer.csv").read_text("utf-8").splitlines()) == 1 + len(best.design)


def test_the_roof_truss_goes_from_new_to_a_schedule(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page("roof-truss")
    new, *commands = (shlex.split(block)[1:] for block in blocks(text, "sh"))
    (added,), totals = table_rows(text)
    assert cli(*new).status == 0
    book = openpyxl.load_workbook("roof.xlsx")
    book["loads"].append(added)
    book.save("roof.xlsx")
    Path("mine.csv").write_text(*blocks(text, "csv"))
    outcomes = [cli(*command) for command in commands]
    assert [outcome.status for outcome in outcomes] == [0, 0, 0]
    assert "kg: feasible" in outcomes[-1].out
    assert read_truss("result").document() == read_truss("roof.xlsx").document()

    schedule = openpyxl.load_workbook("schedule.xlsx")
    assert totals == [
        [group, section, str(count), *(f"{figure:.2f}" for figure in figures)]
        for group, section, _, count, *figures in list(schedule["totals"].values)[1:]
    ]
    # By sections: the moment under the top node at 9 m, over the depth there. Self-weight is
    # taken as uniform.
    weight = sum(float(row[4]) for row in totals) * 9.80665e-3
    spread = 1.35 * (0.5 * 6 + weight / 24) + 1.5 * 0.75 * 6
    moment = spread * 9 * 15 / 2 + 1.35 * 15 / 2 * 9
    forces = {row[2:4]: row[8] for row in schedule["schedule"].values}
    assert forces["B3", "B4"] == pytest.approx(moment / 2.25, rel=2e-3)


def test_new_keeps_an_existing_file(cli, tmp_path):
    assert cli("new", "dome", tmp_path / "a.json").status == 0
    status, _, err = cli("new", "tower", tmp_path / "a.json", "--top-width", "1 m")
    assert status == 2 and "--force" in err
    assert cli("new", "tower", tmp_path / "a.json", "--top-width", "1 m", "--force").status == 0
    assert read_truss(tmp_path / "a.json").nodes["C9"] == [0.5, 0.5, 30]


def test_the_formats_example_loads(tmp_path):
    (tmp_path / "a.yaml").write_text(blocks(page("problem-format"), "yaml")[0])
    assert read_truss(tmp_path / "a.yaml").groups["tie"].area == (100, 2000)


def test_every_key_column_and_limit_is_documented(tmp_path):
    for key in (*Truss.model_fields, *Group.model_fields):
        assert f"`{key}`" in page("problem-format")
    written = jt.save_truss(jt.new_truss("dome", rings=1), tmp_path / "dome")
    for layout in PROBLEM.values():
        heading = (written / f"{layout.name}.csv").read_text("utf-8-sig").splitlines()[0]
        row = re.search(
            rf"\| `{layout.name.replace('defaults', 'groups')}` .*", page("spreadsheets")
        )
        assert all(column.split()[0] in row[0] for column in heading.split(","))
    stated = sorted(row[1].split()[0] for row in table_rows(page("scope"))[1])
    limits = (limit for limit in vars(capacity).values() if isinstance(limit, capacity.Limit))
    assert stated == sorted(f"{limit.most:,}" for limit in limits)
