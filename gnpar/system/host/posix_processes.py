"""Child processes on Linux and macOS."""

import ctypes
import fcntl
import os
import signal
import socket
import subprocess
import sys
import threading
from multiprocessing import connection
from typing import IO, Any

assert sys.platform != "win32"

Channel = connection.Connection


def interpreters() -> list[str]:
    """Where this Python's program may be, the likeliest first."""
    name = f"python{sys.version_info.major}.{sys.version_info.minor}{sys.abiflags}"
    installed = [os.path.join(prefix, "bin", name) for prefix in (sys.exec_prefix, sys.base_exec_prefix)]
    return [sys.executable or "", *installed]


def new_channel() -> tuple[Channel, Channel]:
    """Its two ends. A child that is started with one opens it as `Channel(end.fileno())`."""
    one, other = socket.socketpair()
    for end in (one, other):
        end.setblocking(True)  # whatever `socket.setdefaulttimeout` says
    return Channel(one.detach()), Channel(other.detach())


def readable(channels: list[Channel], timeout: float) -> list[Any]:
    """Those that have a message or are closed, after sleeping up to `timeout` seconds for the first."""
    return connection.wait(channels, timeout)


def start(
    command: list[str], environment: dict[str, str], output: IO[bytes] | int, channels: list[Channel]
) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        pass_fds=[channel.fileno() for channel in channels],
        start_new_session=True,  # Ctrl-C is the caller's to handle
        env=environment,
    )


def end_with_caller() -> None:
    """In the child. Its standard input is a pipe that closes when the caller ends, even by SIGKILL."""

    def follow() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
    # A library may hold the GIL for minutes, so the pipe also raises a signal, whose handler is C's `_exit`.
    libc = ctypes.CDLL(None)
    libc.signal(signal.SIGIO, libc._exit)
    fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)
