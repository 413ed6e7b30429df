"""Building the node functions from nothing but the arcs' states.

Any set of arcs will do. One that is not a basis is made one, which is what lets a warm start, a presolved
start and the recovery from a dead worker all begin here.
"""

from typing import Any

import numpy as np

from gnpar.core.states import AT_LOWER, AT_UPPER, AT_ZERO, BASIC
from gnpar.simplex.layout import ARTIFICIALS, CLOSED, NO_ARC, Arcs, Forest
from gnpar.simplex.tree import link, update_potentials
from gnpar.system.jit import kernel, step
from gnpar.system.tasks.team import Team

_TALLY = np.dtype([("arcs", "u4"), ("neighbours", "u4"), ("degree", "i4"), ("has_loop", "i4")])
"""The exclusive-or of a node's basic arcs, and of their far ends: once one is left, that one.

`has_loop` speaks of the component that the node leads in a union-find.
"""


@step
def state_nearest_zero(lower: float, upper: float) -> int:
    return AT_LOWER if lower >= 0.0 else AT_UPPER if upper <= 0.0 else AT_ZERO


@step
def leader_of(leaders: Any, node: int) -> int:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@step
def _give_loop(tallies: Any, leaders: Any, node: int, arc: int) -> None:
    """Make `node` a root with `arc` as its special arc. Its degree can then never fall to one."""
    tallies[leader_of(leaders, node)].has_loop = True
    tallies[node].arcs ^= arc
    tallies[node].degree += 2


@kernel
def _choose_arcs(arcs: Arcs, basic: Any, tallies: Any, leaders: Any, first: int, end: int) -> int:
    """Keep the basic arcs that leave each component at most one loop.

    Artificials, and arcs that leave the range of nodes, are moved to the front of `basic` and counted.
    """
    left = 0
    for index in range(len(basic)):
        arc = basic[index]
        tail, head = arcs.tail[arc], arcs.head[arc]
        if arc < arcs.first_out[tail] + ARTIFICIALS or not first <= head < end:
            basic[left], left = arc, left + 1
            continue
        one, other = leader_of(leaders, tail), leader_of(leaders, head)
        if tallies[one].has_loop & tallies[other].has_loop:
            arcs.state[arc] = state_nearest_zero(arcs.lower[arc], arcs.upper[arc])
        elif one == other:
            _give_loop(tallies, leaders, tail, arc)
        else:
            leaders[one] = other
            tallies[other].has_loop |= tallies[one].has_loop
            for node in (tail, head):
                tallies[node].arcs ^= arc
                tallies[node].neighbours ^= tail ^ head ^ node
                tallies[node].degree += 1
    return left


@kernel
def _pin(arcs: Arcs, artificials: Any, tallies: Any, leaders: Any) -> None:
    """Pin each component that has no loop; where an artificial was basic, if any was."""
    for index in range(len(artificials)):
        node = arcs.tail[artificials[index]]
        if not tallies[leader_of(leaders, node)].has_loop:
            _give_loop(tallies, leaders, node, NO_ARC)
    for node in range(len(leaders)):
        if (leaders[node] == node) & (not tallies[node].has_loop):
            _give_loop(tallies, leaders, node, NO_ARC)


@kernel
def _isolate(arcs: Arcs, forest: Forest, tallies: Any, first: int, end: int) -> None:
    """Make each node a tree of its own, and close its artificials."""
    for node in range(first, end):
        record, star = forest.nodes[node], arcs.first_out[node]
        forest.root[node] = record.last = node
        record.size, record.lock, record.on_loop = 1, 0, False
        arcs.state[star] = arcs.state[star + 1] = CLOSED
        tallies[node].arcs = tallies[node].neighbours = tallies[node].degree = tallies[node].has_loop = 0


@step
def _adopt(forest: Forest, parent: int, child: int) -> None:
    """Put the finished subtree of `child` at the end of its parent's thread."""
    nodes = forest.nodes
    link(forest, nodes[parent].last, child)
    nodes[parent].last = nodes[child].last
    nodes[parent].size += nodes[child].size


@step
def _is_leaf_within(tally: Any, first: int, end: int) -> bool:
    return (tally.degree == 1) & (first <= tally.neighbours) & (tally.neighbours < end)


@kernel
def _peel(tallies: Any, order: Any, first: int, end: int) -> int:
    """Take off each leaf that comes to hang within a range of nodes. List them in `order`, and count them.

    A node's tally is left with its parent and the arc to it. No branch here depends on the data.
    """
    listed = 0
    for node in range(first, end):
        order[listed] = node
        listed += _is_leaf_within(tallies[node], first, end)
    done = 0
    while done < listed:
        leaf = tallies[order[done]]
        parent = tallies[leaf.neighbours]
        leaf.degree = 0
        parent.arcs ^= leaf.arcs
        parent.neighbours ^= order[done]
        parent.degree -= 1
        order[listed] = leaf.neighbours
        listed += _is_leaf_within(parent, first, end)
        done += 1
    return listed


@kernel
def _thread(forest: Forest, tallies: Any, order: Any) -> None:
    """A node comes after all its children in `order`, so its thread is whole when it joins its parent's."""
    for index in range(len(order)):
        node = order[index]
        parent = tallies[node].neighbours
        forest.nodes[node].arc = tallies[node].arcs
        forest.root[node] = forest.nodes[node].predecessor = parent  # enough to tell it from a root
        _adopt(forest, parent, node)


@kernel
def _close_threads(forest: Forest, tallies: Any, first: int, end: int) -> None:
    """The nodes that were never peeled are the roots."""
    for node in range(first, end):
        if tallies[node].degree:
            forest.root[node], forest.nodes[node].arc = node, tallies[node].arcs
            link(forest, forest.nodes[node].last, node)


def build_forest(arcs: Arcs, forest: Forest, threads: Team) -> None:
    """Set every node's arc, predecessor, size, last and threads. `reinvert` must follow.

    Each thread does what lies within its range of nodes, and the caller then does what is left.
    """
    tallies = np.empty(count := len(forest.nodes), _TALLY)

    def choose_within(first: int, end: int) -> Any:
        start = arcs.first_out[first]
        basic = start + np.flatnonzero(arcs.state[start : arcs.first_out[end]] == BASIC)
        _isolate(arcs, forest, tallies, first, end)
        return basic[: _choose_arcs(arcs, basic, tallies, forest.root, first, end)]

    def hang_within(first: int, end: int) -> None:
        order = np.empty(end - first + 1, np.uint32)
        _thread(forest, tallies, order[: _peel(tallies, order, first, end)])

    left = np.concatenate(threads.split(choose_within, count, is_bulky=True))
    _pin(arcs, left[: _choose_arcs(arcs, left, tallies, forest.root, 0, count)], tallies, forest.root)
    if len(threads.split(hang_within, count, is_bulky=True)) > 1:
        hang_within(0, count)
    threads.split(_close_threads, count, forest, tallies)


@step
def split_at_pins(forest: Forest, root: int, members: Any) -> None:
    """Mend the node functions of a quasi-tree in which some nodes have become pins. Each is now a root.

    Meanwhile `root` counts the children that a node waits for. A root waits for ever.
    """
    nodes, waiting = forest.nodes, forest.root
    count, node = nodes[root].size, root
    for index in range(count):
        members[index].node = node
        nodes[node].size, nodes[node].last = 1, node
        waiting[node] = nodes[node].arc == NO_ARC or (node == root and nodes[root].on_loop)
        members[index].holds = waiting[node]
        node = forest.thread[node]
    for index in range(count):
        if not members[index].holds:
            waiting[nodes[members[index].node].predecessor] += 1
    for index in range(count):
        node = members[index].node
        while waiting[node] == 0:
            waiting[node] = 1
            parent = nodes[node].predecessor
            _adopt(forest, parent, node)
            waiting[parent] -= 1
            node = parent
    for index in range(count):
        if members[index].holds:
            node = members[index].node
            nodes[node].on_loop = True
            link(forest, nodes[node].last, node)
            update_potentials(forest, node, forest.potential[node], node)
