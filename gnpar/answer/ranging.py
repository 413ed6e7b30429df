"""Cost and bound ranging for programs.

A basis only gives the direction in which the duals or the values move. How far they may go is measured from
the answer itself, so a range holds even where the answer is not that basis's vertex.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gnpar.answer.constants import PROOF_TOLERANCE, RANGING_NOISE, ROUNDING
from gnpar.answer.sensitivity import indices, shaped
from gnpar.core.jobs import Context, GaveUp, ProgramJob
from gnpar.core.monitor import Monitor
from gnpar.highs.simplex import solve_by_highs
from gnpar.model.linear import linear_of, unit_columns
from gnpar.reduce.presolve.passes import Presolve
from gnpar.reduce.scaling import Scaling
from gnpar.system.arrays import Floats
from gnpar.system.errors import StructureError, VerificationError
from gnpar.system.tasks.team import ONE_THREAD

if TYPE_CHECKING:
    from gnpar.answer.program_solution import ProgramSolution


class _Tableau:
    """The columns, and then each row's slack, as a minimisation."""

    def __init__(self, solution: Any) -> None:
        from scipy import sparse

        program, sense = linear_of(solution.program), -1.0 if solution.program.maximize else 1.0
        count = len(program.row_lower)
        self.matrix = sparse.hstack(
            [program.matrix, unit_columns(count, np.arange(count), 1.0)], format="csc"
        )
        value = np.append(solution.x, -(program.matrix @ solution.x))
        noise = np.append(0.0 * solution.x, ROUNDING * (abs(program.matrix) @ np.abs(solution.x)))
        self.reduced = sense * np.append(solution.reduced_cost, -solution.row_dual)
        rooms = (
            value - np.append(program.lower, -program.row_upper),
            np.append(program.upper, -program.row_lower) - value,
        )
        self.below, self.above = (np.where(room > noise, room, 0.0) for room in rooms)
        # A price on a bound shows that it binds, whatever the rounding has left of the room.
        size = np.append(np.abs(program.cost), np.zeros(count)) + np.abs(solution.row_dual) @ abs(self.matrix)
        is_near = np.minimum(self.below, self.above) <= PROOF_TOLERANCE
        self.is_priced = is_near & (np.abs(self.reduced) > RANGING_NOISE * size)
        self.below[self.is_priced & (self.below <= self.above)] = 0.0
        self.above[self.is_priced & (self.above <= PROOF_TOLERANCE)] = 0.0
        job = ProgramJob(program, solution.basis._saved(solution.program))
        if not self._factor(job.start):
            self._factor(_vertex(job, solution._options))

    def _factor(self, basis: Any) -> bool:
        from scipy.sparse.linalg import splu

        self.basic = np.flatnonzero(basis.is_basic)
        try:
            self.factors = splu(self.matrix[:, self.basic])
        except (RuntimeError, ValueError):  # it is singular, or not square
            return False
        return True


def _vertex(job: ProgramJob, options: Any) -> Any:
    """An optimal basis, for an answer that has only a guess at one."""
    if not options.highs:
        raise StructureError(
            "ranging needs a basis, which this answer has only from HiGHS: allow options.highs"
        )
    context = Context(options, ONE_THREAD, Monitor())
    presolve = Presolve(job, context.monitor)
    scaling = Scaling.for_highs(presolve.job, None)
    try:
        return presolve.carry_back(scaling.carry_back(solve_by_highs(scaling.job, context))).basis
    except GaveUp as failure:
        raise VerificationError(f"ranging found no basis: {failure}") from None


def _steps(change: Floats, below: Floats, above: Floats) -> tuple[float, float]:
    """How far back and forth a step may go, if no change is to pass its room."""
    moving = np.flatnonzero(change)
    ends = np.stack([-below[moving], above[moving]]) / change[moving]
    return ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)


def _denoised(values: Floats) -> Floats:
    return np.where(np.abs(values) > ROUNDING * np.abs(values).max(initial=0.0), values, 0.0)


def cost_range(solution: ProgramSolution, columns: Any) -> tuple[Any, Any]:
    program = solution.program
    chosen = indices("column", columns, program.num_columns, program.column_names)
    tableau, moves = _Tableau(solution), np.empty((chosen.size, 2))
    # A reduced cost may be negative only with no room above, and positive only with none below.
    may_fall = np.where(tableau.above > 0, np.maximum(0.0, tableau.reduced), np.inf)
    may_rise = np.where(tableau.below > 0, np.maximum(0.0, -tableau.reduced), np.inf)
    rows, is_basic = tableau.matrix.tocsr(), np.isin(chosen.reshape(-1), tableau.basic)
    for place, column in enumerate(chosen.reshape(-1)):
        if not is_basic[place]:
            moves[place] = -may_fall[column], may_rise[column]
            continue
        dual = _denoised(tableau.factors.solve(1.0 * (tableau.basic == column), "T"))
        at = np.flatnonzero(dual)
        change, size = -(dual[at] @ rows[at]), np.abs(dual[at]) @ abs(rows[at])
        change[tableau.basic] = 0.0
        moves[place] = _steps(
            np.where(np.abs(change) > RANGING_NOISE * size, change, 0.0), may_fall, may_rise
        )
    return shaped(
        program.cost[chosen.reshape(-1), None] + (-moves[:, ::-1] if program.maximize else moves), chosen
    )


def bound_range(solution: ProgramSolution, rows: Any) -> tuple[Any, Any]:
    program = solution.program
    chosen = indices("row", rows, program.num_rows, program.row_names)
    tableau, flat, moves = _Tableau(solution), chosen.reshape(-1), np.empty((chosen.size, 2))
    below, above = (
        np.where(tableau.is_priced, 0.0, room)[tableau.basic] for room in (tableau.below, tableau.above)
    )
    for place, row in enumerate(flat):
        moves[place] = _steps(
            _denoised(tableau.factors.solve(1.0 * (np.arange(program.num_rows) == row))), below, above
        )
    bound = np.where(np.isfinite(program.row_lower[flat]), program.row_lower[flat], program.row_upper[flat])
    return shaped(np.nan_to_num(bound, posinf=0.0)[:, None] + moves, chosen)
