"""Holding quasi-trees for a pivot.

A quasi-tree's lock is a byte in its root's record, and is held for one pivot at a time. A pivot relabels
nodes only with roots that it has locked, so a node whose label is a root that we hold is ours to write.
Nobody waits for a lock for longer than a few microseconds, so there is no deadlock.
"""

from typing import Any

from gnpar.parallel.constants import LOCK_PATIENCE
from gnpar.simplex.layout import NODE
from gnpar.system.atomics import clear, is_set, try_set
from gnpar.system.jit import signed, step

_RECORD_SIZE = NODE.itemsize
_LOCK_OFFSET = NODE.fields["lock"][1]  # type: ignore[index]


@step
def try_lock(locks: Any, counters: Any, root: int) -> bool:
    byte = signed(root) * _RECORD_SIZE + _LOCK_OFFSET
    if try_set(locks, byte):
        return True
    counters.lock_waits += 1
    for _ in range(LOCK_PATIENCE):
        if not is_set(locks, byte):
            return try_set(locks, byte)
    return False


@step
def is_locked(locks: Any, root: int) -> bool:
    return is_set(locks, signed(root) * _RECORD_SIZE + _LOCK_OFFSET)


@step
def unlock(locks: Any, root: int) -> None:
    clear(locks, signed(root) * _RECORD_SIZE + _LOCK_OFFSET)


@step
def lock_pair(locks: Any, counters: Any, one: int, other: int) -> bool:
    """Lock both or neither. The lower goes first, so of two workers that want the same pair, one gets it."""
    low, high = min(one, other), max(one, other)
    if not try_lock(locks, counters, low):
        return False
    if high == low or try_lock(locks, counters, high):
        return True
    unlock(locks, low)
    return False


@step
def unlock_pair(locks: Any, one: int, other: int) -> None:
    unlock(locks, one)
    if other != one:
        unlock(locks, other)
