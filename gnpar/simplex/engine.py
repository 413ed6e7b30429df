"""Pivoting on one processor. The parallel methods are subclasses that pivot on several."""

import math
import time
from typing import Any

from gnpar._monitor import Interrupted, Monitor
from gnpar._status import Status
from gnpar.simplex.pivoting import PAUSED, SPENT, pivot_slice
from gnpar.simplex.pricing import CHUNK
from gnpar.simplex.problem import Problem
from gnpar.simplex.reinversion import KEEP
from gnpar.simplex.settings import Settings

_GOLDEN_SECTION = 0.381966


def aim_scan(desk: Any, first: int, end: int, scattered: bool) -> None:
    """Have a processor price the arcs from `first` to `end`.

    A scattered scan samples all of them evenly, so no one region's trees grow ahead of the rest.
    """
    chunks = -(-(end - first) // CHUNK)
    stride = max(1, int(chunks * _GOLDEN_SECTION)) if scattered else 1
    while math.gcd(stride, chunks) > 1:
        stride += 1
    desk["first"], desk["end"], desk["chunks"], desk["stride"] = first, end, chunks, stride
    desk["chunk"] = chunks - 1


class Engine:
    def __init__(self, problem: Problem, monitor: Monitor, settings: Settings) -> None:
        self.problem, self.monitor, self.settings = problem, monitor, settings
        self.workspace = problem.workspace
        self.desks = self.workspace.desks
        self.own_cpu_seconds = 0.0
        self._pivot_counts = self.desks["pivots"]
        self._next_reinversion = settings.reinversion_interval

    @property
    def pivots(self) -> int:
        return sum(self._pivot_counts.tolist())

    def optimize(self) -> int:
        """Pivot until no arc is eligible (CLEAN) or one is unblocked (RAY).

        If that takes no pivot, then every arc has been priced against one and the same basis.
        """
        limit = self.monitor.pivot_limit - self.monitor.earlier_pivots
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
            self._next_reinversion = self.pivots + self.settings.reinversion_interval

    def _pivot(self, quota: int, interval: int) -> int:
        """Make at most `quota` pivots, and about `interval` at most. Returns CLEAN, RAY or SPENT."""
        return self._pivot_here(min(quota, interval))

    def _pivot_here(self, quota: int) -> int:
        workspace, desk = self.workspace, self.desks[0]
        if (desk["first"], desk["end"]) != (0, workspace.num_arcs):
            aim_scan(desk, 0, workspace.num_arcs, self.settings.scattered)
        desk["pivot_quota"] = desk["pivots"] + quota
        desk["listed"] = 0
        outcome = PAUSED
        while outcome == PAUSED:
            self.monitor.check(self.pivots)
            started = time.thread_time()
            outcome = pivot_slice(
                workspace.arcs, workspace.forest, workspace.rules, self.desks, self.problem.scratch
            )
            self.own_cpu_seconds += time.thread_time() - started
        return outcome

    def counts(self) -> dict[str, Any]:
        """This engine's share of the fields of `Stats`."""
        names = ("degenerate_pivots", "arcs_priced", "path_nodes", "subtree_nodes")
        return {
            "worker_pivots": tuple(self._pivot_counts.tolist()),
            "worker_cpu_seconds": (self.own_cpu_seconds,),
            "pricer_cpu_seconds": (),
            **{name: sum(self.desks[name].tolist()) for name in names},
        }
