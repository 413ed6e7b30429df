"""Huge pages for shared memory.

Linux gives them to NumPy's private arrays, but by default not to /dev/shm. There a large block costs a fault
for every 4 KB in every process, and takes ten times as long to make ready. MADV_COLLAPSE (Linux 6.1) asks for
them whatever the default, but only for a mapping that begins on a huge page's boundary. Where any of this is
refused, a block has ordinary pages.
"""

import contextlib
import ctypes
import mmap
import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gnpar.system.tasks.team import Team

_HUGE_PAGE = 2 * 2**20
_BYTES_PER_ARC = 64  # that are cleared in the time that a pass takes for an arc
_MAP_FIXED, _MADV_COLLAPSE = 0x10, 25  # which Python's mmap does not name
_KNOWN_MACHINES = ("x86_64", "aarch64")  # where those numbers hold


def _may_be_huge(size: int) -> bool:
    return size >= _HUGE_PAGE and sys.platform == "linux" and os.uname().machine in _KNOWN_MACHINES


def map_shared(descriptor: int, size: int) -> memoryview:
    """Map a file of shared memory. It stays mapped for as long as anything looks into the view."""
    if not _may_be_huge(size):
        return memoryview(mmap.mmap(descriptor, size))
    # Python cannot choose an address, so the file replaces part of a larger mapping that Python owns.
    outer = mmap.mmap(-1, size + _HUGE_PAGE, flags=mmap.MAP_PRIVATE)
    address = ctypes.addressof(ctypes.c_char.from_buffer(outer))
    start = -address % _HUGE_PAGE
    _map_at(address + start, descriptor, size)
    return memoryview(outer)[start : start + size]


def make_huge(descriptor: int, memory: memoryview, threads: "Team") -> None:
    """For a new file that `map_shared` has mapped. Each page is cleared, which is worth sharing."""
    if not _may_be_huge(len(memory)):
        return
    advise, address = ctypes.CDLL(None).madvise, ctypes.addressof(ctypes.c_char.from_buffer(memory))
    advise.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]

    def collapse(first: int, end: int) -> None:
        for page in range(first, end):  # a range with no page at all is not collapsed
            os.pwrite(descriptor, b"\0", page * _HUGE_PAGE)
        advise(address + first * _HUGE_PAGE, (end - first) * _HUGE_PAGE, _MADV_COLLAPSE)

    with contextlib.suppress(OSError):
        threads.split(collapse, len(memory) // _HUGE_PAGE, weight=_HUGE_PAGE // _BYTES_PER_ARC)


def _map_at(address: int, descriptor: int, size: int) -> None:
    call = ctypes.CDLL(None, use_errno=True).mmap
    call.restype = ctypes.c_void_p
    call.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long]
    access = mmap.PROT_READ | mmap.PROT_WRITE
    if call(address, size, access, mmap.MAP_SHARED | _MAP_FIXED, descriptor, 0) != address:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
