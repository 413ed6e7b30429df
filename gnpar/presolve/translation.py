"""Between arcs and bundles, at both ends of a presolve."""

import math
from typing import Any

from gnpar._columns import Columns
from gnpar._jit import kernel, step
from gnpar.presolve.bundles import NONE, Store, draft, keep, noise
from gnpar.presolve.reductions import Reduction
from gnpar.simplex.layout import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.simplex.standard_form import mirror, normalise

PENALTY = -2
"""In place of an arc's bundle: it is so costly that it is taken to carry nothing."""

_ENDLESS = 1e7  # typical flows


@step
def _is_penalty(network: Columns, arc: int, penalty: float) -> bool:
    cost = network.sense * network.cost[arc]
    return abs(cost) >= penalty and (network.lower[arc] if cost > 0.0 else network.upper[arc]) == 0.0


@kernel
def note_neighbours(network: Columns, penalty: float, row_of: Any, neighbours: Any) -> None:
    """List the first three neighbours of each node that has a row. `neighbours` begins as -1s."""
    for arc in range(len(network.tail)):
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
    endless = _ENDLESS * store.totals[0].typical_flow
    bundle = draft(
        store, tail, NONE if head == tail else head, gain, -math.inf if low < -endless < high else low
    )
    bundle.pieces = 1
    store.slopes[bundle.first] = cost
    store.points[bundle.first + 1] = math.inf if low < endless < high else high
    return keep(store)


@kernel
def bundle_arcs(network: Columns, penalty: float, work: Reduction, bundle_of: Any) -> None:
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
def write_pieces(store: Store, live: Any, cost: Any, lower: Any, upper: Any) -> None:
    """An arc for each piece. The one nearest zero flow keeps its bounds, and the rest count on from them."""
    arc = 0
    for index in range(len(live)):
        bundle = store.bundles[live[index]]
        last = bundle.first + bundle.pieces - 1
        for place in range(bundle.first, last + 1):
            low, high = store.points[place], store.points[place + 1]
            if place < last and high <= 0.0:
                low, high = low - high, 0.0
            elif place > bundle.first and low > 0.0:
                low, high = 0.0, high - low
            cost[arc], lower[arc], upper[arc] = store.slopes[place], low, high
            arc += 1


@step
def _state(store: Store, index: int) -> int:
    bundle = store.bundles[index]
    near = noise(store, bundle.flow)
    if bundle.flow <= store.points[bundle.first] + near:
        return AT_LOWER
    return AT_UPPER if bundle.flow >= store.points[bundle.first + 1] - near else BASIC


@kernel
def read_states(network: Columns, store: Store, bundle_of: Any, arc_state: Any, node_state: Any) -> None:
    """An arc is basic if it is strictly between its bounds. Pins will complete the basis."""
    for arc in range(len(arc_state)):
        if bundle_of[arc] >= 0:
            arc_state[arc] = mirror(_state(store, bundle_of[arc]), normalise(network, arc)[3])
        else:
            arc_state[arc] = AT_ZERO  # which leaves it at the bound nearest zero
    for node in range(len(node_state)):
        slack = bundle_of[len(arc_state) + node]
        node_state[node] = AT_ZERO if slack == NONE else _state(store, slack)
