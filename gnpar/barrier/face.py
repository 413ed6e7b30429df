"""Ending exactly: guessing which columns are at a bound, and projecting the point on that face (Ye, 1992).

The other columns take the least move that meets the rows, and the duals the least that leaves those columns
no reduced cost. If the guess was right, no bound is passed and no sign is wrong, and that is an optimum.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gnpar.barrier.constants import FINE, PROJECTION_ROUNDS, SUM_ROUNDING
from gnpar.barrier.iterate import Iterate
from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.system.arrays import Array, Floats
from gnpar.system.exact import residuals


class Face(NamedTuple):
    state: Array
    x: Floats
    y: Floats
    is_optimal: bool


def guess_states(point: Iterate) -> Array:
    """At a bound, the room is below the dual, and shrinks faster (Tapia's indicator, free of units)."""
    by_floor, by_ceiling = point["floor"] / point["below"], point["ceiling"] / point["above"]
    is_low = by_floor > by_ceiling
    is_at_bound = np.maximum(by_floor, by_ceiling) * np.where(is_low, *point.trends()) ** 2 > 1.0
    return np.where(is_at_bound, np.where(is_low, np.uint8(AT_LOWER), np.uint8(AT_UPPER)), np.uint8(BASIC))


def _refined(
    vector: Floats,
    measure: Callable[[Floats], tuple[Floats, Floats]],
    mend: Callable[[Floats, Floats], Floats],
) -> tuple[Floats, float]:
    """Refine while it pays. `measure` gives the errors and what they may be; the result, their ratio."""
    last = np.inf
    for rounds_left in range(PROJECTION_ROUNDS, -1, -1):
        errors, allowed = measure(vector)
        excess = float(np.abs(errors / allowed).max())
        if not (rounds_left and FINE < excess < last / 4):
            break
        vector, last = mend(vector, errors), excess
    return vector, excess


def project(point: Iterate, row_tolerance: Floats, cost_tolerance: Floats) -> Face:
    """This leaves the equations factored for other weights than the point's."""
    (cost, level, lower, upper), equations, state = point.program, point.equations, guess_states(point)
    is_inside, weights = state == BASIC, equations.weight.copy()
    equations.weight[:] = is_inside
    equations.factor()

    def missing(x: Floats) -> tuple[Floats, Floats]:
        errors, size = residuals(level, equations.by_row, x)
        return errors, row_tolerance + SUM_ROUNDING * size

    def reduced_costs(y: Floats) -> tuple[Floats, Floats]:
        errors, size = residuals(cost, equations.by_column, y)
        return errors * (
            is_inside | np.where(errors > 0, x > lower, x < upper)
        ), cost_tolerance + SUM_ROUNDING * size

    x, y = np.where(is_inside, point["x"], np.where(state == AT_LOWER, lower, upper)), point.y
    x, excess = _refined(
        x, missing, lambda x, errors: np.clip(x + is_inside * equations.least_move(errors), lower, upper)
    )
    if excess <= 1.0:
        y, excess = _refined(y, reduced_costs, lambda y, errors: y + equations.best_fit(errors * is_inside))
    equations.weight[:] = weights
    return Face(state, x, y, excess <= 1.0)
