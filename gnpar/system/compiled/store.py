"""Kernels on disk: those that came with the package, and the user's cache.

A kernel is one file, named by a hash of all that went into it, with a checksum, and written atomically. So
any copy of gnpar can use the files of any other, and none can load one that is stale, damaged or foreign.
Nothing is written inside the package, where it would outlast an uninstall.
"""

import contextlib
import hashlib
import marshal
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from gnpar.system.compiled.code import MachineCode
from gnpar.system.compiled.sources import PACKAGE

SHIPPED = Path("system", "compiled", "shipped")
"""Where in the package a wheel has its kernels."""
_MARSHAL_VERSION = 4  # every Python that we support reads it
_LONGEST_WAIT = 120.0  # for another process to compile a kernel; it may have been stopped


def file_name(kernel: str, key: bytes, target: str) -> str:
    return f"{kernel}-{hashlib.sha256(key + target.encode()).hexdigest()[:24]}.kernel"


def cache_folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "gnpar")
    elif os.path.isabs(home := os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")):
        yield Path(home, "gnpar")
    import tempfile

    with contextlib.suppress(OSError, AttributeError):  # Windows has no user ids
        last_resort = Path(tempfile.gettempdir(), f"gnpar-{os.getuid()}")
        last_resort.mkdir(mode=0o700, exist_ok=True)
        status = last_resort.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:  # we run what is in it
            yield last_resort


def _folders() -> Iterator[Path]:
    yield PACKAGE / SHIPPED
    yield from cache_folders()
    for entry in sys.path:  # a checkout finds the kernels of the copy that was installed from it
        if isinstance(entry, str) and os.path.isabs(entry):
            yield Path(entry, "gnpar", SHIPPED)


def exists(name: str) -> bool:
    return any(os.path.exists(folder / name) for folder in _folders())


def leave_mark(name: str) -> None:
    """An empty file for `exists` to find, if a cache takes it."""
    if cache := writable_cache():
        with contextlib.suppress(OSError):
            (cache / name).touch()


def read(names: list[str]) -> Iterator[tuple[str, MachineCode]]:
    """Each sound file that has one of these names."""
    for folder in _folders():
        for name in names:
            try:
                stored = (folder / name).read_bytes()
            except OSError:
                continue
            if _checksum(name, stored[32:]) == stored[:32]:
                yield name, MachineCode(*marshal.loads(stored[32:]))


def write(name: str, code: MachineCode, folder: Path | None = None) -> None:
    """To this folder, or to the first cache that takes it, if any does."""
    payload = marshal.dumps(tuple(code), _MARSHAL_VERSION)
    for place in [folder] if folder else cache_folders():
        temporary = place / f".{os.urandom(8).hex()}"
        try:
            place.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(_checksum(name, payload) + payload)
            temporary.replace(place / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                temporary.unlink()


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def writable_cache() -> Path | None:
    for folder in cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


@contextlib.contextmanager
def turn_to_compile(name: str) -> Iterator[None]:
    """Wait while another process compiles this file. The lock only saves work, so we can do without it."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            if folder := writable_cache():
                path, deadline = folder / f".{name}.lock", time.monotonic() + _LONGEST_WAIT
                lock = stack.enter_context(path.open("ab"))
                stack.callback(_remove, path)
                while time.monotonic() < deadline:
                    with contextlib.suppress(BlockingIOError):
                        fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.05)
        yield


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
