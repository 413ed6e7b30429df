"""What processes share beyond the simplex's own arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.tracer import Spell, Stopwatch
from gnpar.parallel.blocks import Arena
from gnpar.parallel.constants import BLOCKS_PER_WORKER
from gnpar.simplex.layout import Allocate, Workspace, new_scratch, padded_record
from gnpar.system.arrays import Array
from gnpar.system.waiting import advance, wait_a_while

COUNTERS = padded_record(
    [
        # What it has to tell the others.
        ("outcome", "i8"),  # of its last local solve
        ("round_seconds", "f8"),  # the CPU time of its part in the last round
        ("clean_at", "i8"),  # the count of changes at which it last found nothing to do
        ("lean", "i8"),  # whether it has run short of pivots in this box round
        ("claims", "i8"),  # times it has held quasi-trees for an eligible arc; nothing changes otherwise
        ("offers", "i8"),  # arcs on its list from the master, who writes this
        # Its scan.
        ("offers_taken", "i8"),
        ("next_node", "i8"),
        ("tracks_changes", "i8"),  # whether the reverse stars are there to be used
        ("marks_left", "i8"),  # in this lap; below 0, so much has changed that all its nodes are pending
        # What it has done.
        ("cross_arcs_priced", "i8"),
        ("transfers", "i8"),
        ("nodes_moved", "i8"),
        ("stale_candidates", "i8"),
        ("lock_waits", "i8"),
        ("reinversion_work", "i8"),  # counted, in arcs priced
        # For a trace.
        ("longest_queue", "i8"),  # the most of `Ownership.queued` that it has written
        ("answer_seconds", "f8"),  # the CPU time that a pricer spent while it waited for offers
    ]
)
"""One process's record."""

NODES_PER_WORD = 64
_SPARE_OFFERS = 16  # beyond a worker's even share

# Signals are counters that processes can sleep on.
STARS_BUILT, ARRIVED, RELEASED, FINISHED, NEWS = range(5)
_COMMON_SIGNALS, _SIGNAL_SPACING = 5, 32  # each has its own cache lines


def own_signal(process: int) -> int:
    return _COMMON_SIGNALS + process


class Ownership(NamedTuple):
    owner: Array  # of each node, which is that of its quasi-tree
    owned: Array  # for each worker, a bit for each node whose forward star it prices
    pending: Array  # likewise, for those stars that may have an eligible arc
    locks: Array  # the node records as bytes: a quasi-tree's lock is in its root's record
    halt: Array  # set to have every process stop, a worker at its next pivot boundary
    counters: Array
    queued: Array  # for a trace, by root: the work of the longest chain of pivots that led to the quasi-tree


class Stars(NamedTuple):
    """The master's view. All are empty in a method that has none."""

    first_in: Array  # where each node's reverse star starts in `in_tails`
    in_tails: Array  # the tails of the arcs into it, without self-loops
    published: Array  # the potentials as their owners last sent them
    on_border: Array  # for each node, whether a cross arc may touch it
    stale: Array  # for each node, whether its cross arcs must be priced again
    best_arc: Array  # the candidate list: for each node, its best cross arc or NO_ARC
    best_violation: Array


class Shape(NamedTuple):
    num_nodes: int
    num_arcs: int
    workers: int
    pricers: int
    is_traced: bool = False

    def bytes_needed(self) -> int:
        arena = Arena()
        SharedWorkspace(self, arena)
        return arena.used


class SharedWorkspace(Workspace):
    """Every process builds this from the same shape, and so finds each array at the same place."""

    def __init__(self, shape: Shape, allocate: Allocate) -> None:
        super().__init__(shape.num_nodes, shape.num_arcs, shape.workers, allocate)
        self.shape = shape
        processes, words = shape.workers + shape.pricers, -(-shape.num_nodes // NODES_PER_WORD)

        def table(rows: int, columns: int, dtype: type) -> Array:
            flat = allocate(rows * columns, dtype)
            return flat.reshape(rows, len(flat) // rows)

        self.ownership = Ownership(
            allocate(shape.num_nodes, np.uint8),
            table(shape.workers, words, np.uint64),
            table(shape.workers, words, np.uint64),
            self.forest.nodes.view(np.uint8),
            allocate(1, np.uint8),
            allocate(processes, COUNTERS),
            allocate(shape.num_nodes * shape.is_traced, np.int64),
        )
        self.signals = allocate(own_signal(processes) * _SIGNAL_SPACING, np.int32)
        self.is_dealt = allocate(BLOCKS_PER_WORKER * shape.workers, np.uint8)
        self.block_seconds = allocate(BLOCKS_PER_WORKER * shape.workers, np.float64)
        nodes, arcs = (shape.num_nodes, shape.num_arcs) if shape.pricers else (0, 0)
        self.stars = Stars(
            allocate(nodes + 2, np.int32),
            allocate(arcs, np.int32),
            allocate(nodes, np.float64),
            allocate(nodes, np.bool_),
            allocate(nodes, np.bool_),
            allocate(nodes, np.int32),
            allocate(nodes, np.float64),
        )
        self.offers = table(shape.workers, nodes // shape.workers + _SPARE_OFFERS, np.int32)

    def reset_signals(self) -> None:
        """All but STARS_BUILT, which holds for the whole solve."""
        self.signals[(STARS_BUILT + 1) * _SIGNAL_SPACING :] = 0


class Context:
    """What one process has for a solve. Workers come first, then the master, then any other pricers."""

    def __init__(self, workspace: SharedWorkspace, index: int) -> None:
        self.workspace, self.index = workspace, index
        self.scratch = new_scratch(workspace.num_nodes)
        self.counters = workspace.ownership.counters[index]
        self.stopwatch = Stopwatch() if workspace.shape.is_traced else None

    def perform(self, task: Callable[..., Any], *arguments: Any) -> tuple[Any, list[Spell]]:
        """The task's result, and for a trace the spells that it worked."""
        if self.stopwatch is None:
            return task(self, *arguments), []
        self.stopwatch.start()
        result = task(self, *arguments)
        self.stopwatch.stop()
        return result, self.stopwatch.take()

    def doing(self, activity: str) -> None:
        """Tell a trace what the work from here on is."""
        if self.stopwatch is not None:
            self.stopwatch.switch_to(activity)

    def waiting(self, wait: Callable[..., Any], *arguments: Any) -> Any:
        """The result of a call that a trace is not to take for work, though it may spin."""
        if self.stopwatch is None:
            return wait(*arguments)
        self.stopwatch.stop()
        result = wait(*arguments)
        self.stopwatch.start()
        return result

    def look_up(self) -> None:
        """Called every few tens of milliseconds of work or waiting, with no lock held."""

    def signal(self, which: int) -> None:
        advance(self.workspace.signals, which * _SIGNAL_SPACING)

    def count(self, which: int) -> int:
        """How often a signal has been given."""
        return wait_a_while(self.workspace.signals, which * _SIGNAL_SPACING, 0)

    def pause(self, which: int, count: int) -> bool:
        """Wait some milliseconds at most for a signal to have been given `count` times, and say if it has."""
        has_come = self.waiting(wait_a_while, self.workspace.signals, which * _SIGNAL_SPACING, count) >= count
        if not has_come:
            self.look_up()
        return has_come

    def wait_for(self, which: int, count: int) -> bool:
        """Until a signal has been given `count` times. False if all are halted first."""
        while not self.pause(which, count):
            if self.workspace.ownership.halt[0]:
                return False
        return True

    def halt_all(self) -> None:
        self.workspace.ownership.halt[0] = 1
        for which in (NEWS, *map(own_signal, range(len(self.workspace.ownership.counters)))):
            self.signal(which)


def empty_context(index: int = 0) -> Context:
    """A private, empty network. Running a kernel on it loads the kernel and does nothing else."""
    return Context(SharedWorkspace(Shape(num_nodes=0, num_arcs=0, workers=1, pricers=1), np.zeros), index)
