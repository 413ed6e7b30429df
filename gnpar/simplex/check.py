"""A slow, plain check of every invariant of the basis. It shares no code with the kernels."""

import numpy as np

from gnpar.core.states import BASIC
from gnpar.simplex.constants import CHECK_TOLERANCE
from gnpar.simplex.layout import CLOSED, NO_ARC, PARKED_SHIFT, Workspace
from gnpar.system.arrays import Array


class BrokenBasisError(AssertionError):
    """The basis breaks an invariant: a fault in gnpar."""


def _require(holds: Array | bool, invariant: str) -> None:
    if not np.all(holds):
        raise BrokenBasisError(f"{invariant}: fails at {np.flatnonzero(~np.asarray(holds))[:5].tolist()}")


def _close(one: Array, other: Array, size: Array | float = 0.0) -> Array:
    return np.isclose(one, other, rtol=CHECK_TOLERANCE, atol=CHECK_TOLERANCE * size)


def check_basis(workspace: Workspace) -> None:
    _check_node_functions(workspace)
    _check_numbers(workspace)


def _check_node_functions(workspace: Workspace) -> None:
    forest = workspace.forest
    nodes, everyone = forest.nodes, np.arange(workspace.num_nodes)
    _require(nodes["previous"][forest.thread] == everyone, "the reverse thread inverts the thread")
    predecessor, thread, labels = nodes["predecessor"].tolist(), forest.thread.tolist(), forest.root.tolist()
    size, last, root_of = [1] * len(thread), everyone.tolist(), [-1] * len(thread)
    on_loop = [False] * len(thread)
    for root in np.flatnonzero(forest.root == everyone).tolist():
        order, branch = [root], [root]
        while (node := thread[order[-1]]) != root:
            while branch and branch[-1] != predecessor[node]:
                branch.pop()
            if not branch:
                raise BrokenBasisError(f"the thread is a preorder: fails at {node}")
            order.append(node)
            branch.append(node)
        for node in reversed(order[1:]):
            size[predecessor[node]] += size[node]
        for position, node in enumerate(order):
            last[node], root_of[node] = order[position + size[node] - 1], root
        node = predecessor[root]
        if root_of[node] != root:
            raise BrokenBasisError(f"a special arc stays in its tree: fails at {root}")
        while not on_loop[node]:
            on_loop[node] = True
            node = predecessor[node]
    _require(np.equal(root_of, labels), "a node is labelled with its root")
    _require(nodes["size"] == size, "size counts the subtree")
    _require(nodes["last"] == last, "last ends the subtree")
    _require(nodes["on_loop"] == on_loop, "on_loop marks the loop")


def _check_numbers(workspace: Workspace) -> None:
    arcs, potential = workspace.arcs, workspace.forest.potential
    holders = np.flatnonzero(workspace.forest.nodes["arc"] != NO_ARC)
    records = workspace.forest.nodes[holders]
    basic = records["arc"]
    _require(
        np.array_equal(np.sort(basic), np.flatnonzero(arcs.state == BASIC)), "a basic arc has one holder"
    )
    tail, head, gain = arcs.tail[basic], arcs.head[basic], arcs.gain[basic]
    at_tail = tail == holders
    _require(at_tail | (head == holders), "a basic arc touches its holder")
    _require(np.where(at_tail, head, tail) == records["predecessor"], "a basic arc reaches the predecessor")
    scale = np.where(at_tail, 1.0, -gain)
    _require(records["mirrored"] == (scale < 0), "mirrored has the sign of the scale")
    _require(_close(records["ratio"] * scale, np.where(at_tail, gain, -1.0)), "ratio copies the gain")
    _require(_close(records["cost"] * scale, arcs.cost[basic]), "cost copies the cost")
    bounds = np.sort([scale * arcs.lower[basic], scale * arcs.upper[basic]], axis=0)
    _require(_close(records["lower"], bounds[0]) & _close(records["upper"], bounds[1]), "bounds are copied")
    size = np.abs(potential).max(initial=0.0) * (1 + np.abs(gain)) + np.abs(arcs.cost[basic])
    priced = potential[tail] - gain * potential[head]
    _require(_close(priced, arcs.cost[basic], size), "a basic arc's reduced cost is zero")

    state = np.where(arcs.state > CLOSED, arcs.state >> PARKED_SHIFT, arcs.state)
    flow = np.select([state == 1, state == 2], [arcs.lower, arcs.upper], 0.0)
    flow[basic] = records["flow"] / scale
    slack = CHECK_TOLERANCE * (1 + np.abs(flow).max(initial=0.0))
    _require((arcs.lower - slack <= flow) & (flow <= arcs.upper + slack), "flows are within bounds")
    if workspace.num_nodes:
        net = np.bincount(arcs.tail, flow, workspace.num_nodes)
        net -= np.bincount(arcs.head, arcs.gain * flow, workspace.num_nodes)
        _require(np.abs(net - workspace.supply) <= slack * (1 + np.abs(arcs.gain).max()), "nodes balance")
