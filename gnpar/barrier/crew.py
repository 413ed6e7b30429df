"""Threads that share each pass of the barrier.

A step has some twenty passes of a millisecond or less, and waking a Python thread for each would cost what it
saves. So the helpers wait inside a kernel, each on the flag of its own shard. The caller writes an order and
clears the flags; whoever sets a flag does that shard. A helper that is late, or was never started, is thus
not waited for.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gnpar.barrier import passes
from gnpar.barrier.cholesky import Factor, Scratch, System, backward, eliminate, forward
from gnpar.barrier.constants import LEAST_CORES, PATIENT_YIELDS, WATCH_SECONDS
from gnpar.system.arrays import Array, Floats
from gnpar.system.atomics import clear, count_up, is_set, read_count, try_set
from gnpar.system.clock import now
from gnpar.system.jit import loose_kernel, step
from gnpar.system.threads import ThreadPool
from gnpar.system.waiting import back_off

ELIMINATE, FORWARD, BACKWARD, ADVANCE, AIM, AIM_AT_CENTRE, COMPLETE = range(7)

_LINE = 64  # bytes between flags, so that each has a cache line
_CALLER = 0


class Work(NamedTuple):
    """All that the passes read and write. Where there is a first index, it is a shard."""

    system: System
    factor: Factor
    scratch: Scratch
    parts: Floats  # of the right-hand side
    solution: Floats
    y: Floats
    points: Array
    directions: Array  # two, and then a block of scratch for each shard


class _Order(NamedTuple):
    task: Array  # its kind, and the direction that it writes or follows
    numbers: Floats
    spans: Array
    results: Floats
    is_taken: Array
    done: Array  # a count of shards


@step
def _perform(work: Work, order: _Order, shard: int) -> None:
    kind, numbers, (first, end) = order.task[0], order.numbers, (order.spans[shard, 0], order.spans[shard, 1])
    system, points, sums, results = work.system, work.points, work.parts[shard], order.results[shard]
    new, old = work.directions[order.task[1]], work.directions[1 - order.task[1]]
    if kind == ELIMINATE:
        eliminate(work.factor, system, work.scratch, shard, first, end)
    elif kind == FORWARD:
        forward(work.factor, work.parts, shard, work.solution, first, end)
    elif kind == BACKWARD:
        backward(work.factor, work.solution, first, end)
    elif kind == ADVANCE:
        passes.advance(
            system, points, new, numbers[0], numbers[1], work.y, numbers[2], sums, results, first, end
        )
    elif kind == AIM:
        passes.aim(system, points, old, new, numbers[0], numbers[1], sums, first, end)
    elif kind == AIM_AT_CENTRE:
        passes.aim_at_centre(system, points, old, new, numbers[0], numbers[1], numbers[2], sums, first, end)
    else:
        passes.complete(system, points, new, work.solution, old[len(points) + shard].x, results, first, end)


@step
def _wait(attempt: int) -> None:
    """The next order is seldom far off, so a nap comes late."""
    back_off(attempt if attempt < 1000 else 1000 + (attempt - 1000) // PATIENT_YIELDS)


@loose_kernel
def _take_part(work: Work, order: _Order, me: int, shards: int) -> None:
    """The caller has an order for so many shards carried out. A helper serves until it is dismissed."""
    if me == _CALLER:
        order.done[0] = 0
        for shard in range(shards):
            clear(order.is_taken, shard * _LINE)
    shard, attempt = me, 0
    while shard < shards if me == _CALLER else is_set(order.is_taken, len(order.is_taken) - 1):
        attempt += 1
        if not is_set(order.is_taken, shard * _LINE) and try_set(order.is_taken, shard * _LINE):
            _perform(work, order, shard)
            count_up(order.done, 0)
            attempt = 0
        _wait(attempt)
        shard += me == _CALLER
    while me == _CALLER and read_count(order.done, 0) < shards:
        attempt += 1
        _wait(attempt)


class Crew:
    def __init__(self, work: Work) -> None:
        self._work, self._count = work, len(work.parts)
        self._watched = now(), time.process_time()
        spans, results = np.zeros((self._count, 2), np.int64), np.zeros((self._count, _LINE // 8))
        # The last byte is cleared to dismiss the helpers.
        is_taken = np.ones((self._count + 1) * _LINE, np.uint8)
        self._order = _Order(
            np.zeros(2, np.int64), np.zeros(3), spans, results, is_taken, np.zeros(1, np.int32)
        )

    def run(self, kind: int, spans: Any, direction: int = 0, *numbers: float) -> Floats:
        """Each span is a shard's. Returns what they have found, which the next order overwrites."""
        order = self._order
        order.task[:], order.numbers[: len(numbers)], order.spans[: len(spans)] = (
            (kind, direction),
            numbers,
            spans,
        )
        _take_part(self._work, order, _CALLER, len(spans))
        self._watch_the_load()
        return order.results

    def _watch_the_load(self) -> None:
        """On a busy machine each pass waits for a helper that has lost its core, so they are dismissed."""
        if (seconds := now() - self._watched[0]) > WATCH_SECONDS:
            if time.process_time() - self._watched[1] < LEAST_CORES * seconds:
                self._order.is_taken[-1] = 0
            self._watched = now(), time.process_time()

    @contextmanager
    def helping(self) -> Iterator[None]:
        """Outside of this, the caller works alone."""
        pool = ThreadPool(self._count - 1)
        _take_part(self._work, self._order, _CALLER, 0)  # any compiling is done here
        self._watched = now(), time.process_time()
        try:
            for helper in range(1, self._count):
                pool.submit(partial(_take_part, self._work, self._order, helper, 0), may_run_here=False)
            yield
        finally:
            self._order.is_taken[-1] = 0
            pool.close()
