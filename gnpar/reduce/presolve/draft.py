"""A program while it is being reduced: a sparse matrix in linked lists, and the record of what was done.

Rows and columns keep their numbers. An entry that has gone has the value 0, and is unlinked when next met.
Threads that only read may do so at once, as any link that they write skips only such entries.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.reduce.constants import CANCELLATION, FORGIVEN
from gnpar.system.arrays import Array
from gnpar.system.jit import signed, step

NONE = -1

LINE = np.dtype(
    [
        ("lower", "f8"),
        ("upper", "f8"),
        ("moved", "f8"),  # the size of the terms that went into the bounds, which limits their precision
        ("count", "i4"),  # of entries, or NONE once the row or column has gone
        ("first", "i4"),
    ]
)
ENTRY = np.dtype(
    [("row", "i4"), ("column", "i4"), ("next_in_row", "i4"), ("next_in_column", "i4"), ("value", "f8")]
)

# The kinds of step, whose terms are in `Draft.terms`.
BOUND = 0  # `row` was `factor` times the column `other`, and became its bounds
TWIN = 1  # the same, with the row `other`
FIX = 2  # the column `other` has the value `factor`; the terms are its cost and its entries
FORCE = 3  # `row` can be met in one way only; the terms are its entries
SOLVE = 4  # `row` was solved for the column `other`; the terms are its numbers, its entries, and the row's

SETS_LOWER, SETS_UPPER = 1, 2
STEP = np.dtype(
    [
        ("kind", "u1"),
        ("sides", "u1"),  # which bounds a limit set, or the state that a column or row was left in
        ("row", "i4"),
        ("other", "i4"),
        ("end", "i4"),  # of its terms
        ("factor", "f8"),
    ],
    align=True,
)
TERM = np.dtype([("at", "i8"), ("value", "f8")])
TOTALS = np.dtype(
    [
        ("entries", "i8"),
        ("steps", "i8"),
        ("terms", "i8"),
        ("changes", "i8"),
        ("conflicts", "i8"),
        ("offset", "f8"),
    ]
)


class Draft(NamedTuple):
    rows: Array
    columns: Array
    cost: Array
    square: Array  # a column with a quadratic cost is never substituted, so the costs stay separable
    entries: Array
    row_is_stale: Array  # it has changed since the rules last looked at it
    column_is_stale: Array
    steps: Array
    terms: Array
    totals: Array


@step
def in_row(draft: Draft, row: int, after: int) -> int:
    """The row's next entry after that one, or its first after NONE; NONE at the end."""
    entry = signed(draft.rows[row].first if after == NONE else draft.entries[after].next_in_row)
    while entry != NONE and draft.entries[entry].value == 0.0:
        entry = signed(draft.entries[entry].next_in_row)
        if after == NONE:
            draft.rows[row].first = entry
        else:
            draft.entries[after].next_in_row = entry
    return entry


@step
def in_column(draft: Draft, column: int, after: int) -> int:
    entry = signed(draft.columns[column].first if after == NONE else draft.entries[after].next_in_column)
    while entry != NONE and draft.entries[entry].value == 0.0:
        entry = signed(draft.entries[entry].next_in_column)
        if after == NONE:
            draft.columns[column].first = entry
        else:
            draft.entries[after].next_in_column = entry
    return entry


@step
def link(draft: Draft, row: int, column: int, value: float) -> None:
    totals, across, down = draft.totals[0], draft.rows[row], draft.columns[column]
    entry = draft.entries[totals.entries]
    entry.row, entry.column, entry.value = row, column, value
    entry.next_in_row, entry.next_in_column = across.first, down.first
    across.first = down.first = totals.entries
    across.count, down.count, totals.entries = across.count + 1, down.count + 1, totals.entries + 1


@step
def unlink(draft: Draft, entry: Any) -> None:
    entry.value = 0.0
    draft.rows[entry.row].count -= 1
    draft.columns[entry.column].count -= 1
    draft.row_is_stale[entry.row] = draft.column_is_stale[entry.column] = True


@step
def drop_row(draft: Draft, row: int) -> None:
    entry = NONE
    for _ in range(draft.rows[row].count):
        entry = in_row(draft, row, entry)
        unlink(draft, draft.entries[entry])
    draft.rows[row].count = NONE
    draft.totals[0].changes += 1


@step
def add_term(draft: Draft, at: int, value: float) -> None:
    totals = draft.totals[0]
    draft.terms[totals.terms].at, draft.terms[totals.terms].value = at, value
    totals.terms += 1


@step
def record(draft: Draft, kind: int, sides: int, row: int, other: int, factor: float) -> None:
    """Put a step on the stack, with the terms that were added since the last."""
    totals = draft.totals[0]
    done = draft.steps[totals.steps]
    done.kind, done.sides, done.row, done.other = kind, sides, row, other
    done.factor, done.end = factor, totals.terms
    totals.steps, totals.changes = totals.steps + 1, totals.changes + 1


@step
def cancelled(one: float, other: float) -> float:
    """Their sum, or 0 if that is only rounding."""
    return 0.0 if abs(one + other) <= CANCELLATION * abs(one) < math.inf else one + other


@step
def shift(row: Any, term: float) -> None:
    """Take a constant term out of a row."""
    row.lower, row.upper, row.moved = row.lower - term, row.upper - term, row.moved + abs(term)


@step
def tolerance(size: float, weight: float) -> float:
    """How far limits made of terms of this size may cross by rounding. A row feels it `weight` times."""
    return FORGIVEN * min(size, 1.0 / max(1.0, weight)) + CANCELLATION * size
