"""Rows that seldom bind, such as ramps, wait outside until an optimum violates them."""

import numpy as np

from gnpar.core.jobs import Outcome, ProgramJob
from gnpar.core.states import BASIC
from gnpar.model.linear import Linear
from gnpar.model.status import Status
from gnpar.reduce.constants import ROW_NOISE, SHORT_SIDE_ROW
from gnpar.reduce.interface import Reduction
from gnpar.reduce.sides import Sides
from gnpar.system.arrays import Array, Floats


def rows_that_may_wait(program: Linear, sides: Sides) -> Array:
    """A mask of the side rows that are short inequalities."""
    is_short = np.diff(program.matrix.indptr) <= SHORT_SIDE_ROW
    return sides.rows & is_short & (program.row_lower < program.row_upper)


class WaitingRows(Reduction):
    """What it carries back is an answer only if it violates none of them."""

    name = "rows wait"
    job: ProgramJob

    def __init__(self, program: Linear, is_waiting: Array) -> None:
        self._program, self._inside, self._outside = program, np.flatnonzero(~is_waiting), is_waiting
        self.job = ProgramJob(program.only_rows(self._inside))

    def carry_back(self, outcome: Outcome) -> Outcome:
        count, basis = len(self._outside), outcome.basis
        state, dual = np.full(count, BASIC, np.uint8), np.zeros(count)
        state[self._inside], dual[self._inside] = basis.row_state, basis.dual
        x = outcome.x if outcome.status == Status.OPTIMAL else None
        return Outcome(
            outcome.status, basis._replace(row_state=state, dual=dual), x, is_vertex=outcome.is_vertex
        )

    def with_neighbours(self, rows: Array) -> Array:
        """And the rows within two steps by shared columns, where the trouble is likely to move."""
        pattern = abs(self._program.matrix)
        is_short = np.diff(pattern.indptr) <= SHORT_SIDE_ROW
        for _ in range(2):
            rows = pattern @ ((rows & is_short) @ pattern) > 0
        return rows

    def violated(self, x: Floats) -> Array:
        """A mask over all rows."""
        program = self._program
        activity = program.matrix @ x
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        return self._outside & (excess > ROW_NOISE * np.abs(activity))
