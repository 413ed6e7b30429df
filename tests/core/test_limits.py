"""Limits, the callback and the progress display."""

import io
import itertools

import pytest

import gnpar
from gnpar import generators
from gnpar.core.monitor import Monitor
from tests.methods import each_method
from tests.networks import chains
from tests.oracle import assert_proved

NETWORK = generators.gtgen(origins=1800, destinations=1200)


def assert_stopped_and_resumes(network, solution, status, **way):
    assert solution.status == status and solution.verify()
    assert solution.objective is solution.flow is solution.potential is None
    assert_proved(network, gnpar.solve(network, start=solution.basis, **way))


@each_method
@pytest.mark.parametrize("limit", [0, 1, 333])
def test_pivot_limit(way, limit):
    solution = gnpar.solve(NETWORK, **way, pivot_limit=limit)
    assert solution.stats.pivots == limit
    assert_stopped_and_resumes(NETWORK, solution, "pivot_limit", **way)


@each_method
def test_time_limit(way):
    assert_stopped_and_resumes(NETWORK, gnpar.solve(NETWORK, **way, time_limit=0), "time_limit", **way)


@pytest.mark.parametrize("kind", ["network", "program"])
def test_time_may_run_out_between_any_two_passes(kind, presolve_everything, monkeypatch):
    network = next(filter(lambda each: gnpar.solve(each).status == "optimal", map(chains, range(20))))
    model = network if kind == "network" else network.to_program()
    objective, statuses = gnpar.solve(network).objective, []
    while "optimal" not in statuses:
        looks = itertools.count(-len(statuses))
        with monkeypatch.context() as patch:
            patch.setattr(Monitor, "is_out_of_time", property(lambda _, looks=looks: next(looks) >= 0))
            solution = gnpar.solve(model)
        statuses.append(solution.status)
        resumed = gnpar.solve(model, start=solution.basis)
        assert solution.verify() and resumed.verify() and resumed.objective == pytest.approx(objective)
    assert statuses.count("time_limit") == len(statuses) - 1 > 10


@each_method
def test_the_callback_stops_the_solve(way):
    solution = gnpar.solve(NETWORK, **way, callback=lambda progress: progress.pivots > 0)
    assert_stopped_and_resumes(NETWORK, solution, "stopped", **way)


def test_a_limit_inside_presolve_gives_a_basis_for_the_whole_network(presolve_everything):
    for seed in range(20):
        network = chains(seed)
        if (solution := gnpar.solve(network, pivot_limit=5)).status == "pivot_limit":
            assert solution.stats.pivots == 5
            assert_stopped_and_resumes(network, solution, "pivot_limit")


def test_many_short_solves_get_there():
    solution = gnpar.solve(NETWORK, pivot_limit=300)
    for _ in range(200):
        if solution.status == "pivot_limit":
            solution = gnpar.solve(NETWORK, start=solution.basis, pivot_limit=300)
    assert_proved(NETWORK, solution, "optimal")


def test_an_optimal_start_needs_no_pivots():
    assert_proved(NETWORK, gnpar.solve(NETWORK, start=gnpar.solve(NETWORK).basis, pivot_limit=0), "optimal")


def test_progress(capsys, monkeypatch):
    seen = []
    gnpar.solve(NETWORK, callback=seen.append)
    assert "pivots" not in capsys.readouterr().err
    assert [progress.pivots for progress in seen] == sorted(progress.pivots for progress in seen)
    assert (seen[0].phase, seen[-1].phase) == ("boxed", "optimality")
    monkeypatch.setattr("gnpar.core.monitor.QUIET_SECONDS", 0.0)
    gnpar.solve(NETWORK, progress=True)
    shown = capsys.readouterr()
    assert "pivots" in shown.err and not shown.out


@pytest.mark.parametrize(
    ("phase", "imbalance", "words"),
    [
        ("boxed", float("nan"), "estimating prices at the nodes"),
        ("boxed", 12345.6, "routing flow; 12,346 unbalanced"),
        ("boxed", 0.0, "routing flow"),
        ("feasibility", 0.25, "checking that a plan exists; 0.25 unbalanced"),
        ("optimality", 0.0, "all balanced; proving that no plan is better"),
    ],
)
def test_progress_is_shown_in_the_terms_of_the_model(phase, imbalance, words, capsys, monkeypatch):
    monkeypatch.setattr("gnpar.core.monitor.QUIET_SECONDS", 0.0)
    monitor = Monitor(progress=True)
    monitor.phase, monitor.imbalance = phase, imbalance
    monitor.count_pivots(1200)
    monitor.check()
    assert capsys.readouterr().err.endswith(f" 1,200 pivots   {words}\n")


def test_progress_with_nowhere_to_show_it(monkeypatch):
    monkeypatch.setattr("gnpar.core.monitor.QUIET_SECONDS", 0.0)
    closed = io.StringIO()
    closed.close()
    for stream in (None, closed):
        monkeypatch.setattr("sys.stderr", stream)
        assert_proved(NETWORK, gnpar.solve(NETWORK, progress=True), "optimal")
