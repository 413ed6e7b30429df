"""Watching real processes."""

import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil

from gnpar import generators

PRELUDE = """
import os, signal, sys, time, warnings
import psutil
import gnpar
from gnpar import generators
network = generators.gtgen(origins=3000, destinations=2000)
"""


def busy_network(seed=0):
    """Large enough that every worker has pivots to make."""
    return generators.gtgen(origins=3000, destinations=2000, seed=seed)


def start_script(text, *arguments, **environment):
    """Run a script with no __main__ guard. It has `network`, and a few imports."""
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(text), *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env={**os.environ, "PYTHONPATH": str(Path(__file__).parent.parent), **environment},
    )


def run_script(text, *arguments, **environment):
    """Its standard output, if it succeeds and says nothing else, but for the notice of compiling."""
    script = start_script(text, *arguments, **environment)
    output, errors = script.communicate(timeout=240)
    assert [line for line in errors.splitlines() if "compiling" not in line] == []
    assert script.returncode == 0
    return output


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


def named_blocks():
    return list(Path("/dev/shm").glob("gnpar-*"))
