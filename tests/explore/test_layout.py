import itertools
import json

import numpy as np
import pytest

import jaxtruss as jt
from experiments.explore.domains import cantilever, full_program, grid, half_wheel
from jaxtruss.explore.layouts import building
from jaxtruss.explore.layouts.regions import Regions, corners_of, faces_of

DOWN = [0, -100]


def wall(column, *others):
    return "xyz"[: 1 + len(others)] * (column == 0)


def bars_of(truss):
    return np.array([[truss.nodes[node] for node in m.nodes] for m in truss.members.values()])


def enters(start, end, low, high):
    points = np.linspace(start, end, 401)
    return ((points > np.add(low, 1e-5)) & (points < np.subtract(high, 1e-5))).all(axis=1).any()


def assert_balances(found):
    """The forces that it states hold the first case's loads at every free joint."""
    truss = found.truss
    left = {node: np.zeros(len(point)) for node, point in truss.nodes.items()}
    for node, load in next(iter(truss.load_cases.values())).items():
        left[node] += load
    for (name, member), (start, end) in zip(truss.members.items(), bars_of(truss), strict=True):
        pull = found.forces[name][0] * (end - start) / np.linalg.norm(end - start)
        left[member.nodes[0]] += pull
        left[member.nodes[1]] -= pull
    assert max(abs(f).max() for node, f in left.items() if node not in truss.supports) < 1e-3


def test_a_grid_is_laid_out_and_then_sized_near_the_optimum_of_all_pairs(cli, tmp_path):
    domain, (source, out) = cantilever(10, 5), (tmp_path / f"{n}.json" for n in ("in", "out"))
    source.write_text(json.dumps(domain))
    found = cli("layout", source, out, "--json", "--figure", tmp_path / "layout.png").json()
    assert found["candidates"] == 1225
    assert found["lower_bound"] == pytest.approx(full_program(domain), rel=1e-4)
    assert not found["warnings"]
    assert (tmp_path / "layout.png").read_bytes()[1:4] == b"PNG"
    best = cli("optimize", out, "--json").json()["best"]
    assert best["feasible"]
    assert best["objective"] == pytest.approx(found["weight"], rel=1e-4)
    assert 0.95 < best["objective"] / found["lower_bound"] < 1  # moving the joints gains
    assert "--force" in cli("layout", source, out).err


def test_a_fine_grid_nears_michells_half_wheel():
    domain, exact = half_wheel(20)
    found = jt.layout(domain)
    assert 1 < found.lower_bound / exact < 1.01
    assert 1 < found.weight / exact < 1.01
    assert_balances(found)

    bars = bars_of(found.truss)
    assert bars.min() >= 0
    assert (bars.max(axis=(0, 1)) <= [10, 5]).all()
    for (a, b), (c, d) in itertools.combinations(bars, 2):
        if abs(np.linalg.det(matrix := np.column_stack([b - a, c - d]))) > 1e-9:
            assert not (abs(np.linalg.solve(matrix, c - a) - 0.5) < 0.5 - 1e-6).all()


@pytest.mark.parametrize(
    "domain",
    [
        grid((5, 3), wall, {"a": {(4, 0): DOWN}, "b": {(2, 2): [30, 150]}}),
        grid((6, 3), wall, {"a": {(5, 1): DOWN}}, 100, self_weight={"direction": "-y"}),
        grid((4, 2, 2), wall, {"a": {(3, 0, 0): [0, 20, -100]}, "b": {(3, 1, 1): [0, 60, 0]}}),
    ],
    ids=["two cases", "heavy", "in space"],
)
def test_the_bound_is_that_of_the_full_program(domain):
    domain["defaults"] |= {"compression": 80e3, "area": [1e-6, 1]}
    found = jt.layout(domain)
    assert 1 - 1e-4 < found.lower_bound / full_program(domain) < 1 + 1e-7
    assert found.weight < 1.02 * found.lower_bound
    best = jt.optimize(jt.load(found.truss), budget=30, evidence=False).best
    assert best.feasible
    assert 0.999 < best.objective / found.weight < 1.2  # elastic forces cannot be chosen


def test_bars_in_line_become_one_and_are_braced():
    found = jt.layout(grid((6, 3), wall, {"pull": {(5, 1): [100, 0]}}))
    assert found.lower_bound == pytest.approx(5 * 100 / 200e3 * 7850, rel=1e-4)
    assert sorted(found.areas.values()) == pytest.approx([1e-6, 5e-4])
    assert jt.load(found.truss).size == 2


def test_a_flat_layout_in_space_is_braced_out_of_its_plane():
    supports = {(0, 1, 0): "xyz", (4, 1, 0): "yz", (2, 0, 0): "z"}
    domain = grid((5, 3, 3), lambda *at: supports.get(at, ""), {"a": {(2, 1, 0): [0, 0, -100]}})
    found = jt.layout(domain)
    assert_balances(found)
    assert np.isfinite(jt.load(found.truss).evaluate(list(found.areas.values())).violation)


def test_no_bar_enters_a_region_to_keep_clear():
    domain = grid((7, 7), lambda i, j: "xy" * (j == 6 and i <= 3), {"a": {(6, 1): DOWN}})
    box = (3, 3), (7, 7)
    found = jt.layout(domain, clear=[box])
    expected = full_program(domain, lambda start, end: not enters(start, end, *box))
    assert found.lower_bound == pytest.approx(expected, rel=1e-4)
    assert found.lower_bound > 1.05 * full_program(domain)
    assert not any(enters(*bar, *box) for bar in bars_of(found.truss))


@pytest.mark.parametrize("axes", [2, 3])
def test_a_region_blocks_just_the_lines_that_enter_it(axes):
    lines, box = np.random.default_rng(0).integers(0, 6, (400, 2, axes)), ([1] * axes, [4] * axes)
    regions = Regions([faces_of(corners_of(box, axes, ""))])
    assert regions.block(*lines.swapaxes(0, 1)).tolist() == [enters(*line, *box) for line in lines]


def test_a_cost_on_joints_gives_fewer_bars_and_the_same_bound():
    free, dear = (jt.layout(cantilever(10, 5), joint_cost=cost) for cost in (0, "500 mm"))
    assert dear.lower_bound == free.lower_bound
    assert len(dear.areas) < len(free.areas) / 2
    assert free.weight < dear.weight < 1.1 * free.weight


def test_a_layout_keeps_the_limits_and_reaches_what_they_name():
    limits = {
        "displacement_limits": [{"limit": "span/200"}, {"limit": 0.01, "nodes": ["3-2"]}],
        "masses": {"2-0": 500},
        "frequency_limits": [{"mode": 1, "min": 8}],
        "stability": {"factor": 3},
    }
    domain = grid((5, 3), wall, {"a": {(4, 0): DOWN}}, **limits)
    domain["defaults"] |= {"area": "chs", "buckling": {"rule": "euler"}, "removable": True}
    truss = jt.layout(domain).truss
    assert [(e.limit, e.nodes) for e in truss.displacement_limits] == [
        (0.02, None),
        (0.01, ["3-2"]),
    ]
    assert (truss.masses, truss.stability.factor) == ({"2-0": 500}, 3)
    assert (truss.frequency_limits[0].min, truss.defaults.buckling.rule) == (8, "euler")
    assert not truss.defaults.removable
    assert jt.optimize(jt.load(truss), budget=40, evidence=False).best.feasible


@pytest.mark.parametrize("options", [(), ("--held", "ends", "--width", 4, "--panels", 4)])
def test_a_template_goes_through_every_step(cli, tmp_path, options):
    domain, out = tmp_path / "domain.xlsx", tmp_path / "tables"
    assert cli("new", "domain", domain, "--panels", 6, *options).status == 0
    assert "Plastic optimum" in cli("layout", domain, out, "--joint-cost", "0.3 m").out
    result = cli("optimize", out, "--budget", 30, "--json").json()
    assert result["best"]["feasible"]
    assert all(section.startswith("CHS") for section in result["best"]["design"].values())


def test_a_bundled_truss_is_a_domain_too():
    with pytest.warns(jt.InputWarning, match="the given members differ"):
        found = jt.layout(jt.load("twenty-five-bar"))
    assert found.candidates == 45
    assert jt.optimize(jt.load(found.truss), budget=30, evidence=False).best.feasible


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"clear": [[(2.2, -1), (2.8, 9)]]}, "no path leads from node '5-1'"),
        ({}, {"clear": [[(4, 0), (6, 2)]]}, "node '5-1' must be reached, but is inside"),
        ({}, {"clear": [[(1.2, -1), (3.8, 1)], [(1.2, 1), (3.8, 9)]]}, "can carry the load on"),
        ({}, {"clear": [[(1, 1), (1, 2)]]}, r"clear\[0\]: its corners enclose nothing"),
        ({}, {"clear": [(1, 1), (2, 2)]}, r"clear\[0\]: expected two opposite corners"),
        ({}, {"clear": [[(1, 1)]]}, r"clear\[0\]: expected two opposite corners"),
        ({}, {"joint_cost": -1}, "joint cost: must be a length"),
        ({}, {"joint_cost": "3 kN"}, "joint cost: "),
        ({"supports": {"0-0": "xy"}}, {}, "free to slide or turn"),
        ({"load_cases": {"a": {"0-0": DOWN}}}, {}, "nothing to lay out for"),
        ({"defaults": {"area": [1e-6, 1], "tension": 2e5}}, {}, "defaults.compression: is missing"),
        ({"materials": {"steel": {"modulus": 2e8}}}, {}, "give its material a density"),
    ],
)
@pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")
def test_what_cannot_be_laid_out_is_refused(changes, options, message):
    domain = grid((6, 3), wall, {"a": {(5, 1): DOWN}}) | changes
    with pytest.raises(jt.InputError, match=message):
        jt.layout(domain, **options)


@pytest.mark.filterwarnings("ignore::jaxtruss.InputWarning")
def test_too_many_nodes_are_refused():
    with pytest.raises(jt.InputError, match="limit of 5,000 nodes in a layout"):
        jt.layout(cantilever(101, 51))


def test_a_layout_with_too_many_bars_is_thinned_even_at_a_cost(monkeypatch):
    usual = jt.layout(cantilever(19, 9))
    monkeypatch.setattr(building, "_MOST_BARS", 12)
    thinned = jt.layout(cantilever(19, 9))
    assert len(thinned.areas) < len(usual.areas)
    assert thinned.weight < 1.05 * thinned.lower_bound
    assert_balances(thinned)
