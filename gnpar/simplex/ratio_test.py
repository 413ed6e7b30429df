"""Planning a pivot: how the basic flows change with the entering arc's, and which arc stops it.

Nothing here writes to the basis, so a planned pivot can still be dropped.
"""

import math
from typing import Any, NamedTuple

from gnpar.core.states import AT_ZERO
from gnpar.model.precision import UNIT_GAIN
from gnpar.simplex.constants import ROUNDING, SLOPE_NOISE
from gnpar.simplex.layout import Arcs, Forest
from gnpar.system.jit import step

NO_NODE = -1

# Which ends of the entering arc come loose when a path node's arc leaves the basis.
HOLDS_TAIL = 1
HOLDS_HEAD = 2
HOLDS_BOTH = 3


class Plan(NamedTuple):
    arc: int
    direction: float  # 1 if its flow rises, -1 if it falls
    start: float  # its flow now
    length: int  # entries in the path
    apex: int  # where the two paths met, or NO_NODE
    leaving: int  # the blocking entry of the path; -1 if the arc reaches its own other bound
    step: float  # infinite if nothing blocks
    magnification: float  # the most that any flow moves in a unit step
    improves: bool  # false if the reduced cost, summed along the path, is rounding noise


@step
def _visit(forest: Forest, path: Any, length: int, node: int, holds: int, change: float) -> float:
    """Note that the flow out of `node` changes by `change`; returns what reaches its predecessor."""
    record = forest.nodes[node]
    entry = path[length]
    entry.node = node
    entry.holds = holds
    entry.change = change
    entry.room = record.upper - record.flow if change > 0.0 else record.flow - record.lower
    entry.cost = record.cost
    return change * record.ratio


@step
def _net(one: float, other: float) -> float:
    total = one + other
    return 0.0 if abs(total) <= UNIT_GAIN * (abs(one) + abs(other)) else total


@step
def _gain_along(forest: Forest, start: int, end: int) -> float:
    """The gain of the way round a loop from `start` to `end`: all of it, if they are one node."""
    gain = 1.0
    while True:
        gain *= forest.nodes[start].ratio
        start = forest.nodes[start].predecessor
        if start == end:
            return gain


@step
def _visit_along(
    forest: Forest, path: Any, length: int, start: int, end: int, holds: int, change: float
) -> int:
    while change != 0.0:
        change = _visit(forest, path, length, start, holds, change)
        length += 1
        start = forest.nodes[start].predecessor
        if start == end:
            break
    return length


@step
def drain(forest: Forest, path: Any, length: int, node: int, holds: int, excess: float) -> int:
    """Carry an excess at `node` up to the loop, and round it until it is absorbed."""
    if excess == 0.0:
        return length
    while not forest.nodes[node].on_loop:
        excess = _visit(forest, path, length, node, holds, excess)
        length += 1
        node = forest.nodes[node].predecessor
    circulating = excess / (1.0 - _gain_along(forest, node, node))
    return _visit_along(forest, path, length, node, node, holds, circulating)


@step
def trace_paths(arcs: Arcs, forest: Forest, path: Any, arc: int, direction: float) -> tuple[int, int]:
    """Fill `path` with the change in each basic flow for a unit step of `arc`. Returns (length, apex)."""
    nodes = forest.nodes
    tail, head = arcs.tail[arc], arcs.head[arc]
    at_tail, at_head = -direction, direction * arcs.gain[arc]
    length = 0
    if forest.root[tail] != forest.root[head]:
        length = drain(forest, path, length, tail, HOLDS_TAIL, at_tail)
        return drain(forest, path, length, head, HOLDS_HEAD, at_head), NO_NODE
    while tail != head:
        # The end with the smaller subtree cannot be above the other.
        if not nodes[tail].on_loop and (nodes[head].on_loop or nodes[tail].size < nodes[head].size):
            at_tail = _visit(forest, path, length, tail, HOLDS_TAIL, at_tail)
            tail = nodes[tail].predecessor
        elif not nodes[head].on_loop:
            at_head = _visit(forest, path, length, head, HOLDS_HEAD, at_head)
            head = nodes[head].predecessor
        else:  # the paths reach the loop at two nodes, which split it in two
            onward, back = _gain_along(forest, tail, head), _gain_along(forest, head, tail)
            leak = 1.0 - onward * back
            from_tail, from_head = _net(at_tail, back * at_head), _net(at_head, onward * at_tail)
            length = _visit_along(forest, path, length, tail, head, HOLDS_BOTH, from_tail / leak)
            return _visit_along(forest, path, length, head, tail, HOLDS_BOTH, from_head / leak), NO_NODE
        length += 1
    return drain(forest, path, length, tail, HOLDS_BOTH, _net(at_tail, at_head)), tail


@step
def resting_flow(arcs: Arcs, arc: int, state: int) -> float:
    """The flow of a nonbasic arc in an open, unparked state."""
    if state == AT_ZERO:
        return 0.0
    return arcs.lower[arc] if state & 1 else arcs.upper[arc]


@step
def _choose_leaving(forest: Forest, path: Any, length: int, limit: float, bland: bool) -> int:
    """Among the entries that block within `limit`: a large pivot element and a small subtree to re-hang."""
    leaving, best = -1, -math.inf
    for index in range(length):
        entry = path[index]
        if entry.room <= limit * abs(entry.change):
            record = forest.nodes[entry.node]
            if bland:
                merit = -float(record.arc)
            else:
                loose = forest.nodes[forest.root[entry.node]] if record.on_loop else record
                merit = abs(entry.change) / loose.size
            if merit > best:
                leaving, best = index, merit
    return leaving


@step
def plan_pivot(
    arcs: Arcs, forest: Forest, path: Any, arc: int, direction: float, harris: float, bland: bool
) -> Plan:
    """Harris's two passes: the longest step if every bound gives way by `harris`, then the best blocker."""
    length, apex = trace_paths(arcs, forest, path, arc, direction)
    start = resting_flow(arcs, arc, arcs.state[arc])
    own_room = arcs.upper[arc] - start if direction > 0.0 else start - arcs.lower[arc]
    limit, magnification = own_room, 1.0
    slope = direction * arcs.cost[arc]
    terms = abs(slope)
    for index in range(length):
        entry = path[index]
        limit = min(limit, (max(entry.room, 0.0) + harris) / abs(entry.change))
        magnification = max(magnification, abs(entry.change))
        slope += entry.cost * entry.change
        terms += abs(entry.cost * entry.change)
    improves = slope < -SLOPE_NOISE * terms
    if limit == own_room:
        return Plan(arc, direction, start, length, apex, -1, own_room, magnification, improves)
    leaving = _choose_leaving(forest, path, length, limit * (1.0 + 2 * ROUNDING), bland)
    if leaving < 0:  # overflow has left numbers that compare with nothing
        return Plan(arc, direction, start, length, apex, -1, 0.0, magnification, False)
    length_of_step = max(path[leaving].room, 0.0) / abs(path[leaving].change)
    return Plan(arc, direction, start, length, apex, leaving, length_of_step, magnification, improves)
