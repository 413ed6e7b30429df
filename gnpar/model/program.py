"""An immutable linear program, of any shape."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gnpar.model.beyond_linear import EXTRA_FIELDS, BeyondLinear
from gnpar.model.fields import as_numbers, frozen
from gnpar.model.labels import Axis, is_pandas, own_names, with_more_names
from gnpar.model.matrices import Matrix, freeze, matrix_by_name, names_of_columns, with_rows_below
from gnpar.model.network import _check_finite, _check_range
from gnpar.model.precision import uncrossed
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError

if TYPE_CHECKING:
    from gnpar.reduce.structure import Structure

_Vector = ArrayLike | Mapping[Any, float]
_VECTORS = ("cost", "lower", "upper", "row_lower", "row_upper")
_FIELDS = (*_VECTORS, "matrix", "maximize", "offset", "row_names", "column_names")


class Program(BeyondLinear):
    """A linear program.

        minimise   cost . x + quadratic_cost . x**2 + offset
        such that  row_lower <= matrix @ x <= row_upper
                   lower <= x <= upper

    `matrix` is dense, or any SciPy sparse matrix. Scalars broadcast. A dict, Series or DataFrame that is
    labelled by `row_names` or `column_names` goes by name; by default those are the labels of `matrix`.
    `integer` marks the columns that must be whole numbers.
    """

    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    maximize: bool
    offset: float
    row_names: Sequence[Any] | None
    column_names: Sequence[Any] | None

    def __init__(
        self,
        *,
        cost: _Vector,
        matrix: Any,
        row_lower: _Vector = -math.inf,
        row_upper: _Vector = math.inf,
        lower: _Vector = 0.0,
        upper: _Vector = math.inf,
        maximize: bool = False,
        offset: float = 0.0,
        row_names: Iterable[Hashable] | None = None,
        column_names: Iterable[Hashable] | None = None,
        quadratic_cost: _Vector | None = None,
        integer: _Vector | None = None,
    ) -> None:
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize: expected True or False, got {maximize!r}")
        if not isinstance(offset, Real) or not abs(offset) <= sys.float_info.max:
            raise InputError(f"offset: expected a finite number, got {offset!r}")
        fields = vars(self)
        rows = _row_axis("row_names", row_names, matrix)
        columns = Axis(
            "column", names_of_columns(matrix) if column_names is None else column_names, "column_names"
        )
        fields.update(
            matrix=matrix_by_name("matrix", matrix, rows, columns),
            maximize=bool(maximize),
            offset=float(offset),
        )
        fields["row_names"] = _names("row_names", rows, self.num_rows)
        fields["column_names"] = _names("column_names", columns, self.num_columns)
        for field, values in zip(_VECTORS, (cost, lower, upper, row_lower, row_upper), strict=True):
            axis, count = (rows, self.num_rows) if field.startswith("row") else (columns, self.num_columns)
            fields[field] = _vector(field, values, axis, count)
        _check_finite("cost", self.cost, self._column_label)
        ranges = (("lower", "upper", self._column_label), ("row_lower", "row_upper", self._row_label))
        for low, high, label in ranges:
            fields[low], fields[high] = uncrossed(fields[low], fields[high])
            _check_range(low, fields[low], high, fields[high], label)
        self._set_extras(quadratic_cost, integer, columns, self._column_label)

    @property
    def num_rows(self) -> int:
        return self.matrix.shape[0]

    @property
    def num_columns(self) -> int:
        return self.matrix.shape[1]

    def replace(self, **changes: Any) -> Program:
        """A program like this one, with the given constructor arguments changed."""
        for field in changes.keys() - set(known := (*_FIELDS, *EXTRA_FIELDS)):
            raise InputError(f"{field}: not a field of a program; the fields are {', '.join(known)}")
        return Program(**{field: getattr(self, field) for field in _FIELDS} | self._extras() | changes)

    def with_rows(
        self,
        rows: Any,
        *,
        lower: _Vector = -math.inf,
        upper: _Vector = math.inf,
        names: Iterable[Hashable] | None = None,
    ) -> Program:
        """This program with `lower <= rows @ x <= upper` added below its rows. One row may be a vector.

        Rows that are labelled by `column_names` may leave out their zeros.
        """
        axis = _row_axis("names", names, rows)
        added = matrix_by_name("rows", rows, axis, Axis("column", self.column_names), is_added=True)
        count, width = added.shape
        if width != self.num_columns:
            raise InputError(f"rows: has {width:,} columns, but the program has {self.num_columns:,}")
        row_names = with_more_names("row", self.row_names, self.num_rows, _names("names", axis, count), count)
        return self.replace(
            matrix=with_rows_below(self.matrix, added),
            row_lower=np.append(self.row_lower, _vector("lower", lower, axis, count)),
            row_upper=np.append(self.row_upper, _vector("upper", upper, axis, count)),
            row_names=row_names,
        )

    def structure(self) -> Structure:
        """The network in this program and what lies beside it. Print it."""
        from gnpar.reduce.structure import find_structure

        return find_structure(self)

    def _row_name(self, row: int) -> str:
        return f"row {row}" if self.row_names is None else str(self.row_names[row])

    def _column_name(self, column: int) -> str:
        return f"column {column}" if self.column_names is None else str(self.column_names[column])

    def _row_label(self, row: int) -> str:
        return f"row {row}" + ("" if self.row_names is None else f" ({self.row_names[row]})")

    def _column_label(self, column: int) -> str:
        return f"column {column}" + ("" if self.column_names is None else f" ({self.column_names[column]})")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Program is immutable: use program.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Program is immutable")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._freeze_extras()
        freeze(self.matrix)  # pickling forgets the flags
        for field in _VECTORS:
            state[field].flags.writeable = False

    def __repr__(self) -> str:
        sense = "maximize" if self.maximize else "minimize"
        return f"<Program: {self.num_rows:,} rows, {self.num_columns:,} columns, {sense}>"


def _check_length(field: str, length: int, count: int, item: str) -> None:
    if length != count:
        raise InputError(f"{field}: has length {length:,}, but the matrix has {count:,} {item}s")


def _row_axis(field: str, names: Iterable[Hashable] | None, matrix: Any) -> Axis:
    return Axis(
        "row", own_names(matrix) if names is None and is_pandas(matrix, "DataFrame") else names, field
    )


def _vector(field: str, values: Any, axis: Axis, count: int) -> Floats:
    array = as_numbers(field, axis.ordered(field, values), axis.item)
    if array.ndim:
        _check_length(field, len(array), count, axis.item)
    return frozen(array, count, np.float64)


def _names(field: str, axis: Axis, count: int) -> Sequence[Any] | None:
    if axis.names is not None:
        _check_length(field, len(axis.names), count, axis.item)
    return axis.names
