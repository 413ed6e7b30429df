"""Undoing the steps of presolve, for an answer; and redoing them, for a basis to start from."""

import math
from typing import Any, NamedTuple

from gnpar.core.orientation import mirror
from gnpar.core.states import ANCHORED, AT_LOWER, AT_UPPER, AT_ZERO, BASIC, ROW_AT_LOWER, ROW_AT_UPPER
from gnpar.reduce.presolve.draft import (
    BOUND,
    FIX,
    FORCE,
    NONE,
    SETS_LOWER,
    SETS_UPPER,
    SOLVE,
    TWIN,
    cancelled,
)
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, signed, step


class Values(NamedTuple):
    """An answer in the whole program's numbering. Rows that have gone begin as basic, with no dual."""

    x: Floats
    reduced_cost: Floats
    column_state: Array
    dual: Floats
    row_state: Array


@step
def _is_set_by(done: Any, state: int) -> bool:
    """Whether a limit set the bound that a column, or a row's activity, is at."""
    return done.sides & (SETS_LOWER if state == AT_LOWER else SETS_UPPER if state == AT_UPPER else 0) != 0


@step
def _undo_limit(values: Values, done: Any) -> None:
    """The price of a bound goes to the row that set it."""
    if done.kind == BOUND:
        prices, states, sign = values.reduced_cost, values.column_state, 1.0
    else:
        prices, states, sign = values.dual, values.row_state, -1.0
    state = mirror(states[done.other] & ~ANCHORED, sign)
    if _is_set_by(done, state):
        values.dual[done.row] = prices[done.other] / done.factor
        values.row_state[done.row] = mirror(state, -done.factor) | states[done.other] & ANCHORED
        prices[done.other], states[done.other] = 0.0, BASIC


@step
def _less_terms(constant: float, terms: Any, first: int, vector: Any, end: int) -> tuple[float, int]:
    """The constant less the terms' products with the vector, up to a term that names nothing; and where."""
    total = 0.0
    while first < end and terms[first].at != NONE:
        total, first = cancelled(total, terms[first].value * vector[terms[first].at]), first + 1
    return cancelled(constant, -total), first


@step
def _undo_force(values: Values, done: Any, terms: Any, first: int) -> None:
    """The row gets the least price at which none of its columns wants to move."""
    sign, price, entering = done.factor, 0.0, NONE
    for term in range(first, done.end):
        ratio = sign * values.reduced_cost[terms[term].at] / terms[term].value
        if ratio < price:
            price, entering = ratio, terms[term].at
    if entering == NONE:
        return
    for term in range(first, done.end):
        column = terms[term].at
        values.reduced_cost[column] = cancelled(
            values.reduced_cost[column], -sign * price * terms[term].value
        )
    values.dual[done.row], values.row_state[done.row] = sign * price, mirror(ROW_AT_UPPER, sign)
    values.reduced_cost[entering], values.column_state[entering] = 0.0, BASIC


@step
def _undo_solve(values: Values, done: Any, terms: Any, first: int, weight: float) -> None:
    """The column was the row's slack, and takes over its state and its price."""
    row, column, pivot = done.row, done.other, done.factor
    lower, upper, level = terms[first].value, terms[first + 1].value, terms[first + 2].value
    state, anchored = values.row_state[row] & ~ANCHORED, values.row_state[row] & ANCHORED
    state = mirror(state, pivot) if state in (AT_LOWER, AT_UPPER) else BASIC
    own, middle = _less_terms(weight * terms[first + 3].value, terms, first + 4, values.dual, done.end)
    value = _less_terms(level, terms, middle + 1, values.x, done.end)[0] / pivot
    bound = lower if state == AT_LOWER else upper
    values.x[column] = bound if state != BASIC and abs(bound) < math.inf else min(max(value, lower), upper)
    values.reduced_cost[column], values.column_state[column] = -pivot * values.dual[row], state
    values.dual[row] = cancelled(own / pivot, values.dual[row])
    by_sign = ROW_AT_LOWER if values.dual[row] > 0.0 else ROW_AT_UPPER
    values.row_state[row] = (by_sign if done.sides == BASIC else done.sides) | anchored


@kernel
def undo(steps: Any, terms: Any, values: Values, weight: float, first: int, end: int) -> None:
    """From the last step to the first. Costs count `weight` times: not at all, for a certificate."""
    for index in range(len(steps) - 1 - first, len(steps) - 1 - end, -1):
        done, begin = steps[index], signed(steps[index - 1].end) if index else 0
        if done.kind == FIX:
            reduced = _less_terms(weight * terms[begin].value, terms, begin + 1, values.dual, done.end)[0]
            by_sign = AT_LOWER if reduced >= 0.0 else AT_UPPER
            values.column_state[done.other] = by_sign if done.sides == BASIC else done.sides
            values.x[done.other], values.reduced_cost[done.other] = done.factor, reduced
        elif done.kind == FORCE:
            _undo_force(values, done, terms, begin)
        elif done.kind == SOLVE:
            _undo_solve(values, done, terms, begin, weight)
        else:
            _undo_limit(values, done)


@kernel
def redo(steps: Any, column_state: Any, row_state: Any) -> None:
    """Turn a basis of the whole program into one of what is left, in the same numbering."""
    for done in steps:
        if done.kind == SOLVE and row_state[done.row] & ~ANCHORED != BASIC:
            state = column_state[done.other]
            row_state[done.row] = row_state[done.row] if state == AT_ZERO else mirror(state, done.factor)
        elif done.kind in (BOUND, TWIN):
            state = mirror(row_state[done.row] & ~ANCHORED, -done.factor)
            if _is_set_by(done, state) and done.kind == BOUND:
                column_state[done.other] = state
            elif _is_set_by(done, state):
                row_state[done.other] = mirror(state, -1.0)
