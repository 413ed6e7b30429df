"""The threads of one solve. Kernels release the GIL, so they run at once."""

import functools
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from gnpar.system.arrays import Array
from gnpar.system.clock import now
from gnpar.system.tasks.board import (
    CALLER,
    IS_OPEN,
    NO_TASK,
    UNFINISHED,
    Board,
    Graph,
    fetch_task,
    graph_of,
    new_board,
    post,
    wipe,
)
from gnpar.system.tasks.replay import replay
from gnpar.system.threads import ThreadPool

_LEAST_SHARE = 20_000  # arcs or nodes; waking a thread for fewer costs more than it saves
_LEAST_RANGE = 100_000  # the same, for a thread that is awake: each range needs the GIL twice
_SLICE = 200_000  # rows or columns for each thread between looks at the limits: some tens of milliseconds
_RANGES_PER_THREAD = 4  # so that a thread which is slow, or late, holds up little

# How often a thread with nothing to do gives way before it sleeps. Each takes up to a microsecond.
_BRIEF_PATIENCE = 50  # worker processes may want the core next
_LONG_PATIENCE = 5000  # a method's next pass is seldom further off, and waking would cost what the pass saves

_WATCH_SECONDS = 0.25  # over which the team's share of the machine is measured; a hiccup is shorter
_DISMISSED_SECONDS = 2.0  # then the helpers try again, or one bad moment would slow a long solve
_LEAST_CORES = 0.8  # that the whole team must get; with less, the caller alone would do better


class Recorder(Protocol):
    """What the team tells a trace."""

    def step_aside(self) -> None: ...
    def step_back(self, span_seconds: float) -> None: ...
    def add_spells(self, thread: int, spells: Array) -> None: ...


class Tasks(NamedTuple):
    """A graph of tasks, and the server that does them: it takes the board and a thread's number."""

    board: Board
    serve: Callable[[Board, int], object]


class Team:
    """Work is cut up for `count` threads, the caller among them, and done by at most `cores` of them.

    What a task does must not depend on who does it. Then a result depends on `count` alone.
    """

    def __init__(
        self,
        count: int,
        cores: int | None = None,
        recorder: Recorder | None = None,
        note: Callable[[str], None] = lambda finding: None,
    ) -> None:
        self.count, self.threads = count, min(count, cores or count)
        self._recorder, self._note = recorder, note
        self._pool = ThreadPool(self.threads - 1)
        self._changed = threading.Condition()
        self._resting, self._working = set(range(1, self.threads)), 0  # helpers
        self._last: Tasks | None = None
        self._is_running = self._is_crowded = False
        self._watched = [0.0, 0.0]  # seconds of the clock and of CPU, in long runs
        self._dismissed_until = 0.0
        self._failure: Exception | None = None
        self._ranges: Tasks | None = None
        self._do_range: Callable[[int], None] | None = None

    def keep_to(self, count: int) -> None:
        """Plan for no more threads than that, unless work has begun."""
        if count < self.count and self._last is None and self._ranges is None:  # no helper is about
            self.count, self.threads = count, min(self.threads, count)
            self._resting &= set(range(self.threads))

    def parts(self, size: float) -> int:
        """The number of threads that are worth waking for so many arcs or nodes."""
        return min(self.count, int(size) // _LEAST_SHARE)

    def prepare(self, graph: Graph, place: Array, serve: Callable[[Board, int], object]) -> Tasks:
        """Tasks whose `place`, from 0 up to 1, is alike touch the same data, and get the same home."""
        home = (place * self.threads).astype(np.int32)
        return Tasks(new_board(graph, home, self.threads, _LONG_PATIENCE, self._recorder is not None), serve)

    def run(self, tasks: Tasks, first: int, end: int, look: Callable[[], None] = lambda: None) -> None:
        """Do the tasks from `first` to `end`. If `look` raises, no task is under way when that goes on."""
        board, recorder = tasks.board, self._recorder
        if tasks is not self._last:
            self.rest()
            self._is_crowded, self._watched = False, [now(), time.process_time()]
        try:
            post(board, first, end)
            self._call_helpers(tasks)
            if recorder:
                recorder.step_aside()
            tasks.serve(board, CALLER)
            while board.counts[UNFINISHED]:
                if self._failure is not None:
                    raise self._failure
                look()
                self._watch_the_load()
                tasks.serve(board, CALLER)
            self._is_running = False
        except BaseException:
            self._abandon(board)
            if recorder:
                recorder.step_back(0.0)
            raise
        if recorder:
            self._record(recorder, board, first, end)
        self._watch_the_load()

    def split(
        self,
        kernel: Callable[..., Any],
        total: int,
        *arguments: Any,
        weight: float = 1,
        is_bulky: bool = False,
    ) -> list[Any]:
        """The results of `kernel(*arguments, first, end)` over ranges that cover 0 to `total`, in order.

        `weight` is the number of arcs or nodes that an item stands for. A kernel that `is_bulky` needs large
        arrays of its own, so it gets only one range for each thread.
        """
        parts = min(total, self.parts(total * weight))
        if parts < 2:
            return [kernel(*arguments, 0, total)]
        each = (
            1
            if is_bulky
            else int(min(_RANGES_PER_THREAD, total * min(1, weight / _LEAST_RANGE) // parts)) or 1
        )
        results: list[Any] = [None] * (parts * each)
        failures: list[Exception] = []

        def do_range(task: int) -> None:
            index = task % parts * each + task // parts  # a thread's ranges are neighbours
            try:
                results[index] = kernel(
                    *arguments, *(total * at // len(results) for at in (index, index + 1))
                )
            except Exception as failure:
                failures.append(failure)

        self._do_range = do_range
        try:
            self.run(self._ranges or self._prepare_ranges(), 0, len(results))
        finally:
            self._do_range = None  # it holds large arrays
        if failures:
            raise failures[0]
        return results

    def split_in_slices(
        self,
        look: Callable[[], None],
        kernel: Callable[..., Any],
        total: int,
        *arguments: Any,
        weight: int = 1,
    ) -> list[Any]:
        """As `split`, for work that may take long. `look` is called before each slice."""

        def do_range(start: int, first: int, end: int) -> Any:
            return kernel(*arguments, start + first, start + end)

        results, length = [], max(1, _SLICE // weight) * self.count
        for start in range(0, total, length):
            look()
            results += self.split(do_range, min(length, total - start), start, weight=weight)
        return results

    def rest(self) -> None:
        """Send away the helpers that linger for the next run."""
        if self._last is not None:
            self._last.board.counts[IS_OPEN], self._last = 0, None

    def close(self) -> None:
        self.rest()
        self._ranges = None
        self._pool.close()

    def _prepare_ranges(self) -> Tasks:
        def serve(board: Board, me: int) -> None:
            while (task := fetch_task(board, me)) != NO_TASK:
                assert self._do_range is not None
                self._do_range(task)

        count = self.count * _RANGES_PER_THREAD
        home = np.arange(count) % self.threads
        board = new_board(graph_of(count), home, self.threads, _BRIEF_PATIENCE, self._recorder is not None)
        self._ranges = Tasks(board, serve)
        return self._ranges

    def _call_helpers(self, tasks: Tasks) -> None:
        with self._changed:
            self._last, self._is_running = tasks, True
            while self._resting and not self._is_crowded:
                self._pool.submit(functools.partial(self._help, self._resting.pop()), may_run_here=False)

    def _help(self, me: int) -> None:
        while True:
            with self._changed:
                if (tasks := self._last) is None or self._is_crowded or not self._is_running:
                    self._resting.add(me)
                    return
                self._working += 1
            try:
                tasks.serve(tasks.board, me)
            except Exception as failure:  # its task will never be done, so the caller must not wait
                self._failure = failure
                return
            finally:
                with self._changed:
                    self._working -= 1
                    self._changed.notify()

    def _abandon(self, board: Board) -> None:
        with self._changed:
            self._is_running, board.counts[IS_OPEN] = False, 0
            self._changed.wait_for(lambda: not self._working)
        wipe(board)

    def _watch_the_load(self) -> None:
        """On a busy machine, all wait for a helper that has lost its core in the middle of a task."""
        last, (since, cpu_before) = self._last, self._watched
        if last is None or last is self._ranges or self.threads == 1 or now() - since < _WATCH_SECONDS:
            return
        self._watched = [now(), time.process_time()]
        if self._is_crowded:
            self._is_crowded = now() < self._dismissed_until
        elif self._watched[1] - cpu_before < _LEAST_CORES * (self._watched[0] - since):
            self._dismissed_until = now() + _DISMISSED_SECONDS
            self._note("fallback: the machine is busy, so the other threads are dismissed")
            with self._changed:
                self._is_crowded, last.board.counts[IS_OPEN] = True, 0
                self._changed.wait_for(lambda: not self._working)
            last.board.counts[IS_OPEN] = 1

    def _record(self, recorder: Recorder, board: Board, first: int, end: int) -> None:
        for thread, count in enumerate(board.seats["spells"].tolist()):
            if count:
                recorder.add_spells(thread, board.spells[thread, :count].copy())
        recorder.step_back(
            replay(board, first, end, np.empty(self.count), np.empty(end), np.empty(end, np.int32))
        )


ONE_THREAD = Team(1)
