"""How many sweeps to make, and what to keep of them.

The multipliers swing about their goal, so the sweeps come in epochs, and an epoch's mean is what counts.
"""

from typing import NamedTuple

import numpy as np

from gnpar.simplex.jobs import Context
from gnpar.simplex.layout import ARTIFICIALS
from gnpar.simplex.problem import Problem
from gnpar.start.constants import (
    CALM_EPOCHS,
    CALM_EPOCHS_FOR_A_GIANT,
    CRAWLING_IMBALANCE,
    FIRST_EPOCHS,
    HEADWAY,
    LATER_EPOCH,
    LINGERING_IMBALANCE,
    MOST_BRIEF_EPOCHS,
    MUCH_IMBALANCE,
    SETTLED_IMBALANCE,
)
from gnpar.start.sweeps.congestion import is_congested, is_plain, reward, sweep_plain, sweep_until_at_rest
from gnpar.start.sweeps.crash import crash
from gnpar.start.sweeps.hubs import sweep_hubs
from gnpar.start.sweeps.momentum import Momentum
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.arrays import Array


class Swept(NamedTuple):
    potential: Array
    failing: str = ""  # why a cold start would be better, if it would
    is_stuck: bool = False  # much imbalance would not go, as in an infeasible network
    highest_price: float = 0.0  # where the sweeps went on until the prices came to rest
    drift: float = 0.0  # of the mean price in the last epoch, which shows how far off it may still be


def _sweep_briefly(sweeper: Sweeper, has_many_outlets: bool) -> Swept:
    """They fail where flow must go a long way to balance."""
    momentum, calm, imbalances = Momentum(), 0, []
    calm_epochs = CALM_EPOCHS if has_many_outlets else CALM_EPOCHS_FOR_A_GIANT
    for sweeps in FIRST_EPOCHS:
        momentum.observe(mean := sweeper.epoch(sweeps))
        imbalances.append(sweeper.imbalance())
        sweeper.keep_up_with(mean)
    if not imbalances[-1] <= HEADWAY * imbalances[0]:
        return Swept(mean, "they made no headway")
    for _ in range(MOST_BRIEF_EPOCHS):
        before, mean = mean, sweeper.epoch(LATER_EPOCH)
        momentum.observe(mean)
        imbalances.append(sweeper.imbalance())
        is_stuck = imbalances[-1] > max(
            MUCH_IMBALANCE * imbalances[0], LINGERING_IMBALANCE * imbalances[-1 - len(FIRST_EPOCHS)]
        )
        jump = momentum.jump()
        calm = calm + 1 if jump is None else 0
        if is_stuck or calm == calm_epochs or imbalances[-1] <= SETTLED_IMBALANCE * imbalances[0]:
            break
        if jump is not None:
            sweeper.shift(jump)
    is_crawling = has_many_outlets and not is_stuck and imbalances[-1] > CRAWLING_IMBALANCE * imbalances[0]
    failing = "they came to rest far from balance" if is_crawling else ""
    return Swept(mean, failing, is_stuck, drift=float(np.abs(mean - before).mean()))


def _sweep(sweeper: Sweeper, problem: Problem, highest_price: float) -> Swept:
    """Briefly, unless there are hubs, or congestion with few arcs that pay or brief sweeps that fail."""
    network, scales = problem.network, problem.scales
    if sweeper.has_hubs and (rested := sweep_hubs(sweeper)):
        return Swept(rested[0], drift=rested[1])
    if (scales.has_many_outlets and not highest_price) or not is_congested(network):
        return _sweep_briefly(sweeper, scales.has_many_outlets)
    earned = 0.0 if highest_price else reward(network)
    if is_plain(network):
        if not earned:
            return _sweep_briefly(sweeper, scales.has_many_outlets)
        return Swept(sweep_plain(sweeper, earned / scales.cost), highest_price=earned)
    if not earned and not ((swept := _sweep_briefly(sweeper, False)).failing or swept.is_stuck):
        return swept
    mean, highest, is_adrift = sweep_until_at_rest(sweeper, (highest_price or earned) / scales.cost)
    return Swept(
        mean, "their prices are still adrift" if is_adrift else "", not highest, highest * scales.cost
    )


def first_order_start(problem: Problem, context: Context, highest_price: float) -> Swept:
    """Set the arcs' states and the potentials of a new problem, unless the result has a `failing`.

    The `highest_price` is 0 if unknown. Poor sweeps are kept if the options ask for sweeps.
    """
    space, scales = problem.workspace, problem.scales
    if space.num_arcs == ARTIFICIALS * space.num_nodes:
        return Swept(problem.forest.potential, "no arc can move")
    with np.errstate(all="ignore"):  # single precision may overflow
        sweeper = Sweeper(problem, context.monitor)
        swept = _sweep(sweeper, problem, highest_price)
        potential = swept.potential * np.float64(scales.cost)
    if swept.failing and not context.options.first_order_start:
        return swept
    if not np.isfinite(potential).all():
        return swept._replace(failing="their prices overflowed")
    crash(problem, sweeper.tiles, swept.potential)
    problem.forest.potential[:] = potential
    return swept._replace(potential=potential, failing="", drift=swept.drift * scales.cost)
