"""A network or a program with rows, columns or entries added or taken away. Their constructors check them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gnpar.kept.answers import made
from gnpar.model.fields import as_names, as_numbers
from gnpar.model.labels import Axis, labels_of, own_names, with_more_names
from gnpar.model.linear import Lines, lines_of
from gnpar.model.matrices import Matrix, as_matrix, matrix_by_name, of_parts, with_rows_below
from gnpar.model.network import ARC_FIELDS, Network
from gnpar.model.program import Program
from gnpar.system.arrays import Array, Floats, read_only
from gnpar.system.errors import InputError
from gnpar.system.jit import kernel

_BY_COLUMN = ("cost", "lower", "upper")


def as_program(model: Network | Program) -> Program:
    return model.to_program() if isinstance(model, Network) else model


def _joined_names(old: Sequence[Any] | None, count: int, new: Any, added: int, item: str) -> Any:
    new = as_names("names", [new] if isinstance(new, str) else new, unique=False)
    if new is not None and len(new) != added:
        raise InputError(f"names: has length {len(new):,}, for {added:,} {item}s")
    return with_more_names(item, old, count, new, added)


def _with_extras(model: Network | Program, added: int, extras: dict[str, Any], names: Any) -> dict[str, Any]:
    given = {field: values for field, values in extras.items() if values is not None}
    return {
        field: np.append(getattr(model, field), _vector(field, given.get(field, 0), added, names))
        for field in {*model._extras(), *given}
    }


def _vector(field: str, values: Any, count: int, names: Any) -> Floats:
    array = as_numbers(field, Axis("column", names).ordered(field, values), "column")
    if array.ndim and len(array) != count:
        raise InputError(f"{field}: has length {len(array):,}, for {count:,} that are added")
    return np.broadcast_to(array, count).astype(np.float64)


def _are_plain(lower: Any, upper: Any, cost: Any = 0.0) -> bool:
    """Single numbers that no constructor would object to."""
    are_floats = isinstance(lower, float) and isinstance(upper, float) and isinstance(cost, float)
    return are_floats and lower <= upper and lower < math.inf and upper > -math.inf and math.isfinite(cost)


def _grown(program: Program, matrix: Matrix, count: int, numbers: dict[str, float]) -> Program:
    """The program with more rows or columns. The constructor's checks take longer than a small solve."""
    fields = {
        field: read_only(np.concatenate([getattr(program, field), [number] * count]))
        for field, number in numbers.items()
    }
    return made(Program, {**vars(program), **fields, "matrix": matrix})


def with_rows(program: Program, matrix: Any, lower: Any, upper: Any, names: Any) -> Program:
    if names is None is program.row_names and type(matrix) is np.ndarray and _are_plain(lower, upper):
        added = as_matrix("rows", matrix, one_row=True)
        if added.shape[1] == program.num_columns:
            bounds = {"row_lower": lower, "row_upper": upper}
            return _grown(program, with_rows_below(program.matrix, added), added.shape[0], bounds)
    names = [names] if isinstance(names, str) else names
    return program.with_rows(matrix, lower=lower, upper=upper, names=names)


@kernel
def _widen(rows: Lines, columns: Lines, width: int, wider: Lines, filled: Any) -> None:
    """Fill `wider` with the rows, which are so wide, and the columns after them. `filled` is zeros."""
    for row in columns.at:
        filled[row] += 1
    wider.start[0] = 0
    for row in range(len(filled)):
        place = wider.start[row]
        for entry in range(rows.start[row], rows.start[row + 1]):
            wider.at[place], wider.value[place] = rows.at[entry], rows.value[entry]
            place += 1
        wider.start[row + 1], filled[row] = place + filled[row], place
    for column in range(len(columns.start) - 1):
        for entry in range(columns.start[column], columns.start[column + 1]):
            place = filled[columns.at[entry]]
            wider.at[place], wider.value[place] = width + column, columns.value[entry]
            filled[columns.at[entry]] += 1


def _with_columns_beside(matrix: Matrix, columns: Matrix) -> Matrix:
    (height, width), count = matrix.shape, len(matrix.data) + len(columns.data)
    wider = Lines(np.empty(height + 1, np.int32), np.empty(count, np.int32), np.empty(count))
    _widen(lines_of(matrix), lines_of(columns), width, wider, np.zeros(height, np.int32))
    return of_parts(wider.value, wider.at, wider.start, (height, width + columns.shape[0]))


def with_columns(
    program: Program, matrix: Any, vectors: dict[str, Any], names: Any, extras: dict[str, Any]
) -> tuple[Program, Matrix]:
    """The program with more columns, and those columns as rows.

    One column may be a vector. Columns that are labelled by the rows' names may leave out their zeros.
    """
    if names is None and program.column_names is not None:
        names = own_names(matrix, axis=1)
    names = as_names("names", [names] if isinstance(names, str) else names, unique=False)
    is_labelled = isinstance(matrix, list | tuple) and any(labels_of(each) is not None for each in matrix)
    if not (is_labelled or isinstance(matrix, dict)):
        matrix = matrix.T if hasattr(matrix, "T") else _turned(matrix)
    added = matrix_by_name("matrix", matrix, Axis("column", names), Axis("row", program.row_names), True)
    count, height = added.shape
    if height != program.num_rows:
        raise InputError(f"matrix: has {height:,} rows, but the model has {program.num_rows:,}")
    joined, has_extras = (
        _with_columns_beside(program.matrix, added),
        any(v is not None for v in extras.values()),
    )
    if (
        names is None is program.column_names
        and _are_plain(**vectors)
        and not (has_extras or program._extras())
    ):
        return _grown(program, joined, count, vectors), added
    wider = program.replace(
        matrix=joined,
        column_names=_joined_names(program.column_names, program.num_columns, names, count, "column"),
        **{
            field: np.append(getattr(program, field), _vector(field, values, count, names))
            for field, values in vectors.items()
        },
        **_with_extras(program, count, extras, names),
    )
    return wider, added


def _turned(rows: Any) -> Any:
    try:
        return np.asarray(rows).T
    except ValueError:
        raise InputError("matrix: expected rows of real numbers, all of one length") from None


def with_arcs(
    model: Network | Program, fields: dict[str, Any], names: Any, extras: dict[str, Any]
) -> tuple[Network | Program, Matrix | None]:
    """The model with more arcs, whose ends are indices; and, for a program, their columns as rows."""
    count = model.num_nodes if isinstance(model, Network) else model.num_rows
    arcs = Network(**fields, supply=np.zeros(count), arc_names=names)
    if isinstance(model, Program):
        vectors = {field: getattr(arcs, field) for field in _BY_COLUMN}
        return with_columns(model, arcs.to_program().matrix, vectors, arcs.arc_names, extras)
    larger = model.replace(
        arc_names=_joined_names(model.arc_names, model.num_arcs, arcs.arc_names, arcs.num_arcs, "arc"),
        **{field: np.append(getattr(model, field), getattr(arcs, field)) for field in ARC_FIELDS},
        **_with_extras(model, arcs.num_arcs, extras, names),
    )
    return larger, None


def _only(names: Sequence[Any] | None, kept: Array) -> Any:
    return None if names is None else [names[place] for place in kept.tolist()]


def with_only_columns(model: Network | Program, kept: Array) -> Network | Program:
    extras = {field: values[kept] for field, values in model._extras().items()}
    if isinstance(model, Network):
        by_arc = {field: getattr(model, field)[kept] for field in ARC_FIELDS}
        return model.replace(arc_names=_only(model.arc_names, kept), **by_arc, **extras)
    by_column = {field: getattr(model, field)[kept] for field in _BY_COLUMN}
    return model.replace(
        matrix=model.matrix[:, kept], column_names=_only(model.column_names, kept), **by_column, **extras
    )


def with_only_rows(program: Program, kept: Array) -> Program:
    bounds = {field: getattr(program, field)[kept] for field in ("row_lower", "row_upper")}
    return program.replace(matrix=program.matrix[kept], row_names=_only(program.row_names, kept), **bounds)


def with_entries(program: Program, rows: Array, columns: Array, values: Floats) -> Program:
    """The program with these entries set. Of two values for one place, the later holds."""
    from scipy import sparse

    old = program.matrix.tocoo()
    places = np.append(old.row, rows).astype(np.int64) * program.num_columns + np.append(old.col, columns)
    places, last = np.unique(places[::-1], return_index=True)
    entries = np.append(old.data, values)[::-1][last], np.divmod(places, max(1, program.num_columns))
    return program.replace(matrix=sparse.csr_array(entries, shape=program.matrix.shape))
