"""Ending exactly: guessing which columns are at a bound, and projecting the point on that face (Ye, 1992).

The other columns take the least move that meets the rows, and the duals the least that leaves those columns
no reduced cost. If the guess was right, no bound is passed and no sign is wrong, and that is an optimum.
"""

from collections.abc import Callable

import numpy as np

from gnpar.barrier.constants import (
    FAILING_SHARE,
    FEW_FAILING,
    FINE,
    PROJECTION_ROUNDS,
    ROW_GIVE,
    SUM_ROUNDING,
    TIED,
    USABLE,
)
from gnpar.barrier.iterate import Iterate
from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.model.matrices import largest_entries, rows_of
from gnpar.system.arrays import Array, Floats
from gnpar.system.exact import residuals


def guess_states(point: Iterate) -> Array:
    """At a bound, the slack is below the dual, and shrinks faster (Tapia's indicator, free of units)."""
    at_lower, at_upper = (point[f"{side}_dual"] / point[f"{side}_slack"] for side in ("lower", "upper"))
    is_low = at_lower > at_upper
    is_at_bound = np.maximum(at_lower, at_upper) * np.where(is_low, *point.trends()) ** 2 > 1.0
    return np.where(is_at_bound, np.where(is_low, np.uint8(AT_LOWER), np.uint8(AT_UPPER)), np.uint8(BASIC))


def _refined(
    vector: Floats,
    measure: Callable[[Floats], tuple[Floats, Floats]],
    mend: Callable[[Floats, Floats], Floats],
) -> tuple[Floats, Floats]:
    """Refine while it pays. `measure` gives the errors and what they may be; the result, their ratios."""
    last = np.inf
    for rounds_left in range(PROJECTION_ROUNDS, -1, -1):
        errors, allowed = measure(vector)
        excess = np.abs(errors / allowed)
        if not (rounds_left and FINE < excess.max() < last / 4):
            break
        vector, last = mend(vector, errors), excess.max()
    return vector, excess


class Face:
    """The equations stay factored for it, and not for the point, until the next step."""

    def __init__(self, point: Iterate, row_tolerance: Floats, cost_tolerance: Floats) -> None:
        self._point, self._program, self._equations = point, point.program, point.equations
        self._row_tolerance, self._cost_tolerance = row_tolerance, cost_tolerance
        self.state, self.x, self.y = guess_states(point), point["x"], point.y
        self.excess = np.inf  # the largest error, over its tolerance
        self._equations.look_up()
        weights = self._equations.weight.copy()
        self._project()
        self._equations.weight[:] = weights

    def _project(self) -> None:
        """Where rows cannot be met, a column of each leaves its bound, while that makes them fewer."""
        most = max(FEW_FAILING, FAILING_SHARE * self._equations.size)
        while True:
            self._equations.weight[:] = self._is_inside = self.state == BASIC
            self._equations.factor(ROW_GIVE)
            x, excess = self._project_values()
            rows = np.flatnonzero(~(excess <= 1.0))
            if not (0 < len(rows) < most and self._release(rows)):
                break
            most = len(rows) / 4
        if excess.max() <= USABLE:
            self.x, (self.y, of_duals) = x, self._project_duals(x)
            self.excess = float(np.maximum(excess.max(), of_duals.max()))

    def _release(self, rows: Array) -> bool:
        """In each row, the column that has lost most by going to its bound, if that matters. Says if any did.

        Beside a tiny entry, a value can be so small that it seems to be at its bound until the very end.
        """
        slack = np.where(
            self._is_inside, 0.0, np.minimum(self._point["lower_slack"], self._point["upper_slack"])
        )
        lost = abs(self._equations.matrix.by_row[rows])
        lost.data *= slack[lost.indices]
        most = largest_entries(lost)
        is_chosen = (lost.data == most[rows_of(lost)]) & (4 * most > self._row_tolerance[rows])[rows_of(lost)]
        self.state[lost.indices[is_chosen]] = BASIC
        return bool(is_chosen.any())

    def _project_values(self) -> tuple[Floats, Floats]:
        program, equations = self._program, self._equations

        def measure(x: Floats) -> tuple[Floats, Floats]:
            errors, size = residuals(program.level, equations.matrix.system.rows, x, equations.team)
            return errors, self._row_tolerance + SUM_ROUNDING * size

        def mend(x: Floats, errors: Floats) -> Floats:
            return np.clip(x + self._is_inside * equations.least_move(errors), program.lower, program.upper)

        at_bounds = np.where(self.state == AT_LOWER, program.lower, program.upper)
        return _refined(
            np.where(self._is_inside, np.clip(self.x, program.lower, program.upper), at_bounds), measure, mend
        )

    def _project_duals(self, x: Floats) -> tuple[Floats, Floats]:
        program, equations = self._program, self._equations

        def measure(y: Floats) -> tuple[Floats, Floats]:
            reduced, size = residuals(program.cost, equations.matrix.system.columns, y, equations.team)
            is_error = self._is_inside | np.where(reduced > 0, x > program.lower, x < program.upper)
            return reduced * is_error, self._cost_tolerance + SUM_ROUNDING * size

        return _refined(self.y, measure, lambda y, errors: y + equations.best_fit(errors * self._is_inside))

    def ties(self) -> tuple[Array, Array]:
        """Which values and which duals differ among the optima: what the face leaves of a random move."""
        equations, random = self._equations, np.random.default_rng(0)
        system, equations.weight[:] = equations.matrix.system, self._is_inside
        move = self._is_inside * random.uniform(-1, 1, len(self.x))
        change = random.uniform(-1, 1, len(self.y))
        for _ in range(3):
            move -= self._is_inside * equations.least_move(equations.times(system.rows, move))
            change -= equations.best_fit(self._is_inside * equations.times(system.columns, change))
        return np.abs(move) > TIED, np.abs(change) > TIED
