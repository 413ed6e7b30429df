"""Ending exactly where costs are quadratic. Values and duals then set each other, and are found together.

With the columns at their bounds held there, the optimality conditions are linear equations. They are solved
by proximal Newton steps, on the barrier's own factor. Then any column that was guessed wrongly changes sides.
"""

import numpy as np

from gnpar.barrier.constants import FINE, FLAT, FLAT_GIVE, GUESSES, PROJECTION_ROUNDS, SUM_ROUNDING
from gnpar.barrier.face import Face
from gnpar.core.scales import typical
from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.system.arrays import Floats
from gnpar.system.exact import residuals


class CurvedFace(Face):
    def _project(self) -> None:
        program, equations, x, y = self._program, self._equations, self.x, self.y
        assert program.square is not None
        self._curvature = 2.0 * program.square
        usual, wrong = typical(self._curvature), np.inf
        for _ in range(GUESSES):
            self._is_inside = self.state == BASIC
            equations.weight[:] = self._is_inside / np.maximum(self._curvature, FLAT * usual)
            equations.factor(FLAT_GIVE / usual)
            at_bounds = np.where(self.state == AT_LOWER, program.lower, program.upper)
            x, y = self._solved(np.where(self._is_inside, x, at_bounds), y)
            within = np.clip(np.where(np.abs(x) < SUM_ROUNDING, 0.0, x), program.lower, program.upper)
            missing, reduced, of_rows, of_columns = self._errors(within, y)
            is_error = np.where(reduced > 0, within > program.lower, within < program.upper)
            excess = float(
                np.maximum(np.abs(missing / of_rows).max(), (is_error * np.abs(reduced) / of_columns).max())
            )
            if excess < self.excess:
                self.x, self.y, self.excess, best = within, y, excess, self.state.copy()
            leaves = ~self._is_inside & is_error & (np.abs(reduced) > FINE * of_columns)
            before, wrong = wrong, int((leaves | (x < program.lower) | (x > program.upper)).sum())
            if excess <= 1.0 or not 0 < wrong < before:
                break
            self.state[x < program.lower], self.state[x > program.upper] = AT_LOWER, AT_UPPER
            self.state[leaves] = BASIC
        if self.excess < np.inf:
            self.state = best

    def _errors(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """What the rows miss, and the reduced costs; and how much of each may be left."""
        program, system = self._program, self._equations.matrix.system
        missing, terms = residuals(program.level, system.rows, x)
        reduced, size = residuals(program.cost + self._curvature * x, system.columns, y)
        size += np.abs(program.cost)
        return (
            missing,
            reduced,
            self._row_tolerance + SUM_ROUNDING * terms,
            self._cost_tolerance + SUM_ROUNDING * size,
        )

    def _solved(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        last = np.inf
        for done in range(2 * PROJECTION_ROUNDS):
            missing, reduced, of_rows, of_columns = self._errors(x, y)
            reduced *= self._is_inside
            excess = max(np.abs(missing / of_rows).max(), np.abs(reduced / of_columns).max())
            if not FINE < excess < last / 2:
                break
            dx, dy = self._equations.newton(missing, reduced)
            x, y = x + self._is_inside * dx, y + dy
            last = excess if done else np.inf  # the first step may trade one kind of error for the other
        return x, y
