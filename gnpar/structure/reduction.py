"""Substituting away what hides a network, and carrying answers back to the user's rows and columns."""

import numpy as np

from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.simplex.monitor import Interrupted, Monitor
from gnpar.structure.draft import Draft, Values, denoised
from gnpar.structure.limits import (
    Contradiction,
    Undo,
    absorb_forcing_row,
    absorb_single_rows,
    drop_idle_rows,
    merge_parallel_rows,
)
from gnpar.structure.substitution import remove_fixed_columns, substitute_pairs, substitute_slacks
from gnpar.system.arrays import Floats

_MOST_PASSES = 30  # which keeps the work linear in the nonzeros
_CHEAP_STEPS = (absorb_single_rows, absorb_forcing_row, remove_fixed_columns, drop_idle_rows)
_STEPS_TO_MAKE_ROOM = (substitute_pairs, substitute_slacks, merge_parallel_rows)


class Reduction:
    def __init__(self, program: Program, monitor: Monitor | None = None) -> None:
        """Raises `Interrupted` if the monitor's time runs out."""
        self._shape = program.matrix.shape
        self._undo: list[Undo] = []
        self.certificate: Floats | None = None
        """Weights for the user's rows, if two limits were found to cross."""
        draft = Draft(program)
        try:
            self._reduce(draft, monitor)
        except Contradiction as contradiction:
            values = self._blank(is_direction=True)
            contradiction.seed(values)
            self.certificate = self._carry_back(values).dual
        self.reduced, self.rows, self.columns = draft.finish()

    def _reduce(self, draft: Draft, monitor: Monitor | None) -> None:
        for _ in range(_MOST_PASSES):
            for step in _CHEAP_STEPS:
                if monitor is not None and monitor.is_out_of_time:
                    raise Interrupted(Status.TIME_LIMIT)
                if undo := step(draft):
                    self._undo.append(undo)
            if draft.column_count.max(initial=0) <= 2:
                return
            if (draft.row_count == 1).any():
                continue
            undo = next(filter(None, (step(draft) for step in _STEPS_TO_MAKE_ROOM)), None)
            if undo is None:
                return
            self._undo.append(undo)

    def _blank(self, is_direction: bool) -> Values:
        rows, columns = self._shape
        return Values(np.zeros(columns), np.zeros(rows), np.zeros(columns), is_direction)

    def _carry_back(self, values: Values) -> Values:
        for undo in reversed(self._undo):
            undo(values)
        return values

    def restore(self, x: Floats | None, dual: Floats | None, is_direction: bool = False) -> Values:
        """The user's values and duals, from those of the reduced program."""
        values, reduced = self._blank(is_direction), self.reduced
        if x is not None:
            values.x[self.columns] = x
        if dual is not None:
            cost = reduced.cost * (not is_direction)
            size = np.abs(cost) + np.abs(dual) @ abs(reduced.matrix)
            values.dual[self.rows] = dual
            values.reduced_cost[self.columns] = denoised(cost - dual @ reduced.matrix, size)
        return self._carry_back(values)
