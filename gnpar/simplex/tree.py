"""Operations on the node functions. Each costs a path, never a subtree, except `update_potentials`.

A quasi-tree is kept as a tree plus the special arc at its root. Its loop is the root's predecessor and that
node's ancestors, so following predecessors from any node ends up going round the loop.
"""

import math
from typing import Any

from gnpar.simplex.constants import AHEAD, LARGE_SUBTREE
from gnpar.simplex.layout import NO_ARC, Arcs, Forest
from gnpar.system.hints import prefetch
from gnpar.system.jit import step


@step
def link(forest: Forest, before: int, after: int) -> None:
    forest.thread[before] = after
    forest.nodes[after].previous = before


@step
def load_arc(arcs: Arcs, record: Any, arc: int, flow: float) -> None:
    """Make `arc`, carrying `flow`, the basic arc of its tail's record."""
    record.arc = arc
    record.predecessor = arcs.head[arc]
    record.flow = flow
    record.lower = arcs.lower[arc]
    record.upper = arcs.upper[arc]
    record.ratio = arcs.gain[arc]
    record.cost = arcs.cost[arc]
    record.mirrored = False


@step
def load_pin(record: Any, node: int, potential: float) -> None:
    record.arc = NO_ARC
    record.predecessor = node
    record.flow = record.lower = record.upper = record.ratio = 0.0
    record.cost = potential
    record.mirrored = False


@step
def reverse_arc(source: Any, target: Any, predecessor: int) -> None:
    """Give `target` the basic arc of `source`, as seen from its other end. The two may be one record."""
    scale = -source.ratio
    inverse = 1.0 / source.ratio
    one_bound, other_bound = scale * source.lower, scale * source.upper
    target.arc = source.arc
    target.predecessor = predecessor
    target.flow = scale * source.flow
    target.lower = min(one_bound, other_bound)
    target.upper = max(one_bound, other_bound)
    target.cost = -source.cost * inverse
    target.ratio = inverse
    target.mirrored = source.mirrored != (scale < 0.0)


@step
def _resize_ancestors(forest: Forest, node: int, root: int, stop: int, change: int) -> None:
    while node != stop:
        forest.nodes[node].size += change
        if node == root:
            break
        node = forest.nodes[node].predecessor


@step
def _replace_last(forest: Forest, node: int, root: int, old: int, new: int) -> None:
    while forest.nodes[node].last == old:
        forest.nodes[node].last = new
        if node == root:
            break
        node = forest.nodes[node].predecessor


@step
def cut(forest: Forest, top: int, root: int, apex: int) -> None:
    """Take the subtree of `top` out of the tree of `root`. Sizes from `apex` up are left as they are."""
    record = forest.nodes[top]
    before = record.previous
    link(forest, before, forest.thread[record.last])
    _replace_last(forest, record.predecessor, root, record.last, before)
    _resize_ancestors(forest, record.predecessor, root, apex, -record.size)


@step
def hang(forest: Forest, top: int, root: int, apex: int) -> None:
    """Put the loose tree of `top` under its predecessor, in the tree of `root`: the inverse of `cut`."""
    record = forest.nodes[top]
    parent = record.predecessor
    link(forest, record.last, forest.thread[parent])
    link(forest, parent, top)
    _replace_last(forest, parent, root, parent, record.last)
    _resize_ancestors(forest, parent, root, apex, record.size)


@step
def reroot(forest: Forest, old_top: int, new_top: int, stem: Any) -> None:
    """Turn a loose tree so that `new_top` is its top. The basic arc of `old_top` is overwritten.

    The new thread is the subtree of `new_top`, then each old ancestor with what remains of its subtree.
    `stem` is space for those ancestors.
    """
    nodes = forest.nodes
    child = new_top
    end = nodes[child].last
    before_child, after_child = nodes[child].previous, forest.thread[end]
    length = 0
    while child != old_top:
        stem[length].node = child
        length += 1
        parent = nodes[child].predecessor
        before_parent = nodes[parent].previous
        link(forest, end, parent)
        end = before_child
        if nodes[parent].last != nodes[child].last:
            link(forest, end, after_child)
            end = nodes[parent].last
            after_child = forest.thread[end]
        child, before_child = parent, before_parent
    total = nodes[old_top].size
    for index in range(length - 1, -1, -1):
        child = stem[index].node
        upper = nodes[nodes[child].predecessor]
        reverse_arc(nodes[child], upper, child)
        upper.size = total - nodes[child].size
        upper.last = end
    nodes[new_top].size = total
    nodes[new_top].last = end


@step
def mark_loop(forest: Forest, root: int, on_loop: bool) -> None:
    node = root
    while True:
        forest.nodes[node].on_loop = on_loop
        node = forest.nodes[node].predecessor
        if node == root:
            break


@step
def once_round(forest: Forest, start: int) -> tuple[float, float]:
    """The gain and the cost of sending one unit from `start` round its loop."""
    gain, cost = 1.0, 0.0
    node = start
    while True:
        record = forest.nodes[node]
        cost += gain * record.cost
        gain *= record.ratio
        node = record.predecessor
        if node == start:
            return gain, cost


@step
def close_loop(forest: Forest, root: int) -> float:
    """Make a loose tree, whose top holds an arc to one of its own nodes, a quasi-tree.

    Returns the root's potential.
    """
    link(forest, forest.nodes[root].last, root)
    mark_loop(forest, root, True)
    gain, cost = once_round(forest, root)
    return cost / (1.0 - gain) if math.isfinite(gain) else 0.0


@step
def _update_next(forest: Forest, node: int, root: int) -> int:
    node = forest.thread[node]
    record = forest.nodes[node]
    forest.potential[node] = record.cost + record.ratio * forest.potential[record.predecessor]
    forest.root[node] = root
    return node


@step
def update_potentials(forest: Forest, top: int, potential: float, root: int) -> None:
    """Set the potential of `top`, and from it those of its subtree; label them all with `root`.

    Each is computed from its predecessor's, not shifted, so errors do not pile up from pivot to pivot.

    Following the thread misses the cache at every node. A large subtree was most likely walked not long ago,
    so each walk notes which node came a little later, and the next walk asks for that one early.
    """
    forest.potential[top] = potential
    forest.root[top] = root
    node = behind = top
    size = forest.nodes[top].size
    for _ in range(size - 1 if size < LARGE_SUBTREE else AHEAD):
        node = _update_next(forest, node, root)
    if size < LARGE_SUBTREE:
        return
    for _ in range(size - 1 - AHEAD):
        soon = forest.ahead[node]
        prefetch(forest.thread, soon)
        prefetch(forest.ahead, soon)
        prefetch(forest.nodes, soon)
        prefetch(forest.potential, soon)
        prefetch(forest.root, soon)
        forest.ahead[behind] = node
        behind = forest.thread[behind]
        node = _update_next(forest, node, root)
