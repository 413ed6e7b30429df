"""gnpar for PuLP: `problem.solve(Solver())`."""

import copy
import itertools
from typing import Any

import numpy as np

from gnpar.model.status import Status
from gnpar.plugins.handover import Matrices, not_linear, solve_matrices
from gnpar.plugins.memory import memory_of
from gnpar.plugins.names import listed
from gnpar.plugins.rows import Rows
from gnpar.plugins.settings import Settings, read_settings
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError
from gnpar.system.extras import require

__all__ = ["Solver"]

_pulp = require("pulp", "pulp", "The PuLP plug-in")
_LpSolver: Any = _pulp.LpSolver

_NO_ANSWER = (_pulp.LpStatusNotSolved, _pulp.LpSolutionNoSolutionFound)
_STATUSES = {
    Status.OPTIMAL: (_pulp.LpStatusOptimal, _pulp.LpSolutionOptimal),
    Status.INFEASIBLE: (_pulp.LpStatusInfeasible, _pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (_pulp.LpStatusUnbounded, _pulp.LpSolutionUnbounded),
}


class Solver(_LpSolver):
    """`mip=False` asks for the relaxation. `options` are those of every plug-in."""

    name = "gnpar"

    def __init__(
        self,
        *,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool | None = None,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = {"warmStart": warmStart, **options}
        self._settings()

    def _settings(self) -> Settings:
        """From the attributes as they are now, since PuLP's users change them between solves."""
        if self.options:  # PuLP's place for a solver's command line
            raise InputError(f"options: give gnpar's as keywords of Solver, not as {self.options!r:.60}")
        options = dict(self.optionsDict)
        warm_start, relax = options.pop("warmStart", None), None if self.mip else True
        return read_settings(options, self.msg, time_limit=self.timeLimit, warm_start=warm_start, relax=relax)

    def available(self) -> bool:
        return True

    def copy(self) -> "Solver":
        return copy.deepcopy(self)

    def actualSolve(self, lp: Any) -> int:
        settings, memory = self._settings(), memory_of(lp)
        memory.solution = None
        if lp.sos1 or lp.sos2:
            raise not_linear("The problem has special ordered sets")
        constraints = lp.constraints()
        variables, matrices = _read(lp, constraints)
        answer = solve_matrices(matrices, settings, memory, "use Solver(mip=False)")
        slack = -np.array([constraint.constant for constraint in constraints]) - matrices.matrix @ answer.x
        is_optimal = answer.solution.status == Status.OPTIMAL

        def assign(items: list[Any], field: str, values: Floats) -> None:
            for item, value in zip(items, values.tolist(), strict=True):
                setattr(item, field, value if is_optimal else None)

        assign(variables, "varValue", answer.x)
        assign(variables, "dj", answer.reduced_cost)
        assign(constraints, "pi", answer.row_dual)
        assign(constraints, "slack", slack + 0.0)
        lp.assignStatus(*_STATUSES.get(answer.solution.status, _NO_ANSWER))
        return lp.status

    actualResolve = actualSolve


def _read(lp: Any, constraints: list[Any]) -> tuple[list[Any], Matrices]:
    rows, objective = Rows(), _pulp.LpAffineExpression(lp.objective)
    rows.add(objective.keys(), objective.values(), objective.constant)
    for constraint in constraints:
        rows.add(constraint.keys(), constraint.values(), 0.0, (constraint.getLb(), constraint.getUb()))
    variables = rows.variables(lp.variables())
    unnamed = (f"_C{number}" for number in itertools.count(1))  # as PuLP writes them
    return variables, rows.matrices(
        variables,
        ((variable.lowBound, variable.upBound) for variable in variables),
        row_names=listed([constraint.name or next(unnamed) for constraint in constraints]),
        column_names=listed([variable.name for variable in variables]),
        is_integer=np.array([variable.cat != _pulp.LpContinuous for variable in variables], bool),
        maximize=lp.sense == _pulp.LpMaximize,
    )
