"""A price update by shortest paths, as in cost-scaling codes: prices cross the network in one pass.

Dijkstra's method finds how far each potential must move before a path of zero reduced cost joins its node to
an outlet. Those paths become basic. It is only a guess, as it ignores how much an arc can carry.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.states import BASIC
from gnpar.simplex.box import is_anchor
from gnpar.simplex.constants import BOX_LIMIT, CHUNK, SLICE_WORK
from gnpar.simplex.layout import ARTIFICIALS, CAN_FALL, CAN_RISE, NO_ARC, Arcs, Forest
from gnpar.simplex.pricing import reduced_cost
from gnpar.simplex.problem import Problem
from gnpar.simplex.reverse_stars import build_reverse_stars
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step

_UNSEEN, _SETTLED = -1, -2


class _Labels(NamedTuple):
    distance: Array  # how far each node's potential is to move
    arc: Array  # the last of its path
    place: Array  # in the heap, or _UNSEEN or _SETTLED
    heap: Array  # of nodes, nearest first


@step
def _put(labels: _Labels, node: int, place: int) -> None:
    labels.heap[place], labels.place[node] = node, place


@step
def _offer(labels: _Labels, size: int, node: int, distance: float, arc: int) -> int:
    """Shorten a node's path, if this one is shorter. Returns the heap's size."""
    place = signed(labels.place[node])
    if place == _SETTLED or not distance < labels.distance[node]:
        return size
    labels.distance[node], labels.arc[node] = distance, arc
    if place == _UNSEEN:
        place, size = size, size + 1
    while place > 0 and labels.distance[labels.heap[(place - 1) // 2]] > distance:
        _put(labels, labels.heap[(place - 1) // 2], place)
        place = (place - 1) // 2
    _put(labels, node, place)
    return size


@step
def _take_nearest(labels: _Labels, size: int) -> int:
    """`size` is the heap's afterwards."""
    distance, heap, place = labels.distance, labels.heap, 0
    nearest, last = heap[0], heap[size]
    while 2 * place + 1 < size:
        left, right = 2 * place + 1, min(2 * place + 2, size - 1)
        child = right if distance[heap[right]] < distance[heap[left]] else left
        if distance[heap[child]] >= distance[last]:
            break
        _put(labels, heap[child], place)
        place = child
    _put(labels, last, place)
    labels.place[nearest] = _SETTLED
    return signed(nearest)


@step
def _slack(arcs: Arcs, potential: Any, arc: int, direction: float) -> float:
    """What it costs to move an arc's flow that way."""
    state = arcs.state[arc]
    if state != BASIC and not state & (CAN_RISE if direction > 0.0 else CAN_FALL):
        return np.inf
    return max(0.0, direction * reduced_cost(arcs, potential, arc))


@kernel
def _find_outlets(arcs: Arcs, forest: Forest, labels: _Labels, way: float) -> int:
    """They are the quasi-trees with a real loop or the opposite imbalance, and the arcs to the outside."""
    size = 0
    for node in range(len(labels.heap)):
        root = forest.root[node]
        if not is_anchor(arcs, forest, root) or way * forest.nodes[root].flow < 0.0:
            size = _offer(labels, size, node, 0.0, NO_ARC)
        for arc in range(arcs.first_out[node] + ARTIFICIALS, arcs.first_out[node + 1]):
            if arcs.gain[arc] == 0.0:
                size = _offer(labels, size, node, _slack(arcs, forest.potential, arc, way), arc)
    return size


@kernel
def _settle_some(
    arcs: Arcs, potential: Any, first_in: Any, in_arcs: Any, labels: _Labels, way: float, size: int
) -> int:
    """An excess flows to the outlets, and `way` is 1; or a deficit is fed from them, and it is -1."""
    for _ in range(SLICE_WORK // CHUNK):  # a node takes about as long as pricing a chunk
        if size == 0:
            break
        size -= 1
        node = _take_nearest(labels, size)
        distance = labels.distance[node]
        for arc in range(arcs.first_out[node] + ARTIFICIALS, arcs.first_out[node + 1]):
            if arcs.gain[arc] > 0.0:
                onward = (_slack(arcs, potential, arc, -way) + distance) / arcs.gain[arc]
                size = _offer(labels, size, signed(arcs.head[arc]), onward, arc)
        for entry in range(first_in[node], first_in[node + 1]):
            arc = signed(in_arcs[entry])
            if arcs.gain[arc] > 0.0:
                onward = _slack(arcs, potential, arc, way) + arcs.gain[arc] * distance
                size = _offer(labels, size, signed(arcs.tail[arc]), onward, arc)
    return size


def update_prices(problem: Problem, look_up: Callable[[], None]) -> None:
    """For the excesses or for the deficits, whichever are more. An interruption changes nothing."""
    arcs, forest, count = problem.arcs, problem.forest, problem.workspace.num_nodes
    anchors = forest.nodes[forest.root == np.arange(count)]
    way = 1.0 if anchors["flow"][anchors["ratio"] == 0.0].sum() > 0.0 else -1.0
    first_in, in_arcs = np.empty(count + 2, np.int32), np.empty(problem.workspace.num_arcs, np.int32)
    build_reverse_stars(arcs, first_in, in_arcs, False)
    too_far = BOX_LIMIT * problem.scales.cost
    labels = _Labels(np.full(count, too_far), *np.full((3, count), _UNSEEN, np.int32))
    size = _find_outlets(arcs, forest, labels, way)
    while size:
        look_up()
        size = _settle_some(arcs, forest.potential, first_in, in_arcs, labels, way, size)
    is_joined = (labels.place == _SETTLED) & (labels.arc != NO_ARC)
    arcs.state[labels.arc[is_joined]] = BASIC
    forest.potential[is_joined] += way * labels.distance[is_joined]
    problem.rebuild()
