"""Arrays in a block of shared memory."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gnpar.system.arrays import Array

if TYPE_CHECKING:
    from gnpar.system.host import Block

_ALIGNMENT = 128  # a pair of cache lines, which processors fetch together


class Arena:
    """Lays arrays out in a block, one after another. With no block, it only adds up their sizes."""

    def __init__(self, block: "Block | None" = None) -> None:
        self._block = block
        self.used = 0

    def __call__(self, length: int, dtype: Any) -> Array:
        offset = self.used
        self.used += -(-(length * np.dtype(dtype).itemsize + 1) // _ALIGNMENT) * _ALIGNMENT
        if self._block is None:
            return np.empty(0, dtype)
        return np.frombuffer(self._block.memory, dtype, length, offset)
