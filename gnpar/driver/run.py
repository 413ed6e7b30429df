"""What one solve has at hand, and one search of a network's simplex with it."""

import math
from typing import Any

import numpy as np

from gnpar.core.bases import FEASIBILITY, OPTIMALITY, Bookmark
from gnpar.core.constants import SMALL_NETWORK
from gnpar.core.jobs import Context, NetworkJob, Outcome
from gnpar.core.monitor import Monitor
from gnpar.core.regions import order_by_region
from gnpar.driver.constants import (
    BOX_GROWTH,
    LEAST_YIELD,
    LIST_SIZE,
    REPORT_LIST_PIVOTS,
    REPORT_LIST_SIZE,
    REPORT_REINVERSION,
    SCAN_PER_WORK,
)
from gnpar.driver.request import Request
from gnpar.model.methods import REPORT_METHODS
from gnpar.model.status import Status
from gnpar.parallel.resources import Resources
from gnpar.simplex.engine import Engine
from gnpar.simplex.layout import private_workspace
from gnpar.simplex.problem import Problem
from gnpar.simplex.search import Search
from gnpar.simplex.settings import Settings


class Run:
    def __init__(self, request: Request, monitor: Monitor, resources: Resources) -> None:
        self.request = request
        self.options = request.options
        self.monitor = monitor
        self.resources = resources
        self.counts: list[dict[str, Any]] = []  # of each search
        self.reductions: set[str] = set()  # that have been made, by name
        self.most_work_aside = math.inf  # for a search that only serves another
        self._searches_under_way = 0  # the first has the workers

    @property
    def context(self) -> Context:
        return Context(self.options, self.resources.threads, self.monitor)

    @property
    def is_aside(self) -> bool:
        """Whether the current search only serves another that is under way."""
        return self._searches_under_way > 1

    def set_up(self, job: NetworkJob) -> Search:
        """Put the network in standard form, where the engine can reach it. `end` must follow."""
        self.resources.enlist(job.shape)
        resources, is_alone = self.resources, job.is_nearly_solved or self._searches_under_way > 0
        wants_regions = not is_alone and self._wants_regions(job)
        order = order_by_region(job.network, resources.workers, resources.threads) if wants_regions else None
        self.monitor.check()
        workspace = private_workspace if is_alone else resources.workspace
        problem = Problem(job.network, job.scales, workspace, resources.threads, order)
        self.monitor.check()
        settings = self._settings(job, problem)
        engine = (
            Engine(problem, self.monitor, settings)
            if is_alone
            else resources.engine(problem, settings, self.request.partition)
        )
        self._searches_under_way += 1
        return Search(engine)

    def _wants_regions(self, job: NetworkJob) -> bool:
        """A start that knows nodes by number rules them out. One worker gains too."""
        partition = self.request.partition
        is_allowed = job.start is None and self.request.method not in REPORT_METHODS
        return is_allowed and isinstance(partition, str | None) and partition in (None, "graph")

    def _settings(self, job: NetworkJob, problem: Problem) -> Settings:
        """Tuned constants, or the report's, with the caller's options on top."""
        options, report = self.options, self.request.method in REPORT_METHODS
        size = problem.workspace.num_nodes + problem.workspace.num_arcs
        return Settings(
            feasibility_tolerance=options.feasibility_tolerance,
            optimality_tolerance=options.optimality_tolerance,
            box_growth=float(options.box_growth or BOX_GROWTH),
            list_size=options.list_size or (REPORT_LIST_SIZE if report else LIST_SIZE),
            list_pivots=options.list_pivots or (REPORT_LIST_PIVOTS if report else LIST_SIZE),
            plain_scan=report,
            scan_per_work=SCAN_PER_WORK,
            least_yield=0.0 if report or len(problem.network.tail) < SMALL_NETWORK else LEAST_YIELD,
            reinversion_interval=options.reinversion_interval
            or (REPORT_REINVERSION if report else 1000 + 2 * size),
            stall_limit=1000 + 4 * size if options.stall_limit is None else options.stall_limit,
            check_basis=options.check_basis,
            digits=job.digits,
        )

    def end(self, search: Search) -> None:
        self._searches_under_way -= 1
        search.engine.report()
        self.counts.append(search.engine.counts())


def read_search(search: Search, status: Status) -> Outcome:
    """Copied out of the workspace, in the job's own numbering."""
    problem, ray = search.problem, search.ray
    basis, flow, runaway = problem.read()
    if status == Status.OPTIMAL and runaway >= 0:
        status, ray = Status.UNBOUNDED, np.zeros(len(flow))
        ray[runaway] = -np.sign(problem.network.sense * problem.network.cost[runaway])
    shortfall = problem.for_caller(problem.shortfall(basis)) if status == Status.INFEASIBLE else None
    basis = basis._replace(bookmark=Bookmark.in_box(search.box_width))
    return Outcome(status, problem.basis_for_caller(basis), flow, ray, shortfall)


def going_on_from(job: NetworkJob, outcome: Outcome) -> NetworkJob:
    """The job of finishing from a verdict on a relative of the network."""
    phase = FEASIBILITY if outcome.status == Status.INFEASIBLE else OPTIMALITY
    bookmark = outcome.basis.bookmark._replace(phase=phase)
    return job._replace(
        start=outcome.basis._replace(bookmark=bookmark), is_nearly_solved=True, is_edited=False
    )
