"""Limits, the callback, the progress display, and the record of a solve's stages."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from dataclasses import dataclass
from typing import TypeVar

from gnpar.core.constants import LINE_SECONDS, LOOK_SECONDS, QUIET_SECONDS
from gnpar.core.tracer import Stopwatch, Tracer
from gnpar.model.printable import counted
from gnpar.model.stages import Stage
from gnpar.model.status import Status
from gnpar.system.clock import now
from gnpar.system.log import Log
from gnpar.system.threads import ThreadPool

_Result = TypeVar("_Result")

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
    """With multipliers, the barrier or branching: the share by which the objective may still improve."""


class Interrupted(Exception):
    """A limit or the callback has ended the solve. The basis is whole when this is raised."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Monitor:
    """Consulted between slices of work, and told when a stage begins."""

    def __init__(
        self,
        time_limit: float | None = None,
        pivot_limit: int | None = None,
        callback: Callable[[Progress], object] | None = None,
        progress: bool = False,
        log: Log | None = None,
        trace: bool = False,
    ) -> None:
        self._started = now()
        self.tracer = Tracer(self._started) if trace else None
        self._time_limit = math.inf if time_limit is None else time_limit
        self._pivot_limit = 2**60 if pivot_limit is None else min(pivot_limit, 2**60)
        self._callback, self._log = callback, log
        self._next_display = QUIET_SECONDS if progress else math.inf
        self._next_line = LINE_SECONDS if log else math.inf
        self._line_is_open = False
        self._stages: list[Stage] = []
        self._name, self._note, self._began, self._iterations = "check", "", 0.0, 0
        self._folds = 0
        self._parts: dict[str, float] = {}  # the seconds of each activity in this stage
        self._activity, self._activity_began = "", 0.0
        self.pivots = 0
        self.phase, self.sense = "boxed", 1.0
        self.imbalance = self.gap = self.objective = self.bound = math.nan  # the objective as a minimisation

    @property
    def seconds(self) -> float:
        return now() - self._started

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.seconds

    @property
    def is_out_of_time(self) -> bool:
        return self.seconds >= self._time_limit

    @property
    def pivots_left(self) -> int:
        return self._pivot_limit - self.pivots

    @property
    def wants_objective(self) -> bool:
        """Whether a line of the log is soon due, so that the objective is worth a pass over the arcs."""
        return self.seconds >= self._next_line - LINE_SECONDS / 4

    def count_pivots(self, count: int) -> None:
        self.pivots += count
        self._iterations += count

    def count_steps(self, count: int) -> None:
        """Iterations that the pivot limit does not cover."""
        self._iterations += count

    def check(self) -> None:
        """Report progress, and raise Interrupted if it is time to stop."""
        seconds = self.seconds
        if seconds >= self._next_line:
            self._write_progress(seconds)
        if self._callback is not None or seconds >= self._next_display:
            progress = Progress(seconds, self.pivots, self.phase, self.imbalance, self.gap)
            if seconds >= self._next_display:
                self._display(progress)
            if self._callback is not None and self._callback(progress):
                raise Interrupted(Status.STOPPED)
        if self.is_out_of_time:
            raise Interrupted(Status.TIME_LIMIT)

    def wait_for(
        self, task: Callable[[], _Result], look: Callable[[], None] | None = None, lane: str = ""
    ) -> _Result:
        """Run a library's long call in a thread, so that `look`, or else `check`, is still called.

        If that raises, the call is left to end by itself. A `lane` names a process that does the real work.
        """
        pool = ThreadPool(1)

        def timed() -> _Result:
            started = time.perf_counter()
            if not lane:
                stopwatch.start()
            try:
                return task()
            finally:
                stopwatch.credit(started, stopwatch.activity) if lane else stopwatch.stop()

        try:
            with self.elsewhere(lane or "library thread") as stopwatch:
                future = pool.submit(timed)
                while not wait([future], LOOK_SECONDS).done:
                    (look or self.check)()
            return future.result()
        finally:
            pool.close(wait=False)

    @contextlib.contextmanager
    def elsewhere(self, lane: str) -> Iterator[Stopwatch]:
        """For a trace: the caller waits while one thread or process works, as the stopwatch will show."""
        stopwatch = Stopwatch()
        stopwatch.activity = self._activity
        if self.tracer is not None:
            self.tracer.step_aside()
        try:
            yield stopwatch
        finally:
            if self.tracer is not None:
                self.tracer.add(lane, spells := stopwatch.take())
                self.tracer.step_back(sum(spell.cpu_seconds for spell in spells))

    def doing(self, activity: str) -> None:
        """Count the time from here on towards this part of the stage, or towards none."""
        if activity != self._activity:
            seconds = self.seconds
            if self._activity:
                self._parts[self._activity] = (
                    self._parts.get(self._activity, 0.0) + seconds - self._activity_began
                )
            self._activity, self._activity_began = activity, seconds
            self.trace_as(activity)

    def trace_as(self, activity: str) -> None:
        """The same for a trace alone."""
        if self.tracer is not None:
            self.tracer.stopwatch.switch_to(activity)

    def begin(self, name: str, reason: str = "") -> None:
        """End the current stage and begin another, unless they are folded into one."""
        self.doing("")
        if self._folds:
            return
        if self._parts:
            steps = f"{counted(self._iterations, 'iteration')}; " if self._iterations else ""
            parts = ", ".join(f"{part} {seconds:.2f} s" for part, seconds in self._parts.items())
            self.write(f"{self.seconds:8.2f} s  {'':<16} {steps}{parts}")
        self._stages = list(self.stages())
        self._began += self._stages[-1].seconds
        self._name, self._note, self._iterations, self._parts = name, reason, 0, {}
        self.imbalance = self.gap = self.objective = self.bound = math.nan
        self.write(f"{self._began:8.2f} s  {name:<16} {reason}".rstrip())

    def resume(self, name: str, reason: str) -> None:
        """Begin a stage, unless it is the current one."""
        if name != self._name:
            self.begin(name, reason)

    def fall_back(self, name: str, reason: str) -> None:
        """Begin a stage that is only needed because something has failed. It is logged even if folded."""
        if self._folds:
            self.note(f"{name}: {reason}")
        self.begin(name, f"fallback: {reason}")

    def note(self, finding: str) -> None:
        """Add to the current stage's note. Each finding is noted once."""
        if finding not in self._note:
            self._note = f"{self._note}; {finding}" if self._note else finding
            self.write(f"{self.seconds:8.2f} s  {'':<16} {finding}")

    @contextlib.contextmanager
    def as_one_stage(self) -> Iterator[None]:
        """For a method that solves many subproblems."""
        self._folds += 1
        try:
            yield
        finally:
            self._folds -= 1

    def stages(self) -> tuple[Stage, ...]:
        """So far, with the current one."""
        self.doing("")
        seconds, parts = self.seconds - self._began, tuple(self._parts.items())
        return (*self._stages, Stage(self._name, seconds, self._iterations, self._note, parts))

    def write(self, line: str) -> None:
        if self._log is not None:
            self.close()
            self._log.write(line)

    def _write_progress(self, seconds: float) -> None:
        self._next_line = seconds + LINE_SECONDS
        figures = (
            ("objective", self.sense * self.objective + 0.0, ".9g"),
            ("infeasibility", self.imbalance, ".3g")
            if math.isnan(self.bound)
            else ("bound", self.sense * self.bound + 0.0, ".9g"),
        )
        shown = (
            f"{name} {'-' if math.isnan(value) else format(value, form)}" for name, value, form in figures
        )
        self.write(f"{seconds:8.2f} s  {'':<16} {self._iterations:,} iterations, {', '.join(shown)}")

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
            self._line_is_open = False
            with contextlib.suppress(*_NO_STREAM):
                sys.stderr.write(f"\r{_ERASE_REST}")
                sys.stderr.flush()


def _activity(progress: Progress) -> str:
    """What the solve is doing, in the terms of the model."""
    if not math.isnan(progress.gap):
        return f"closing in on the optimum; gap {progress.gap:.1e}"
    if progress.phase == "optimality":
        return "all balanced; proving that no plan is better"
    if math.isnan(progress.imbalance):
        return "estimating prices at the nodes"
    doing = "checking that a plan exists" if progress.phase == "feasibility" else "routing flow"
    if progress.imbalance == 0:
        return doing
    amount = f"{progress.imbalance:,.0f}" if 100 <= progress.imbalance < 1e9 else f"{progress.imbalance:.3g}"
    return f"{doing}; {amount} unbalanced"
