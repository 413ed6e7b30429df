"""Recording who worked when, and adding up the *span*: how long a solve would take with a core for each.

The span is the caller's CPU time, but for the stretches in which it steps aside for threads or processes.
Each of those counts by its own critical path, which whoever ran it works out.
"""

import time
from collections import defaultdict
from typing import NamedTuple

from gnpar.system.arrays import Array
from gnpar.system.clock import cpu_now, now

CALLER = "caller"


class Spell(NamedTuple):
    """A stretch of work with no wait in it. Times are those of `time.perf_counter`, in every process."""

    start: float
    end: float
    cpu_seconds: float
    activity: str


class Stopwatch:
    """Cuts one thread's time into spells."""

    def __init__(self) -> None:
        self.activity, self._spells = "", list[Spell]()
        self._began: tuple[float, float] | None = None

    def start(self) -> None:
        self._began = now(), cpu_now()

    def stop(self) -> None:
        if self._began is not None:
            (wall, cpu), end = self._began, time.perf_counter()
            self._spells.append(Spell(end - (now() - wall), end, cpu_now() - cpu, self.activity))
            self._began = None

    def switch_to(self, activity: str) -> None:
        if activity != self.activity:
            is_running = self._began is not None
            self.stop()
            self.activity = activity
            if is_running:
                self.start()

    def credit(self, started: float, activity: str) -> None:
        """Count the time since `started` as the work of a process whose own clock cannot be read."""
        end = time.perf_counter()
        self._spells.append(Spell(started, end, end - started, activity))

    def take(self) -> list[Spell]:
        """The spells that have ended since this was last called."""
        spells, self._spells = self._spells, []
        return spells


class Batch(NamedTuple):
    """Some spells of one thread or process. Those of a kernel are an array, with one activity for all."""

    origin: float  # the reading of their clock at which the solve began, compiling left out
    spells: list[Spell] | Array
    activity: str = ""


class Tracer:
    def __init__(self, started: float) -> None:
        self._started, self.stopwatch = started, Stopwatch()
        self.lanes: dict[str, list[Batch]] = defaultdict(list, {CALLER: []})
        self.span_seconds = 0.0
        self.stopwatch.start()

    def _origin(self) -> float:
        return time.perf_counter() - now() + self._started

    def add(self, lane: str, spells: list[Spell]) -> None:
        self.lanes[lane].append(Batch(self._origin(), spells))

    def add_spells(self, thread: int, spells: Array) -> None:
        lane = f"thread {thread}" if thread else CALLER
        self.lanes[lane].append(Batch(self._origin(), spells, self.stopwatch.activity))

    def step_aside(self) -> None:
        """The caller now waits, or works as one among others."""
        self.stopwatch.stop()
        spells = self.stopwatch.take()
        self.span_seconds += sum(spell.cpu_seconds for spell in spells)
        self.add(CALLER, spells)

    def step_back(self, span_seconds: float) -> None:
        """After a stretch whose critical path was so long."""
        self.span_seconds += span_seconds
        self.stopwatch.start()
