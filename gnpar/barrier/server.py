"""The one kernel in which threads do all of the barrier's tasks.

A step has some twenty passes of a millisecond or less, so the helpers must not have to leave it between them.
"""

from typing import Any

import numpy as np

from gnpar.barrier import passes
from gnpar.barrier.passes import State, System
from gnpar.factor.constants import REGULARISATION
from gnpar.factor.records import Factor
from gnpar.factor.tasks import perform
from gnpar.system.jit import loose_kernel
from gnpar.system.tasks.board import Board, has_task

TASK = np.dtype([("kind", "i4"), ("first", "i4"), ("end", "i4")])
"""It is about a range of blocks or of nodes; or it is the factor's task with the number `first`."""

JOIN, OF_FACTOR, REGULARISE, ADVANCE_DUALS, ADVANCE_COLUMNS, MEASURE_ROWS = range(6)
AIM_COLUMNS, AIM_ROWS, COMPLETE_ROWS, COMPLETE_COLUMNS = range(6, 10)


@loose_kernel
def serve(
    system: System,
    state: State,
    factor: Factor,
    tasks: Any,
    orders: Any,
    findings: Any,
    board: Board,
    me: int,
) -> None:
    order = orders[0]
    while has_task(board, me):
        number = board.seats[me].task
        kind, found = tasks[number].kind, findings[number]
        first, end = np.int64(tasks[number].first), np.int64(tasks[number].end)
        if kind == OF_FACTOR:
            perform(factor, first, me)
        elif kind == REGULARISE:
            passes.regularise_rows(system, state, order, REGULARISATION, first, end)
        elif kind == ADVANCE_DUALS:
            passes.advance_duals(state, order, first, end)
        elif kind == ADVANCE_COLUMNS:
            passes.advance_columns(system, state, order, found, first, end)
        elif kind == MEASURE_ROWS:
            passes.measure_rows(system, state, found, first, end)
        elif kind == AIM_COLUMNS:
            passes.aim_columns(system, state, order, me, first, end)
        elif kind == AIM_ROWS:
            passes.aim_rows(system, state, order, found, first, end)
        elif kind == COMPLETE_ROWS:
            passes.complete_rows(state, order, found, first, end)
        elif kind == COMPLETE_COLUMNS:
            passes.complete_columns(system, state, order, found, me, first, end)
