"""Waiting for another process or thread, in compiled code: spin briefly, give way, and then sleep.

Spinning alone would starve the one that is waited for, when there are more processes than cores.
"""

import platform
import sys
from typing import Any

import numpy as np

from gnpar.system.atomics import add_to_count, read_count
from gnpar.system.jit import c_function, kernel, step

_SPINS, _YIELDS = 1000, 50  # about a microsecond, and then some tens
_NAP_MICROSECONDS = 50
_LONGEST_SLEEP = np.array([0, 5_000_000])  # a timespec; then the caller looks round

# Linux can wake a sleeper when a word of shared memory changes. Elsewhere a sleeper looks again after a nap.
_FUTEX = {"x86_64": 202, "aarch64": 98}.get(platform.machine(), 0) if sys.platform == "linux" else 0
_FUTEX_WAIT, _FUTEX_WAKE, _EVERYONE = 0, 1, 2**31 - 1

_syscall = c_function("syscall", "int64", *["int64"] * 5)

if sys.platform == "win32":
    _NAP = np.array([-10 * _NAP_MICROSECONDS])  # in tenths, and negative for "from now"
    _HIGH_RESOLUTION, _SET_AND_WAIT, _LONGEST_NAP_MILLISECONDS = 0x2, 0x100002, 1
    _give_way = c_function("SwitchToThread", "int32")
    _new_timer = c_function("CreateWaitableTimerExW", "intp", "intp", "intp", "uint32", "uint32")
    _set_timer = c_function("SetWaitableTimer", "int32", "intp", "intp", "int32", "intp", "intp", "int32")
    _wait_for = c_function("WaitForSingleObject", "uint32", "intp", "uint32")
    _close = c_function("CloseHandle", "int32", "intp")
    _sleep = c_function("Sleep", "void", "uint32")

    @step
    def _nap() -> None:
        """A plain sleep lasts until the next tick, which may be 16 ms off. Older systems have no other."""
        timer = _new_timer(0, 0, _HIGH_RESOLUTION, _SET_AND_WAIT)
        if timer:
            _set_timer(timer, _NAP.ctypes.data, 0, 0, 0, 0)
            _wait_for(timer, _LONGEST_NAP_MILLISECONDS)
            _close(timer)
        else:
            _sleep(_LONGEST_NAP_MILLISECONDS)
else:
    _give_way = c_function("sched_yield", "int32")
    _usleep = c_function("usleep", "int32", "uint32")

    @step
    def _nap() -> None:
        _usleep(_NAP_MICROSECONDS)


@step
def is_drowsy(attempt: int, yields: int) -> bool:
    """Whether a wait has gone on for so long that it is time to sleep."""
    return attempt >= _SPINS + yields


@step
def back_off(attempt: int, yields: int) -> None:
    """Pass the time before looking again: spin, then give way so many times, and then nap."""
    if is_drowsy(attempt, yields):
        _nap()
    elif attempt >= _SPINS:
        _give_way()


@kernel
def advance(counts: Any, index: int) -> None:
    """Add 1 to a counter, and wake all who wait for it."""
    add_to_count(counts, index, 1)
    if _FUTEX:
        _syscall(_FUTEX, counts.ctypes.data + 4 * index, _FUTEX_WAKE, _EVERYONE, 0)


@kernel
def _wait(counts: Any, index: int, target: int, longest_sleep: Any) -> int:
    for attempt in range(_SPINS + _YIELDS):
        if read_count(counts, index) >= target:
            return read_count(counts, index)
        back_off(attempt, _YIELDS)
    seen = read_count(counts, index)
    if seen < target and _FUTEX:
        _syscall(_FUTEX, counts.ctypes.data + 4 * index, _FUTEX_WAIT, seen, longest_sleep.ctypes.data)
    elif seen < target:
        _nap()
    return read_count(counts, index)


def wait_a_while(counts: Any, index: int, target: int) -> int:
    """A counter's value, once it reaches `target` or changes, or after a few milliseconds."""
    return _wait(counts, index, target, _LONGEST_SLEEP)
