"""A solve by HiGHS's simplex, under our limits."""

import math
import threading
from functools import partial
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
    "kTimeLimit": Status.TIME_LIMIT,
}
_ROWWISE, _MINIMISE, _DEVEX = 2, 1, 1
_DEPENDENT_EQUATIONS = 1 << 10  # a rule of its presolve that may run for seconds without a look at the clock


def solve_by_highs(job: ProgramJob, context: Context, pivots: float = math.inf, **options: Any) -> Outcome:
    """From the job's start, which need not be a whole basis. Raises `GaveUp` after so many `pivots`.

    An optimum comes with its evidence, and an unbounded program may come with a feasible `x`.
    """
    if job.start is None:
        return _solve(job, context, pivots, options)
    shifted = Shifted(job)
    return shifted.carry_back(_solve(shifted.job, context, pivots, options))


def settings_for(program: Linear, is_warm: bool) -> dict[str, Any]:
    """Warm, exact steepest-edge weights would cost a solve for each row."""
    return {
        "solver": "simplex",
        "threads": 1,
        "small_matrix_value": float(np.clip(np.abs(program.matrix.data).min(initial=1.0) / 2, *SMALL_ENTRY)),
        "large_matrix_value": math.inf,
        "infinite_cost": math.inf,
        "presolve_rule_off": _DEPENDENT_EQUATIONS,
        **({"simplex_dual_edge_weight_strategy": _DEVEX} if is_warm else {}),
    }


def _solve(job: ProgramJob, context: Context, pivots: float, options: dict[str, Any]) -> Outcome:
    if not context.options.highs:
        raise StructureError(
            "gnpar's own methods cannot finish this program, and options.highs forbids HiGHS"
        )
    import highspy

    from gnpar.highs.quiet import quiet_highs

    highs, monitor = quiet_highs(), context.monitor
    options = {
        **settings_for(job.program, is_warm=job.start is not None),
        "simplex_iteration_limit": int(min(monitor.pivots_left, pivots, 2**31 - 1)),
        "time_limit": max(0.0, monitor.seconds_left),
        **options,
    }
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
    run.count(highs.getInfo().simplex_iteration_count)
    if name == "kUnknown":  # it has ended, and doubts its own digits
        is_feasible = highs.getInfo().max_primal_infeasibility < DOUBTFUL
        name = "kOptimal" if is_feasible else "kInfeasible"
        monitor.note(f"fallback: HiGHS ended with: unknown; that is taken for {_STATUSES[name]}")
    if name == "kIterationLimit" and monitor.pivots_left > 0:
        raise GaveUp(f"HiGHS has not finished in {pivots:,.0f} pivots")
    if name not in _STATUSES:
        raise GaveUp(f"HiGHS ended with: {highs.modelStatusToString(highs.getModelStatus()).lower()}")
    return run.read(_STATUSES[name])


def _note_iterations(cell: list[int], kind: int, message: str, seen: Any, told: Any, data: None) -> None:
    """HiGHS keeps its callback where Python's collector cannot see. So this must not lead back to HiGHS."""
    cell[0] = seen.simplex_iteration_count


class _Run:
    """`solve` runs in a thread of its own, and the rest in the caller's."""

    def __init__(self, highspy: Any, highs: Any, job: ProgramJob, monitor: Monitor) -> None:
        self._highspy, self._highs, self._job, self._monitor = highspy, highs, job, monitor
        self._iterations, self._counted = [0], 0
        self._has_begun = False
        self._has_ended = threading.Event()

    def solve(self) -> None:
        self._has_begun = True
        highs = self._highs
        try:
            pass_model(highs, self._job.program)
            if self._job.start is not None:
                highs.setBasis(their_basis(self._highspy, self._job.program, self._job.start))
            highs.setCallback(partial(_note_iterations, self._iterations), None)
            highs.startCallback(self._highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)
            highs.run()
        finally:
            self._has_ended.set()

    def count(self, iterations: int) -> None:
        self._monitor.count_pivots(max(0, iterations - self._counted))
        self._counted = max(iterations, self._counted)

    def look_up(self) -> None:
        self.count(self._iterations[0])
        self._monitor.check()

    def halt(self) -> bool:
        """Returns whether it has. It may call back every 100 pivots, but reads its time limit at each."""
        self._highs.setOptionValue("time_limit", 0.0)
        return self._has_begun and self._has_ended.wait(HALT_SECONDS[self._iterations[0] > 0])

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


def pass_model(highs: Any, program: Linear, is_integer: Array | bool = False) -> None:
    matrix, (num_rows, num_columns) = program.matrix, program.matrix.shape
    sizes = (num_columns, num_rows, matrix.nnz, _ROWWISE, _MINIMISE, program.offset)
    vectors = (program.cost, program.lower, program.upper, program.row_lower, program.row_upper)
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    highs.passModel(*sizes, *vectors, *entries, np.zeros(num_columns, np.int32) + is_integer)


def _nearest(value: Floats, lower: Floats, upper: Floats) -> Array:
    """The state of each, were it nonbasic."""
    state = np.where(value - lower <= upper - value, AT_LOWER, AT_UPPER).astype(np.uint8)
    state[(value == 0.0) & (lower < 0.0) & (upper > 0.0)] = AT_ZERO
    return state


def their_basis(highspy: Any, program: Linear, start: SavedBasis) -> Any:
    """If it is no basis, HiGHS makes one of it."""
    names, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    of_column, of_row = np.full((2, 2 * ANCHORED), names.kBasic, object)
    of_column[[AT_LOWER, AT_UPPER, AT_ZERO]] = names.kLower, names.kUpper, names.kNonbasic
    of_row[[ROW_AT_LOWER, ROW_AT_UPPER, AT_ZERO]] = names.kLower, names.kUpper, names.kNonbasic
    basis.col_status = of_column[start.column_state].tolist()
    basis.row_status = of_row[start.row_state].tolist()
    basis.alien = bool(np.count_nonzero(start.is_basic) != len(program.row_lower))
    return basis
