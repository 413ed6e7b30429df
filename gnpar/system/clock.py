"""Clocks that stand still while kernels are compiled, so that a time limit is not spent on that."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_state: tuple[float, float | None] = (0.0, None)  # the seconds left out, and the reading if it stands still
_thread = threading.local()


def now() -> float:
    left_out, standing_at = _state
    return time.perf_counter() - left_out if standing_at is None else standing_at


def cpu_now() -> float:
    """This thread's CPU seconds."""
    return time.thread_time() - getattr(_thread, "left_out", 0.0)


@contextmanager
def stopped() -> Iterator[None]:
    global _state
    _state, cpu = (0.0, now()), cpu_now()
    try:
        yield
    finally:
        _thread.left_out = time.thread_time() - cpu
        _go_on()


def _go_on() -> None:
    global _state
    reading = now()
    _state = (time.perf_counter() - reading, None)


if hasattr(os, "register_at_fork"):  # the thread that stopped it does not exist in the child
    os.register_at_fork(after_in_child=_go_on)
