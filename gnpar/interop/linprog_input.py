"""Checking the arguments of `linprog`, in every shape that SciPy accepts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gnpar.model.labels import Axis, is_pandas, labels_of, own_names
from gnpar.model.precision import as_bounds
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError


@dataclass(frozen=True)
class Program:
    """A linear program by its nonzeros. The rows of A_ub come first, then those of A_eq."""

    cost: Floats
    lower: Floats
    upper: Floats
    rhs: Floats
    is_equality: Array
    row: Array
    column: Array
    value: Floats
    integer: Array

    def row_label(self, row: int) -> str:
        if self.is_equality[row]:
            return f"A_eq row {row - np.count_nonzero(~self.is_equality)}"
        return f"A_ub row {row}"

    def with_infinities(self) -> "Program":
        lower, upper, rhs = map(as_bounds, (self.lower, self.upper, self.rhs))  # as SciPy does
        return replace(self, lower=lower, upper=upper, rhs=rhs)


def read_program(
    c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, integrality: Any
) -> Program:
    c, b_ub, b_eq = map(_squeezed, (c, b_ub, b_eq))
    labelled = (own_names(c), own_names(A_ub, axis=1), own_names(A_eq, axis=1))
    variables = Axis("variable", next((names for names in labelled if names is not None), None))
    A_ub, b_ub = _by_name("ub", A_ub, b_ub, variables)
    A_eq, b_eq = _by_name("eq", A_eq, b_eq, variables)
    bounds = variables.ordered("bounds", bounds)
    cost = _vector("c", variables.ordered("c", c))
    if not cost.size:
        raise InputError("c: expected one cost for each variable, got none")
    at_most, equal_to = _vector("b_ub", b_ub), _vector("b_eq", b_eq)
    ub_row, ub_column, ub_value = _nonzeros("ub", A_ub, len(at_most), len(cost))
    eq_row, eq_column, eq_value = _nonzeros("eq", A_eq, len(equal_to), len(cost))
    lower, upper = _bounds(bounds.tolist() if is_pandas(bounds, "Series") else bounds, len(cost))
    return Program(
        cost=cost,
        lower=lower,
        upper=upper,
        rhs=np.concatenate([at_most, equal_to]),
        is_equality=np.repeat([False, True], [len(at_most), len(equal_to)]),
        row=np.concatenate([ub_row, eq_row + len(at_most)]),
        column=np.concatenate([ub_column, eq_column]),
        value=np.concatenate([ub_value, eq_value]),
        integer=_integers(variables.ordered("integrality", integrality), len(cost)),
    )


def _integers(integrality: Any, size: int) -> Array:
    kinds = _vector("integrality", 0 if integrality is None else integrality)
    if kinds.any() and len(kinds) not in (1, size):
        raise InputError(f"integrality: has length {len(kinds)}, but c has length {size}")
    for at in np.flatnonzero((kinds != 0) & (kinds != 1))[:1]:
        raise InputError(
            f"integrality: entry {at} is {kinds[at]:g}, not 0 or 1; nothing may be semi-continuous"
        )
    return np.resize(kinds == 1, size)


def _squeezed(values: Any) -> Any:
    """SciPy takes a table of one column or one row for a vector."""
    if is_pandas(values, "DataFrame") and 1 in values.shape:
        return values.iloc[:, 0] if values.shape[1] == 1 else values.iloc[0]
    return values


def _by_name(kind: str, matrix: Any, limits: Any, variables: Axis) -> tuple[Any, Any]:
    """The matrix with its columns in the order of the variables, and the limits in that of its rows."""
    name, rows = f"A_{kind}", None
    if is_pandas(matrix, "DataFrame"):
        rows, matrix = own_names(matrix), variables.ordered(name, matrix.T).T
    elif isinstance(matrix, list | tuple) and any(labels_of(row) is not None for row in matrix):
        matrix = [variables.ordered(f"{name}[{at}]", row) for at, row in enumerate(matrix)]
    return matrix, Axis("row", rows).ordered(f"b_{kind}", limits)


def _floats(name: str, values: Any) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: expected an array of real numbers ({error})") from None


def _vector(name: str, values: Any) -> Floats:
    given = _floats(name, [] if values is None else values)
    vector = np.atleast_1d(given.squeeze())
    if vector.ndim > 1:
        raise InputError(f"{name}: expected one dimension, got shape {given.shape}")
    if (bad := np.flatnonzero(~np.isfinite(vector))).size:
        raise InputError(f"{name}: entry {bad[0]} is {vector[bad[0]]}; it must be a finite number")
    return vector


def _nonzeros(kind: str, matrix: Any, rows: int, columns: int) -> tuple[Array, Array, Floats]:
    name = f"A_{kind}"
    if matrix is None:
        if rows:
            raise InputError(f"{name}: missing, though b_{kind} is given")
        matrix = np.empty((0, columns))
    is_sparse = hasattr(matrix, "tocoo")
    if not is_sparse:
        matrix = _floats(name, matrix)
    if matrix.shape != (rows, columns):
        raise InputError(
            f"{name}: has shape {matrix.shape}, but b_{kind} has length {rows} and c has length {columns}"
        )
    if is_sparse:
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        stored = entries.data != 0
        row, column, value = entries.row[stored], entries.col[stored], _floats(name, entries.data[stored])
    else:
        row, column = np.nonzero(matrix)
        value = matrix[row, column]
    if (bad := np.flatnonzero(~np.isfinite(value))).size:
        at = bad[0]
        raise InputError(f"{name}: row {row[at]}, column {column[at]} is {value[at]}; it must be finite")
    return row.astype(np.intp), column.astype(np.intp), value


def _bounds(bounds: Any, size: int) -> tuple[Floats, Floats]:
    pairs = _floats("bounds", [] if bounds is None else bounds)  # a None inside becomes NaN: no bound
    if not pairs.size:
        pairs = np.array([0.0, math.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = np.broadcast_to(pairs.reshape(2), (size, 2))
    if pairs.shape != (size, 2):
        raise InputError(f"bounds: expected one (min, max) pair, or {size} of them, got shape {pairs.shape}")
    lower, upper = pairs.T
    return np.where(np.isnan(lower), -math.inf, lower), np.where(np.isnan(upper), math.inf, upper)
