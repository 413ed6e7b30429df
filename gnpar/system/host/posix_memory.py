"""Shared memory on Linux and macOS.

A block loses its name as soon as it is made, and goes to workers as a file descriptor. The system frees it
when the last process that maps it ends, however that happens.
"""

import contextlib
import errno
import os
import secrets
import socket
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from multiprocessing import connection, resource_tracker, shared_memory
from typing import TYPE_CHECKING, Any

from gnpar.system.descriptors import fill_closed_streams
from gnpar.system.errors import ResourceError
from gnpar.system.host.huge_pages import make_huge, map_shared

if TYPE_CHECKING:
    from gnpar.system.tasks.team import Team

assert sys.platform != "win32"

_tracker_lock = threading.Lock()


class Block:
    """The mapping stays open for as long as any array looks into it."""

    def __init__(self, descriptor: int, size: int) -> None:
        self.descriptor, self.size = descriptor, size
        weakref.finalize(self, os.close, descriptor)
        self.memory = map_shared(descriptor, size)

    @classmethod
    def create(cls, size: int, threads: "Team") -> "Block":
        name = f"gnpar-{secrets.token_hex(8)}"
        try:
            fill_closed_streams()
            with _untracked(name):
                created = shared_memory.SharedMemory(name, create=True, size=size)
                created.unlink()
            with contextlib.closing(created):
                block = cls(os.dup(created._fd), size)  # type: ignore[attr-defined]
            make_huge(block.descriptor, block.memory, threads)
            if hasattr(os, "posix_fallocate"):  # or else a full /dev/shm is a SIGBUS on first touch
                os.posix_fallocate(block.descriptor, 0, size)
        except OSError as error:
            raise ResourceError(_shortage(size, error)) from error
        return block

    def send(self, channel: connection.Connection) -> None:
        with _as_socket(channel) as end:
            socket.send_fds(end, [b"\0"], [self.descriptor])

    @classmethod
    def receive(cls, channel: connection.Connection, size: int) -> "Block":
        with _as_socket(channel) as end:
            (descriptor,) = socket.recv_fds(end, 1, 1)[1]
        return cls(descriptor, size)


@contextlib.contextmanager
def _as_socket(channel: connection.Connection) -> Iterator[socket.socket]:
    """multiprocessing's `send_handle` would leave the socket non-blocking if there is a default timeout,
    and on macOS waits for an answer that a dead or frozen worker never gives.
    """
    end = socket.socket(fileno=channel.fileno())
    try:
        end.setblocking(True)
        yield end
    finally:
        end.detach()


def _shortage(size: int, error: OSError) -> str:
    if error.errno in (errno.EMFILE, errno.ENFILE):
        return f"cannot open shared memory for worker processes ({error.strerror}). Raise `ulimit -n`"
    megabytes = -(-size // 2**20)
    return (
        f"worker processes need {megabytes} MB of shared memory for this network, and cannot have it "
        f"({error.strerror or error}). Enlarge /dev/shm (in Docker: --shm-size={2 * megabytes}m), "
        'or use method="sequential"'
    )


@contextlib.contextmanager
def _untracked(name: str) -> Iterator[None]:
    """Keep one block from the resource tracker, a process that would outlive the pool with nothing to do."""

    def skipping(original: Callable[[str, str], None]) -> Any:
        return lambda other, kind: None if other.lstrip("/") == name else original(other, kind)

    with _tracker_lock:
        originals = resource_tracker.register, resource_tracker.unregister
        resource_tracker.register, resource_tracker.unregister = map(skipping, originals)
        try:
            yield
        finally:
            resource_tracker.register, resource_tracker.unregister = originals


def _new_lock() -> None:
    global _tracker_lock
    _tracker_lock = threading.Lock()  # its holder, if any, is not in the child


os.register_at_fork(after_in_child=_new_lock)
