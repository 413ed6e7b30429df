"""Approximate minimum degree (Amestoy, Davis and Duff, 1996), in slices, so that it can be stopped.

The graph is kept in quotient form. An eliminated node becomes an *element*, which stands for the clique of
its neighbours. A node that is left lists its elements first, and then its other neighbours. Nodes that come
to have the same lists are merged, and one stands for all, with their number as its weight.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gnpar.factor.constants import SLICE_VISITS
from gnpar.model.linear import Lines
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step

_NONE = -1
_NODE = np.dtype(
    [
        ("start", "i8"),  # of its list
        (
            "mark",
            "i8",
        ),  # of an element: 0 once absorbed; else, less the round's stamp, its weight outside the new one
        ("length", "i4"),
        ("elements", "i4"),  # in its list
        ("weight", "i4"),  # 0 once merged or eliminated, and negative while in the element that is being made
        ("degree", "i4"),  # an upper bound; of an element, its weight
        ("next", "i4"),  # among those of its degree, or in a new element, of its hash
        ("previous", "i4"),  # likewise; in a new element, its hash
        ("merged", "i4"),  # the next in the chain of those that it stands for
        ("last_merged", "i4"),
    ]
)
_TOTALS = np.dtype(
    [
        ("used", "i8"),
        ("ordered", "i8"),
        ("least", "i8"),
        ("stamp", "i8"),
        ("visits", "i8"),
    ]
)


class _Quotient(NamedTuple):
    nodes: Array
    lists: Array
    of_degree: Array  # the first node of each
    of_hash: Array
    order: Array
    totals: Array


@step
def _file_by_degree(graph: _Quotient, node: int) -> None:
    record = graph.nodes[node]
    record.previous, record.next = _NONE, graph.of_degree[record.degree]
    if record.next != _NONE:
        graph.nodes[record.next].previous = node
    graph.of_degree[record.degree] = node
    graph.totals[0].least = min(graph.totals[0].least, record.degree)


@step
def _unfile(graph: _Quotient, record: Any) -> None:
    if record.next != _NONE:
        graph.nodes[record.next].previous = record.previous
    if record.previous != _NONE:
        graph.nodes[record.previous].next = record.next
    else:
        graph.of_degree[record.degree] = record.next


@kernel
def _load(graph: _Quotient, neighbours: Lines) -> None:
    totals = graph.totals[0]
    for node in range(len(graph.nodes) - 1, -1, -1):
        record = graph.nodes[node]
        record.start, record.mark, record.weight, record.elements = totals.used, 1, 1, 0
        record.merged, record.last_merged = _NONE, node
        for entry in range(neighbours.start[node], neighbours.start[node + 1]):
            graph.lists[totals.used] = neighbours.at[entry]
            totals.used += neighbours.at[entry] != node
        record.degree = record.length = totals.used - record.start
        _file_by_degree(graph, node)
    totals.stamp = 2


@step
def _compact(graph: _Quotient) -> None:
    """Close the gaps between the lists. Each list's first entry makes way for a note of its owner."""
    lists, totals, written, read = graph.lists, graph.totals[0], 0, 0
    for node in range(len(graph.nodes)):
        record = graph.nodes[node]
        if record.length:
            first, lists[record.start] = lists[record.start], -1 - node
            record.start = first
    while read < totals.used:
        if lists[read] >= 0:
            read += 1
            continue
        record = graph.nodes[-1 - lists[read]]
        lists[read], record.start = record.start, written
        for place in range(record.length):
            lists[written + place] = lists[read + place]
        read, written = read + record.length, written + record.length
    totals.used = written


@step
def _take_in(graph: _Quotient, first: int, end: int) -> int:
    """Add the nodes listed there to the new element. Returns the weight of those that are new to it."""
    totals, weight = graph.totals[0], 0
    for entry in range(first, end):
        record = graph.nodes[np.uint32(graph.lists[entry])]
        if record.weight > 0:
            weight, record.weight = weight + record.weight, -record.weight
            graph.lists[totals.used], totals.used = graph.lists[entry], totals.used + 1
            _unfile(graph, record)
    totals.visits += end - first
    return weight


@step
def _make_element(graph: _Quotient, pivot: Any) -> None:
    """From the pivot's neighbours, and the members of its elements, which are absorbed."""
    totals = graph.totals[0]
    if totals.used + pivot.degree + 1 > len(graph.lists):
        _compact(graph)
    start, pivot.weight = totals.used, 0
    pivot.degree = _take_in(graph, pivot.start + pivot.elements, pivot.start + pivot.length)
    for entry in range(pivot.start, pivot.start + pivot.elements):
        element = graph.nodes[graph.lists[entry]]
        pivot.degree += _take_in(graph, element.start, element.start + element.length)
        element.mark = element.length = 0
    pivot.start, pivot.length, pivot.mark = start, totals.used - start, 1


@step
def _weigh_outsides(graph: _Quotient, pivot: Any) -> None:
    """For each element that meets the new one, the weight that it has beyond that."""
    stamp = graph.totals[0].stamp
    for member in range(pivot.start, pivot.start + pivot.length):
        record = graph.nodes[graph.lists[member]]
        for entry in range(record.start, record.start + record.elements):
            element = graph.nodes[np.uint32(graph.lists[entry])]
            if element.mark:
                element.mark = (
                    element.mark if element.mark >= stamp else element.degree + stamp
                ) + record.weight


@step
def _prune(graph: _Quotient, record: Any, new: int) -> tuple[int, int]:
    """Drop from a member's list all that the new element covers, and enter that.

    Returns its degree beyond the new element, and a hash of its list.
    """
    lists, stamp, written, degree, checksum = graph.lists, graph.totals[0].stamp, record.start, 0, 0
    for entry in range(record.start, record.start + record.elements):
        element = graph.nodes[np.uint32(lists[entry])]
        if element.mark > stamp:
            degree, checksum = degree + element.mark - stamp, checksum + lists[entry]
            lists[written], written = lists[entry], written + 1
        else:
            element.mark = element.length = 0
    first_neighbour = written
    for entry in range(record.start + record.elements, record.start + record.length):
        weight = graph.nodes[np.uint32(lists[entry])].weight
        if weight > 0:
            degree, checksum = degree + weight, checksum + lists[entry]
            lists[written], written = lists[entry], written + 1
    graph.totals[0].visits += 2 * record.length
    # The pivot or one of its elements has just left the list, so there is room.
    lists[written] = lists[first_neighbour]
    lists[first_neighbour] = lists[record.start]
    lists[record.start] = new
    record.elements, record.length = first_neighbour - record.start + 1, written - record.start + 1
    return degree, checksum


@step
def _emit(graph: _Quotient, node: int) -> None:
    totals = graph.totals[0]
    while node != _NONE:
        graph.order[totals.ordered], totals.ordered = node, totals.ordered + 1
        node = signed(graph.nodes[node].merged)


@step
def _is_twin(graph: _Quotient, record: Any, other: Any) -> bool:
    """All that `record` lists has the current stamp."""
    if other.length != record.length or other.elements != record.elements:
        return False
    for entry in range(other.start + 1, other.start + other.length):
        if graph.nodes[graph.lists[entry]].mark != graph.totals[0].stamp:
            return False
    return True


@step
def _merge_twins(graph: _Quotient, node: int) -> None:
    """Into this member, those that come after it with the same hash and the same list."""
    record, before, totals = graph.nodes[node], graph.nodes[node], graph.totals[0]
    totals.stamp += 1
    for entry in range(record.start + 1, record.start + record.length):
        graph.nodes[graph.lists[entry]].mark = totals.stamp
    while before.next != _NONE:
        twin = graph.nodes[before.next]
        if _is_twin(graph, record, twin):
            record.weight, twin.weight, twin.length = record.weight + twin.weight, 0, 0
            graph.nodes[record.last_merged].merged, record.last_merged = before.next, twin.last_merged
            before.next = twin.next
        else:
            before = twin


@step
def _eliminate(graph: _Quotient, new: int) -> None:
    pivot, totals, count = graph.nodes[new], graph.totals[0], len(graph.nodes)
    _unfile(graph, pivot)
    _emit(graph, new)
    _make_element(graph, pivot)
    _weigh_outsides(graph, pivot)
    members = range(pivot.start, pivot.start + pivot.length)
    buckets = min(len(graph.of_hash), 4 * pivot.length + 1)
    for member in members:
        node = signed(graph.lists[member])
        record = graph.nodes[node]
        degree, checksum = _prune(graph, record, new)
        if degree == 0:  # it has no other neighbours than the pivot, so it goes too
            pivot.degree, record.weight, record.length = pivot.degree + record.weight, 0, 0
            _emit(graph, node)
        else:
            record.degree, record.previous = min(record.degree, degree), checksum % buckets
            record.next, graph.of_hash[record.previous] = graph.of_hash[record.previous], node
    totals.stamp += count + 1
    for member in members:
        record = graph.nodes[graph.lists[member]]
        if record.weight < 0:
            node, graph.of_hash[record.previous] = signed(graph.of_hash[record.previous]), _NONE
            while node != _NONE and graph.nodes[node].next != _NONE:
                _merge_twins(graph, node)
                node = signed(graph.nodes[node].next)
    totals.stamp, totals.used = totals.stamp + 1, pivot.start
    for member in members:
        node = signed(graph.lists[member])
        record = graph.nodes[node]
        if record.weight < 0:
            record.weight = -record.weight
            record.degree = min(record.degree + pivot.degree, count - totals.ordered) - record.weight
            _file_by_degree(graph, node)
            graph.lists[totals.used], totals.used = node, totals.used + 1
    pivot.length = totals.used - pivot.start


@kernel
def _eliminate_some(graph: _Quotient) -> None:
    totals = graph.totals[0]
    pause_at = totals.visits + SLICE_VISITS
    while totals.ordered < len(graph.nodes) and totals.visits < pause_at:
        while graph.of_degree[totals.least] == _NONE:
            totals.least += 1
        _eliminate(graph, signed(graph.of_degree[totals.least]))
        totals.visits += 20


def minimum_degree(neighbours: Lines, look: Callable[[], None]) -> Array:
    """An order for a symmetric graph. `look` is called between slices."""
    count, entries = len(neighbours.start) - 1, len(neighbours.at)
    graph = _Quotient(
        nodes=np.empty(count, _NODE),
        lists=np.empty(2 * entries + 2 * count + 2, np.int32),
        of_degree=np.full(count + 1, _NONE, np.int32),
        of_hash=np.full(count + 1, _NONE, np.int32),
        order=np.empty(count, np.int32),
        totals=np.zeros(1, _TOTALS),
    )
    _load(graph, neighbours)
    totals = graph.totals[0]
    while totals["ordered"] < count:
        look()
        _eliminate_some(graph)
    return graph.order
