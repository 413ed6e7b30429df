"""Where the time of each thread and process went."""

import bisect
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gnpar.core.tracer import Batch, Spell
from gnpar.model.stages import Stage
from gnpar.system.files import PathLike, atomic_path

_WAIT = "wait"
_LEAST_WAIT = 2e-5  # seconds; a shorter gap is only the reading of the clocks


class Interval(NamedTuple):
    start: float
    """In seconds since the solve began."""
    end: float
    stage: str
    activity: str
    """A part of the stage, such as "factor" or "pivot"; the stage's own name; or "wait"."""
    worked: bool
    cpu_seconds: float


class Trace(Mapping[str, tuple[Interval, ...]]):
    """For each thread and process, by name, intervals that cover the whole solve in order."""

    def __init__(self, lanes: Mapping[str, list[Batch]], stages: Sequence[Stage]) -> None:
        self._lanes, self._stages = dict(lanes), stages
        self._made: dict[str, tuple[Interval, ...]] = {}  # when first read, as there may be many

    def __getitem__(self, name: str) -> tuple[Interval, ...]:
        if name not in self._made:
            ends = list(itertools.accumulate(stage.seconds for stage in self._stages))
            spells = _with_waits(sorted(_spells_of(self._lanes[name])), ends[-1])
            self._made[name] = tuple(piece for spell in spells for piece in self._by_stage(spell, ends))
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lanes)

    def __len__(self) -> int:
        return len(self._lanes)

    def _by_stage(self, spell: Spell, ends: list[float]) -> Iterator[Interval]:
        start, load = spell.start, spell.cpu_seconds / (spell.end - spell.start)
        while start < spell.end:
            place = bisect.bisect(ends, start)
            end, stage = min(spell.end, ends[place]), self._stages[place].name
            yield Interval(
                start, end, stage, spell.activity or stage, spell.activity != _WAIT, load * (end - start)
            )
            start = end

    def write(self, path: PathLike) -> None:
        """Write it in Chrome's trace format, which Perfetto opens."""
        events: list[dict[str, object]] = []
        for number, (name, intervals) in enumerate(self.items(), 1):
            lane = {"pid": 1, "tid": number}
            events.append({**lane, "ph": "M", "name": "thread_name", "args": {"name": name}})
            for each in intervals:
                times = {"ts": 1e6 * each.start, "dur": 1e6 * (each.end - each.start)}
                about = {"stage": each.stage, "worked": each.worked, "cpu_seconds": each.cpu_seconds}
                events.append(
                    {**lane, **times, "ph": "X", "name": each.activity, "cat": each.stage, "args": about}
                )
        with atomic_path(path) as temporary:
            temporary.write_text(json.dumps({"traceEvents": events, "displayTimeUnit": "ms"}), "ascii")

    def __repr__(self) -> str:
        return f"<Trace: {', '.join(self)}>"


def _spells_of(batches: Iterable[Batch]) -> Iterator[Spell]:
    for batch in batches:
        spells = batch.spells
        if not isinstance(spells, list):
            spells = [Spell(start, end, cpu, batch.activity) for start, end, cpu in spells.tolist()]
        for spell in spells:
            yield spell._replace(start=spell.start - batch.origin, end=spell.end - batch.origin)


def _with_waits(spells: Iterable[Spell], seconds: float) -> list[Spell]:
    """From 0 to `seconds` with no gap and no overlap. Neighbours of one activity are joined."""
    whole, reached = list[Spell](), 0.0
    for spell in spells:
        if (end := min(spell.end, seconds)) <= max(reached, spell.start):
            continue
        if spell.start > reached + _LEAST_WAIT:
            whole.append(Spell(reached, reached := spell.start, 0.0, _WAIT))
        if whole and whole[-1].activity == spell.activity:
            whole[-1] = whole[-1]._replace(end=end, cpu_seconds=whole[-1].cpu_seconds + spell.cpu_seconds)
        else:
            whole.append(spell._replace(start=reached, end=end))
        reached = end
    return [*whole, Spell(reached, seconds, 0.0, _WAIT)] if reached < seconds else whole
