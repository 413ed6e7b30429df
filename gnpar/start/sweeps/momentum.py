"""Hurrying prices that have far to go.

Where few nodes can shed a surplus, the level of all prices is set by those few, and sweeps move it at a slow
and steady pace. Pivots would move it more slowly still. While it moves one way, each epoch's move is made
again before the next epoch, so the pace builds up.
"""

import numpy as np

from gnpar.start.constants import MOMENTUM_BEGINS, MOMENTUM_GOES_ON
from gnpar.system.arrays import Array


class Momentum:
    def __init__(self) -> None:
        self._mean: Array | float = 0.0
        self._move: Array | None = None
        self._jumped = False
        self._agreement = 0.0

    def observe(self, mean: Array) -> None:
        """Take the mean of the multipliers over an epoch."""
        move, before = mean - self._mean, self._move
        if before is not None:
            own = move - before if self._jumped else move
            # Not `np.dot`: BLAS has threads of its own, and the sum would depend on their number.
            lengths = np.sqrt((own * own).sum()) * np.sqrt((before * before).sum())
            self._agreement = float((own * before).sum() / lengths)
        self._mean, self._move = mean, move

    def jump(self) -> Array | None:
        """What to add to the multipliers, if anything."""
        self._jumped = self._agreement > (MOMENTUM_GOES_ON if self._jumped else MOMENTUM_BEGINS)
        return self._move if self._jumped else None
