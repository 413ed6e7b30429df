"""The parallel methods do what each says it does."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil
import pytest

import gnpar
from bench.workloads import reordered, transship
from gnpar import generators
from gnpar.core.regions import order_by_region, places_along
from gnpar.core.scales import measure_scales
from gnpar.model.columns import columns_of
from gnpar.parallel.partition import first_owners
from gnpar.simplex.engine import weighted_work
from gnpar.simplex.layout import private_workspace
from gnpar.simplex.problem import Problem
from gnpar.system.tasks.team import ONE_THREAD, Team
from tests.methods import PARALLEL, each_method_and_count, each_parallel_method
from tests.networks import grid
from tests.oracle import assert_proved
from tests.processes import IS_WINE, busy_network, run_script, took_time, workers_of

PERIODS = {"periods": 6, "origins": 200, "destinations": 300}
REPORT_PROBLEMS = {
    "A": generators.gtgen(origins=600, destinations=400),
    "B": generators.gtgen(origins=600, destinations=500),
    "C": generators.mpgen(periods=4, origins=100, destinations=400, d=0.5),
    "D": generators.mpgen(periods=4, origins=100, destinations=400, d=0.9),
    "E": generators.mpgen(periods=4, origins=200, destinations=300, d=0.7),
    "F": generators.mpgen(periods=12, origins=100, destinations=400, d=1.0),
}


def proved(network, method, **arguments):
    solution = gnpar.solve(network, method, **arguments)
    assert_proved(network, solution, "optimal")
    return solution


@each_method_and_count
@pytest.mark.slow
def test_the_reports_problems(way):
    for network in REPORT_PROBLEMS.values():
        assert proved(network, **way).stats.method == way["method"]


@each_parallel_method
@pytest.mark.parametrize("workers", [2, 3, 6])
@pytest.mark.parametrize("network", [busy_network(), generators.mpgen(**PERIODS)], ids=["gtgen", "mpgen"])
@pytest.mark.slow
def test_every_worker_pivots_and_trees_move(network, method, workers):
    stats = proved(network, method, workers=workers).stats
    assert len(stats.worker_pivots) == len(stats.worker_cpu_seconds) == stats.workers == workers
    assert min(stats.worker_pivots) > 0
    assert sum(stats.worker_pivots) == stats.pivots
    assert stats.nodes_moved >= stats.transfers > 0
    assert len(stats.pricer_cpu_seconds) == stats.pricers == (method != "pure-sp")
    assert (stats.rounds > 0) == (stats.t1 is not None) == (method in ("pp-sp", "grnet-k"))


@pytest.mark.parametrize("pricers", [1, 3])
def test_pp_sp_repeats_bit_for_bit(pricers):
    network = busy_network().replace(cost=np.ceil(busy_network().cost / 20))  # many ties
    first, *others = (proved(network, "pp-sp", workers=3, pricers=pricers) for _ in range(4))
    assert took_time(*first.stats.pricer_cpu_seconds)
    assert first.stats.stale_candidates > 0
    for other in others:
        assert other.flow.tobytes() == first.flow.tobytes()
        assert other.potential.tobytes() == first.potential.tobytes()
        assert other.stats.worker_pivots == first.stats.worker_pivots


def test_pp_sp_ends_at_the_optimum_whatever_its_threshold_and_transfers():
    options = gnpar.Options(threshold=30.0, transfers=5)
    stats = proved(REPORT_PROBLEMS["A"], "pp-sp", workers=2, options=options).stats
    assert 0 < stats.transfers <= 5 * stats.rounds
    assert took_time(stats.t1)


def test_hybrid_with_several_pricers():
    assert proved(busy_network(), "hybrid", workers=3, pricers=2).stats.pricers == 2


@pytest.mark.parametrize("workers", [2, 12])
@pytest.mark.slow
def test_grnet_k_moves_its_quota_and_ends_on_one_processor(workers):
    stats = proved(REPORT_PROBLEMS["A"], "grnet-k", workers=workers).stats
    assert 0 < stats.transfers <= 60 // (workers + 1) * (stats.rounds - 1)
    assert took_time(stats.t1, stats.t2)


@each_parallel_method
@pytest.mark.parametrize("partition", ["blocks", "least-cost", generators.mpgen_periods(**PERIODS)], ids=str)
def test_partitions(method, partition):
    assert min(
        proved(generators.mpgen(**PERIODS), method, workers=3, partition=partition).stats.worker_pivots
    )


def owners(network, partition, workers):
    columns = columns_of(network)
    problem = Problem(columns, measure_scales(columns), private_workspace, ONE_THREAD)
    return first_owners(problem.workspace, partition, workers).tolist()


def test_who_owns_what_at_first():
    network = gnpar.Network(tail=[0, 0, 1, 4, 5, 5], head=[1, 2, 3, 2, 5, 3], cost=[9, 1, 2, 5, -7, 3])
    assert owners(network, "least-cost", 2) == [0, 1, 0, 1, 0, 1]
    assert owners(network, "blocks", 2) == [0, 0, 0, 1, 1, 1]
    assert owners(network, np.array([2, 0, 0, 1, 1, 2]), 3) == [2, 0, 0, 1, 1, 2]
    assert owners(network, np.array([0, 10, 20, 30, 30, 30]), 2) == [0, 0, 1, 1, 1, 1]


@each_parallel_method
def test_one_worker_keeps_all_if_it_is_given_all(method):
    network = REPORT_PROBLEMS["A"]
    stats = proved(network, method, workers=2, partition=np.ones(network.num_nodes)).stats
    assert stats.worker_pivots[1] > 0.9 * stats.pivots


@pytest.mark.parametrize("method", ["auto", *PARALLEL[:3]])
def test_periods_stay_together_however_the_nodes_are_numbered(method):
    network = reordered(generators.mpgen(periods=16, origins=200, destinations=300))
    order = order_by_region(columns_of(network), 2)
    half = np.append(np.argsort(order) >= network.num_nodes // 2, False)
    assert np.mean((half[network.tail] != half[network.head]) & (network.head >= 0)) < 0.02
    solution = proved(network, method, workers=2)
    assert proved(network, "sequential", start=solution.basis).stats.pivots == 0
    short = network.replace(upper=network.upper / 5)
    assert_proved(short, gnpar.solve(short, method, workers=2), "infeasible")


@pytest.mark.parametrize("first", [0, 9000, 20_000], ids=["at an end", "aside", "in the middle"])
@pytest.mark.parametrize("threads", [1, 2])
def test_places_run_from_end_to_end_wherever_the_numbers_begin(first, threads):
    path = np.roll(np.arange(40_000), first)
    chain = gnpar.Network(tail=path[:-1], head=path[1:], cost=1, supply=np.zeros(len(path)))
    with closing(Team(threads)) as team:
        assert set(np.diff(places_along(columns_of(chain), team)[path])) in ({2}, {-2})


def test_a_network_with_no_regions_or_with_good_numbers_keeps_its_numbers():
    for network in (busy_network(), generators.mpgen(periods=16, origins=200, destinations=300)):
        assert order_by_region(columns_of(network), 2) is None


@pytest.fixture
def auto_shares(monkeypatch):
    """Every round, from the first, though the network is small."""
    proved(busy_network(), "pure-sp", workers=6)  # so that the workers are up
    for name in ("BRIEF_WORK", "BRIEF_ARCS"):
        monkeypatch.setattr(f"gnpar.parallel.auto.{name}", 0)
    monkeypatch.setattr("gnpar.parallel.auto.GIANT", 1.0)
    for name in ("LEAST_ARCS_TO_SHARE", "LEAST_NODES_TO_SHARE"):
        monkeypatch.setattr(f"gnpar.parallel.resources.{name}", 0)


@pytest.mark.usefixtures("auto_shares")
def test_auto_shares_a_giant_quasi_tree():
    options = gnpar.Options(first_order_start=False, check_basis=True)
    stats = proved(transship(size=0.25), "auto", workers=3, options=options).stats
    assert stats.serial_pivots < stats.pivots / 2 and min(stats.worker_pivots) > 0


@pytest.mark.usefixtures("auto_shares")
def test_auto_pivots_alone_once_a_quasi_tree_is_too_large(monkeypatch):
    monkeypatch.setattr("gnpar.parallel.auto.GIANT", 0.01)
    options = gnpar.Options(first_order_start=False)
    stats = proved(transship(size=0.25), "auto", workers=3, options=options).stats
    assert 0 < stats.serial_pivots < stats.pivots


@pytest.mark.parametrize("method", PARALLEL[:3])
@pytest.mark.parametrize(
    "network",
    [generators.mpgen(periods=12, origins=200, destinations=300), transship(size=0.25)],
    ids=["many quasi-trees", "a giant"],
)
def test_a_named_variant_makes_every_round_itself(network, method):
    stats = proved(network, method, workers=2).stats
    assert stats.serial_pivots == 0
    assert stats.transfers > 0 and min(stats.worker_pivots) > 0


def test_one_process_makes_only_serial_pivots():
    stats = proved(busy_network(), "sequential").stats
    assert stats.serial_pivots == stats.pivots


def test_pp_sp_repeats_on_a_giant_quasi_tree_and_keeps_its_pivot_limit():
    network, options = transship(size=0.25), gnpar.Options(first_order_start=False)
    first, second = (proved(network, "pp-sp", workers=2, options=options) for _ in "12")
    assert first.flow.tobytes() == second.flow.tobytes()
    limit = first.stats.pivots - 20
    stopped = gnpar.solve(network, "pp-sp", workers=2, options=options, pivot_limit=limit)
    assert stopped.status == "pivot_limit" and stopped.stats.pivots <= limit


def test_critical_work_is_all_of_one_process_and_less_of_several():
    network = generators.mpgen(**PERIODS, d=0.05)
    options = gnpar.Options(reinversion_interval=10**9)
    alone = proved(network, "grnet", options=options).stats
    assert alone.critical_work == weighted_work(alone.arcs_priced, alone.path_nodes, alone.subtree_nodes)
    first, second = (
        proved(
            network, "grnet-k", workers=6, partition=generators.mpgen_periods(**PERIODS), options=options
        ).stats
        for _ in "12"
    )
    everyones = weighted_work(first.arcs_priced, first.path_nodes, first.subtree_nodes)
    assert everyones / 6 <= first.critical_work == second.critical_work < everyones / 2


@pytest.mark.usefixtures("auto_shares")
def test_contended_networks():
    """More processes than cores on a few quasi-trees. The basis is checked after every round."""
    options = gnpar.Options(check_basis=True, first_order_start=False, box_width=300.0)
    for seed in range(int(os.environ.get("GNPAR_CONTENDED", 25))):
        network = grid(14, seed) if seed % 3 == 0 else transship(seed, 0.005 + seed % 7 / 200)
        proved(network, [*PARALLEL, "auto"][seed % 5], workers=3 + seed // 5 % 4, options=options)


@pytest.mark.skipif(IS_WINE, reason="Wine gives the asker's CPU time for every process")
def test_the_pool_is_kept_and_sleeps():
    proved(busy_network(), "hybrid", workers=2)
    before = {worker: sum(worker.cpu_times()[:2]) for worker in workers_of()}
    time.sleep(0.5)
    assert {worker: sum(worker.cpu_times()[:2]) for worker in workers_of()} == before
    proved(busy_network(1), "pure-sp", workers=2)
    assert len(before) >= 3 and set(workers_of()) == set(before)


@pytest.mark.skipif(not psutil.LINUX, reason="reads memory maps")
def test_workers_map_the_callers_block():
    proved(busy_network(), "pure-sp", workers=2)
    ours = {entry.path for entry in psutil.Process().memory_maps() if "/dev/shm/gnpar-" in entry.path}
    assert sum(any(entry.path in ours for entry in worker.memory_maps()) for worker in workers_of()) >= 2


@pytest.mark.slow
def test_two_threads_at_once():
    with ThreadPoolExecutor(2) as threads:
        solutions = list(
            threads.map(lambda seed: proved(busy_network(seed), PARALLEL[seed], workers=2), range(4))
        )
    assert [solution.stats.method for solution in solutions] == PARALLEL


@pytest.mark.slow
def test_auto_starts_no_worker_for_a_short_solve_and_uses_those_that_are_up():
    output = run_script("""
        network = generators.gtgen(origins=12_000, destinations=8000)
        print(gnpar.solve(network, workers=2).stats.method, len(children()))
        gnpar.solve(network, "pure-sp", workers=2)
        print(gnpar.solve(network, workers=2).stats.method)
        print(gnpar.solve(generators.gtgen(origins=30, destinations=20), workers=2).stats.method)
    """)
    assert output.split() == ["sequential", "0", "pure-sp", "sequential"]


@pytest.mark.slow
def test_auto_takes_on_workers_in_the_middle_of_a_long_solve():
    output = run_script("""
        from gnpar.parallel import auto
        auto.START_UP_SECONDS = auto.BRIEF_WORK = -1.0
        pivot_here = auto.Auto._pivot_here
        def outlast_the_start_up(engine, quota):
            while engine.pool.busy:
                engine.pool.receive(0.1)
            return pivot_here(engine, quota)
        auto.Auto._pivot_here = outlast_the_start_up
        solution = gnpar.solve(network, workers=2)
        print(solution.stats.method, solution.verify())
    """)
    assert output.split() == ["pure-sp", "True"]


@pytest.mark.parametrize("workers", [2, 3])
@pytest.mark.slow
def test_in_auto_the_caller_is_one_of_the_workers(workers):
    output = run_script(
        """
        from gnpar.parallel import auto
        auto.START_UP_SECONDS = auto.BRIEF_WORK = -1.0
        network = generators.gtgen(origins=12_000, destinations=8000)
        cores = gnpar.Options(assume_cores=int(sys.argv[1]))
        for _ in range(3000):  # until the processes are up
            solution = gnpar.solve(network, options=cores)
            if len(solution.stats.worker_pivots) > 1:
                break
        print(len(children()), len(solution.stats.worker_pivots), solution.verify())
        """,
        str(workers),
    )
    assert output.split() == [str(workers - 1), str(workers), "True"]
