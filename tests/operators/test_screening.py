import itertools

import numpy as np
import pytest

import jaxtruss as jt
from jaxtruss.operators.screening import nothing_seen, predict_changes, screen_designs, slot_of
from jaxtruss.problems.analyst import analyst_of
from tests.helpers import three_bar


def two_tubes():
    tubes = [{"name": str(a), "area": a, "radius": r} for a, r in [(1, 1), (2, 3), (3, 2), (5, 4)]]
    truss = three_bar(catalogs={"tubes": tubes}, load_cases={"down": {"4": [30, 20]}}, groups={})
    truss["members"] = {"1": {"nodes": ["1", "4"]}, "3": {"nodes": ["3", "4"]}}
    truss["defaults"] |= {"area": "tubes", "buckling": {"rule": "aisc-asd", "fy": 36}}
    return analyst_of(jt.load(truss))


def test_predictions_are_exact_for_a_determinate_truss():
    analyst = two_tubes()
    model = analyst.expand(analyst.at(np.array([1.0, 1.0])))
    costs, changes = predict_changes(analyst, model, np.tile(np.arange(4.0), (2, 1)).T)
    for first, second in itertools.product(range(4), repeat=2):
        actual = analyst.expand(analyst.at(np.array([first, second], float)))
        predicted = model.margins + changes[0, first] + changes[1, second]
        weight = model.score.objective + costs[0, first] + costs[1, second]
        assert weight == pytest.approx(actual.score.objective)
        assert ((predicted > 0) == (actual.margins > 0)).all()
        moves = model.kinds.reciprocal
        np.testing.assert_allclose(predicted[moves], actual.margins[moves])


def test_screening_offers_the_lightest_feasible_design_and_then_no_more_of_it():
    analyst, seen = two_tubes(), nothing_seen()
    designs = np.array(list(itertools.product(range(4), repeat=2)), float)
    scores = [analyst.score(x) for x in designs]
    lightest = min(score.objective for score in scores if score.feasible)
    model = analyst.expand(analyst.at(analyst.upper))

    def offered():
        return screen_designs(np.random.default_rng(0), analyst, model, np.inf, seen, 0.0, 3)

    best = offered()[0]
    assert analyst.score(best).feasible and analyst.score(best).objective == lightest
    seen[slot_of(analyst, best)] = True
    assert not (offered() == best).all(axis=1).any()
