"""A quick way to a network's least shortfall, for a search that has begun to doubt that it is feasible.

Minimising the imbalance is a problem with hardly any costs, so its revaluation is solved.
"""

import math

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Outcome
from gnpar.core.states import ANCHORED, BASIC
from gnpar.model.columns import Columns
from gnpar.model.precision import plain_excess
from gnpar.model.status import Status
from gnpar.reduce.losses.revaluation import Revaluation, with_outlets
from gnpar.system.arrays import Floats, read_only


def can_rest(network: Columns) -> bool:
    """Whether it is feasible to move nothing."""
    ranges = ((network.supply_min, network.supply_max), (network.lower, network.upper))
    return not any(np.clip(0.0, low, high).any() for low, high in ranges)


class PhaseOne:
    def __init__(self, network: Columns, potential: Floats) -> None:
        self._num_nodes, self._num_arcs = count, _ = len(network.supply_min), len(network.tail)
        # Any prices have run off one way: up where there is too much, and down where there is too little.
        sign = 1.0 if (potential.sum() or plain_excess(network)) > 0.0 else -1.0
        free = network._replace(cost=read_only(np.zeros(self._num_arcs)), sense=1.0)
        bounds = np.sort([0.0, sign * math.inf])
        eased = with_outlets(free, np.arange(count), sign, bounds[:1], bounds[1:])
        self._revaluation = Revaluation(eased, np.full(count, sign))
        self.job = self._revaluation.job

    def basis_if_short(self, outcome: Outcome, tolerance: float) -> SavedBasis | None:
        """From the job's outcome, a basis of least imbalance; or None if there is none left."""
        assert outcome.x is not None
        shortfall = np.abs(outcome.x[self._num_arcs :][: self._num_nodes])
        if outcome.status != Status.INFEASIBLE and shortfall.max() <= tolerance:
            return None
        basis = self._revaluation.carry_back(outcome).basis
        basis.row_state[basis.column_state[self._num_arcs :] == BASIC] |= ANCHORED
        return basis._replace(column_state=basis.column_state[: self._num_arcs])
