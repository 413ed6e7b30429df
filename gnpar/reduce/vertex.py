"""From an optimum among many to a vertex, primal and dual, by two small programs over what ties.

The first holds all that is settled, and draws costs at random, so that one vertex of the optima is its
only optimum. The second does the same for the duals. Its columns are the moves that the vertex allows, each
with its reduced cost and a random little room, so its own duals are the change that leads to a basis.
The optimum that we have is feasible in both, so neither can lose it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import GaveUp, Outcome, ProgramJob, Ties
from gnpar.core.scales import typical
from gnpar.core.states import ANCHORED, AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.model.linear import Linear
from gnpar.model.matrices import Matrix
from gnpar.model.status import Status
from gnpar.reduce.constants import CANCELLATION, DUST, FORGIVEN, LITTLE_ROOM, SLACK_COST
from gnpar.system.arrays import Array, Floats


def _job(cost: Floats, matrix: Matrix, lower: Floats, upper: Floats) -> ProgramJob:
    """Its columns are moves. Not to move is feasible whatever the rounding."""
    level = np.zeros(matrix.shape[0])
    moves = Linear(cost=cost, matrix=matrix, row_lower=level, row_upper=level, lower=lower, upper=upper)
    return ProgramJob(moves, has_optimum=True, is_optional=True)


class Vertex:
    def __init__(self, program: Linear, optimum: Outcome, tolerance: float) -> None:
        assert optimum.x is not None
        self._tolerance = tolerance
        self._program, self._ranged = equalities, ranged = program.with_slacks()
        self._matrix, self._random, basis = equalities.matrix.tocsc(), np.random.default_rng(0), optimum.basis
        self._state = np.append(basis.column_state, basis.row_state[ranged] & ~np.uint8(ANCHORED))
        slacks = -(program.matrix @ optimum.x)[ranged]
        self._x = np.clip(np.append(optimum.x, slacks), equalities.lower, equalities.upper)
        self._dual, self._is_anchored = basis.dual.copy(), np.zeros(len(basis.dual), bool)
        if optimum.ties is None:  # whatever is off its bounds may move, and so may every dual
            is_inside = (equalities.lower < self._x) & (self._x < equalities.upper)
            is_inside[len(optimum.x) :] &= basis.dual[ranged] == 0.0
            is_low = self._x - equalities.lower <= equalities.upper - self._x
            self._state = np.where(is_inside, BASIC, np.where(is_low, AT_LOWER, AT_UPPER)).astype(np.uint8)
        self.ties = optimum.ties or Ties(self._state == BASIC, np.ones(len(basis.dual), bool))

    def parts(self, is_whole: bool) -> Iterator[tuple[str, ProgramJob, Callable[[Outcome], None]]]:
        """Each job, with what ties in it, and what takes its optimum. That must be done before the next."""
        if is_whole and (job := self._for_values()) is not None:
            yield "values", job, self._take_values
        basic = np.flatnonzero(self.ties.values & (self._state == BASIC))
        if (job := self._for_duals()) is not None:
            yield "duals", job, self._take_duals
        # Last, as their basis is ill-conditioned. The optimal duals are the same for any optimal values.
        if is_whole and len(self._held) and (job := self._for_small_values(basic)) is not None:
            yield "small values", job, self._take_small_values

    def _for_values(self) -> ProgramJob | None:
        """Values with next to no room make rows all but dependent. Then the smallest are held at first."""
        columns = np.flatnonzero(self.ties.values)
        room = np.minimum(self._x - self._program.lower, self._program.upper - self._x)[columns]
        little = LITTLE_ROOM * typical(room)
        is_held = (room < little) & (room < LITTLE_ROOM * little).any()
        self._held = columns[is_held]
        return self._moves(columns[~is_held])

    def _for_small_values(self, basic: Array) -> ProgramJob | None:
        """With the basis of the others, which makes way at no cost."""
        basic = np.setdiff1d(basic, self._held)
        if (job := self._moves(np.append(basic, self._held))) is None:
            return None
        moves = job.program
        cost = np.where(-moves.lower <= moves.upper, 1.0, -1.0) * self._random.uniform(1.0, 2.0, job.shape[1])
        cost[: len(basic)] = 0.0
        return job._replace(program=moves.changed(cost=cost), is_ill_conditioned=True)

    def _take_small_values(self, optimum: Outcome) -> None:
        if (miss := np.abs(self._matrix[:, self._columns] @ optimum.x).max()) > self._tolerance:
            raise GaveUp(f"to move them would miss a row by {miss:.2g}")
        self._take_values(optimum)

    def _moves(self, columns: Array) -> ProgramJob | None:
        self._columns = columns
        if not len(columns):
            return None
        matrix = self._matrix[:, columns].tocsr()
        lower, upper = self._program.lower[columns], self._program.upper[columns]
        matrix = matrix[np.flatnonzero(np.diff(matrix.indptr))]
        # Each cost pushes towards a bound, so that there is an optimum; and towards zero, if it can.
        sign = np.where(np.abs(lower) <= np.abs(upper), 1.0 * np.isfinite(lower), -1.0)
        cost, x = sign * self._random.uniform(1.0, 2.0, len(columns)), self._x[columns]
        cost[columns >= len(self._x) - len(self._ranged)] *= SLACK_COST
        return _job(cost, matrix, lower - x, upper - x)

    def _take_values(self, optimum: Outcome) -> None:
        assert optimum.x is not None
        columns, state = self._columns, optimum.basis.column_state
        x, lower, upper = self._x[columns], self._program.lower[columns], self._program.upper[columns]
        is_low, is_high = optimum.x <= lower - x, optimum.x >= upper - x
        moved = np.where(np.abs(x + optimum.x) > CANCELLATION * np.abs(x), x + optimum.x, 0.0)
        self._x[columns], self._state[columns] = np.select([is_low, is_high], [lower, upper], moved), state

    def _for_duals(self) -> ProgramJob | None:
        program, self._rows = self._program, np.flatnonzero(self.ties.duals)
        if not len(self._rows):
            return None
        matrix = program.matrix[self._rows]
        # A basis that rested on dust, such as the sun's share at midnight, would have huge duals.
        largest = abs(self._matrix).max(axis=0).toarray().ravel()
        matrix.data[np.abs(matrix.data) < DUST * largest[matrix.indices]] = 0.0
        matrix.eliminate_zeros()
        is_met = np.bincount(matrix.indices, minlength=len(self._x)) > 0
        self._columns = columns = np.flatnonzero(is_met & (program.lower < program.upper))
        x, is_basic = self._x[columns], self._state[columns] == BASIC
        is_low, is_high = (~is_basic & (self._state[columns] == side) for side in (AT_LOWER, AT_UPPER))
        reduced = (program.cost - self._dual @ program.matrix)[columns]
        room = self._random.uniform(1.0, 2.0, len(x))
        cost = np.where(np.where(reduced > 0.0, is_low, is_high), reduced, 0.0)
        cost[np.abs(cost) < FORGIVEN * min(1.0, typical(program.cost))] = 0.0  # rounding upsets a barrier
        return _job(
            cost, matrix[:, columns], np.where(is_low, -room, -np.inf), np.where(is_high, room, np.inf)
        )

    def _take_duals(self, optimum: Outcome) -> None:
        self._dual[self._rows] += optimum.basis.dual
        self._state[self._columns[optimum.basis.column_state == BASIC]] = BASIC
        self._is_anchored[self._rows] = optimum.basis.is_basic[len(self._columns) :]

    def outcome(self) -> Outcome:
        count, row_state = len(self._x) - len(self._ranged), np.full(len(self._dual), AT_ZERO, np.uint8)
        row_state[self._ranged] = self._state[count:]
        dual = np.where(row_state == BASIC, 0.0, self._dual)
        row_state[self._is_anchored] |= ANCHORED
        return Outcome(Status.OPTIMAL, SavedBasis(self._state[:count], row_state, dual), self._x[:count])
