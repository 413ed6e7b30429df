"""Sweeps for a network with hubs: a few nodes, such as depots, machines or budgets, with many of the arcs.

Pivots are dear there, as each re-hangs a hub's thousands of leaves. Leaves flit between hubs whose prices
tie, so the imbalance says little; and momentum would keep the hubs' prices swinging.
"""

import math

import numpy as np

from gnpar.start.sweeps.sweeper import FIRST_EPOCHS, LATER_EPOCH, Sweeper
from gnpar.system.arrays import Array

_MOST_LATER_EPOCHS = 28
_AT_REST, _ADRIFT = 0.01, 0.1  # typical costs, in an epoch


def sweep_hubs(sweeper: Sweeper) -> tuple[Array, float] | None:
    """The mean multipliers and their drift, if they come near to rest."""
    for sweeps in FIRST_EPOCHS:
        sweeper.keep_up_with(mean := sweeper.epoch(sweeps))
    drifts = [math.inf]
    while len(drifts) <= _MOST_LATER_EPOCHS and max(drifts[-2:]) > _AT_REST:
        before, mean = mean, sweeper.epoch(LATER_EPOCH)
        drifts.append(float(np.abs(mean - before).mean()))
    drift = float(np.max(drifts[-2:]))
    return (mean, drift) if drift <= _ADRIFT else None
