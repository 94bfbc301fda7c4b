import dataclasses
import math

import pytest

import jaxtruss as jt
from tests.studies.helpers import made_result, made_study

pytestmark = pytest.mark.filterwarnings("error")


def test_summary_of_a_worked_sample():
    study = made_study({"p": {"a": [2, 4, 4, 4, 5, 5, 7, 9]}}, given_targets={"p": 4.0})
    (row,) = study.summary()
    expected = {"best": 2, "median": 4.5, "worst": 9, "mean": 5, "deviation": math.sqrt(32 / 7)}
    expected |= {"feasible_rate": 1, "success_rate": 0.5, "expected_analyses": (200 + 400) / 4}
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert row["median_low"] <= 4.5 <= row["median_high"]
    assert row["expected_analyses_low"] <= 150 <= row["expected_analyses_high"]


def test_light_infeasible_runs_count_against_an_algorithm():
    study = made_study({"p": {"cheat": [1, -0.1, -0.2, -0.3, -0.4], "honest": [5, 6, 7, 8, 9]}})
    cheat, _ = study.summary()
    assert (cheat["runs"], cheat["feasible_rate"], cheat["best"], cheat["mean"]) == (5, 0.2, 1, 1)
    assert cheat["median"] == cheat["worst"] == math.inf
    assert study.comparisons()["effect"] == [pytest.approx(0.2)]
    assert study.ranking().rows == (("honest", 1.2), ("cheat", 1.8))
    assert len(study.runs()) == 10


def test_algorithms_are_compared_at_the_smaller_budget():
    late = made_result([[(10, 9.0 + k, 0.0), (80, 1.0, 0.0)] for k in range(6)])
    brief = made_result([[(20, 3.0 + k, 0.0)] for k in range(6)], budget=40)
    study = made_study({"p": {"late": late, "brief": brief}})
    assert study.summary()["median"] == [1, 5.5]
    assert study.comparisons()["verdict"] == ["worse"]
    assert study.ranking()["algorithm"] == ["brief", "late"]
    assert study.summary(budget=15)["feasible_rate"] == [1, 0]
    assert study.ranking(budget=15)["algorithm"] == ["late", "brief"]


def test_a_run_that_stopped_early_keeps_its_design_and_pays_only_what_it_spent():
    study = made_study({"p": {"a": made_result([3, 9], budget=1000)}})
    (row,) = study.summary()
    assert (row["budget"], row["worst"], row["expected_analyses"]) == (1000, 9, 150)


def test_a_design_that_failed_verification_is_no_success():
    result = made_result([3])
    refuted = dataclasses.replace(result.runs[0], feasible=False, violation=1e-4)
    study = made_study({"p": {"a": dataclasses.replace(result, runs=(refuted,)), "b": [3]}})
    assert study.summary()["success_rate"] == [0, 1]


def test_holm_covers_each_problem_and_the_test_across_them():
    row = {"a": [1, 2, 3, 4, 5], "b": [6, 7, 8, 9, 10], "c": [11, 12, 13, 14, 15]}
    tests = made_study({f"p{k}": row for k in range(7)}).comparisons()
    assert (
        tests.select("p", "p_holm", problem="p0").rows == (pytest.approx((2 / 252, 6 / 252)),) * 3
    )
    assert (
        tests.select("p", "p_holm", problem=None).rows == (pytest.approx((2 / 128, 6 / 128)),) * 3
    )
    assert set(tests["verdict"]) == {"better"}


def test_all_equal_runs_tie():
    study = made_study({name: {"a": [0.1] * 3, "b": [0.1] * 3} for name in "pq"})
    assert study.summary()["deviation"] == [0] * 4
    assert set(study.comparisons().select("p_holm", "effect", "verdict").rows) == {
        (1, 0.5, "undecided")
    }
    assert study.ranking()["mean_rank"] == [1.5, 1.5]


@pytest.mark.parametrize(("best", "target"), [(200.0, 202.0), (-200.0, -198.0), (0.0, 1e-8)])
def test_an_unknown_target_lies_just_above_the_best_found(best, target):
    assert made_study({"p": {"a": [[(5, best, 0.0)], 500]}}).target("p") == pytest.approx(target)


def test_a_failed_cell_is_listed_and_ranks_last():
    study = made_study({"p": {"a": "it broke", "b": [-1, -2]}, "q": {"a": [1, 1], "b": [2, 2]}})
    assert study.summary()["runs"] == [0, 2, 2, 2]
    assert study.ranking()["mean_rank"] == [1.5, 1.5]
    assert "no result (1 here) ranks last" in repr(study)
    with pytest.raises(jt.InputError, match="it broke"):
        study["p", "a"]
    assert "no result" in repr(made_study({"p": {"a": "it broke", "b": "so did this"}}))


def test_results_show_as_tables_and_frames():
    study = made_study({"<b>": {"a": [1, -2], "b": [3, 4]}})
    assert "<td" in study._repr_html_() and "<b>" not in study._repr_html_()
    assert "<caption>Best design</caption>" in study["<b>", "a"]._repr_html_()
    assert study.to_pandas().groupby("algorithm").feasible.sum().to_dict() == {"a": 1, "b": 2}
    assert study["<b>", "b"].to_pandas().objective.tolist() == [3, 4]
    with pytest.raises(jt.InputError, match="unknown column 'medain'; did you mean 'median'"):
        study.summary()["medain"]
