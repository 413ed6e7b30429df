"""Shared memory on Windows, where a block and its name last only while some process has it open."""

import contextlib
import mmap
import secrets
import sys
from multiprocessing import connection, shared_memory
from typing import TYPE_CHECKING

from gnpar.system.errors import ResourceError

if TYPE_CHECKING:
    from gnpar.system.tasks.team import Team

assert sys.platform == "win32"


class Block:
    """The mapping stays open for as long as any array looks into it."""

    def __init__(self, name: str, size: int, is_new: bool = False) -> None:
        self.name, self.size = name, size
        # SharedMemory's own mapping cannot outlive it, so it only makes the block, or finds that it is there.
        with contextlib.closing(shared_memory.SharedMemory(name, is_new, size)):
            self.memory = memoryview(mmap.mmap(-1, size, tagname=name))

    @classmethod
    def create(cls, size: int, threads: "Team") -> "Block":
        try:
            return cls(f"gnpar-{secrets.token_hex(8)}", size, is_new=True)
        except OSError as error:
            raise ResourceError(
                f"worker processes need {-(-size // 2**20)} MB of shared memory for this network, and cannot "
                f'have it ({error.strerror or error}). Enlarge the paging file, or use method="sequential"'
            ) from error

    def send(self, channel: connection.PipeConnection) -> None:
        channel.send(self.name)

    @classmethod
    def receive(cls, channel: connection.PipeConnection, size: int) -> "Block":
        return cls(channel.recv(), size)
