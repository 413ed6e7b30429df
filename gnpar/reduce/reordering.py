"""Numbering nodes and arcs along the network, where the caller's order is scattered.

Sweeps, merges and the scan all gain from meeting neighbours one after another, and so does the cache.
"""

from typing import Any

import numpy as np

from gnpar.core.constants import SAMPLE
from gnpar.core.jobs import NetworkJob, Outcome
from gnpar.core.regions import renumbered
from gnpar.core.scales import scattered
from gnpar.model.columns import Columns
from gnpar.reduce.constants import SCATTERED
from gnpar.reduce.interface import Reduction
from gnpar.system.arrays import Array, read_only

_BY_ARC = ("tail", "head", "cost", "gain", "draw", "lower", "upper")


def is_scattered(network: Columns) -> bool:
    """Whether one arc is typically far from the next."""
    at = scattered(SAMPLE, len(network.tail) - 1)
    jumps = np.maximum(*(np.abs(ends[at + 1] - ends[at]) for ends in (network.tail, network.head)))
    return len(network.tail) > 1 and bool(np.median(jumps) > SCATTERED * len(network.supply_min))


class Reordering(Reduction):
    name = "reorder"

    def __init__(self, job: NetworkJob, places: Array) -> None:
        network, self._node_numbers = renumbered(job.network, np.argsort(places, kind="stable"))
        # Sweeps do best on a star in the order of its flow: in from the outside, onward, and out.
        tail, head, outside = network.tail, network.head, len(places)
        star, turn = np.where(tail < 0, head, tail), np.where(tail < 0, -1, np.where(head < 0, outside, head))
        order = np.argsort(star * np.int64(outside + 2) + turn)
        self._arc_numbers = np.empty_like(order)
        self._arc_numbers[order] = np.arange(len(order))
        arcs: dict[str, Any] = {name: read_only(getattr(network, name).take(order)) for name in _BY_ARC}
        self.job = job._replace(network=network._replace(**arcs))

    def carry_back(self, outcome: Outcome) -> Outcome:
        def back(values: Any, numbers: Array) -> Any:
            return None if values is None else values.take(numbers)

        basis, nodes, arcs = outcome.basis, self._node_numbers, self._arc_numbers
        return outcome._replace(
            basis=basis._replace(
                column_state=back(basis.column_state, arcs),
                row_state=back(basis.row_state, nodes),
                dual=back(basis.dual, nodes),
            ),
            x=back(outcome.x, arcs),
            ray=back(outcome.ray, arcs),
            shortfall=back(outcome.shortfall, nodes),
        )
