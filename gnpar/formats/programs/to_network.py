"""The network of a linear program: rows are nodes, and columns are arcs."""

import dataclasses

import numpy as np

from gnpar.formats.programs.program import LinearProgram, distinct
from gnpar.model.matrices import arc_ends
from gnpar.model.network import Network
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError, StructureError

_ROUNDING = 1e-12


def to_network(program: LinearProgram, place: str) -> Network:
    """`place` starts each message. The program is left as it is."""
    bounds = {side: getattr(program, side).copy() for side in ("lower", "upper", "row_lower", "row_upper")}
    try:
        return _network(dataclasses.replace(program, **bounds))
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _network(program: LinearProgram) -> Network:
    # Rows go only where a column needs the room, so that every other row keeps its potential.
    for simplify in (_drop_free_rows, _make_bounds_of_single_rows, _merge_equal_rows, _refuse_crowded):
        if (crowded := _crowded(program)).any():
            simplify(program, crowded)
    _keep_contradictions(program)
    return Network(
        **arc_ends(program.row, program.column, program.value, len(program.cost)),
        cost=program.cost,
        lower=program.lower,
        upper=program.upper,
        supply_min=program.row_lower,
        supply_max=program.row_upper,
        maximize=program.maximize,
        offset=program.offset,
        node_names=program.row_names,
        arc_names=program.column_names,
        quadratic_cost=program.quadratic_cost,
        integer=program.is_integer,
    )


def _crowded(program: LinearProgram) -> Array:
    """For each nonzero, whether its column has more than two."""
    return (np.bincount(program.column) > 2)[program.column]


def _drop_rows(program: LinearProgram, rows: Array) -> None:
    if not len(rows):
        return
    kept = np.ones(len(program.row_lower), bool)
    kept[rows] = False
    entries = kept[program.row]
    program.row = (np.cumsum(kept) - 1)[program.row[entries]]
    program.column, program.value = program.column[entries], program.value[entries]
    program.row_lower, program.row_upper = program.row_lower[kept], program.row_upper[kept]
    program.row_names = program.row_names[kept]


def _drop_free_rows(program: LinearProgram, crowded: Array) -> None:
    free = np.isinf(program.row_lower) & np.isinf(program.row_upper)
    _drop_rows(program, program.row[free[program.row] & crowded])


def _make_bounds_of_single_rows(program: LinearProgram, crowded: Array) -> None:
    single = (np.bincount(program.row)[program.row] == 1) & crowded
    rows, columns = program.row[single], program.column[single]
    limits = np.stack([program.row_lower[rows], program.row_upper[rows]]) / program.value[single]
    np.maximum.at(program.lower, columns, limits.min(axis=0))
    np.minimum.at(program.upper, columns, limits.max(axis=0))
    _drop_rows(program, rows)


def _merge_equal_rows(program: LinearProgram, crowded: Array) -> None:
    """LP writers, Pyomo's among them, split a row with two bounds into two rows."""
    order = np.argsort(program.row, kind="stable")
    starts = np.searchsorted(program.row[order], np.arange(len(program.row_lower) + 1))
    first: dict[tuple[bytes, bytes], int] = {}
    merged = []
    for row in np.unique(program.row[crowded]).tolist():
        entries = order[starts[row] : starts[row + 1]]
        sign = np.sign(program.value[entries[0]])
        twin = first.setdefault(
            (program.column[entries].tobytes(), (sign * program.value[entries]).tobytes()), row
        )
        if twin != row:
            low, high = program.row_lower[row], program.row_upper[row]
            if sign != np.sign(program.value[order[starts[twin]]]):
                low, high = -high, -low
            program.row_lower[twin] = max(program.row_lower[twin], low)
            program.row_upper[twin] = min(program.row_upper[twin], high)
            merged.append(row)
    _drop_rows(program, np.array(merged, np.intp))


def _refuse_crowded(program: LinearProgram, crowded: Array) -> None:
    columns = np.unique(program.column[crowded])
    rows = program.row_names[program.row[program.column == columns[0]]]
    listed = ", ".join(rows[:5]) + (", ..." if len(rows) > 5 else "")
    others = f" ({len(columns) - 1:,} more columns have too many)" if len(columns) > 1 else ""
    raise StructureError(
        f"column {program.column_names[columns[0]]} has {len(rows)} nonzeros, in rows {listed}; "
        f"a generalized network has at most two in a column{others}"
    )


def _keep_contradictions(program: LinearProgram) -> None:
    """Crossed bounds make a model infeasible, not malformed. Each becomes a node that is short by the gap."""
    gaps = {}
    sides = (
        (program.lower, program.upper, program.column_names),
        (program.row_lower, program.row_upper, program.row_names),
    )
    for low, high, labels in sides:
        for index in np.flatnonzero(low > high):
            if low[index] - high[index] > _ROUNDING * abs(low[index]):
                gaps[f"bounds of {labels[index]}"] = high[index] - low[index]
            high[index] = low[index]
    if not gaps:
        return
    program.row_names = np.array(list(distinct([*program.row_names, *gaps])), object)
    program.row_lower = np.append(program.row_lower, list(gaps.values()))
    program.row_upper = np.append(program.row_upper, list(gaps.values()))
