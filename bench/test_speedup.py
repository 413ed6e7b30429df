"""What this machine's cores are worth, on generated models: the measured curve beside the modelled one."""

from statistics import median

import pytest

import gnpar
from bench.__main__ import markdown
from bench.speedup import LONG, VARIANTS, time_solve
from gnpar.system.cores import usable_cores

CORES = usable_cores()
COUNTS = sorted({8, *(min(2**power, CORES) for power in range(1, 7))})
CASES = [
    (workload, *way)
    for workload in ("multiperiod", "transport", "accounts", "planning")
    for way in [
        ("sequential", 1),
        *((method, count) for method in ("auto", *VARIANTS * (workload not in LONG)) for count in COUNTS),
    ]
]


@pytest.fixture(scope="module")
def curves(request):
    """Takes each case's seconds, by the clock and by the span, and prints the speedups at the end."""
    yield (times := {})
    rows = []
    for (workload, method, count), (clock, span) in times.items():
        if method != "sequential" and (alone := times.get((workload, "sequential", 1))):
            measured = f"{alone[0] / clock:.2f}" if count <= CORES else ""
            rows.append([workload, method, str(count), measured, f"{alone[1] / span:.2f}"])
    with request.config.pluginmanager.get_plugin("capturemanager").global_and_fixture_disabled():
        print("\n\nSpeedup over sequential. The model is the span, which knows nothing of memory bandwidth.")
        print(markdown(["", "method", "workers", "measured", "modelled"], rows))


@pytest.mark.parametrize(("workload", "method", "workers"), CASES)
def test_speedup(workload, method, workers, load, measure, curves):
    model, rounds = load(workload), 1 if workload in LONG else 5
    span = median(time_solve(model, method, workers).modelled for _ in range(rounds))
    cell, options = ("this machine", workload, f"{method}, {workers}"), gnpar.Options(assume_cores=workers)
    clocks = []

    def solve():
        clocks.append((solution := gnpar.solve(model, method, workers, options=options)).stats.seconds)
        return solution

    assert measure(*cell, solve, rounds).status == "optimal"
    curves[workload, method, workers] = median(clocks), span
