"""gnpar for Pyomo, and so for oemof and CALVIN. Importing this module registers `SolverFactory("gnpar")`."""

import weakref
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gnpar.model.status import Status
from gnpar.plugins.handover import Answer, Matrices, explanation, not_linear, solve_matrices, warn_of_failure
from gnpar.plugins.memory import memory_of
from gnpar.plugins.names import Names
from gnpar.plugins.rows import Rows
from gnpar.plugins.settings import read_settings
from gnpar.system.errors import InputError
from gnpar.system.extras import require
from gnpar.system.version import VERSION

__all__: list[str] = []

_pyomo, _opt, _repn, _repn_util, _expr, _network, _gc = (
    require(f"pyomo.{module}", "pyomo", "The Pyomo plug-in")
    for module in ("environ", "opt", "repn", "repn.util", "core.expr", "network", "common.gc_manager")
)
_OptSolver: Any = _opt.OptSolver

_PLAIN = "Block Constraint Objective Var Param Expression Set RangeSet Suffix ExternalFunction"
_PLAIN_COMPONENTS = {_network.Port, *(getattr(_pyomo, kind) for kind in _PLAIN.split())}
_SUFFIXES = ("dual", "rc")
_STATUSES = {
    Status.OPTIMAL: ("ok", "optimal"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.UNBOUNDED: ("warning", "unbounded"),
    Status.TIME_LIMIT: ("aborted", "maxTimeLimit"),
    Status.PIVOT_LIMIT: ("aborted", "maxIterations"),
}


class _Parts(NamedTuple):
    objectives: list[Any]  # one, or none
    constraints: list[Any]
    variables: list[Any]


@_opt.SolverFactory.register("gnpar", doc="gnpar, for linear programs that are nearly generalized networks")
class _Solver(_OptSolver):
    def __init__(
        self, options: Mapping[str, Any] | None = None, solver_io: str | None = None, **more: Any
    ) -> None:
        """`solver_io` has no effect, as no file is written; oemof always gives one.

        Nothing is checked yet, since the factory would turn an error into a solver that is "unavailable".
        """
        super().__init__(type="gnpar", options={**(options or {}), **more})
        self._capabilities.linear = True
        self._version = tuple(int(part) for part in VERSION.split(".") if part.isdecimal())

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        warmstart: bool | None = None,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        suffixes: Iterable[str] = (),
        symbolic_solver_labels: bool = False,  # the model's own names are always used
        keepfiles: bool = False,
        **more: Any,
    ) -> Any:
        given = {**self.options, **(options or {}), **more}
        settings = read_settings(given, tee, time_limit=timelimit, warm_start=warmstart)
        if keepfiles:
            raise InputError("keepfiles: gnpar writes no files; model.write() does")
        for suffix in set(suffixes) - set(_SUFFIXES):
            raise InputError(f"suffixes: {suffix!r} is unknown; gnpar gives {' and '.join(_SUFFIXES)}")
        _check_is_a_model(model)
        memory = memory_of(model)
        memory.solution = None
        with _gc.PauseGC():  # it would walk the whole model again and again
            parts, matrices = _read(model)
        answer = solve_matrices(matrices, settings, memory, 'give options={"relax": True}')
        warn_of_failure(answer.solution, settings)
        results = _results(model, parts, answer)
        if answer.solution.status == Status.OPTIMAL:
            with _gc.PauseGC():
                _add_solution(results, parts, answer)
                if load_solutions:
                    _load(model, results)
        return results


def _check_is_a_model(model: Any) -> None:
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"model: expected a Pyomo model, got {type(model).__name__}")
    if hasattr(model, "is_constructed") and not model.is_constructed():
        raise InputError("model: it is abstract; solve model.create_instance(data)")


def _check_kind(model: Any) -> None:
    others = _repn_util.categorize_valid_components(model, active=True, valid=_PLAIN_COMPONENTS)[1]
    for kind, components in others.items():
        raise not_linear(f"{components[0].name} is an active {kind.__name__}")


def _read(model: Any) -> tuple[_Parts, Matrices]:
    """Pyomo's standard-form compiler would split or round ranges, and raise at a constant that is unmet."""
    _check_kind(model)
    objectives = list(model.component_data_objects(_pyomo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"model: {objectives[0].name} and {objectives[1].name} are both active objectives")
    constraints = list(model.component_data_objects(_pyomo.Constraint, active=True))
    rows, goal = Rows(), objectives[0].expr if objectives else 0.0
    rows.add(*_terms(objectives[0] if objectives else model, goal))
    for constraint in constraints:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        rows.add(*_terms(constraint, body), (low, high))
    # Even a variable whose cost is zero needs a value, or the objective could not be evaluated.
    variables = rows.variables(_expr.identify_variables(goal, include_fixed=False))
    return _Parts(objectives, constraints, variables), rows.matrices(
        variables,
        (variable.bounds for variable in variables),
        row_names=_names(constraints),
        column_names=_names(variables),
        is_integer=np.array([not variable.is_continuous() for variable in variables], bool),
        maximize=bool(objectives) and objectives[0].sense == _pyomo.maximize,
    )


def _terms(owner: Any, expression: Any) -> tuple[Any, Any, float]:
    terms = _repn.generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise not_linear(f"{owner.name} is not linear")
    return terms.linear_vars, terms.linear_coefs, terms.constant


def _names(components: list[Any]) -> Names:
    """Held weakly, since a component's rule may hold the model."""
    held, keys = list(map(weakref.ref, components)), np.fromiter(map(id, components), np.int64)
    return Names(len(held), lambda index: getattr(held[index](), "name", "(deleted)"), lambda: keys)


def _results(model: Any, parts: _Parts, answer: Answer) -> Any:
    results, solution = _opt.SolverResults(), answer.solution
    solver, problem, (status, condition) = results.solver, results.problem, _STATUSES[solution.status]
    solver.name, solver.wallclock_time = f"gnpar {VERSION}", solution.stats.seconds
    solver.status = _opt.SolverStatus(status)
    solver.termination_condition = _opt.TerminationCondition(condition)
    solver.termination_message = explanation(solution)
    problem.name = model.name
    problem.sense = _pyomo.maximize if solution.program.maximize else _pyomo.minimize
    problem.number_of_objectives, problem.number_of_constraints, problem.number_of_variables = map(len, parts)
    problem.number_of_nonzeros = solution.program.matrix.nnz
    if solution.objective is not None:
        problem.lower_bound = problem.upper_bound = solution.objective
    return results


def _add_solution(results: Any, parts: _Parts, answer: Answer) -> None:
    """In the form that `model.solutions.load_from` takes."""
    found, symbols = _opt.Solution(), _pyomo.SymbolMap()
    found.status, found.gap = _opt.SolutionStatus.optimal, 0.0
    columns = zip(answer.x.tolist(), answer.reduced_cost.tolist(), strict=True)
    for letter, table, components, entries in (
        ("o", found.objective, parts.objectives, [{"Value": answer.solution.objective}]),
        ("c", found.constraint, parts.constraints, ({"Dual": dual} for dual in answer.row_dual.tolist())),
        ("x", found.variable, parts.variables, ({"Value": value, "Rc": rc} for value, rc in columns)),
    ):
        labels = [f"{letter}{index}" for index in range(len(components))]
        symbols.addSymbols(list(zip(components, labels, strict=True)))
        table.update(zip(labels, entries, strict=False))
    found.symbol_map = results._smap = symbols
    results.solution.insert(found)


def _load(model: Any, results: Any) -> None:
    if hasattr(model, "load_solution"):  # a model of pyomo.kernel
        model.load_solution(results.solution(0))
    else:
        # A block solved on its own has no `solutions`.
        solutions = getattr(model, "solutions", None)
        if solutions is None:
            solutions = require("pyomo.core.base.PyomoModel", "pyomo", "").ModelSolutions(model)
        solutions.load_from(results)
    results._smap = results._smap_id = None
    results.solution.clear()
