"""gnpar for PuLP: `problem.solve(Solver())`. Importing this module registers `getSolver("gnpar")`."""

import copy
import itertools
import math
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from gnpar.model.status import Status
from gnpar.plugins.handover import Matrices, solve_matrices, unsupported
from gnpar.plugins.kept import kept_for
from gnpar.plugins.names import listed
from gnpar.plugins.rows import Rows
from gnpar.plugins.settings import Settings, command_line, read_settings
from gnpar.plugins.versions import load
from gnpar.system.arrays import Floats

__all__ = ["Solver"]

_pulp, _apis = load("pulp"), load("pulp.apis")
_LpSolver: Any = _pulp.LpSolver
_IS_4 = hasattr(_pulp, "LpSolveStats")  # whose objects are views of a compiled model

_STATUSES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.PIVOT_LIMIT: "IterationLimit",
}


class Solver(_LpSolver):
    """`mip=False` asks for the relaxation. Further keywords are the options of every plug-in."""

    name = "gnpar"

    def __init__(
        self,
        *,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool | None = None,
        options: Any = None,
        **keywords: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=options)
        self.optionsDict = {"warmStart": warmStart, **keywords}
        self._settings()

    def _settings(self, **keywords: Any) -> Settings:
        """From the attributes as they are now, since PuLP's users change them between solves."""
        words = [self.options] if isinstance(self.options, str) else self.options or ()
        more = command_line(words.items() if isinstance(words, Mapping) else words)
        more += [("timeLimit", self.timeLimit), ("relax", True if self.mip in (False,) else None)]
        return read_settings(self.optionsDict, self.msg, *more, *keywords.items())

    def available(self) -> bool:
        return True

    def copy(self) -> "Solver":
        return copy.deepcopy(self)

    def actualSolve(self, lp: Any, **keywords: Any) -> Any:
        began = _apis.core.clocks() if _IS_4 else None
        settings, kept = self._settings(**keywords), kept_for(lp)
        kept.solution = None
        if lp.has_sos() if _IS_4 else lp.sos1 or lp.sos2:
            raise unsupported("The problem has special ordered sets")
        constraints, variables, matrices = _read(lp)
        answer = solve_matrices(matrices, settings, kept, "use Solver(mip=False)")
        _assign(variables, "varValue", answer.x)
        _assign(variables, "dj", answer.reduced_cost)
        _assign(constraints, "pi", answer.row_dual)
        _assign(constraints, "slack", answer.slack(matrices))
        word, has_values = _STATUSES[answer.solution.status], answer.solution.x is not None
        if _IS_4:
            return self.buildStats(lp, _pulp.LpSolveStatus[word], has_values, start=began)
        if has_values and word != "Optimal":  # as PuLP reports the best answer of CBC or HiGHS at a limit
            lp.assignStatus(_pulp.LpStatusOptimal, _pulp.LpSolutionIntegerFeasible)
            return lp.status
        lp.assignStatus(
            getattr(_pulp, f"LpStatus{word}", _pulp.LpStatusNotSolved),
            getattr(_pulp, f"LpSolution{word}", _pulp.LpSolutionNoSolutionFound),
        )
        return lp.status

    actualResolve = actualSolve


_apis._all_solvers.append(Solver)  # all that `addSolver` does, in the releases that have it


def _assign(items: list[Any], field: str, values: Floats) -> None:
    for item, value in zip(items, values.tolist(), strict=True):
        setattr(item, field, None if math.isnan(value) else value)
        if math.isnan(value) and getattr(item, field) is not None:  # PuLP 4 cannot forget a dual
            setattr(item, field, value)


def _read(lp: Any) -> tuple[list[Any], list[Any], Matrices]:
    if callable(lp.constraints):
        constraints = lp.constraints()
        unnamed = (f"_C{number}" for number in itertools.count(1))  # as PuLP writes them
        names = [constraint.name or next(unnamed) for constraint in constraints]
    else:
        constraints, names = list(lp.constraints.values()), list(lp.constraints)
    rows, goal = Rows(operator.attrgetter("id") if _IS_4 else id), lp.objective
    if not _IS_4:
        goal = _pulp.LpAffineExpression(goal)  # it may be a variable, or nothing
    rows.add(*_terms(goal), getattr(goal, "constant", 0.0))
    for constraint in constraints:
        rows.add(*_terms(constraint), 0.0, (constraint.getLb(), constraint.getUb()))
    variables = rows.variables(lp.variables())
    for variable in variables:
        if variable.cat not in (_pulp.LpContinuous, _pulp.LpInteger, _pulp.LpBinary):
            raise unsupported(f"{variable.name} has the category {variable.cat!r}")
    matrices = rows.matrices(
        variables,
        ((variable.lowBound, variable.upBound) for variable in variables),
        row_names=listed(names),
        column_names=listed([variable.name for variable in variables]),
        is_integer=np.array([variable.cat != _pulp.LpContinuous for variable in variables], bool),
        maximize=lp.sense == _pulp.LpMaximize,
    )
    return constraints, variables, matrices


def _terms(expression: Any) -> tuple[list[Any], list[float]]:
    terms = [] if expression is None else list(expression.items())
    return [term[0] for term in terms], [term[1] for term in terms]
