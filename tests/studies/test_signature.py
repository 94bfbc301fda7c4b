import os
import shutil
import subprocess
import sys
import time

import jax
import pytest

import jaxtruss as jt
from jaxtruss.algorithms.registry import ALGORITHMS
from jaxtruss.run.cell import Cell
from jaxtruss.studies import sources, store
from jaxtruss.studies.signature import signature
from tests.helpers import BACKENDS, load

OWN = """
import dataclasses, functools, types, typing
import jax, jax.numpy as jnp, numpy as np
import jaxtruss as jt

SCALE = 2.0
TABLE = {"rows": np.arange(3000.0)}
extras = types.ModuleType("extras")
extras.power = 4

@dataclasses.dataclass
class Options:
    offset: float = 5.0

class State(typing.NamedTuple):
    turn: int

@jax.jit
def helper(x, bias=6.0):
    return x**extras.power + bias + TABLE["rows"][1500]

def make(centre, options=Options()):
    def objective(weight, x):
        return weight * sum(helper(v - centre) for v in x) * SCALE + options.offset
    return functools.partial(objective, 7.0)

class Base(jt.Algorithm):
    reach = 8.0
    @property
    def stride(self):
        return 9.0

class Mine(Base):
    def step(self, key, state, problem, ledger):
        return State(10), ledger

problem = jt.function_problem(jax.named_call(make(jnp.array(11.0)), name="f"), [0], [1])
"""


def signed(text):
    scope = {"__name__": __name__}
    exec(text, scope)
    return signature(Cell(scope["problem"], scope["Mine"](), 100))


def test_own_code_keeps_its_signature_through_comments():
    assert signed(OWN) == signed(OWN) == signed(OWN.replace(":\n", ":  # why\n\n"))


@pytest.mark.parametrize(
    "number", ["2.0", "3000.0", "4", "5.0", "6.0", "7.0", "8.0", "9.0", "10", "11.0"]
)
def test_whatever_own_code_reaches_is_in_its_signature(number):
    assert signed(OWN.replace(number, f"1{number}")).whole != signed(OWN).whole


@pytest.mark.parametrize("line", ["np.loadtxt('data.txt')", "import other_module"])
def test_code_that_depends_on_files_is_never_taken_on_trust(line):
    text = OWN.replace("return State", f"{line}; return State")
    assert signed(text).whole != signed(text).whole


def test_bundled_cells_are_signed_with_no_tracing_and_alike_in_every_process():
    cells = [Cell(load("ten-bar-1"), jt.algorithm(name), 100) for name in [*ALGORITHMS, "pso+sqp"]]
    cells += [Cell(load(name), jt.algorithm("pso"), 100) for name in ("f9-shifted", "spring")]
    events = []
    jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: events.append(name))
    found = [(signature(cell), store.definition_of(cell))[0] for cell in cells]
    jax.monitoring.clear_event_listeners()
    assert not events and not any(each.own for each in found)
    assert len({each.whole for each in found}) == len(cells)
    script = (
        "import jaxtruss as jt; jt.setup(); from jaxtruss.studies.signature import *; "
        "print(signature(Cell(jt.load('ten-bar-1'), jt.algorithm('pso'), 100)).whole)"
    )
    alone = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
    for backend in BACKENDS:
        assert (
            signature(Cell(load("ten-bar-1", backend=backend), jt.algorithm("pso"), 100))[0]
            == alone
        )


def test_nothing_is_signed_without_a_folder(monkeypatch):
    monkeypatch.setattr(store, "signature", lambda cell: pytest.fail("signed"))
    assert jt.optimize(load("ten-bar-1"), "pso", budget=100, evidence=False).runs


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_PACKAGE", shutil.copytree(sources._PACKAGE, tmp_path / "copy"))
    return tmp_path / "copy"


@pytest.mark.parametrize(
    ("file", "addition", "reaches"),
    [
        ("algorithms/swarm/pso.py", "x = '#'", [True, False, False]),
        ("operators/ranking.py", "x = 1", [True, True, False]),
        ("analysis/kernel/check.h", "int x;", [False, False, True]),
        ("analysis/kernel/check.h", "// why\n/* so */", [False, False, False]),
        ("cli/study.py", "x = 1", [False, False, False]),
    ],
)
def test_an_edit_reaches_the_modules_that_use_the_file(package, file, addition, reaches):
    def hashes():
        names = "algorithms.swarm.hpso", "algorithms.gravity.gsa", "trusses.problem"
        return [sources.source_hash([f"jaxtruss.{name}"], as_loaded=False) for name in names]

    before = hashes()
    (package / file).write_text((package / file).read_text("utf-8") + addition, "utf-8")
    assert [old != new for old, new in zip(before, hashes(), strict=True)] == reaches


def test_a_file_saved_since_it_was_loaded_does_not_vouch_for_this_process(package):
    before = sources.source_hash(["jaxtruss.errors"])
    os.utime(package / "errors.py", (time.time() + 1,) * 2)
    assert sources.source_hash(["jaxtruss.errors"]) != before
