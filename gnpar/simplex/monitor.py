"""Limits, the callback and the progress display."""

import contextlib
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

from gnpar.model.status import Status
from gnpar.system.clock import now

_QUIET_SECONDS = 1.0  # a shorter solve shows nothing
_ERASE_REST = "\x1b[K"
_NO_STREAM = (OSError, ValueError, AttributeError)  # standard error is broken, closed or None


@dataclass(frozen=True)
class Progress:
    """What a callback is told."""

    seconds: float
    pivots: int
    phase: str
    """`boxed` while the box moves, `feasibility` while only imbalance is minimised, or `optimality`."""
    imbalance: float
    """The total flow on artificial arcs when the current round began."""
    gap: float = math.nan
    """With side rows or side columns: how much the objective may still improve, as a share of its terms."""


class Interrupted(Exception):
    """A limit or the callback has ended the solve. The basis is whole when this is raised."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Monitor:
    """Consulted between slices of work."""

    def __init__(
        self,
        time_limit: float | None = None,
        pivot_limit: int | None = None,
        callback: Callable[[Progress], object] | None = None,
        progress: bool = False,
    ) -> None:
        self._started = now()
        self._time_limit = math.inf if time_limit is None else time_limit
        self._callback = callback
        self._next_display = _QUIET_SECONDS if progress else math.inf
        self._line_is_open = False
        self.pivot_limit = 2**60 if pivot_limit is None else min(pivot_limit, 2**60)
        self.earlier_pivots = 0  # made on other workspaces than the current one
        self.phase = "boxed"
        self.imbalance = self.gap = math.nan

    @property
    def seconds(self) -> float:
        return now() - self._started

    @property
    def is_out_of_time(self) -> bool:
        return self.seconds >= self._time_limit

    def check(self, pivots: int) -> None:
        """Report progress, and raise Interrupted if it is time to stop."""
        seconds = self.seconds
        if self._callback is not None or seconds >= self._next_display:
            progress = Progress(seconds, self.earlier_pivots + pivots, self.phase, self.imbalance, self.gap)
            if seconds >= self._next_display:
                self._display(progress)
            if self._callback is not None and self._callback(progress):
                raise Interrupted(Status.STOPPED)
        if seconds >= self._time_limit:
            raise Interrupted(Status.TIME_LIMIT)

    def _display(self, progress: Progress) -> None:
        line = f"{progress.seconds:6.1f} s {progress.pivots:11,} pivots   {_activity(progress)}"
        self._next_display = math.inf
        with contextlib.suppress(*_NO_STREAM):
            self._line_is_open = sys.stderr.isatty()
            sys.stderr.write(f"\r{line}{_ERASE_REST}" if self._line_is_open else f"{line}\n")
            sys.stderr.flush()
            self._next_display = progress.seconds + (0.2 if self._line_is_open else 2.0)

    def close(self) -> None:
        if self._line_is_open:
            with contextlib.suppress(*_NO_STREAM):
                sys.stderr.write(f"\r{_ERASE_REST}")
                sys.stderr.flush()


def _activity(progress: Progress) -> str:
    """What the solve is doing, in the terms of the model."""
    if not math.isnan(progress.gap):
        return f"settling the side rows and columns; gap {progress.gap:.1e}"
    if progress.phase == "optimality":
        return "all balanced; proving that no plan is better"
    if math.isnan(progress.imbalance):
        return "estimating prices at the nodes"
    doing = "checking that a plan exists" if progress.phase == "feasibility" else "routing flow"
    if progress.imbalance == 0:
        return doing
    amount = f"{progress.imbalance:,.0f}" if 100 <= progress.imbalance < 1e9 else f"{progress.imbalance:.3g}"
    return f"{doing}; {amount} unbalanced"
