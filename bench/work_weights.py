"""What the steps of a pivot and of a reinversion cost, in arcs priced: the weights of `stats.critical_work`.

    python -m bench.work_weights

It fits the CPU time of pivoting to the three counts, over networks of unlike shape and several starts, and
that of a reinversion to the numbers of arcs and nodes.
"""

import time
from unittest import mock

import numpy as np
from scipy.optimize import nnls

import gnpar
from bench import workloads
from gnpar import generators
from gnpar.simplex.problem import Problem


def networks() -> list[gnpar.Network]:
    return [
        workloads.multiperiod(size=0.2),
        workloads.transport(size=0.2),
        workloads.transport(size=0.1, q=0.01),
        workloads.transship(size=0.2),
        workloads.transship(size=0.5),
        generators.gtgen(origins=600, destinations=400),
        generators.gtgen(origins=300, destinations=400, arcs_per_origin=(250, 300)),
        generators.mpgen(periods=12, origins=100, destinations=400),
        generators.netgeng(nodes=3000, arcs=9000),
    ]


def samples() -> np.ndarray:
    rows = []
    for network in networks():
        for method, sweeps in (("sequential", True), ("sequential", False), ("grnet", None)):
            options = gnpar.Options(first_order_start=sweeps, reinversion_interval=10**9)
            runs = [gnpar.solve(network, method, options=options).stats for _ in range(3)]
            stats, seconds = runs[0], np.median([run.cpu_seconds for run in runs])
            rows.append(np.array([stats.arcs_priced, stats.path_nodes, stats.subtree_nodes]) / seconds)
    return np.array(rows)


def reinversion_samples() -> np.ndarray:
    """Arcs, nodes and calls for each second. A call's fixed cost is Python's, and is not counted."""
    refresh, rows, seconds = Problem.refresh, [], []

    def timed(problem: Problem, *mode: int) -> None:
        started = time.thread_time()
        refresh(problem, *mode)
        seconds.append(time.thread_time() - started)
        sizes[:] = problem.workspace.num_arcs, problem.workspace.num_nodes, 1

    sizes = np.zeros(3)
    with mock.patch.object(Problem, "refresh", timed):
        for network in networks():
            seconds.clear()
            gnpar.solve(network, "grnet", options=gnpar.Options(reinversion_interval=network.num_nodes // 4))
            rows.append(sizes / np.median(seconds))
    return np.array(rows)


if __name__ == "__main__":
    rates = samples()
    arc, path, subtree = seconds = nnls(rates, np.ones(len(rates)))[0]
    print(f"an arc takes {arc * 1e9:.2f} ns")
    print(f"a path node takes {path / arc:.1f} arcs, and a subtree node {subtree / arc:.1f}")
    print(f"the fit is off by {np.median(np.abs(rates @ seconds - 1)):.0%} (median)")
    rates = reinversion_samples()
    read, recomputed, _ = seconds = nnls(rates, np.ones(len(rates)))[0]
    print(f"in a reinversion, an arc takes {read / arc:.1f} arcs, and a node {recomputed / arc:.1f}")
    print(f"that fit is off by {np.median(np.abs(rates @ seconds - 1)):.0%} (median)")
