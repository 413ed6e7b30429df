"""The state of the sweeps, and making an epoch of them on all threads."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gnpar.core.monitor import Monitor
from gnpar.simplex.problem import Problem
from gnpar.start.constants import (
    ORDINARY_DEGREE,
    SLEEP_MARGIN,
    STIFF_DEGREE,
    STIFFENING_RANGE,
    SWEEPS_PER_SIFTING,
)
from gnpar.start.sweeps.passes import (
    END_EPOCH,
    MEASURE,
    PASS,
    PREPARE,
    PRICE,
    SIFT,
    SWEEP,
    Iterate,
    serve_passes,
    sum_up,
)
from gnpar.start.sweeps.tiles import ENTRY, make_tiles, order_of_tiles
from gnpar.system.arrays import Array
from gnpar.system.tasks.team import Team


class Epoch(NamedTuple):
    sweeps: int
    mean: Array  # of the multipliers, in typical costs
    imbalance: float  # of the mean flows: the mean over the nodes, in typical flows
    last_imbalance: float  # the same after the last sweep
    swing: float  # how far a multiplier is from its mean, on average
    squared_swing: float  # likewise, over the stiffness


class Sweeper:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._monitor = monitor
        self.num_nodes = num_nodes = problem.workspace.num_nodes
        self.tiles = make_tiles(problem)
        self.sweeps = self.work = 0  # the work is arcs and nodes visited
        multiplier, total = np.zeros((2, num_nodes), np.float32)
        softness, swing = np.ones(1, np.float32), np.zeros(len(self.tiles.awake_end))
        self._point = Iterate(np.zeros(num_nodes, PRICE), multiplier, total, softness, swing)
        self._point.nodes["price"] = problem.workspace.supply / problem.scales.flow
        self._margin: float | None = None
        self._threads = problem.threads if problem.threads.parts(len(self.tiles.entries)) > 1 else Team(1)
        self._passes = np.zeros(1 + SWEEPS_PER_SIFTING, PASS)
        spares = np.empty((self._threads.threads, 4), ENTRY)  # far enough apart to share no cache line
        graph, place, tile_of = order_of_tiles(self.tiles, len(self._passes))
        serve = partial(serve_passes, self.tiles, self._point, self._passes, spares, tile_of)
        self._tasks = self._threads.prepare(graph, place, serve)
        self._tasks_per_pass = len(tile_of) // len(self._passes)
        self._run([(MEASURE, 0.0)])
        self.largest_degree = float(multiplier.max())
        self._softest = min(1.0, STIFFENING_RANGE[0] * self._soften_hubs())
        self._run([(PREPARE, STIFF_DEGREE / max(STIFF_DEGREE, len(problem.network.tail) / num_nodes))])

    def _soften_hubs(self) -> float:
        """A hub's imbalance is the sum of all its neighbours'. As stiff as they, it would overshoot.

        This comes after MEASURE, which leaves the degrees and the squared coefficients. It returns how many
        times softer the end of an average arc has become, as a root mean square.
        """
        degree, nodes = self._point.multiplier, self._point.nodes
        excess = np.maximum(1, degree / (ORDINARY_DEGREE * degree.mean()))
        nodes["stiffness"] = (1 + nodes["stiffness"]) * excess - 1
        return math.sqrt((excess**2 * degree).sum() / degree.sum())

    @property
    def stiffening(self) -> float:
        """How many times as stiff the nodes are as at first."""
        return 1.0 / float(self._point.softness[0])

    def epoch(self, sweeps: int) -> Epoch:
        point, tiles = self._point, self.tiles
        point.total[:], before, mean = 0.0, point.multiplier.copy(), np.empty_like(point.total)
        for first in range(0, sweeps, SWEEPS_PER_SIFTING):
            end = min(first + SWEEPS_PER_SIFTING, sweeps)
            sift = [] if self._margin is None else [(SIFT, self._margin)]
            self._run(sift + [(SWEEP, done) for done in range(first, end)])
            self._monitor.count_steps(end - first)
            awake = int((tiles.awake_end - tiles.first[:-1]).sum())
            self.work += len(tiles.entries) + (end - first) * (awake + self.num_nodes)
            sums = self._threads.split(sum_up, self.num_nodes, point, before, end, mean)
            epoch = Epoch(sweeps, mean, *(np.sum(sums, axis=0) / self.num_nodes).tolist())
            self._margin = SLEEP_MARGIN * epoch.swing
        self.sweeps += sweeps
        return epoch

    def end_epoch(self, epoch: Epoch, restart: bool) -> float:
        """Perhaps go back to the epoch's means.

        Returns the *lead*: how many times as far as the flows the prices were from their means, each
        weighed by the stiffness. Prices that lead have far to go, and need longer steps.
        """
        point = self._point
        self._run([(END_EPOCH, restart / epoch.sweeps)])
        if restart:
            point.nodes["price"] -= point.multiplier - epoch.mean
            point.multiplier[:] = epoch.mean
        of_prices = epoch.squared_swing * self.num_nodes
        return epoch.sweeps * math.sqrt(of_prices / (point.swing.sum() * self.stiffening))

    def stiffen(self, times: float) -> None:
        nodes, factor = self._point.nodes, np.float32(max(times, self._softest / self.stiffening))
        nodes["price"] += (factor - 1) * (nodes["price"] - self._point.multiplier)
        nodes["stiffness"] *= factor
        self._point.softness[0] /= factor

    def _run(self, passes: list[tuple[int, float]]) -> None:
        self._monitor.check()
        self._passes[: len(passes)] = passes
        self._threads.run(self._tasks, 0, len(passes) * self._tasks_per_pass, self._monitor.check)
