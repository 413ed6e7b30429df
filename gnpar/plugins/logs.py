"""What a plug-in tells its user beside the answer: the log, and warnings."""

import contextlib
import logging
import sys
import warnings
import weakref
from collections.abc import Iterator
from typing import Any

from gnpar.answer.program_solution import ProgramSolution
from gnpar.model.printable import printable
from gnpar.model.status import Status
from gnpar.plugins.kept import Kept
from gnpar.plugins.settings import Settings
from gnpar.system.errors import GnparWarning, InputError

_warned: dict[int, set[str]] = {}  # by the identity of what is kept for a model


class _Tee:
    def __init__(self, *streams: Any) -> None:
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
        return len(text)

    def flush(self) -> None:
        for stream in self._streams:
            stream.flush()


@contextlib.contextmanager
def opened_log(settings: Settings) -> Iterator[Any]:
    """The `log` of `gnpar.solve`."""
    with contextlib.ExitStack() as stack:
        streams = list(settings.log_streams)
        if settings.log_file is not None:
            try:
                streams.append(stack.enter_context(open(settings.log_file, "w", encoding="utf-8")))
            except OSError as error:
                raise InputError(f"{settings.log_file}: cannot write the log: {error.strerror}") from None
        console = [sys.stdout] if settings.log else []
        yield _Tee(*console, *streams) if streams else settings.log


def explanation(solution: ProgramSolution) -> str:
    if solution.status in (Status.TIME_LIMIT, Status.PIVOT_LIMIT) and not solution.program.integer.any():
        advice = "Solve again to go on." if solution.stats._has_basis else "Solve again with a higher one."
        return f"No answer yet: the {solution.status.replace('_', ' ')} was reached. {advice}"
    return "\n".join(map(printable, solution.explain().split("\n")))


def warn_of_failure(solution: ProgramSolution) -> None:
    """For the tools whose own habit is to log a warning when a solve ends without an optimum."""
    if solution.status != Status.OPTIMAL:
        logging.getLogger("gnpar").warning("%s", explanation(solution))


def warn_of_unused(settings: Settings, kept: Kept) -> None:
    """Once for a model, however often it is solved."""
    if id(kept) not in _warned:
        weakref.finalize(kept, _warned.pop, id(kept), None)
    warned = _warned.setdefault(id(kept), set())
    if new := sorted(set(settings.unused) - warned):
        warned.update(new)
        verb = "does not apply to gnpar, and is" if len(new) == 1 else "do not apply to gnpar, and are"
        warnings.warn(f"{', '.join(new)} {verb} ignored", GnparWarning, stacklevel=2)
