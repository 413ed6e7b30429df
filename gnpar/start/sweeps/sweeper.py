"""The state of the sweeps, and making an epoch of them on all threads."""

import numpy as np

from gnpar.simplex.monitor import Monitor
from gnpar.simplex.problem import Problem
from gnpar.simplex.scales import are_hubs
from gnpar.start.constants import (
    ENTRIES_PER_CALL,
    HIGH_PRICE,
    HUBS_SHARE,
    ORDINARY_DEGREE,
    SLEEP_MARGIN,
    STIFF_DEGREE,
    WIDE_COSTS,
    WORTH_STIFFENING,
)
from gnpar.start.sweeps.passes import MEASURE, PREPARE, PRICE, SIFT, SWEEP, Iterate, run_passes
from gnpar.start.sweeps.tiles import ENTRY, make_tiles
from gnpar.system.arrays import Array


class Sweeper:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._threads, self._monitor = problem.threads, monitor
        self.num_nodes = num_nodes = problem.workspace.num_nodes
        self.tiles = make_tiles(problem)
        self._point = Iterate(np.zeros(num_nodes, PRICE), *np.zeros((2, num_nodes), np.float32))
        self._point.nodes["price"] = problem.workspace.supply / problem.scales.flow
        self._margin: float | None = None
        self._stiffening = 1.0
        self._has_wide_costs = problem.scales.cost > WIDE_COSTS * problem.scales.small_cost
        arcs_per_node = len(problem.network.tail) / num_nodes
        self._run([MEASURE], 0.0)
        self.has_hubs = self._soften_hubs()
        self._run([PREPARE], STIFF_DEGREE / max(STIFF_DEGREE, arcs_per_node))

    def _soften_hubs(self) -> bool:
        """A hub's imbalance is the sum of all its neighbours'. As stiff as they, it would overshoot.

        This comes after MEASURE, which leaves the degrees and the squared coefficients.
        """
        degree, nodes = self._point.multiplier, self._point.nodes
        mean = degree.mean()
        if not degree[are_hubs(degree)].sum() > HUBS_SHARE * mean * len(degree):
            return False
        nodes["stiffness"] = (1 + nodes["stiffness"]) * np.maximum(1, degree / (ORDINARY_DEGREE * mean)) - 1
        return True

    def epoch(self, sweeps: int) -> Array:
        """Returns the mean of the multipliers."""
        point = self._point
        point.total[:] = 0.0
        sift = [] if self._margin is None else [SIFT]
        self._run(sift + [SWEEP] * sweeps, self._margin or 0.0)
        self._monitor.count_steps(sweeps)
        mean = point.total / np.float32(sweeps)
        self._margin = SLEEP_MARGIN * float(np.abs(point.multiplier - mean).mean())
        return mean

    def imbalance(self) -> float:
        """The mean over the nodes, in typical flows."""
        nodes = self._point.nodes
        return float(np.abs((nodes["price"] - self._point.multiplier) / nodes["stiffness"]).mean())

    def keep_up_with(self, mean: Array) -> None:
        """Prices far above a typical cost need steps to match, so the nodes are made stiffer."""
        wanted = float(np.abs(mean).mean()) / HIGH_PRICE
        if self._has_wide_costs and wanted > WORTH_STIFFENING * self._stiffening:
            self.set_stiffening(wanted)

    def set_stiffening(self, stiffening: float) -> None:
        """Make the nodes so many times as stiff as they were at first."""
        nodes, factor = self._point.nodes, np.float32(stiffening) / np.float32(self._stiffening)
        nodes["price"] += (factor - 1) * (nodes["price"] - self._point.multiplier)
        nodes["stiffness"] *= factor
        self.tiles.entries["give"] /= factor
        self._stiffening *= float(factor)

    def shift(self, jump: Array) -> None:
        self._point.multiplier[:] += jump
        self._point.nodes["price"] += jump

    def _run(self, jobs: list[int], amount: float) -> None:
        at_once = 1 + ENTRIES_PER_CALL // len(self.tiles.entries)
        for first in range(0, len(jobs), at_once):
            self._monitor.check()
            self._run_together(np.array(jobs[first : first + at_once]), amount)

    def _run_together(self, jobs: Array, amount: float) -> None:
        tiles = self.tiles
        tasks, per_phase = len(jobs) * len(tiles.awake_end), len(tiles.first_node) // 2
        taken, unfinished = np.zeros(tasks, np.uint8), np.ones(tasks, np.uint8)

        def take_part(first: int, end: int) -> None:
            run_passes(tiles, self._point, jobs, amount, taken, unfinished, np.empty(1, ENTRY), first)

        self._threads.split(take_part, per_phase, weight=len(tiles.entries) / per_phase)
