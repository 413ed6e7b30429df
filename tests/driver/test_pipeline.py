"""The log and the stages, and that every way through the pipeline behaves alike."""

import io
import itertools
import signal
import threading
import time

import pytest

import gnpar
from bench import shapes
from bench.expansion import expansion
from gnpar import generators
from gnpar.cli import main
from gnpar.core.monitor import Monitor
from gnpar.reduce.chains.smaller import Smaller
from tests import families, oracle
from tests.networks import stage_names
from tests.program_oracle import assert_proved

NETWORK = generators.mpgen(periods=12, origins=200, destinations=300)
MODELS = {
    "network": lambda: NETWORK,
    "chains": lambda: families.depots(0, sites=1, weeks=3000)[0],
    "small program": lambda: families.shared_arcs(0),
    "barrier": lambda: expansion(6, 1, buses=24, hours=96),
    "ramps": lambda: families.ramps(0, most=59.999),
    "infeasible program": lambda: families.contradicting_rows(0),
}
each_model = pytest.mark.parametrize("name", MODELS)


def prove(model, answer):
    (oracle.assert_proved if isinstance(model, gnpar.Network) else assert_proved)(model, answer)


@each_model
def test_the_log_shows_each_stage_and_they_add_up(name):
    model, log = MODELS[name](), io.StringIO()
    gnpar.solve(model)  # whatever must be compiled is on the test's clock, and not on the solve's
    before, began = time.perf_counter(), []
    answer = gnpar.solve(model, log=log, callback=lambda _: began.append(time.perf_counter()))
    elapsed = time.perf_counter() - before
    prove(model, answer)
    stats, lines = answer.stats, log.getvalue().splitlines()
    assert began[-1] - began[0] <= sum(stage.seconds for stage in stats.stages) <= elapsed
    assert sum(stage.iterations for stage in stats.stages) >= stats.pivots > 0
    assert (
        gnpar.__version__ in lines[0]
        and "method auto" in lines[1]
        and f"s  {answer.status}" in log.getvalue()
    )
    rest = iter(lines)
    assert all(any(f"s  {name}" in line for line in rest) for name in stage_names(answer)[1:])


def test_a_long_stage_gets_lines_of_progress(monkeypatch, capsys):
    monkeypatch.setattr("gnpar.core.monitor.LINE_SECONDS", 0.0)
    prove(NETWORK, gnpar.solve(NETWORK, log=True))
    assert "iterations, objective" in capsys.readouterr().out


def test_a_log_goes_to_a_path(tmp_path, capsys):
    gnpar.solve(NETWORK, log=tmp_path / "log")
    gnpar.write(NETWORK, tmp_path / "model.npz")
    assert main(["solve", str(tmp_path / "model.npz"), "--log", str(tmp_path / "new/log")]) == 0
    assert all("network simplex" in (tmp_path / name).read_text() for name in ("log", "new/log"))
    assert "network simplex" not in "".join(capsys.readouterr())
    assert main(["solve", str(tmp_path / "model.npz"), "--log"]) == 0
    assert "network simplex" in capsys.readouterr().err


@pytest.mark.parametrize("target", [3, io.BytesIO(), "no/such/folder/log"])
def test_a_log_that_cannot_be_written_is_refused(target):
    with pytest.raises(gnpar.InputError, match="log: "):
        gnpar.solve(NETWORK, log=target)


def test_a_log_that_fails_midway_does_not_cost_the_answer():
    log = io.StringIO()
    with pytest.warns(gnpar.GnparWarning, match="log: "):
        prove(NETWORK, gnpar.solve(NETWORK, log=log, callback=lambda _: log.close()))


def test_a_failure_inside_a_start_is_a_fallback_in_the_log(monkeypatch):
    def fail(*_):
        raise gnpar.VerificationError("the smaller network has no answer")

    monkeypatch.setattr(Smaller, "carry_back", fail)
    model, log = shapes.auction(9000), io.StringIO()
    prove(model, answer := gnpar.solve(model, log=log))
    assert answer.status == "optimal"
    assert "no guesses       fallback: the smaller network has no answer" in log.getvalue()


@pytest.mark.parametrize(
    "make", [lambda: shapes.distribution(20_000, plenty=0.9), lambda: shapes.canals(9000), lambda: NETWORK]
)
def test_a_network_takes_the_same_pivots_as_a_program(make):
    network = make()
    plain, answer = (gnpar.solve(model, "sequential") for model in (network, network.to_program()))
    oracle.assert_proved(network, plain)
    assert_proved(answer.program, answer)
    assert answer.stats.pivots <= 1.1 * plain.stats.pivots


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"pivot_limit": 0}])
def test_going_on_from_no_pivots_costs_no_more_than_a_cold_solve(limit):
    cold, stopped = gnpar.solve(NETWORK, "sequential"), gnpar.solve(NETWORK, "sequential", **limit)
    prove(NETWORK, resumed := gnpar.solve(NETWORK, "sequential", start=stopped.basis))
    assert stopped.stats.pivots == 0 and resumed.stats.pivots <= cold.stats.pivots


@each_model
@pytest.mark.slow
def test_the_callback_stops_every_stage_and_the_solve_goes_on(name, monkeypatch):
    model = MODELS[name]()
    whole, begin, stopped_in = gnpar.solve(model), Monitor.begin, set()
    for count in range(len(whole.stats.stages) - 1):
        begun = []
        with monkeypatch.context() as patch:
            patch.setattr(Monitor, "begin", lambda *given, begun=begun: begun.append(begin(*given)))
            stopped = gnpar.solve(model, callback=lambda _, begun=begun, count=count: len(begun) > count)
        if stopped.status == "stopped":
            stopped_in.update(stage_names(stopped)[count + 1 : count + 2])
            prove(model, gnpar.solve(model, start=stopped.basis))
    assert stopped_in >= set(stage_names(whole)) - {"check", "carry back", "prove"}


@pytest.mark.parametrize("name", ["small program", "barrier"])
def test_ctrl_c_leaves_no_thread_running(name):
    model, looks, before = MODELS[name](), itertools.count(), threading.active_count()

    def interrupt(progress):
        if progress.pivots > 0 or next(looks) > 10_000:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        gnpar.solve(model, workers=2, callback=interrupt)
    for thread in threading.enumerate()[before:]:
        thread.join(10)
    assert threading.active_count() <= before
    prove(model, gnpar.solve(model))
