"""The answer to a program, with its proof."""

import math
from dataclasses import dataclass, field
from typing import Any

from gnpar.answer.basis import Basis
from gnpar.answer.branching import Bounded, Branching
from gnpar.answer.endings import explain_optimal, explain_stopped
from gnpar.answer.stats import Stats
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProgramSolution(Bounded):
    """What `solve` returns for a `Program`. A field that does not go with the status is None."""

    program: Program
    status: Status
    stats: Stats
    basis: Basis
    """Where the solve ended, for `start=`."""
    objective: float | None = None
    x: Floats | None = None
    row_dual: Floats | None = None
    """For each row, d objective / d bound."""
    reduced_cost: Floats | None = None
    """cost - row_dual @ matrix"""
    certificate: Floats | None = None
    """Infeasible: row weights, positive for a lower bound, under which no x within bounds meets the rows."""
    ray: Floats | None = None
    """Unbounded: a direction for x that nothing stops and that improves the objective."""
    shortfall: Floats | None = None
    """Infeasible: what, added to each row's bounds, makes the program feasible; least in total."""
    _witness: Floats | None = None  # a feasible x, given any shortfall
    _rows_give_way: bool = False
    _options: Options = field(default_factory=Options)
    _branching: Branching | None = None

    def verify(self) -> bool:
        """Check the answer against the program's data alone. Returns True, or raises VerificationError."""
        from gnpar.answer import proof

        proof.check_stored(self.program, self, x=self.x, dual=self.row_dual)
        return True

    def explain(self, most: int = 10) -> str:
        """The outcome in words and in the model's own names, listing at most `most` rows and columns."""
        from gnpar.answer import program_explain as explain

        if words := self._explain_integers(has_prices=self.row_dual is not None):
            return words
        if self.certificate is not None:
            return "\n".join(explain.explain_infeasible(self.program, self.shortfall, self.certificate, most))
        if self.ray is not None:
            return "\n".join(explain.explain_unbounded(self.program, self.ray, most))
        if self.objective is not None:
            return explain_optimal(self.objective, self._rows_give_way)
        return explain_stopped(self.status, self.stats)

    def cost_range(self, columns: Any) -> tuple[Any, Any]:
        """(low, high): the costs over which this `x` stays optimal, for each of `columns` moved alone.

        `columns` is an index or a name, or a sequence of them.
        """
        from gnpar.answer.ranging import cost_range

        return cost_range(self._optimal("cost_range"), columns)

    def bound_range(self, rows: Any) -> tuple[Any, Any]:
        """(low, high): the bounds over which these duals hold, for each of `rows` moved alone.

        A row's two bounds move together. The result is for `row_lower`, if that is finite.
        """
        from gnpar.answer.ranging import bound_range

        return bound_range(self._optimal("bound_range"), rows)

    def _optimal(self, purpose: str) -> "ProgramSolution":
        if self.status != Status.OPTIMAL:
            raise InputError(f"{purpose} needs an optimal solution, and this one is {self.status}")
        for name in self.program._extras():
            raise InputError(f"{purpose} is for linear models, and this one has {name} set")
        return self

    def to_dict(self) -> dict[str, Any]:
        """A summary that is ready for JSON."""
        summary = {
            "status": self.status.value,
            "objective": self.objective,
            "rows": self.program.num_rows,
            "columns": self.program.num_columns,
            "stats": self.stats._summary(),
        }
        if self.shortfall is not None:
            summary["total_shortfall"] = float(abs(self.shortfall).sum())
        if self._branching is not None:
            summary |= {"bound": self.bound, "gap": None if self.gap == math.inf else self.gap}
        return summary

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.12g}"
        effort = f"{self.stats.pivots:,} pivots, {self.stats.seconds:.3g} s"
        return f"<ProgramSolution: {self.status}{objective}; {effort}>"
