"""Making an ordinary answer in a few microseconds, once its proof has passed."""

from typing import Any

from gnpar.answer.basis import Basis
from gnpar.answer.program_solution import ProgramSolution
from gnpar.answer.solution import Solution
from gnpar.answer.stats import Stats
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.model.stages import Stage
from gnpar.model.status import Status
from gnpar.system.arrays import Floats

Counts = tuple[int, ...]
"""Pivots, degenerate ones, arcs priced, path nodes, subtree nodes, and quasi-trees."""


def made(kind: Any, fields: dict[str, Any]) -> Any:
    """A frozen object's constructor takes longer than a small solve. Fields left out have their defaults."""
    instance = object.__new__(kind)
    instance.__dict__.update(fields)
    return instance


def stats_of(stage: str, note: str, seconds: float, counts: Counts) -> Stats:
    pivots, degenerate, priced, path_nodes, subtree_nodes, quasi_trees = counts
    only = made(Stage, {"name": stage, "seconds": seconds, "iterations": pivots, "note": note})
    fields = {
        "method": "sequential",
        "seconds": seconds,
        "workers": 1,
        "pricers": 0,
        "pivots": pivots,
        "worker_pivots": (pivots,),
        "serial_pivots": pivots,
        "degenerate_pivots": degenerate,
        "cpu_seconds": seconds,
        "worker_cpu_seconds": (seconds,),
        "pricer_cpu_seconds": (),
        "quasi_trees": quasi_trees,
        "arcs_priced": priced,
        "path_nodes": path_nodes,
        "subtree_nodes": subtree_nodes,
        "stages": (only,),
    }
    return made(Stats, fields)


def optimum(
    model: Network | Program,
    objective: float,
    vectors: tuple[Floats, ...],
    basis: Basis,
    stats: Stats,
    options: Options,
) -> Solution | ProgramSolution:
    """The vectors are the values, the duals and the reduced costs."""
    x, dual, reduced_cost = vectors
    for vector in vectors:
        vector.setflags(write=False)
    fields = {
        "status": Status.OPTIMAL,
        "objective": objective + model.offset,
        "reduced_cost": reduced_cost,
        "basis": basis,
        "stats": stats,
        "_options": options,
    }
    if isinstance(model, Network):
        fields["network"], fields["flow"], fields["potential"] = model, x, dual
        return made(Solution, fields)
    fields["program"], fields["x"], fields["row_dual"] = model, x, dual
    return made(ProgramSolution, fields)
