"""The order of elimination and the size of the factor, from the pattern alone.

The system has a node for each row, and one for each dense column:

    [ S Θ S'   D    ]      S: the sparse columns, with the weights Θ
    [ D'     -1 / Θ ]      D: the dense ones

It is quasi-definite, so any order has a factorization L D L' (Vanderbei, 1995).
"""

import numpy as np

from gnpar.barrier.constants import (
    BYTES_PER_ENTRY,
    BYTES_PER_FACTOR_ENTRY,
    DENSE_COLUMN,
    ENTRY_WORK,
    LIKELY_STEPS,
    MEMORY_SHARE,
    SECONDS_PER_ENTRY,
    SECONDS_PER_WORK,
)
from gnpar.barrier.ordering import order_of
from gnpar.barrier.symbolic import grow_tree
from gnpar.core.jobs import GaveUp
from gnpar.core.monitor import Monitor
from gnpar.model.linear import lines_of
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array
from gnpar.system.memory import memory_limit


def _graph(matrix: Matrix, is_dense: Array) -> Matrix:
    from scipy import sparse

    pattern = sparse.csr_array(
        (np.ones(matrix.nnz, np.float32), matrix.indices, matrix.indptr), shape=matrix.shape
    )
    if not is_dense.any():
        return pattern @ pattern.T
    thin, dense = pattern[:, ~is_dense], pattern[:, is_dense]
    corner = sparse.csr_array((dense.shape[1],) * 2, dtype=np.float32)
    return sparse.block_array([[thin @ thin.T, dense], [dense.T.tocsr(), corner]], format="csr")


class Analysis:
    def __init__(self, matrix: Matrix, monitor: Monitor) -> None:
        """Raises `GaveUp` as soon as the factor is seen not to fit in memory."""
        self.is_dense = np.bincount(matrix.indices, minlength=matrix.shape[1]) > DENSE_COLUMN
        graph = monitor.wait_for(lambda: _graph(matrix, self.is_dense))
        self.order = order_of(graph, monitor)
        self.graph, size = lines_of(graph, with_values=False), len(self.order)
        self.parent, self.count = np.empty((2, size), np.int32)
        self._others = matrix.nnz + sum(matrix.shape)
        room = (MEMORY_SHARE * memory_limit() - BYTES_PER_ENTRY * self._others) / BYTES_PER_FACTOR_ENTRY
        self.entries = 0
        for entries in grow_tree(self.graph, self.order, self.parent, self.count):
            monitor.check()
            self.entries = entries
            if self.entries > min(room, 2**31 - 1):
                raise GaveUp(f"the factor, of over {self.entries:,} entries, would not fit in memory")

    @property
    def work(self) -> Array:
        """The multiplications that each column of the factor causes."""
        return (0.5 * self.count + ENTRY_WORK) * self.count + 2 * ENTRY_WORK

    @property
    def seconds(self) -> tuple[float, float]:
        """Predicted for a whole solve: for the factorizations, and for everything else."""
        return (
            LIKELY_STEPS * SECONDS_PER_WORK * float(self.work.sum()),
            LIKELY_STEPS * SECONDS_PER_ENTRY * (self._others + self.entries),
        )
