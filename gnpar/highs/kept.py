"""A HiGHS object that is kept between solves, and edited in place."""

import math
from typing import Any

import highspy
import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.monitor import Monitor
from gnpar.core.states import ANCHORED
from gnpar.highs.constants import BRIEF_RELAXATION
from gnpar.highs.quiet import quiet_highs
from gnpar.highs.simplex import pass_model, settings_for, their_basis
from gnpar.model.linear import Linear
from gnpar.system.arrays import Array, Floats


class KeptHighs:
    """For a minimisation. To HiGHS, a row whose artificial is basic has no dual. So the duals that the start
    holds on artificials are taken out of the costs, which is sound while those rows stay equalities.
    """

    def __init__(self, program: Linear, start: SavedBasis) -> None:
        self._highs, self._entries, self._pivots = quiet_highs(), program.matrix.nnz, -1
        is_held = (
            (start.row_state >= ANCHORED) & (program.row_lower == program.row_upper) & (start.dual != 0.0)
        )
        self.held = np.flatnonzero(is_held)
        self._duals, self._pull = start.dual[self.held], start.dual[self.held] @ program.matrix[self.held]
        for name, value in settings_for(program, is_warm=True).items():
            self._highs.setOptionValue(name, value)
        pass_model(self._highs, program.changed(cost=program.cost - self._pull))
        self._highs.setBasis(their_basis(highspy, program, start))

    def set_rows(self, rows: Array, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def set_columns(self, columns: Array, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)
        self._highs.changeColsCost(
            len(columns), columns, cost - self._pull[columns] if len(self.held) else cost
        )

    def set_entries(self, rows: Array, columns: Array, values: Floats) -> None:
        """This and the next need `held` to be empty, as does adding columns."""
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)

    def delete(self, rows: Array, columns: Array) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        """The last of the matrix."""
        starts = matrix.indptr[-1 - len(lower) :]
        at, values = matrix.indices[starts[0] :], matrix.data[starts[0] :]
        self._entries += len(at)
        self._highs.addRows(len(lower), lower, upper, len(at), starts[:-1] - starts[0], at, values)

    def refactor(self) -> None:
        self._highs.setBasis(self._highs.getBasis())

    def add_columns(self, columns: Any, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._entries += columns.nnz
        self._highs.addCols(
            len(cost), cost, lower, upper, columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        )

    def _run(self) -> None:
        """HiGHS refuses a number of threads other than that of an earlier run on this thread."""
        if self._highs.run() == highspy.HighsStatus.kError:
            self._highs.setOptionValue("threads", 0)
            self._highs.run()

    def solve(self, pivots: int, seconds: float) -> tuple[int, tuple[Floats, Floats, Array] | None]:
        """The pivots made; and for an optimum its values, its duals, and HiGHS's list of what is basic."""
        highs = self._highs
        if pivots != self._pivots:
            highs.setOptionValue("simplex_iteration_limit", pivots)
        self._pivots = pivots
        if seconds < math.inf:
            highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, seconds))
        try:
            self._run() if self._entries < BRIEF_RELAXATION else Monitor().wait_for(highs.run)
        except BaseException:
            highs.setOptionValue("time_limit", 0.0)
            raise
        if seconds < math.inf:
            highs.setOptionValue("time_limit", math.inf)
        known, made = highs.getInfoValue("simplex_iteration_count")
        made = max(0, made) if known == highspy.HighsStatus.kOk else 0
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return made, None
        solution, (status, basic) = highs.getSolution(), highs.getBasicVariables()
        x, dual = np.array(solution.col_value), np.array(solution.row_dual)
        if len(self.held):
            dual[self.held] += self._duals
        return made, (x, dual, basic) if status == highspy.HighsStatus.kOk else None
