"""Between arcs and bundles, at both ends of a presolve."""

import math
from typing import Any

import numpy as np

from gnpar.core.constants import DROWNING
from gnpar.core.orientation import mirror, normalise
from gnpar.core.states import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.model.columns import Columns
from gnpar.reduce.chains.bundles import NONE, Store, draft, keep, noise
from gnpar.reduce.chains.reductions import Merging
from gnpar.system.jit import kernel, step

PENALTY = -2
"""In place of an arc's bundle: it is so costly that it is taken to carry nothing."""


@step
def _is_penalty(network: Columns, arc: int, penalty: float) -> bool:
    cost = network.sense * network.cost[arc]
    return abs(cost) >= penalty and (network.lower[arc] if cost > 0.0 else network.upper[arc]) == 0.0


@kernel
def note_neighbours(
    network: Columns, penalty: float, row_of: Any, neighbours: Any, first: int, end: int
) -> None:
    """List the first three neighbours of each node that has a row. `neighbours` begins as -1s."""
    for arc in range(np.uint64(first), np.uint64(end)):
        tail, head = network.tail[arc], network.head[arc]
        for node, far in ((tail, head), (head, tail)):
            row = row_of[node]
            if row < 0 or network.lower[arc] == network.upper[arc] or _is_penalty(network, arc, penalty):
                continue
            place, met = 0, far if far >= 0 else node
            while place < 2 and neighbours[row, place] >= 0 and neighbours[row, place] != met:
                place += 1
            neighbours[row, place] = met


@step
def _add_arc(store: Store, tail: int, head: int, gain: float, cost: float, low: float, high: float) -> int:
    endless = DROWNING * store.totals[0].typical_flow
    bundle = draft(
        store, tail, NONE if head == tail else head, gain, -math.inf if low < -endless < high else low
    )
    bundle.pieces = 1
    store.slopes[bundle.first] = cost
    store.points[bundle.first + 1] = math.inf if low < endless < high else high
    return keep(store)


@kernel
def bundle_arcs(network: Columns, penalty: float, work: Merging, bundle_of: Any) -> None:
    """Make a bundle of each arc, and then of each supply range, that can move. NONE marks the others."""
    num_arcs = len(network.tail)
    for node in range(len(work.junctions)):
        low, high = network.supply_min[node], network.supply_max[node]
        work.junctions[node].supply = low if low == high else 0.0
        bundle_of[num_arcs + node] = (
            NONE if low == high else _add_arc(work.store, node, node, 0.0, 0.0, -high, -low)
        )
    for arc in range(num_arcs):
        tail, head, gain, scale = normalise(network, arc)
        one, other = scale * network.lower[arc], scale * network.upper[arc]
        bundle_of[arc] = NONE
        if scale == 0.0:
            continue
        if one == other:
            work.junctions[tail].supply -= one
            work.junctions[head].supply += gain * one
        elif _is_penalty(network, arc, penalty):
            bundle_of[arc] = PENALTY
        else:
            cost = network.sense * network.cost[arc] / scale
            bundle_of[arc] = _add_arc(work.store, tail, head, gain, cost, min(one, other), max(one, other))


@kernel
def write_pieces(
    store: Store, live: Any, first_arc: Any, renumbered: Any, smaller: Columns, first: int, end: int
) -> None:
    """An arc for each piece. The one nearest zero flow keeps its bounds, and the rest count on from them."""
    for index in range(first, end):
        bundle, arc = store.bundles[live[index]], first_arc[index]
        last = bundle.first + bundle.pieces - 1
        for place in range(bundle.first, last + 1):
            low, high = store.points[place], store.points[place + 1]
            if place < last and high <= 0.0:
                low, high = low - high, 0.0
            elif place > bundle.first and low > 0.0:
                low, high = 0.0, high - low
            smaller.tail[arc], smaller.head[arc] = renumbered[bundle.tail], renumbered[bundle.head]
            smaller.cost[arc], smaller.gain[arc], smaller.draw[arc] = store.slopes[place], bundle.gain, 1.0
            smaller.lower[arc], smaller.upper[arc] = low, high
            arc += 1


@kernel
def drop_outside_arcs(whole: Columns, renumbered: Any, arcs: Any) -> int:
    """Move to the front those of `arcs` that touch a node that remains, and count them."""
    kept = 0
    for index in range(len(arcs)):
        arc = arcs[kept] = arcs[index]
        kept += max(renumbered[whole.tail[arc]], renumbered[whole.head[arc]]) >= 0
    return kept


@kernel
def write_penalties(
    whole: Columns, penalties: Any, renumbered: Any, smaller: Columns, first: int, end: int
) -> None:
    """They are the smaller network's last arcs."""
    for index in range(first, end):
        old, new = penalties[index], len(smaller.tail) - len(penalties) + index
        smaller.tail[new], smaller.head[new] = renumbered[whole.tail[old]], renumbered[whole.head[old]]
        smaller.cost[new] = whole.sense * whole.cost[old]
        smaller.gain[new], smaller.draw[new] = whole.gain[old], whole.draw[old]
        smaller.lower[new], smaller.upper[new] = whole.lower[old], whole.upper[old]


@kernel
def add_up_pieces(store: Store, live: Any, first_arc: Any, flow: Any, first: int, end: int) -> None:
    """From the smaller network's flows, those of its bundles."""
    for index in range(first, end):
        total = 0.0
        for arc in range(first_arc[index], first_arc[index + 1]):
            total += flow[arc]
        store.bundles[live[index]].flow = total


@step
def _state(store: Store, index: int) -> int:
    bundle = store.bundles[index]
    near = noise(store, bundle.flow)
    if bundle.flow <= store.points[bundle.first] + near:
        return AT_LOWER
    return AT_UPPER if bundle.flow >= store.points[bundle.first + 1] - near else BASIC


@kernel
def read_states(network: Columns, store: Store, bundle_of: Any, arc_state: Any, first: int, end: int) -> None:
    """An arc is basic if it is strictly between its bounds. Pins will complete the basis."""
    for arc in range(first, end):
        if bundle_of[arc] >= 0:
            arc_state[arc] = mirror(_state(store, bundle_of[arc]), normalise(network, arc)[3])
        else:
            arc_state[arc] = AT_ZERO  # which leaves it at the bound nearest zero


@kernel
def read_nodes(work: Merging, slack_of: Any, node_state: Any, potential: Any, first: int, end: int) -> None:
    for node in range(first, end):
        node_state[node] = AT_ZERO if slack_of[node] == NONE else _state(work.store, slack_of[node])
        found = work.junctions[node].potential
        potential[node] = found if abs(found) < math.inf else 0.0
