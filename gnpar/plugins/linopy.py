"""gnpar for linopy: `model.solve("gnpar")`.

linopy's list of solvers is closed, so importing this module wraps `Model.solve` and
`Model.compute_infeasibilities`. Other solvers pass through.
"""

import enum
import functools
import inspect
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from typing import Any

import numpy as np

from gnpar.model.status import Status
from gnpar.plugins.handover import Answer, Matrices, solve_matrices, unsupported
from gnpar.plugins.kept import kept_for
from gnpar.plugins.logs import warn_of_failure
from gnpar.plugins.lookup import anchor, last_solution
from gnpar.plugins.names import Grid, gridded
from gnpar.plugins.settings import Settings, read_settings
from gnpar.plugins.versions import load
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError

__all__ = ["reduced_costs", "solve"]

_linopy, _constants, _solvers = load("linopy"), load("linopy.constants"), load("linopy.solvers")
_LinopySolver: Any = _solvers.Solver
_their_solve, _their_conflict = _linopy.Model.solve, _linopy.Model.compute_infeasibilities

_CONDITIONS = {Status.PIVOT_LIMIT: "iteration_limit"}  # the other statuses have linopy's names already
# Keywords that say how to hand a model over, which changes nothing in memory.
_ABOUT_HANDING_OVER = ("explicit_coordinate_names", "set_names", "slice_size", "progress")

owner: ContextVar[Any] = ContextVar("owner", default=None)
"""What outlives the model that is being solved, and so keeps its warm start: a PyPSA network."""


class _Name(enum.Enum):
    GNPAR = "gnpar"


class _Solver(_LinopySolver):
    """What `model.solver` shows afterwards, in the releases that have it."""

    solver_name = _Name.GNPAR

    @classmethod
    def is_available(cls) -> bool:
        return True


@functools.wraps(_their_solve)
def _solve_by_name(model: Any, *arguments: Any, **keywords: Any) -> Any:
    if (arguments[0] if arguments else keywords.get("solver_name")) != "gnpar":
        return _their_solve(model, *arguments, **keywords)
    places = list(inspect.signature(_their_solve).parameters)[1:]
    return solve(model, **dict(zip(places, arguments, strict=False)), **keywords)


@functools.wraps(_their_conflict)
def _conflict(model: Any) -> list[int]:
    if getattr(model, "solver_name", None) != "gnpar":
        return _their_conflict(model)
    solution, labels = last_solution(model), kept_for(anchor(model)).row_labels
    if solution.status in (Status.OPTIMAL, Status.UNBOUNDED):
        return []
    if solution.certificate is None or labels is None:
        cause = (
            "only branching shows it"
            if solution.status == Status.INFEASIBLE
            else f"the status is {solution.status}"
        )
        raise InputError(f"model: no conflict is known, as {cause}")
    # Any further rows stand for bounds that cross, which have no labels.
    return sorted(labels[solution.certificate[: len(labels)] != 0].tolist())


_linopy.Model.solve, _linopy.Model.compute_infeasibilities = _solve_by_name, _conflict


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Solve a `linopy.Model` and store the answer in it. Returns the status and termination condition."""
    if not isinstance(model, _linopy.Model):
        raise InputError(f"model: expected a linopy.Model, got {type(model).__name__}")
    settings, own = settings_from(options), kept_for(anchor(model))
    kept = own if owner.get() is None else kept_for(owner.get())
    kept.solution = own.solution = None
    _forget_answer(model)
    _check_kind(model)
    if options.get("sanitize_zeros") not in (False,):  # linopy's own threshold, which holds before scaling
        model.constraints.sanitize_zeros()
    given = model.matrices
    if hasattr(given, "clean_cached_properties"):
        given.clean_cached_properties()
    answer = solve_matrices(_read(model, given), settings, kept, "give relax=True")
    own.solution = answer.solution
    own.row_labels = None if answer.solution.certificate is None else np.array(given.clabels)
    warn_of_failure(answer.solution)
    _store(model, given, answer)
    return model.status, model.termination_condition


def reduced_costs(model: Any) -> dict[str, Any]:
    """For each variable's name, an array like its `solution`: d objective / d bound."""
    solution, labels = last_solution(model), _active_labels(model)
    if model.solver_name != "gnpar":
        raise InputError(f"model: it was last solved by {model.solver_name}, not by gnpar")
    if solution.reduced_cost is None:
        raise InputError(f"model: there are no reduced costs, as the status is {solution.status}")
    if len(labels) != len(solution.reduced_cost):
        raise InputError("model: its variables have changed since it was solved")
    by_label = _by_label(model.variables, labels, solution.reduced_cost)
    by_label /= getattr(model.objective, "scaling", 1.0)
    return {
        name: variable.solution.copy(
            data=by_label[variable.labels.values] * np.asarray(getattr(variable, "solver_scaling", 1.0))
        ).rename("reduced_cost")
        for name, variable in model.variables.items()
    }


def _active_labels(model: Any) -> Array:
    labels = np.concatenate([variable.labels.values.ravel() for _, variable in model.variables.items()])
    return labels[labels >= 0]


def settings_from(keywords: Mapping[str, Any]) -> Settings:
    """From the keywords of `Model.solve`, among which are the solver's options."""
    options = {name: value for name, value in keywords.items() if name not in _ABOUT_HANDING_OVER}
    for name, choices in (
        ("solver_name", ["gnpar"]),
        ("io_api", _solvers.IO_APIS),
        ("sanitize_zeros", [True, False]),
        ("sanitize_infinities", [True, False]),  # an infinite limit is no limit either way
        ("remote", []),
        ("mock_solve", [False]),
    ):
        if (value := options.pop(name, None)) not in (None, *choices):
            expected = " or ".join([*map(repr, choices), "nothing"])
            raise InputError(f"{name}: expected {expected}, got {value!r:.60}")
    return read_settings(options, False)


def _store(model: Any, given: Any, answer: Answer) -> None:
    solution = answer.solution
    # linopy calls a limit "ok", and then expects values. gnpar has them only for a model with integers.
    has_values, has_prices = solution.x is not None, solution.row_dual is not None
    words = ("ok" if has_values else "warning", _CONDITIONS.get(solution.status, solution.status.value))
    primal = _by_label(model.variables, given.vlabels, answer.x)
    dual = _by_label(model.constraints, given.clabels, answer.row_dual)
    objective = solution.objective if has_values else np.nan
    if hasattr(model, "assign_result"):
        solver, stats = _Solver(io_api="direct"), solution.stats
        solver.status = _constants.Status.process(*words)
        solver.solution = _constants.Solution(primal, dual if has_prices else dual[:0], objective)
        solver.report = _constants.SolverReport(runtime=stats.seconds, simplex_iterations=stats.pivots)
        if solution.bound is not None:
            solver.report.mip_gap = solution.gap
            solver.report.dual_bound = solution.bound / getattr(model.objective, "scaling", 1.0)
        result = _constants.Result(solver.status, solver.solution, solver_name="gnpar", report=solver.report)
        model.solver = solver
        model.assign_result(result)
        return
    # Earlier releases do this within `Model.solve`, and have no scaling.
    model.solver_name, (model.status, model.termination_condition) = "gnpar", words
    model.objective.set_value(objective)
    for is_known, items, field, values in (
        (has_values, model.variables, "solution", primal),
        (has_prices, model.constraints, "dual", dual),
    ):
        if is_known:
            for _, item in items.items():
                setattr(item, field, item.labels.copy(data=values[item.labels.values]).drop_attrs())


def _forget_answer(model: Any) -> None:
    """Or an earlier one would still be on show after a refusal."""
    model.solver_model = model.solver_name = None
    model.reset_solution()
    model.status, model.termination_condition = "initialized", ""
    model.objective.set_value(np.nan)


def _check_kind(model: Any) -> None:
    if not model.objective.expression.nterm:
        raise InputError("model: it has no objective; for any feasible point, use add_objective(0 * x)")
    for kind, found in (
        ("a special ordered set", getattr(model.variables, "sos", ())),
        ("semi-continuous", getattr(model.variables, "semi_continuous", ())),
        ("an indicator constraint", getattr(model, "indicator_constraints", ())),
    ):
        for name in found:
            raise unsupported(f"{name} is {kind}")


def _read(model: Any, given: Any) -> Matrices:
    from scipy import sparse

    kinds, has_rows = given.vtypes, len(given.clabels) > 0  # in older releases, each read computes anew
    sense, limit = (given.sense, given.b) if has_rows else (np.array([], str), np.array([]))
    matrix = sparse.csr_array(given.A if has_rows else (0, len(kinds)), copy=True)
    matrix.data[np.isnan(matrix.data)] = 0.0  # linopy's mark for a term that is absent
    variables = [_grid(name, item, item.dims) for name, item in model.variables.items()]
    constraints = [_grid(name, item, item.coord_dims) for name, item in model.constraints.items()]
    column_names = gridded(variables, given.vlabels)
    for column in np.flatnonzero(~np.isin(kinds, ["C", "I", "B"]))[:1]:
        raise unsupported(f"{column_names[column]} is a variable of the kind {kinds[column]}")
    return Matrices(
        cost=given.c,
        matrix=matrix,
        row_lower=np.where(sense == "<", -np.inf, limit),
        row_upper=np.where(sense == ">", np.inf, limit),
        lower=given.lb,
        upper=given.ub,
        row_names=gridded(constraints, given.clabels),
        column_names=column_names,
        is_integer=kinds != "C",
        maximize=model.objective.sense == "max",
        products=given.Q / 2 if model.is_quadratic else None,
    )


def _grid(name: str, item: Any, dimensions: Iterable[str]) -> Grid:
    indexes, sizes = item.indexes, item.sizes
    axes = [indexes[axis] if axis in indexes else range(sizes[axis]) for axis in dimensions]
    return Grid(name, item.range[0], axes)


def _by_label(items: Any, labels: Array, values: Floats) -> Floats:
    """Masked cells get NaN, whether by their place or by their label of -1."""
    spread = np.full(max((item.range[1] for _, item in items.items()), default=0) + 1, np.nan)
    spread[labels] = values
    return spread
