import json
import subprocess
import sys
from itertools import product

import jax
import numpy as np
import pytest
from scipy.optimize import minimize, rosen

import jaxtruss as jt
from jaxtruss.operators.random import seed_key
from jaxtruss.problems.functions.named import ENGINEERING, FUNCTIONS, known_minimum

pi = np.pi
# The usual published minima, to the digits that they are published with.
MINIMA = {
    **dict.fromkeys([f"f{number}" for number in range(1, 14)], 0),
    "f8": -12569.4866,
    "f14": 0.998004,
    "f15": 3.07486e-4,
    "f16": -1.031628,
    "f17": 0.397887,
    "f18": 3,
    "f19": -3.862782,
    "f20": -3.322368,
    "f21": -10.1532,
    "f22": -10.402941,
    "f23": -10.53641,
}
OPTIMA = {
    "spring": (0.01266523, {"d": 0.051689, "D": 0.356718, "n": 11.28898}),
    "gear-train": (2.700857e-12, {"A": 43, "B": 16, "D": 19, "F": 49}),
    "welded-beam": (1.724852, {"h": 0.20573, "l": 3.470489, "t": 9.036624, "b": 0.20573}),
    "pressure-vessel": (6059.714, {"s": 0.8125, "h": 0.4375, "R": 42.098446, "L": 176.636596}),
    "closed-coil-spring": (45.80023, {"d": 0.673914, "D": 2.4042, "n": 15}),
}


@jax.jit
def objectives(problem, x):
    return jax.vmap(problem.evaluate)(x).objective


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_is_least_at_its_known_optimum_even_when_shifted(name):
    assert known_minimum(name) == pytest.approx(MINIMA[name], rel=2e-6)
    problem, random = jt.load(f"{name}-shifted"), np.random.default_rng(0)
    assert problem.size == FUNCTIONS[name].dimension
    span = problem.upper - problem.lower
    assert (np.abs(np.abs(problem.shift) / span - 0.1875) <= 0.0625 + 1e-12).all()
    assert not jt.load(name).shift.any()
    for shift in (problem.shift, 0 * problem.shift):
        optimum = FUNCTIONS[name].minimiser + shift
        assert ((problem.lower < optimum) & (optimum < problem.upper)).all()
        near = optimum + 1e-3 * span * random.normal(size=(200, problem.size))
        far = problem.lower + span * random.random((2000, problem.size))
        values = objectives(problem.replace(shift=shift), np.vstack([optimum, near, far]))
        assert values[0] == pytest.approx(known_minimum(name), rel=1e-8, abs=1e-25)
        assert values[0] <= values[1:].min()


@pytest.mark.parametrize(
    ("name", "x", "expected"),
    [
        ("f1-2d", [3, -4], 25),
        ("f2-2d", [3, -4], 19),
        ("f3-3d", [1, 2, -4], 11),
        ("f4-2d", [3, -4], 4),
        ("f5-3d", [2, -1, 0.5], rosen([2, -1, 0.5])),
        ("f6-2d", [0.25, 1.5], 4.5625),
        ("f7-2d", [1, -0.5], 1.125),
        ("f8-1d", [-(pi**2) / 4], pi**2 / 4),
        ("f9-2d", [0.5, 1], 21.25),
        ("f10-2d", [1, -1], 20 - 20 * np.exp(-0.2)),
        ("f11-2d", [0, pi * 2**0.5], 2 + pi**2 / 2000),
        ("f12-2d", [1, 11], pi / 2 * (10 + 0.25 + 9) + 100),
        ("f13-2d", [0.5, -7], 0.1 * (1 + 0.25 + 64) + 1600),
        ("f16", [1, 1], 97 / 30),
        ("f18", [0, 0], 600),
    ],
)
def test_values_worked_out_on_paper(name, x, expected):
    assert objectives(jt.load(name), np.array([x], float))[0] == pytest.approx(expected)


def test_a_shift_uncovers_nothing_below_schwefels_minimum():
    values = objectives(jt.load("f8-1d-shifted"), np.linspace(-500, 500, 100_001)[:, None])
    assert values.min() == pytest.approx(known_minimum("f8-1d-shifted"))


def test_noise_needs_a_key_and_follows_it():
    problem, x = jt.load("f7-2d"), np.zeros(2)
    first, again, other = (problem.score(x, seed_key(seed)).objective for seed in (0, 0, 1))
    assert problem.evaluate(x).objective == 0 < first == again != other < 1


@pytest.mark.parametrize("name", [*FUNCTIONS, *ENGINEERING])
def test_float32_is_kept(name):
    problem = jt.load(name, dtype="float32")
    assert jax.eval_shape(problem.score, problem.lower, seed_key(0)).objective.dtype == np.float32


@pytest.mark.parametrize("name", ENGINEERING)
def test_engineering_optima_are_feasible_and_cannot_be_improved(name):
    problem, (minimum, design) = jt.load(name), OPTIMA[name]
    x, evaluate = problem.vector(design), jax.jit(problem.evaluate)
    assert problem.design(x) == design
    assert evaluate(x).objective == pytest.approx(minimum, rel=1e-5)
    assert evaluate(x).violation < 1e-5
    assert known_minimum(name) == pytest.approx(minimum, rel=1e-6, abs=0)
    if name == "gear-train":
        products = np.unique([a * b for a, b in product(range(12, 61), repeat=2)])
        least = np.min((1 / 6.931 - products[:, None] / products) ** 2)
    else:
        free = ~problem.discrete

        def at(factors):
            return evaluate(np.where(free, x * factors, x))

        least = (
            minimum
            * minimize(
                lambda factors: at(factors).objective / minimum,
                np.full(len(x), 1.05),
                method="SLSQP",
                bounds=[
                    (low / v, high / v)
                    for low, high, v in zip(problem.lower, problem.upper, x, strict=True)
                ],
                constraints={"type": "ineq", "fun": lambda factors: -at(factors).constraints},
                tol=1e-12,
            ).fun
        )
    assert least == pytest.approx(known_minimum(name), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("asked", "name", "size"),
    [
        ("F9", "f9", 30),
        ("f9-30d", "f9", 30),
        ("f9-shifted-7d", "f9-7d-shifted", 7),
        ("f16-2d", "f16", 2),
    ],
)
def test_names(asked, name, size):
    problem = jt.load(asked)
    assert (problem.name, problem.size) == (name, size)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("f24", "f1 to f23"),
        ("f16-3d", "only f1 to f13"),
        ("f5-1d", "from 2 to"),
        ("f1-0d", "from 1 to"),
        ("f9-moved", "f9-10d-shifted"),
        ("welded_beam", "did you mean 'welded-beam'"),
        ("f9.json", "no such file"),
    ],
)
def test_a_bad_name_says_what_to_write(name, message):
    with pytest.raises(jt.InputError, match=message):
        jt.load(name)


def test_a_folder_does_not_hide_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f9").mkdir()
    assert jt.load("f9").size == 30


def test_the_command_analyses_a_named_problem(cli, tmp_path):
    (tmp_path / "design.json").write_text(json.dumps(OPTIMA["pressure-vessel"][1]))
    report = cli(
        "analyze", "pressure-vessel", "--design", tmp_path / "design.json", "--json"
    ).json()
    assert report["objective"] == pytest.approx(6059.714)
    assert report["feasible"]


def test_listing_names_them_without_importing_jax():
    script = (
        "import sys; from jaxtruss.cli.listing import list_names; list_names(); list_names(True); "
        "sys.exit('jax' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    listed = json.loads(done.stdout.splitlines()[-1])
    assert {"ten-bar-1", *FUNCTIONS, *ENGINEERING} <= set(listed["problems"])
