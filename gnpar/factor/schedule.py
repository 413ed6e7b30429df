"""A factor's tasks, and which of them must wait for which."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gnpar.factor.constants import BLOCK, PANELS_PER_TASK
from gnpar.factor.records import ASSEMBLE, BACKWARD, ELIMINATE, FORWARD, SUBTREE, TASK, UPDATE
from gnpar.system.arrays import Array, Floats


class Schedule(NamedTuple):
    """Each of `after` must wait for its partner in `before`."""

    tasks: Array
    before: Array
    after: Array
    place: Floats  # from 0 to 1: how far along the nodes a task's branch begins
    factoring: range
    solving: range


class _Scheduler:
    def __init__(self) -> None:
        self.tasks: list[tuple[int, ...]] = []
        self.waits: list[tuple[int, int]] = []

    def add(
        self,
        kinds: int,
        branch: int,
        after: Iterable[int],
        columns: tuple[int, int] = (0, 0),
        sources: tuple[int, int] = (0, 0),
    ) -> int:
        self.waits += [(earlier, len(self.tasks)) for earlier in after]
        self.tasks.append((kinds, branch, *columns, *sources))
        return len(self.tasks) - 1

    def add_front(self, branch: int, width: int, height: int, children: list[int]) -> int:
        """A block of columns is assembled, updated as the panel's blocks are made, and perhaps made too."""
        edges = [*range(0, width, BLOCK), *range(width, width + height, BLOCK), width + height]
        ready = children if len(children) < 2 or len(edges) < 3 else [self.add(0, branch, children)]
        made, ends = list[int](), list[int]()
        for columns in itertools.pairwise(edges):
            last, is_in_panel = self.add(ASSEMBLE, branch, ready, columns), columns[0] < width
            cuts = {*range(0, len(made), PANELS_PER_TASK), max(0, len(made) - is_in_panel), len(made)}
            for first, end in itertools.pairwise(sorted(cuts)):
                last = self.add(UPDATE, branch, (last, made[end - 1]), columns, (edges[first], edges[end]))
            if is_in_panel:
                self.tasks[last] = (self.tasks[last][0] | ELIMINATE, *self.tasks[last][1:])
            (made if is_in_panel else ends).append(last)
        return self.add(0, branch, [*made[-1:], *ends] or ready)


def schedule(fronts: Array, branches: Array, children: Array, is_top: Array) -> Schedule:
    scheduler, roots = _Scheduler(), fronts[branches["root"]]
    below = [
        children[first:end].tolist() for first, end in branches[["first_child", "end_of_children"]].tolist()
    ]
    factored: list[int] = []
    for branch, (width, height) in enumerate(roots[["width", "height"]].tolist()):
        if is_top[branch]:
            factored.append(
                scheduler.add_front(branch, width, height, [factored[child] for child in below[branch]])
            )
        else:
            factored.append(scheduler.add(SUBTREE, branch, ()))
    first = len(scheduler.tasks)
    for branch in range(len(branches)):
        scheduler.add(FORWARD, branch, [first + child for child in below[branch]])
    follows = {len(branches) - 1: len(scheduler.tasks) - 1}
    for branch in reversed(range(len(branches))):
        follows |= dict.fromkeys(below[branch], scheduler.add(BACKWARD, branch, [follows[branch]]))
    tasks, (before, after) = np.array(scheduler.tasks, TASK), np.array(scheduler.waits).T
    place = fronts["first"][branches["first"]][tasks["branch"]] / (fronts["first"][-1] + 1)
    return Schedule(tasks, before, after, place, range(first), range(first, len(tasks)))
