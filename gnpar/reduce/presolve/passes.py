"""Which rules are applied, in what order, and what is left."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Outcome, ProgramJob
from gnpar.core.monitor import Monitor
from gnpar.core.states import ANCHORED, AT_ZERO, BASIC, ROW_AT_LOWER, ROW_AT_UPPER
from gnpar.model.linear import Linear, for_kernels, lines_of
from gnpar.model.status import Status
from gnpar.reduce.constants import LEAST_CHANGE, MOST_PASSES, SWAMPING_GAP
from gnpar.reduce.interface import Contradiction, Reduction
from gnpar.reduce.penalties import penalty_level
from gnpar.reduce.presolve import rules
from gnpar.reduce.presolve.draft import ENTRY, LINE, NONE, STEP, TERM, TOTALS, Draft
from gnpar.reduce.presolve.parallel_rows import merge_parallel_rows
from gnpar.reduce.presolve.postsolve import Values, redo, undo
from gnpar.system.tasks.team import ONE_THREAD, Team


class Presolve(Reduction):
    name = "presolve"
    job: ProgramJob

    def __init__(self, job: ProgramJob, monitor: Monitor, threads: Team = ONE_THREAD) -> None:
        """May raise `Contradiction`."""
        self._shape = job.shape
        self._in_slices = partial(ONE_THREAD.split_in_slices, monitor.check)  # what changes the draft
        self._shared = partial(threads.split_in_slices, monitor.check)
        draft = self._reduce(job.program, threads, monitor.check)
        totals = draft.totals[0]
        self._steps, self._terms = draft.steps[: totals["steps"]], draft.terms[: totals["terms"]]
        self.rows, self.columns = (
            np.flatnonzero(lines["count"] != NONE) for lines in (draft.rows, draft.columns)
        )
        left = self._write(draft).changed(offset=job.program.offset + float(totals["offset"]))
        self.job = job._replace(
            program=left, start=None if job.start is None else self._carry_forward(job.start)
        )

    def _reduce(self, program: Linear, threads: Team, look: Callable[[], None]) -> Draft:
        (num_rows, num_columns), draft = self._shape, _blank_draft(program)
        totals = draft.totals[0]

        def is_network() -> bool:
            longest = max(self._in_slices(rules.remove_fixed_columns, num_columns, draft), default=0)
            if totals["conflicts"]:
                raise Contradiction
            return longest <= 2 and program.square is None

        def apply(rule: Callable[..., None], count: int, *arguments: float) -> None:
            """All threads look where the rule applies, and then one applies it."""
            self._shared(rule, count, draft, *arguments, True)
            self._in_slices(rule, count, draft, *arguments, False)

        limits = for_kernels(program.row_lower), for_kernels(program.row_upper)
        self._in_slices(rules.load, num_rows, draft, lines_of(program.matrix), *limits)
        if is_network():
            return draft
        penalty = penalty_level(program.cost, SWAMPING_GAP)[1]
        merge_parallel_rows(draft, threads, look)
        for _ in range(0 if is_network() else MOST_PASSES):
            totals["changes"] = 0
            apply(rules.reduce_rows, num_rows)
            apply(rules.reduce_columns, num_columns, penalty)
            if totals["changes"] <= LEAST_CHANGE * num_rows or totals["conflicts"]:
                merge_parallel_rows(draft, threads, look)
                break
        apply(rules.reduce_rows, num_rows)
        is_network()
        return draft

    def _write(self, draft: Draft) -> Linear:
        from scipy import sparse

        rows, columns = draft.rows.take(self.rows), draft.columns.take(self.columns)
        number, start = np.empty(len(draft.columns), np.int32), np.zeros(len(rows) + 1, np.int32)
        number[self.columns], start[1:] = np.arange(len(columns)), np.cumsum(rows["count"])
        at, value = np.empty(start[-1], np.int32), np.empty(start[-1])
        self._shared(rules.write_rows, len(rows), draft, self.rows, number, start, at, value)
        matrix = sparse.csr_array((value, at, start), shape=(len(rows), len(columns)))
        matrix.sort_indices()
        return Linear(
            cost=draft.cost[self.columns],
            square=square if (square := draft.square[self.columns]).any() else None,
            matrix=matrix,
            row_lower=rows["lower"] + 0.0,
            row_upper=rows["upper"] + 0.0,
            lower=columns["lower"] + 0.0,
            upper=columns["upper"] + 0.0,
        )

    def _carry_forward(self, start: SavedBasis) -> SavedBasis:
        column_state, row_state = start.column_state.copy(), start.row_state.copy()
        redo(self._steps, column_state, row_state)
        return SavedBasis(
            column_state[self.columns], row_state[self.rows], start.dual[self.rows], start.bookmark
        )

    def carry_back(self, outcome: Outcome) -> Outcome:
        """A certificate is carried back as the duals of a program with no costs. A ray is left behind."""
        (num_rows, num_columns), basis, left = self._shape, outcome.basis, self.job.program
        weight = float(outcome.status != Status.INFEASIBLE)
        values = Values(
            np.zeros(num_columns),
            np.zeros(num_columns),
            np.full(num_columns, AT_ZERO, np.uint8),
            np.zeros(num_rows),
            np.full(num_rows, BASIC, np.uint8),
        )
        dual, row_state = basis.dual, basis.row_state
        reduced = weight * (left.cost if outcome.x is None else left.gradient(outcome.x)) - dual @ left.matrix
        # Where two bounds are one, the price says which of them holds.
        is_tied = (left.row_lower == left.row_upper) & (row_state != BASIC)
        by_sign = np.where(dual > 0, ROW_AT_LOWER, ROW_AT_UPPER)
        values.row_state[self.rows] = np.where(is_tied, by_sign | (row_state & ANCHORED), row_state)
        values.column_state[self.columns] = basis.column_state
        values.dual[self.rows], values.reduced_cost[self.columns] = dual, reduced
        values.x[self.columns] = 0.0 if outcome.x is None else outcome.x
        undo(self._steps, self._terms, values, weight, 0, len(self._steps))
        whole = SavedBasis(values.column_state, values.row_state, values.dual, basis.bookmark)
        return Outcome(
            outcome.status, whole, None if outcome.x is None else values.x, is_vertex=outcome.is_vertex
        )


def _blank_draft(program: Linear) -> Draft:
    """With the columns filled in. The spare room is only address space until it is used."""
    (num_rows, num_columns), size = program.matrix.shape, program.matrix.nnz + 16
    columns = np.zeros(num_columns, LINE)
    columns["lower"], columns["upper"], columns["first"] = program.lower, program.upper, NONE
    return Draft(
        rows=np.empty(num_rows, LINE),
        columns=columns,
        cost=np.array(program.cost),
        square=np.zeros(num_columns) if program.square is None else np.array(program.square),
        entries=np.empty(2 * size, ENTRY),
        row_is_stale=np.ones(num_rows, bool),
        column_is_stale=np.ones(num_columns, bool),
        steps=np.empty(num_rows + num_columns, STEP),
        terms=np.empty(2 * (4 * size + 6 * num_columns), TERM),
        totals=np.zeros(1, TOTALS),
    )
