"""One restarted loop of sweeps, for networks of every kind.

The multipliers swing about their goal, so the sweeps come in epochs, and an epoch's mean is what counts.
After each, the loop may restart from that mean, and fits the stiffness to how far the prices and the flows
have moved. The sweeps keep their state, so they can go on after pivots have had their turn.
"""

import math

import numpy as np

from gnpar.core.monitor import Monitor
from gnpar.core.regions import is_long_and_thin
from gnpar.core.scales import sample
from gnpar.model.columns import Columns
from gnpar.simplex.problem import Problem
from gnpar.start.constants import (
    CIRCLING,
    EPOCH_SHARE,
    FIRST_EPOCHS,
    HEADWAY,
    LATER_EPOCHS,
    MANY_WAYS,
    MOST_STIFFENING,
    MUCH_IMBALANCE,
    PIVOTS_WORK,
    STIFFENING_POWER,
    STIFFENING_RANGE,
    STUCK_LEAD,
    SUBTREE_WORK,
    TAKEN_ERROR,
    WIDE_COSTS,
)
from gnpar.start.sweeps.crash import crash
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.arrays import Array


def _is_congested(network: Columns) -> bool:
    """Whether flow must share out over many arcs. Where none is forced, it fills them."""
    forced = np.abs(np.clip(0.0, network.supply_min, network.supply_max)).sum()
    return bool(MANY_WAYS * np.median(sample(network.upper)) < (forced or math.inf))


def _width_of_costs(problem: Problem) -> float:
    """Above 1, the median cost is no guide to the prices, and the box needs many rounds to reach them."""
    return float(np.clip(problem.scales.cost / problem.scales.small_cost / WIDE_COSTS, 1.0, MOST_STIFFENING))


def _pivots_work(sweeper: Sweeper, problem: Problem) -> float:
    """It grows with the largest subtree: a hub's leaves or, with few outlets, one giant quasi-tree.

    But prices would take too long to cross a thin giant, for which there are other starts.
    """
    has_giant = not (problem.scales.has_many_outlets or is_long_and_thin(problem.network))
    subtree = sweeper.num_nodes if has_giant else sweeper.largest_degree
    return sweeper.num_nodes * (PIVOTS_WORK * _width_of_costs(problem) + SUBTREE_WORK * subtree)


class Sweeps:
    """Of a problem whose arcs have the states of a new one, which `load` needs too."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self.sweeper = problem, Sweeper(problem, monitor)
        self._imbalances: list[float] = []
        self.drift = math.inf  # of the mean price in the last epoch, in typical costs
        self.is_stuck = False  # much imbalance would not go, as in an infeasible network
        for sweeps in FIRST_EPOCHS:
            self._epoch = self.sweeper.epoch(sweeps)
            self._imbalances.append(self._epoch.last_imbalance)
            self._lead = self.sweeper.end_epoch(self._epoch, restart=False)
            if _width_of_costs(problem) > 1.0:
                self._follow_the_lead()
        self._is_between_epochs = True

    @property
    def imbalance(self) -> float:
        """Over the largest that there has been."""
        return self._epoch.imbalance / (max(self._imbalances) or 1.0)

    @property
    def error(self) -> float:
        """The pivots that are left grow with this. Of the flows' error and the prices', each alone swings."""
        drift = self.drift / max(1.0, float(np.abs(self._epoch.mean).mean()))
        imbalance = max(self.imbalance, self._epoch.imbalance)  # a wild first epoch must not flatter the rest
        error = np.maximum(imbalance, np.sqrt(imbalance * drift)) if imbalance else drift
        return float(error) if np.isfinite(error) else math.inf

    @property
    def potential(self) -> Array:
        return self._epoch.mean * np.float64(self._problem.scales.cost)

    def go_on(self) -> None:
        """For one epoch."""
        sweeper, before = self.sweeper, self._epoch
        if not self._is_between_epochs:
            self._lead = sweeper.end_epoch(
                before, restart=before.imbalance < CIRCLING * before.last_imbalance
            )
            self._follow_the_lead()
        self._epoch = sweeper.epoch(int(np.clip(EPOCH_SHARE * sweeper.sweeps, *LATER_EPOCHS)))
        self._imbalances.append(self._epoch.last_imbalance)
        self.drift, self._is_between_epochs = float(np.abs(self._epoch.mean - before.mean).mean()), False

    def make_a_first_start(self) -> str:
        """Go on while the pivots that this is likely to save would take longer. Returns any failing."""
        problem, sweeper, imbalances = self._problem, self.sweeper, self._imbalances
        has_many_outlets = problem.scales.has_many_outlets
        # Prices cross a congested network as a wave, and the imbalance says nothing of how far that has come.
        is_slow = not imbalances[-1] <= HEADWAY * imbalances[0]
        if is_slow and (has_many_outlets or not _is_congested(problem.network)):
            return "they made no headway"
        pivots_work = _pivots_work(sweeper, problem)
        while True:
            self.go_on()
            has_run_away = sweeper.stiffening > STIFFENING_RANGE[1]
            share_left = min(1.0, max(self.imbalance, self.drift) / TAKEN_ERROR)
            if has_run_away or not sweeper.work < share_left * pivots_work:
                break
        self._go_to_the_mean()
        is_far_off = self.imbalance > MUCH_IMBALANCE
        self.is_stuck = has_run_away or (is_far_off and self._lead > STUCK_LEAD)
        return "they came to rest far from balance" * (has_many_outlets and is_far_off and not self.is_stuck)

    def load(self) -> None:
        """Set the arcs' states and the potentials."""
        self._go_to_the_mean()
        crash(self._problem, self.sweeper.tiles)
        self._problem.forest.potential[:] = self.potential

    def _go_to_the_mean(self) -> None:
        if not self._is_between_epochs:
            self._lead, self._is_between_epochs = self.sweeper.end_epoch(self._epoch, restart=True), True

    def _follow_the_lead(self) -> None:
        """An oscillation dies fastest when prices and flows swing alike."""
        if 0 < self._lead < math.inf:
            times = self._lead**STIFFENING_POWER
            self.sweeper.stiffen(np.clip(times, 1 / MOST_STIFFENING, MOST_STIFFENING))
