"""The entry point."""

from collections.abc import Callable
from contextlib import closing
from typing import TextIO, overload

import numpy as np
from numpy.typing import ArrayLike

from gnpar.answer.basis import Basis
from gnpar.answer.program_solution import ProgramSolution
from gnpar.answer.solution import Solution
from gnpar.answer.stats import total_stats
from gnpar.core.monitor import Monitor, Progress
from gnpar.driver.request import check_limits, check_request
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike
from gnpar.system.log import opened_log

LogTarget = bool | PathLike | TextIO | None


@overload
def solve(
    network: Network,
    method: str = ...,
    workers: int | None = ...,
    pricers: int = ...,
    partition: str | ArrayLike | None = ...,
    start: Basis | None = ...,
    time_limit: float | None = ...,
    pivot_limit: int | None = ...,
    callback: Callable[[Progress], object] | None = ...,
    progress: bool = ...,
    options: Options | None = ...,
    log: LogTarget = ...,
    trace: bool = ...,
) -> Solution: ...


@overload
def solve(
    network: Program,
    method: str = ...,
    workers: int | None = ...,
    pricers: int = ...,
    partition: str | ArrayLike | None = ...,
    start: Basis | None = ...,
    time_limit: float | None = ...,
    pivot_limit: int | None = ...,
    callback: Callable[[Progress], object] | None = ...,
    progress: bool = ...,
    options: Options | None = ...,
    log: LogTarget = ...,
    trace: bool = ...,
) -> ProgramSolution: ...


def solve(
    network: Network | Program,
    method: str = "auto",
    workers: int | None = None,
    pricers: int = 1,
    partition: str | ArrayLike | None = None,
    start: Basis | None = None,
    time_limit: float | None = None,
    pivot_limit: int | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    options: Options | None = None,
    log: LogTarget = False,
    trace: bool = False,
) -> Solution | ProgramSolution:
    """Solve a network or a linear program. The answer has passed `verify` before it is returned.

    method       "auto", "sequential", "pure-sp", "pp-sp", "hybrid", "grnet" or "grnet-k"
    workers      simplex processes; by default, the cores that this process may use
    pricers      pricing processes, the master among them, for "pp-sp" and "hybrid"
    partition    who first owns each node: "graph", "blocks", "least-cost", or a label for each node
    start        the basis of an earlier solution, for a network with the same nodes and arcs
    time_limit   in seconds
    pivot_limit  the most pivots to make
    callback     called with a `Progress` every few tens of milliseconds; a true result stops the solve
    progress     whether to show progress on standard error once a solve has taken a second
    log          where to write the log: True for standard output, a path, or an open text file
    trace        whether to record `stats.trace` and `stats.span_seconds`
    """
    request = check_request(network, method, workers, pricers, partition, start, options)
    check_limits(time_limit, pivot_limit, callback)
    if not isinstance(trace, bool | np.bool_):
        raise InputError(
            f"trace: expected True or False, got {trace!r:.60}; stats.trace.write(path) saves one"
        )
    # LLVM takes a while to load.
    from gnpar.answer.reading import solution_of
    from gnpar.driver import log as lines
    from gnpar.driver.case import Case
    from gnpar.driver.remedies import answer
    from gnpar.driver.run import Run
    from gnpar.parallel.resources import Resources

    with (
        opened_log(log) as opened,
        closing(Monitor(time_limit, pivot_limit, callback, progress, opened, bool(trace))) as monitor,
    ):
        with Resources(
            request.method, request.workers, request.pricers, request.options, monitor
        ) as resources:
            monitor.sense = -1.0 if network.maximize else 1.0
            if opened:
                monitor.write(lines.heading(request, resources.workers))
            run, branching = Run(request, monitor, resources), None
            if network._integer is None:
                claim, outcome = answer(Case(request), run)
            else:
                from gnpar.driver.integers import IntegerCase

                claim, outcome, branching = IntegerCase(run).answer()
        stats = total_stats(request.method, run.counts, monitor)
        solution = solution_of(network, claim, outcome, stats, request.options, branching)
        if opened:
            monitor.write(lines.verdict(solution))
        return solution
