"""gnpar for `pyomo.contrib.solver`, the newer of Pyomo's interfaces to solvers."""

import datetime
import importlib.util
import io
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gnpar.model.status import Status
from gnpar.plugins.logs import explanation
from gnpar.plugins.pyomo_model import Solved, check_is_a_model, imported_suffixes, read_tee, solve_model
from gnpar.plugins.settings import Settings, read_settings
from gnpar.plugins.versions import load
from gnpar.system.version import VERSION

RELEASE = tuple(int(part) for part in VERSION.split(".") if part.isdecimal())

# Pyomo has moved and renamed these between its releases.
_PACKAGE = load("pyomo.contrib.solver").__name__
_HAS_COMMON = importlib.util.find_spec(f"{_PACKAGE}.common") is not None
_base, _config, _factory, _results, _util, _loaders = (
    load(f"{_PACKAGE}.common.{module}" if _HAS_COMMON else f"{_PACKAGE}.{module}")
    for module in (
        "base",
        "config",
        "factory",
        "results",
        "util",
        "solution_loader" if _HAS_COMMON else "solution",
    )
)
_SolverBase: Any = _base.SolverBase
_LoaderBase: Any = getattr(_loaders, "SolutionLoader", None) or _loaders.SolutionLoaderBase
_Availability = getattr(_base, "Availability", None) or _SolverBase.Availability

_SUFFIXES = ("dual", "rc")
_CONDITIONS = {
    Status.OPTIMAL: "convergenceCriteriaSatisfied",
    Status.INFEASIBLE: "provenInfeasible",
    Status.UNBOUNDED: "unbounded",
    Status.TIME_LIMIT: "maxTimeLimit",
    Status.PIVOT_LIMIT: "iterationLimit",
}


def register() -> None:
    _factory.SolverFactory.register("gnpar", doc="gnpar, for linear programs")(_Solver)


class _Loader(_LoaderBase):
    """It keeps its own answer, so later solves leave it valid."""

    def __init__(self, model: Any, solved: Solved) -> None:
        self._pyomo_model, self._solved = model, solved

    def _having(self, field: str, error: str) -> Solved:
        if getattr(self._solved.answer.solution, field) is None:
            raise _error(error, self._solved)
        return self._solved

    def get_number_of_solutions(self) -> int:
        return int(self._solved.answer.solution.x is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        solved = self._having("x", "NoSolutionError")
        return solved.by_variable(solved.answer.x, vars_to_load)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        solved = self._having("row_dual", "NoDualsError")
        return solved.by_constraint(solved.answer.row_dual, cons_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        solved = self._having("reduced_cost", "NoReducedCostsError")
        return solved.by_variable(solved.answer.reduced_cost, vars_to_load)

    def load_solution(self) -> None:
        self.load_vars()
        if self._solved.answer.solution.row_dual is not None:
            self.load_import_suffixes()
            return
        for name, suffix in imported_suffixes(self._pyomo_model).items():
            if name in _SUFFIXES:  # or an earlier solve's prices would pass for this one's
                suffix.clear()

    def load_import_suffixes(self) -> None:
        if hasattr(_LoaderBase, "_collect_and_clear_import_suffixes"):
            super().load_import_suffixes()
            return
        suffixes = imported_suffixes(self._pyomo_model)
        for name, values in zip(_SUFFIXES, (self.get_duals, self.get_reduced_costs), strict=True):
            if name in suffixes:
                suffixes[name].clear()
                suffixes[name].update(values())


class _Solver(_SolverBase):
    CONFIG = _config.BranchAndBoundConfig()

    def available(self) -> Any:
        return _Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return RELEASE

    def solve(self, model: Any, **keywords: Any) -> Any:
        """The keywords are those of `config`, and gnpar's own options go in `solver_options`."""
        began, clock, log = datetime.datetime.now(datetime.UTC), time.perf_counter(), io.StringIO()
        config = self.config(value=keywords, preserve_implicit=True)
        check_is_a_model(model)
        settings = _settings(model, config, log)
        timer = config.timer or load("pyomo.common.timing").HierarchicalTimer()
        timer.start("solve")
        try:
            solved = solve_model(model, settings, 'give solver_options={"relax": True}')
        finally:
            timer.stop("solve")
        results = self._results(model, solved, config)
        if config.raise_exception_on_nonoptimal_result and solved.answer.solution.status != Status.OPTIMAL:
            raise _error("NoOptimalSolutionError", solved)
        if config.load_solutions:
            if solved.answer.solution.x is None:
                raise _error("NoFeasibleSolutionError", solved)
            results.solution_loader.load_solution()
        results.solver_log = log.getvalue()
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time, timing.timer = began, time.perf_counter() - clock, timer
        return results

    def _results(self, model: Any, solved: Solved, config: Any) -> Any:
        results, solution = _results.Results(), solved.answer.solution
        results.solver_name, results.solver_version = self.name, RELEASE
        results.solution_loader = _Loader(model, solved)
        results.termination_condition = _results.TerminationCondition[_CONDITIONS[solution.status]]
        if solution.x is not None:
            is_optimal = solution.status == Status.OPTIMAL
            results.solution_status = _results.SolutionStatus["optimal" if is_optimal else "feasible"]
        if solved.parts.objectives:
            results.incumbent_objective, results.objective_bound = solution.objective, solution.bound
        results.timing_info.gnpar_time = solution.stats.seconds
        results.extra_info.simplex_iteration_count = solution.stats.pivots
        if "iteration_count" in results:
            results.iteration_count = solution.stats.pivots
        results["solver_config" if "solver_config" in results else "solver_configuration"] = config
        return results


def _settings(model: Any, config: Any, log: io.StringIO) -> Settings:
    console, streams = read_tee(config.tee)
    shared = {name: config[name] for name in ("time_limit", "threads", "rel_gap", "abs_gap", "working_dir")}
    settings = read_settings(config.solver_options.value(), console, **shared)
    unfilled = (f"the suffix {name}" for name in imported_suffixes(model) if name not in _SUFFIXES)
    return replace(settings, unused=(*settings.unused, *unfilled), log_streams=(*streams, log))


def _error(name: str, solved: Solved) -> Exception:
    """Pyomo's error of that name, or the `RuntimeError` that its earlier releases raise."""
    advice = "For results without values, turn off load_solutions and raise_exception_on_nonoptimal_result."
    error: Exception = getattr(_util, name, RuntimeError)()  # in some releases it takes no message
    error.args = (f"{explanation(solved.answer.solution)}\n{advice}",)
    return error
