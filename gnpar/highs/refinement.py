"""Iterative refinement of a program's optimum (Gleixner, Steffy and Wolter, 2016).

The program is shifted so that the answer is its origin and the reduced costs are its costs, and magnified
until the errors are of size one. It has the same optimal bases, and its solution is the correction.
"""

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Context, Outcome, ProgramJob, bare_outcome
from gnpar.core.states import AT_LOWER, AT_UPPER
from gnpar.highs.constants import AT_ROUNDING, DEAR, FAR, MOST_ROUNDS, MOST_ZOOM
from gnpar.highs.shifted import Shifted
from gnpar.highs.simplex import solve_by_highs
from gnpar.model.linear import Linear, lines_of
from gnpar.model.status import Status
from gnpar.system.arrays import Floats
from gnpar.system.exact import residuals


def _unit(errors: Floats, before: float) -> float:
    """A power of two near the largest error, but not too far below the last round's."""
    largest = np.abs(errors).max(initial=0.0)
    return float(np.ldexp(1.0, np.frexp(max(largest, before / MOST_ZOOM))[1])) if largest else before


def _magnified(errors: Linear, amount: float, price: float) -> Linear:
    with np.errstate(over="ignore"):
        low, high = (
            np.where(np.abs(room) > FAR * amount, np.copysign(np.inf, room), room / amount)
            for room in (errors.lower, errors.upper)
        )
        level = errors.row_lower / amount
        return errors.changed(
            cost=np.clip(errors.cost / price, -DEAR, DEAR),
            row_lower=level,
            row_upper=level,
            lower=low,
            upper=high,
        )


def refine(job: ProgramJob, x: Floats, context: Context, pivots: float = np.inf) -> Outcome:
    """From `x` and the job's start, in units where typical numbers are near 1. `pivots` are a round's."""
    assert job.start is not None
    shifted = Shifted(job)
    program, dual = shifted.equalities, job.start.dual
    cost = program.cost
    matrix = program.matrix
    level = program.row_lower
    lower = program.lower
    upper = program.upper
    rows, columns = lines_of(matrix), lines_of(matrix.tocsc())
    state, row_state = shifted.start.column_state, shifted.start.row_state
    x = np.append(x, -(job.program.matrix @ x)[shifted.ranged])
    amount = price = 1.0
    for done in range(MOST_ROUNDS + 1):
        bound = np.where(state == AT_LOWER, lower, upper)
        x = np.where(
            ((state == AT_LOWER) | (state == AT_UPPER)) & np.isfinite(bound), bound, np.clip(x, lower, upper)
        )
        missing, reduced = (
            np.where(np.abs(left) > AT_ROUNDING * size, left, 0.0)
            for left, size in (residuals(level, rows, x), residuals(cost, columns, dual))
        )
        wrong = np.where(np.where(reduced > 0, x > lower, x < upper), reduced, 0.0)
        if done == MOST_ROUNDS or (done and not (missing.any() or wrong.any())):
            break
        amount, price = _unit(missing, amount), _unit(wrong, price)
        errors = Linear(
            cost=reduced,
            matrix=matrix,
            row_lower=missing,
            row_upper=missing,
            lower=lower - x,
            upper=upper - x,
        )
        start = SavedBasis(state, row_state, 0.0 * dual)
        correction = solve_by_highs(ProgramJob(_magnified(errors, amount, price), start), context, pivots)
        if correction.status == Status.UNBOUNDED and amount < 1.0:  # a slight saving goes on to a far bound
            amount = 1.0
            correction = solve_by_highs(ProgramJob(_magnified(errors, amount, price), start), context, pivots)
        if correction.status != Status.OPTIMAL or correction.x is None:
            if done and correction.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                break  # the rounding of the data has begun to show
            return bare_outcome(job, correction.status)
        state, row_state = correction.basis.column_state, correction.basis.row_state
        x, dual = x + amount * correction.x, dual + price * correction.basis.dual
    return shifted.without_slacks(Outcome(Status.OPTIMAL, SavedBasis(state, row_state, dual), x))
