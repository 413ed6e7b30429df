"""Making an ordinary answer in a few microseconds, once its proof has passed."""

from operator import add
from typing import Any, NamedTuple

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


class Counts(NamedTuple):
    """What an engine has done, and the quasi-trees that it has left."""

    pivots: int
    degenerate_pivots: int = 0
    arcs_priced: int = 0
    path_nodes: int = 0
    subtree_nodes: int = 0
    quasi_trees: int = 0

    def after(self, earlier: "Counts") -> "Counts":
        """Of both runs together."""
        return Counts._make(map(add, self, earlier))._replace(quasi_trees=self.quasi_trees)


class Vectors(NamedTuple):
    """An optimum's numbers, in the model's own sense."""

    x: Floats
    dual: Floats
    reduced_cost: Floats


def made(kind: Any, fields: dict[str, Any]) -> Any:
    """Make a frozen object without its constructor, which takes longer than a small solve."""
    instance = object.__new__(kind)
    instance.__dict__.update(fields)
    return instance


def stats_of(stage: str, note: str, seconds: float, counts: Counts) -> Stats:
    """The statistics of a solve that had one stage."""
    pivots = counts.pivots
    only = made(Stage, {"name": stage, "seconds": seconds, "iterations": pivots, "note": note})
    fields = {
        "method": "sequential",
        "seconds": seconds,
        "workers": 1,
        "pricers": 0,
        "pivots": pivots,
        "worker_pivots": (pivots,),
        "serial_pivots": pivots,
        "degenerate_pivots": counts.degenerate_pivots,
        "cpu_seconds": seconds,
        "worker_cpu_seconds": (seconds,),
        "pricer_cpu_seconds": (),
        "quasi_trees": counts.quasi_trees,
        "arcs_priced": counts.arcs_priced,
        "path_nodes": counts.path_nodes,
        "subtree_nodes": counts.subtree_nodes,
        "stages": (only,),
    }
    return made(Stats, fields)


def optimum(
    model: Network | Program,
    objective: float,
    vectors: Vectors,
    basis: Basis,
    stats: Stats,
    options: Options,
) -> Solution | ProgramSolution:
    """The answer that holds these vectors, which become read-only."""
    for vector in vectors:
        vector.setflags(write=False)
    fields = {
        "status": Status.OPTIMAL,
        "objective": objective + model.offset,
        "reduced_cost": vectors.reduced_cost,
        "basis": basis,
        "stats": stats,
        "_options": options,
    }
    if isinstance(model, Network):
        fields["network"], fields["flow"], fields["potential"] = model, vectors.x, vectors.dual
        return made(Solution, fields)
    fields["program"], fields["x"], fields["row_dual"] = model, vectors.x, vectors.dual
    return made(ProgramSolution, fields)
