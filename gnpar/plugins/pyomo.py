"""gnpar for Pyomo, and so for oemof and CALVIN. Importing this module registers `SolverFactory("gnpar")`."""

import re
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gnpar.model.status import Status
from gnpar.plugins.handover import Answer, Matrices, not_linear, solve_matrices
from gnpar.plugins.logs import explanation, warn_of_failure
from gnpar.plugins.memory import memory_of
from gnpar.plugins.names import Names
from gnpar.plugins.rows import Rows
from gnpar.plugins.settings import read_settings
from gnpar.plugins.versions import load
from gnpar.system.errors import InputError
from gnpar.system.version import VERSION

__all__: list[str] = []

_pyomo, _opt, _repn, _repn_util, _expr, _network, _gc, _collections = (
    load(f"pyomo.{module}")
    for module in (
        "environ",
        "opt",
        "repn",
        "repn.util",
        "core.expr",
        "network",
        "common.gc_manager",
        "common.collections",
    )
)
_OptSolver: Any = _opt.OptSolver

_PLAIN = "Block Constraint Objective Var Param Expression Set RangeSet Suffix ExternalFunction"
_PLAIN_COMPONENTS = {_network.Port, *(getattr(_pyomo, kind) for kind in _PLAIN.split())}
_CONFIG_NAMES = {"stream_solver": "tee", "load_solution": "load_solutions"}
_SUFFIXES = ("dual", "rc", "slack")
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
        # Where scripts for Pyomo's interfaces to HiGHS put their settings.
        self.config, self.highs_options = _collections.Bunch(solver_options={}), dict[str, Any]()
        self._capabilities.linear = True
        self._version = tuple(int(part) for part in VERSION.split(".") if part.isdecimal())

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, **keywords: Any) -> Any:
        configured = {_CONFIG_NAMES.get(name, name): value for name, value in self.config.items()}
        return self._solve(model, **(configured | keywords))

    def _solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        warmstart: bool | None = None,
        load_solutions: bool | None = True,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,  # their name in Pyomo's newer interfaces
        options_string: str | None = None,
        suffixes: Iterable[str] | None = None,
        symbolic_solver_labels: bool = False,  # the model's own names are always used
        raise_exception_on_nonoptimal_result: bool = False,
        **more: Any,
    ) -> Any:
        written = self._options_string_to_dict(options_string or "")
        given = {
            **self.highs_options,
            **self.options,
            **(options or {}),
            **(solver_options or {}),
            **written,
            **more,
        }
        settings = read_settings(given, tee, timelimit=timelimit, warmstart=warmstart)
        _check_is_a_model(model)
        wanted = _wanted_suffixes(model, suffixes or ())
        unfilled = (f"the suffix {name}" for name in wanted - set(_SUFFIXES))
        settings, memory = replace(settings, unused=(*settings.unused, *unfilled)), memory_of(model)
        memory.solution = None
        try:
            with _gc.PauseGC():  # it would walk the whole model again and again
                parts, matrices = _read(model, settings.relax)
        except ValueError as error:
            if "non-finite" in str(error):  # Pyomo meets a NaN in a bound first, and names its place
                raise InputError(str(error)) from None
            raise
        answer = solve_matrices(matrices, settings, memory, 'give options={"relax": True}')
        warn_of_failure(answer.solution)
        results = _results(model, parts, answer)
        if answer.solution.status == Status.OPTIMAL:
            with _gc.PauseGC():
                _add_solution(results, parts, answer, matrices if "slack" in wanted else None)
                if load_solutions or load_solutions is None:
                    _load(model, results)
        elif raise_exception_on_nonoptimal_result:
            raise RuntimeError(explanation(answer.solution))
        return results


def _wanted_suffixes(model: Any, patterns: Iterable[str]) -> set[str]:
    declared = {suffix.local_name: suffix for suffix in _own_suffixes(model)}
    wanted = {name for name, suffix in declared.items() if _is_imported(suffix)}
    for pattern in patterns:
        try:
            found = [name for name in _SUFFIXES if re.fullmatch(pattern, name)]
        except (re.error, TypeError):
            found = []
        if not found and pattern not in declared:  # Switch names all that the model has
            raise InputError(f"suffixes: {pattern!r} is unknown; gnpar gives {', '.join(_SUFFIXES)}")
        wanted.update(found)
    return wanted


def _own_suffixes(model: Any) -> Iterable[Any]:
    return model.component_objects(_pyomo.Suffix, active=True, descend_into=False)


def _is_imported(suffix: Any) -> bool:
    return suffix.direction in (suffix.IMPORT, suffix.IMPORT_EXPORT)


def _check_is_a_model(model: Any) -> None:
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"model: expected a Pyomo model, got {type(model).__name__}")
    if hasattr(model, "is_constructed") and not model.is_constructed():
        raise InputError("model: it is abstract; solve model.create_instance(data)")


def _check_kind(model: Any) -> None:
    others = _repn_util.categorize_valid_components(model, active=True, valid=_PLAIN_COMPONENTS)[1]
    for kind, components in others.items():
        raise not_linear(f"{components[0].name} is an active {kind.__name__}")
    for suffix in model.component_objects(_pyomo.Suffix, active=True):
        if suffix.local_name == "sosno" and len(suffix):
            raise not_linear(f"{suffix.name} declares special ordered sets")


def _is_integer(variable: Any, relax: bool) -> bool:
    if variable.is_continuous():
        return False
    # Pyomo takes any steps of 1 for integers, even from 0.5. A kernel variable has no other kind of domain.
    first = None if hasattr(variable, "domain_type") else variable.domain.bounds()[0]
    if not relax and not (variable.is_integer() and (first or 0) % 1 == 0):
        raise not_linear(f"The domain of {variable.name} has gaps")
    return True


def _read(model: Any, relax: bool) -> tuple[_Parts, Matrices]:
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
        is_integer=np.array([_is_integer(variable, relax) for variable in variables], bool),
        maximize=bool(objectives) and objectives[0].sense == _pyomo.maximize,
    )


def _terms(owner: Any, expression: Any) -> tuple[Any, Any, float]:
    terms = _repn.generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():  # a condition on fixed variables is settled only once they are numbers
        fixed = {id(item): item.value for item in _expr.identify_variables(expression) if item.fixed}
        terms = _repn.generate_standard_repn(_expr.replace_expressions(expression, fixed), quadratic=False)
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
    solver.name, solver.error_rc = f"gnpar {VERSION}", 0
    solver.time = solver.wallclock_time = solution.stats.seconds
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


def _add_solution(results: Any, parts: _Parts, answer: Answer, for_slack: Matrices | None) -> None:
    """In the form that `model.solutions.load_from` takes."""
    found, symbols = _opt.Solution(), _pyomo.SymbolMap()
    found.status, found.gap = _opt.SolutionStatus.optimal, 0.0
    columns = zip(answer.x.tolist(), answer.reduced_cost.tolist(), strict=True)
    rows = [{"Dual": dual} for dual in answer.row_dual.tolist()]
    if for_slack is not None:
        for row, slack in zip(rows, answer.slack(for_slack).tolist(), strict=True):
            row["Slack"] = slack
    for letter, table, components, entries in (
        ("o", found.objective, parts.objectives, [{"Value": answer.solution.objective}]),
        ("c", found.constraint, parts.constraints, rows),
        ("x", found.variable, parts.variables, ({"Value": value, "Rc": rc} for value, rc in columns)),
    ):
        labels = [f"{letter}{index}" for index in range(len(components))]
        symbols.addSymbols(list(zip(components, labels, strict=True)))
        table.update(zip(labels, entries, strict=False))
    found.symbol_map = results._smap = symbols
    results.solution.insert(found)


def _load(model: Any, results: Any) -> None:
    if hasattr(model, "load_solution"):  # a model of pyomo.kernel, whose results keep their solution
        model.load_solution(results.solution(0))
        return
    # A block solved on its own has no `solutions`.
    solutions = getattr(model, "solutions", None)
    if solutions is None:
        solutions = load("pyomo.core.base.PyomoModel").ModelSolutions(model)
    solutions.load_from(results)
    results._smap = results._smap_id = None
    results.solution.clear()
