"""Quadratic costs as linear pieces, which are drawn ever closer round the optimum.

A network's pieces are parallel arcs, so it stays a network. This serves where the barrier would be dear.
"""

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Ending, Outcome, ProgramJob
from gnpar.core.scales import typical
from gnpar.core.states import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.model.linear import Linear
from gnpar.reduce.constants import PIECE_ENDS, PIECES_NARROWING


class Pieces:
    """Solve each `job`, and `take` its optimum, until `is_settled`."""

    def __init__(self, program: Linear, tolerance: float) -> None:
        from scipy import sparse

        assert program.square is not None
        self._program, self._curved = program, np.flatnonzero(program.square)
        self._square = program.square[self._curved]
        self._x = np.clip(0.0, program.lower, program.upper)
        amount = typical(program.row_lower, program.row_upper, program.lower, program.upper)
        self._width = np.minimum(amount, program.upper - program.lower)[self._curved] / 4
        self._price = tolerance * min(1.0, typical(np.abs(program.cost) + program.square * amount))
        columns = program.matrix[:, np.tile(self._curved, 2 * len(PIECE_ENDS) - 2)]
        self._matrix = sparse.hstack([program.matrix, columns], format="csr")
        self._matrix.sort_indices()
        self._start: SavedBasis | None = None
        self.is_settled = False

    def job(self) -> ProgramJob:
        """Each such column is fixed where it is. Its pieces are its moves from there, up and then down."""
        program, curved, x = self._program, self._curved, self._x[self._curved]
        lower, upper, gradient = program.lower.copy(), program.upper.copy(), program.gradient(self._x)[curved]
        costs, lengths = [], []
        for sign, room in ((1.0, upper[curved] - x), (-1.0, x - lower[curved])):
            ends = np.minimum(np.outer(PIECE_ENDS, self._width), room)
            costs.append(gradient + sign * self._square * (ends[:-1] + ends[1:]))  # the secants' slopes
            ends[-1] = room
            lengths.append(np.diff(ends, axis=0).ravel())
        lower[curved] = upper[curved] = x
        pieces = program.changed(
            cost=np.append(program.cost, costs),
            matrix=self._matrix,
            lower=np.concatenate([lower, np.zeros(len(lengths[0])), -lengths[1]]),
            upper=np.concatenate([upper, lengths[0], np.zeros(len(lengths[1]))]),
            square=None,
        )
        return ProgramJob(pieces, self._start, ending=Ending.ANY)

    def widen(self) -> None:
        """After a ray, which may only show that the pieces ended too near."""
        self._width = self._width * PIECES_NARROWING**2

    def take(self, optimum: Outcome) -> Outcome:
        """Returns the same for the program itself."""
        assert optimum.x is not None
        program, curved, count, basis = self._program, self._curved, len(self._x), optimum.basis
        move = optimum.x[count:].reshape(-1, len(curved)).sum(axis=0)
        self._x = optimum.x[:count].copy()
        self._x[curved] += move
        for bound in (program.lower, program.upper):  # the pieces add up to the room only to rounding
            is_there = np.abs(self._x - bound)[curved] <= 1e-14 * (np.abs(self._x[curved]) + np.abs(move))
            self._x[curved[is_there]] = bound[curved[is_there]]
        doubt = np.maximum(np.abs(move), self._width)
        self.is_settled = bool((self._square * doubt <= self._price).all())
        self._width = np.maximum(doubt / PIECES_NARROWING, self._price / self._square / 4)
        state = basis.column_state[:count].copy()
        was_basic = (basis.column_state[count:] == BASIC).reshape(-1, len(curved)).any(axis=0)
        of_pieces = np.full((2 * len(PIECE_ENDS) - 2, len(curved)), AT_ZERO, np.uint8)
        of_pieces[0, was_basic], state[curved] = BASIC, AT_LOWER
        self._start = basis._replace(column_state=np.append(state, of_pieces))
        is_at = [(self._x == bound)[curved] for bound in (program.lower, program.upper)]
        state[curved] = np.select(is_at, [AT_LOWER, AT_UPPER], BASIC)
        return Outcome(optimum.status, basis._replace(column_state=state), self._x, is_vertex=False)
