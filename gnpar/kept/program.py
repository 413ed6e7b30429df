"""A program that is no network, kept in a HiGHS object. One kernel reads its answer and proves it."""

import math
import time
from typing import Any

import numpy as np

from gnpar.answer.proof import tolerances_of
from gnpar.answer.proof_kernels import NET, Model, prove_plainly
from gnpar.core.bases import SavedBasis
from gnpar.core.edits import Edits
from gnpar.core.states import ANCHORED, AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.driver.constants import WARM_PIVOTS
from gnpar.highs.kept import KeptHighs
from gnpar.kept.answers import Counts, Vectors
from gnpar.kept.engine import Mended, Outgrown, with_numbers
from gnpar.model.linear import linear_of
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.system.jit import kernel, step


@step
def _nearest(value: float, lower: float, upper: float) -> int:
    if value == 0.0 and lower < 0.0 < upper:
        return AT_ZERO
    return AT_LOWER if value - lower <= upper - value else AT_UPPER


@kernel
def _read_and_prove(
    model: Model,
    found: tuple[Any, Any, Any],
    answer: tuple[Any, Any, Any, Any],
    sums: Any,
    nothing: Any,
    tolerances: tuple[float, float],
) -> float:
    """Fill in the answer from what HiGHS has found, and return cost . x, or NaN if the proof fails.

    Values are put within their bounds, and duals that no bound could have are dropped.
    """
    (x, own_dual, basic), numbers = found, model.numbers
    dual, reduced_cost, column_state, row_state = answer
    for column in range(len(x)):
        x[column] = min(max(x[column], numbers.lower[column]), numbers.upper[column]) + 0.0
        column_state[column] = _nearest(x[column], numbers.lower[column], numbers.upper[column])
    for row in range(len(dual)):
        own_dual[row] *= (
            abs(numbers.supply_min[row] if own_dual[row] > 0.0 else numbers.supply_max[row]) < math.inf
        )
        dual[row] = numbers.sense * own_dual[row] + 0.0
    objective = prove_plainly(model, x, dual, reduced_cost, sums, nothing, tolerances)
    for row in range(len(dual)):
        row_state[row] = _nearest(-sums[row, NET], -numbers.supply_max[row], -numbers.supply_min[row])
    for at in basic:
        if at >= 0:
            column_state[at] = BASIC
        else:
            row_state[-1 - at] = BASIC if own_dual[-1 - at] == 0.0 else row_state[-1 - at] | ANCHORED
    return objective


class KeptProgram:
    """The engine for a program."""

    stage = "HiGHS simplex"

    def __init__(
        self, program: Program, stated: Model, start: SavedBasis, edits: Edits, options: Options
    ) -> None:
        self.highs, self._tolerances = KeptHighs(linear_of(program), start), tolerances_of(options)
        self.restate(stated)
        for changed in edits:
            changed.clear()

    def restate(self, stated: Model) -> None:
        """Prove against this matrix from now on."""
        count, self._stated = len(stated.largest_entry), stated
        self._room = np.empty((count, 3)), np.zeros(count)

    def distrust(self) -> None:
        """Have HiGHS factor its basis again. It updates its values through many solves, and they drift."""
        self.highs.refactor()

    def take_in(self, program: Program, edits: Edits) -> None:
        """Tell HiGHS of the edits, and clear them."""
        if edits.rows.any:
            rows, held = edits.rows.places, self.highs.held
            if len(held) and (program.row_lower[held] < program.row_upper[held]).any():
                raise Outgrown
            self.highs.set_rows(rows, program.row_lower[rows], program.row_upper[rows])
            edits.rows.clear()
        if edits.columns.any:
            columns, sense = edits.columns.places, self._stated.numbers.sense
            self.highs.set_columns(
                columns, sense * program.cost[columns], program.lower[columns], program.upper[columns]
            )
            edits.columns.clear()

    def solve(self, model: Any, edits: Edits, pivots: int, deadline: float) -> Mended:
        self.take_in(model, edits)
        made, found = self.highs.solve(min(pivots, WARM_PIVOTS), deadline - time.perf_counter())
        if found is None:
            return Mended(Counts(made))
        stated, (x, own_dual, _), empty = self._stated, found, np.empty
        if (len(own_dual), len(x)) != model.matrix.shape:  # HiGHS has refused a row or a column
            raise Outgrown
        numbers = with_numbers(stated.numbers, model, model.row_lower, model.row_upper)
        vectors = Vectors(x, empty(len(own_dual)), empty(len(x)))
        basis = SavedBasis(empty(len(x), np.uint8), empty(len(own_dual), np.uint8), own_dual)
        objective = _read_and_prove(
            Model(numbers, stated.entries, stated.largest_entry, False),
            found,
            (vectors.dual, vectors.reduced_cost, basis.column_state, basis.row_state),
            *self._room,
            self._tolerances,
        )
        return Mended(Counts(made), objective, vectors, basis)
