"""GRNET-K's workers pivot as GRNET does, and reinversions are part of the counted work."""

import numpy as np
import pytest

import gnpar
from gnpar.generators import gtgen, mpgen, mpgen_periods
from gnpar.parallel.engine import ParallelEngine
from gnpar.simplex.engine import reinversion_work, weighted_work
from tests.oracle import assert_proved

SIZES = {"periods": 6, "origins": 100, "destinations": 400}


def proved(network, method, **arguments):
    solution = gnpar.solve(network, method, **arguments)
    assert_proved(network, solution, "optimal")
    return solution.stats


def pivoting_work(stats):
    return weighted_work(stats.arcs_priced, stats.path_nodes, stats.subtree_nodes)


@pytest.mark.parametrize("network", [gtgen(origins=600, destinations=400), mpgen(**SIZES)], ids=["A", "C"])
def test_one_worker_makes_about_as_many_pivots_as_grnet(network):
    """So neither a reinversion nor the length of a run of stars changes how its lists are filled."""
    pivots = proved(network, "grnet-k", workers=1).pivots
    assert pivots == pytest.approx(proved(network, "grnet").pivots, rel=0.07)


def test_grnet_counts_the_whole_network_at_each_reinversion():
    network = mpgen(**SIZES)
    stats = proved(network, "grnet")
    each = reinversion_work(network.num_arcs + 2 * network.num_nodes, network.num_nodes)
    assert stats.critical_work - pivoting_work(stats) == stats.pivots // 300 * each


@pytest.mark.slow
def test_a_worker_counts_only_its_own_period_at_each_reinversion(monkeypatch):
    network, counted, counts = mpgen(**SIZES, d=0), [], ParallelEngine.counts

    def note_reinversions(engine):
        counted.extend(engine.ownership.counters["reinversion_work"][:6].tolist())
        return counts(engine)

    monkeypatch.setattr(ParallelEngine, "counts", note_reinversions)
    stats = proved(network, "grnet-k", workers=6, partition=mpgen_periods(**SIZES))
    each = reinversion_work(network.num_arcs // 6 + 2 * 500, 500)
    assert counted == [pivots // 300 * each for pivots in stats.worker_pivots]
    assert (pivoting_work(stats) + sum(counted)) / 6 <= stats.critical_work < pivoting_work(stats) / 2


def test_a_workers_reinversion_allows_for_cross_arcs_at_capacity(monkeypatch):
    """The flows that Stage 1 leaves are those that a reinversion of the whole network gives."""
    errors, run_together = [], ParallelEngine._run_together

    def compare(engine, *limits):
        outcome = run_together(engine, *limits)
        left = engine.problem.read()[1]
        engine.problem.refresh()
        errors.append(np.abs(engine.problem.read()[1] - left).max())
        return outcome

    monkeypatch.setattr(ParallelEngine, "_run_together", compare)
    options = gnpar.Options(reinversion_interval=5)
    assert proved(gtgen(origins=120, destinations=80), "grnet-k", workers=3, options=options).transfers
    assert len(errors) == 1 and errors[0] < 1e-6
