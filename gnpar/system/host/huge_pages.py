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

_HUGE_PAGE = 2 * 2**20
_MAP_FIXED, _MADV_COLLAPSE = 0x10, 25  # which Python's mmap does not name
_KNOWN_MACHINES = ("x86_64", "aarch64")  # where those numbers hold


def map_shared(descriptor: int, size: int, is_new: bool) -> memoryview:
    """Map a file of shared memory. It stays mapped for as long as anything looks into the view."""
    if size < _HUGE_PAGE or sys.platform != "linux" or os.uname().machine not in _KNOWN_MACHINES:
        return memoryview(mmap.mmap(descriptor, size))
    # Python cannot choose an address, so the file replaces part of a larger mapping that Python owns.
    outer = mmap.mmap(-1, size + _HUGE_PAGE, flags=mmap.MAP_PRIVATE)
    address = ctypes.addressof(ctypes.c_char.from_buffer(outer))
    start = -address % _HUGE_PAGE
    _map_at(address + start, descriptor, size)
    if is_new:
        with contextlib.suppress(OSError):
            for offset in range(0, size, _HUGE_PAGE):  # a range with no page at all is not collapsed
                os.pwrite(descriptor, b"\0", offset)
            outer.madvise(_MADV_COLLAPSE, start, size)
    return memoryview(outer)[start : start + size]


def _map_at(address: int, descriptor: int, size: int) -> None:
    call = ctypes.CDLL(None, use_errno=True).mmap
    call.restype = ctypes.c_void_p
    call.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long]
    access = mmap.PROT_READ | mmap.PROT_WRITE
    if call(address, size, access, mmap.MAP_SHARED | _MAP_FIXED, descriptor, 0) != address:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
