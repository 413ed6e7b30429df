"""Making the smaller network, and turning its solution into a start for the whole one."""

from collections.abc import Callable

import numpy as np

from gnpar.core.bases import SavedBasis, blank_basis
from gnpar.core.constants import LARGE_SAMPLE
from gnpar.core.jobs import Context, Digits, NetworkJob, Outcome
from gnpar.core.scales import Scales, scattered
from gnpar.core.states import ANCHORED
from gnpar.model.columns import Columns, freeze, unfilled_arcs
from gnpar.reduce.chains.bundles import BUNDLE, TOTALS, Store
from gnpar.reduce.chains.expansion import expand
from gnpar.reduce.chains.reductions import JUNCTION, STEP, Merging, list_live, merge_parallel, merge_series
from gnpar.reduce.chains.translation import (
    PENALTY,
    add_up_pieces,
    bundle_arcs,
    drop_outside_arcs,
    note_neighbours,
    read_nodes,
    read_states,
    write_penalties,
    write_pieces,
)
from gnpar.reduce.constants import (
    BUNDLES_PER_ARC,
    LEAST_CHANGE,
    MOST_PIECES,
    POINTS_PER_ARC,
    WORTHWHILE_CHAINS,
)
from gnpar.reduce.interface import Reduction
from gnpar.system.arrays import Array, Floats
from gnpar.system.tasks.team import Team


def is_worthwhile(network: Columns, scales: Scales, threads: Team) -> bool:
    num_nodes = len(network.supply_min)
    if POINTS_PER_ARC * (len(network.tail) + num_nodes) >= 2**31:
        return False
    sample = scattered(min(num_nodes, LARGE_SAMPLE), num_nodes)
    row_of = np.full(num_nodes + 1, -1, np.int16)
    row_of[sample] = np.arange(len(sample))

    def look_at_some(first: int, end: int) -> Array:
        neighbours = np.full((len(sample), 3), -1, np.int32)
        note_neighbours(network, scales.penalty, row_of, neighbours, first, end)
        return neighbours

    met = np.sort(np.hstack(threads.split(look_at_some, len(network.tail))))
    distinct = np.count_nonzero(np.diff(met, prepend=-1), axis=1)
    return bool(np.sum(distinct[row_of[sample]] <= 2) > WORTHWHILE_CHAINS * len(sample))


class Smaller(Reduction):
    name, is_exact = "merge chains", False

    def __init__(self, job: NetworkJob, context: Context) -> None:
        whole, scales = job.network, job.scales
        self._whole, self._threads, self._monitor = whole, context.threads, context.monitor
        num_nodes, size = len(whole.supply_min), len(whole.supply_min) + len(whole.tail)
        points = POINTS_PER_ARC * size + MOST_PIECES
        bundles = np.empty(BUNDLES_PER_ARC * size, BUNDLE)
        store = Store(bundles, np.empty(points), np.empty(points), np.zeros(1, TOTALS))
        store.totals["typical_flow"] = scales.flow
        self._work = Merging(store, np.zeros(num_nodes, JUNCTION), np.empty(len(bundles) + num_nodes, STEP))
        self._bundle_of = np.empty(size, np.int32)
        bundle_arcs(whole, scales.penalty, self._work, self._bundle_of)
        self._last_seen: dict[object, tuple[int, bytes]] = {}
        self._passes: list[Array] = []  # the steps of each
        self._live = self._reduce()
        self._nodes = np.flatnonzero(~self._work.junctions["gone"])
        self.job = job._replace(network=self._write_network(), digits=Digits.ROUGH)

    def _reduce(self) -> Array:
        """Returns the bundles that remain."""
        store = self._work.store
        live = np.empty(len(store.bundles), np.int32)
        count = list_live(store, live, 0, 0)
        while True:
            before = count
            for reduce in (merge_parallel, merge_series):
                count = self._apply(reduce, live, count)
            if not 0 < count < (1.0 - LEAST_CHANGE) * before:
                return live[:count]

    def _apply(self, reduce: Callable[[Merging, Array], None], live: Array, count: int) -> int:
        """Make one pass over the first `count` of `live`, and return how many are listed after it."""
        self._monitor.check()
        store = self._work.store
        first_new, state = int(store.totals["bundles"][0]), (count, store.totals.tobytes())
        if self._last_seen.get(reduce) == state:  # it found nothing then, and nothing has changed
            return count
        self._last_seen[reduce] = state
        first_step = int(store.totals["steps"][0])
        reduce(self._work, live[:count])
        self._passes.append(self._work.steps[first_step : store.totals["steps"][0]])
        return list_live(store, live, count, first_new)

    def _write_network(self) -> Columns:
        """The bundles' pieces, and then the penalty arcs of the nodes that remain."""
        whole, store = self._whole, self._work.store
        renumbered = np.full(len(whole.supply_min) + 1, -1, np.int32)  # a node that has gone is outside
        renumbered[self._nodes] = np.arange(len(self._nodes))
        penalties = np.flatnonzero(self._bundle_of == PENALTY)
        penalties = self._penalties = penalties[: drop_outside_arcs(whole, renumbered, penalties)]

        pieces = store.bundles["pieces"][self._live]
        first_arc = self._first_arc = np.concatenate([[0], np.cumsum(pieces, dtype=np.int64)])
        size = first_arc[-1] + len(penalties)
        supply = self._work.junctions["supply"][self._nodes]
        network = unfilled_arcs(size, supply)
        self._threads.split(write_pieces, len(self._live), store, self._live, first_arc, renumbered, network)
        self._threads.split(write_penalties, len(penalties), whole, penalties, renumbered, network)
        return freeze(network)

    def carry_back(self, outcome: Outcome) -> Outcome:
        if outcome.x is None:
            return Outcome(outcome.status, blank_basis(len(self._whole.supply_min), len(self._whole.tail)))
        return Outcome(outcome.status, self._expand(outcome.basis, outcome.x))

    def _expand(self, start: SavedBasis, flow: Floats) -> SavedBasis:
        whole, (store, junctions, _), split = self._whole, self._work, self._threads.split
        num_arcs, num_pieces = len(whole.tail), self._first_arc[-1]
        split(add_up_pieces, len(self._live), store, self._live, self._first_arc, flow)
        junctions["potential"][self._nodes] = start.dual
        used = flow[num_pieces:] != 0.0
        arcs, carried = self._penalties[used], flow[num_pieces:][used]
        for ends, share in ((whole.tail[arcs], -whole.draw[arcs]), (whole.head[arcs], whole.gain[arcs])):
            np.add.at(junctions["supply"], ends[ends >= 0], (share * carried)[ends >= 0])
        for steps in reversed(self._passes):
            expand(self._work, steps, self._threads)

        arc_state, node_state = np.empty(num_arcs, np.uint8), np.empty(len(junctions), np.uint8)
        potential = np.empty(len(junctions))
        split(read_states, num_arcs, whole, store, self._bundle_of, arc_state)
        split(read_nodes, len(junctions), self._work, self._bundle_of[num_arcs:], node_state, potential)
        arc_state[arcs] = start.column_state[num_pieces:][used]
        node_state[self._nodes] |= start.row_state & ANCHORED
        return SavedBasis(arc_state, node_state, potential, start.bookmark)
