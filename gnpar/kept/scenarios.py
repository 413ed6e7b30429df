"""Solving many networks, on this machine's cores or on any executor."""

from __future__ import annotations

import inspect
import pickle
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from gnpar.driver.solve import solve
from gnpar.kept.cluster import dask_client, lost_its_workers, try_once
from gnpar.model.methods import METHODS
from gnpar.model.network import Network
from gnpar.model.program import Program
from gnpar.system.cores import usable_cores
from gnpar.system.errors import InputError
from gnpar.system.threads import ThreadPool

if TYPE_CHECKING:
    from gnpar.answer.program_solution import ProgramSolution
    from gnpar.answer.solution import Solution

    Answer = Solution | ProgramSolution

Scenario = Network | Program | Callable[[], Network | Program]

# Results leave in order, so a slow scenario would idle the other cores if none were queued behind it.
_PENDING_PER_SLOT = 4
_RECOUNT_SECONDS = 2.0
_METHODS_WITH_PRICERS = ("pp-sp", "hybrid", "grnet-k")


class ScenarioError(RuntimeError):
    """What `solve_many` yields in place of a solution when scenario number `index` raised `error`."""

    # A loop that tabulates these needs no special case for a failure.
    status = "error"
    objective = None
    flow = x = None

    def __init__(self, index: int, error: BaseException) -> None:
        super().__init__(index, error)
        self.index = index
        self.error = self.__cause__ = error

    def __str__(self) -> str:
        return f"scenario {self.index}: {type(self.error).__name__}: {self.error}"


def solve_many(
    networks: Iterable[Scenario],
    executor: Any = None,
    *,
    max_pending: int | None = None,
    **solve_arguments: Any,
) -> Generator[Answer | ScenarioError, None, None]:
    """Solve each network or program, several at a time, and yield the results in the order given.

    `networks` is read lazily and may be endless: at most `max_pending` scenarios are held at once, by default
    four for each that can run. An item may also be a function of no arguments that returns a `Network`. It is
    called where the scenario is solved, so a cluster need not be sent large arrays, and an error in building
    one scenario is that scenario's alone.

    `executor` is any `concurrent.futures.Executor` or a Dask `Client`, and is left open. By default the
    solves run on threads, one a core. `solve_arguments` go to every `gnpar.solve`; `start=` gives them all
    one basis to start from. Each solve gets `workers=1` unless you say otherwise. On the default threads,
    fewer solves run at once if each has several workers, and a parallel method named without `workers` takes
    all the cores for one scenario at a time.

    A scenario that raises yields a `ScenarioError` (`status` "error", `objective` None, the cause in
    `error`), and the rest go on. Infeasible and unbounded scenarios are ordinary solutions. If `networks`
    itself raises, or the executor takes no more work, the scenarios already submitted are yielded first and
    then that error is raised. On Dask, a scenario that kills its worker fails alone; a
    `ProcessPoolExecutor` fails all that it holds and takes no more. Closing the generator cancels the
    scenarios that are waiting; on the default threads it also stops those that are running.
    """
    _check(networks, executor, max_pending, solve_arguments)
    if executor is None:
        return _on_threads(iter(networks), max_pending, solve_arguments)
    arguments = {**solve_arguments, "workers": _given(solve_arguments, "workers", 1)}
    client = dask_client(executor)
    # Without pure=False, Dask would hash every network to look for repeated calls.
    submit = executor.submit if client is None else partial(executor.submit, pure=False)
    window = _window(executor, client) if max_pending is None else lambda: max_pending
    return _in_order(iter(networks), submit, window, arguments, client)


def _check(networks: Any, executor: Any, max_pending: Any, arguments: dict[str, Any]) -> None:
    """Refuse at the call what would otherwise fail once for every scenario."""
    if isinstance(networks, str | bytes) or not isinstance(networks, Iterable):
        raise InputError(f"networks: expected an iterable of networks, got {type(networks).__name__}")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(
            f"executor: expected a concurrent.futures executor or a Dask Client, got {executor!r}"
        )
    counts = {"max_pending": max_pending, **{name: arguments.get(name) for name in ("workers", "pricers")}}
    for name, count in counts.items():
        if count is not None and (
            isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1
        ):
            raise InputError(f"{name}: expected a whole number of at least 1, got {count!r}")
    known = list(inspect.signature(solve).parameters)[1:]
    for name in arguments.keys() - known:
        raise InputError(f"{name}: not an argument of solve; those are {', '.join(known)}")
    if arguments.get("method", "auto") not in METHODS:
        raise InputError(f"method: expected one of {', '.join(METHODS)}, got {arguments['method']!r}")
    if arguments.get("callback") is not None and not callable(arguments["callback"]):
        raise InputError(f"callback: expected a function, got {arguments['callback']!r}")


def _given(arguments: dict[str, Any], name: str, default: Any) -> Any:
    return default if arguments.get(name) is None else arguments[name]


class _Abandoned(threading.Event):
    """Ctrl-C reaches only the main thread, so the solves are told through their callback."""

    def __call__(self, progress: Any) -> bool:
        return self.is_set()


def _on_threads(
    scenarios: Iterator[Scenario], max_pending: int | None, arguments: dict[str, Any]
) -> Generator[Answer | ScenarioError, None, None]:
    cores, method = usable_cores(), arguments.get("method", "auto")
    if method in ("auto", "sequential"):
        arguments = {**arguments, "workers": _given(arguments, "workers", 1)}
    processes = 1 if method == "sequential" else _given(arguments, "workers", cores)
    if method in _METHODS_WITH_PRICERS:
        processes += _given(arguments, "pricers", 1)
    threads = max(1, cores // processes)

    abandoned, callback = _Abandoned(), arguments.get("callback")
    should_stop = abandoned if callback is None else lambda progress: abandoned.is_set() or callback(progress)
    pool = ThreadPool(threads)
    window = max_pending or _PENDING_PER_SLOT * threads
    try:
        yield from _in_order(scenarios, pool.submit, lambda: window, {**arguments, "callback": should_stop})
    finally:
        abandoned.set()
        pool.close(wait=False)


def _window(executor: Any, client: Any) -> Callable[[], int]:
    """How many scenarios to keep submitted. A cluster is asked again now and then, as it may have grown."""
    if client is None:
        slots = getattr(executor, "_max_workers", None) or usable_cores()  # executors have no public size
        return lambda: _PENDING_PER_SLOT * slots
    threads, recount_at = 1, 0.0

    def cluster_window() -> int:
        nonlocal threads, recount_at
        if time.monotonic() >= recount_at:
            threads = max(1, sum(client.nthreads().values()))
            recount_at = time.monotonic() + _RECOUNT_SECONDS
        return _PENDING_PER_SLOT * threads

    return cluster_window


@dataclass
class _Job:
    index: int
    task: Callable[[], Answer]
    future: Any
    result: Answer | ScenarioError | None = None

    def wait(self) -> Answer | ScenarioError:
        if self.result is None:
            try:
                self.result = self.future.result()
            except Exception as error:
                self.result = ScenarioError(self.index, error)
        return self.result


def _in_order(
    scenarios: Iterator[Scenario],
    submit: Callable[..., Any],
    window: Callable[[], int],
    arguments: dict[str, Any],
    client: Any = None,
) -> Generator[Answer | ScenarioError, None, None]:
    pending: deque[_Job] = deque()
    numbered, more, fatal = enumerate(scenarios), True, None
    try:
        while more or pending:
            try:
                while more and len(pending) < window():
                    pending.append(_submit(submit, *next(numbered), arguments))
            except StopIteration:
                more = False
            except Exception as error:
                more, fatal = False, error
            if pending:
                result = pending[0].wait()
                if client is not None and _is_suspect(result):
                    result = _try_alone(pending, client, submit)
                pending.popleft()  # only now, so that an interrupted wait still cancels it
                yield result
    finally:
        for job in pending:
            job.future.cancel()
    if fatal is not None:
        raise fatal


def _submit(submit: Callable[..., Any], index: int, scenario: Scenario, arguments: dict[str, Any]) -> _Job:
    # One opaque callable: Dask would otherwise look inside the arguments for tasks.
    task = partial(_distinct_call, secrets.token_hex(16), scenario, arguments)
    try:
        return _Job(index, task, submit(task))
    except (pickle.PicklingError, TypeError) as error:  # this scenario cannot be sent; the others may be
        return _Job(index, task, Future(), ScenarioError(index, error))


def _is_suspect(result: Answer | ScenarioError) -> bool:
    return isinstance(result, ScenarioError) and lost_its_workers(result.error)


def _try_alone(pending: deque[_Job], client: Any, submit: Callable[..., Any]) -> Answer | ScenarioError:
    """Run the first job again with no other on the cluster, to see whether it is what killed the workers."""
    for job in pending:
        job.wait()
        job.future.cancel()  # we have its result, which Dask would compute again if it lost its own copy
    first = pending[0]
    try:
        solution = try_once(client, submit, first.task)
    except Exception as error:
        return ScenarioError(first.index, error)
    return first.wait() if solution is None else solution


def _distinct_call(token: str, scenario: Scenario, arguments: dict[str, Any]) -> Answer:
    """The token keeps an executor from merging equal calls: one function may build many random networks."""
    return _solve_scenario(scenario, arguments)


def _solve_scenario(scenario: Scenario, arguments: dict[str, Any]) -> Answer:
    network = scenario() if callable(scenario) else scenario
    if not isinstance(network, Network | Program):
        raise InputError(f"expected a Network or a Program, got {type(network).__name__}")
    if arguments.get("start") is None:
        return solve(network, **arguments)
    from gnpar.kept.solver import solve_from

    callback = arguments.get("callback")
    return solve_from(network, arguments, callback is not None and not isinstance(callback, _Abandoned))
