"""The grammar of an LP file's sums, rows and bounds.

A kernel reads one section, from `at` to the next word of kind HEADING; there always is one. It returns
what is wrong, if anything, and the position where it stopped.
"""

import math
from typing import NamedTuple

from gnpar.formats.programs.program import SMALLEST_COEFFICIENT
from gnpar.model.precision import INFINITE_BOUND
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, step

# Kinds of word. The word `free` is a name, except after a name under Bounds.
NAME, FREE, NUMBER, PLUS, MINUS, AT_MOST, EQUAL, AT_LEAST, LABEL, COLON, TIMES, HEADING, OTHER = range(13)

(
    DONE,
    NO_TERM,
    NO_SIGN,
    NO_RELATION,
    NO_NUMBER,
    NO_NAME,
    NO_BOUND,
    CONSTANT_IN_ROW,
    TERM_ON_THE_RIGHT,
    MIXED_RELATIONS,
    EMPTY_RANGE,
    INFINITE_FACTOR,
    TINY_FACTOR,
) = range(13)

_CANCELLED = 1e-14  # a sum this small beside its last term is rounding


class Text(NamedTuple):
    kind: Array
    word: Array
    line: Array
    value: Floats
    """By word, where the others go by position."""


class Rows(NamedTuple):
    """Row 0 is the objective. A term's column is the number of its word."""

    label: Array
    lower: Floats
    upper: Floats
    term_row: Array
    term_word: Array
    term_value: Floats
    latest_term: Array
    """For each word, or -1."""
    counts: Array
    """Of rows and of terms."""
    offset: Floats


@step
def _signs(kind: Array, at: int) -> tuple[int, float]:
    sign = 1.0
    while kind[at] == PLUS or kind[at] == MINUS:
        if kind[at] == MINUS:
            sign = -sign
        at += 1
    return at, sign


@step
def _is_relation(kind: int) -> bool:
    return AT_MOST <= kind <= AT_LEAST


@step
def _limit(text: Text, at: int) -> tuple[int, float]:
    """The position after a number with its signs, and its value. With no number there, the value is NaN."""
    at, sign = _signs(text.kind, at)
    if text.kind[at] != NUMBER:
        return at, math.nan
    size = text.value[text.word[at]]
    return at + 1, sign * (size if size < INFINITE_BOUND else math.inf)


@step
def _left_limit(text: Text, at: int) -> tuple[int, float, float]:
    """Read a start such as `2 <=`, if there is one. Returns lower and upper bounds, NaN where not given."""
    after, limit = _limit(text, at)
    relation = text.kind[after]
    if math.isnan(limit) or not _is_relation(relation):
        return at, math.nan, math.nan
    return after + 1, math.nan if relation == AT_LEAST else limit, math.nan if relation == AT_MOST else limit


@step
def _right_limit(text: Text, at: int, lower: float, upper: float) -> tuple[int, int, float, float]:
    """Read an end such as `<= 2`, adding to the bounds so far."""
    relation = text.kind[at]
    after, limit = _limit(text, at + 1)
    if math.isnan(limit):
        return NO_NUMBER, after, lower, upper
    if (relation != AT_MOST and not math.isnan(lower)) or (relation != AT_LEAST and not math.isnan(upper)):
        return MIXED_RELATIONS, at, lower, upper
    return DONE, after, lower if relation == AT_MOST else limit, upper if relation == AT_LEAST else limit


@step
def _add_term(rows: Rows, word: int, factor: float) -> None:
    row, term = rows.counts[0], rows.latest_term[word]
    if term >= 0 and rows.term_row[term] == row:
        total = rows.term_value[term] + factor
        rows.term_value[term] = 0.0 if abs(total) < _CANCELLED * abs(factor) else total
    else:
        term = rows.latest_term[word] = rows.counts[1]
        rows.term_row[term], rows.term_word[term], rows.term_value[term] = row, word, factor
        rows.counts[1] += 1


@step
def _read_sum(text: Text, rows: Rows, start: int) -> tuple[int, int]:
    kind, at, in_objective = text.kind, start, rows.counts[0] == 0
    while kind[at] == PLUS or kind[at] == MINUS or (at == start and kind[at] <= NUMBER):
        at, factor = _signs(kind, at)
        has_number = kind[at] == NUMBER
        if has_number:
            factor *= text.value[text.word[at]]
            if math.isinf(factor):
                return INFINITE_FACTOR, at
            if 0 < abs(factor) <= SMALLEST_COEFFICIENT and not in_objective:
                return TINY_FACTOR, at
            at += 2 if kind[at + 1] == TIMES and kind[at + 2] <= FREE else 1
        if kind[at] <= FREE:
            _add_term(rows, text.word[at], factor)
            at += 1
        elif not has_number or kind[at] == OTHER:
            return NO_TERM, at
        elif in_objective:
            rows.offset[0] += factor
        else:
            return CONSTANT_IN_ROW, at - 1
    return DONE, at


@kernel
def read_rows(text: Text, rows: Rows, at: int) -> tuple[int, int]:
    """Read the objective if there is none yet, and otherwise constraints."""
    kind, first = text.kind, at
    while kind[at] != HEADING or rows.counts[0] == 0:
        start, row = at, rows.counts[0]
        rows.label[row] = -1
        if kind[at] == LABEL:
            rows.label[row] = text.word[at]
            at += 2
        lower = upper = math.nan
        if row:
            at, lower, upper = _left_limit(text, at)
        fault, at = _read_sum(text, rows, at)
        # In `x >= 2 y` and `x >= 2 + y`, the end would otherwise be taken as the start of the next row.
        follows_a_row = start > first and kind[start] != LABEL and text.line[start] == text.line[start - 1]
        if follows_a_row and (kind[start] > NUMBER or text.line[at] != text.line[start]):
            return TERM_ON_THE_RIGHT, start
        if fault:
            return fault, at
        rows.counts[0] += 1
        if row == 0:
            return DONE if kind[at] == HEADING else NO_SIGN, at
        if not _is_relation(kind[at]):
            return NO_RELATION, at
        fault, at, lower, upper = _right_limit(text, at, lower, upper)
        if fault:
            return fault, at
        if lower == math.inf or upper == -math.inf:
            return EMPTY_RANGE, at - 1
        rows.lower[row] = -math.inf if math.isnan(lower) else lower
        rows.upper[row] = math.inf if math.isnan(upper) else upper
    return DONE, at


@kernel
def read_bounds(text: Text, lowers: Floats, uppers: Floats, named_at: Array, at: int) -> tuple[int, int]:
    """The arrays go by word. `named_at` gets the position where a column first has a bound."""
    kind = text.kind
    while kind[at] != HEADING:
        at, lower, upper = _left_limit(text, at)
        if kind[at] > FREE:
            return NO_NAME, at
        word, has_limit = text.word[at], not (math.isnan(lower) and math.isnan(upper))
        if named_at[word] < 0:
            named_at[word] = at
        at += 1
        if _is_relation(kind[at]):
            fault, at, lower, upper = _right_limit(text, at, lower, upper)
            if fault:
                return fault, at
        elif not has_limit:
            if kind[at] != FREE:
                return NO_BOUND, at
            at, lower, upper = at + 1, -math.inf, math.inf
        if lower == math.inf or upper == -math.inf:
            return EMPTY_RANGE, at - 1
        if not math.isnan(lower):
            lowers[word] = lower
        if not math.isnan(upper):
            uppers[word] = upper
    return DONE, at
