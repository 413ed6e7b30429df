"""Turning what a caller passes for a matrix into a checked, read-only sparse one."""

from functools import cache
from typing import Any

import numpy as np

from gnpar.model.labels import Axis, labels_of, own_names
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError

Matrix = Any
"""A `scipy.sparse.csr_array` of doubles, with sorted indices and no stored zeros."""


def as_matrix(field: str, values: Any, one_row: bool = False) -> Matrix:
    """A copy, unless it was made here. With `one_row`, a vector is taken as a matrix of one row."""
    from scipy import sparse

    if getattr(values, "_is_frozen", False) and not values.data.flags.writeable:
        return values
    if not sparse.issparse(values):
        if np.ma.is_masked(values):
            raise InputError(f"{field}: some entries are masked")
        try:
            values = np.asarray(values)
            if values.dtype.kind == "O":
                values = values.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{field}: expected rows of real numbers, all of one length") from None
    if values.dtype.kind not in "biuf":
        raise InputError(f"{field}: expected real numbers, got {values.dtype}")
    if one_row and values.ndim == 1:
        values = values.reshape((1, -1))
    if values.ndim != 2:
        raise InputError(f"{field}: expected two dimensions, got shape {values.shape}")
    matrix = _tidy_copy(field, values) if sparse.issparse(values) else _from_dense(values)
    if (bad := np.flatnonzero(~np.isfinite(matrix.data))).size:
        row, column, value = rows_of(matrix)[bad[0]], matrix.indices[bad[0]], matrix.data[bad[0]]
        raise InputError(f"{field}: row {row}, column {column} has {value}; it must be a finite number")
    freeze(matrix)
    return matrix


def _tidy_copy(field: str, values: Any) -> Matrix:
    from scipy import sparse

    try:
        if hasattr(values, "check_format"):  # SciPy trusts the indices, and would crash on wrong ones
            values = values.copy()
            values.check_format()
    except ValueError as error:
        raise InputError(f"{field}: not a valid sparse matrix: {error}") from None
    matrix = sparse.csr_array(values.astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _from_dense(values: Array) -> Matrix:
    values = values.astype(np.float64, copy=False)
    row, column = values.nonzero()
    return of_parts(values[row, column], column, row.searchsorted(np.arange(len(values) + 1)), values.shape)


def with_rows_below(matrix: Matrix, rows: Matrix) -> Matrix:
    return of_parts(
        np.concatenate([matrix.data, rows.data]),
        np.concatenate([matrix.indices, rows.indices]),
        np.concatenate([matrix.indptr, rows.indptr[1:] + np.int64(len(matrix.data))]),
        (matrix.shape[0] + rows.shape[0], matrix.shape[1]),
    )


@cache
def _empty() -> Matrix:
    from scipy import sparse

    matrix = sparse.csr_array((0, 0))
    matrix.has_canonical_format = True
    return matrix


def of_parts(data: Array, indices: Array, indptr: Array, shape: tuple[int, ...]) -> Matrix:
    """For parts that are known to be sound. SciPy's checks of them take longer than a small solve."""
    matrix, kind = object.__new__(type(_empty())), np.int32 if max(len(data), *shape) < 2**31 else np.int64
    indices, indptr = indices.astype(kind, copy=False), indptr.astype(kind, copy=False)
    vars(matrix).update(vars(_empty()), data=data, indices=indices, indptr=indptr, _shape=shape)
    freeze(matrix)
    return matrix


def names_of_columns(values: Any) -> Any:
    """Those that a DataFrame, or a list of labelled rows, brings with it; or None."""
    if not _has_labelled_rows(values):
        return own_names(values, axis=1)
    named = [labels for labels in map(own_names, values) if labels is not None]
    return list(dict.fromkeys(label for labels in named for label in labels)) or None


def matrix_by_name(field: str, values: Any, rows: Axis, columns: Axis, is_added: bool = False) -> Matrix:
    """As `as_matrix`, with what is labelled in the order of the names.

    Rows that are added, or given one by one, may be vectors, and are zero in the columns that they leave out.
    """
    if type(values) is np.ndarray:
        return as_matrix(field, values, is_added)
    from scipy import sparse

    if _has_labelled_rows(values):
        parts = [matrix_by_name(f"{field}[{at}]", row, rows, columns, True) for at, row in enumerate(values)]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"{field}: expected rows of real numbers, all of one length")
        return as_matrix(field, sparse.vstack(parts))
    if (labels := labels_of(values, axis=1)) is not None:
        values = rows.ordered(field, values)
    elif is_added:
        labels = labels_of(values)
    places = columns.places(field, labels, complete=not is_added)
    matrix = as_matrix(field, list(values.values()) if isinstance(labels, list) else values, is_added)
    if places is None:
        return matrix
    if isinstance(labels, list) and matrix.shape != (1, len(labels)):
        raise InputError(f"{field}: a dict is one row, with a number for each name; give several in a list")
    shape = (matrix.shape[0], len(columns.names or ()))
    return as_matrix(field, sparse.csr_array((matrix.data, places[matrix.indices], matrix.indptr), shape))


def _has_labelled_rows(values: Any) -> bool:
    return isinstance(values, list | tuple) and any(labels_of(row) is not None for row in values)


def freeze(matrix: Matrix) -> None:
    for part in (matrix.data, matrix.indices, matrix.indptr):
        part.flags.writeable = False
    matrix._is_frozen = True


def rows_of(matrix: Matrix) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def network_matrix(network: Any) -> Any:
    """A row for each node and a column for each arc."""
    from scipy import sparse

    row = np.concatenate([network.tail, network.head])
    column = np.tile(np.arange(len(network.tail), dtype=np.int32), 2)
    value, inside = np.concatenate([network.draw, -network.gain]), row >= 0
    shape = (len(network.supply_min), len(network.tail))
    return sparse.csr_array((value[inside], (row[inside], column[inside])), shape=shape)


def largest_entries(matrix: Any) -> Array:
    """Of each row of a CSR matrix, or each column of a CSC one; 0 where there is none."""
    largest, filled = np.zeros(len(matrix.indptr) - 1), np.flatnonzero(np.diff(matrix.indptr))
    largest[filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[filled])
    return largest


def arc_ends(row: Array, column: Array, value: Array, num_columns: int) -> dict[str, Any]:
    """The tail, head, draw and gain of columns with two entries at most, which come sorted by column.

    A positive entry is a tail and a negative one a head, unless a column has two of one sign.
    """
    is_head = value < 0
    second = np.flatnonzero(column[1:] == column[:-1]) + 1
    is_head[second] = ~is_head[second - 1]
    alike = second[(value[second] < 0) & ~is_head[second]]
    is_head[alike - 1], is_head[alike] = False, True
    ends, factors = np.full(2 * num_columns, -1, np.int32), np.ones(2 * num_columns)
    place = column + is_head * np.intp(num_columns)
    ends[place], factors[place] = row, np.where(is_head, -value, value)
    (tail, head), (draw, gain) = np.split(ends, 2), np.split(factors, 2)
    return {"tail": tail, "head": head, "draw": draw, "gain": gain}
