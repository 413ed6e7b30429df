"""Sweeps for a network with hubs: a few nodes, such as depots, machines or budgets, with many of the arcs.

Pivots are dear there, as each re-hangs a hub's thousands of leaves. Leaves flit between hubs whose prices
tie, so the imbalance says little; and momentum would keep the hubs' prices swinging.
"""

import math

import numpy as np

from gnpar.start.constants import FIRST_EPOCHS, HUB_ADRIFT, HUB_AT_REST, LATER_EPOCH, MOST_HUB_EPOCHS
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.arrays import Array


def sweep_hubs(sweeper: Sweeper) -> tuple[Array, float] | None:
    """The mean multipliers and their drift, if they come near to rest."""
    for sweeps in FIRST_EPOCHS:
        sweeper.keep_up_with(mean := sweeper.epoch(sweeps))
    drifts = [math.inf]
    while len(drifts) <= MOST_HUB_EPOCHS and max(drifts[-2:]) > HUB_AT_REST:
        before, mean = mean, sweeper.epoch(LATER_EPOCH)
        drifts.append(float(np.abs(mean - before).mean()))
    drift = float(np.max(drifts[-2:]))
    return (mean, drift) if drift <= HUB_ADRIFT else None
