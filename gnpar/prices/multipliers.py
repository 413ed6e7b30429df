"""The multipliers at which the network's own optima, suitably mixed, keep to the side rows.

This is Dantzig and Wolfe's decomposition, seen from the dual: each optimum is a cut on the Lagrangian.
"""

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import GaveUp, NetworkJob, Outcome, PricedJob
from gnpar.core.scales import typical
from gnpar.core.states import BASIC, ROW_AT_LOWER, ROW_AT_UPPER
from gnpar.model.precision import INFINITE_BOUND
from gnpar.model.status import Status
from gnpar.prices.constants import DEAREST, FIRST_RADIUS, TRIALS, TRIALS_PER_ROW
from gnpar.prices.planes import Cut, Planes
from gnpar.system.arrays import Array, Floats, read_only


class Multipliers:
    """Solve each `subproblem`, and `observe` its optimum, until `is_settled`."""

    def __init__(self, job: PricedJob) -> None:
        self._job, low, high = job, job.row_lower, job.row_upper
        # An equality has one free multiplier; any other row has one for each bound that could matter.
        floors = np.flatnonzero((low > -INFINITE_BOUND) | (low == high))
        ceilings = np.flatnonzero((high < INFINITE_BOUND) & (low != high))
        self._row, self._target = np.append(floors, ceilings), np.append(low[floors], high[ceilings])
        if not len(self._row):
            raise GaveUp("the side rows have no bounds")
        # A typical multiplier makes its row weigh as much as the costs.
        entries = np.split(job.matrix.data, job.matrix.indptr[1:-1])
        scale = typical(job.rest.network.cost) / np.array([typical(entries[row]) for row in self._row])
        is_floor, self._dearest = np.arange(len(scale)) < len(floors), DEAREST * scale
        lower = np.where(is_floor & (low != high)[self._row], 0.0, -self._dearest)
        self._planes = Planes(lower, np.where(is_floor, self._dearest, 0.0), FIRST_RADIUS * scale)
        self._changes: list[tuple[Array, Floats]] = []  # from the first trial's flows, to spare memory
        self.gap = self.objective = np.inf

    @property
    def trials(self) -> int:
        return len(self._changes)

    @property
    def is_settled(self) -> bool:
        return self.gap <= self._job.gap

    def _by_row(self, point: Floats) -> Array:
        return np.bincount(self._row, point, len(self._job.row_lower))

    def subproblem(self, start: SavedBasis | None) -> NetworkJob:
        if self.trials > TRIALS + TRIALS_PER_ROW * len(self._row):
            raise GaveUp(f"the multipliers have not settled in {self.trials} trials")
        rest = self._job.rest
        cost = read_only(rest.network.cost - self._by_row(self._planes.point) @ self._job.matrix)
        return rest._replace(network=rest.network._replace(cost=cost), start=start)

    def observe(self, outcome: Outcome) -> None:
        flow, point, matrix = outcome.x, self._planes.point, self._job.matrix
        if outcome.status != Status.OPTIMAL or flow is None:
            raise GaveUp(f"without its side rows, the network is {outcome.status}")
        if not self.trials:
            self._first = flow
        at = np.flatnonzero(flow != self._first).astype(np.int32)
        self._changes.append((at, flow[at]))
        # Summed pairwise: a running sum of a million terms loses three digits.
        activity = np.array(
            [part.sum() for part in np.split(matrix.data * flow[matrix.indices], matrix.indptr[1:-1])]
        )
        terms, slope = self._job.rest.network.cost * flow, activity[self._row] - self._target
        size = float(np.abs(terms).sum() + np.abs(point) @ (np.abs(self._target) + np.abs(slope)))
        self._planes.add(Cut(point, float(point @ slope - terms.sum()), slope), self._job.gap * size)
        if self._planes.best == self.trials - 1:
            self._best = outcome.basis
        self.gap = self._planes.gap / size if size else self._planes.gap
        self.objective = -self._planes.cuts[self._planes.best].value
        if (np.abs(self._planes.centre) >= self._dearest).any():
            raise GaveUp("a side row cannot be met at any likely price")

    def outcome(self, status: Status, basis: SavedBasis | None = None) -> Outcome:
        """The best trial's basis, with the side rows after its nodes; and for an optimum, the mixed flows."""
        basis, price = basis or self._best, self._by_row(self._planes.centre)
        state = np.select([price > 0, price < 0], [ROW_AT_LOWER, ROW_AT_UPPER], BASIC).astype(np.uint8)
        basis = basis._replace(row_state=np.append(basis.row_state, state), dual=np.append(basis.dual, price))
        return Outcome(status, basis, self._mixed() if status == Status.OPTIMAL else None, is_vertex=False)

    def _mixed(self) -> Floats:
        """A flow on which the trials agree comes out exactly."""
        weights, base, change = self._planes.weights, None, np.zeros(len(self._first))
        for trial in np.argsort(-weights)[: np.count_nonzero(weights)]:
            flow, (at, values) = self._first.copy(), self._changes[trial]
            flow[at] = values
            base = flow if base is None else base
            change += weights[trial] * (flow - base)
        assert base is not None
        return base + change
