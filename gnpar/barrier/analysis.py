"""The order of elimination and the barrier's cost, from the matrix's pattern alone.

The system has a node for each row, and one for each dense column:

    [ S Θ S'   D    ]      S: the sparse columns, with the weights Θ
    [ D'     -1 / Θ ]      D: the dense ones
"""

import numpy as np

from gnpar.barrier.constants import (
    BYTES_PER_ENTRY,
    BYTES_PER_FACTOR_ENTRY,
    DENSE_COLUMN,
    LIKELY_STEPS,
    MEMORY_SHARE,
    PASS_COST,
)
from gnpar.core.jobs import GaveUp
from gnpar.core.monitor import Monitor
from gnpar.factor.ordering import Ordering
from gnpar.factor.tree import Tree
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array
from gnpar.system.memory import memory_limit
from gnpar.system.tasks.team import ONE_THREAD, Team


def _graph(matrix: Matrix, is_dense: Array, monitor: Monitor, threads: Team) -> Matrix:
    from scipy import sparse

    pattern = sparse.csr_array(
        (np.ones(matrix.nnz, np.float32), matrix.indices, matrix.indptr), shape=matrix.shape
    )
    by_column = monitor.wait_for(lambda: pattern.T.tocsr())
    dense, size = by_column[is_dense], matrix.shape[0] + np.count_nonzero(is_dense)
    dense.resize(dense.shape[0], size)
    # A sparse column leads to each of its rows, and a dense one only to its own node.
    lengths = np.diff(by_column.indptr)
    is_kept, heads = np.repeat(~is_dense, lengths), by_column.indptr[:-1][is_dense]
    is_kept[heads], by_column.indices[heads] = True, np.arange(matrix.shape[0], size)
    starts = np.append(0, np.cumsum(np.where(is_dense, 1, lengths))).astype(np.int32)
    parts = by_column.data[: starts[-1]], by_column.indices[is_kept], starts
    leads = sparse.csr_array(parts, shape=(len(is_dense), size))
    rows = threads.split_in_slices(
        monitor.check, lambda first, end: pattern[first:end] @ leads, matrix.shape[0]
    )
    return monitor.wait_for(lambda: sparse.vstack([*rows, dense], format="csr"))


def cost_of_passes(entries: int, shape: tuple[int, int]) -> float:
    """No order can make the barrier cheaper."""
    return LIKELY_STEPS * PASS_COST * (entries + sum(shape))


class Analysis:
    """Costs are in nanoseconds on one core, for a whole solve. They are counted, and never timed."""

    def __init__(self, matrix: Matrix, monitor: Monitor, threads: Team = ONE_THREAD) -> None:
        self.is_dense = np.bincount(matrix.indices, minlength=matrix.shape[1]) > DENSE_COLUMN
        self.ordering = Ordering(_graph(matrix, self.is_dense, monitor, threads), monitor)
        self._monitor, self._size, self._is_improved = monitor, matrix.nnz + sum(matrix.shape), False
        self._of_passes = cost_of_passes(matrix.nnz, matrix.shape)

    @property
    def tree(self) -> Tree:
        return self.ordering.tree

    @property
    def cost(self) -> float:
        return LIKELY_STEPS * self.tree.cost + self._of_passes

    @property
    def least_cost(self) -> float:
        """With no fill."""
        return LIKELY_STEPS * self.tree.least_cost + self._of_passes

    @property
    def bytes_needed(self) -> int:
        return BYTES_PER_FACTOR_ENTRY * self.tree.entries + BYTES_PER_ENTRY * self._size

    def improve(self, threads: int) -> None:
        """Seek a better order, for as long as that is likely to pay. Only the first call does anything."""
        if not self._is_improved:
            self._monitor.doing("ordering")
            self.ordering.dissect(LIKELY_STEPS, threads)
        self._is_improved = True

    def check_fits(self) -> None:
        if self.bytes_needed > (room := MEMORY_SHARE * memory_limit()):
            raise GaveUp(
                f"{self.describe()}, and would not fit in the {room / 1e9:.2g} GB of memory that it may use"
            )

    def describe(self) -> str:
        return (
            f"the factor has {self.tree.entries:,} entries and needs about {self.bytes_needed / 1e9:.2g} GB"
        )
