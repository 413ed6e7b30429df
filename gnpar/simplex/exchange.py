"""Carrying out a planned pivot: the flows, the basis exchange and the potentials.

Taking the leaving arc out sets one tree loose: a subtree, or a whole quasi-tree if the arc was on its loop.
The entering arc then hangs that tree from another, or, with both ends in it, gives it a loop of its own.
"""

from typing import Any

from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.layout import NO_ARC, Arcs, Forest
from gnpar.simplex.ratio_test import HOLDS_BOTH, HOLDS_HEAD, NO_NODE, Plan
from gnpar.simplex.tree import (
    close_loop,
    cut,
    hang,
    load_arc,
    mark_loop,
    once_round,
    reroot,
    reverse_arc,
    update_potentials,
)
from gnpar.system.jit import step


@step
def load_basic(arcs: Arcs, forest: Forest, node: int, arc: int, flow: float) -> None:
    """Make `arc` the basic arc of `node`, which is either of its ends."""
    record = forest.nodes[node]
    load_arc(arcs, record, arc, flow)
    if node != arcs.tail[arc]:
        reverse_arc(record, record, arcs.tail[arc])


@step
def rest_at_bound(arcs: Arcs, record: Any, at_upper: bool) -> None:
    """Make the record's arc nonbasic, at the bound that the record calls upper or lower."""
    if record.arc != NO_ARC:
        arcs.state[record.arc] = AT_UPPER if at_upper != record.mirrored else AT_LOWER


@step
def face_loop_downhill(arcs: Arcs, forest: Forest, top: int, flow: float, stem: Any) -> int:
    """Root a new loop at whichever end of its special arc makes it lose flow, and return that root.

    Going round a loop that gains would magnify the rounding errors in flows and potentials.
    """
    if not abs(once_round(forest, top)[0]) > 1.0:
        return top
    special, far_end = forest.nodes[top].arc, forest.nodes[top].predecessor
    reroot(forest, top, far_end, stem)
    load_basic(arcs, forest, far_end, special, flow)
    return far_end


@step
def _open_loop(forest: Forest, leaving: int, root: int, stem: Any) -> None:
    """Turn a quasi-tree into a loose tree with the same top, by dropping the loop arc of `leaving`."""
    mark_loop(forest, root, False)
    if leaving != root:  # the special arc must now hold up what `leaving` held
        far_end = forest.nodes[root].predecessor
        cut(forest, leaving, root, NO_NODE)
        reroot(forest, leaving, far_end, stem)
        reverse_arc(forest.nodes[root], forest.nodes[far_end], root)
        hang(forest, far_end, root, NO_NODE)


@step
def makes_new_loop(path: Any, plan: Plan) -> bool:
    """Whether the pivot gives a quasi-tree a new root, which will be an end of the entering arc."""
    return plan.leaving >= 0 and path[plan.leaving].holds == HOLDS_BOTH


@step
def apply_pivot(arcs: Arcs, forest: Forest, path: Any, plan: Plan) -> int:
    """Returns the number of nodes whose potentials were updated."""
    nodes, arc = forest.nodes, plan.arc
    if plan.step > 0.0:
        for index in range(plan.length):
            nodes[path[index].node].flow += plan.step * path[index].change
    if plan.leaving < 0:
        arcs.state[arc] = AT_UPPER if plan.direction > 0.0 else AT_LOWER
        return 0

    leaving, holds = path[plan.leaving].node, path[plan.leaving].holds
    rest_at_bound(arcs, nodes[leaving], path[plan.leaving].change > 0.0)
    arcs.state[arc] = BASIC
    stem = path  # the plan has been read, so its space is free

    top, old_root = leaving, forest.root[leaving]
    if nodes[leaving].on_loop:
        _open_loop(forest, leaving, old_root, stem)
        top = old_root
    else:
        cut(forest, leaving, old_root, NO_NODE if holds == HOLDS_BOTH else plan.apex)

    near = arcs.head[arc] if holds == HOLDS_HEAD else arcs.tail[arc]
    flow = plan.start + plan.direction * plan.step
    reroot(forest, top, near, stem)
    load_basic(arcs, forest, near, arc, flow)
    if holds == HOLDS_BOTH:
        root = near = face_loop_downhill(arcs, forest, near, flow, stem)
        potential = close_loop(forest, root)
    else:
        record = nodes[near]
        root = forest.root[record.predecessor]
        hang(forest, near, root, plan.apex)
        potential = record.cost + record.ratio * forest.potential[record.predecessor]
    update_potentials(forest, near, potential, root)
    return nodes[near].size
