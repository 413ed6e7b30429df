"""Laying a factor out in memory."""

from collections.abc import Callable

import numpy as np

from gnpar.factor.blas import address_of_dgemm
from gnpar.factor.constants import BLOCK, LANES
from gnpar.factor.records import BRANCH, FRONT, Factor, Matrix
from gnpar.factor.schedule import Schedule, schedule
from gnpar.factor.structure import find_places, give_slots, list_rows, stack_updates
from gnpar.factor.supernodes import Supernodes
from gnpar.factor.tree import NO_PARENT
from gnpar.model.linear import Lines
from gnpar.system.arrays import Array


def _starts(lengths: Array) -> Array:
    return np.cumsum(lengths, dtype=np.int64) - lengths


def _branches(supernodes: Supernodes) -> tuple[Array, Array]:
    """And their children. Every front between two roots of branches belongs to the later one."""
    roots = np.flatnonzero(supernodes.is_top | np.append(supernodes.is_top, True)[supernodes.parent])
    branches, above = np.zeros(len(roots), BRANCH), np.searchsorted(roots, supernodes.parent[roots[:-1]])
    branches["root"], branches["first"][1:] = roots, roots[:-1] + 1
    count = np.bincount(above, minlength=len(roots))
    branches["first_child"], branches["end_of_children"] = _starts(count), np.cumsum(count)
    return branches, np.argsort(above, kind="stable")


def _share_rooms(branches: Array, children: Array, sizes: list[int]) -> tuple[Array, int]:
    """Where each branch's update goes, and the room for all. Those of a branch's grandchildren are spent."""
    rooms, room_of, spent = list[int](), list[int](), dict[int, list[int]]()
    for branch, (first, end) in enumerate(branches[["first_child", "end_of_children"]].tolist()):
        below = children[first:end].tolist()
        free = [room for child in below for room in spent.pop(child)]
        if not free:
            free.append(len(rooms))
            rooms.append(0)
        room_of.append(room := max(free, key=rooms.__getitem__))
        rooms[room] = max(rooms[room], sizes[branch])
        spent[branch] = [other for other in free if other != room] + [room_of[child] for child in below]
    return _starts(np.array(rooms))[room_of], sum(rooms)


class Layout:
    """All that follows from the graph alone. Nothing of the factor's own size is allocated until `fill`."""

    def __init__(self, graph: Lines, supernodes: Supernodes, threads: int, look: Callable[[], None]) -> None:
        self.order, self._threads = supernodes.order, threads
        self._fronts = fronts = np.zeros(len(supernodes.parent), FRONT)
        fronts["first"], fronts["width"] = _starts(supernodes.width), supernodes.width
        fronts["parent"] = supernodes.parent
        fronts["rows_at"] = _starts(size := supernodes.width + supernodes.height) + supernodes.width
        fronts["is_leaf"] = True
        self._rows = np.empty(size.sum(dtype=np.int64), np.uint32)
        front_of, mark, node = np.empty_like(self.order), np.full(len(fronts), -1, np.int32), 0
        front_of[self.order] = np.arange(len(fronts), dtype=np.int32).repeat(supernodes.width)
        while node < len(self.order):
            look()
            node = list_rows(graph, self.order, front_of, fronts, self._rows, mark, node)

        self._branches, self._children = branches, children = _branches(supernodes)
        panels = fronts["width"] * (fronts["width"] + fronts["height"].astype(np.int64))
        fronts["panel_at"], heights = _starts(panels), fronts["height"][branches["root"]].astype(np.int64)
        branches["slots_at"] = len(self.order) + _starts(heights)
        self._places = len(self.order) + heights.sum()
        updates_at, room = _share_rooms(branches, children, (heights**2).tolist())
        fronts["update_at"][branches["root"]] = panels.sum() + updates_at
        stack = stack_updates(fronts, branches, np.empty(len(fronts), np.int8), np.zeros(2, np.int64))
        self._stack_at = panels.sum() + room + stack * np.arange(threads + 1)
        self.schedule: Schedule = schedule(fronts, branches, children, supernodes.is_top[branches["root"]])

    @property
    def bytes_needed(self) -> int:
        return int(8 * self._stack_at[-1] + 2 * self._rows.nbytes)

    def fill(self, matrix: Matrix) -> Factor:
        """A factor for this matrix, whose nodes are numbered as in `order`. Call this only once."""
        fronts = self._fronts
        longest = int(BLOCK * fronts["width"].max() + fronts["height"].max())
        factor = Factor(
            matrix=matrix,
            fronts=fronts,
            branches=self._branches,
            children=self._children,
            tasks=self.schedule.tasks,
            in_parent=np.empty_like(self._rows),
            run=np.empty_like(self._rows),
            rows=self._rows,
            numbers=np.zeros(self._stack_at[-1] + LANES),
            stack_at=self._stack_at,
            least_pivot=np.empty(len(self.order)),
            scratch=np.zeros((self._threads, longest + BLOCK)),
            vector=np.zeros(self._places),
            slot_for=np.empty(self._places, np.uint32),
            dgemm=address_of_dgemm(),
        )
        first_child, next_child = np.full((2, len(fronts)), NO_PARENT, np.int32)
        find_places(factor, first_child, next_child, np.empty_like(self.order))
        give_slots(factor)
        return factor
