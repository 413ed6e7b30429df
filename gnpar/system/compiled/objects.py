"""What an entry point takes for granted about objects in memory, and a check that it is so."""

import ctypes
import functools
import sys

import numpy as np

HEAD_WORDS = object.__basicsize__ // ctypes.sizeof(ctypes.c_void_p)  # the last is the class
C_ORDER, F_ORDER, WRITEABLE = 0x1, 0x2, 0x400


class _ArrayHead(ctypes.Structure):
    _fields_ = (
        ("head", ctypes.c_size_t * HEAD_WORDS),
        ("data", ctypes.c_size_t),
        ("ndim", ctypes.c_int),
        ("shape", ctypes.POINTER(ctypes.c_ssize_t)),
        ("strides", ctypes.POINTER(ctypes.c_ssize_t)),
        ("base", ctypes.c_size_t),
        ("dtype", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


@functools.cache
def are_as_expected() -> bool:
    if sys.implementation.name != "cpython" or np.ndarray.__basicsize__ < ctypes.sizeof(_ArrayHead):
        return False
    table = np.empty((3, 5))
    frozen = table.T
    frozen.flags.writeable = False
    return _reads_as(table[1:], C_ORDER | WRITEABLE) and _reads_as(frozen, F_ORDER)


def _reads_as(array: np.ndarray, flags: int) -> bool:
    """The two pointers are followed only once all around them has proved right."""
    seen = _ArrayHead.from_address(id(array))
    return (
        (seen.head[-1], seen.data, seen.ndim) == (id(np.ndarray), array.ctypes.data, 2)
        and (seen.base, seen.dtype) == (id(array.base), id(array.dtype))
        and seen.flags & (C_ORDER | F_ORDER | WRITEABLE) == flags
        and (*seen.shape[:2], *seen.strides[:2]) == (*array.shape, *array.strides)
    )
