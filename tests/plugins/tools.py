"""One `Program` written in each tool, with the tool's answer read back as d objective / d bound."""

import warnings
from importlib import metadata
from types import SimpleNamespace

import cvxpy as cp
import linopy as ln
import numpy as np
import pandas as pd
import pulp as pl
import pyomo.environ as pe
import pytest
import xarray as xr
from packaging.version import Version

from gnpar.plugins import cvxpy, last_solution, linopy, pulp, pyomo  # noqa: F401
from tests.program_oracle import assert_proved


def is_at_least(tool, release):
    return Version(metadata.version(tool)) >= Version(release)


def needs(tool, release):
    return pytest.mark.skipif(not is_at_least(tool, release), reason=f"{tool} has this from {release} on")


def pulp_variable(problem, *arguments):
    return getattr(problem, "add_variable", pl.LpVariable)(*arguments)


def pulp_constraints(problem):
    return problem.constraints() if callable(problem.constraints) else list(problem.constraints.values())


def pulp_status(outcome):
    if is_at_least("pulp", "4"):
        return outcome.status.name
    return pl.LpStatus[outcome]


def _finite(value):
    return float(value) if np.isfinite(value) else None


def _sides(program):
    """(row, sense, limit), with two for a range."""
    for row, (low, high) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        sides = [("==", low)] if low == high else [(">=", low), ("<=", high)]
        yield from ((row, sense, float(limit)) for sense, limit in sides if np.isfinite(limit))


def _compare(left, sense, right):
    return left == right if sense == "==" else left >= right if sense == ">=" else left <= right


class Written:
    """Subclasses write `model`. Its variable is `flow`, and its constraints are `limit` with their row."""

    def __init__(self, program, integer=False):
        self.program, self.sides = program, list(_sides(program))
        self.model = self.write(program, program.matrix.toarray(), integer)

    def by_row(self, duals):
        return np.bincount([side[0] for side in self.sides], list(duals), self.program.num_rows)

    def checked(self, **options):
        """Solve with gnpar. An optimum is proved from the numbers that the tool's user sees."""
        status, own = self.solve(**options), last_solution(self.model)
        assert status == self.STATUSES[own.status]
        if own.status == "optimal":
            assert_proved(self.program, seen := self.read())
            reduced = self.program.cost - seen.row_dual @ self.program.matrix
            assert np.allclose(self.reduced_costs(), reduced, atol=1e-7)
        elif own.status in ("infeasible", "unbounded"):
            assert_proved(own.program, own)
        return own

    def verified(self, **options):
        """For a model that is not linear, whose proof is gnpar's own."""
        self.status, own = self.solve(**options), last_solution(self.model)
        assert own.verify()
        return own

    def objective(self):
        return self.model.objective.value

    def read(self):
        objective, x, dual = self.values()
        return SimpleNamespace(status="optimal", objective=objective, x=np.array(x), row_dual=np.array(dual))


def _statuses(*names):
    return dict(zip(("optimal", "infeasible", "unbounded", "time_limit", "pivot_limit"), names, strict=True))


class Pyomo(Written):
    LOG_FILE = "logfile"
    STATUSES = _statuses("optimal", "infeasible", "unbounded", "maxTimeLimit", "maxIterations")
    RELAX, LOG, NO_TIME = {"options": {"relax": True}}, {"tee": True}, {"options": {"time_limit": 0}}

    def write(self, program, rows, integer):
        model, kind = pe.ConcreteModel(), pe.Integers if integer else pe.Reals
        bounds = list(zip(map(_finite, program.lower), map(_finite, program.upper), strict=True))
        model.flow = pe.Var(range(program.num_columns), bounds=lambda _, at: bounds[at], within=kind)

        def total(weights):
            return sum(weight * model.flow[at] for at, weight in enumerate(weights.tolist()))

        model.limit = pe.Constraint(range(program.num_rows))
        for row, limits in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
            # With a constant in the body, which must move to the limits.
            model.limit[row] = (float(limits[0] + 2), total(rows[row]) + 2, float(limits[1] + 2))
        sense = pe.maximize if program.maximize else pe.minimize
        squares = sum(q * model.flow[at] ** 2 for at, q in enumerate(program.quadratic_cost.tolist()) if q)
        model.cost = pe.Objective(expr=total(program.cost) + program.offset + squares, sense=sense)
        model.dual, model.rc = pe.Suffix(direction=pe.Suffix.IMPORT), pe.Suffix(direction=pe.Suffix.IMPORT)
        return model

    def solve(self, **options):
        return pe.SolverFactory("gnpar").solve(self.model, **options).solver.termination_condition

    def solve_with_highs(self):
        if self.model.flow[0].is_integer():  # for which HiGHS has no prices
            del self.model.dual, self.model.rc
        pe.SolverFactory("appsi_highs").solve(self.model)

    def objective(self):
        return pe.value(self.model.cost)

    def values(self):
        model = self.model
        duals = [model.dual.get(row) for row in model.limit.values()]
        return pe.value(model.cost), [flow.value for flow in model.flow.values()], duals

    def reduced_costs(self):
        return [self.model.rc[flow] for flow in self.model.flow.values()]

    def set_upper(self, column, value):
        self.model.flow[column].setub(value)


class Pulp(Written):
    LOG_FILE = "logPath"
    LIMITS = ("TimeLimit", "IterationLimit") if is_at_least("pulp", "4") else ("Not Solved", "Not Solved")
    STATUSES = _statuses("Optimal", "Infeasible", "Unbounded", *LIMITS)
    RELAX, LOG, NO_TIME = {"mip": False}, {"msg": True}, {"timeLimit": 0}

    def write(self, program, rows, integer):
        problem = pl.LpProblem("test", pl.LpMaximize if program.maximize else pl.LpMinimize)
        kind = pl.LpInteger if integer else pl.LpContinuous
        self.flow = [
            pulp_variable(problem, f"flow{at}", _finite(low), _finite(high), kind)
            for at, (low, high) in enumerate(zip(program.lower, program.upper, strict=True))
        ]

        def total(weights):
            return pl.lpSum(flow * weight for flow, weight in zip(self.flow, weights.tolist(), strict=True))

        problem += total(program.cost) + program.offset
        for at, (row, sense, limit) in enumerate(self.sides):
            problem += _compare(total(rows[row]), sense, limit), f"limit{row}_{at}"
        return problem

    def solve(self, **options):
        self.sign = 1
        return pulp_status(self.model.solve(pl.getSolver("gnpar", **{"msg": False, **options})))

    def solve_with_highs(self):
        # PuLP 3 hands HiGHS a maximum as a minimum, and leaves the duals so. Its default solver does not.
        self.sign = -1 if self.program.maximize and not is_at_least("pulp", "4.1") else 1
        self.model.solve(pl.HiGHS(msg=False))

    def objective(self):
        return self.model.objective.value()

    def values(self):
        duals = self.by_row(self.sign * constraint.pi for constraint in pulp_constraints(self.model))
        return self.model.objective.value(), [flow.value() for flow in self.flow], duals

    def reduced_costs(self):
        return [self.sign * flow.dj for flow in self.flow]

    def set_upper(self, column, value):
        self.flow[column].upBound = value


class Cvxpy(Written):
    LOG_FILE = "log_file"
    STATUSES = _statuses("optimal", "infeasible", "unbounded", "user_limit", "user_limit")
    RELAX, LOG, NO_TIME = {"relax": True}, {"verbose": True}, {"time_limit": 0}

    def write(self, program, rows, integer):
        self.upper = cp.Parameter(program.num_columns, value=np.minimum(program.upper, 1e30))
        if integer and not is_at_least("cvxpy", "1.7"):
            pytest.skip("this CVXPY takes no bounds on an integer")
        has_parameter = is_at_least("cvxpy", "1.9")  # for a bound
        bounds = [program.lower.copy(), self.upper if has_parameter else program.upper.copy()]
        self.flow = cp.Variable(program.num_columns, name="flow", bounds=bounds, integer=integer)
        cost = program.cost @ self.flow + program.offset
        if program.quadratic_cost.any():
            cost += program.quadratic_cost @ cp.square(self.flow)
        goal = (cp.Maximize if program.maximize else cp.Minimize)(cost)
        limits = [_compare(rows[row] @ self.flow, sense, limit) for row, sense, limit in self.sides]
        for limit, side in zip(limits, self.sides, strict=True):
            limit.label = f"limit{side[0]}"
        return cp.Problem(goal, limits)

    def solve(self, **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")  # said of any limit
            self.model.solve(solver="GNPAR", **options)
        return self.model.status

    def solve_with_highs(self):
        self.model.solve(solver=cp.HIGHS)

    def values(self):
        sense = -1 if self.program.maximize else 1
        duals = self.by_row(
            sense * (1 if side[1] == ">=" else -1) * float(constraint.dual_value)
            for side, constraint in zip(self.sides, self.model.constraints, strict=True)
        )
        return self.model.value, self.flow.value, duals

    def reduced_costs(self):
        return cvxpy.reduced_costs(self.model)[self.flow]

    def set_upper(self, column, value):
        if not is_at_least("cvxpy", "1.9"):
            pytest.skip("this CVXPY cannot change a bound")
        self.upper.value = np.where(np.arange(self.upper.size) == column, value, self.upper.value)


class Linopy(Written):
    LOG_FILE = "log_fn"
    STATUSES = _statuses("optimal", "infeasible", "unbounded", "time_limit", "iteration_limit")
    RELAX, LOG, NO_TIME = {"relax": True}, {"log_to_console": True}, {"time_limit": 0}

    def write(self, program, rows, integer):
        model, columns = ln.Model(), pd.RangeIndex(program.num_columns, name="column")

        def along(values):
            return xr.DataArray(np.array(values), [columns])

        flow = model.add_variables(along(program.lower), along(program.upper), name="flow", integer=integer)
        row, sense, limit = map(np.array, zip(*self.sides, strict=True))
        sides = pd.RangeIndex(len(row), name="side")
        totals = (flow * xr.DataArray(rows[row], [sides, columns])).sum("column")
        sense = xr.DataArray(np.where(sense == "==", "=", sense), [sides])
        model.add_constraints(totals, sense, xr.DataArray(limit, [sides]), name="limit")
        # linopy takes no constant in an objective; PyPSA too makes it a fixed variable.
        goal = (flow * along(program.cost)).sum() + program.offset * model.add_variables(1, 1, name="one")
        if program.quadratic_cost.any():
            goal = (flow * along(program.quadratic_cost) * flow).sum() + goal
        model.add_objective(goal, sense="max" if program.maximize else "min")
        return model

    def solve(self, **options):
        status, condition = self.model.solve("gnpar", **options)
        assert status == self.model.status == ("warning" if last_solution(self.model).x is None else "ok")
        return condition

    def solve_with_highs(self):
        self.model.solve("highs", log_to_console=False)

    def values(self):
        duals = self.by_row(self.model.constraints["limit"].dual.values)
        return self.model.objective.value, self.model.variables["flow"].solution.values, duals

    def reduced_costs(self):
        return linopy.reduced_costs(self.model)["flow"].values

    def set_upper(self, column, value):
        flow = self.model.variables["flow"]
        flow.upper.values[column] = value  # `update` would refuse bounds that cross


TOOLS = (Pyomo, Pulp, Cvxpy, Linopy)
