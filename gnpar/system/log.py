"""Where a solve's log goes."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from gnpar.system.errors import GnparWarning, InputError


class Log:
    def __init__(self, stream: TextIO, name: object) -> None:
        self._stream, self._name, self._has_failed = stream, name, False

    def write(self, line: str) -> None:
        """At once, as someone may be watching. A log that cannot be written does not cost the answer."""
        if self._has_failed:
            return
        try:
            encoding = getattr(self._stream, "encoding", None) or "utf-8"
            self._stream.write(line.encode(encoding, "backslashreplace").decode(encoding) + "\n")
            getattr(self._stream, "flush", lambda: None)()
        except (OSError, ValueError) as error:
            self._has_failed = True
            warnings.warn(f"log: cannot go on writing to {self._name}: {error}", GnparWarning, stacklevel=2)


@contextmanager
def opened_log(target: Any) -> Iterator[Log | None]:
    """`target` is True for standard output, a path, an open text file, or False or None for no log."""
    if target is None or target is False or (target is True and sys.stdout is None):
        yield None
    elif isinstance(target, str | os.PathLike):
        try:
            file = open(target, "w", encoding="utf-8")  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"log: cannot write {target}: {getattr(error, 'strerror', error)}") from None
        try:
            yield Log(file, target)
        finally:
            with suppress(OSError):  # `write` has warned of it
                file.close()
    else:
        stream = sys.stdout if target is True else target
        try:
            stream.write("")
        except (AttributeError, TypeError, OSError, ValueError):
            expected = "True, a path, or a text file that is open for writing"
            raise InputError(f"log: expected {expected}, got {target!r:.60}") from None
        yield Log(stream, getattr(stream, "name", "the file"))
