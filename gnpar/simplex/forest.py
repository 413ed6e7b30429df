"""Building the node functions from nothing but the arcs' states.

Any set of arcs will do. One that is not a basis is made one, which is what lets a warm start, a presolved
start and the recovery from a dead worker all begin here.
"""

from typing import Any

from gnpar._jit import kernel, signed, step
from gnpar.simplex.layout import ARTIFICIALS, AT_LOWER, AT_UPPER, AT_ZERO, BASIC, CLOSED, NO_ARC, Arcs, Forest
from gnpar.simplex.tree import link


@step
def state_nearest_zero(lower: float, upper: float) -> int:
    return AT_LOWER if lower >= 0.0 else AT_UPPER if upper <= 0.0 else AT_ZERO


@step
def _leader(leaders: Any, node: int) -> int:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@step
def _give_loop(forest: Forest, degree: Any, node: int, arc: int) -> None:
    """Make `node` a root with `arc` as its special arc. Its degree can then never fall to one."""
    forest.nodes[_leader(forest.root, node)].on_loop = True
    forest.nodes[node].arc ^= arc
    degree[node] += 2


@step
def _choose_arcs(arcs: Arcs, forest: Forest, degree: Any) -> None:
    """Keep the basic arcs that leave each component at most one loop; pin the components with none.

    Meanwhile `root` is a union-find, a leader's `on_loop` says that its component has a loop, and `arc` is
    the exclusive-or of a node's arcs: once one is left, that one.
    """
    nodes, leaders = forest.nodes, forest.root
    for tail in range(len(nodes)):
        for arc in range(arcs.first_out[tail] + ARTIFICIALS, arcs.first_out[tail + 1]):
            if arcs.state[arc] != BASIC:
                continue
            head = arcs.head[arc]
            one, other = _leader(leaders, tail), _leader(leaders, head)
            if nodes[one].on_loop and nodes[other].on_loop:
                arcs.state[arc] = state_nearest_zero(arcs.lower[arc], arcs.upper[arc])
            elif one == other:
                _give_loop(forest, degree, tail, arc)
            else:
                leaders[one] = other
                nodes[other].on_loop |= nodes[one].on_loop
                for end in (tail, signed(head)):
                    nodes[end].arc ^= arc
                    degree[end] += 1
    for node in range(len(nodes)):  # first where an artificial was basic
        star = arcs.first_out[node]
        anchored = arcs.state[star] == BASIC or arcs.state[star + 1] == BASIC
        arcs.state[star] = arcs.state[star + 1] = CLOSED
        if anchored and not nodes[_leader(leaders, node)].on_loop:
            _give_loop(forest, degree, node, NO_ARC)
    for node in range(len(nodes)):
        if leaders[node] == node and not nodes[node].on_loop:
            _give_loop(forest, degree, node, NO_ARC)


@kernel
def build_forest(arcs: Arcs, forest: Forest, degree: Any) -> None:
    """Set every node's arc, predecessor, size, last and threads. `reinvert` must follow."""
    nodes = forest.nodes
    for node in range(len(nodes)):
        forest.root[node] = nodes[node].last = node
        nodes[node].size = 1
        nodes[node].arc = nodes[node].lock = degree[node] = 0
        nodes[node].on_loop = False
    _choose_arcs(arcs, forest, degree)

    # Peel off leaves. A node goes after all its children, so its thread is whole when it joins its parent's.
    for leaf in range(len(nodes)):
        node = leaf
        while degree[node] == 1:
            record = nodes[node]
            parent = signed(arcs.tail[record.arc] ^ arcs.head[record.arc]) ^ node
            record.predecessor = parent
            link(forest, nodes[parent].last, node)
            nodes[parent].last = record.last
            nodes[parent].size += record.size
            nodes[parent].arc ^= record.arc
            degree[node] = 0
            degree[parent] -= 1
            node = parent
    for node in range(len(nodes)):
        nodes[node].on_loop = False
        forest.root[node] = node if degree[node] else nodes[node].predecessor  # enough to tell the roots
        if degree[node]:
            link(forest, nodes[node].last, node)
