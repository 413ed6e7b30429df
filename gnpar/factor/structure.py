"""The kernels that work out a factor's structure: the rows of each front, and where everything goes."""

from typing import Any

import numpy as np

from gnpar.factor.constants import LONG_RUN, SLICE_VISITS
from gnpar.factor.records import Factor
from gnpar.factor.tree import NO_PARENT
from gnpar.model.linear import Lines
from gnpar.system.jit import kernel, signed


@kernel
def list_rows(graph: Lines, order: Any, front_of: Any, fronts: Any, rows: Any, mark: Any, first: int) -> int:
    """A node is a row of each front on the paths up from its earlier neighbours. Returns the next node.

    `front_of` is by the graph's own numbers. The fronts' heights begin at 0, and `mark` at -1.
    """
    visits = 0
    for node in range(first, len(order)):
        own = front_of[order[node]]
        for entry in range(graph.start[order[node]], graph.start[order[node] + 1]):
            index = front_of[graph.at[entry]]
            while index < own and mark[index] != node:
                front, mark[index], visits = fronts[np.uint32(index)], node, visits + 1
                rows[front.rows_at + front.height] = node
                front.height, index = front.height + 1, front.parent
        if visits > SLICE_VISITS:
            return node + 1
    return len(order)


@kernel
def find_places(factor: Factor, first_child: Any, next_child: Any, place: Any) -> None:
    """Where each term goes in its panel, and each row in the parent's front."""
    matrix = factor.matrix
    for index in range(len(factor.fronts)):
        front = factor.fronts[index]
        for column in range(front.width):
            place[front.first + column] = column
            factor.rows[front.rows_at - front.width + column] = front.first + column
        for row in range(front.height):
            place[factor.rows[front.rows_at + row]] = front.width + row
        for column in range(front.width):
            for term in range(
                matrix.first_term[front.first + column], matrix.first_term[front.first + column + 1]
            ):
                matrix.terms[term].at = column * (front.width + front.height) + place[matrix.terms[term].at]
        child = signed(first_child[index])
        while child != NO_PARENT:
            below, runs, run, later = factor.fronts[child], 0, 0, -1
            for row in range(below.rows_at + below.height - 1, below.rows_at - 1, -1):
                run = run + 1 if place[factor.rows[row]] + 1 == later else 1
                factor.in_parent[row] = later = signed(place[factor.rows[row]])
                factor.run[row], runs = run, runs + (run == 1)
            below.has_long_runs, child = below.height >= LONG_RUN * runs, signed(next_child[child])
        if front.parent != NO_PARENT:
            next_child[index], first_child[front.parent] = first_child[front.parent], index


@kernel
def give_slots(factor: Factor) -> None:
    """From the root down, have each branch's rows beyond it name its own slots."""
    rows = factor.rows
    for number in range(len(factor.branches) - 1, -1, -1):
        branch = factor.branches[number]
        for index in range(branch.root, branch.first - 1, -1):
            front = factor.fronts[index]
            parent = factor.fronts[front.parent]
            for row in range(front.height):
                place = signed(factor.in_parent[front.rows_at + row])
                known_as = (
                    parent.first + place
                    if place < parent.width
                    else rows[parent.rows_at + place - parent.width]
                )
                if index == branch.root:
                    factor.slot_for[branch.slots_at + row], known_as = known_as, branch.slots_at + row
                rows[front.rows_at + row] = known_as


@kernel
def stack_updates(fronts: Any, branches: Any, side: Any, used: Any) -> int:
    """Place the updates within subtrees on two stacks, by the parity of their depth. Returns the room needed.

    A parent is set up while its first child's update is still wanted, so they must be on different stacks.
    """
    most = 0
    for number in range(len(branches)):
        first, root = branches[number].first, branches[number].root
        side[root] = 0
        for index in range(root - 1, first - 1, -1):
            side[index] = 1 - side[fronts[index].parent]
        for index in range(first, root):
            front = fronts[index]
            parent = fronts[front.parent]
            front.opens_parent, parent.is_leaf = parent.is_leaf, False
            if front.is_leaf:
                front.update_at = used[side[index]]
                used[side[index]] = used[side[index]] + signed(front.height) ** 2
            if front.opens_parent and front.parent != root:
                parent.update_at = used[1 - side[index]]
                used[1 - side[index]] += signed(parent.height) ** 2
            most, used[side[index]] = max(most, used[0], used[1]), front.update_at
    for number in range(len(branches)):
        for index in range(branches[number].first, branches[number].root):
            fronts[index].update_at = ~(fronts[index].update_at + most * side[index])
    return 2 * most
