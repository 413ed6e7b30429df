"""Sweeps, pivots and the barrier take turns, and whoever leads, the answer is the same."""

import numpy as np
import pytest

import gnpar
from bench import shapes
from bench.giants import GIANTS, accounts, currencies, relay
from gnpar.core.jobs import GaveUp
from tests.oracle import assert_proved

pytestmark = pytest.mark.slow


def notes(solution):
    return [f"{stage.name}: {stage.note}" for stage in solution.stats.stages]


def has_note(solution, words):
    return any(words in note for note in notes(solution))


def alone(network, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("gnpar.start.choice.FIRST_BUDGET", np.inf)
        return gnpar.solve(network, "sequential")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("gnpar.start.choice.FIRST_BUDGET", 5)


@pytest.mark.parametrize("method", ["sequential", "auto", "pure-sp", "pp-sp", "hybrid"])
@pytest.mark.parametrize("name", GIANTS)
def test_many_turns_end_at_the_same_optimum(name, method, impatient, monkeypatch):
    solution = gnpar.solve(network := GIANTS[name](9000, seed=1), method, 2)
    assert_proved(network, solution, "optimal")
    assert solution.objective == pytest.approx(alone(network, monkeypatch).objective, rel=1e-9)
    assert has_note(solution, "pivots have become dear")
    assert method in ("sequential", "auto") or not has_note(solution, "barrier")


@pytest.mark.parametrize("twins", shapes.TWINS)
def test_turns_leave_the_least_shortfall_as_it_is(twins, impatient, monkeypatch):
    solution = gnpar.solve(network := shapes.TWINS[twins][1](9000), "sequential")
    assert_proved(network, solution, "infeasible")
    least = np.abs(alone(network, monkeypatch).shortfall).sum()
    assert np.abs(solution.shortfall).sum() == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("method", ["sequential", "pp-sp"])
def test_a_method_that_repeats_still_does(method, impatient):
    first, *others = (gnpar.solve(accounts(20_000), method, 2) for _ in range(3))
    assert has_note(first, "pivots have become dear")
    assert all(
        np.array_equal(each.flow, first.flow) and each.stats.pivots == first.stats.pivots for each in others
    )


def test_turns_do_not_hide_a_ray(impatient):
    network = shapes.trading(9000, noise=2e-3, depth=np.inf)
    assert_proved(network, gnpar.solve(network, "sequential"), "unbounded")


def test_sweeps_overtake_dear_pivots(monkeypatch):
    solution = gnpar.solve(network := accounts(50_000), "sequential")
    assert_proved(network, solution, "optimal")
    assert has_note(solution, "from the sweeps")
    assert solution.stats.subtree_nodes < 0.5 * alone(network, monkeypatch).stats.subtree_nodes


def test_a_warm_start_that_is_far_off_is_overtaken_too(impatient):
    start = gnpar.solve(currencies(20_000, seed=1)).basis
    solution = gnpar.solve(network := currencies(20_000, seed=2), "sequential", start=start)
    assert_proved(network, solution, "optimal")
    assert has_note(solution, "from the sweeps") or has_note(solution, "from the barrier")


def test_the_options_keep_the_others_out(impatient):
    options = gnpar.Options(first_order_start=False, presolve=False)
    solution = gnpar.solve(network := relay(9000), "sequential", options=options)
    assert_proved(network, solution, "optimal")
    assert not has_note(solution, "sweeps") and not has_note(solution, "barrier")


def test_the_reports_codes_make_every_pivot(impatient):
    solution = gnpar.solve(network := relay(6000), "grnet")
    assert_proved(network, solution, "optimal")
    assert not has_note(solution, "dear")


def test_a_limit_in_a_turn_leaves_a_basis_to_go_on_from(impatient, monkeypatch):
    def give_up(*_):
        raise GaveUp("it is not wanted here")

    monkeypatch.setattr("gnpar.barrier.method.Barrier.solve", give_up)
    network = accounts(9000)
    for stop in range(1, 60, 6):
        calls = iter(range(10**9))
        stopped = gnpar.solve(
            network, "sequential", callback=lambda _, calls=calls, stop=stop: next(calls) == stop
        )
        assert_proved(network, gnpar.solve(network, "sequential", start=stopped.basis), "optimal")


def test_the_barrier_has_its_turn_where_flow_goes_too_far_for_sweeps(impatient, monkeypatch):
    monkeypatch.setattr("gnpar.barrier.analysis.LIKELY_STEPS", 1)
    solution = gnpar.solve(network := GIANTS["mains"](60_000), "sequential")
    assert_proved(network, solution, "optimal")
    assert has_note(solution, "further than sweeps can follow") and has_note(
        solution, "the barrier's optimum"
    )
