"""Dealing tasks to threads, in compiled code. Whoever has tasks to be done writes a *server*:

    def serve(work, board, me):  # a kernel
        while has_task(board, me):
            perform(work, board.seats[me].task)

A task is ready once all that it follows are done. It then joins the queue of its *home* thread, so that the
same data tend to meet the same cache. A thread whose queue is empty takes from the others'. Nobody waits for
a thread that holds no task, so one that is late, or was never started, costs nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.system.arrays import Array
from gnpar.system.atomics import add_to_count, count_up_from, read_count, write_count
from gnpar.system.jit import kernel, signed, step
from gnpar.system.tasks.clocks import cpu_seconds, wall_seconds
from gnpar.system.waiting import back_off, is_drowsy

NO_TASK = -1
CALLER = 0
_EMPTY = 0  # a queue holds each task's number plus one
_SLICE_SECONDS = 0.02  # then the caller returns to Python, for limits and Ctrl-C, while the helpers go on

# Places in `Board.counts`, each on cache lines of its own. Every thread's queue then has a head and a tail.
# Those only ever rise, so a thread that has slept between reading one and changing it cannot be misled.
_SPACING = 16
UNFINISHED, IS_OPEN, _END, _PATIENCE = 0, _SPACING, _SPACING + 1, _SPACING + 2
_HEAD, _TAIL = 2 * _SPACING, 3 * _SPACING

_SEAT = np.dtype(
    {
        "names": ["task", "reading", "pause_at", "cpu_before", "spells"],
        "formats": ["i8", ("i8", 2), "f8", "f8", "i8"],
        "itemsize": 8 * _SPACING,
    },
    align=True,
)
SPELL = np.dtype([("start", "f8"), ("end", "f8"), ("cpu_seconds", "f8")])
"""Some tasks that a thread did with no wait between them."""


class Graph(NamedTuple):
    """Tasks in an order in which they could be done one by one."""

    first_follower: Array
    followers: Array


class Board(NamedTuple):
    graph: Graph
    home: Array
    unmet: Array  # for each task, how many of those that it follows are not done
    queues: Array  # a ring for each thread
    counts: Array
    seats: Array  # each thread's private numbers
    # For a trace, and otherwise empty.
    task_seconds: Array
    spells: Array  # of each thread


def graph_of(count: int, before: Any = (), after: Any = ()) -> Graph:
    """So many tasks, where each of `after` follows its partner in `before`, which has a lower number."""
    before, after = np.asarray(before, np.int64), np.asarray(after, np.int32)
    first_follower = np.append(0, np.cumsum(np.bincount(before, minlength=count)))
    return Graph(first_follower.astype(np.int32), after[np.argsort(before, kind="stable")])


def new_board(graph: Graph, home: Array, threads: int, patience: int, is_traced: bool) -> Board:
    """A thread with nothing to do gives way `patience` times before it sleeps."""
    count, counts, seats = len(home), np.zeros(_HEAD * (1 + threads), np.int64), np.zeros(threads, _SEAT)
    counts[_PATIENCE], seats["task"] = patience, NO_TASK
    return Board(
        graph=graph,
        home=home.astype(np.int32),
        unmet=np.zeros(count, np.int32),
        queues=np.zeros((threads, np.bincount(home).max(initial=0) + 1), np.int32),
        counts=counts,
        seats=seats,
        task_seconds=np.zeros(count * is_traced),
        spells=np.empty((threads, count * is_traced), SPELL),
    )


def wipe(board: Board) -> None:
    """After a run that was abandoned, once every thread has left."""
    board.queues[:] = _EMPTY
    board.counts[_HEAD:] = 0
    board.counts[UNFINISHED] = 0
    board.seats["task"] = NO_TASK


@step
def _enqueue(board: Board, task: int) -> None:
    home = signed(board.home[task])
    place = add_to_count(board.counts, _TAIL + _HEAD * home, 1)
    write_count(board.queues[home], place % board.queues.shape[1], task + 1)


@step
def _dequeue(board: Board, home: int) -> int:
    queue = board.queues[home]
    while True:
        place = read_count(board.counts, _HEAD + _HEAD * home)
        entry = signed(read_count(queue, place % len(queue)))
        if entry == _EMPTY:
            return NO_TASK
        if count_up_from(board.counts, _HEAD + _HEAD * home, place):
            write_count(queue, place % len(queue), _EMPTY)
            return entry - 1


@step
def count_unmet(graph: Graph, unmet: Any, first: int, end: int) -> None:
    """Tasks outside the range are taken to be done."""
    for task in range(first, end):
        unmet[task] = 0
    for entry in range(graph.first_follower[first], graph.first_follower[end]):
        if graph.followers[entry] < end:
            unmet[graph.followers[entry]] += 1


@kernel
def post(board: Board, first: int, end: int) -> None:
    """Have the tasks from `first` to `end` done. Helpers that are waiting begin at once."""
    count_unmet(board.graph, board.unmet, first, end)
    for task in range(first, end):  # so that no helper can make ready what this loop has yet to look at
        board.unmet[task] += 1
    for thread in range(len(board.seats) if len(board.task_seconds) else 0):
        board.seats[thread].spells = 0
    board.counts[_END], board.seats[CALLER].pause_at = end, 0.0
    write_count(board.counts, IS_OPEN, 1)
    write_count(board.counts, UNFINISHED, end - first)
    for task in range(first, end):
        if add_to_count(board.unmet, task, -1) == 1:
            _enqueue(board, task)


@step
def _finish(board: Board, me: int) -> None:
    seat, graph = board.seats[me], board.graph
    task, seat.task = seat.task, NO_TASK
    if len(board.task_seconds):
        spell = board.spells[me, seat.spells - 1]
        board.task_seconds[task] = cpu_seconds(seat.reading) - seat.cpu_before
        spell.end = wall_seconds(seat.reading)
        spell.cpu_seconds = spell.cpu_seconds + board.task_seconds[task]
        seat.cpu_before += board.task_seconds[task]
    for entry in range(graph.first_follower[task], graph.first_follower[task + 1]):
        follower = signed(graph.followers[entry])
        if follower < board.counts[_END] and add_to_count(board.unmet, follower, -1) == 1:
            _enqueue(board, follower)
    add_to_count(board.counts, UNFINISHED, -1)


@step
def _begin(board: Board, me: int, task: int, has_waited: bool) -> None:
    seat = board.seats[me]
    seat.task = task
    if len(board.task_seconds) and (has_waited or not seat.spells):
        spell, seat.spells = board.spells[me, seat.spells], seat.spells + 1
        spell.start, spell.cpu_seconds = wall_seconds(seat.reading), 0.0
        seat.cpu_before = cpu_seconds(seat.reading)


@step
def _is_time_to_pause(seat: Any) -> bool:
    now = wall_seconds(seat.reading)
    if seat.pause_at == 0.0:
        seat.pause_at = now + _SLICE_SECONDS
    elif now > seat.pause_at:
        seat.pause_at = 0.0
        return True
    return False


@step
def has_task(board: Board, me: int) -> bool:
    """Count this thread's last task as done, and wait for another, which goes in its seat.

    The caller gets none when all are done, and now and then before. A helper lingers for the next run.
    """
    seat, threads, patience = board.seats[me], len(board.seats), board.counts[_PATIENCE]
    was_busy, attempt = seat.task != NO_TASK, 0
    if was_busy:
        _finish(board, me)
    while read_count(board.counts, IS_OPEN) and not (me == CALLER and _is_time_to_pause(seat)):
        for turn in range(threads):
            task = _dequeue(board, me + turn if me + turn < threads else me + turn - threads)
            if task != NO_TASK:
                _begin(board, me, task, attempt > 0 or not was_busy)
                return True
        if (me == CALLER or is_drowsy(attempt, patience)) and not read_count(board.counts, UNFINISHED):
            break
        back_off(attempt, patience)
        attempt += threads
    return False


@kernel
def fetch_task(board: Board, me: int) -> int:
    """The same for a server that is written in Python. Returns the task, or NO_TASK."""
    return board.seats[me].task if has_task(board, me) else NO_TASK
