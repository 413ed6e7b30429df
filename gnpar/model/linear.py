"""A linear program as the stages of a solve pass it on: a minimisation, with no names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array, Floats, read_only

_BOUNDS = ("row_lower", "row_upper", "lower", "upper")


@dataclass(frozen=True, kw_only=True, eq=False)
class Linear:
    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float = 0.0  # only the log looks at it
    square: Floats | None = None  # the quadratic costs, if any column has one

    def gradient(self, x: Floats) -> Floats:
        return self.cost if self.square is None else self.cost + 2.0 * self.square * x

    def changed(self, **fields: Any) -> "Linear":
        return replace(self, **fields)

    def with_bounds(self, change: Callable[[Floats], Floats]) -> "Linear":
        """With `change` applied to each vector of bounds, the rows' and the columns'."""
        return self.changed(**{name: change(getattr(self, name)) for name in _BOUNDS})

    def only_rows(self, rows: Array) -> "Linear":
        return self.changed(
            matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows]
        )

    def with_slacks(self) -> tuple["Linear", Array]:
        """With equalities only, and the rows that got a slack. Each is a last column: minus the activity."""
        from scipy import sparse

        rows = np.flatnonzero(self.row_lower < self.row_upper)
        level = np.where(self.row_lower < self.row_upper, 0.0, self.row_lower)
        matrix = sparse.hstack([self.matrix, unit_columns(len(level), rows, 1.0)], format="csr")
        lower = np.append(self.lower, -self.row_upper[rows])
        upper = np.append(self.upper, -self.row_lower[rows])
        cost = np.append(self.cost, np.zeros(len(rows)))
        square = None if self.square is None else np.append(self.square, np.zeros(len(rows)))
        return self.changed(
            square=square,
            cost=cost,
            matrix=matrix,
            row_lower=level,
            row_upper=level,
            lower=lower,
            upper=upper,
        ), rows


def network_as_linear(network: Columns) -> Linear:
    from scipy import sparse

    count, ends = len(network.supply_min), np.append(network.tail, network.head)
    at = np.flatnonzero(ends >= 0)
    entries = np.append(network.draw, -network.gain)[at], (ends[at], at % len(network.tail))
    matrix = sparse.csr_array(entries, shape=(count, len(network.tail)))
    matrix.eliminate_zeros()
    return Linear(
        cost=network.sense * network.cost,
        matrix=matrix,
        row_lower=network.supply_min,
        row_upper=network.supply_max,
        lower=network.lower,
        upper=network.upper,
    )


def numbers_of(program: Any, sense: float = 1.0) -> Columns:
    """A program's vectors under a network's names, as a minimisation whose arcs have yet to get ends."""
    no_ends, no_numbers = read_only(np.zeros(0, np.int32)), read_only(np.zeros(0))
    return Columns(
        tail=no_ends,
        head=no_ends,
        gain=no_numbers,
        draw=no_numbers,
        cost=for_kernels(program.cost),
        lower=for_kernels(program.lower),
        upper=for_kernels(program.upper),
        supply_min=for_kernels(program.row_lower),
        supply_max=for_kernels(program.row_upper),
        sense=sense,
    )


def linear_of(program: Any) -> Linear:
    sense = -1.0 if program.maximize else 1.0
    bounds = {name: getattr(program, name) for name in _BOUNDS}
    square = None if program._quadratic_cost is None else sense * program._quadratic_cost + 0.0
    return Linear(
        square=square,
        cost=sense * program.cost + 0.0,
        matrix=program.matrix,
        offset=sense * program.offset,
        **bounds,
    )


def unit_columns(num_rows: int, rows: Array, value: Floats | float) -> Matrix:
    """A column for each of `rows`, with one entry there."""
    from scipy import sparse

    entries = (
        np.broadcast_to(value, len(rows)),
        rows.astype(np.int32),
        np.arange(len(rows) + 1, dtype=np.int32),
    )
    return sparse.csc_array(entries, shape=(num_rows, len(rows))).tocsr()


class Lines(NamedTuple):
    """A sparse matrix's rows or columns as one argument for kernels. Unsigned indices need no checks."""

    start: Array
    at: Array
    value: Floats


def lines_of(matrix: Any, with_values: bool = True) -> Lines:
    """The rows of a CSR matrix, or the columns of a CSC one."""
    start, at = (
        np.ascontiguousarray(part, np.int32).view(np.uint32) for part in (matrix.indptr, matrix.indices)
    )
    return Lines(read_only(start), read_only(at), for_kernels(matrix.data if with_values else []))


def for_kernels(values: Any) -> Floats:
    """A read-only view, as a kernel is compiled anew for each kind of array."""
    return read_only(np.ascontiguousarray(values, np.float64).view())
