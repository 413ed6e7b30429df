"""The wall clock and a thread's CPU clock, for compiled code. Both need a `reading` of two integers."""

import sys
import time
from typing import Any

from gnpar.system.jit import c_function, step

if sys.platform == "win32":
    _ticks = c_function("QueryPerformanceCounter", "int32", "intp")
    _ticks_per_second = c_function("QueryPerformanceFrequency", "int32", "intp")

    @step
    def wall_seconds(reading: Any) -> float:
        _ticks(reading.ctypes.data)
        _ticks_per_second(reading.ctypes.data + 8)
        return reading[0] / reading[1]

    cpu_seconds = wall_seconds  # its CPU clock ticks only every 16 ms, which is longer than a task
else:
    _clock_gettime = c_function("clock_gettime", "int32", "int32", "intp")
    _WALL = getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC)  # that of `time.perf_counter`
    _THREAD = time.CLOCK_THREAD_CPUTIME_ID

    @step
    def wall_seconds(reading: Any) -> float:
        _clock_gettime(_WALL, reading.ctypes.data)
        return reading[0] + 1e-9 * reading[1]

    @step
    def cpu_seconds(reading: Any) -> float:
        _clock_gettime(_THREAD, reading.ctypes.data)
        return reading[0] + 1e-9 * reading[1]
