"""Relatives of a program that have an optimum where it may have none, or has many.

Its other verdicts are read from them, so no method and no presolve rule needs to make a certificate or a ray:
a suspicion is enough.
"""

import numpy as np

from gnpar.core.bases import blank_basis
from gnpar.core.jobs import Ending, Outcome, ProgramJob
from gnpar.model.linear import Linear, unit_columns
from gnpar.model.status import Status
from gnpar.reduce.interface import Reduction
from gnpar.system.arrays import Array, Floats


class LeastShortfall(Reduction):
    """Every row may give way, at a cost of 1 a unit. The duals of that are a Farkas certificate.

    A row with one entry makes its column's cost convex and piecewise linear, with a column for each piece.
    So a network whose bounds are written as rows stays a network.
    """

    name = "least shortfall"
    job: ProgramJob

    def __init__(self, program: Linear) -> None:
        self._program, length = program, np.diff(program.matrix.indptr)
        self._kept = np.flatnonzero(length != 1)
        kept = program.only_rows(self._kept)
        self._find_breakpoints(np.flatnonzero(length == 1))
        self._owner, slope, low, high = self._pieces()
        pieces = kept.changed(
            cost=slope, matrix=kept.matrix[:, self._owner], lower=low, upper=high, offset=0.0, square=None
        )
        self.job = ProgramJob(_elastic(pieces, 1.0), is_degenerate=True, has_optimum=True)

    def rows_that_give(self, outcome: Outcome) -> int:
        assert outcome.x is not None
        return int(np.count_nonzero(self.job.program.cost * outcome.x > 0))

    def _find_breakpoints(self, singles: Array) -> None:
        """Each finite bound of such a row, in order of column and of place, with the slope before it."""
        program, row = self._program, np.tile(singles, 2)
        entry = program.matrix.indptr[row]
        column, factor = program.matrix.indices[entry], program.matrix.data[entry]
        with np.errstate(over="ignore"):
            place = np.append(program.row_lower[singles], program.row_upper[singles]) / factor
        is_floor = (np.arange(len(row)) < len(singles)) == (factor > 0)
        at = np.flatnonzero(np.isfinite(place))
        at = at[np.lexsort((~is_floor[at], place[at], column[at]))]
        self._row, self._column, self._place = row[at], column[at], place[at]
        self._factor, self._is_floor = factor[at], is_floor[at]
        # The ceilings already passed raise the slope, and the floors still ahead lower it.
        count = np.bincount(self._column, minlength=len(program.cost))
        self._first_piece = np.cumsum(count + 1) - count - 1
        before = np.arange(len(at)) + self._column
        rises, falls = np.zeros((2, len(at) + len(count)))
        step = np.abs(self._factor)
        rank = before - self._first_piece[self._column]
        by_rank = np.split(np.argsort(rank, kind="stable"), np.cumsum(np.bincount(rank))[:-1])
        for some in by_rank:
            rises[before[some] + 1] = rises[before[some]] + step[some] * ~self._is_floor[some]
        for some in reversed(by_rank):
            falls[before[some]] = falls[before[some] + 1] + step[some] * self._is_floor[some]
        self._slope, self._before, self._count = rises - falls, before, count

    def _pieces(self) -> tuple[Array, Floats, Floats, Floats]:
        """Each piece's column, slope and bounds. The pieces of a column add up to it."""
        program, owner = self._program, np.repeat(np.arange(len(self._count)), self._count + 1)
        begins, ends = program.lower[owner], program.upper[owner]
        place = np.clip(self._place, program.lower[self._column], program.upper[self._column])
        ends[self._before] = begins[self._before + 1] = place
        # The cheapest piece is the column itself, and the others are its moves beyond that piece.
        is_open = (begins < ends) | (program.lower == program.upper)[owner]
        cheapest = np.lexsort((np.abs(self._slope), ~is_open, owner))[self._first_piece]
        side, width = np.sign(np.arange(len(owner)) - cheapest[owner]), ends - begins
        low = np.select([side < 0, side > 0], [-width, 0.0], begins)
        high = np.select([side < 0, side > 0], [0.0, width], ends)
        used = np.flatnonzero((side == 0) | (width > 0))
        return owner[used], self._slope[used], low[used], high[used]

    def carry_back(self, outcome: Outcome) -> Outcome:
        program, basis = self._program, blank_basis(*self._program.matrix.shape)
        if outcome.status != Status.OPTIMAL or outcome.x is None:
            return Outcome(outcome.status, basis)
        x = np.bincount(self._owner, outcome.x[: len(self._owner)], len(program.cost))
        weights = basis.dual
        weights[self._kept] = outcome.basis.dual
        # The single rows take up what the others pull on their column, each as far as its own step.
        pull, step = (weights @ program.matrix)[self._column], np.abs(self._factor)
        ahead = np.clip((pull - self._slope[self._before]) / step, 0.0, 1.0)
        behind = np.clip((self._slope[self._before + 1] - pull) / step, 0.0, 1.0)
        share = np.where(self._is_floor, behind, -ahead)
        is_below = self._place < program.lower[self._column]
        is_above = self._place > program.upper[self._column]
        share = np.select([is_below, is_above], [self._is_floor - 1.0, 1.0 * self._is_floor], share)
        np.add.at(weights, self._row, share * np.sign(self._factor))
        return Outcome(Status.INFEASIBLE, basis, np.clip(x, program.lower, program.upper), is_vertex=False)


def directions(program: Linear) -> ProgramJob:
    """Those that no bound stops, in a box wherever there is a cost. One that saves anything is a ray."""
    cone = program.with_bounds(lambda bound: np.where(np.isinf(bound), bound, 0.0))
    reach = np.where(cone.cost != 0.0, 1.0, np.inf)
    if program.square is not None:  # along a ray, such a cost would outgrow any saving
        cone, reach = cone.changed(square=None), np.where(program.square != 0.0, 0.0, reach)
    box = cone.changed(lower=np.maximum(cone.lower, -reach), upper=np.minimum(cone.upper, reach), offset=0.0)
    return ProgramJob(box, has_optimum=True, ending=Ending.VERTEX)


class Penalised:
    """Every row may give way at a price. Where the feasible set is a point, this gives it an inside."""

    def __init__(self, program: Linear) -> None:
        self._count, self._elastic = len(program.cost), _elastic(program, 0.0)

    def job(self, price: float) -> ProgramJob:
        cost = np.where(np.arange(len(self._elastic.cost)) < self._count, self._elastic.cost, price)
        return ProgramJob(self._elastic.changed(cost=cost), has_optimum=True, ending=Ending.VERTEX)

    def is_paid(self, outcome: Outcome) -> bool:
        return outcome.x is not None and bool(outcome.x[self._count :].any())

    def carry_back(self, outcome: Outcome) -> Outcome:
        basis = outcome.basis._replace(column_state=outcome.basis.column_state[: self._count])
        return Outcome(outcome.status, basis, None if outcome.x is None else outcome.x[: self._count])


def _elastic(program: Linear, price: float) -> Linear:
    """With a last column for each finite bound of a row, by which that may give way."""
    from scipy import sparse

    floors, ceilings = (
        np.flatnonzero(np.isfinite(bound)) for bound in (program.row_lower, program.row_upper)
    )
    gives = [unit_columns(len(program.row_lower), *way) for way in ((floors, 1.0), (ceilings, -1.0))]
    matrix, count = sparse.hstack([program.matrix, *gives], format="csr"), len(floors) + len(ceilings)
    matrix.sort_indices()
    added = ((program.cost, price), (program.lower, 0.0), (program.upper, np.inf))
    cost, lower, upper = (np.append(own, np.full(count, value)) for own, value in added)
    return program.changed(cost=cost, matrix=matrix, lower=lower, upper=upper)
