"""The answer, with its proof."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gnpar.answer.basis import Basis
from gnpar.answer.branching import Bounded, Branching
from gnpar.answer.endings import explain_optimal, explain_stopped
from gnpar.answer.stats import Stats
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.status import Status
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Bounded):
    """What `solve` returns. A field that does not go with the status is None."""

    network: Network
    status: Status
    stats: Stats
    basis: Basis
    """Where the solve ended, for `start=`."""
    objective: float | None = None
    flow: Floats | None = None
    potential: Floats | None = None
    """For each node, d objective / d supply."""
    reduced_cost: Floats | None = None
    """cost - draw * potential[tail] + gain * potential[head]"""
    shortfall: Floats | None = None
    """Infeasible: what, added to each node's supply bounds, makes the network feasible; least in total."""
    certificate: Floats | None = None
    """Infeasible: node weights under which no flow within bounds can meet the supplies."""
    ray: Floats | None = None
    """Unbounded: a direction for the flows that no bound stops and that improves the objective."""
    _witness: Floats | None = None  # a feasible flow, given any shortfall
    _rows_give_way: bool = False
    _options: Options = field(default_factory=Options)
    _branching: Branching | None = None

    def verify(self) -> bool:
        """Check the answer against the network's data alone. Returns True, or raises VerificationError.

        A solve that was stopped claims nothing, so its check is that it offers no answer.
        """
        from gnpar.answer import proof

        proof.check_stored(self.network, self, x=self.flow, dual=self.potential)
        return True

    def explain(self, most: int = 10) -> str:
        """The outcome in words and in the model's own names, listing at most `most` nodes or arcs."""
        from gnpar.answer import explain

        if words := self._explain_integers(has_prices=self.potential is not None):
            return words
        if self.shortfall is not None and self.certificate is not None:
            return "\n".join(explain.explain_infeasible(self.network, self.shortfall, self.certificate, most))
        if self.ray is not None:
            return "\n".join(explain.explain_unbounded(self.network, self.ray, most))
        if self.objective is not None:
            return explain_optimal(self.objective, self._rows_give_way)
        return explain_stopped(self.status, self.stats)

    def cost_range(self, arcs: Any) -> tuple[Any, Any]:
        """(low, high): the costs over which these flows stay optimal, for each of `arcs` moved alone.

        `arcs` is an index or a name, or a sequence of them.
        """
        from gnpar.answer.sensitivity import cost_range

        return cost_range(self._optimal("cost_range"), arcs)

    def supply_range(self, nodes: Any) -> tuple[Any, Any]:
        """(low, high): the supplies over which these potentials hold, for each of `nodes` moved alone.

        A node's two supply bounds move together. The result is for `supply_min`, if that is finite.
        """
        from gnpar.answer.sensitivity import supply_range

        return supply_range(self._optimal("supply_range"), nodes)

    def to_dict(self) -> dict[str, Any]:
        """A summary that is ready for JSON."""
        summary = {
            "status": self.status.value,
            "objective": self.objective,
            "nodes": self.network.num_nodes,
            "arcs": self.network.num_arcs,
            "stats": self.stats._summary(),
        }
        if self.shortfall is not None:
            summary["total_shortfall"] = float(abs(self.shortfall).sum())
        if self._branching is not None:
            summary |= {"bound": self.bound, "gap": None if self.gap == math.inf else self.gap}
        return summary

    def write(self, path: PathLike) -> None:
        """Write the answer as a folder of tables, as an .xlsx workbook, or the flows alone as a .csv file."""
        from gnpar.interop.results import write_solution

        write_solution(self, path)

    def arc_frame(self) -> pandas.DataFrame:
        """A row for each arc, with its data and its part of the answer."""
        from gnpar.interop.frames import arc_frame

        return arc_frame(self)

    def node_frame(self) -> pandas.DataFrame:
        """A row for each node, with its data and its part of the answer."""
        from gnpar.interop.frames import node_frame

        return node_frame(self)

    def flow_dict(self) -> dict[Any, dict[Any, Any]]:
        """The flows as NetworkX gives them: flow[tail][head], or flow[tail][head][key] for a multigraph."""
        from gnpar.interop.graphs import flow_dict

        return flow_dict(self)

    def plot(self, nodes: Iterable[Any] | None = None, *, radius: int = 1, ax: Any = None) -> Any:
        """Draw the flows of a small network, or those within `radius` arcs of `nodes`. Returns the axes."""
        from gnpar.interop.plot import plot

        return plot(self, nodes, radius=radius, ax=ax)

    def _optimal(self, purpose: str) -> Solution:
        if self.status != Status.OPTIMAL:
            raise InputError(f"{purpose} needs an optimal solution, and this one is {self.status}")
        for name in self.network._extras():
            raise InputError(f"{purpose} is for linear models, and this one has {name} set")
        return self

    def _limiting_arcs(self) -> tuple[Array, Array, Floats]:
        from gnpar.answer.explain import limiting_arcs

        assert self.certificate is not None
        return limiting_arcs(self.network, self.certificate)

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.12g}"
        stats = self.stats
        effort = f"{stats.pivots:,} pivots, {stats.seconds:.3g} s, {stats.method}"
        return f"<Solution: {self.status}{objective}; {effort}>"
