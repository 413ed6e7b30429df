import itertools
import multiprocessing
import os
import pickle
import secrets
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import joblib
import pytest

import gnpar
from gnpar.generators import gtgen
from gnpar.kept.scenarios import ScenarioError, solve_many
from gnpar.system.threads import ThreadPool
from tests.oracle import assert_proved


def town(demand):
    """A scenario whose optimum is twice its demand, up to a demand of 500."""
    return gnpar.Network(
        tail=[-1, 0], head=[0, 1], cost=[1, 0], gain=[1, 0.5], upper=1000, supply=[0, -demand]
    )


def assert_towns(results, demands):
    for result, demand in zip(results, demands, strict=True):
        assert_proved(town(demand), result, "optimal")
        assert result.objective == 2 * demand


def town_that_kills_its_first_worker(demand, marker):
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return town(demand)


def random_town():
    return town(secrets.randbelow(2**40) / 2**32)


def kill_the_worker(log):
    with log.open("a") as deaths:
        deaths.write("x")
    os.kill(os.getpid(), signal.SIGKILL)


def test_results_keep_their_order_when_the_first_is_slowest():
    second_built = threading.Event()

    def first():
        assert second_built.wait(60)
        return town(1)

    with ThreadPoolExecutor(2) as executor:
        scenarios = [first, town(2), lambda: second_built.set() or town(3)]
        assert_towns(solve_many(scenarios, executor), [1, 2, 3])
        assert executor.submit(int).result() == 0  # it is left open


def test_an_endless_iterable_is_read_only_a_little_ahead():
    demands = itertools.count()
    results = solve_many(map(town, demands), max_pending=3)
    assert_towns(itertools.islice(results, 10), range(10))
    results.close()
    assert next(demands) <= 13


def test_bad_scenarios_do_not_lose_the_others():
    results = list(solve_many([town(1), partial(town, float("nan")), "model.csv", town(501), town(2)]))
    assert [result.status for result in results] == ["optimal", "error", "error", "infeasible", "optimal"]
    assert_towns(results[::4], [1, 2])
    assert_proved(town(501), results[3])
    failure = pickle.loads(pickle.dumps(results[1]))
    assert isinstance(failure, ScenarioError) and isinstance(failure.error, gnpar.InputError)
    assert failure.objective is None and str(failure).startswith("scenario 1: InputError: supply: node 1")


def test_an_iterable_that_raises_gives_up_its_earlier_scenarios_first():
    results = solve_many(town(demand) for demand in (1, 2, float("nan"), 4))
    assert_towns([next(results), next(results)], [1, 2])
    with pytest.raises(gnpar.InputError, match="nan"):
        next(results)


def test_one_basis_starts_every_scenario():
    base = gtgen(origins=30, destinations=30, arcs_per_origin=(4, 6))
    cold = gnpar.solve(base)
    scenarios = [base.replace(cost=base.cost * factor) for factor in (1, 2, 3)]
    for network, warm in zip(scenarios, solve_many(scenarios, start=cold.basis), strict=True):
        assert_proved(network, warm, "optimal")
        assert warm.stats.pivots < cold.stats.pivots / 4


@pytest.mark.parametrize(
    ("arguments", "threads", "workers"),
    [
        ({}, 8, 1),
        ({"method": "pure-sp"}, 1, None),
        ({"method": "pure-sp", "workers": 2}, 4, 2),
        ({"method": "hybrid", "workers": 2, "pricers": 2}, 2, 2),
    ],
)
def test_the_cores_are_not_oversubscribed(monkeypatch, arguments, threads, workers):
    sizes = []
    monkeypatch.setattr("gnpar.kept.scenarios.usable_cores", lambda: 8)
    monkeypatch.setattr("gnpar.kept.scenarios._solve_scenario", lambda _, given: given.get("workers"))
    monkeypatch.setattr(
        "gnpar.kept.scenarios.ThreadPool", lambda size: sizes.append(size) or ThreadPool(size)
    )
    assert list(solve_many([town(1)], **arguments)) == [workers] and sizes == [threads]


def test_closing_tells_running_solves_to_stop(monkeypatch):
    monkeypatch.setattr("gnpar.kept.scenarios._solve_scenario", lambda _, given: given["callback"])
    results = solve_many([town(1), town(2)], callback=lambda progress: progress == "enough")
    should_stop = next(results)
    assert should_stop("enough") and not should_stop("more")
    results.close()
    assert should_stop("more")


@pytest.mark.parametrize(
    "arguments",
    [
        {"networks": town(1)},
        {"executor": 4},
        {"max_pending": 0},
        {"workers": 0},
        {"metod": 1},
        {"method": "x"},
    ],
)
def test_bad_arguments_are_refused_at_the_call(arguments):
    with pytest.raises(gnpar.InputError, match=f"^{next(iter(arguments))}:"):
        solve_many(**{"networks": [], **arguments})


def test_an_executor_that_takes_no_more_work_ends_the_run_loudly():
    with ThreadPoolExecutor(1) as executor:
        results = solve_many(map(town, itertools.count()), executor, max_pending=2)
        first = next(results)
    assert_towns([first, next(results)], [0, 1])
    with pytest.raises(RuntimeError, match="shutdown"):
        next(results)


def test_on_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        first, unpicklable, last = solve_many([town(1), lambda: town(2), town(3)], executor)
    assert_towns([first, last], [1, 3])
    assert isinstance(unpicklable, ScenarioError)


def test_solve_inside_joblib_workers():
    calls = (joblib.delayed(gnpar.solve)(town(demand)) for demand in range(4))
    assert_towns(joblib.Parallel(n_jobs=2)(calls), range(4))


@pytest.mark.slow
def test_on_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    scenarios = [town(demand) for demand in range(20)]
    scenarios[9] = partial(town_that_kills_its_first_worker, 9, tmp_path / "killed")
    scenarios.append(partial(town, float("nan")))
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        *results, failure = solve_many(scenarios, client)
        warm = list(solve_many(scenarios[:3], client, start=results[5].basis, options=gnpar.Options()))
        direct = client.submit(gnpar.solve, town(7)).result()
    assert (tmp_path / "killed").exists()
    assert_towns([*results, *warm, direct], [*range(20), 0, 1, 2, 7])
    assert isinstance(failure.error, gnpar.InputError)


def test_equal_functions_are_each_called_on_a_dask_executor(tmp_path):
    from distributed import Client

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with Client(processes=False, protocol="tcp://", n_workers=1, **settings) as client:
        wrapper = SimpleNamespace(submit=client.get_executor().submit)  # nothing shows that this is Dask
        for executor in (client, client.get_executor(), wrapper):
            results = list(solve_many([random_town] * 5, executor))
            assert len({result.objective for result in results}) == 5
            for result in results:
                assert_proved(result.network, result, "optimal")


@pytest.mark.parametrize("as_executor", [False, True])
@pytest.mark.slow
def test_a_scenario_that_kills_every_dask_worker_fails_alone(as_executor, tmp_path):
    import dask
    from distributed import Client, KilledWorker

    scenarios = [town(0), partial(kill_the_worker, tmp_path / "deaths"), town(1), town(2), town(3)]
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    patience = {"distributed.scheduler.allowed-failures": 1}
    with dask.config.set(patience), Client(n_workers=1, threads_per_worker=1, **settings) as client:
        first, killer, *rest = solve_many(scenarios, client.get_executor() if as_executor else client)
    assert_towns([first, *rest], range(4))
    assert isinstance(killer.error, KilledWorker) and killer.index == 1
    assert (tmp_path / "deaths").read_text() == "xxx"  # two that Dask allows, and one alone
