"""Keeping to the cores that there are, and dealing the work among many workers."""

import time

import pytest

import gnpar
from gnpar.generators import gtgen, mpgen
from gnpar.parallel import auto, pool
from gnpar.parallel.dealing import _in_order_of_choice
from tests.oracle import assert_proved


def living_workers():
    return sum(process.popen.poll() is None for each in pool._idle for process in each.processes)


def test_an_idle_pool_shrinks_to_the_cores_and_grows_again(monkeypatch):
    monkeypatch.setattr(pool, "IDLE_SECONDS", 0.2)
    monkeypatch.setattr(pool, "usable_cores", lambda: 1)
    network = gtgen(origins=300, destinations=200)
    for _ in range(2):
        assert_proved(network, gnpar.solve(network, "pure-sp", 3), "optimal")
        deadline = time.monotonic() + 20
        while living_workers() > 1 and time.monotonic() < deadline:
            time.sleep(0.05)
        assert living_workers() == 1


@pytest.mark.parametrize("worker", range(3))
def test_a_worker_would_take_every_block_and_its_own_first(worker):
    order = _in_order_of_choice(worker, 12)
    assert sorted(order) == list(range(12))
    assert order[:4] == list(range(4 * worker, 4 * worker + 4))


def test_dealt_blocks_lead_to_the_optimum_with_more_workers_than_cores(monkeypatch):
    monkeypatch.setattr(auto, "BRIEF_WORK", 0)
    monkeypatch.setattr(auto, "BRIEF_ARCS", 0)
    monkeypatch.setattr(auto, "SLOW_ARCS", 0)
    monkeypatch.setattr("gnpar.parallel.resources.ARCS_PER_WORKER", 1000)
    network = mpgen(periods=7, origins=501, destinations=700)
    options = gnpar.Options(assume_cores=5, first_order_start=False)
    for _ in range(20):  # until the workers are up
        assert_proved(network, solution := gnpar.solve(network, options=options, trace=True), "optimal")
        if solution.stats.serial_pivots < solution.stats.pivots / 2:
            break
        time.sleep(0.5)
    assert solution.stats.workers == 5
    assert solution.stats.span_seconds > 0
