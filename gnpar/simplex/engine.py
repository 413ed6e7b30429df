"""Pivoting on one processor. The parallel methods are subclasses that pivot on several."""

import math
import time
from typing import Any

from gnpar.core.monitor import Interrupted, Monitor
from gnpar.model.status import Status
from gnpar.simplex.constants import (
    GIANT_PATH_WORK,
    GIANT_SUBTREE_WORK,
    PATH_NODE_WORK,
    REINVERTED_ARC_WORK,
    REINVERTED_NODE_WORK,
    SUBTREE_NODE_WORK,
)
from gnpar.simplex.pivoting import PAUSED, SPENT, pivot_slice
from gnpar.simplex.problem import Problem, Survey
from gnpar.simplex.reinversion import KEEP
from gnpar.simplex.settings import Settings


def weighted_work(arcs_priced: Any, path_nodes: Any, subtree_nodes: Any) -> Any:
    """Counted work, in arcs priced. `bench/work_weights.py` measures the weights."""
    return arcs_priced + PATH_NODE_WORK * path_nodes + SUBTREE_NODE_WORK * subtree_nodes


def reinversion_work(arcs: int, nodes: int) -> int:
    """Likewise, for a reinversion that reads so many arcs and recomputes so many nodes."""
    return REINVERTED_ARC_WORK * arcs + REINVERTED_NODE_WORK * nodes


class BasisTorn(Exception):
    """A process died while it may have been pivoting. Only the arcs' states can be trusted."""


class _OverBudget(Interrupted):
    """Breaks off a run as a limit would, with the basis whole. It never leaves `optimize`."""


class Engine:
    def __init__(self, problem: Problem, monitor: Monitor, settings: Settings) -> None:
        self.problem, self.monitor, self.settings = problem, monitor, settings
        self.workspace = problem.workspace
        self.processors = self.workspace.processors
        self.own_cpu_seconds = 0.0
        self.own_reinversion_work = 0
        self.last_survey = Survey(0.0, 0.0, 0, 0)
        self._pivot_counts = self.processors["pivots"]
        self._reported = 0
        self.budget = math.inf  # of work, after which `optimize` pauses
        self._pause_at = math.inf
        self._next_reinversion = settings.reinversion_interval

    @property
    def pivots(self) -> int:
        return sum(self._pivot_counts.tolist())

    @property
    def work(self) -> int:
        """Counted with the weights of large quasi-trees, in which it is about nanoseconds."""
        names = ("arcs_priced", "path_nodes", "subtree_nodes")
        priced, path, subtree = (sum(self.processors[name].tolist()) for name in names)
        return int(priced + GIANT_PATH_WORK * path + GIANT_SUBTREE_WORK * subtree)

    def describe(self) -> str:
        return "in one process"

    def report(self) -> int:
        """Bring the monitor's count up to date, and return our own."""
        pivots = self.pivots
        self.monitor.count_pivots(pivots - self._reported)
        self._reported = pivots
        return pivots

    def look_up(self) -> None:
        """Attend to the limits and the callback."""
        self.report()
        self.monitor.check()
        self._mind_the_budget()

    def _mind_the_budget(self) -> None:
        if self._pause_at < math.inf and self.work > self._pause_at:
            raise _OverBudget(Status.STOPPED)

    def carry_on(self, cause: BasisTorn) -> None:
        """Make ready to search again."""
        raise cause

    def optimize(self) -> int:
        """Pivot until no arc is eligible (CLEAN), few are (LEAN), one is unblocked (RAY), or it is PAUSED.

        If it is CLEAN without a pivot, then every arc has been priced against one and the same basis.
        """
        self._pause_at = self.budget
        try:
            self._mind_the_budget()
            return self._optimize()
        except _OverBudget:
            self.report()
            return PAUSED
        finally:
            self._pause_at = math.inf

    def _optimize(self) -> int:
        limit = self.report() + self.monitor.pivots_left
        while True:
            outcome = self._pivot(limit - self.pivots, max(0, self._next_reinversion - self.pivots))
            if self.settings.check_basis:
                from gnpar.simplex.check import check_basis

                check_basis(self.workspace)
            if outcome != SPENT:
                return outcome
            if self.pivots >= limit:
                raise Interrupted(Status.PIVOT_LIMIT)
            started = time.thread_time()
            self.problem.refresh(KEEP)
            self.own_cpu_seconds += time.thread_time() - started
            self.own_reinversion_work += reinversion_work(self.workspace.num_arcs, self.workspace.num_nodes)
            self._next_reinversion = self.pivots + self.settings.reinversion_interval

    def _pivot(self, quota: int, interval: int) -> int:
        """Make at most `quota` pivots, and about `interval` at most. Returns CLEAN, LEAN, RAY or SPENT."""
        return self._pivot_here(min(quota, interval))

    def _pivot_here(self, quota: int) -> int:
        workspace, processor = self.workspace, self.processors[0]
        processor["end"] = workspace.num_arcs
        processor["pivot_quota"] = processor["pivots"] + quota
        arguments = (workspace.arcs, workspace.forest, workspace.rules, self.processors, self.problem.scratch)
        resume = False
        while True:
            self.look_up()
            started = time.thread_time()
            self.monitor.trace_as("pivot")
            outcome = pivot_slice(*arguments, resume)
            self.monitor.trace_as("")
            self.own_cpu_seconds += time.thread_time() - started
            if outcome != PAUSED:
                return outcome
            resume = True

    def counts(self) -> dict[str, Any]:
        """This engine's share of the fields of `Stats`."""
        names = ("degenerate_pivots", "arcs_priced", "path_nodes", "subtree_nodes")
        totals = {name: sum(self.processors[name].tolist()) for name in names}
        return {
            "worker_pivots": tuple(self._pivot_counts.tolist()),
            "worker_cpu_seconds": (self.own_cpu_seconds,),
            "pricer_cpu_seconds": (),
            "quasi_trees": self.last_survey.quasi_trees,
            "critical_work": weighted_work(*(totals[name] for name in names[1:])) + self.own_reinversion_work,
            **totals,
        }
