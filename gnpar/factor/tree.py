"""The elimination tree of a graph in a given order, and the lengths of the factor's columns.

Both take time in step with the graph, however large the factor is (Liu, 1990; Gilbert, Ng and Peyton, 1994).
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.factor.constants import BLOCK, ENTRY_COST, FRONT_COST, PRODUCT_COST, THIN_COLUMN
from gnpar.model.linear import Lines
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step

NO_PARENT = -1


class Tree(NamedTuple):
    """Nodes are numbered by their places in `order`, which is a postorder."""

    order: Array
    parent: Array
    height: Array  # the entries of each column of the factor, below the diagonal

    @property
    def entries(self) -> int:
        return int(self.height.sum(dtype=np.int64))

    @property
    def products(self) -> float:
        """The multiplications in one factorization."""
        return 0.5 * float(np.square(self.height, dtype=np.float64).sum())

    @property
    def cost(self) -> float:
        """The nanoseconds, on one core, of one factorization and a few solves."""
        return PRODUCT_COST * self.products + ENTRY_COST * self.entries + FRONT_COST / 2 * len(self.order)

    def cost_on(self, threads: int) -> float:
        """On so many. The columns on a path to the root come one after another, unless they are long."""
        height = self.height.astype(np.float64)
        path = FRONT_COST / 2 + height * (ENTRY_COST + PRODUCT_COST / 2 * np.minimum(height, BLOCK))
        _add_longest_paths(self.parent, path, np.zeros(len(path)))
        return max(self.cost / threads, float(path.max(initial=0.0)))

    @property
    def least_cost(self) -> float:
        """What no order is likely to better."""
        return (FRONT_COST / 2 + ENTRY_COST * THIN_COLUMN) * len(self.order)


@kernel
def _add_longest_paths(parent: Any, amounts: Any, longest_below: Any) -> None:
    for node in range(len(parent)):
        amounts[node] += longest_below[node]
        if parent[node] != NO_PARENT:
            longest_below[parent[node]] = max(longest_below[parent[node]], amounts[node])


def inverse(order: Array) -> Array:
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=order.dtype)
    return place


@kernel
def _find_parents(graph: Lines, order: Any, place: Any, parent: Any, ancestor: Any) -> None:
    for node in range(len(order)):
        parent[node] = ancestor[node] = NO_PARENT
        for entry in range(graph.start[order[node]], graph.start[order[node] + 1]):
            below = signed(place[graph.at[entry]])
            while NO_PARENT < below < node:
                above, ancestor[below] = signed(ancestor[below]), node
                if above == NO_PARENT:
                    parent[below] = node
                below = above


@kernel
def _number_in_postorder(parent: Any, size: Any, place: Any) -> None:
    """`size` begins as ones. Brothers keep their order."""
    for node in range(len(parent)):
        if parent[node] != NO_PARENT:
            size[parent[node]] += size[node]
    end = len(parent)
    for node in range(len(parent) - 1, -1, -1):  # from here on, `size` is where a node's next child ends
        if parent[node] == NO_PARENT:
            place[node], end = end - 1, end - size[node]
        else:
            place[node] = size[parent[node]] - 1
            size[parent[node]] -= size[node]
        size[node] = place[node]


def in_postorder(parent: Array) -> tuple[Array, Array]:
    """The nodes of a forest in postorder, and their parents by that numbering. Parents follow children."""
    place = np.empty(len(parent) + 1, np.int32)
    place[NO_PARENT] = NO_PARENT
    _number_in_postorder(parent, np.ones(len(parent), np.int32), place)
    order = inverse(place[:-1])
    return order, place[parent[order]]


@step
def _top_of(ancestor: Any, node: int) -> int:
    while ancestor[node] != node:
        ancestor[node] = ancestor[ancestor[node]]
        node = signed(ancestor[node])
    return node


@kernel
def _count_columns(
    graph: Lines, tree: Tree, place: Any, first: Any, last_first: Any, last_leaf: Any, ancestor: Any
) -> None:
    """A row of the factor is a subtree. Each leaf counts for all above it, less where two paths meet."""
    parent, height = tree.parent, tree.height
    for node in range(len(parent)):
        first[node] = ancestor[node] = node
        last_first[node] = last_leaf[node] = NO_PARENT
        height[node] = 0
    for node in range(len(parent)):
        height[node] += first[node] == node
        for entry in range(graph.start[tree.order[node]], graph.start[tree.order[node] + 1]):
            row = place[graph.at[entry]]
            if row > node and first[node] > last_first[row]:
                height[node] += 1
                if last_leaf[row] != NO_PARENT:
                    height[_top_of(ancestor, signed(last_leaf[row]))] -= 1
                last_first[row], last_leaf[row] = first[node], node
        if parent[node] != NO_PARENT:
            first[parent[node]] = min(first[parent[node]], first[node])
            ancestor[node] = parent[node]
    for node in range(len(parent)):
        height[node] -= 1  # the diagonal
        if parent[node] != NO_PARENT:
            height[parent[node]] += height[node]


def tree_of(graph: Lines, order: Array) -> Tree:
    """For an order with the same factor as this one."""
    parent, *scratch = np.empty((5, len(order)), np.int32)
    _find_parents(graph, order, inverse(order), parent, scratch[0])
    again, parent = in_postorder(parent)
    tree = Tree(order[again], parent, np.empty_like(parent))
    _count_columns(graph, tree, inverse(tree.order), *scratch)
    return tree


@kernel
def _spread_up(parent: Any, is_thin: Any) -> None:
    for node in range(len(parent)):
        if parent[node] != NO_PARENT:
            is_thin[parent[node]] &= is_thin[node]


def thin_subtrees(tree: Tree, most: int) -> Array:
    """Which nodes have so many entries at most, as have all below them."""
    _spread_up(tree.parent, is_thin := tree.height <= most)
    return is_thin
