"""Watching real processes."""

import ctypes
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest

from gnpar import generators

IS_WINE = psutil.WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
posix_only = pytest.mark.skipif(psutil.WINDOWS, reason="Windows has no such thing")
PRELUDE = """
import os, signal, sys, time, warnings
import psutil
import gnpar
from gnpar import generators
network = generators.gtgen(origins=3000, destinations=2000)
def children():  # on Windows, the host of the console is one too
    return [child for child in psutil.Process().children() if "conhost" not in str(child.cmdline()[:1])]
"""
# On Windows, Ctrl-C goes to a whole console, so a script gets its own, and this presses the keys there.
CTRL_C = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1])) and system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""
if psutil.WINDOWS:  # a virtual environment's program only launches Python, and a test needs the real process
    PYTHON, _LAUNCHED = sys._base_executable, {"__PYVENV_LAUNCHER__": sys.executable}
    _APART = {"creationflags": subprocess.CREATE_NO_WINDOW}
else:
    PYTHON, _LAUNCHED, _APART = sys.executable, {}, {"start_new_session": True}


def busy_network(seed=0):
    """Large enough that every worker has pivots to make."""
    return generators.gtgen(origins=3000, destinations=2000, seed=seed)


def start_script(text, *arguments, **environment):
    """Run a script with no __main__ guard. It has `network`, and a few imports."""
    return subprocess.Popen(
        [PYTHON, "-c", PRELUDE + textwrap.dedent(text), *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, **_LAUNCHED, "PYTHONPATH": str(Path(__file__).parent.parent), **environment},
        **_APART,
    )


def run_script(text, *arguments, **environment):
    """Its standard output, if it succeeds and says nothing else, but for the notice of compiling."""
    script = start_script(text, *arguments, **environment)
    output, errors = script.communicate(timeout=240)
    assert [line for line in errors.splitlines() if "compiling" not in line] == []
    assert script.returncode == 0
    return output


def press_ctrl_c(script):
    if psutil.WINDOWS:
        keys = subprocess.run([PYTHON, "-c", CTRL_C, str(script.pid)], capture_output=True)
        assert keys.returncode == 0, keys.stderr
    else:
        os.killpg(script.pid, signal.SIGINT)


def workers_of(pid=None):
    def is_worker(process):
        try:
            return any("gnpar.parallel.worker" in part for part in process.cmdline())
        except psutil.Error:
            return False

    return [child for child in psutil.Process(pid).children() if is_worker(child)]


def end_within(seconds, processes):
    def is_alive(process):
        try:
            # A dying process shows as a zombie before its other threads have gone, and cannot yet be reaped.
            return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while any(map(is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(is_alive, processes))


def took_time(*cpu_seconds):
    """Windows counts CPU time in ticks of some 16 ms, so there a brief task may show none."""
    return min(cpu_seconds) >= 0 if psutil.WINDOWS else min(cpu_seconds) > 0


def named_blocks():
    """Those that would outlast their processes. On Windows none can."""
    return list(Path("/dev/shm").glob("gnpar-*"))
