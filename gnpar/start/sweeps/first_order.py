"""How many sweeps to make, and what to keep of them.

The multipliers swing about their goal, so the sweeps come in epochs, and an epoch's mean is what counts.
"""

from typing import NamedTuple

import numpy as np

from gnpar.simplex.layout import ARTIFICIALS
from gnpar.simplex.monitor import Monitor
from gnpar.simplex.problem import Problem
from gnpar.start.sweeps.congestion import is_congested, is_plain, reward, sweep_plain, sweep_until_at_rest
from gnpar.start.sweeps.crash import crash
from gnpar.start.sweeps.hubs import sweep_hubs
from gnpar.start.sweeps.momentum import Momentum
from gnpar.start.sweeps.sweeper import FIRST_EPOCHS, LATER_EPOCH, Sweeper
from gnpar.system.arrays import Array

_CALM_EPOCHS, _CALM_EPOCHS_FOR_A_GIANT = 2, 8  # later ones with no momentum; a giant's pivots are dearer
_MOST_EPOCHS = 60
# Shares of the imbalance after the first epoch; the last, of that four epochs ago.
_HEADWAY, _MUCH, _LEFT, _SETTLED, _STUCK = 0.5, 0.2, 0.1, 3e-4, 0.75


class Outcome(NamedTuple):
    potential: Array
    is_stuck: bool = False  # much imbalance would not go, as in an infeasible network
    highest_price: float = 0.0  # where the sweeps went on until the prices came to rest
    drift: float = 0.0  # of the mean price in the last epoch, which shows how far off it may still be


def _sweep_briefly(sweeper: Sweeper, has_many_outlets: bool, insists: bool) -> Outcome | None:
    """None if the sweeps make no headway, as where flow must go a long way to balance.

    A caller who `insists` takes poor ones.
    """
    momentum, calm, imbalances = Momentum(), 0, []
    calm_epochs = _CALM_EPOCHS if has_many_outlets else _CALM_EPOCHS_FOR_A_GIANT
    for sweeps in FIRST_EPOCHS:
        momentum.observe(mean := sweeper.epoch(sweeps))
        imbalances.append(sweeper.imbalance())
        sweeper.keep_up_with(mean)
    if not (insists or imbalances[-1] <= _HEADWAY * imbalances[0]):
        return None
    for _ in range(_MOST_EPOCHS):
        before, mean = mean, sweeper.epoch(LATER_EPOCH)
        momentum.observe(mean)
        imbalances.append(sweeper.imbalance())
        is_stuck = imbalances[-1] > max(_MUCH * imbalances[0], _STUCK * imbalances[-1 - len(FIRST_EPOCHS)])
        jump = momentum.jump()
        calm = calm + 1 if jump is None else 0
        if is_stuck or calm == calm_epochs or imbalances[-1] <= _SETTLED * imbalances[0]:
            break
        if jump is not None:
            sweeper.shift(jump)
    is_crawling = has_many_outlets and not is_stuck and imbalances[-1] > _LEFT * imbalances[0]
    return (
        None
        if is_crawling and not insists
        else Outcome(mean, is_stuck, drift=float(np.abs(mean - before).mean()))
    )


def _sweep(sweeper: Sweeper, problem: Problem, insists: bool, highest_price: float) -> Outcome | None:
    """Briefly, unless there are hubs, or congestion with few arcs that pay or brief sweeps that fail."""
    network, scales = problem.network, problem.scales
    if sweeper.has_hubs and (rested := sweep_hubs(sweeper)):
        return Outcome(rested[0], drift=rested[1])
    if (scales.has_many_outlets and not highest_price) or not is_congested(network):
        return _sweep_briefly(sweeper, scales.has_many_outlets, insists)
    earned = 0.0 if highest_price else reward(network)
    if is_plain(network):
        if not earned:
            return _sweep_briefly(sweeper, scales.has_many_outlets, insists)
        return Outcome(sweep_plain(sweeper, earned / scales.cost), highest_price=earned)
    if not earned and (swept := _sweep_briefly(sweeper, False, insists)) and not swept.is_stuck:
        return swept
    mean, highest = sweep_until_at_rest(sweeper, (highest_price or earned) / scales.cost, insists)
    return None if mean is None else Outcome(mean, is_stuck=not highest, highest_price=highest * scales.cost)


def first_order_start(
    problem: Problem, monitor: Monitor, insists: bool, highest_price: float
) -> Outcome | None:
    """Set the arcs' states and the potentials of a problem that has just been loaded.

    None if there are none to be had, and the problem is as it was. The `highest_price` is 0 if unknown.
    """
    space, scales = problem.workspace, problem.scales
    if space.num_arcs == ARTIFICIALS * space.num_nodes:
        return None
    with np.errstate(all="ignore"):  # single precision may overflow
        sweeper = Sweeper(problem, monitor)
        swept = _sweep(sweeper, problem, insists, highest_price)
        if swept is None:
            return None
        potential = swept.potential * np.float64(scales.cost)
    if not np.isfinite(potential).all():
        return None
    crash(problem, sweeper.tiles, swept.potential)
    problem.forest.potential[:] = potential
    return swept._replace(potential=potential, drift=swept.drift * scales.cost)
