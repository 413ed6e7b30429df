"""One solve, from a checked request to a proved solution. `Run.solve` is the whole of it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from gnpar.answer.basis import Basis
from gnpar.answer.reading import read_answer
from gnpar.answer.solution import Solution
from gnpar.driver.dense_nodes import DenseNodes
from gnpar.driver.request import Request
from gnpar.driver.resources import Resources
from gnpar.driver.settings import choose_settings
from gnpar.driver.totals import total_stats
from gnpar.driver.vast import refuse_vast
from gnpar.model.columns import columns_of
from gnpar.model.methods import REPORT_METHODS
from gnpar.model.status import Status
from gnpar.simplex.engine import Engine
from gnpar.simplex.layout import private_workspace
from gnpar.simplex.monitor import Interrupted, Monitor
from gnpar.simplex.problem import Overflow, Problem, SavedBasis
from gnpar.simplex.regions import order_by_region
from gnpar.simplex.scales import measure_scales
from gnpar.simplex.search import Search
from gnpar.start.choice import choose_start
from gnpar.start.interface import Start, StoppedBeforeStart, Task
from gnpar.start.least_shortfall import load_least_shortfall
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError, VerificationError

_VAST = 1e150  # the proof squares flows


def run(request: Request, monitor: Monitor) -> Solution:
    with Resources(request, monitor) as resources:
        resources.start_processes()
        try:
            solution = Run(request, monitor, resources).solve()
        except Overflow as error:
            raise InputError(
                f"{request.network._arc_label(error.args[0])}: its cost, gain and draw are too far apart in "
                "size to compute with; cost / draw must be finite, and gain / draw between 1e-150 and 1e150"
            ) from None
    return dataclasses.replace(solution, stats=dataclasses.replace(solution.stats, seconds=monitor.seconds))


class Run:
    def __init__(self, request: Request, monitor: Monitor, resources: Resources) -> None:
        self._request, self._monitor, self._resources = request, monitor, resources
        self._earlier_counts: list[dict[str, Any]] = []

    def solve(self) -> Solution:
        task = self._describe_task()
        try:
            start = DenseNodes.propose(task) or choose_start(task)
            search = self._set_up(start)
        except StoppedBeforeStart as stop:
            return self._solution([], status=stop.status, basis=Basis(*stop.basis, self._request.network))
        status = _until_stopped(lambda: search.run(start.load(search.problem)))
        try:
            return self._read_and_prove(search, status)
        except VerificationError:
            if status != Status.OPTIMAL:
                raise
        return self._read_and_prove(search, _until_stopped(search.take_more_care), is_last_try=True)

    def _describe_task(self) -> Task:
        request, network = self._request, columns_of(self._request.network)
        return Task(
            network,
            measure_scales(network),
            request.options,
            self._resources.threads,
            self._monitor,
            saved=None if request.start is None else SavedBasis(*request.start._parts),
            follows_report=request.method in REPORT_METHODS,
            may_reduce=request.partition is None or isinstance(request.partition, str),
            solve=self._solve_for_a_start,
        )

    def _set_up(self, start: Start) -> Search:
        """Put the network in standard form, where the engine that is to pivot can reach it."""
        task, resources = start.task, self._resources
        task.stop_if_out_of_time(start.basis)
        if start.ends_near_optimum or task.is_aside:
            problem = Problem(task.network, task.scales, private_workspace, task.threads)
            engine = Engine(problem, self._monitor, choose_settings(task, problem))
        else:
            order = order_by_region(task.network, resources.workers) if self._wants_regions(start) else None
            task.stop_if_out_of_time(start.basis)
            problem = Problem(task.network, task.scales, resources.workspace, task.threads, order)
            engine = resources.engine(problem, choose_settings(task, problem))
        task.stop_if_out_of_time(start.basis)
        return Search(engine, lambda: load_least_shortfall(task, problem))

    def _wants_regions(self, start: Start) -> bool:
        """One worker gains from them too, except after presolve, where they lengthen its paths."""
        partition = self._request.partition
        is_allowed = start.may_renumber and isinstance(partition, str | None) and partition in (None, "graph")
        return is_allowed and (self._resources.workers > 1 or not start.task.is_reduced)

    def _read_and_prove(self, search: Search, status: Status, is_last_try: bool = False) -> Solution:
        fields = read_answer(self._request.network, search, status)
        solution = self._solution([search.engine.counts()], **fields)
        try:
            solution._verify(self._resources.threads)
        except VerificationError:
            if is_last_try and solution.flow is not None:
                network = solution.network
                bounds = network.lower, network.upper
                refuse_vast(solution.flow, *bounds, _VAST, lambda arc: f"{network._arc_label(arc)}: its flow")
            raise
        return solution

    def _solution(self, counts: list[dict[str, Any]], **fields: Any) -> Solution:
        request = self._request
        stats = total_stats(request.method, self._earlier_counts + counts, self._monitor.seconds)
        return Solution(network=request.network, stats=stats, _options=request.options, **fields)

    def _solve_for_a_start(self, task: Task) -> tuple[Status, SavedBasis, Floats]:
        """The same steps on another network. Its answer is only a start, so it needs no proof."""
        try:
            start = choose_start(task)
            search = self._set_up(start)
        except StoppedBeforeStart as stop:
            return stop.status, stop.basis, np.zeros(len(task.network.tail))
        status = _until_stopped(lambda: search.run(start.load(search.problem)))
        self._monitor.earlier_pivots += search.engine.pivots
        self._earlier_counts.append(search.engine.counts())
        basis, flow, _ = search.problem.read(search.box_width)
        return status, search.problem.basis_for_caller(basis), flow


def _until_stopped(steps: Callable[[], Status]) -> Status:
    try:
        return steps()
    except Interrupted as stop:
        return stop.status
