"""Making a start's duals the origin, so that HiGHS keeps them.

To HiGHS a row whose artificial is basic has no dual. But an artificial root of a network holds a potential,
and a guess from the barrier has duals for more rows than it has basic columns. With equalities only and
reduced costs for costs, the optima are the same, and any row may rest on its artificial without losing its
dual.
"""

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Outcome, ProgramJob
from gnpar.core.states import ANCHORED, AT_ZERO, BASIC
from gnpar.model.linear import lines_of
from gnpar.system.exact import residuals


class Shifted:
    def __init__(self, job: ProgramJob) -> None:
        assert job.start is not None
        self.equalities, self.ranged = job.program.with_slacks()
        column_state, row_state, self._dual = job.start.column_state, job.start.row_state, job.start.dual
        is_anchored = (row_state >= ANCHORED) | (row_state == BASIC)
        is_anchored[self.ranged] = row_state[self.ranged] >= ANCHORED
        states = (
            np.append(column_state, row_state[self.ranged] % ANCHORED),
            np.where(is_anchored, BASIC, AT_ZERO),
        )
        self.start = SavedBasis(states[0], states[1].astype(np.uint8), np.zeros(len(row_state)))

    @property
    def job(self) -> ProgramJob:
        reduced, _ = residuals(self.equalities.cost, lines_of(self.equalities.matrix.tocsc()), self._dual)
        return ProgramJob(self.equalities.changed(cost=reduced), self.start)

    def carry_back(self, outcome: Outcome) -> Outcome:
        return self.without_slacks(
            outcome._replace(basis=outcome.basis._replace(dual=self._dual + outcome.basis.dual))
        )

    def without_slacks(self, outcome: Outcome) -> Outcome:
        state, artificial, dual = outcome.basis.column_state, outcome.basis.row_state, outcome.basis.dual
        count, row_state = len(state) - len(self.ranged), np.full(len(dual), AT_ZERO, np.uint8)
        row_state[self.ranged] = state[count:]
        dual = np.where(row_state == BASIC, 0.0, dual)
        row_state[artificial == BASIC] |= ANCHORED
        x = None if outcome.x is None else outcome.x[:count]
        return outcome._replace(basis=SavedBasis(state[:count], row_state, dual), x=x)
