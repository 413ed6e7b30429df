"""Real processes are killed, starved and interrupted."""

import errno
import os
import signal
import time

import psutil
import pytest

import gnpar
from gnpar.parallel import auto, engine, pool
from tests.methods import each_parallel_method
from tests.oracle import assert_proved
from tests.processes import (
    busy_network,
    end_within,
    named_blocks,
    posix_only,
    press_ctrl_c,
    run_script,
    start_script,
    workers_of,
)

pytestmark = pytest.mark.slow

NETWORK = busy_network()
SLOWLY = gnpar.Options(first_order_start=False, list_pivots=1, list_size=256)
ENDLESS = """
    network = generators.netgeng(nodes=60_000, arcs=600_000)
    def announce(progress):
        if progress.pivots and not said:
            said.append(print("pivoting", flush=True))
    said = []
    try:
        gnpar.solve(network, sys.argv[1], workers=2, callback=announce, options=gnpar.Options(box_width=1e6))
    except KeyboardInterrupt:
        print("interrupted", len(children()), flush=True)
"""


def at_first_pivots(monkeypatch, action):
    """Run `action(engine)` once, while the workers are busy."""
    replies, done = engine.ParallelEngine._replies, []

    def replies_after_action(engine):
        deadline = time.monotonic() + 1
        while not (engine.pivots or done) and time.monotonic() < deadline:
            time.sleep(1e-4)
        if engine.pivots and not done:
            done.append(action(engine))
        return replies(engine)

    monkeypatch.setattr(engine.ParallelEngine, "_replies", replies_after_action)


def solve_and_prove(method, **arguments):
    solution = gnpar.solve(NETWORK, method, workers=2, **arguments)
    assert_proved(NETWORK, solution, "optimal")
    return solution


@each_parallel_method
@pytest.mark.parametrize("victim", [0, -1], ids=["a worker that holds locks", "the master or last worker"])
def test_a_process_is_killed(method, victim, monkeypatch):
    def kill(engine):
        if victim == 0:  # as if it died holding them all, so that nobody else can finish
            engine.shared.forest.nodes["lock"] = 1
        engine.pool.processes[: engine.workers + engine.pricers][victim].popen.kill()

    at_first_pivots(monkeypatch, kill)
    with pytest.warns(gnpar.GnparWarning, match="worker process .* died"):
        solve_and_prove(method, options=SLOWLY)
    assert not workers_of() and not named_blocks()
    assert min(solve_and_prove(method).stats.worker_pivots) > 0


def test_a_basis_torn_in_the_middle_of_a_pivot_is_rebuilt(monkeypatch):
    def tear(engine):
        engine.pool.close()
        engine.shared.forest.thread[::3] = engine.shared.forest.nodes["predecessor"][::2] = 0
        engine.shared.arcs.state[2:200] = 0
        raise pool.WorkerLost("worker process 1 died")

    at_first_pivots(monkeypatch, tear)
    with pytest.warns(gnpar.GnparWarning):
        solve_and_prove("pure-sp")


def test_an_idle_worker_is_killed():
    solve_and_prove("pure-sp")
    workers_of()[0].kill()
    time.sleep(0.5)
    solve_and_prove("pure-sp")


@each_parallel_method
def test_a_frozen_worker_cannot_outlast_the_time_limit(method):
    solve_and_prove(method)
    psutil.Process(pool._idle[0].processes[0].popen.pid).suspend()
    stopped = gnpar.solve(NETWORK, method, workers=2, time_limit=1.0)
    assert stopped.status == "time_limit" and not workers_of()
    solve_and_prove("sequential", start=stopped.basis)


def before_the_caller_joins_in(monkeypatch, action):
    """Run `action(engine)` once, when "auto" has set its worker going and is about to pivot beside it."""
    solve_and_prove("pure-sp")  # so that the pool is up
    outcomes, done = auto.Auto._outcomes, []

    def outcomes_after_action(engine, *task):
        if not done:
            done.append(action(engine))
        return outcomes(engine, *task)

    monkeypatch.setattr(auto.Auto, "_outcomes", outcomes_after_action)
    monkeypatch.setattr(auto, "BRIEF_ARCS", 0)


def stop_holding_every_lock(engine, how):
    getattr(psutil.Process(engine.pool.processes[0].popen.pid), how)()
    engine.shared.forest.nodes["lock"] = 1


def test_a_caller_that_pivots_notices_a_dead_worker(monkeypatch):
    before_the_caller_joins_in(monkeypatch, lambda engine: stop_holding_every_lock(engine, "kill"))
    with pytest.warns(gnpar.GnparWarning, match="worker process .* died"):
        solve_and_prove("auto", options=SLOWLY)
    assert not workers_of() and not named_blocks()


def test_a_caller_that_pivots_keeps_the_time_limit_though_a_frozen_worker_holds_the_locks(monkeypatch):
    before_the_caller_joins_in(monkeypatch, lambda engine: stop_holding_every_lock(engine, "suspend"))
    stopped = gnpar.solve(NETWORK, workers=2, time_limit=1.0, options=SLOWLY)
    assert stopped.status == "time_limit" and not workers_of()
    solve_and_prove("sequential", start=stopped.basis)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_a_caller_that_pivots_is_interrupted(error, monkeypatch):
    def fail(*_):
        raise error

    before_the_caller_joins_in(monkeypatch, lambda engine: monkeypatch.setattr(engine.monitor, "check", fail))
    with pytest.raises(error):
        gnpar.solve(NETWORK, workers=2, options=SLOWLY)
    assert not workers_of() and not named_blocks()
    solve_and_prove("auto")


@each_parallel_method
def test_ctrl_c(method):
    script = start_script(ENDLESS, method)
    assert script.stdout.readline() == "pivoting\n"
    workers = workers_of(script.pid)
    press_ctrl_c(script)
    sent = time.monotonic()
    assert script.stdout.readline() == "interrupted 0\n"
    assert time.monotonic() - sent < 1
    assert "leak" not in script.communicate()[1]
    assert workers and end_within(0, workers) and not named_blocks()


@each_parallel_method
def test_the_caller_is_killed(method):
    script = start_script(ENDLESS, method)
    assert script.stdout.readline() == "pivoting\n"
    workers = workers_of(script.pid)
    script.kill()
    assert workers and end_within(2, workers) and not named_blocks()
    assert "leak" not in script.communicate()[1]


@pytest.fixture
def full_shared_memory(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    pool.close_pools()
    step = "multiprocessing.shared_memory.SharedMemory" if psutil.WINDOWS else "os.posix_fallocate"
    monkeypatch.setattr(step, refuse, raising=False)


@each_parallel_method
def test_a_named_method_says_how_much_shared_memory_it_needs(method, full_shared_memory):
    with pytest.raises(gnpar.ResourceError, match=r"need \d+ MB of shared memory.*(--shm-size|paging file)"):
        gnpar.solve(NETWORK, method, workers=2)
    assert not workers_of() and not named_blocks()


def test_auto_does_without_shared_memory(full_shared_memory):
    with pytest.warns(gnpar.GnparWarning, match="shared memory"):
        assert solve_and_prove("auto").stats.method == "sequential"


@each_parallel_method
def test_an_exception_in_the_callback(method):
    def fail(progress):
        return 1 / (progress.pivots == 0) < 0

    with pytest.raises(ZeroDivisionError):
        gnpar.solve(NETWORK, method, workers=2, callback=fail)
    assert not workers_of() and not named_blocks()
    solve_and_prove(method)


@posix_only
@each_parallel_method
def test_a_fork_of_a_process_that_has_a_pool(method):
    output = run_script(
        """
        warnings.simplefilter("ignore", DeprecationWarning)
        from gnpar.parallel import pool
        pool.IDLE_SECONDS = 600  # or a process beyond the cores ends while a slow child solves
        def solve():
            print(round(gnpar.solve(network, sys.argv[1], workers=2).objective), flush=True)
        solve()
        before = psutil.Process().children()
        if (child := os.fork()) == 0:
            solve()
            sys.exit()
        os.waitpid(child, 0)
        solve()
        assert psutil.Process().children() == before
        """,
        method,
    )
    assert output.split() == [str(round(gnpar.solve(NETWORK).objective))] * 3


@posix_only
def test_workers_end_with_their_caller_though_its_fork_lives_on():
    script = start_script("""
        gnpar.solve(network, "pure-sp", workers=2)
        print(*(worker.pid for worker in psutil.Process().children()), flush=True)
        os.fork()
        time.sleep(60)
    """)
    assert len(script.stdout.readline().split()) == 2
    time.sleep(0.5)
    workers = workers_of(script.pid)
    script.kill()
    assert len(workers) == 2 and end_within(2, workers)
    os.killpg(script.pid, signal.SIGKILL)
    script.communicate()
