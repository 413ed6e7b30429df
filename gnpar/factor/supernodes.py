"""Gathering the nodes into fronts, and cutting the tree of those into branches."""

from typing import Any, NamedTuple

import numpy as np

from gnpar.factor.constants import (
    BLOCK,
    ENTRY_COST,
    FEW_CHILDREN,
    FRONT_COST,
    LONGEST_TASK,
    MERGE_MARGIN,
    NARROW_FRONTS_PER_THREAD,
    PASSED_ENTRY_COST,
    PRODUCT_COST,
    SHORTEST_TASK,
    TASKS_PER_THREAD,
)
from gnpar.factor.tree import NO_PARENT, Tree, in_postorder, inverse
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, step


class Supernodes(NamedTuple):
    """Fronts in postorder, under one root. A front of no width only gathers its children's updates."""

    order: Array  # of the graph's nodes
    parent: Array
    width: Array
    height: Array  # at most; it is exact unless the width is 0
    is_top: Array  # it is a branch by itself


def _cost_of_front(width: Any, height: Any) -> Any:
    products = width * (height * (height + width) / 2 + width * width / 6)
    entries = width * (height + width / 2)
    return (
        FRONT_COST + PASSED_ENTRY_COST / 2 * height * height + ENTRY_COST * entries + PRODUCT_COST * products
    )


_compiled_cost = step(_cost_of_front)


@step
def _merge_if_cheaper(tree: Tree, width: Any, joins: Any, child: int) -> None:
    parent = tree.parent[child]
    own, theirs, height = float(width[child]), float(width[parent]), float(tree.height[parent])
    apart = _compiled_cost(own, float(tree.height[child])) + _compiled_cost(theirs, height)
    if _compiled_cost(own + theirs, height) <= apart - MERGE_MARGIN:
        width[parent], joins[child] = width[parent] + width[child], parent


@kernel
def _amalgamate(tree: Tree, width: Any, first: Any, joins: Any) -> None:
    """A child joins its parent's front where the zeros that this stores cost less than a front of its own.

    `width` begins as ones. `joins` ends as the last node of each node's front.
    """
    for node in range(len(width)):
        first[node] = joins[node] = node
    for node in range(len(width)):
        tallest, child = node - 1, node - 1
        while child >= first[node]:
            tallest = child if tree.height[child] > tree.height[tallest] else tallest
            child = first[child] - 1
        if tallest >= first[node]:  # it needs the fewest zeros, and fewer the sooner it joins
            _merge_if_cheaper(tree, width, joins, tallest)
        child = node - 1
        while child >= first[node]:
            if child != tallest:
                _merge_if_cheaper(tree, width, joins, child)
            child = first[child] - 1
        if tree.parent[node] != NO_PARENT:
            first[tree.parent[node]] = min(first[tree.parent[node]], first[node])
    for node in range(len(width) - 1, -1, -1):
        joins[node] = joins[joins[node]]


@kernel
def _add_up(parent: Any, amounts: Any) -> None:
    """Turn each front's amount into its subtree's. A parent comes after its children."""
    for front in range(len(parent)):
        if parent[front] != NO_PARENT:
            amounts[parent[front]] += amounts[front]


def _largest_subtree(below: Floats, size: Array, threads: int) -> float:
    """The cost of the dearest subtree that is to be one task."""
    share = below[-1] / (TASKS_PER_THREAD * threads) if threads > 1 else np.inf
    limit = float(np.clip(share, SHORTEST_TASK, LONGEST_TASK))
    narrow = below[(size <= BLOCK) & (below > limit)]
    most = NARROW_FRONTS_PER_THREAD * threads + int(below[-1] / LONGEST_TASK)
    return limit if len(narrow) <= most else float(np.partition(narrow, -most)[-most])


def _groups(parent: Array, below: Floats, is_top: Array, limit: float) -> tuple[Array, Array]:
    """Where a top front has many subtrees: those, and for each a group of about one task's cost."""
    roots = np.flatnonzero(~is_top[:-1] & is_top[parent[:-1]] & (below[:-1] < limit / 2))
    roots = roots[np.bincount(parent[roots])[parent[roots]] > FEW_CHILDREN]
    roots = roots[np.argsort(parent[roots], kind="stable")]
    is_new = np.diff(parent[roots], prepend=-1) | np.diff(
        (np.cumsum(below[roots]) / limit).astype(np.int32), prepend=-1
    )
    return roots, np.cumsum(is_new != 0) - 1


def supernodes_of(tree: Tree, threads: int) -> Supernodes:
    width, first, joins = np.ones((3, len(tree.order)), np.int32)
    _amalgamate(tree, width, first, joins)
    is_last = joins == np.arange(len(joins))
    last = np.flatnonzero(is_last)
    front_of = np.append(
        (np.cumsum(is_last, dtype=np.int32) - 1)[joins], np.int32(len(last))
    )  # and the one root
    parent = np.append(front_of[tree.parent[last]], np.int32(NO_PARENT))
    width, height = (np.append(each[last], np.int32(0)) for each in (width, tree.height))
    _add_up(parent, below := _cost_of_front(width.astype(np.float64), height.astype(np.float64)))
    is_top = below > (limit := _largest_subtree(below, width + height, threads))

    # A group's front goes just before the top front that it serves, so parents still follow their children.
    roots, group = _groups(parent, below, is_top, limit)
    served = parent[roots[np.diff(group, prepend=-1) > 0]]
    moved = (np.arange(len(parent)) + np.cumsum(np.bincount(served, minlength=len(parent)))).astype(np.int32)
    parent[:-1] = moved[parent[:-1]]
    parent[roots] = (served + np.arange(len(served)))[group]
    parent = np.insert(parent, served, moved[served])
    height = np.insert(height, served, (width + height)[served])
    width, is_top = np.insert(width, served, 0), np.insert(is_top, served, False)

    again, parent = in_postorder(parent)
    order = tree.order[np.argsort(inverse(again)[moved[front_of[:-1]]], kind="stable")]
    return Supernodes(order, parent, width[again], height[again], is_top[again])
