"""gnpar for linopy, whose list of solver names is closed: `solve(model)` stands for `model.solve()`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gnpar.model.status import Status
from gnpar.plugins.handover import Matrices, not_linear, solve_matrices, warn_of_failure
from gnpar.plugins.memory import Memory, last_solution, memory_of
from gnpar.plugins.names import Grid, gridded
from gnpar.plugins.settings import Settings, read_settings
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.extras import require

__all__ = ["reduced_costs", "solve"]

_linopy, _constants = (
    require(name, "linopy", "The linopy plug-in") for name in ("linopy", "linopy.constants")
)

_NEGLIGIBLE = 1e-10  # linopy keeps no smaller coefficient for any solver
_CONDITIONS = {Status.PIVOT_LIMIT: "iteration_limit"}  # the other statuses have linopy's names already


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Solve a `linopy.Model` and store the answer in it. Returns the status and termination condition."""
    if not isinstance(model, _linopy.Model):
        raise InputError(f"model: expected a linopy.Model, got {type(model).__name__}")
    return solve_model(model, settings_from(options), memory_of(model))


def reduced_costs(model: Any) -> dict[str, Any]:
    """For each variable's name, an array like its `solution`: d objective / d bound."""
    solution, labels = last_solution(model), model.variables.label_index.vlabels
    if model.solver is not None:
        raise InputError(f"model: it was last solved by {model.solver_name}, not by gnpar")
    if solution.reduced_cost is None:
        raise InputError(f"model: there are no reduced costs, as the status is {solution.status}")
    if len(labels) != len(solution.reduced_cost):
        raise InputError("model: its variables have changed since it was solved")
    by_label = _by_label(model.variables, labels, solution.reduced_cost / model.objective.scaling)
    return {
        name: variable.solution.copy(
            data=by_label[slice(*variable.range)].reshape(variable.shape) * variable.solver_scaling.values
        ).rename("reduced_cost")
        for name, variable in model.variables.items()
    }


def settings_from(keywords: Mapping[str, Any]) -> Settings:
    """From the keywords of `Model.solve`, among which are the solver's options."""
    options = dict(keywords)
    for name, only in (("solver_name", "gnpar"), ("io_api", "direct")):
        if (value := options.pop(name, None)) not in (None, only):
            raise InputError(f"{name}: expected {only!r} or nothing, got {value!r:.60}")
    log = options.pop("log_to_console", False)
    return read_settings(options, log)


def solve_model(model: Any, settings: Settings, memory: Memory) -> tuple[str, str]:
    memory.solution = None
    _forget_answer(model)
    _check_kind(model)
    given = model.matrices
    if given.A is not None and np.isnan(given.A.data).any():  # linopy's mark for a term that is absent
        model.constraints.sanitize_zeros()
        given = model.matrices
    answer = solve_matrices(_read(model, given), settings, memory, "give relax=True")
    solution = memory_of(model).solution = answer.solution
    warn_of_failure(solution, settings)
    # linopy calls a limit "ok", and then expects values. gnpar has none until it has the optimum.
    is_optimal = solution.status == Status.OPTIMAL
    status = _constants.Status.process(
        "ok" if is_optimal else "warning", _CONDITIONS.get(solution.status, solution.status.value)
    )
    values = _constants.Solution(
        _by_label(model.variables, given.vlabels, answer.x),
        _by_label(model.constraints, given.clabels, answer.row_dual),
        solution.objective if is_optimal else np.nan,
    )
    report = _constants.SolverReport(runtime=solution.stats.seconds, simplex_iterations=solution.stats.pivots)
    return model.assign_result(_constants.Result(status, values, solver_name="gnpar", report=report))


def _forget_answer(model: Any) -> None:
    """Or an earlier one would still be on show after a refusal."""
    model.solver = None
    model.reset_solution()
    model.status, model.termination_condition = "initialized", ""
    model.objective.set_value(np.nan)


def _check_kind(model: Any) -> None:
    if model.objective.expression.empty:
        raise InputError("model: it has no objective; for any feasible point, use add_objective(0 * x)")
    if model.is_quadratic:
        raise not_linear("The objective is quadratic")
    for kind, found in (
        ("a special ordered set", model.variables.sos),
        ("semi-continuous", model.variables.semi_continuous),
        ("an indicator constraint", model.indicator_constraints),
    ):
        for name in found:
            raise not_linear(f"{name} is {kind}")


def _read(model: Any, given: Any) -> Matrices:
    from scipy import sparse

    matrix = sparse.csr_array((0, len(given.vlabels))) if given.A is None else given.A.copy()
    matrix.data[np.abs(matrix.data) <= _NEGLIGIBLE] = 0.0
    variables = [_grid(name, item, item.dims) for name, item in model.variables.items()]
    constraints = [_grid(name, item, item.coord_dims) for name, item in model.constraints.items()]
    return Matrices(
        cost=given.c,
        matrix=matrix,
        row_lower=np.where(given.sense == "<", -np.inf, given.b),
        row_upper=np.where(given.sense == ">", np.inf, given.b),
        lower=given.lb,
        upper=given.ub,
        row_names=gridded(constraints, given.clabels),
        column_names=gridded(variables, given.vlabels),
        is_integer=given.vtypes != "C",
        maximize=model.objective.sense == "max",
    )


def _grid(name: str, item: Any, dimensions: Iterable[str]) -> Grid:
    indexes, sizes = item.indexes, item.sizes
    axes = [indexes[axis] if axis in indexes else range(sizes[axis]) for axis in dimensions]
    return Grid(name, item.range[0], axes)


def _by_label(items: Any, labels: Array, values: Floats) -> Floats:
    """Masked cells have labels too, and get NaN."""
    spread = np.full(max((item.range[1] for _, item in items.items()), default=0), np.nan)
    spread[labels] = values
    return spread
