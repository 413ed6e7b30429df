"""Drawing a trace with matplotlib."""

from collections import Counter, defaultdict
from typing import Any

from gnpar.answer.trace import Trace
from gnpar.system.extras import require

# What tells the variants apart keeps its colour from one drawing to the next.
_COLOURS = {"pivot": "#2166ac", "price cross arcs": "#e66101", "exchange": "#b2182b", "sweeps": "#a6dba0"}
_FURTHER_COLOURS = ("#762a83", "#1b7837", "#dfc27d", "#80cdc1", "#c2a5cf", "#8c510a", "#f1b6da")
_OTHER, _OTHER_COLOUR = "other work", "#a0a0a0"
_LEAST_SHARE = 0.02  # of all the work; a smaller activity could not be seen, and would crowd the legend


def plot_timeline(trace: Trace, ax: Any = None) -> Any:
    """A bar for each thread and process, coloured by what it did and blank where it waited."""
    pyplot = require("matplotlib.pyplot", "plot", "Drawing a timeline")
    if ax is None:
        ax = pyplot.subplots(figsize=(10, 1.2 + 0.35 * len(trace)), layout="constrained")[1]
    colours, shown = _colours(trace), {}
    for row, intervals in enumerate(trace.values()):
        bars = defaultdict(list)
        for each in intervals:
            if each.worked:
                bars[each.activity if each.activity in colours else _OTHER].append(
                    (each.start, each.end - each.start)
                )
        for activity, spans in bars.items():
            shown[activity] = ax.broken_barh(
                spans, (row - 0.4, 0.8), facecolor=colours[activity], linewidth=0
            )
    ax.set_yticks(range(len(trace)), list(trace))
    seconds = max(intervals[-1].end for intervals in trace.values())
    ax.set(xlabel="seconds", xlim=(0, seconds), ylim=(len(trace) - 0.5, -0.5))
    names = [name for name in colours if name in shown]
    ax.legend(
        [shown[name] for name in names],
        names,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
    )
    return ax


def _colours(trace: Trace) -> dict[str, str]:
    seconds: Any = Counter()
    for intervals in trace.values():
        for each in intervals:
            seconds[each.activity] += each.worked * (each.end - each.start)
    least = _LEAST_SHARE * seconds.total()
    further = [name for name, share in seconds.most_common() if share >= least and name not in _COLOURS]
    return {**_COLOURS, **dict(zip(further, _FURTHER_COLOURS, strict=False)), _OTHER: _OTHER_COLOUR}
