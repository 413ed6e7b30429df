"""The caller's order of nodes and arcs hardly matters, and a thin network that crawls gets a new start."""

import pytest

import gnpar
from bench import shapes
from bench.workloads import reordered
from gnpar.core.jobs import GaveUp
from tests.networks import stage_names
from tests.oracle import assert_proved


@pytest.mark.parametrize(
    ("network", "status"),
    [
        (shapes.island(30_000), "optimal"),
        (shapes.island(30_000, diesel=3.0, blackout=0.0), "infeasible"),
        (shapes.treasury(30_000), "optimal"),
        (shapes.rota(30_000).replace(maximize=True), "unbounded"),
    ],
    ids=["island", "short", "treasury", "endless"],
)
def test_a_shuffled_network_is_put_in_order(network, status):
    shuffled = reordered(network)
    plain, solution = (gnpar.solve(each, "sequential") for each in (network, shuffled))
    assert_proved(shuffled, solution, status)
    assert "reorder" in stage_names(solution) and "reorder" not in stage_names(plain)
    assert solution.objective == plain.objective or solution.objective == pytest.approx(plain.objective)
    assert_proved(shuffled, gnpar.solve(shuffled, start=solution.basis), status)


@pytest.mark.parametrize("method", ["auto", "sequential"])
def test_the_barrier_starts_a_thin_network_that_crawls(method):
    network = shapes.rota(60_000)
    assert_proved(network, solution := gnpar.solve(network, method), "optimal")
    assert "barrier start" in stage_names(solution) and "HiGHS simplex" not in stage_names(solution)
    assert (solution.flow == solution.flow.round()).all()  # a vertex


def test_the_search_goes_on_if_the_barrier_gives_up(monkeypatch):
    def give_up(_):
        raise GaveUp("its numbers overflowed")

    monkeypatch.setattr("gnpar.barrier.method.Barrier.solve", give_up)
    network = shapes.rota(60_000)
    assert_proved(network, solution := gnpar.solve(network, "sequential"), "optimal")
    assert any("given up, as its numbers overflowed" in stage.note for stage in solution.stats.stages)
