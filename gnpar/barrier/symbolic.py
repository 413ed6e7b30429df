"""The elimination tree and the lengths of the factor's columns, for a given order."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gnpar.barrier.constants import SLICE_WORK
from gnpar.model.linear import Lines
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed

NO_PARENT = -1


@kernel
def _count_entries(
    graph: Lines, order: Any, place: Any, parent: Any, count: Any, mark: Any, first: int
) -> tuple[int, int]:
    """Grow the elimination tree and its columns' counts by some rows of the factor.

    A row has an entry for each node on the paths up from its neighbours. Returns the next row, and the
    entries met.
    """
    met = 0
    for row in range(first, len(order)):
        mark[row] = row
        for entry in range(graph.start[order[row]], graph.start[order[row] + 1]):
            node = signed(place[graph.at[entry]])
            while node < row and mark[node] != row:
                mark[node], count[node], met = row, count[node] + 1, met + 1
                parent[node] = row if parent[node] == NO_PARENT else parent[node]
                node = signed(parent[node])
        if met > SLICE_WORK // 4:
            return row + 1, met
    return len(order), met


def inverse(order: Array) -> Array:
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=order.dtype)
    return place


def grow_tree(graph: Lines, order: Array, parent: Array, count: Array) -> Iterator[int]:
    """Fill in `parent` and `count`, a slice at a time. Yields the factor's entries so far."""
    parent[:], count[:], done, entries = NO_PARENT, 0, 0, 0
    arguments = (graph, order, inverse(order), parent, count, np.empty_like(count))
    while done < len(order):
        done, met = _count_entries(*arguments, done)
        yield (entries := entries + met)
