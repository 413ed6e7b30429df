"""Changing a program's units, by powers of two, which round nothing."""

from typing import Any

import numpy as np

from gnpar.core.jobs import Outcome, ProgramJob
from gnpar.core.scales import typical
from gnpar.model.linear import Linear, Lines, lines_of
from gnpar.reduce.constants import HIGHS_REACH, PENALTY, SCALING_PASSES, USUAL_SIZES
from gnpar.reduce.interface import Reduction
from gnpar.reduce.penalties import penalty_level
from gnpar.system.arrays import Floats
from gnpar.system.jit import kernel


@kernel
def _measure(rows: Lines, row_scale: Any, column_scale: Any, by_row: Any, by_column: Any) -> None:
    """The largest scaled entry of each row and of each column."""
    for row in range(len(by_row)):
        largest = 0.0
        for entry in range(rows.start[row], rows.start[row + 1]):
            column = rows.at[entry]
            size = abs(rows.value[entry]) * row_scale[row] * column_scale[column]
            largest, by_column[column] = max(largest, size), max(by_column[column], size)
        by_row[row] = largest


def power_of_two(values: Any) -> Any:
    """The nearest to each."""
    return np.ldexp(1.0, np.frexp(values * 0.5**0.5)[1])


def _equilibrate(program: Linear, passes: int) -> tuple[Floats, Floats]:
    """Factors for the rows and the columns that bring each one's largest entry near 1 (Ruiz)."""
    rows, scales = lines_of(program.matrix), [np.ones(count) for count in program.matrix.shape]
    for _ in range(passes):
        largest = [np.zeros(len(scale)) for scale in scales]
        _measure(rows, *scales, *largest)
        for scale, size in zip(scales, largest, strict=True):
            scale /= np.sqrt(size + (size == 0.0))
    return power_of_two(scales[0]), power_of_two(scales[1])


def _typical_amount(program: Linear) -> float:
    """Of those that the rows force; or else of all the bounds."""
    if (forced := np.clip(0.0, program.row_lower, program.row_upper)).any():
        return typical(forced)
    return typical(program.row_lower, program.row_upper, program.lower, program.upper)


def _typical_cost(cost: Floats) -> float:
    _, cheapest_penalty = penalty_level(cost, PENALTY)
    return typical(cost[np.abs(cost) < cheapest_penalty])


class Scaling(Reduction):
    """Entries, typical costs and typical amounts all come near 1."""

    name = "scale"
    job: ProgramJob

    def __init__(
        self, job: ProgramJob, passes: int = SCALING_PASSES, sizes: tuple[float, float] = (1.0, 1.0)
    ) -> None:
        """Typical costs and amounts are brought within `sizes`."""
        program = job.program
        by_row, by_column = _equilibrate(program, passes)
        matrix = program.matrix.copy()
        matrix.data *= np.repeat(by_row, np.diff(matrix.indptr)) * by_column[matrix.indices]
        with np.errstate(over="ignore"):
            program = program.changed(
                cost=program.cost * by_column,
                matrix=matrix,
                row_lower=program.row_lower * by_row,
                row_upper=program.row_upper * by_row,
                lower=program.lower / by_column,
                upper=program.upper / by_column,
            )
            usual = np.array([usual_amount := _typical_amount(program), _typical_cost(program.cost)])
            if (square := program.square) is not None:
                square = square * by_column**2
                usual[1] = _typical_cost(np.abs(program.cost) + square * usual_amount)
            amount, price = power_of_two(usual / np.clip(usual, *sizes))
            self.objective_unit = float(amount * price)
            program = program.with_bounds(lambda bound: bound / amount).changed(
                cost=program.cost / price,
                offset=program.offset / self.objective_unit,
                square=None if square is None else square * (amount / price),
            )
        # What a unit of each scaled quantity is in the whole program.
        self.row_unit, self.x_unit = amount / by_row, amount * by_column
        self.dual_unit, self.cost_unit = price * by_row, price / by_column
        start = job.start and job.start._replace(dual=job.start.dual / self.dual_unit)
        self.job = job._replace(program=program, start=start)

    @classmethod
    def for_highs(cls, job: ProgramJob, passes: int | None) -> "Scaling":
        """It scales for itself, so by default only what is beyond its reach is changed."""
        sizes = np.abs(job.program.matrix.data)
        is_extreme = sizes.min(initial=1.0) < 1 / HIGHS_REACH or sizes.max(initial=1.0) > HIGHS_REACH
        return cls(job, SCALING_PASSES * bool(is_extreme) if passes is None else passes, USUAL_SIZES)

    def carry_back(self, outcome: Outcome) -> Outcome:
        basis = outcome.basis._replace(dual=outcome.basis.dual * self.dual_unit)
        x, ray = (None if values is None else values * self.x_unit for values in (outcome.x, outcome.ray))
        return outcome._replace(basis=basis, x=x, ray=ray, shortfall=None)
