"""Choosing few rows and columns to set aside, so that the rest is a network.

The fewest are hard to find, so the choice is greedy. A row with only one column left in the network is a
bound on that column, and takes up neither end of its arc.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.core.scales import are_hubs
from gnpar.model.linear import Linear, Lines, lines_of
from gnpar.model.matrices import rows_of
from gnpar.reduce.constants import LONG_COLUMN
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel


class Sides(NamedTuple):
    """Masks of the side (linking) constraints and variables."""

    rows: Array
    columns: Array


@kernel
def _take_nodes(rows: Lines, order: Any, free_ends: Any, is_side: Any) -> None:
    """Each row in turn becomes a node if all its columns have an end to spare."""
    for row in order:
        first, end = rows.start[row], rows.start[row + 1]
        for entry in range(first, end):
            is_side[row] |= free_ends[rows.at[entry]] == 0
        for entry in range(first, first if is_side[row] else end):
            free_ends[rows.at[entry]] -= 1


def choose_sides(program: Linear) -> Sides:
    matrix, (num_rows, num_columns) = program.matrix, program.matrix.shape
    row, column, length = rows_of(matrix), matrix.indices, np.diff(matrix.indptr)
    count = np.bincount(column[(length > 1)[row]], minlength=num_columns)
    # A capacity to be chosen is the longer column in each of its limits, flow <= share * capacity.
    pairs = matrix.indptr[:-1][length == 2]
    one, other = column[pairs], column[pairs + 1]
    longer = np.where(count[one] > count[other], one, other)[count[one] != count[other]]
    limits = np.bincount(longer, minlength=num_columns)
    is_side_column = (count > LONG_COLUMN) | ((count > 2) & (limits == count)) | (limits > 4)
    if is_side_column.any():
        length = length - np.bincount(row[is_side_column[column]], minlength=num_rows)
        count = np.bincount(column[(length > 1)[row]], minlength=num_columns) * ~is_side_column
    # Dense rows are the likeliest cause, and then rows whose columns all have too many entries.
    crowded = np.bincount(row[(count > 2)[column]], minlength=num_rows)
    is_dense = are_hubs(length)
    rows = np.flatnonzero((crowded > 0) & (length > 1))
    is_limit = program.row_lower[rows] < program.row_upper[rows]
    order = rows[np.lexsort((length[rows], is_limit, crowded[rows] / length[rows], is_dense[rows]))]
    is_side_row = np.zeros(num_rows, bool)
    _take_nodes(lines_of(matrix), order, np.where(is_side_column, num_rows + 1, 2), is_side_row)
    return Sides(is_side_row, is_side_column)
