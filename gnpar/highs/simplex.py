"""A solve by HiGHS's simplex, under our limits."""

import math
import threading
from typing import Any

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Context, GaveUp, Outcome, ProgramJob, bare_outcome
from gnpar.core.monitor import Interrupted, Monitor
from gnpar.core.states import ANCHORED, AT_LOWER, AT_UPPER, AT_ZERO, BASIC, ROW_AT_LOWER, ROW_AT_UPPER
from gnpar.highs.constants import DOUBTFUL, HALT_SECONDS, SMALL_ENTRY
from gnpar.highs.shifted import Shifted
from gnpar.model.linear import Linear
from gnpar.model.status import Status
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import StructureError

_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kUnboundedOrInfeasible": Status.UNBOUNDED,  # the search for a ray's witness tells which
    "kIterationLimit": Status.PIVOT_LIMIT,
}
_ROWWISE, _MINIMISE, _DEVEX = 2, 1, 1


def solve_by_highs(job: ProgramJob, context: Context, seconds: float = math.inf, **options: Any) -> Outcome:
    """From the job's start, which need not be a whole basis. Raises `GaveUp` after `seconds`.

    An optimum comes with its evidence, and an unbounded program may come with a feasible `x`.
    """
    if job.start is None:
        return _solve(job, context, seconds, options)
    shifted = Shifted(job)
    return shifted.carry_back(_solve(shifted.job, context, seconds, options))


def _solve(job: ProgramJob, context: Context, seconds: float, options: dict[str, Any]) -> Outcome:
    if not context.options.highs:
        raise StructureError(
            "gnpar's own methods cannot finish this program, and options.highs forbids HiGHS"
        )
    import highspy

    from gnpar.highs.quiet import QuietHighs

    highs, monitor = QuietHighs(), context.monitor
    options = {
        "solver": "simplex",
        "threads": 1,
        "small_matrix_value": float(
            np.clip(np.abs(job.program.matrix.data).min(initial=1.0) / 2, *SMALL_ENTRY)
        ),
        "large_matrix_value": math.inf,
        "simplex_iteration_limit": min(monitor.pivots_left, 2**31 - 1),
        "time_limit": seconds,
        **options,
    }
    if job.start is not None:  # exact steepest-edge weights would cost a solve for each row
        options.setdefault("simplex_dual_edge_weight_strategy", _DEVEX)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    run = _Run(highspy, highs, job, monitor)
    try:
        monitor.check()
        monitor.wait_for(run.solve, run.look_up)
    except Interrupted as stop:
        return run.read(stop.status) if run.halt() else bare_outcome(job, stop.status)
    except BaseException:
        run.halt()
        raise
    name = highs.getModelStatus().name
    if name == "kUnknown":  # it has ended, and doubts its own digits
        is_feasible = highs.getInfo().max_primal_infeasibility < DOUBTFUL
        name = "kOptimal" if is_feasible else "kInfeasible"
    if name not in _STATUSES:
        run.count(highs.getInfo().simplex_iteration_count)
        raise GaveUp(f"HiGHS ended with: {highs.modelStatusToString(highs.getModelStatus()).lower()}")
    return run.read(_STATUSES[name])


class _Run:
    """`solve` runs in a thread of its own, and the rest in the caller's."""

    def __init__(self, highspy: Any, highs: Any, job: ProgramJob, monitor: Monitor) -> None:
        self._highspy, self._highs, self._job, self._monitor = highspy, highs, job, monitor
        self._iterations = self._counted = 0
        self._must_halt = self._has_begun = False
        self._has_ended = threading.Event()

    def solve(self) -> None:
        self._has_begun = True
        highs = self._highs
        try:
            _pass_model(highs, self._job.program)
            if self._job.start is not None:
                highs.setBasis(_their_basis(self._highspy, self._job.program, self._job.start))
            highs.setCallback(self._at_each_pivot, None)
            highs.startCallback(self._highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)
            highs.run()
        finally:
            highs.setCallback(None, None)  # or the two would keep each other alive
            self._has_ended.set()

    def _at_each_pivot(self, kind: int, message: str, seen: Any, told: Any, data: None) -> None:
        self._iterations = seen.simplex_iteration_count
        if self._must_halt:
            told.user_interrupt = True

    def count(self, iterations: int) -> None:
        self._monitor.count_pivots(max(0, iterations - self._counted))
        self._counted = max(iterations, self._counted)

    def look_up(self) -> None:
        self.count(self._iterations)
        self._monitor.check()

    def halt(self) -> bool:
        """Returns whether it has."""
        self._must_halt = True
        return self._has_begun and self._has_ended.wait(HALT_SECONDS)

    def read(self, status: Status) -> Outcome:
        highs, program = self._highs, self._job.program
        self.count(highs.getInfo().simplex_iteration_count)
        solution = highs.getSolution()
        if not (solution.value_valid and solution.dual_valid and highs.getInfo().basis_validity):
            if status == Status.OPTIMAL:
                raise GaveUp("HiGHS gave no basis")
            return bare_outcome(self._job, status)
        x, activity, dual = map(np.array, (solution.col_value, solution.row_value, solution.row_dual))
        column_state = _nearest(x, program.lower, program.upper)
        row_state = _nearest(-activity, -program.row_upper, -program.row_lower)
        basic = highs.getBasicVariables()[1]
        column_state[basic[basic >= 0]] = row_state[-1 - basic[basic < 0]] = BASIC
        has_x = status == Status.OPTIMAL or (
            status == Status.UNBOUNDED and highs.getInfo().num_primal_infeasibilities == 0
        )
        return Outcome(status, SavedBasis(column_state, row_state, dual), x if has_x else None)


def _pass_model(highs: Any, program: Linear) -> None:
    matrix, (num_rows, num_columns) = program.matrix, program.matrix.shape
    sizes = (num_columns, num_rows, matrix.nnz, _ROWWISE, _MINIMISE, program.offset)
    vectors = (program.cost, program.lower, program.upper, program.row_lower, program.row_upper)
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    highs.passModel(*sizes, *vectors, *entries, np.zeros(num_columns, np.int32))


def _nearest(value: Floats, lower: Floats, upper: Floats) -> Array:
    """The state of each, were it nonbasic."""
    state = np.where(value - lower <= upper - value, AT_LOWER, AT_UPPER).astype(np.uint8)
    state[(value == 0.0) & (lower < 0.0) & (upper > 0.0)] = AT_ZERO
    return state


def _their_basis(highspy: Any, program: Linear, start: SavedBasis) -> Any:
    """If it is no basis, HiGHS makes one of it."""
    names, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    of_column, of_row = np.full((2, 2 * ANCHORED), names.kBasic, object)
    of_column[[AT_LOWER, AT_UPPER, AT_ZERO]] = names.kLower, names.kUpper, names.kNonbasic
    of_row[[ROW_AT_LOWER, ROW_AT_UPPER, AT_ZERO]] = names.kLower, names.kUpper, names.kNonbasic
    basis.col_status, basis.row_status = (
        of_column[start.column_state].tolist(),
        of_row[start.row_state].tolist(),
    )
    basis.alien = bool(np.count_nonzero(start.is_basic) != len(program.row_lower))
    return basis
