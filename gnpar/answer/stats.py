"""What a solve did."""

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from gnpar.answer.trace import Trace
from gnpar.core.monitor import Monitor
from gnpar.model.stages import Stage
from gnpar.system.errors import InputError

_ALWAYS_COUNTED = (
    "degenerate_pivots",
    "arcs_priced",
    "path_nodes",
    "subtree_nodes",
    "quasi_trees",
    "critical_work",
)


@dataclass(frozen=True, kw_only=True)
class Stats:
    method: str
    """The variant of the network simplex; never "auto". `stages` names any other method that ran."""
    seconds: float
    """Elapsed time for the whole of `solve`."""
    workers: int
    pricers: int
    """Pricing processes, the master among them; 0 for a method with none."""
    pivots: int
    worker_pivots: tuple[int, ...]
    degenerate_pivots: int
    cpu_seconds: float
    """CPU time spent pivoting, pricing and moving quasi-trees, over all processes."""
    worker_cpu_seconds: tuple[float, ...]
    pricer_cpu_seconds: tuple[float, ...]
    quasi_trees: int
    """In the final basis."""
    arcs_priced: int
    path_nodes: int
    """Nodes visited by ratio tests."""
    subtree_nodes: int
    """Potentials updated by pivots."""
    critical_work: int = 0
    """Those three and reinversions, in arcs priced, along the critical path: T1 + T2 with no clock."""
    rounds: int = 0
    """Exchanges of quasi-trees in `pp-sp` and `grnet-k`."""
    transfers: int = 0
    """Quasi-trees that changed owner."""
    nodes_moved: int = 0
    stale_candidates: int = 0
    """Arcs that looked eligible by old potentials and were not by fresh ones."""
    lock_waits: int = 0
    """Times a worker found a quasi-tree locked."""
    t1: float | None = None
    """Modelled seconds with a core for each process: each round's longest CPU time, plus the exchanges."""
    t2: float | None = None
    """CPU seconds of the pivoting on one processor, outside the rounds."""
    serial_pivots: int = 0
    """Made by one process, while any others waited."""
    stages: tuple[Stage, ...] = ()
    """In the order that they ran, with no overlap."""
    span_seconds: float | None = None
    """With `trace=True`: the critical path in CPU time, or how long it would take with a core for each."""
    trace: Trace | None = field(default=None, compare=False)
    """With `trace=True`: for each thread and process, when it worked at what, and when it waited."""

    def plot_timeline(self, ax: Any = None) -> Any:
        """Draw the trace. Returns the matplotlib axes."""
        from gnpar.interop.timeline import plot_timeline

        if self.trace is None:
            raise InputError("plot_timeline needs a trace: solve with trace=True")
        return plot_timeline(self.trace, ax)

    @property
    def _has_basis(self) -> bool:
        """Whether a solve that was stopped has its work in its basis. The barrier's is in its point."""
        return not any(stage.name in ("order", "barrier") for stage in self.stages) or any(
            stage.name == "find a vertex" or "last pivots" in stage.note for stage in self.stages
        )

    def _summary(self) -> dict[str, Any]:
        """All but the trace, ready for JSON."""
        return {name: value for name, value in asdict(replace(self, trace=None)).items() if name != "trace"}


def total_stats(method: str, searches: Iterable[dict[str, Any]], monitor: Monitor) -> Stats:
    """From the engines' counts, in order. Whatever the caller did itself counts towards the first worker."""
    pivots, tracer = monitor.pivots, monitor.tracer
    totals: dict[str, Any] = dict.fromkeys(_ALWAYS_COUNTED, 0)  # a solve may be stopped before any search
    totals |= {"worker_pivots": (0,), "worker_cpu_seconds": (0.0,), "pricer_cpu_seconds": ()}
    for counts in searches:
        for name, value in counts.items():
            earlier = totals.get(name)
            if isinstance(earlier, tuple):
                value = tuple(map(sum, itertools.zip_longest(earlier, value, fillvalue=0)))
            elif earlier is not None and name != "quasi_trees":
                value += earlier
            totals[name] = value
    totals["serial_pivots"] = pivots - totals.pop("shared_pivots", 0)
    others = totals["worker_pivots"][1:]
    totals["worker_pivots"] = (pivots - sum(others), *others)
    workers, pricers = totals["worker_cpu_seconds"], totals["pricer_cpu_seconds"]
    if method == "auto":
        method = "sequential" if len(workers) == 1 else "pure-sp"
    stages = monitor.stages()
    if tracer is not None:
        tracer.step_aside()
        totals |= {"span_seconds": tracer.span_seconds, "trace": Trace(tracer.lanes, stages)}
    return Stats(
        method=method,
        seconds=sum(stage.seconds for stage in stages),
        workers=len(workers),
        pricers=len(pricers),
        pivots=pivots,
        cpu_seconds=sum(workers) + sum(pricers),
        stages=stages,
        **totals,
    )
