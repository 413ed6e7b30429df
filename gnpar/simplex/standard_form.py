"""From the caller's network to the standard form, and the answer back again.

Each arc is scaled to take exactly 1 from a node. A supply range becomes a slack self-loop, third in its
node's star. Arcs that cannot matter to the simplex are left out: fixed ones, and ones that touch no node.
"""

import math
from typing import Any

import numpy as np

from gnpar.core.orientation import mirror, normalise
from gnpar.core.states import ANCHORED, AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.model.columns import Columns
from gnpar.simplex.box import is_anchor
from gnpar.simplex.constants import AHEAD, DEAREST
from gnpar.simplex.forest import state_nearest_zero
from gnpar.simplex.layout import ARTIFICIALS, CLOSED, DEFICIT, EXCESS, NO_ARC, PARKED_SHIFT, Arcs, Forest
from gnpar.system.hints import choose, prefetch
from gnpar.system.jit import kernel, signed, step


@step
def _has_slack(network: Columns, node: int) -> bool:
    return network.supply_min[node] < network.supply_max[node]


@kernel
def measure_stars(network: Columns, first_out: Any, place: Any, supply: Any) -> int:
    """Fill in where each forward star starts, each arc's place within its star, and the supplies.

    Returns the number of arcs in standard form.
    """
    first_out[0] = 0
    for node in range(len(supply)):
        first_out[node + 1] = ARTIFICIALS + _has_slack(network, node)
        supply[node] = 0.0 if _has_slack(network, node) else network.supply_min[node]
    for arc in range(len(place)):
        tail, head, gain, scale = normalise(network, arc)
        if scale != 0.0 and network.lower[arc] < network.upper[arc]:
            place[arc] = first_out[tail + 1]
            first_out[tail + 1] += 1
        else:
            place[arc] = NO_ARC
            if scale != 0.0:
                supply[tail] -= scale * network.lower[arc]
                supply[head] += gain * scale * network.lower[arc]
    for node in range(len(supply)):
        first_out[node + 1] += first_out[node]
    return first_out[len(supply)]


@step
def _put(
    arcs: Arcs, arc: int, tail: int, head: int, gain: float, cost: float, low: float, high: float
) -> None:
    arcs.tail[arc], arcs.head[arc], arcs.gain[arc], arcs.cost[arc] = tail, head, gain, cost
    arcs.lower[arc], arcs.upper[arc] = low, high
    arcs.state[arc] = state_nearest_zero(low, high)


@step
def _put_closed(arcs: Arcs, arc: int, node: int, low: float, high: float) -> None:
    _put(arcs, arc, node, node, 0.0, 0.0, low, high)
    arcs.state[arc] = CLOSED


@kernel
def begin_stars(network: Columns, arcs: Arcs, first: int, end: int) -> None:
    """Write the artificials and slacks of the nodes from `first` to `end`."""
    if first == 0:
        for padding in range(arcs.first_out[len(network.supply_min)], len(arcs.state)):
            _put_closed(arcs, padding, 0, 0.0, 0.0)
    for node in range(first, end):
        star = np.uint32(arcs.first_out[node])
        _put_closed(arcs, star + EXCESS, node, 0.0, math.inf)
        _put_closed(arcs, star + DEFICIT, node, -math.inf, 0.0)
        if _has_slack(network, node):
            low, high = -network.supply_max[node], -network.supply_min[node]
            _put(arcs, star + ARTIFICIALS, node, node, 0.0, 0.0, low, high)


@kernel
def fill_arcs(network: Columns, arcs: Arcs, place: Any, first: int, end: int) -> int:
    """Write the caller's arcs from `first` to `end`, and make `place` count from the first star.

    Returns an arc whose numbers overflow when it is scaled, or -1.
    """
    for arc in range(np.uint64(first), np.uint64(end)):
        tail, head, gain, scale = normalise(network, arc)
        if scale == 0.0:
            continue
        cost = network.sense * network.cost[arc] / scale
        if not (abs(cost) < math.inf and (tail == head or 1e-150 < abs(gain) < 1e150)):
            return signed(arc)
        if place[arc] != NO_ARC:
            place[arc] += arcs.first_out[tail]
            cost = min(max(cost, -DEAREST), DEAREST)
            one, other = scale * network.lower[arc], scale * network.upper[arc]
            _put(arcs, np.uint32(place[arc]), tail, head, gain, cost, min(one, other), max(one, other))
    return -1


@step
def take_state(arcs: Arcs, arc: int, state: int) -> None:
    """Adopt a saved state, if the arc's bounds, which may have changed, allow it."""
    bound = arcs.lower[arc] if state == AT_LOWER else arcs.upper[arc]
    is_allowed = state == BASIC or (state != AT_ZERO and abs(bound) < math.inf)
    arcs.state[arc] = state if is_allowed else state_nearest_zero(arcs.lower[arc], arcs.upper[arc])


@kernel
def load_arc_states(network: Columns, arcs: Arcs, place: Any, arc_state: Any, first: int, end: int) -> None:
    for arc in range(np.uint64(first), np.uint64(end)):
        if place[arc] != NO_ARC:
            take_state(arcs, np.uint32(place[arc]), mirror(arc_state[arc], normalise(network, arc)[3]))


@kernel
def load_node_states(network: Columns, arcs: Arcs, node_state: Any) -> None:
    for node in range(len(node_state)):
        star = arcs.first_out[node]
        arcs.state[star + EXCESS] = BASIC if node_state[node] & ANCHORED else CLOSED
        arcs.state[star + DEFICIT] = CLOSED
        if _has_slack(network, node):
            take_state(arcs, star + ARTIFICIALS, node_state[node] & ~ANCHORED)


@step
def _unparked(arcs: Arcs, arc: int) -> int:
    state = arcs.state[arc]
    return state >> PARKED_SHIFT if state > CLOSED else state


@step
def _idle_state(network: Columns, arc: int) -> int:
    """Where an arc that was left out rests: the bound that its cost prefers, if that is finite."""
    cost = network.sense * network.cost[arc]
    if cost > 0.0 and network.lower[arc] > -math.inf:
        return AT_LOWER
    if cost < 0.0 and network.upper[arc] < math.inf:
        return AT_UPPER
    return state_nearest_zero(network.lower[arc], network.upper[arc])


@kernel
def read_resting_arcs(
    network: Columns, arcs: Arcs, place: Any, arc_state: Any, flow: Any, first: int, end: int
) -> int:
    """The states in the caller's terms, and the flows of the nonbasic arcs.

    Returns an arc that touches no node and improves the objective without end, or -1.
    """
    runaway = -1
    for arc in range(np.uint64(first), np.uint64(end)):
        low, high = network.lower[arc], network.upper[arc]
        if place[arc] == NO_ARC:
            state = _idle_state(network, arc)
            cost = network.sense * network.cost[arc]
            if (cost > 0.0 and low == -math.inf) or (cost < 0.0 and high == math.inf):
                runaway = signed(arc)
        else:
            state = mirror(_unparked(arcs, np.uint32(place[arc])), normalise(network, arc)[3])
        arc_state[arc] = state
        flow[arc] = choose(state == AT_LOWER, low, choose(state == AT_UPPER, high, 0.0))
    return runaway


@kernel
def read_basic_flows(network: Columns, forest: Forest, place: Any, basic: Any, flow: Any) -> None:
    for index in range(len(basic)):
        if index + AHEAD < len(basic):  # which end holds an arc is a coin toss, and stalls the loop
            prefetch(forest.nodes, network.tail[basic[index + AHEAD]])
            prefetch(forest.nodes, network.head[basic[index + AHEAD]])
        arc = basic[index]
        tail, head, gain, scale = normalise(network, arc)
        low, high, record = network.lower[arc], network.upper[arc], forest.nodes[tail]
        if record.arc != place[arc]:
            record, scale = forest.nodes[head], -gain * scale
        if record.flow <= record.lower or record.flow >= record.upper:  # exactly, not after rounding
            flow[arc] = low if (record.flow <= record.lower) == (scale > 0.0) else high
        else:
            flow[arc] = min(max(record.flow / scale, low), high)


@kernel
def read_nodes(network: Columns, arcs: Arcs, forest: Forest, node_state: Any) -> None:
    for node in range(len(node_state)):
        slack = arcs.first_out[node] + ARTIFICIALS
        node_state[node] = _unparked(arcs, slack) if _has_slack(network, node) else AT_ZERO
        if forest.root[node] == node and is_anchor(arcs, forest, node):
            node_state[node] |= ANCHORED
