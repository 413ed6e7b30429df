"""The order of elimination and the size of the factor, from the pattern alone.

The system has a node for each row, and one for each dense column:

    [ S Θ S'   D    ]      S: the sparse columns, with the weights Θ
    [ D'     -1 / Θ ]      D: the dense ones

It is quasi-definite, so any order has a factorization L D L' (Vanderbei, 1995).
"""

from typing import Any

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
    SLICE_WORK,
)
from gnpar.barrier.ordering import order_of
from gnpar.model.linear import Lines, lines_of
from gnpar.model.matrices import Matrix
from gnpar.simplex.jobs import GaveUp
from gnpar.simplex.monitor import Monitor
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed
from gnpar.system.memory import memory_limit

NO_PARENT = -1


@kernel
def _count_entries(
    graph: Lines, order: Any, place: Any, parent: Any, count: Any, mark: Any, first: int
) -> tuple[int, int]:
    """Grow the elimination tree and its columns' counts by some rows of the factor.

    A row has an entry for each node on the paths up from its neighbours. Returns the next row, and the
    entries met.
    """
    met = 0
    for row in range(first, len(order)):
        mark[row] = row
        for entry in range(graph.start[order[row]], graph.start[order[row] + 1]):
            node = signed(place[graph.at[entry]])
            while node < row and mark[node] != row:
                mark[node], count[node], met = row, count[node] + 1, met + 1
                parent[node] = row if parent[node] == NO_PARENT else parent[node]
                node = signed(parent[node])
        if met > SLICE_WORK // 4:
            return row + 1, met
    return len(order), met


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


def inverse(order: Array) -> Array:
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=order.dtype)
    return place


class Analysis:
    def __init__(self, matrix: Matrix, monitor: Monitor) -> None:
        """Raises `GaveUp` as soon as the factor is seen not to fit in memory."""
        self.is_dense = np.bincount(matrix.indices, minlength=matrix.shape[1]) > DENSE_COLUMN
        graph = monitor.wait_for(lambda: _graph(matrix, self.is_dense))
        self.order = order_of(graph, monitor)
        self.graph, size = lines_of(graph, with_values=False), len(self.order)
        self.parent, self.count = np.full(size, NO_PARENT, np.int32), np.zeros(size, np.int32)
        self._others = matrix.nnz + sum(matrix.shape)
        room = (MEMORY_SHARE * memory_limit() - BYTES_PER_ENTRY * self._others) / BYTES_PER_FACTOR_ENTRY
        arguments = (
            self.graph,
            self.order,
            inverse(self.order),
            self.parent,
            self.count,
            np.empty(size, np.int32),
        )
        done = self.entries = 0
        while done < size:
            monitor.check()
            done, met = _count_entries(*arguments, done)
            self.entries += met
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
