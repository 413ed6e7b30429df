"""The checks that every answer goes through, compiled so that they cost little.

They read only the caller's model and the answer. Each comparison is written so that a NaN fails it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.answer.constants import FELT, LAST_DIGIT, ROUNDING, SMALL_ENTRY
from gnpar.model.columns import Columns
from gnpar.model.linear import Lines
from gnpar.model.precision import CANCELLED
from gnpar.system.arrays import Floats
from gnpar.system.exact import two_product, two_sum
from gnpar.system.hints import choose, lowest_lane
from gnpar.system.jit import kernel, signed, step

_BITS = 64

# What a check can find.
NOTHING, BOUND, BALANCE, REDUCED_COST, COLUMN_SLACKNESS, ROW_SLACKNESS = range(6)

# The columns of a row's sums.
NET, LOST, SIZE = range(3)


class Model(NamedTuple):
    """A network or a program. A network's entries are its arcs' ends; a program lists its own."""

    numbers: Columns
    entries: Lines  # by column
    largest_entry: Floats  # of each of a program's rows; a node's units are taken as they are
    is_graph: bool  # a network, or a program that is one but for rows with one entry


class Usage(NamedTuple):
    """What an answer uses of the data. Tolerances come from this, never from the solver's own numbers."""

    stray: int  # a column that is out of bounds, or -1
    objective: float
    spent: float  # the sum of |cost * x|
    moved: float  # the sum of |x|
    prices: float  # the sum of |cost| over the columns in use: no dual need be larger, but for gains
    dearest: float
    largest_value: float
    has_gains: bool  # in a graph, whose loops of nearly unit gain count as fair


class Slack(NamedTuple):
    """What the checks allow."""

    imbalance: float
    reduced_cost: float
    gap: float
    rounding: float  # a share of the terms of a reduced cost, counting no dual for more than its worth
    usage: Usage
    carried: Any  # for each row, any further imbalance that rounding explains
    worth: Any  # for each row, any further dual that the data explain
    rows_give_way: bool  # whether the objective may profit by what the rows miss


@step
def _is_network(model: Model) -> bool:
    return len(model.entries.start) == 0


@step
def _length(model: Model, column: int) -> int:
    return 2 if _is_network(model) else signed(model.entries.start[column + 1] - model.entries.start[column])


@step
def _entry(model: Model, column: int, place: int) -> tuple[int, float]:
    """Its row, which is -1 for a network's outside, and its value."""
    if not _is_network(model):
        entry = np.uint64(model.entries.start[column] + place)
        return signed(model.entries.at[entry]), model.entries.value[entry]
    if place == 0:
        return signed(model.numbers.tail[column]), model.numbers.draw[column]
    return signed(model.numbers.head[column]), -model.numbers.gain[column]


@step
def _product(model: Model, dual: Any, column: int, place: int) -> tuple[float, float]:
    row, value = _entry(model, column, place)
    return two_product(-value, dual[row] if row >= 0 else 0.0)


@step
def price(model: Model, dual: Any, column: int) -> tuple[float, float]:
    """A column's reduced cost, accurate however large the duals are, and the size of their terms."""
    total = lost = size = 0.0
    if _is_network(model):  # unrolled
        (total, lost), (term, error) = _product(model, dual, column, 0), _product(model, dual, column, 1)
        size = abs(total) + abs(term)
        total, lost_adding = two_sum(total, term)
        lost += error + lost_adding
    else:
        for place in range(_length(model, column)):
            term, error = _product(model, dual, column, place)
            total, lost_adding = two_sum(total, term)
            lost, size = lost + (error + lost_adding), size + abs(term)
    return (model.numbers.cost[column] + total) + lost, size


@kernel
def price_answer(model: Model, x: Any, dual: Any, reduced_cost: Any, first: int, end: int) -> float:
    """Fill in the reduced costs, and return cost . x."""
    total = lost = 0.0
    for column in range(np.uint32(first), np.uint32(end)):
        reduced, terms = price(model, dual, column)
        reduced_cost[column] = choose(abs(reduced) <= LAST_DIGIT * terms, 0.0, reduced)
        total, error = two_sum(total, model.numbers.cost[column] * x[column])
        lost += error
    return total + lost


@kernel
def price_all(model: Model, dual: Any, reduced_cost: Any, terms: Any) -> None:
    for column in range(np.uint32(len(terms))):
        reduced_cost[column], terms[column] = price(model, dual, column)


@step
def _survey(numbers: Columns, x: Any, start: int, count: int) -> tuple[int, int]:
    """Of `count` columns: a bit for each that is in use, and a bit for each out of bounds."""
    used = straying = 0
    for place in range(count):
        column = np.uint64(start + place)
        amount = x[column]
        is_within = (
            (numbers.lower[column] <= amount) & (amount <= numbers.upper[column]) & (abs(amount) < math.inf)
        )
        used |= signed(amount != 0.0) << place
        straying |= signed(not is_within) << place
    return used, straying


@step
def _has_gains(model: Model, first: int, end: int) -> bool:
    """Whether a column joins rows other than by moving an amount from one to the other."""
    numbers, entries, found = model.numbers, model.entries, False
    for arc in range(np.uint64(first), np.uint64(end if _is_network(model) else first)):
        found |= (
            (numbers.tail[arc] >= 0) & (numbers.head[arc] >= 0) & (numbers.gain[arc] != numbers.draw[arc])
        )
    for column in range(first, first if _is_network(model) else end):
        at, length = entries.start[column], _length(model, column)
        if length > 2 or (length == 2 and entries.value[at] != -entries.value[at + 1]):
            return True
    return found


@kernel
def sum_rows(model: Model, x: Any, sums: Any, first: int, end: int) -> Usage:
    """Add each row's activity, what rounding took from that, and the size of its terms, to `sums`."""
    objective = lost = spent = moved = prices = dearest = largest = 0.0
    stray, has_gains = -1, False
    for start in range(first, end, _BITS):
        count = min(_BITS, end - start)
        used, straying = _survey(model.numbers, x, start, count)
        has_gains = has_gains or (model.is_graph and _has_gains(model, start, start + count))
        if straying:
            stray = start + lowest_lane(straying)
            break
        while used:
            column = np.uint32(start + lowest_lane(used))
            used &= used - 1
            amount, cost = x[column], model.numbers.cost[column]
            objective, error = two_sum(objective, cost * amount)
            lost, spent, moved = lost + error, spent + abs(cost * amount), moved + abs(amount)
            prices, dearest, largest = prices + abs(cost), max(dearest, abs(cost)), max(largest, abs(amount))
            for place in range(_length(model, column)):
                row, value = _entry(model, column, place)
                if row >= 0:
                    sums[row, NET], error = two_sum(sums[row, NET], value * amount)
                    sums[row, LOST] += error
                    sums[row, SIZE] += abs(value * amount)
    return Usage(stray, objective + lost, spent, moved, prices, dearest, largest, has_gains)


def plain_allowances(usage: Usage, unit: float, tolerances: tuple[float, float]) -> tuple[float, ...]:
    """The first four fields of the `Slack` that any answer gets. A smaller `unit` of flow is stricter."""
    mean_cost = usage.spent / usage.moved if usage.moved else 0.0
    rounding = CANCELLED if usage.has_gains else ROUNDING
    return tolerances[0] * unit, tolerances[1] * min(1.0, mean_cost), tolerances[1] * usage.spent, rounding


def as_felt(usage: Usage, largest_dual: float) -> Usage:
    """Without the rounding that a dear cost would excuse, if no dual shows it."""
    stray, objective, spent, moved, prices, dearest, largest, has_gains = usage
    return Usage(
        stray, objective, spent, moved, prices, min(dearest, FELT * largest_dual), largest, has_gains
    )


_plain_allowances, _as_felt = step(plain_allowances), step(as_felt)


@kernel
def check_rows(model: Model, dual: Any, sums: Any, slack: Slack) -> tuple[int, int, float]:
    """Feasibility, and complementary slackness with the rows' bounds.

    The tolerance lets a row be off its bound, but at a large dual that is worth much, so the gap counts it.
    Returns what is wrong, where, and by how much; or NOTHING, and the rows' part of the duality gap.
    """
    gap, largest_dual, numbers = 0.0, 0.0, model.numbers
    for row in range(len(dual)):
        largest_dual = max(largest_dual, abs(dual[row]))
    for row in range(len(dual)):
        unit = 1.0 if _is_network(model) else model.largest_entry[row]
        rounding = ROUNDING * sums[row, SIZE] + slack.carried[row]
        allowed = slack.imbalance * min(1.0, unit / SMALL_ENTRY) + rounding
        above_least = (sums[row, NET] - numbers.supply_min[row]) + sums[row, LOST]
        below_most = (numbers.supply_max[row] - sums[row, NET]) - sums[row, LOST]
        if not (above_least >= -allowed and below_most >= -allowed and allowed < math.inf):
            return BALANCE, row, min(above_least, below_most)
        if not abs(dual[row]) < math.inf:
            return ROW_SLACKNESS, row, dual[row]
        room, unit = above_least if numbers.sense * dual[row] > 0.0 else below_most, max(1.0, unit)
        worth = min(slack.worth[row], largest_dual) if model.is_graph else 0.0
        excess = max(0.0, abs(dual[row]) - ROUNDING * (slack.usage.dearest / unit + worth))
        if room > allowed:
            if excess > slack.reduced_cost / unit:
                return ROW_SLACKNESS, row, dual[row]
            gap += excess * min(room, slack.usage.largest_value * unit)
        elif room > rounding or (room < -rounding and not slack.rows_give_way):
            gap += excess * (abs(room) - rounding)
    return NOTHING, 0, gap


@step
def is_trace(model: Model, sums: Any, column: int, amount: float) -> bool:
    """Whether a value might as well be zero: its bounds allow that, and no row would miss it."""
    found = model.numbers.lower[column] <= 0.0 <= model.numbers.upper[column]
    is_in_a_row = False
    for place in range(_length(model, column)):
        row, value = _entry(model, column, place)
        found &= row < 0 or abs(value * amount) <= LAST_DIGIT / 4 * sums[row, SIZE]
        is_in_a_row |= row >= 0
    return (
        found
        and is_in_a_row
        and amount != model.numbers.lower[column]
        and amount != model.numbers.upper[column]
    )


@kernel
def check_columns(
    model: Model, x: Any, dual: Any, reduced_cost: Any, sums: Any, slack: Slack, first: int, end: int
) -> tuple[int, int, float]:
    """As `check_rows`, for complementary slackness with the columns' bounds."""
    gap, floor, numbers = 0.0, ROUNDING * slack.usage.dearest, model.numbers
    tiny = LAST_DIGIT * slack.usage.largest_value
    for column in range(np.uint32(first), np.uint32(end)):
        reduced, terms = price(model, dual, column)
        own_cost, amount = abs(numbers.cost[column]), x[column]
        if not abs(reduced - reduced_cost[column]) <= ROUNDING * (own_cost + terms):
            return REDUCED_COST, signed(column), reduced_cost[column]
        # A trace of a huge cost must not pass for its being paid, which would excuse everything else.
        if (amount != 0.0) & (abs(amount) <= tiny) and is_trace(model, sums, column, amount):
            gap += own_cost * abs(amount)
        slope = numbers.sense * reduced
        if ((slope > floor) & (amount != numbers.lower[column])) | (
            (slope < -floor) & (amount != numbers.upper[column])
        ):
            worth, unit = 0.0, 1.0
            for place in range(_length(model, column)):
                row, value = _entry(model, column, place)
                worth += abs(value) * (slack.usage.prices + slack.worth[row]) if row >= 0 and value else 0.0
                unit = max(unit, abs(value))
            excess = abs(slope) - floor - ROUNDING * own_cost - slack.rounding * min(terms, worth)
            if not excess <= slack.reduced_cost * unit:
                return COLUMN_SLACKNESS, signed(column), reduced
            room = amount - numbers.lower[column] if slope > 0.0 else numbers.upper[column] - amount
            gap += max(0.0, excess) * min(room, slack.usage.largest_value)
    return NOTHING, 0, gap


@step
def prove_plainly(
    model: Model,
    x: Any,
    dual: Any,
    reduced_cost: Any,
    sums: Any,
    nothing: Any,
    tolerances: tuple[float, float],
) -> float:
    """Fill in the reduced costs, and make all the checks of an optimum, with no allowance for single rows.

    Returns cost . x, or NaN if that is not enough. `nothing` has a zero for each row.
    """
    objective, largest_dual = price_answer(model, x, dual, reduced_cost, 0, len(x)), 0.0
    for row in range(len(dual)):
        sums[row, NET] = sums[row, LOST] = sums[row, SIZE] = 0.0
        largest_dual = max(largest_dual, abs(dual[row]))
    usage = _as_felt(sum_rows(model, x, sums, 0, len(x)), largest_dual)
    imbalance, wrong_sign, gap, rounding = _plain_allowances(usage, min(1.0, usage.largest_value), tolerances)
    slack = Slack(imbalance, wrong_sign, gap, rounding, usage, nothing, nothing, False)
    of_rows = check_rows(model, dual, sums, slack)
    of_columns = check_columns(model, x, dual, reduced_cost, sums, slack, 0, len(x))
    is_sound = usage.stray < 0 and of_rows[0] == NOTHING and of_columns[0] == NOTHING
    return (
        objective
        if is_sound and of_rows[2] + of_columns[2] <= gap and abs(objective) < math.inf
        else math.nan
    )


@kernel
def turn_matrix(rows: Lines, columns: Lines, largest_entry: Any, counts: Any) -> bool:
    """Fill in the last three, which are zeros. Returns whether it is a graph, bar its rows of one entry."""
    is_graph = True
    for row in range(len(largest_entry)):
        for entry in range(rows.start[row], rows.start[row + 1]):
            column, largest_entry[row] = rows.at[entry], max(largest_entry[row], abs(rows.value[entry]))
            columns.start[column + 1] += 1
            counts[column] += rows.start[row + 1] - rows.start[row] > 1
    for column in range(len(counts)):
        is_graph &= counts[column] <= 2
        columns.start[column + 1] += columns.start[column]
        counts[column] = columns.start[column]
    for row in range(len(largest_entry)):
        for entry in range(rows.start[row], rows.start[row + 1]):
            place = counts[rows.at[entry]]
            columns.at[place], columns.value[place], counts[rows.at[entry]] = (
                row,
                rows.value[entry],
                place + 1,
            )
    return is_graph
