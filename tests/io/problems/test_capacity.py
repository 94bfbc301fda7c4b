"""Past a stated limit, the refusal names it. experiments/refusals.py times each at full size."""

import json
import os
import zipfile

import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.io.problems import census
from jaxtruss.io.problems.truss_file import read_truss, save_truss
from jaxtruss.io.text.structured import read_document
from jaxtruss.model import capacity
from jaxtruss.model.templates import new_truss
from tests.helpers import three_bar

LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("a.json", "[" * 33 + "]" * 33, "32 levels of nesting"),
        ("a.json", "[" * 100_000, "32 levels of nesting"),
        ("a.toml", "a = " + "[" * 100_000, "32 levels of nesting"),
        ("a.toml", '"a".' * 100_000 + "a = 1", "32 levels of nesting"),
        ("a.toml", "b = {" + "a." * 100_000 + "a = 1}", "32 levels of nesting"),
        ("a.yaml", "[" * 100_000, "32 levels of nesting"),
        ("a.yaml", LAUGHS, "1,000,000 values repeated by YAML aliases"),
    ],
    ids=lambda value: value[:12],
)
def test_nesting_and_aliases(cli, tmp_path, name, text, limit):
    (tmp_path / name).write_text(text)
    status, _, err = cli("convert", tmp_path / name, tmp_path / "out.json")
    assert status == 2 and f"over the limit of {limit}" in err


@pytest.mark.parametrize("name", ["a.json", "a.yaml", "a.xlsx"])
def test_file_size(tmp_path, name):
    (tmp_path / name).touch()
    os.truncate(tmp_path / name, 129 * capacity.MIB)
    with pytest.raises(jt.InputError, match="limit of 128 MiB on a file's size"):
        read_truss(tmp_path / name)


def test_a_saved_result_may_be_larger(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxtruss.io.text.structured.PROBLEM_SIZE", capacity.Limit(0, "MiB", ""))
    (tmp_path / "a.json").write_text('{"format": "jaxtruss-result/1"}')
    assert read_document(tmp_path / "a.json") == {"format": "jaxtruss-result/1"}
    os.truncate(tmp_path / "a.json", 1025 * capacity.MIB)
    with pytest.raises(jt.InputError, match="limit of 1,024 MiB on a saved result's size"):
        read_document(tmp_path / "a.json")


def test_unpacked_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.filelist[0].file_size = 257 * capacity.MIB
    with pytest.raises(jt.InputError, match="limit of 256 MiB on a workbook's unpacked size"):
        read_truss(tmp_path / "a.xlsx")


@pytest.mark.parametrize("key", capacity.COUNTS)
def test_counts(key):
    limit = capacity.COUNTS[key]
    with pytest.raises(jt.InputError, match=f"limit of {limit.most:,} {limit.what}"):
        read_truss(three_bar(**{key: dict.fromkeys(range(limit.most + 1))}))


@pytest.mark.parametrize("form", [".json", ".toml", ".yaml", ".xlsx", ""])
@pytest.mark.parametrize("key", ["nodes", "members"])
def test_the_quick_counts_are_exact_at_the_limit(tmp_path, monkeypatch, form, key):
    truss = new_truss("tower", panels=2)
    path, count = save_truss(truss, tmp_path / f"a{form}"), len(getattr(truss, key))
    monkeypatch.setattr(census, "_SHORTEST_ENTRY", 0)

    def limit_to(most):
        limit = capacity.COUNTS[key]._replace(most=most)
        monkeypatch.setitem(capacity.COUNTS, key, limit)
        monkeypatch.setattr(census, key.upper(), limit)

    limit_to(count)
    assert read_truss(path).document() == truss.document()
    limit_to(count - 1)
    monkeypatch.setattr("jaxtruss.model.checks.check_size", lambda *_: None)
    with pytest.raises(jt.InputError, match=f"limit of {count - 1} {key}"):
        read_truss(path)


def test_memory_for_many_cases():
    large = three_bar(members=dict.fromkeys(range(50_000)), load_cases=dict.fromkeys(range(1000)))
    with pytest.raises(jt.InputError, match="limit of 4,096 MiB of estimated memory"):
        read_truss(large)


def test_memory_follows_how_the_nodes_are_joined():
    count = 30_000
    nodes = {node: [node, 0, 0] for node in range(count)}

    def joined(pairs):
        return three_bar(nodes=nodes, members={n: {"nodes": p} for n, p in enumerate(pairs)})

    capacity.check_size(joined([n, n + step] for n in range(count - 3) for step in (1, 2, 3)))
    tangle = np.random.default_rng(0).integers(count, size=(4 * count, 2)).tolist()
    with pytest.raises(jt.InputError, match="estimated memory"):
        capacity.check_size(json.loads(json.dumps(joined(tangle))))
