import json

import pytest

import jaxtruss as jt
from jaxtruss.io.studies.study_file import checked_study
from jaxtruss.io.text.structured import read_document
from tests.helpers import three_bar
from tests.studies.helpers import ROOT, SMALL


def checked(folder=ROOT, **changes):
    return checked_study(SMALL | changes, folder, "study.toml")


def test_grids_labels_and_budgets():
    study = checked(
        problems=[
            "ten-bar-1",
            {"name": "ten-bar-1", "label": "loose", "tolerance": 0.01, "budget": 300},
        ],
        algorithms=[
            {"name": "pso", "label": "c{cognitive}", "cognitive": [1, 2], "social": [0.5]},
            {"name": "pso", "population": 100, "budget": 5000},
        ],
        seed=7,
    )
    budgets = {key: cell.budget for key, cell in study.cells.items()}
    labels = ["c1 social=0.5", "c2 social=0.5", "pso"]
    assert list(budgets) == [
        (problem, label) for problem in ("ten-bar-1", "loose") for label in labels
    ]
    assert list(budgets.values()) == [1500, 1500, 5000, 300, 300, 300]
    assert study.cells["loose", labels[1]].algorithm.cognitive == 2
    assert study.cells["loose", "pso"].problem.tolerance == 0.01
    assert study.seeds == range(7, 10)


def test_paths_are_relative_to_the_file_and_a_namesake_has_no_record(tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(three_bar(name="ten-bar-2")))
    given = {"name": "mine.json", "label": "given", "target": 30}
    study = checked(tmp_path, problems=["mine.json", "ten-bar-1", given], gap=0.1)
    assert study.cells["ten-bar-2", "pso"].problem.size == 2
    assert study.targets == pytest.approx({"ten-bar-1": 1.1 * 5060.85366, "given": 30})


def test_bundled_functions_have_their_minimum_as_target_even_beside_a_folder_of_that_name(tmp_path):
    (tmp_path / "f18").mkdir()
    own = jt.function_problem(lambda x: x[0], [0], [1], name="f9")
    study = checked(tmp_path, problems=["f18", "f1-2d", "welded-beam", own])
    assert study.targets == pytest.approx({"f18": 3.03, "f1-2d": 1e-8, "welded-beam": 1.7421008})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed_count": 3}, "unknown key 'seed_count'"),
        ({"seeds": 0}, "seeds: must be greater than or equal to 1"),
        ({"seeds": True}, "seeds: expected a number"),
        ({"seeds": 10**9}, "seeds: must be less than or equal to"),
        ({"budget": 2.5}, "budget: expected a whole number"),
        ({"budget": 10}, r"algorithms\[0\]: .*budget of 10"),
        ({"format": "jaxtruss-study/2"}, "format: expected 'jaxtruss-study/1'"),
        ({"problems": []}, "problems: needs at least 1"),
        ({"problems": 3}, "problems: expected a list"),
        ({"problems": [3]}, r"problems\[0\]: expected a bundled name or a path"),
        ({"problems": ["ten-bar-9"]}, r"problems\[0\]: unknown problem 'ten-bar-9'; did you mean"),
        ({"problems": ["lost.json"]}, "lost.json: no such file"),
        ({"problems": ["ten-bar-1"] * 2}, r"problems\[1\]: 'ten-bar-1' is in the study twice"),
        ({"problems": [{"name": "ten-bar-1", "targt": 1}]}, "did you mean 'target'"),
        ({"problems": [{"name": "ten-bar-1", "tolerance": "x"}]}, "tolerance: expected a number"),
        ({"algorithms": [{"label": "a"}]}, r"algorithms\[0\]: the key 'name' is missing"),
        ({"algorithms": [["pso"]]}, "expected the name of an algorithm"),
        ({"algorithms": [{"name": "pso", "populaton": 5}]}, "did you mean 'population'"),
        ({"algorithms": [{"name": "pso", "social": [1, -1]}]}, "social: must be greater"),
        ({"algorithms": [{"name": "pso", "social": []}]}, "social is an empty list"),
        (
            {"algorithms": [{"name": "pso", "social": range(200), "cognitive": range(200)}]},
            "40,000",
        ),
        ({"algorithms": ["pso", {"name": "pso", "social": 1}]}, "give each entry its own label"),
    ],
)
def test_faults_name_their_place(changes, message):
    with pytest.raises(jt.InputError, match=f"(?s)^study.toml: .*{message}"):
        checked(**changes)


def test_all_faults_are_reported_together():
    with pytest.raises(jt.InputError, match="3 faults"):
        checked(problems=["nowhere", "ten-bar-1"], algorithms=["nothing", "pso"], budget=5)


def test_a_file_that_is_no_table_is_refused(tmp_path):
    (tmp_path / "study.json").write_text("[1]")
    with pytest.raises(jt.InputError, match="expected a table"):
        jt.study(tmp_path / "study.json")


def test_the_bundled_study_is_sound():
    path = ROOT / "experiments/studies/sixteen.toml"
    study = checked_study(read_document(path), path.parent)
    assert (len(study.cells), len(study.seeds), len(study.targets)) == (80, 30, 5)
