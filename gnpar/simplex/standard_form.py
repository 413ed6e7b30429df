"""From the caller's network to the standard form, and the answer back again.

Each arc is scaled to take exactly 1 from a node. A supply range becomes a slack self-loop, third in its
node's star. Arcs that cannot matter to the simplex are left out: fixed ones, and ones that touch no node.
"""

import math
from typing import Any

from gnpar._columns import Columns
from gnpar._jit import kernel, step
from gnpar.simplex.box import is_anchor
from gnpar.simplex.forest import state_nearest_zero
from gnpar.simplex.layout import (
    ARTIFICIALS,
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    CLOSED,
    DEFICIT,
    EXCESS,
    NO_ARC,
    PARKED_SHIFT,
    Arcs,
    Forest,
)

ANCHORED = 4
"""Added to a saved node state, which is otherwise that of the node's slack, if an artificial is basic."""


@step
def normalise(network: Columns, arc: int) -> tuple[int, int, float, float]:
    """(tail, head, gain, scale) of an arc in standard form, where flow = scale * the caller's flow.

    The scale is 0 if the arc touches no node.
    """
    tail, head = network.tail[arc], network.head[arc]
    draw = network.draw[arc] if tail >= 0 else 0.0
    gain = network.gain[arc] if head >= 0 else 0.0
    if tail == head:
        return tail, tail, 0.0, draw - gain
    if draw == 0.0:
        return head, head, 0.0, -gain
    if gain == 0.0:
        return tail, tail, 0.0, draw
    return tail, head, gain / draw, draw


@step
def _has_slack(network: Columns, node: int) -> bool:
    return network.supply_min[node] < network.supply_max[node]


@kernel
def measure_stars(network: Columns, first_out: Any) -> int:
    """Fill in where each forward star starts. Returns the number of arcs in standard form."""
    num_nodes = len(network.supply_min)
    first_out[0] = 0
    for node in range(num_nodes):
        first_out[node + 1] = ARTIFICIALS + _has_slack(network, node)
    for arc in range(len(network.tail)):
        tail, _, _, scale = normalise(network, arc)
        if scale != 0.0 and network.lower[arc] < network.upper[arc]:
            first_out[tail + 1] += 1
    for node in range(num_nodes):
        first_out[node + 1] += first_out[node]
    return first_out[num_nodes]


@step
def _put(
    arcs: Arcs, arc: int, tail: int, head: int, gain: float, cost: float, low: float, high: float
) -> None:
    arcs.tail[arc], arcs.head[arc], arcs.gain[arc], arcs.cost[arc] = tail, head, gain, cost
    arcs.lower[arc], arcs.upper[arc] = low, high
    arcs.state[arc] = state_nearest_zero(low, high)


@step
def _begin_star(network: Columns, arcs: Arcs, next_place: Any, supply: Any, node: int) -> None:
    star = next_place[node]
    _put(arcs, star + EXCESS, node, node, 0.0, 0.0, 0.0, math.inf)
    _put(arcs, star + DEFICIT, node, node, 0.0, 0.0, -math.inf, 0.0)
    next_place[node] += ARTIFICIALS + _has_slack(network, node)
    supply[node] = network.supply_min[node]
    if _has_slack(network, node):
        _put(arcs, star + ARTIFICIALS, node, node, 0.0, 0.0, -network.supply_max[node], -supply[node])
        supply[node] = 0.0


@kernel
def fill_arcs(
    network: Columns, arcs: Arcs, next_place: Any, supply: Any, place: Any, first: int, end: int
) -> int:
    """Write the stars that begin from `first` to `end`, with their supplies and each arc's `place`.

    `next_place` begins as `first_out`. Returns an arc whose numbers overflow when it is scaled, or -1.
    """
    if first == 0:
        for padding in range(arcs.first_out[len(supply)], len(arcs.state)):
            _put(arcs, padding, 0, 0, 0.0, 0.0, 0.0, 0.0)
            arcs.state[padding] = CLOSED
    for node in range(len(supply)):
        if first <= arcs.first_out[node] < end:
            _begin_star(network, arcs, next_place, supply, node)
    for arc in range(len(place)):
        tail, head, gain, scale = normalise(network, arc)
        moves = network.lower[arc] < network.upper[arc]
        if scale == 0.0:
            place[arc] = NO_ARC
            continue
        if not moves and first <= arcs.first_out[head] < end:
            supply[head] += gain * scale * network.lower[arc]
        if not first <= arcs.first_out[tail] < end:
            continue
        one, other = scale * network.lower[arc], scale * network.upper[arc]
        cost = network.sense * network.cost[arc] / scale
        if not (abs(cost) < math.inf and (tail == head or 1e-150 < abs(gain) < 1e150)):
            return arc
        if moves:
            place[arc] = next_place[tail]
            next_place[tail] += 1
            _put(arcs, place[arc], tail, head, gain, cost, min(one, other), max(one, other))
        else:
            place[arc] = NO_ARC
            supply[tail] -= one
    return -1


@step
def mirror(state: int, scale: float) -> int:
    """A state as seen through a scale, which swaps the bounds if it is negative."""
    return AT_LOWER + AT_UPPER - state if scale < 0.0 and AT_LOWER <= state <= AT_UPPER else state


@step
def _take_state(arcs: Arcs, arc: int, state: int) -> None:
    """Adopt a saved state, if the arc's bounds, which may have changed, allow it."""
    bound = arcs.lower[arc] if state == AT_LOWER else arcs.upper[arc]
    if state == BASIC or (state != AT_ZERO and abs(bound) < math.inf):
        arcs.state[arc] = state


@kernel
def load_states(network: Columns, arcs: Arcs, place: Any, arc_state: Any, node_state: Any) -> None:
    for arc in range(len(place)):
        if place[arc] != NO_ARC:
            _take_state(arcs, place[arc], mirror(arc_state[arc], normalise(network, arc)[3]))
    for node in range(len(node_state)):
        star = arcs.first_out[node]
        if node_state[node] & ANCHORED:
            arcs.state[star] = BASIC
        if _has_slack(network, node):
            _take_state(arcs, star + ARTIFICIALS, node_state[node] & ~ANCHORED)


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
def read_arcs(
    network: Columns, arcs: Arcs, forest: Forest, place: Any, arc_state: Any, flow: Any, first: int, end: int
) -> int:
    """The states and flows in the caller's terms.

    Returns an arc that touches no node and improves the objective without end, or -1.
    """
    runaway = -1
    for arc in range(first, end):
        _, _, gain, scale = normalise(network, arc)
        low, high, at = network.lower[arc], network.upper[arc], place[arc]
        if at == NO_ARC:
            state = _idle_state(network, arc)
            cost = network.sense * network.cost[arc]
            if (cost > 0.0 and low == -math.inf) or (cost < 0.0 and high == math.inf):
                runaway = arc
        else:
            state = mirror(_unparked(arcs, at), scale)
        arc_state[arc] = state
        if state == BASIC:
            record = forest.nodes[arcs.tail[at]]
            if record.arc != at:
                record, scale = forest.nodes[arcs.head[at]], -gain * scale
            if record.flow <= record.lower or record.flow >= record.upper:  # exactly, not after rounding
                flow[arc] = low if (record.flow <= record.lower) == (scale > 0.0) else high
            else:
                flow[arc] = min(max(record.flow / scale, low), high)
        else:
            flow[arc] = low if state == AT_LOWER else high if state == AT_UPPER else 0.0
    return runaway


@kernel
def read_nodes(network: Columns, arcs: Arcs, forest: Forest, node_state: Any) -> None:
    for node in range(len(node_state)):
        slack = arcs.first_out[node] + ARTIFICIALS
        node_state[node] = _unparked(arcs, slack) if _has_slack(network, node) else AT_ZERO
        if forest.root[node] == node and is_anchor(arcs, forest, node):
            node_state[node] |= ANCHORED
