"""How far one cost or one supply can move before an optimal basis stops being optimal."""

import math
from typing import Any

from gnpar.core.orientation import normalise
from gnpar.core.states import BASIC
from gnpar.model.columns import Columns
from gnpar.model.precision import UNIT_GAIN
from gnpar.simplex.layout import ARTIFICIALS, CAN_FALL, CAN_RISE, NO_ARC, Arcs, Forest
from gnpar.simplex.pricing import reduced_cost
from gnpar.simplex.ratio_test import HOLDS_BOTH, drain
from gnpar.simplex.tree import once_round
from gnpar.system.jit import kernel, step


@step
def _keep_ineligible(arcs: Arcs, forest: Forest, arc: int, rate: float, limits: Any) -> None:
    """Narrow `limits` to the moves under which a reduced cost that changes at `rate` keeps its sign."""
    reduced = reduced_cost(arcs, forest.potential, arc)
    for way, sign in ((CAN_RISE, 1.0), (CAN_FALL, -1.0)):
        if arcs.state[arc] & way:
            move = max(0.0, sign * reduced) / abs(rate)
            if sign * rate > 0.0:
                limits[0] = max(limits[0], -move)
            else:
                limits[1] = min(limits[1], move)


@step
def _follow(arcs: Arcs, forest: Forest, shift: Any, arc: int, limits: Any) -> None:
    taken, given = shift[arcs.tail[arc]], arcs.gain[arc] * shift[arcs.head[arc]]
    if abs(given - taken) > UNIT_GAIN * (abs(given) + abs(taken)):
        _keep_ineligible(arcs, forest, arc, given - taken, limits)


@step
def _shift_potentials(arcs: Arcs, forest: Forest, arc: int, shift: Any) -> int:
    """Write how potentials move with a basic arc's cost. Returns the top of the subtree in which they do."""
    nodes = forest.nodes
    holder = arcs.tail[arc] if nodes[arcs.tail[arc]].arc == arc else arcs.head[arc]
    own = 1.0 if holder == arcs.tail[arc] else -1.0 / arcs.gain[arc]
    top = node = forest.root[holder] if nodes[holder].on_loop else holder
    shift[top] = own
    if nodes[holder].on_loop:
        while node != holder:
            shift[top] *= nodes[node].ratio
            node = nodes[node].predecessor
        shift[top] /= 1.0 - once_round(forest, top)[0]
    node = top
    for _ in range(nodes[top].size - 1):
        node = forest.thread[node]
        shift[node] = nodes[node].ratio * shift[nodes[node].predecessor] + (own if node == holder else 0.0)
    return top


@kernel
def range_costs(
    network: Columns,
    arcs: Arcs,
    forest: Forest,
    reverse: Any,
    chosen: Any,
    place: Any,
    shift: Any,
    moves: Any,
) -> None:
    """The least and greatest change in each chosen arc's cost. `shift` is zeros, one for each node."""
    first_in, in_arcs = reverse
    for index in range(len(chosen)):
        arc, limits = place[chosen[index]], moves[index]
        limits[0], limits[1] = -math.inf, math.inf
        if arc == NO_ARC:
            continue
        if arcs.state[arc] != BASIC:
            _keep_ineligible(arcs, forest, arc, 1.0, limits)
        else:
            top = node = _shift_potentials(arcs, forest, arc, shift)
            for _ in range(forest.nodes[top].size):
                for other in range(arcs.first_out[node] + ARTIFICIALS, arcs.first_out[node + 1]):
                    _follow(arcs, forest, shift, other, limits)
                for entry in range(first_in[node], first_in[node + 1]):
                    _follow(arcs, forest, shift, in_arcs[entry], limits)
                node = forest.thread[node]
            node = top
            for _ in range(forest.nodes[top].size):
                shift[node] = 0.0
                node = forest.thread[node]
        scale = network.sense * normalise(network, chosen[index])[3]
        one, other_end = scale * limits[0], scale * limits[1]
        limits[0], limits[1] = min(one, other_end), max(one, other_end)


@kernel
def range_supplies(forest: Forest, path: Any, chosen: Any, moves: Any) -> None:
    """The least and greatest change in each chosen node's supply that keeps the basic flows in bounds."""
    for index in range(len(chosen)):
        low, high = -math.inf, math.inf
        for entry in range(drain(forest, path, 0, chosen[index], HOLDS_BOTH, 1.0)):
            record, change = forest.nodes[path[entry].node], path[entry].change
            one, other = (record.lower - record.flow) / change, (record.upper - record.flow) / change
            low, high = max(low, min(one, other, 0.0)), min(high, max(one, other, 0.0))
        moves[index, 0], moves[index, 1] = low, high
