import math
import os
import pickle
import signal

import jax
import pytest

import jaxtruss as jt
from experiments.auto.trusses import box_girder, random_truss
from jaxtruss.run import lanes
from jaxtruss.run.cell import Cell
from jaxtruss.run.checkpoint import pack_states, unpack_states
from jaxtruss.run.results import Run
from tests.helpers import load

TRUSSES = {
    "few": (random_truss("catalog+layout", 2), 80),
    "modes": (random_truss("frequency", 0), 50),
    "many": (box_girder(6, 0, catalog=True), 150),
}


@pytest.mark.parametrize("name", TRUSSES)
def test_a_run_is_the_same_through_a_checkpoint_after_every_move(name):
    truss, budget = TRUSSES[name]
    cell = Cell(jt.load(truss), jt.algorithm("auto"), budget)
    state, moves = None, 0
    while not isinstance(state := cell._host_driver().advance(3, state, 0), Run):
        state, moves = unpack_states(pack_states({3: state}, "cell"), "cell")[3], moves + 1
    assert moves > 2
    assert state == cell._host_driver().advance(3, None, math.inf)


def test_other_processes_make_the_same_runs(monkeypatch):
    cell = Cell(load("ten-bar-1"), jt.algorithm("auto"), 40)
    driver, own = cell._host_driver(), set()

    class Noting:
        def advance(self, seed, state, seconds):
            own.add(seed)
            return driver.advance(seed, state, seconds)

    monkeypatch.setattr(lanes, "_WORTH_STARTING", 0)
    outcomes = lanes.slices(Noting(), cell._host_driver, range(10**6), {}, cores=2)
    seed, run = next(o for o in outcomes if isinstance(o[1], Run) and o[0] not in own)
    outcomes.close()
    assert run == driver.advance(seed, None, math.inf)


def test_other_processes_wait_for_the_next_call_and_take_its_problem(monkeypatch):
    monkeypatch.setattr(lanes, "_spare", [])
    with lanes._pool(1, ()) as pool:
        pool.submit(lanes._set_up, pickle.dumps(load("ten-bar-2").own_analyst)).result()
    cell = Cell(load("ten-bar-1"), jt.algorithm("auto"), 40)
    submit, sent = pool.submit, []
    monkeypatch.setattr(pool, "submit", lambda *task: sent.append(task[2:3]) or submit(*task))
    runs = dict(lanes.slices(cell._host_driver(), cell._host_driver, range(30), {}, cores=2))
    assert [kept for kept, *_ in lanes._spare] == [pool]
    pool.shutdown()
    (seed,) = sent[-1]
    assert runs[seed] == cell._host_driver().advance(seed, None, math.inf)


def test_a_waiting_process_that_was_killed_is_replaced(monkeypatch):
    monkeypatch.setattr(lanes, "_spare", [])
    with lanes._pool(1, ()) as pool:
        first = pool.submit(os.getpid).result()
    os.kill(first, signal.SIGTERM)
    with lanes._pool(1, ()) as pool:
        assert pool.submit(os.getpid).result() != first
    pool.shutdown()


def test_a_new_truss_compiles_nothing():
    compiled = []

    def note(event, *_, **__):
        compiled.append(event)

    jax.monitoring.register_event_duration_secs_listener(note)
    with pytest.warns(jt.InputWarning, match="stability"):
        jt.optimize(jt.load(box_girder(6, 5)), budget=60)
    jt.optimize(jt.load(jt.new_truss("pratt", panels=10)))
    assert not [event for event in compiled if "compile" in event]


def test_a_run_stops_once_the_bound_proves_its_answer():
    result = jt.optimize(jt.load(jt.new_truss("pratt")), budget=1000)
    assert result.best.analyses < 40
    assert result.lower_bound == pytest.approx(result.best.objective, rel=1e-5)


def test_auto_with_a_step_of_its_own_is_compiled():
    class Once(type(jt.algorithm("auto"))):
        def step(self, key, state, problem, ledger):
            return state, ledger.analyse(problem, problem.upper)[1]

    problem = load("ten-bar-1")
    assert jt.optimize(problem, Once(), budget=3, evidence=False).best.x == tuple(problem.upper)
