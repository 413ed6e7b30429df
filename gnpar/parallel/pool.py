"""The processes, which outlive a solve.

They are plain subprocesses: a fork is unsafe beside threads, and multiprocessing's spawn would run the
caller's script again. A solve takes a whole pool, so two threads never share one.
"""

import atexit
import contextlib
import os
import time
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

from gnpar.core.tracer import Spell
from gnpar.parallel.constants import IDLE_SECONDS
from gnpar.parallel.shared import Shape
from gnpar.simplex.engine import BasisTorn
from gnpar.system.children import start_child
from gnpar.system.cores import usable_cores
from gnpar.system.descriptors import fill_closed_streams
from gnpar.system.errors import ResourceError
from gnpar.system.host import Block, new_channel, readable
from gnpar.system.tasks.team import Team

_LARGEST_KEPT_BLOCK = 128 * 2**20  # fresh pages are slow to touch, but an idle pool should not hoard them


class WorkerLost(BasisTorn):
    """A pool process has died or failed, and the pool is closed."""


class Reply(NamedTuple):
    process: int
    result: Any
    cpu_seconds: float
    spells: list[Spell]


class _Process:
    def __init__(self) -> None:
        fill_closed_streams()
        self.connection, theirs = new_channel()
        with theirs, contextlib.ExitStack() as on_failure:
            on_failure.enter_context(self.connection)
            self.popen = start_child("gnpar.parallel.worker", "serve", str(theirs.fileno()), [theirs])
            on_failure.pop_all()
        self.has_block = False
        self.loaded: set[Any] = set()
        self.replies_due = 0

    def hang_up(self) -> None:
        self.connection.close()
        assert self.popen.stdin is not None
        self.popen.stdin.close()


class Pool:
    def __init__(self) -> None:
        self.processes: list[_Process] = []
        self.block: Block | None = None
        self.seconds_missed = 0.0
        """How long solves have pivoted alone when its processes would have helped, had they been running."""
        self._cores, self._idle_since = 0, 0.0
        _pools.add(self)

    def reserve(self, size: int, threads: Team) -> Block:
        """A block of at least `size` bytes."""
        if self.block is None or self.block.size < size:
            self._drop_block()
            self.block = Block.create(size, threads)
        return self.block

    def start(self, count: int, loader: Callable[[Any], None]) -> None:
        """Have `count` processes that run `loader`, or have before. It does not wait for them."""
        try:
            while len(self.processes) < count:
                self.processes.append(_Process())
        except (OSError, RuntimeError) as error:  # the second while Python shuts down
            self.close()
            raise ResourceError(f"cannot start {count} worker processes: {error}") from error
        new = [index for index in range(count) if loader not in self.processes[index].loaded]
        if new:
            loader(None)  # here first, so that what needs compiling is compiled once
        for index in new:
            self.processes[index].loaded.add(loader)
            self.send(index, loader)

    def attach(self, shape: Shape, count: int) -> None:
        """Show the block to the first `count` processes."""
        assert self.block is not None
        for index, process in enumerate(self.processes[:count]):
            if not process.has_block:
                self._tell(index, ("block", self.block.size), self.block)
                process.has_block = True
            self._tell(index, ("attach", shape, index))

    @property
    def busy(self) -> bool:
        return any(process.replies_due for process in self.processes)

    def send(self, index: int, task: Callable[..., Any], *arguments: Any) -> None:
        """Have a process run `task(context, *arguments)`."""
        self.processes[index].replies_due += 1
        self._tell(index, (task, *arguments))

    def receive(self, timeout: float) -> list[Reply]:
        """The replies that have come, after sleeping up to `timeout` seconds for the first."""
        connections = [process.connection for process in self.processes]
        replies = []
        for connection in readable(connections, timeout):
            index = connections.index(connection)
            try:
                result, cpu_seconds, spells, failure = connections[index].recv()
            except (EOFError, OSError):
                raise self._lose(index) from None
            if failure:
                raise self._lose(index, failure)
            self.processes[index].replies_due -= 1
            replies.append(Reply(index, result, cpu_seconds, spells))
        return replies

    def _tell(self, index: int, message: tuple[Any, ...], block: Block | None = None) -> None:
        process = self.processes[index]
        try:
            process.connection.send(message)
            if block is not None:
                block.send(process.connection)
        except OSError:
            process.popen.kill()  # if it is not dead already; `receive` will then say so

    def _lose(self, index: int, failure: str | None = None) -> WorkerLost:
        pid = self.processes[index].popen.pid
        self.close()
        return WorkerLost(f"worker process {pid} " + (f"failed:\n{failure}" if failure else "died"))

    def _drop_block(self) -> None:
        self.block = None
        for index, process in enumerate(self.processes):
            if process.has_block:
                process.has_block = False
                self._tell(index, ("block", 0))

    def close(self) -> None:
        """End the processes. When it returns, none of them can write any more. The pool can start again."""
        self.block = None
        self._end_from(0)

    def _end_from(self, first: int) -> None:
        processes, self.processes = self.processes[first:], self.processes[:first]
        for process in processes:
            process.popen.kill()
        for process in processes:
            process.popen.wait()
            process.hang_up()

    def give_back(self) -> None:
        """Leave the pool for the next solve. One idle pool is enough."""
        if self.block is not None and self.block.size > _LARGEST_KEPT_BLOCK:
            self._drop_block()
        self._cores, self._idle_since = usable_cores(), time.monotonic()
        for index in range(self._cores, len(self.processes)):
            self._tell(index, ("linger", 2 * IDLE_SECONDS))
        _idle.append(self)
        with contextlib.suppress(IndexError):  # another thread took it
            while len(_idle) > 1:
                _idle.pop(0).close()

    def wake(self) -> None:
        """Idle processes beyond the cores end by themselves, so any that may be about to are ended."""
        if time.monotonic() - self._idle_since > IDLE_SECONDS:
            self._end_from(self._cores)
        for index in range(self._cores, len(self.processes)):
            self._tell(index, ("linger", None))
        if any(process.popen.poll() is not None for process in self.processes):
            self.close()


_pools: weakref.WeakSet[Pool] = weakref.WeakSet()
_idle: list[Pool] = []


def take_pool() -> Pool:
    """A pool for this thread alone, until `give_back` or `close`."""
    try:
        pool = _idle.pop()
    except IndexError:
        return Pool()
    pool.wake()
    return pool


@atexit.register
def close_pools() -> None:
    for pool in list(_pools):
        pool.close()


def _disown_pools() -> None:
    """In the child of a fork: the processes are the parent's, and must still end when it does."""
    _idle.clear()
    for pool in list(_pools):
        for process in pool.processes:
            process.hang_up()
            process.popen.returncode = 0
        pool.processes, pool.block = [], None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_pools)
