"""Arranging a program's matrix for the passes and for the factor."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gnpar.barrier.constants import BLOCK, DENSE_BLOCK_ENTRIES
from gnpar.barrier.passes import System
from gnpar.factor.records import TERM
from gnpar.factor.tree import inverse
from gnpar.model.linear import lines_of
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step
from gnpar.system.tasks.team import Team

PADDING = -1


@step
def _file(terms: Any, place: int, at: int, weight: int, value: float) -> int:
    if len(terms):
        terms[place].at, terms[place].weight, terms[place].value = at, weight, value
    return place + 1


@kernel
def _list_terms(system: System, lane_of: Any, places: Any, terms: Any, first: int, end: int) -> None:
    """The products of each two entries of a sparse column, and the entries of the dense ones.

    Each is filed under whichever of its two nodes comes first, from that node's place, which moves on. With
    no `terms`, they are only counted.
    """
    rows, columns, first_dense = system.rows, system.columns, system.first_dense_block * BLOCK
    unweighted = len(columns.start) - 1
    for node in range(first, end):
        place = places[node]
        for own in range(rows.start[node], rows.start[node + 1]):
            column, value = signed(rows.at[own]), rows.value[own]
            if column < first_dense:
                for entry in range(columns.start[column], columns.start[column + 1]):
                    if columns.at[entry] >= node:
                        place = _file(terms, place, columns.at[entry], column, value * columns.value[entry])
            elif system.node_of[column - first_dense] > node:
                place = _file(terms, place, system.node_of[column - first_dense], unweighted, value)
        if lane_of[node] != PADDING:
            for entry in range(columns.start[lane_of[node]], columns.start[lane_of[node] + 1]):
                if columns.at[entry] > node:
                    place = _file(terms, place, columns.at[entry], unweighted, columns.value[entry])
        places[node] = place


def _in_blocks(columns: Array, block: Array) -> Array:
    """The columns, with padding wherever `block` rises and at the end."""
    count = np.bincount(block)
    padded = -(-count // BLOCK) * BLOCK
    places = np.arange(len(columns)) + (np.cumsum(padded - count) - (padded - count))[block]
    lanes = np.full(padded.sum(), PADDING)
    lanes[places] = columns
    return lanes


class Arrangement:
    """Rows are numbered as nodes, in order of elimination. Columns are sorted to match, dense ones last."""

    def __init__(self, matrix: Matrix, order: Array, is_dense: Array, used: Array) -> None:
        """`is_dense` is for the first columns; any others have one entry. Those not `used` are left out."""
        from scipy import sparse

        place, (num_rows, num_columns), self.size = inverse(order), matrix.shape, len(order)
        self.node_of_row, dense = place[:num_rows], np.flatnonzero(is_dense)
        self.all_dense_nodes = place[num_rows:]
        parts = (matrix.data, matrix.indices, np.pad(matrix.indptr, (0, self.size - num_rows), "edge"))
        by_column = sparse.csr_array(parts, shape=(self.size, num_columns + 1))[
            order
        ].tocsc()  # one for padding

        thin = np.flatnonzero(used & ~np.pad(is_dense, (0, num_columns - len(is_dense))))
        thin = thin[np.argsort(np.append(by_column.indices, 0)[by_column.indptr[thin]], kind="stable")]
        thin = _in_blocks(thin, np.zeros(len(thin), int))
        nodes, dense = self.all_dense_nodes[used[dense]], dense[used[dense]]
        block = np.cumsum(np.diff(by_column.indptr)[dense]) // DENSE_BLOCK_ENTRIES
        self.columns = np.append(thin, _in_blocks(dense, block))
        self.num_thin, self.is_real = len(thin), self.columns != PADDING
        self.dense_lanes, self.dense_nodes = len(thin) + np.flatnonzero(self.is_real[len(thin) :]), nodes

        whole = by_column[:, self.columns]
        self.by_row = whole.tocsr()
        squares = whole[:, len(thin) :].tocsr()
        squares.data, squares.indices = squares.data**2, squares.indices + len(thin)
        node_of = np.full(len(self.columns) - len(thin), self.size, np.uint32)
        node_of[self.dense_lanes - len(thin)] = nodes
        self.system = System(
            columns=lines_of(whole),
            column_of=np.arange(len(thin), dtype=np.uint32).repeat(np.diff(whole.indptr[: len(thin) + 1])),
            rows=lines_of(self.by_row),
            dense_squares=lines_of(squares),
            first_dense_block=len(thin) // BLOCK,
            node_of=node_of,
        )

    def terms(self, threads: Team, look: Callable[[], None]) -> tuple[Array, Array]:
        """Of the system's matrix, and where each node's begin. The weight after the columns' is 1."""
        count, lane_of = np.zeros(self.size, np.int64), np.full(self.size, PADDING, np.int32)
        lane_of[self.dense_nodes] = self.dense_lanes
        list_all = partial(threads.split_in_slices, look, _list_terms, self.size, self.system, lane_of)
        list_all(count, np.empty(0, TERM))
        first = np.append(0, np.cumsum(count))
        list_all(first[:-1].copy(), terms := np.empty(first[-1], TERM))
        return first, terms

    def arranged(self, by_column: Array, padding: float) -> Array:
        return np.append(by_column, padding)[self.columns]
