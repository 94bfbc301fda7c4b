import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxtruss as jt
from jaxtruss.analysis.mechanism import compatibility_matrix
from jaxtruss.model.doubts import doubts
from jaxtruss.model.structure import Structure
from jaxtruss.model.templates import KINDS, new_truss


def total(truss, case):
    return np.sum(list(truss.load_cases[case].values()), axis=0)


def statics(structure):
    return compatibility_matrix(structure, structure.coordinates).toarray().T


def forces_under_snow(truss):
    """By joint equilibrium alone, which a determinate girder allows."""
    structure = Structure(truss.model_copy(update={"combinations": {}}))
    forces = np.linalg.solve(statics(structure), structure.cases.forces[1][~structure.fixed])
    return {name: forces[structure.group_of == row] for row, name in enumerate(structure.groups)}


@given(st.sampled_from(list(KINDS)), st.integers(1, 3), st.floats(5, 60))
def test_every_structure_is_stable_with_no_doubled_member(kind, count, size):
    dimensions = {
        "tower": {"height": size, "panels": count},
        "dome": {"span": size, "rings": count},
        "grid": {"span": size, "width": 0.6 * size, "panels": count + 1},
        "warren": {"span": size, "rise": 1, "panels": count + 1},
    }
    truss = new_truss(kind, **dimensions.get(kind, {"span": size, "panels": 2 * count}))
    matrix = statics(Structure(truss))
    assert np.linalg.matrix_rank(matrix, tol=1e-6) == len(matrix)
    assert len({frozenset(m.nodes) for m in truss.members.values()}) == len(truss.members)
    assert not list(doubts(truss))


def test_loads_add_up_to_pressure_times_area():
    assert total(new_truss("warren", span=20, spacing=5, snow=2), "snow") == pytest.approx(
        [0, -200]
    )
    assert total(new_truss("grid", span=30, width=20, dead=1), "dead")[2] == pytest.approx(-600)
    assert total(new_truss("dome", span=20, snow="500 Pa"), "snow")[2] == pytest.approx(-50 * np.pi)
    tower = new_truss("tower", height=20, width=4, top_width=2, wind=1, payload="8000 N")
    assert total(tower, "wind_x") == pytest.approx([60, 0, 0])
    assert total(tower, "dead") == pytest.approx([0, 0, -8])


@pytest.mark.parametrize(
    ("kind", "dimensions", "plan"),
    [
        ("howe", {"rise": 3, "spacing": 5}, 120),
        ("warren", {"rise": 3, "panels": 5}, 144),
        ("grid", {"width": 10}, 240),
        ("dome", {"rise": 12}, 144 * np.pi),
    ],
)
def test_uplift_lifts_the_plan_against_unfactored_dead_load(kind, dimensions, plan):
    assert list(new_truss(kind, **dimensions).load_cases) == ["dead", "snow"]
    truss = new_truss(kind, uplift="800 Pa", dead=0.3, **dimensions)
    *level, up = total(truss, "wind")
    assert up == pytest.approx(0.8 * plan) and np.abs(level).max() < 1e-6
    cases = Structure(truss).cases
    lifts = cases.forces[..., -1].sum(axis=1) / plan
    assert lifts[cases.strength] == pytest.approx([-1.35 * 0.3 - 1.5 * 0.75, 1.5 * 0.8 - 0.3])
    assert lifts[cases.deflection] == pytest.approx([-0.3 - 0.75, 0.8 - 0.3])


def test_uplift_is_normal_to_the_roof():
    wind = new_truss("pratt", span=24, rise=4, spacing=1, uplift=1).load_cases["wind"]
    np.testing.assert_allclose([wind["T1"], wind["T4"], wind["T8"]], [[-1, 3], [0, 3], [0.5, 1.5]])
    dome = new_truss("dome", span=24, rise=6, rings=12, uplift=1)
    forces = np.array(list(dome.load_cases["wind"].values()))
    normals = (np.array(list(dome.nodes.values())) - [0, 0, -9]) / 15
    assert (forces * normals).sum() == pytest.approx(2 * np.pi * 15 * 6, rel=1e-3)
    assert ((forces * normals).sum(axis=1) > 0.999 * np.linalg.norm(forces, axis=1)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_grids_and_domes_carry_a_stability_limit_and_any_kind_may(kind):
    assert (new_truss(kind).stability is not None) == (kind in ("grid", "dome", "domain"))
    assert new_truss(kind, stability="2.5").stability.factor == 2.5
    assert "stability" not in new_truss(kind, stability=0).document()


@pytest.mark.parametrize(
    ("sections", "rule", "modulus", "fy", "factor"),
    [
        ("RHS", {"rule": "en1993", "curve": "a"}, 210e6, 355e3, 1),
        ("angles", {"rule": "en1993", "curve": "b"}, 210e6, 355e3, 1),
        ("aisc-pipe", {"rule": "aisc-360", "method": "lrfd"}, 199_947_962, 241_316.5, 0.9),
        ("aisc-hss", {"rule": "aisc-360", "method": "lrfd"}, 199_947_962, 344_737.9, 0.9),
        ("aisc-hss-round", {"rule": "aisc-360", "method": "lrfd"}, 199_947_962, 344_737.9, 0.9),
    ],
)
def test_a_catalog_brings_its_steel_and_its_rule(sections, rule, modulus, fy, factor):
    truss = new_truss("pratt", sections=sections)
    (steel,), group = truss.materials.values(), truss.document()["defaults"]
    assert steel.modulus == pytest.approx(modulus)
    assert group["buckling"] == rule | {"fy": pytest.approx(fy)}
    assert group["tension"] == group["compression"] == pytest.approx(factor * fy)


def test_pratt_diagonals_pull_and_howe_diagonals_push():
    pratt, howe = (
        forces_under_snow(new_truss(kind, span=24, depth=2, spacing=5, snow=1))
        for kind in ("pratt", "howe")
    )
    assert (pratt["diagonals"] > 0).all() and (howe["diagonals"] < 0).all()
    chord = 5 * 24**2 / 8 / 2
    assert pratt["top chord"].min() == pytest.approx(-chord)
    assert howe["bottom chord"].max() == pytest.approx(chord)


def test_a_domes_nodes_lie_on_its_sphere():
    points = np.array(list(new_truss("dome", span="24000 mm", rise=6).nodes.values()))
    np.testing.assert_allclose(np.linalg.norm(points - [0, 0, -9], axis=1), 15)


@pytest.mark.parametrize(
    ("kind", "dimensions", "message"),
    [
        ("prat", {}, "did you mean 'pratt'"),
        ("pratt", {"panels": 7}, "panels: must be even"),
        ("pratt", {"panels": 2.5}, "panels: expected a whole number"),
        ("pratt", {"span": -1}, "span: must be from"),
        ("pratt", {"span": float("nan")}, "span: expected a number"),
        ("pratt", {"span": "24 kN"}, "span: 'kN' is not a unit of length"),
        ("pratt", {"height": 3}, "a pratt has no height; it takes span"),
        ("pratt", {"sections": "ipe"}, "unknown catalog 'ipe'"),
        ("pratt", {"uplift": -1}, "uplift: must be from 0"),
        ("tower", {"uplift": 1}, "a tower has no uplift"),
        ("dome", {"stability": -1}, "stability: must be from 0"),
        ("dome", {"rise": 20}, "at most half the span"),
        ("grid", {"panels": 100_000}, "limit of 250,000 members"),
    ],
)
def test_bad_dimensions_are_named(kind, dimensions, message):
    with pytest.raises(jt.InputError, match=message):
        new_truss(kind, **dimensions)
