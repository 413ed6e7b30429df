"""The rules that reduce a draft. `postsolve.py` undoes each kind of step that they record.

A pass that `only_looks` records no step, so threads can share it. It leaves stale the rows or columns that a
rule suits, and one thread then reduces those in order.
"""

import math
from typing import Any

from gnpar.core.states import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, ROW_AT_LOWER, ROW_AT_UPPER
from gnpar.model.linear import Lines
from gnpar.reduce.constants import LEAST_PIVOT, LONGEST_SEARCH, MOST_FILL, SHORT_ROW, VAST_BOUND
from gnpar.reduce.presolve.draft import (
    BOUND,
    FIX,
    FORCE,
    NONE,
    SETS_LOWER,
    SETS_UPPER,
    SOLVE,
    Draft,
    add_term,
    cancelled,
    drop_row,
    in_column,
    in_row,
    link,
    record,
    shift,
    tolerance,
    unlink,
)
from gnpar.system.jit import kernel, signed, step


@step
def absorb(draft: Draft, kind: int, row: int, target: Any, other: int, factor: float) -> None:
    """A row that is `factor` times a column, or another row, becomes that one's bounds."""
    limits = draft.rows[row]
    one, another = limits.lower / factor, limits.upper / factor
    low, high = min(one, another), max(one, another)
    sides = SETS_LOWER * (low > target.lower) + SETS_UPPER * (high < target.upper)
    if not sides:
        return
    target.moved = max(target.moved, limits.moved / abs(factor))
    gap = max(low - target.upper, target.lower - high)
    if (
        gap > 0.0
        and not gap <= tolerance(target.moved + abs(min(max(0.0, low), high)), abs(factor)) < math.inf
    ):
        draft.totals[0].conflicts += 1
    lower, upper = target.lower, target.upper
    target.lower, target.upper = min(max(lower, low), upper), max(min(upper, high), lower)
    record(draft, kind, sides, row, other, factor)


@kernel
def load(draft: Draft, rows: Lines, row_lower: Any, row_upper: Any, first: int, end: int) -> None:
    """Rows with one entry or no bounds never enter the lists."""
    for row in range(first, end):
        line, start, stop = draft.rows[row], rows.start[row], rows.start[row + 1]
        line.lower, line.upper, line.moved = row_lower[row], row_upper[row], 0.0
        line.count, line.first = NONE, NONE
        if stop - start == 1:
            column = signed(rows.at[start])
            absorb(draft, BOUND, row, draft.columns[column], column, rows.value[start])
        elif line.lower > -math.inf or line.upper < math.inf:
            line.count = 0
            for entry in range(start, stop):
                link(draft, row, signed(rows.at[entry]), rows.value[entry])


@step
def _fix(draft: Draft, column: int, level: float, state: int) -> None:
    """With BASIC for the state, the bounds are equal, and the reduced cost will choose between them."""
    add_term(draft, NONE, draft.cost[column] + 2.0 * draft.square[column] * level)
    at = NONE
    for _ in range(draft.columns[column].count):
        at = in_column(draft, column, at)
        entry = draft.entries[at]
        add_term(draft, entry.row, entry.value)
        shift(draft.rows[entry.row], entry.value * level)
        unlink(draft, entry)
    draft.columns[column].count = NONE
    draft.totals[0].offset += (draft.cost[column] + draft.square[column] * level) * level
    record(draft, FIX, state, NONE, column, level)


@kernel
def remove_fixed_columns(draft: Draft, first: int, end: int) -> int:
    """Returns the most entries that a column has left."""
    longest = 0
    for column in range(first, end):
        line = draft.columns[column]
        if line.count != NONE and line.lower == line.upper:
            _fix(draft, column, line.lower, BASIC)
        longest = max(longest, line.count)
    return longest


@step
def _activity(draft: Draft, row: int, without: int) -> tuple[float, float, float, float]:
    """The least and the most that a row's terms but one can sum to, their size, and its largest entry."""
    least = most = size = largest = 0.0
    at = NONE
    for _ in range(draft.rows[row].count):
        at = in_row(draft, row, at)
        entry = draft.entries[at]
        largest = max(largest, abs(entry.value))
        if entry.column != without:
            line = draft.columns[entry.column]
            one, other = entry.value * line.lower, entry.value * line.upper
            least, most = least + min(one, other), most + max(one, other)
            size += max(
                abs(one) if abs(one) < math.inf else 0.0, abs(other) if abs(other) < math.inf else 0.0
            )
    return least, most, size, largest


@step
def _force(draft: Draft, row: int, sign: float) -> None:
    """Only the least activity meets the row, or with a negative sign the most."""
    first, at = draft.totals[0].terms, NONE
    for _ in range(draft.rows[row].count):
        at = in_row(draft, row, at)
        add_term(draft, draft.entries[at].column, draft.entries[at].value)
    record(draft, FORCE, 0, row, NONE, sign)
    drop_row(draft, row)
    for term in range(first, draft.totals[0].terms):
        column, is_low = draft.terms[term].at, sign * draft.terms[term].value > 0.0
        line = draft.columns[column]
        _fix(draft, column, line.lower if is_low else line.upper, AT_LOWER if is_low else AT_UPPER)


@step
def _remove_singleton(draft: Draft, row: int) -> None:
    entry = draft.entries[in_row(draft, row, NONE)]
    column, at = signed(entry.column), NONE
    absorb(draft, BOUND, row, draft.columns[column], column, entry.value)
    for _ in range(min(draft.columns[column].count, LONGEST_SEARCH)):
        at = in_column(draft, column, at)
        draft.row_is_stale[draft.entries[at].row] = True
    drop_row(draft, row)


@kernel
def reduce_rows(draft: Draft, only_looks: bool, first: int, end: int) -> None:
    """Singleton, redundant and forcing rows."""
    for row in range(first, end):
        line = draft.rows[row]
        if line.count == NONE or not draft.row_is_stale[row] or (only_looks and line.count == 1):
            continue
        draft.row_is_stale[row] = False
        if line.count == 1:
            _remove_singleton(draft, row)
            continue
        least, most, size, _ = _activity(draft, row, NONE)
        is_redundant = line.count == 0 or (line.lower <= least and most <= line.upper)
        if not (is_redundant or least >= line.upper or most <= line.lower):
            if line.lower <= least:
                line.lower = -math.inf
            elif most <= line.upper:
                line.upper = math.inf
        elif only_looks:
            draft.row_is_stale[row] = True
        elif max(least - line.upper, line.lower - most) > tolerance(size + line.moved, 1.0):
            draft.totals[0].conflicts += 1
        elif is_redundant:
            drop_row(draft, row)
        else:
            _force(draft, row, 1.0 if least >= line.upper else -1.0)


@step
def _add(draft: Draft, row: int, column: int, value: float) -> None:
    """Add to an entry, which is sought along the shorter of its two lists."""
    is_across, at = draft.rows[row].count < draft.columns[column].count, NONE
    for _ in range(min(draft.rows[row].count, draft.columns[column].count)):
        at = in_row(draft, row, at) if is_across else in_column(draft, column, at)
        entry = draft.entries[at]
        if entry.row == row and entry.column == column:
            entry.value = cancelled(entry.value, value)
            if entry.value == 0.0:
                unlink(draft, entry)
            return
    link(draft, row, column, value)


@step
def _solve_for(draft: Draft, row: int, column: int, pivot: float, level: float) -> None:
    """Substitute a column, by a row whose activity is `level`. The row stays, to keep it in its bounds."""
    line, bounds, cost, totals = draft.rows[row], draft.columns[column], draft.cost[column], draft.totals[0]
    for number in (bounds.lower, bounds.upper, level, cost):
        add_term(draft, NONE, number)
    first, at = totals.terms, NONE
    for _ in range(draft.columns[column].count):
        at = in_column(draft, column, at)
        entry = draft.entries[at]
        if entry.row != row:
            add_term(draft, entry.row, entry.value)
            shift(draft.rows[entry.row], entry.value * (level / pivot))
        unlink(draft, entry)
    end, at = totals.terms, NONE
    add_term(draft, NONE, 0.0)
    for _ in range(draft.rows[row].count):
        at = in_row(draft, row, at)
        partner, value = signed(draft.entries[at].column), draft.entries[at].value
        add_term(draft, partner, value)
        draft.cost[partner] = cancelled(draft.cost[partner], -cost * (value / pivot))
        draft.column_is_stale[partner] = True
        for term in range(first, end):
            _add(draft, draft.terms[term].at, partner, -draft.terms[term].value * (value / pivot))
    state = BASIC if line.lower == line.upper else ROW_AT_LOWER if level == line.lower else ROW_AT_UPPER
    one, other = level - pivot * bounds.lower, level - pivot * bounds.upper
    line.lower, line.upper, line.moved = min(one, other), max(one, other), line.moved + abs(level)
    bounds.count = NONE
    totals.offset += cost * (level / pivot)
    record(draft, SOLVE, state, row, column, pivot)


@step
def _try_to_solve(draft: Draft, column: int, entry: Any, only_looks: bool) -> bool:
    """Substitute the column by this entry's row, if that is sure to hold with equality, and is worth it."""
    row, pivot, bounds, totals = signed(entry.row), entry.value, draft.columns[column], draft.totals[0]
    line, cost = draft.rows[row], draft.cost[column]
    fill = (line.count - 1) * (bounds.count - 1)
    if not 1 < line.count <= LONGEST_SEARCH or fill > line.count + bounds.count + MOST_FILL:
        return False
    # The rest of the room is for fixing what remains.
    if totals.entries + fill > len(draft.entries) or totals.terms > len(draft.terms) // 2:
        return False
    if line.lower < line.upper and bounds.count > 1:
        return False
    # A column in one inequality is pushed by its cost until the row binds, unless its own bound stops it.
    level = line.lower if cost * pivot > 0.0 or (cost == 0.0 and line.lower > -math.inf) else line.upper
    least, most, _, largest = _activity(draft, row, column)
    if not abs(level) < VAST_BOUND or abs(pivot) < LEAST_PIVOT * largest:
        return False
    one, other = (level - least) / pivot, (level - most) / pivot
    stays_above, stays_below = min(one, other) >= bounds.lower, max(one, other) <= bounds.upper
    if line.lower < line.upper:
        if not (stays_above if (level == line.lower) == (pivot > 0.0) else stays_below):
            return False
        if not (stays_above and stays_below) and line.upper - line.lower < math.inf:
            return False
    elif not (stays_above and stays_below) and line.count > (SHORT_ROW if bounds.count == 1 else 2):
        return False
    if line.count == 2:  # the shorter column goes, so that the work stays in step with the entries
        partner = draft.entries[in_row(draft, row, NONE)]
        partner = (
            draft.entries[in_row(draft, row, in_row(draft, row, NONE))]
            if partner.column == column
            else partner
        )
        if line.lower == line.upper and 2 * draft.columns[partner.column].count < bounds.count - 2:
            return False
    if only_looks:
        return True
    # A bound that the row implies must get no price, which would give an inequality's dual the wrong sign.
    bounds.lower = -math.inf if stays_above else bounds.lower
    bounds.upper = math.inf if stays_below else bounds.upper
    _solve_for(draft, row, column, pivot, level)
    return True


@kernel
def reduce_columns(draft: Draft, penalty: float, only_looks: bool, first: int, end: int) -> None:
    """Fixed and dominated columns, and substitutions. A penalty would swamp the costs that it is added to."""
    for column in range(first, end):
        line, cost = draft.columns[column], draft.cost[column]
        if line.count == NONE or not draft.column_is_stale[column]:
            continue
        draft.column_is_stale[column] = False
        may_fall, may_rise, at = cost >= 0.0, cost <= 0.0, NONE
        for _ in range(line.count):
            if not (may_fall or may_rise):
                break
            at = in_column(draft, column, at)
            limits, is_positive = draft.rows[draft.entries[at].row], draft.entries[at].value > 0.0
            has_floor, has_ceiling = limits.lower > -math.inf, limits.upper < math.inf
            may_fall &= not (has_floor if is_positive else has_ceiling)
            may_rise &= not (has_ceiling if is_positive else has_floor)
        if line.lower == line.upper:
            level, state = line.lower, BASIC
        elif draft.square[column] != 0.0:
            if line.count:
                continue
            level = min(max(-0.5 * cost / draft.square[column], line.lower), line.upper)
            state = AT_LOWER if level == line.lower else AT_UPPER if level == line.upper else AT_ZERO
        elif may_fall and may_rise and line.lower < 0.0 < line.upper:
            level, state = 0.0, AT_ZERO
        elif may_fall and abs(line.lower) < VAST_BOUND:
            level, state = line.lower, AT_LOWER
        elif may_rise and abs(line.upper) < VAST_BOUND:
            level, state = line.upper, AT_UPPER
        else:
            at = NONE
            for _ in range(line.count if abs(cost) < penalty else 0):
                at = in_column(draft, column, at)
                if _try_to_solve(draft, column, draft.entries[at], only_looks):
                    draft.column_is_stale[column] |= only_looks
                    break
            continue
        if only_looks:
            draft.column_is_stale[column] = True
        else:
            _fix(draft, column, level, state)


@kernel
def write_rows(
    draft: Draft, rows: Any, number: Any, start: Any, at_column: Any, value: Any, first: int, end: int
) -> None:
    """Some of the rows that are left, in CSR form, with the columns' new numbers."""
    for place in range(first, end):
        written, at = start[place + 1], NONE
        for _ in range(draft.rows[rows[place]].count):
            at = in_row(draft, rows[place], at)
            written -= 1
            at_column[written], value[written] = number[draft.entries[at].column], draft.entries[at].value
