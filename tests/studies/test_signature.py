import shutil
import subprocess
import sys

import jax
import pytest

import jaxtruss as jt
from jaxtruss.algorithms.registry import ALGORITHMS
from jaxtruss.run.cell import Cell
from jaxtruss.studies import sources, store
from jaxtruss.studies.signature import signatures
from tests.helpers import BACKENDS, load

OWN = """
import dataclasses, functools, types
import jax, jax.numpy as jnp, numpy as np
import jaxtruss as jt

SCALE = 2.0
TABLE = {"rows": np.arange(3000.0)}
extras = types.ModuleType("extras")
extras.power = 4

@dataclasses.dataclass
class Options:
    offset: float = 5.0

@jax.jit
def helper(x, bias=6.0):
    return x**extras.power + bias + (x * TABLE["rows"]).sum()

def make(centre, options=Options()):
    def objective(weight, x):
        return weight * sum(helper(v - centre) for v in x) * SCALE + options.offset
    return functools.partial(objective, 7.0)

class Base(jt.Algorithm):
    reach = 8.0
    def init(self, key, problem, ledger):
        return jnp.full(1, self.reach), ledger

class Mine(Base):
    def step(self, key, state, problem, ledger):
        return state / 9.0, ledger.analyse(problem, state)[1]

problem = jt.function_problem(make(jnp.array(11.0)), [0], [1])
algorithm = Mine()
"""
ON_HOST = OWN.replace("= Mine()", "= jt.algorithm('auto')")


def signed(text):
    scope = {"__name__": __name__}
    exec(text, scope)
    return signatures([Cell(scope["problem"], scope["algorithm"], 100)])


@pytest.mark.parametrize("text", [OWN, ON_HOST], ids=["compiled", "on host"])
def test_own_code_keeps_its_signature_through_comments(text):
    assert signed(text) == signed(text.replace(":\n", ":  # why\n\n"))


def test_whatever_own_code_reaches_is_in_its_signature():
    numbers = "2.0", "4", "5.0", "6.0", "7.0", "8.0", "9.0", "11.0"
    edits = [OWN.replace(number, f"1{number}") for number in numbers]
    edits.append(OWN.replace("extras = ", "TABLE['rows'][1500] = 0\nextras = "))
    assert len({signed(text)[0] for text in [OWN, *edits]}) == len(edits) + 1
    assert signed(ON_HOST) != signed(ON_HOST.replace("2.0", "2.5"))


def test_a_file_that_own_code_reads_is_in_its_signature(tmp_path):
    text = OWN.replace("* SCALE", f"* np.loadtxt({str(tmp_path / 'scale.txt')!r})")
    (tmp_path / "scale.txt").write_text("2")
    before = signed(text)
    assert signed(text) == before
    (tmp_path / "scale.txt").write_text("3")
    assert signed(text) != before


@pytest.mark.parametrize(
    "text",
    [
        OWN.replace("state / 9.0", "jax.pure_callback(np.sin, state, state)"),
        OWN.replace(
            "= Mine()", "= type('Mine', (type(jt.algorithm('auto')),), {'__module__': 'm'})()"
        ),
    ],
    ids=["a callback", "a class on the host"],
)
def test_code_that_no_trace_shows_is_never_taken_on_trust(text):
    assert signed(text) != signed(text)


def test_a_replaced_array_of_a_problem_is_in_its_signature():
    problem = load("ten-bar-1")
    problems = problem, problem.replace(forces=2 * problem.forces)
    assert len(set(signatures([Cell(each, jt.algorithm("pso"), 100) for each in problems]))) == 2


def test_bundled_cells_are_signed_with_no_tracing_and_alike_in_every_process():
    cells = [Cell(load("ten-bar-1"), jt.algorithm(name), 100) for name in [*ALGORITHMS, "pso+sqp"]]
    cells += [Cell(load(name), jt.algorithm("pso"), 100) for name in ("f9-shifted", "spring")]
    events = []
    jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: events.append(name))
    found = signatures(cells)
    jax.monitoring.clear_event_listeners()
    assert not events and len(set(found)) == len(cells) and signatures(cells) == found
    script = (
        "import jaxtruss as jt; jt.setup(); from jaxtruss.studies.signature import *; "
        "print(*signatures([Cell(jt.load('ten-bar-1'), jt.algorithm('pso'), 100)]))"
    )
    alone = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
    for backend in BACKENDS:
        cell = Cell(load("ten-bar-1", backend=backend), jt.algorithm("pso"), 100)
        assert signatures([cell]) == [alone]


def test_nothing_is_signed_without_a_folder(monkeypatch):
    monkeypatch.setattr(store, "signatures", lambda cell: pytest.fail("signed"))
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
def test_an_edit_reaches_the_modules_that_use_the_file(
    package, monkeypatch, file, addition, reaches
):
    monkeypatch.setattr(sources, "_LOADED_AT", float("inf"))

    def hashes():
        names = "algorithms.swarm.hpso", "algorithms.gravity.gsa", "trusses.problem"
        return [sources.source_hash([f"jaxtruss.{name}"]) for name in names]

    before = hashes()
    (package / file).write_text((package / file).read_text("utf-8") + addition, "utf-8")
    assert [old != new for old, new in zip(before, hashes(), strict=True)] == reaches


def test_a_file_saved_since_it_was_loaded_does_not_vouch_for_this_process(monkeypatch):
    monkeypatch.setattr(sources, "_LOADED_AT", 0)
    cells = [Cell(load("ten-bar-1"), jt.algorithm("pso"), 100)]
    assert signatures(cells) != signatures(cells)
