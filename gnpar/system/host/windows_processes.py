"""Child processes on Windows."""

import _winapi
import os
import subprocess
import sys
import threading
import time
from multiprocessing import connection
from typing import IO, Any

assert sys.platform == "win32"

Channel = connection.PipeConnection

_CALLER = "_GNPAR_CALLER_HANDLE"
_MOST_WAITED_FOR = 60  # one wait takes 64 handles, and Python keeps some for itself


def interpreters() -> list[str]:
    """Where this Python's program may be, the likeliest first.

    A virtual environment's own only launches the real one, which would still be writing when it was killed.
    """
    return [getattr(sys, "_base_executable", None) or "", os.path.join(sys.base_exec_prefix, "python.exe")]


def new_channel() -> tuple[Channel, Channel]:
    """Its two ends. A child that is started with one opens it as `Channel(end.fileno())`."""
    return connection.Pipe()


def readable(channels: list[Channel], timeout: float) -> list[Any]:
    """Those that have a message or are closed, after sleeping up to `timeout` seconds for the first."""
    groups = [channels[at : at + _MOST_WAITED_FOR] for at in range(0, len(channels), _MOST_WAITED_FOR)]
    if len(groups) < 2:
        return connection.wait(channels, timeout)
    deadline = time.monotonic() + timeout
    while True:
        found = [channel for group in groups for channel in connection.wait(group, 0)]
        if found or time.monotonic() >= deadline:
            return found
        time.sleep(0.001)


def start(
    command: list[str], environment: dict[str, str], output: IO[bytes] | int, channels: list[Channel]
) -> subprocess.Popen[bytes]:
    caller = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, os.getpid())
    try:
        handles = [caller, *(channel.fileno() for channel in channels)]
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        environment = {**environment, _CALLER: str(caller)}
        if sys.prefix != sys.base_prefix:  # as the launcher would
            environment["__PYVENV_LAUNCHER__"] = os.path.join(sys.prefix, "Scripts", "python.exe")
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles}),
            # Ctrl-C is the caller's to handle, and a program with no console must not sprout any.
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW,
            env=environment,
        )
    finally:
        _winapi.CloseHandle(caller)


def end_with_caller() -> None:
    """In the child. Waiting on standard input would block every library that looks at it as it loads."""
    caller = int(os.environ[_CALLER])

    def follow() -> None:
        _winapi.WaitForSingleObject(caller, _winapi.INFINITE)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
