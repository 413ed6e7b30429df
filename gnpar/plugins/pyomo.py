"""gnpar for Pyomo, and so for oemof and CALVIN.

Importing this module registers `SolverFactory("gnpar")`, in `pyomo.environ` and in `pyomo.contrib.solver`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from gnpar.model.status import Status
from gnpar.plugins import pyomo_contrib
from gnpar.plugins.handover import Answer, Matrices
from gnpar.plugins.logs import explanation
from gnpar.plugins.pyomo_model import (
    Parts,
    Solved,
    check_is_a_model,
    imported_suffixes,
    own_suffixes,
    read_tee,
    solve_model,
)
from gnpar.plugins.settings import read_settings
from gnpar.plugins.versions import load
from gnpar.system.errors import InputError
from gnpar.system.version import VERSION

__all__: list[str] = []

_pyomo, _opt, _gc, _collections = (
    load(f"pyomo.{module}") for module in ("environ", "opt", "common.gc_manager", "common.collections")
)
_OptSolver: Any = _opt.OptSolver

_CONFIG_NAMES = {"stream_solver": "tee", "load_solution": "load_solutions"}
_SUFFIXES = ("dual", "rc", "slack")
_STATUSES = {
    Status.OPTIMAL: ("ok", "optimal"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.UNBOUNDED: ("warning", "unbounded"),
    Status.TIME_LIMIT: ("aborted", "maxTimeLimit"),
    Status.PIVOT_LIMIT: ("aborted", "maxIterations"),
}


# First, as this also puts a wrapper in the older factory, whose place the class below takes.
pyomo_contrib.register()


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
        self._capabilities.linear = self._capabilities.integer = self._capabilities.quadratic_objective = True
        self._version = pyomo_contrib.RELEASE
        self._kept: tuple[Any, Solved] | None = None  # the model, and what `load_vars` and the like load

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, **keywords: Any) -> Any:
        configured = {_CONFIG_NAMES.get(name, name): value for name, value in self.config.items()}
        return self._solve(model, **(configured | keywords))

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        self._last()[1].load_vars(vars_to_load)

    def load_duals(self, cons_to_load: Iterable[Any] | None = None) -> None:
        model, solved = self._last(needs_prices=True)
        _fill(model, "dual", solved.by_constraint(solved.answer.row_dual, cons_to_load))

    def load_rc(self, vars_to_load: Iterable[Any] | None = None) -> None:
        model, solved = self._last(needs_prices=True)
        _fill(model, "rc", solved.by_variable(solved.answer.reduced_cost, vars_to_load))

    def load_slacks(self, cons_to_load: Iterable[Any] | None = None) -> None:
        model, solved = self._last()
        _fill(model, "slack", solved.by_constraint(solved.answer.slack(solved.matrices), cons_to_load))

    def _last(self, needs_prices: bool = False) -> tuple[Any, Solved]:
        if self._kept is None:
            raise InputError("There is nothing to load: that takes an answer, found with save_results=False")
        if needs_prices and self._kept[1].answer.solution.row_dual is None:
            raise InputError("There are no duals or reduced costs to load: a limit stopped the solve")
        return self._kept

    def _solve(
        self,
        model: Any,
        *,
        tee: Any = False,
        timelimit: float | None = None,
        warmstart: bool | None = None,
        load_solutions: bool | None = True,
        save_results: bool | None = True,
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
        self._kept, (console, streams) = None, read_tee(tee)
        settings = read_settings(given, console, timelimit=timelimit, warmstart=warmstart)
        check_is_a_model(model)
        wanted = _wanted_suffixes(model, suffixes or ())
        unfilled = (f"the suffix {name}" for name in wanted - set(_SUFFIXES))
        settings = replace(settings, unused=(*settings.unused, *unfilled), log_streams=streams)
        parts, matrices, answer = solved = solve_model(model, settings, 'give options={"relax": True}')
        results = _results(model, parts, answer)
        if raise_exception_on_nonoptimal_result and answer.solution.status != Status.OPTIMAL:
            raise RuntimeError(explanation(answer.solution))
        if answer.solution.x is not None:
            with _gc.PauseGC():
                _add_solution(results, parts, answer, matrices if "slack" in wanted else None)
                if load_solutions or load_solutions is None:
                    _load(model, results)
            if not save_results and save_results is not None:
                self._kept = model, solved
        return results


def _wanted_suffixes(model: Any, patterns: Iterable[str]) -> set[str]:
    declared = {suffix.local_name for suffix in own_suffixes(model)}
    wanted = set(imported_suffixes(model))
    for pattern in patterns:
        try:
            found = [name for name in _SUFFIXES if re.fullmatch(pattern, name)]
        except (re.error, TypeError):
            found = []
        if not found and pattern not in declared:  # Switch names all that the model has
            raise InputError(f"suffixes: {pattern!r} is unknown; gnpar gives {', '.join(_SUFFIXES)}")
        wanted.update(found)
    return wanted


def _fill(model: Any, name: str, values: Mapping[Any, float]) -> None:
    if not hasattr(model, name):
        setattr(model, name, _pyomo.Suffix(direction=_pyomo.Suffix.IMPORT))
    getattr(model, name).update(values)


def _results(model: Any, parts: Parts, answer: Answer) -> Any:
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
    sides = ("lower_bound", "upper_bound")[:: -1 if solution.program.maximize else 1]
    for side, value in zip(sides, (solution.bound, solution.objective), strict=True):
        if value is not None:
            setattr(problem, side, value)
    return results


def _add_solution(results: Any, parts: Parts, answer: Answer, for_slack: Matrices | None) -> None:
    """In the form that `model.solutions.load_from` takes."""
    found, symbols, solution = _opt.Solution(), _pyomo.SymbolMap(), answer.solution
    found.status = _opt.SolutionStatus("optimal" if solution.status == Status.OPTIMAL else "stoppedByLimit")
    objective = solution.objective or 0.0
    found.gap = abs(objective - (solution.bound or 0.0))  # Pyomo's is absolute
    columns = [{"Value": value} for value in answer.x.tolist()]
    rows: list[dict[str, float]] = [{} for _ in answer.row_dual]
    suffixes = (
        []
        if solution.row_dual is None
        else [("Dual", rows, answer.row_dual), ("Rc", columns, answer.reduced_cost)]
    )
    if for_slack is not None:
        suffixes.append(("Slack", rows, answer.slack(for_slack)))
    for name, entries, values in suffixes:
        for entry, value in zip(entries, values.tolist(), strict=True):
            entry[name] = value
    for letter, table, components, entries in (
        ("o", found.objective, parts.objectives, [{"Value": objective}]),
        ("c", found.constraint, parts.constraints, rows),
        ("x", found.variable, parts.variables, columns),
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
