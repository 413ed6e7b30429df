"""gnpar's methods and its peers, side by side on each workload."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import gnpar
from bench.peers import LAPS, PEERS, finished, time_peer
from bench.workloads import SMALLER, WORKLOADS, solve_sequentially

METHODS = {
    "sequential": {"method": "sequential"},
    "pure-sp, 1 worker": {"method": "pure-sp", "workers": 1},
    "pure-sp": {"method": "pure-sp", "workers": 2},
    "auto": {},
    "pp-sp": {"method": "pp-sp", "workers": 2},
    "hybrid": {"method": "hybrid", "workers": 2},
}
CONTROL = "two sequential at once"
LONGEST_PEER_SECONDS = 120
objectives = {}


def agree(workload, objective):
    assert objective == pytest.approx(objectives.setdefault(workload, objective), rel=1e-7)


def time_method(name, workload, network, measure, benchmark):
    gnpar.solve(network, "pure-sp", workers=2, time_limit=0.3)  # so that "auto" finds a warm pool
    gnpar.solve(network, **METHODS[name], time_limit=1)
    rounds = 1 if workload in SMALLER else 3
    solution = measure("solvers", workload, name, lambda: gnpar.solve(network, **METHODS[name]), rounds)
    stats = solution.stats
    work = {
        field: getattr(stats, field) / stats.pivots
        for field in ("path_nodes", "subtree_nodes", "arcs_priced")
    }
    benchmark.extra_info.update(work, pivots=stats.pivots, nodes=network.num_nodes, arcs=network.num_arcs)
    agree(workload, solution.objective)


def time_control(name, workload, _network, measure, _benchmark):
    """Two solves that share nothing show what the machine's second core is worth."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as other:

        def solve_two():
            theirs = other.submit(solve_sequentially, workload)
            return solve_sequentially(workload), theirs.result()

        solve_two()
        for objective in measure("solvers", workload, name, solve_two, 2):
            agree(workload, objective)


def skip_unless_it_runs(peer, workload, network):
    if peer == "LEMON" and np.any((network.gain != 1) | (network.draw != 1)):
        pytest.skip("LEMON has no gains")
    smaller = finished.get(SMALLER.get(workload))
    if smaller and peer != min(smaller, key=smaller.get):
        pytest.skip("only the peer that is fastest on the smaller model runs")


@pytest.mark.timeout(2 * LONGEST_PEER_SECONDS)
@pytest.mark.parametrize("solver", [*METHODS, CONTROL, *PEERS])
@pytest.mark.parametrize("lap", LAPS)
@pytest.mark.parametrize("workload", WORKLOADS)
def test_solver(workload, lap, solver, load, measure, benchmark):
    if workload in SMALLER and solver not in ("sequential", "auto", *PEERS):
        pytest.skip("slow")
    network = load(workload)
    if solver in PEERS:
        skip_unless_it_runs(solver, workload, network)
        cell = ("solvers", workload, solver)
        if (objective := time_peer(cell, lap, network, measure, benchmark, LONGEST_PEER_SECONDS)) is not None:
            agree(workload, objective)
    else:
        (time_control if solver == CONTROL else time_method)(solver, workload, network, measure, benchmark)
