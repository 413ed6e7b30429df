"""The same network, measured in money at guessed potentials.

Each node's unit becomes what is worth one, and each cost becomes the reduced cost. An arc that loses a
thousandth then has a gain of nearly one and a cost of a thousandth, which gives the sweeps and the box their
true scale. The two networks have the same optimal bases.
"""

from typing import Any

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import NetworkJob, Outcome, job_for_a_start
from gnpar.core.states import ANCHORED
from gnpar.model.columns import Columns, freeze, unfilled_arcs
from gnpar.model.network import OUTSIDE
from gnpar.reduce.constants import CANCELLATION
from gnpar.reduce.interface import Reduction
from gnpar.system.arrays import Array, Floats, read_only
from gnpar.system.jit import kernel


def with_outlets(network: Columns, nodes: Array, cost: float, lower: Floats, upper: Floats) -> Columns:
    """With one more arc from each of these nodes to the outside, at the end."""
    added: dict[str, Any] = dict(
        tail=nodes, head=OUTSIDE, cost=cost, gain=1, draw=1, lower=lower, upper=upper
    )
    columns: dict[str, Any] = {}
    for name, values in added.items():
        old = getattr(network, name)
        columns[name] = read_only(np.concatenate([old, np.broadcast_to(values, len(nodes))], dtype=old.dtype))
    return network._replace(**columns)


@kernel
def _revalue_arcs(whole: Columns, values: Any, revalued: Columns) -> None:
    for arc in range(len(whole.tail)):
        at_tail = 0.0 if whole.tail[arc] == OUTSIDE else values[whole.tail[arc]]
        at_head = 0.0 if whole.head[arc] == OUTSIDE else values[whole.head[arc]]
        taken, given = whole.draw[arc] * at_tail, whole.gain[arc] * at_head
        unit = abs(taken) if taken != 0.0 else abs(given) if given != 0.0 else 1.0
        cost = (whole.sense * whole.cost[arc] - taken + given) / unit
        is_idle = abs(cost) < CANCELLATION or whole.lower[arc] == whole.upper[arc]
        revalued.cost[arc] = 0.0 if is_idle else cost
        revalued.draw[arc] = whole.draw[arc] * abs(at_tail) / unit
        revalued.gain[arc] = whole.gain[arc] * abs(at_head) / unit
        revalued.lower[arc], revalued.upper[arc] = whole.lower[arc] * unit, whole.upper[arc] * unit


class Revaluation(Reduction):
    name, is_exact = "revalue", False
    job: NetworkJob

    def __init__(self, whole: Columns, values: Floats) -> None:
        self._values, self._num_arcs = values, len(whole.tail)
        # What a node with a supply range gives now has a cost, so it needs an arc.
        self._ranged = ranged = np.flatnonzero(whole.supply_min < whole.supply_max)
        supply = whole.supply_min.copy()
        supply[ranged] = 0.0
        whole = with_outlets(whole, ranged, 0.0, -whole.supply_max[ranged], -whole.supply_min[ranged])

        supply *= np.abs(values)
        network = unfilled_arcs(len(whole.tail), supply)._replace(tail=whole.tail, head=whole.head)
        _revalue_arcs(whole, values, network)
        job = job_for_a_start(freeze(network))
        self.job = job._replace(scales=job.scales._replace(worth=1.0))

    def carry_back(self, outcome: Outcome) -> Outcome:
        """The box, if any, is left behind."""
        basis = outcome.basis
        node_state = basis.row_state.copy()
        node_state[self._ranged] = basis.column_state[self._num_arcs :] | node_state[self._ranged] & ANCHORED
        potential = self._values + np.abs(self._values) * basis.dual
        return Outcome(
            outcome.status, SavedBasis(basis.column_state[: self._num_arcs], node_state, potential)
        )
