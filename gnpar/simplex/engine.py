"""Pivoting on one processor. The parallel methods are subclasses that pivot on several."""

import math
import time
from typing import Any

from gnpar._monitor import Monitor
from gnpar.simplex.pivoting import PAUSED, pivot_slice
from gnpar.simplex.pricing import CHUNK
from gnpar.simplex.problem import Problem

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
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self.monitor = problem, monitor
        self.workspace = problem.workspace
        self.desks = self.workspace.desks
        self.scattered = True
        self.own_cpu_seconds = 0.0
        self._pivot_counts = self.desks["pivots"]

    @property
    def pivots(self) -> int:
        return sum(self._pivot_counts.tolist())

    def optimize(self, quota: int) -> int:
        """Make up to `quota` pivots, and return why they ended: CLEAN, RAY or SPENT."""
        return self.optimize_here(quota)

    def optimize_here(self, quota: int) -> int:
        workspace, desk = self.workspace, self.desks[0]
        if (desk["first"], desk["end"]) != (0, workspace.num_arcs):
            aim_scan(desk, 0, workspace.num_arcs, self.scattered)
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
