"""Sweeps for a network like a maximum flow, where much flow must find its way through many narrow arcs.

Prices cross such a network as a wave, and the imbalance says nothing of how far that has come. Pivots would
find the binding cut one giant quasi-tree at a time, so up to thousands of sweeps pay.
"""

import math

import numpy as np

from gnpar.model.columns import Columns
from gnpar.simplex.constants import SAMPLE
from gnpar.start.constants import (
    CLIMBING,
    CONGESTED_ADRIFT,
    CONGESTED_AT_REST,
    CONGESTED_EPOCH,
    CONGESTED_STIFFNESS,
    FEW_REWARDS,
    LONG_CLIMB,
    MANY_WAYS,
    MOST_CONGESTED_EPOCHS,
    MOST_EPOCHS_PER_SIDE,
    NEARLY_ALL,
    PLAIN_SHARE,
    PRICE_SMOOTHING,
    RUNAWAY_PRICE,
)
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.arrays import Array


def _sample(network: Columns) -> slice:
    return slice(None, None, len(network.tail) // SAMPLE | 1)


def is_plain(network: Columns) -> bool:
    """Whether hardly any arc has a gain or a cost. Then the prices only tie, and never come to rest."""
    sample = _sample(network)
    is_free = (network.gain[sample] == network.draw[sample]) & (network.cost[sample] == 0.0)
    return bool(is_free.mean() > 1.0 - FEW_REWARDS)


def is_congested(network: Columns) -> bool:
    """Whether flow must share out over many arcs. Where none is forced, it fills them."""
    forced = np.abs(np.clip(0.0, network.supply_min, network.supply_max)).sum()
    return bool(MANY_WAYS * np.median(network.upper[_sample(network)]) < (forced or math.inf))


def reward(network: Columns) -> float:
    """What a unit earns on the few arcs that pay, if there are such; or else 0."""
    paying = network.cost[network.cost < 0.0 if network.sense > 0 else network.cost > 0.0]
    return float(np.median(np.abs(paying))) if 0 < len(paying) <= FEW_REWARDS * len(network.cost) else 0.0


def _most_epochs(sweeper: Sweeper) -> int:
    return max(MOST_CONGESTED_EPOCHS, int(MOST_EPOCHS_PER_SIDE * math.sqrt(sweeper.num_nodes)))


def sweep_plain(sweeper: Sweeper, highest: float) -> Array:
    """The mean multipliers of a plain network. Their slope tells the pivots which way to send flow."""
    mean = sweeper.epoch(2)
    sweeper.set_stiffening(CONGESTED_STIFFNESS * highest)
    for _ in range(int(PLAIN_SHARE * _most_epochs(sweeper))):
        mean = sweeper.epoch(CONGESTED_EPOCH)
    return mean


def sweep_until_at_rest(sweeper: Sweeper, highest: float) -> tuple[Array, float, bool]:
    """The mean multipliers; the highest price, or 0 if that runs away; and whether they are still adrift.

    Prices are in typical costs. With 0 for the `highest`, the sweeps find it out.
    """
    mean, drifts, is_known = sweeper.epoch(2), [math.inf], highest > 0.0
    smoothed = mean
    for _ in range(_most_epochs(sweeper)):
        if not is_known:
            smoothed = smoothed + PRICE_SMOOTHING * (mean - smoothed)
            highest = max(1.0, float(np.quantile(np.abs(smoothed), NEARLY_ALL)))
            if highest > RUNAWAY_PRICE:
                return mean, 0.0, False
        sweeper.set_stiffening(CONGESTED_STIFFNESS * highest)
        before, mean = mean, sweeper.epoch(CONGESTED_EPOCH)
        drifts.append(float(np.abs(mean - before).mean() / np.abs(mean).mean()))
        if not max(drifts[-2:]) > CONGESTED_AT_REST:
            break
    else:
        if not is_known and min(drifts[-LONG_CLIMB:]) > CLIMBING:
            return mean, 0.0, False
    return mean, highest, not drifts[-1] <= CONGESTED_ADRIFT
