"""Shapes of network that are unlike the workloads, at two sizes, beside the peers."""

import functools

import pytest

import gnpar
from bench.giants import GIANTS
from bench.peers import GENERAL_PEERS, LAPS, time_peer
from bench.shapes import SHAPES, TWINS
from bench.workloads import reordered

SIZES = (9000, 90_000)
LONG_SECONDS, LONGEST_SECONDS = 2, 20  # a long solve is timed once
GROWTH = {
    "60,000 arcs": (60_000, lambda network: network),
    "600,000": (600_000, lambda network: network),
    "shuffled": (600_000, reordered),
}


@functools.lru_cache(maxsize=1)
def build(shape, size):
    return SHAPES[shape](size)


@pytest.mark.parametrize("solver", ["auto", *GENERAL_PEERS])
@pytest.mark.parametrize("lap", LAPS)
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("shape", SHAPES)
def test_shape(shape, size, lap, solver, measure, benchmark):
    network, cell = build(shape, size), ("shapes", f"{shape} {size}", solver)
    objective = gnpar.solve(network).objective
    if solver == "auto":
        assert measure(*cell, lambda: gnpar.solve(network), 3).status == "optimal"
    elif (theirs := time_peer(cell, lap, network, measure, benchmark, LONGEST_SECONDS)) is not None:
        assert theirs == pytest.approx(objective, rel=1e-5)


@pytest.mark.parametrize("column", GROWTH)
@pytest.mark.parametrize("shape", SHAPES)
def test_growth(shape, column, measure, benchmark):
    size, change = GROWTH[column]
    network = change(build(shape, size))

    def solve():
        return gnpar.solve(network, time_limit=LONGEST_SECONDS)

    is_long = gnpar.solve(network, time_limit=LONG_SECONDS).status == "time_limit"
    status = measure("growth", shape, column, solve, 1 if is_long else 3).status
    assert status in ("optimal", "time_limit")
    benchmark.extra_info.update(cut_off=status == "time_limit")


@pytest.mark.parametrize("size", [40_000, 400_000])
@pytest.mark.parametrize("shape", GIANTS)
def test_giant(shape, size, measure, benchmark):
    network = GIANTS[shape](size)
    gnpar.solve(network, time_limit=0.5)
    rounds = 3 if size < 100_000 else 1
    status = measure(
        "giants", shape, f"{size:,} arcs", lambda: gnpar.solve(network, time_limit=LONGEST_SECONDS), rounds
    ).status
    assert status in ("optimal", "time_limit")
    benchmark.extra_info.update(cut_off=status == "time_limit")


@pytest.mark.parametrize("status", ["optimal", "infeasible"])
@pytest.mark.parametrize("lap", LAPS)
@pytest.mark.parametrize("twins", TWINS)
def test_infeasible_twin(twins, lap, status, measure):
    network = TWINS[twins][status == "infeasible"](SIZES[-1])
    gnpar.solve(network)
    assert measure("infeasible shapes", twins, status, lambda: gnpar.solve(network), 3).status == status
