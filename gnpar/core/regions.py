"""Numbering the nodes so that periods or regions stay together, however the caller numbered them.

A block of numbers is then a worker's first share, and its nodes are near each other in memory. A node's place
along the network is how much nearer it is to one far end than to the other. Within a region the caller's
order is kept: a scan that follows the arcs too closely builds long quasi-trees behind it.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.constants import (
    FAR_END,
    FEW_CUT,
    LARGE_SAMPLE,
    LEAST_NODES_FOR_REGIONS,
    LEAST_REGIONS,
    NODES_PER_REGION,
    PROBE_ARCS_PER_NODE,
    SHAPELESS_DEGREE,
    THIN_LEVEL,
    WIDEST_LEVEL,
)
from gnpar.model.columns import Columns
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step
from gnpar.system.tasks.team import ONE_THREAD, Team


@step
def _ends(network: Columns, arc: int) -> tuple[int, int, bool]:
    tail, head = signed(network.tail[arc]), signed(network.head[arc])
    return tail, head, (tail >= 0) & (head >= 0)


@kernel
def _list_neighbours(network: Columns, stride: int, first: Any, neighbours: Any) -> None:
    """Over every `stride`th arc. `first` begins as zeros, with a spare entry for use as cursors."""
    for arc in range(0, len(network.tail), stride):
        tail, head, is_inside = _ends(network, arc)
        first[tail + 2] += is_inside
        first[head + 2] += is_inside
    for node in range(1, len(first)):
        first[node] += first[node - 1]
    for arc in range(0, len(network.tail), stride):
        tail, head, is_inside = _ends(network, arc)
        if is_inside:
            for near, far in ((tail, head), (head, tail)):
                neighbours[first[near + 1]] = far
                first[near + 1] += 1


@kernel
def _search(first: Any, neighbours: Any, seeds: Any, distance: Any, queue: Any, widest: int) -> bool:
    """Breadth first from each seed not yet reached. Distances count on from one component to the next.

    `distance` begins as -1s. Returns False as soon as more than `widest` nodes are waiting.
    """
    listed = done = level = 0
    for index in range(len(seeds)):
        if distance[seeds[index]] < 0:
            distance[seeds[index]], queue[listed] = level, seeds[index]
            listed += 1
        while done < listed:
            node = queue[done]
            done, level = done + 1, distance[node] + 1
            if first[node + 1] - first[node] <= SHAPELESS_DEGREE:
                for entry in range(first[node], first[node + 1]):
                    if distance[neighbours[entry]] < 0:
                        distance[neighbours[entry]], queue[listed] = level, neighbours[entry]
                        listed += 1
            if listed - done > widest:
                return False
    return True


def levels_along(first: Array, neighbours: Array) -> Array:
    """Each node's distance from a far end of a graph that is given by its stars."""
    first, neighbours, count = first.astype(np.int32), neighbours.astype(np.int32), len(first) - 1
    distance, queue = np.empty(count, np.int32), np.arange(count, dtype=np.int32)[::-1].copy()
    for _ in range(2):  # the first search finds the end
        distance[:] = -1
        _search(first, neighbours, queue[::-1].copy(), distance, queue, count)
    return distance


class _Reach(NamedTuple):
    distance: Array
    inwards: Array  # the nodes, from the furthest to the nearest


class _Graph:
    def __init__(self, network: Columns, stride: int) -> None:
        self._count = len(network.supply_min)
        self._first = np.zeros(self._count + 2, np.int32)
        self._neighbours = np.empty(2 * (len(network.tail) // stride + 1), np.int32)
        _list_neighbours(network, stride, self._first, self._neighbours)

    def search(self, seeds: Array) -> _Reach | None:
        distance, queue = np.full(self._count, -1, np.int32), np.empty(self._count, np.int32)
        widest = int(WIDEST_LEVEL * self._count)
        has_ended = _search(self._first, self._neighbours, seeds, distance, queue, widest)
        return _Reach(distance, queue[::-1].copy()) if has_ended else None


def _are_opposite(one: _Reach, other: _Reach) -> bool:
    """Whether each began about as far from the other's start as any node is."""
    pairs = ((one, other), (other, one))
    return all(a.distance[b.inwards[-1]] >= FAR_END * a.distance[a.inwards[0]] for a, b in pairs)


def places_along(network: Columns, threads: Team = ONE_THREAD) -> Array | None:
    """Each node's; or None if the network has no narrow places."""
    everyone = np.arange(len(network.supply_min), dtype=np.int32)
    stride = len(network.tail) // (PROBE_ARCS_PER_NODE * len(everyone))
    if stride > 3 and _Graph(network, stride | 1).search(everyone) is None:
        return None
    graph, seeds = _Graph(network, 1), (everyone[::-1].copy(), everyone)

    def search_from(first: int, end: int) -> list[_Reach | None]:
        return [graph.search(each) for each in seeds[first:end]]

    # The last and the first node are often far ends. If not, each further search begins where one ended.
    one, other = itertools.chain(*threads.split(search_from, 2, weight=len(everyone)))
    for _ in range(2):
        if one is not None and other is not None and not _are_opposite(one, other):
            one, other = other, graph.search(other.inwards)
    return None if one is None or other is None else one.distance - other.distance


def is_long_and_thin(network: Columns) -> bool:
    """Whether few nodes share a place, as in a model of one site over time."""
    places = places_along(network)
    return places is not None and len(places) < THIN_LEVEL * (1 + np.ptp(places) / 2)


def is_shapeless(network: Columns) -> bool:
    """Whether it is large and has no narrow places."""
    return len(network.supply_min) >= LEAST_NODES_FOR_REGIONS and places_along(network) is None


def _share_cut(network: Columns, region: Array) -> float:
    stride = len(network.tail) // LARGE_SAMPLE | 1
    tail, head = network.tail[::stride], network.head[::stride]
    return float(np.mean((region[tail] != region[head]) & (tail >= 0) & (head >= 0)))


def order_by_region(network: Columns, workers: int, threads: Team = ONE_THREAD) -> Array | None:
    """The nodes, region by region; or None if their own numbers serve as well."""
    count = len(network.supply_min)
    if count < LEAST_NODES_FOR_REGIONS or not 0 < len(network.tail) < 2**30:
        return None
    blocks = np.repeat(np.arange(LEAST_REGIONS, dtype=np.uint8), count // LEAST_REGIONS + 1)
    cut = _share_cut(network, blocks)
    if cut <= FEW_CUT or (places := places_along(network, threads)) is None:
        return None
    places -= places.min()
    sizes = np.bincount(places)
    before = np.cumsum(sizes) - sizes
    if _share_cut(network, (before * LEAST_REGIONS // count).astype(np.uint8)[places]) > cut / 2:
        return None
    regions = workers * -(-max(LEAST_REGIONS, count // NODES_PER_REGION) // workers)
    return np.argsort((before * regions // count).astype(np.uint16)[places], kind="stable")


def renumbered(network: Columns, order: Array) -> tuple[Columns, Array]:
    """The network with its nodes in this order, and each node's new number."""
    numbers = np.full(len(order) + 1, -1, np.int32)  # the outside stays -1
    numbers[order] = np.arange(len(order), dtype=np.int32)
    changes: dict[str, Any] = {
        "tail": numbers.take(network.tail),
        "head": numbers.take(network.head),
        "supply_min": network.supply_min.take(order),
        "supply_max": network.supply_max.take(order),
    }
    for array in changes.values():
        array.flags.writeable = False
    return network._replace(**changes), numbers[:-1]
