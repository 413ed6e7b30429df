"""The kernels of a left-looking sparse factorization L D L', and of solving with it.

A column is made in a dense work vector: the system's own entries are summed into it straight from the matrix,
and then come the updates from its *sources*, the earlier columns with an entry in its row. A *supernode* is a
run of columns with the same rows below them; it is one source, whose sums are dense and so run in vector
code.

The columns of the tree's *top* would have sources all over the factor. So a supernode below the top sends its
updates there as soon as it is made, while it is in the cache, and the shards share nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.barrier.constants import NEGLIGIBLE, REGULARISATION, SHORT_SOURCE
from gnpar.model.linear import Lines
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, signed, step

SOURCE = np.dtype([("column", "u4"), ("entry", "u4")])
"""A supernode's last column, and its entry in the row that it updates."""

PRODUCT = np.dtype([("row", "u4"), ("column", "u4"), ("value", "f8")])

_ONE = np.uint64(1)


class Factor(NamedTuple):
    """L by columns, without its unit diagonal."""

    start: Array
    row: Array
    value: Floats
    pivot: Floats
    leader: Array  # the first column of each one's supernode
    first_source: Array
    sources: Array


class Scratch(NamedTuple):
    """Each shard's own."""

    work: Floats
    sums: Floats
    for_top: Floats  # a dense matrix


class System(NamedTuple):
    """What the system's entries are made of, in the order of elimination."""

    columns: Lines  # the sparse ones
    column_of: Array  # each of their entries
    first_product: Array
    products: Array  # of two entries of a sparse column, under whichever of their rows comes first
    links: Lines  # the entries of the dense columns, under whichever of their two nodes comes first
    weight: Floats  # of each column
    diagonal: Floats  # to be added: negative for a dense column's node


@kernel
def find_pattern(
    graph: Lines,
    order: Any,
    place: Any,
    parent: Any,
    factor: Factor,
    filled: Any,
    mark: Any,
    top: int,
    first: int,
    end: int,
) -> None:
    """The rows and the sources of these rows of the factor. `filled` begins as a copy of `factor.start`."""
    listed = signed(factor.first_source[first])
    for row in range(first, end):
        mark[row] = row
        for entry in range(graph.start[order[row]], graph.start[order[row] + 1]):
            node = signed(place[graph.at[entry]])
            while node < row and mark[node] != row:
                mark[node], factor.row[filled[node]] = row, row
                is_last = node + 1 == row or factor.leader[node + 1] != factor.leader[node]
                if is_last and (node < top) == (row < top):
                    factor.sources[listed].column, factor.sources[listed].entry = node, filled[node]
                    listed += 1
                filled[node] += 1
                node = signed(parent[node])
        factor.first_source[row + 1] = listed


@kernel
def list_products(columns: Lines, filled: Any, products: Any) -> None:
    """`filled` begins as where each node's are to start."""
    for column in range(len(columns.start) - 1):
        for own in range(columns.start[column], columns.start[column + 1]):
            for entry in range(own, columns.start[column + 1]):
                product = products[filled[columns.at[own]]]
                product.row, product.column = columns.at[entry], column
                product.value = columns.value[own] * columns.value[entry]
                filled[columns.at[own]] += 1


@step
def _assemble(system: System, work: Any, node: int) -> None:
    for place in range(system.first_product[node], system.first_product[node + _ONE]):
        product = system.products[place]
        work[product.row] += system.weight[product.column] * product.value
    for entry in range(system.links.start[node], system.links.start[node + _ONE]):
        work[system.links.at[entry]] = system.links.value[entry]


@step
def _update(factor: Factor, work: Any, offset: int, sums: Any, source: int, entry: int) -> None:
    """Subtract what a supernode contributes, from its entry downwards. `work` begins at the row `offset`."""
    last, first = np.uint64(source), np.uint64(entry)
    column, length, value = np.uint64(factor.leader[last]), factor.start[last + _ONE] - first, factor.value
    if column == last or length < SHORT_SOURCE:
        while column <= last:
            own = factor.start[column + _ONE] - length
            multiple, column = value[own] * factor.pivot[column], column + _ONE
            for place in range(length):
                work[factor.row[first + place] - offset] -= multiple * value[own + place]
        return
    for place in range(length):
        sums[place] = 0.0
    while column <= last:
        one, other = (
            factor.start[column + _ONE] - length,
            factor.start[min(column + _ONE, last) + _ONE] - length,
        )
        of_one = value[one] * factor.pivot[column]
        of_other = value[other] * factor.pivot[column + _ONE] if column < last else 0.0
        for place in range(length):
            sums[place] += of_one * value[one + place] + of_other * value[other + place]
        column += _ONE + _ONE
    for place in range(length):
        work[factor.row[first + place] - offset] -= sums[place]


@step
def eliminate(factor: Factor, system: System, scratch: Scratch, shard: int, first: int, end: int) -> None:
    """Make the columns from `first` to `end`. Those of the top come after all others."""
    work, sums, top = (
        scratch.work[shard],
        scratch.sums[shard],
        np.uint64(len(factor.pivot) - scratch.for_top.shape[1]),
    )
    for node in range(np.uint64(first), np.uint64(end)):
        start, stop = np.uint64(factor.start[node]), np.uint64(factor.start[node + _ONE])
        _assemble(system, work, node)
        least = REGULARISATION * work[node] + system.diagonal[node]
        for other in range(len(scratch.for_top) if node >= top else 0):
            sent = scratch.for_top[other, node - top]
            for row in range(node, np.uint64(len(work))):
                work[row], sent[row - top] = work[row] + sent[row - top], 0.0
        for source in range(factor.first_source[node], factor.first_source[node + _ONE]):
            _update(
                factor, work, np.uint64(0), sums, factor.sources[source].column, factor.sources[source].entry
            )
        pivot, work[node] = work[node] + least, 0.0
        pivot = (max(pivot, least) if least > 0.0 else min(pivot, least)) or 1.0  # an empty row has none
        factor.pivot[node], scale = pivot, 1.0 / pivot
        for entry in range(start, stop):
            value, work[factor.row[entry]] = scale * work[factor.row[entry]], 0.0
            factor.value[entry] = value if abs(value) > NEGLIGIBLE else 0.0
        if node < top and factor.leader[node + _ONE] != factor.leader[node]:
            while stop > start and factor.row[stop - _ONE] >= top:
                stop -= _ONE
                _update(factor, scratch.for_top[shard, factor.row[stop] - top], top, sums, node, stop)


@step
def forward(factor: Factor, parts: Any, own: int, solution: Any, first: int, end: int) -> None:
    """Solve L D z = the sum of the `parts`, for these nodes, and clear those. The top's share is ours."""
    mine = parts[own]
    for part in range(len(parts)):
        for node in range(np.uint64(first), np.uint64(first if part == own else end)):
            mine[node], parts[part, node] = mine[node] + parts[part, node], 0.0
    for node in range(np.uint64(first), np.uint64(end)):
        amount, mine[node] = mine[node], 0.0
        solution[node] = amount / factor.pivot[node]
        for entry in range(factor.start[node], factor.start[node + _ONE]):
            mine[factor.row[entry]] -= amount * factor.value[entry]


@step
def backward(factor: Factor, solution: Any, first: int, end: int) -> None:
    """Solve with L', from the last of these nodes to the first."""
    for done in range(np.uint64(end - first)):
        node = np.uint64(end) - _ONE - done
        total = solution[node]
        for entry in range(factor.start[node], factor.start[node + _ONE]):
            total -= factor.value[entry] * solution[factor.row[entry]]
        solution[node] = total
