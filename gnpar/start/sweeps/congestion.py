"""Sweeps for a network like a maximum flow, where much flow must find its way through many narrow arcs.

Prices cross such a network as a wave, and the imbalance says nothing of how far that has come. Pivots would
find the binding cut one giant quasi-tree at a time, so up to thousands of sweeps pay.
"""

import math

import numpy as np

from gnpar.model.columns import Columns
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.arrays import Array

_MANY_WAYS, _SAMPLE = 10, 1000
_FEW_REWARDS = 0.05  # of the arcs
_EPOCH = 32  # sweeps
_MOST_EPOCHS, _MOST_EPOCHS_PER_SIDE = 50, 0.5  # whichever is more; a side is the root of the number of nodes
_PLAIN_SHARE = 1 / 6  # of the most epochs
_STIFFNESS = 0.1  # of the highest price
_AT_REST, _ADRIFT = 0.003, 0.05  # of the mean price, in an epoch
_NEARLY_ALL = 0.98  # of the nodes; the prices of a few dead ends may be anything
_SMOOTHING = 0.3  # a stiffness that followed each swing of the prices would drive the next one higher
_RUNAWAY = 1e5  # typical costs
_CLIMBING, _LONG_CLIMB = 0.03, 10  # a drift, and epochs: prices that end so have no level to find


def _sample(network: Columns) -> slice:
    return slice(None, None, len(network.tail) // _SAMPLE | 1)


def is_plain(network: Columns) -> bool:
    """Whether hardly any arc has a gain or a cost. Then the prices only tie, and never come to rest."""
    sample = _sample(network)
    is_free = (network.gain[sample] == network.draw[sample]) & (network.cost[sample] == 0.0)
    return bool(is_free.mean() > 1.0 - _FEW_REWARDS)


def is_congested(network: Columns) -> bool:
    """Whether flow must share out over many arcs. Where none is forced, it fills them."""
    forced = np.abs(np.clip(0.0, network.supply_min, network.supply_max)).sum()
    return bool(_MANY_WAYS * np.median(network.upper[_sample(network)]) < (forced or math.inf))


def reward(network: Columns) -> float:
    """What a unit earns on the few arcs that pay, if there are such; or else 0."""
    paying = network.cost[network.cost < 0.0 if network.sense > 0 else network.cost > 0.0]
    return float(np.median(np.abs(paying))) if 0 < len(paying) <= _FEW_REWARDS * len(network.cost) else 0.0


def _most_epochs(sweeper: Sweeper) -> int:
    return max(_MOST_EPOCHS, int(_MOST_EPOCHS_PER_SIDE * math.sqrt(sweeper.num_nodes)))


def sweep_plain(sweeper: Sweeper, highest: float) -> Array:
    """The mean multipliers of a plain network. Their slope tells the pivots which way to send flow."""
    mean = sweeper.epoch(2)
    sweeper.set_stiffening(_STIFFNESS * highest)
    for _ in range(int(_PLAIN_SHARE * _most_epochs(sweeper))):
        mean = sweeper.epoch(_EPOCH)
    return mean


def sweep_until_at_rest(sweeper: Sweeper, highest: float) -> tuple[Array, float, bool]:
    """The mean multipliers; the highest price, or 0 if that runs away; and whether they are still adrift.

    Prices are in typical costs. With 0 for the `highest`, the sweeps find it out.
    """
    mean, drifts, is_known = sweeper.epoch(2), [math.inf], highest > 0.0
    smoothed = mean
    for _ in range(_most_epochs(sweeper)):
        if not is_known:
            smoothed = smoothed + _SMOOTHING * (mean - smoothed)
            highest = max(1.0, float(np.quantile(np.abs(smoothed), _NEARLY_ALL)))
            if highest > _RUNAWAY:
                return mean, 0.0, False
        sweeper.set_stiffening(_STIFFNESS * highest)
        before, mean = mean, sweeper.epoch(_EPOCH)
        drifts.append(float(np.abs(mean - before).mean() / np.abs(mean).mean()))
        if not max(drifts[-2:]) > _AT_REST:
            break
    else:
        if not is_known and min(drifts[-_LONG_CLIMB:]) > _CLIMBING:
            return mean, 0.0, False
    return mean, highest, not drifts[-1] <= _ADRIFT
