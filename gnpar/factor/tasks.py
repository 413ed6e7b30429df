"""Doing one of a factor's tasks."""

from typing import Any

import numpy as np

from gnpar.factor.constants import BLOCK
from gnpar.factor.fronts import add_to_parent, eliminate, eliminate_lone_leaf, set_up, subtract
from gnpar.factor.records import ASSEMBLE, BACKWARD, ELIMINATE, FORWARD, SUBTREE, Factor
from gnpar.factor.solves import backward, forward
from gnpar.system.jit import routine, signed, step


@step
def _factor_subtree(factor: Factor, branch: Any, me: int) -> None:
    """Each front adds its update to its parent at once, while that is in the cache. Only the root's waits."""
    for index in range(np.uint64(branch.first), np.uint64(branch.root + 1)):
        front, is_root = factor.fronts[index], signed(index) == branch.root
        width, size = signed(front.width), signed(front.width) + front.height
        is_lone_leaf = front.is_leaf and width == 1 and not is_root
        if front.is_leaf:
            set_up(factor, front, 0, 1 if is_lone_leaf else size, me)
        if front.opens_parent:
            parent = factor.fronts[front.parent]
            set_up(factor, parent, 0, signed(parent.width) + parent.height, me)
        if is_lone_leaf:
            eliminate_lone_leaf(factor, front, me)
            continue
        first = 0
        while first < size:
            end = min(first + BLOCK, width if first < width else size)
            subtract(factor, front, first, end, 0, min(first, width), me)
            if first < width:
                eliminate(factor, front, first, end, me)
            elif not is_root:
                add_to_parent(factor, front, first - width, end - width, me)
            first = end


@step
def _columns_before(factor: Factor, child: Any, place: int) -> int:
    """How many columns of its update go before that place in the parent."""
    low, high = 0, signed(child.height)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if factor.in_parent[child.rows_at + middle] < place else (low, middle)
    return low


@routine
def _factor_block(factor: Factor, task: Any, me: int) -> None:
    branch, first, end = factor.branches[task.branch], signed(task.first), signed(task.end)
    front = factor.fronts[branch.root]
    if task.kinds & ASSEMBLE:
        set_up(factor, front, first, end, me)
        for entry in range(branch.first_child, branch.end_of_children):
            child = factor.fronts[factor.branches[factor.children[entry]].root]
            add_to_parent(
                factor, child, _columns_before(factor, child, first), _columns_before(factor, child, end), me
            )
    subtract(factor, front, first, end, signed(task.first_source), signed(task.end_of_sources), me)
    if task.kinds & ELIMINATE:
        eliminate(factor, front, first, end, me)


@routine
def perform(factor: Factor, number: int, me: int) -> None:
    """Do the task with this number, on the thread with that one."""
    task = factor.tasks[number]
    if task.kinds == FORWARD:
        forward(factor, factor.branches[task.branch], me)
    elif task.kinds == BACKWARD:
        backward(factor, factor.branches[task.branch], me)
    elif task.kinds == SUBTREE:
        _factor_subtree(factor, factor.branches[task.branch], me)
    elif task.kinds:  # one of no kind only waits for others
        _factor_block(factor, task, me)
