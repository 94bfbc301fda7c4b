import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jaxtruss.studies import statistics

INF = math.inf
samples = st.lists(st.integers(0, 6), min_size=1, max_size=12)


def test_rank_sum_matches_the_permeability_example():
    # Hollander and Wolfe's chorioamnion data, as in R's help for wilcox.test: W = 35, p = 0.1272.
    term = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46]
    early = [1.15, 0.88, 0.90, 0.74, 1.21]
    test = statistics.rank_sum(term, early)
    assert test.statistic == 35
    assert test.p / 2 == pytest.approx(0.1272, abs=5e-5)
    assert test.effect == pytest.approx(15 / 50)


def test_rank_sum_corrects_for_ties():
    # Ranks 1 3 3 5.5 against 3 5.5 7 8, so U = 2.5; the ties have t³ − t = 24 and 6.
    test = statistics.rank_sum([1, 2, 2, 3], [2, 3, 4, 5])
    z = (8 - 2.5 - 0.5) / math.sqrt(16 / 12 * (9 - 30 / 56))
    assert test == pytest.approx((2.5, math.erfc(z / math.sqrt(2)), 13.5 / 16))


def test_signed_rank_matches_the_depression_example():
    # Hollander and Wolfe's Hamilton scale data, as in R's help: V = 40, p = 0.01953 one-sided.
    before = np.array([1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30])
    after = np.array([0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29])
    assert statistics.signed_rank(before - after) == pytest.approx((5, 2 * 0.01953, 40 / 45), 1e-3)


def test_signed_rank_matches_darwins_maize():
    differences = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]
    assert statistics.signed_rank(differences)[:2] == pytest.approx((24, 0.041259765625))


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=9).filter(any))
def test_signed_rank_with_ties_and_zeros_equals_trying_every_sign(differences):
    kept = np.array([d for d in differences if d])
    ranks = stats.rankdata(abs(kept))
    signs = (np.arange(2 ** len(kept))[:, None] >> np.arange(len(kept))) & 1
    distance = abs(ranks[kept > 0].sum() - ranks.sum() / 2)
    expected = np.mean(abs(signs @ ranks - ranks.sum() / 2) >= distance)
    assert statistics.signed_rank(differences).p == pytest.approx(expected)


def test_friedman_matches_the_rounding_first_base_example():
    # Hollander and Wolfe's 22 players, with ties, as in R's help for friedman.test.
    times = """5.40 5.50 5.55  5.85 5.70 5.75  5.20 5.60 5.50  5.55 5.50 5.40  5.90 5.85 5.70
        5.45 5.55 5.60  5.40 5.40 5.35  5.45 5.50 5.35  5.25 5.15 5.00  5.85 5.80 5.70
        5.25 5.20 5.10  5.65 5.55 5.45  5.60 5.35 5.45  5.05 5.00 4.95  5.50 5.50 5.40
        5.45 5.55 5.50  5.55 5.55 5.35  5.45 5.50 5.55  5.50 5.45 5.25  5.65 5.60 5.40
        5.70 5.65 5.55  6.30 6.30 6.25"""
    test = statistics.friedman(np.array(times.split(), float).reshape(22, 3))
    assert (test.statistic, test.p) == pytest.approx((11.143, 0.003805), rel=1e-4)
    assert 22 * test.mean_ranks == pytest.approx([53, 47, 32])


@pytest.mark.parametrize(("count", "q"), [(2, 1.960), (3, 2.343), (4, 2.569), (10, 3.164)])
def test_critical_difference_matches_nemenyis_table(count, q):
    test = statistics.friedman(np.tile(np.arange(count), (14, 1)))
    assert test.critical_difference == pytest.approx(q * math.sqrt(count * (count + 1) / 84), 5e-4)


@given(st.lists(st.permutations([0, 1, 1, 2]), min_size=2, max_size=8))
def test_friedman_agrees_with_scipy(blocks):
    expected = stats.friedmanchisquare(*np.transpose(blocks))
    assert statistics.friedman(blocks)[1:3] == pytest.approx(tuple(expected), abs=1e-9)


def test_holm_steps_down_and_keeps_the_order():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.02, 0.02, 0.9, 0.6]) == pytest.approx([0.08, 0.08, 1, 1])
    assert statistics.holm([]) == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [3.0, INF])
def test_all_equal_samples_show_no_difference(value):
    assert statistics.rank_sum([value] * 5, [value] * 4) == (10, 1, 0.5)
    assert statistics.signed_rank([0.0] * 5) == (0, 1, 0.5)
    assert statistics.friedman(np.full((4, 3), value))[1:3] == (0, 1)
    assert statistics.bootstrap_interval(statistics.median, [value] * 5) == (value, value)


@given(samples, samples)
def test_the_effect_is_the_share_of_pairings_won(first, second):
    won = np.mean([(a < b) + (a == b) / 2 for a in first for b in second])
    test, mirrored = statistics.rank_sum(first, second), statistics.rank_sum(second, first)
    assert (test.effect, mirrored.effect, mirrored.p) == pytest.approx((won, 1 - won, test.p))


def test_infeasible_runs_rank_last_by_violation_and_the_tolerance_wins_nothing():
    objective = np.array([INF, 5060.85, INF, 5060.855, -3.0, INF])
    violation = np.array([0.2, 0, 0.1, 1e-7, 0, INF])
    assert statistics.standings(objective, violation).tolist() == [5, 2.5, 4, 2.5, 1, 6]
    close = 1 + 1.5e-6 * np.arange(4)  # ties do not chain
    assert statistics.standings(close, np.zeros(4)).tolist() == [1.5, 1.5, 3.5, 3.5]


@pytest.mark.filterwarnings("error")
def test_quantiles_are_infinite_only_where_they_touch_an_infeasible_run():
    values = [1.0, 2.0, 4.0, INF, INF]
    assert [statistics.quantile(values, q) for q in (0.125, 0.5, 0.6, 1)] == [1.5, 4, INF, INF]


def test_expected_analyses_charge_for_the_failures():
    assert statistics.expected_analyses([100, 300, 1000, 1000], [True, True, False, False]) == 1200
    assert statistics.expected_analyses([1000, 1000], [False, False]) == INF


def test_the_bootstrap_of_a_median_meets_its_exact_distribution():
    # A resampled median of 1..11 is at most k with the chance P(Binomial(11, k/11) ≥ 6).
    chances = stats.binom.sf(5, 11, np.arange(1, 12) / 11)
    exact = tuple(np.searchsorted(chances, [0.025, 0.975]) + 1)
    assert statistics.bootstrap_interval(statistics.median, np.arange(1.0, 12)) == exact == (3, 9)
    assert np.isnan(statistics.bootstrap_interval(statistics.median, [1.0])).all()
