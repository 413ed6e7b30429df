"""One restarted loop of sweeps, for networks of every kind.

The multipliers swing about their goal, so the sweeps come in epochs, and an epoch's mean is what counts.
After each, the loop may restart from that mean, and fits the stiffness to how far the prices and the flows
have moved. It goes on for as long as the pivots that it is likely to save would take.
"""

import math
from typing import NamedTuple

import numpy as np

from gnpar.core.jobs import Context
from gnpar.core.regions import is_long_and_thin
from gnpar.core.scales import sample
from gnpar.model.columns import Columns
from gnpar.simplex.layout import ARTIFICIALS
from gnpar.simplex.problem import Problem
from gnpar.start.constants import (
    BALANCED_LEAD,
    CIRCLING,
    EPOCH_SHARE,
    FAR_OFF,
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
    SWEEPS_PER_SIDE,
    WIDE_COSTS,
)
from gnpar.start.sweeps.crash import crash
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.arrays import Array


class Swept(NamedTuple):
    potential: Array
    failing: str = ""  # why a cold start would be better, if it would
    is_stuck: bool = False  # much imbalance would not go, as in an infeasible network
    drift: float = 0.0  # of the mean price in the last epoch, which shows how far off it may still be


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


def _follow(sweeper: Sweeper, lead: float) -> None:
    if 0 < lead < math.inf:
        times = np.clip((lead / BALANCED_LEAD) ** STIFFENING_POWER, 1 / MOST_STIFFENING, MOST_STIFFENING)
        sweeper.stiffen(times)


def _sweep(sweeper: Sweeper, problem: Problem) -> Swept:
    nodes, has_many_outlets = sweeper.num_nodes, problem.scales.has_many_outlets
    imbalances = []
    for sweeps in FIRST_EPOCHS:
        epoch = sweeper.epoch(sweeps)
        lead = sweeper.end_epoch(epoch, restart=False)
        if _width_of_costs(problem) > 1.0:
            _follow(sweeper, lead)
        imbalances.append(epoch.last_imbalance)
    # Prices cross a congested network as a wave, and the imbalance says nothing of how far that has come.
    is_slow = not imbalances[-1] <= HEADWAY * imbalances[0]
    if is_slow and (has_many_outlets or not _is_congested(problem.network)):
        return Swept(epoch.mean, "they made no headway")

    pivots_work, stiffest = _pivots_work(sweeper, problem), STIFFENING_RANGE[1]
    while True:
        before, epoch = epoch, sweeper.epoch(int(np.clip(EPOCH_SHARE * sweeper.sweeps, *LATER_EPOCHS)))
        imbalances.append(epoch.last_imbalance)
        drift = float(np.abs(epoch.mean - before.mean).mean())
        imbalance = epoch.imbalance / (max(imbalances) or 1.0)
        has_run_away = sweeper.stiffening > stiffest
        is_worth_more = sweeper.work < pivots_work * min(1.0, max(imbalance, drift) / FAR_OFF)
        if has_run_away or not is_worth_more or sweeper.sweeps > SWEEPS_PER_SIDE * math.sqrt(nodes):
            lead = sweeper.end_epoch(epoch, restart=True)
            is_stuck = has_run_away or (imbalance > MUCH_IMBALANCE and lead > STUCK_LEAD)
            is_crawling = has_many_outlets and imbalance > MUCH_IMBALANCE and not is_stuck
            failing = "they came to rest far from balance" if is_crawling else ""
            return Swept(epoch.mean, failing, is_stuck, drift)
        _follow(sweeper, sweeper.end_epoch(epoch, restart=epoch.imbalance < CIRCLING * epoch.last_imbalance))


def first_order_start(problem: Problem, context: Context) -> Swept:
    """Set the arcs' states and the potentials of a new problem, unless the result has a `failing`.

    Poor sweeps are kept if the options ask for sweeps.
    """
    space, scales = problem.workspace, problem.scales
    if space.num_arcs == ARTIFICIALS * space.num_nodes:
        return Swept(problem.forest.potential, "no arc can move")
    with np.errstate(all="ignore"):  # single precision may overflow
        sweeper = Sweeper(problem, context.monitor)
        swept = _sweep(sweeper, problem)
        potential = swept.potential * np.float64(scales.cost)
    if swept.failing and not context.options.first_order_start:
        return swept
    if not np.isfinite(potential).all():
        return swept._replace(failing="their prices overflowed")
    crash(problem, sweeper.tiles, swept.potential, sweeper.stiffening)
    problem.forest.potential[:] = potential
    return Swept(potential, "", swept.is_stuck, swept.drift * scales.cost)
