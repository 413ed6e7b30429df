"""What this machine's cores are worth, on generated networks. In each group, compare with `sequential`."""

import pytest

import gnpar
from bench.speedup import VARIANTS
from gnpar.system.cores import usable_cores

COUNTS = sorted({min(2**power, usable_cores()) for power in range(1, 7)})
WAYS = [("sequential", 1), *((method, count) for method in ("auto", *VARIANTS) for count in COUNTS)]


@pytest.mark.parametrize(("method", "workers"), WAYS)
@pytest.mark.parametrize("workload", ["multiperiod", "transport"])
def test_speedup(workload, method, workers, load, measure):
    network = load(workload)
    gnpar.solve(network, "pure-sp", workers)  # so that the pool is warm
    cell = ("this machine", workload, f"{method}, {workers}")
    assert measure(*cell, lambda: gnpar.solve(network, method, workers), warmup_rounds=1).status == "optimal"
