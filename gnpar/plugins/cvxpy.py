"""gnpar for CVXPY: importing this module registers `problem.solve(solver="GNPAR")`."""

import contextlib
import functools
import itertools
import math
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from gnpar.answer.program_solution import ProgramSolution
from gnpar.driver.solve import solve
from gnpar.model.status import Status
from gnpar.plugins.handover import Answer, Matrices, check_numbers, solve_matrices
from gnpar.plugins.kept import Kept, last_solution
from gnpar.plugins.names import Grid, Names, gridded
from gnpar.plugins.settings import read_settings
from gnpar.plugins.versions import load
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError, ResourceError, VerificationError
from gnpar.system.version import VERSION

__all__ = ["Solver", "reduced_costs"]

_cvxpy, _keys, _solutions = load("cvxpy"), load("cvxpy.settings"), load("cvxpy.reductions.solution")
_registry = load("cvxpy.reductions.solvers.defines")
_conic = load("cvxpy.reductions.solvers.conic_solvers.conic_solver")
_ConicSolver: Any = _conic.ConicSolver
_SolverError: Any = _cvxpy.SolverError
_Attributes = load("cvxpy.reductions.cvx_attr2constr").CvxAttr2Constr
_their_invert = _Attributes.invert

_NAME, _COLUMNS = "GNPAR", "gnpar_columns"
_STATUSES = {
    Status.OPTIMAL: _keys.OPTIMAL,
    Status.INFEASIBLE: _keys.INFEASIBLE,
    Status.UNBOUNDED: _keys.UNBOUNDED,
}


# CVXPY goes on to the next solver in its path only after a `SolverError`, so each of ours is that too.
class _InputError(InputError, _SolverError):
    pass


class _ResourceError(ResourceError, _SolverError):
    pass


class _VerificationError(VerificationError, _SolverError):
    pass


@contextlib.contextmanager
def _as_solver_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _InputError(*error.args) from None
    except ResourceError as error:
        raise _ResourceError(*error.args) from error
    except VerificationError as error:
        raise _VerificationError(*error.args) from error


class _Caption(NamedTuple):
    """How the user wrote a constraint. CVXPY has made it `<=` or `==` by the time a solver sees it."""

    name: str
    sign: float  # -1 for `>=`


class _Columns(NamedTuple):
    """Where one of the compiled problem's variables lies."""

    first: int
    shape: tuple[int, ...]
    has_bounds: bool

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + math.prod(self.shape))


class Solver(_ConicSolver):
    """Options are keywords of `problem.solve`."""

    BOUNDED_VARIABLES = True
    MIP_CAPABLE = True
    # Earlier releases foresee a cone for any square, even in the objective. `apply` refuses a real one.
    _FORESEEN = () if hasattr(_ConicSolver, "can_solve") else (_cvxpy.SOC,)
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS = _ConicSolver.SUPPORTED_CONSTRAINTS + list(_FORESEEN)

    # CVXPY keeps a compiled problem, and its warm start, only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(_NAME)

    def name(self) -> str:
        return _NAME

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self) -> None:
        """gnpar is imported already."""

    def cite(self, data: Any) -> str:
        return f"@misc{{gnpar, title = {{gnpar: a parallel network simplex}}, note = {{Version {VERSION}}}}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        _check_is_linear(data)
        data[_keys.OFFSET] = inverse_data[_keys.OFFSET]
        entries = [data[key].data for key in (_keys.A, _keys.P) if key in data]
        if not all(np.isfinite(part).all() for part in (*entries, data[_keys.B], data[_keys.C])):
            with _as_solver_errors():  # before CVXPY refuses them, without saying where
                check_numbers(_read(data, _problem_as_written())[0])
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Answer, Floats, Any]:
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}  # CVXPY's
        nested = options.pop("highs_options", None) or {}
        method = options.pop("gnpar_method", None)  # `problem.solve` keeps `method` for itself
        settings = read_settings(
            options, verbose, *nested.items(), warm_start=bool(warm_start), method=method
        )
        kept = Kept() if solver_cache is None else solver_cache.setdefault(_NAME, Kept())
        matrices, signs = _read(data, _problem_as_written())
        with _as_solver_errors():  # not round the options, or a misspelt one would pass unseen
            answer = solve_matrices(matrices, settings, kept, "give relax=True")
        certificate = answer.solution.certificate
        weights = answer.row_dual if certificate is None else certificate[: len(signs)]
        return answer, -signs * weights + 0.0, data[_keys.PARAM_PROB]

    def invert(self, solution: tuple[Answer, Floats, Any], inverse_data: Any) -> Any:
        answer, dual, compiled = solution
        own, duals = answer.solution, {}
        for constraint, first in _with_first_rows(compiled):
            part = dual[first : first + constraint.size]
            duals[constraint.id] = float(part[0]) if constraint.size == 1 else part
        about = {
            _keys.SOLVE_TIME: own.stats.seconds,
            _keys.NUM_ITERS: own.stats.pivots,
            _keys.EXTRA_STATS: own,
        }
        status = _STATUSES.get(own.status, _keys.USER_LIMIT)
        if status in _keys.INF_OR_UNB:
            failure = _solutions.failure_solution(status, about)
            failure.dual_vars = {} if own.certificate is None else duals
            return failure
        about[_COLUMNS] = {variable.id: _columns(compiled, variable) for variable in compiled.variables}
        # CVXPY wants values even at a limit, where they may be NaN.
        objective = np.nan if own.objective is None else own.objective
        return _solutions.Solution(status, objective, {inverse_data[self.VAR_ID]: answer.x}, duals, about)


@functools.wraps(_their_invert)
def _invert_without_rounding(reduction: Any, solution: Any, inverse_data: Any) -> Any:
    """CVXPY rounds integer variables, which would spoil a relaxation. Other solvers' answers pass through."""
    inverted = _their_invert(reduction, solution, inverse_data)
    if inverse_data and _COLUMNS in (solution.attr or ()):
        lowered, written = inverse_data[:2]
        for key, variable in written.items():
            value = solution.primal_vars.get(lowered[key].id)
            is_integer = variable.attributes["integer"] or variable.attributes["boolean"]
            if is_integer and value is not None and np.shape(value) == variable.shape:
                inverted.primal_vars[key] = value
    return inverted


_Attributes.invert = _invert_without_rounding
_registry.SOLVER_MAP_CONIC[_NAME] = Solver()
# Last in each list, so that CVXPY's own choice of a solver stays as it was.
for _names_of_solvers in ("CONIC_SOLVERS", "INSTALLED_SOLVERS", "INSTALLED_CONIC_SOLVERS"):
    getattr(_registry, _names_of_solvers).append(_NAME)


def reduced_costs(problem: Any) -> dict[Any, Floats]:
    """For each variable, d objective / d bound, for the bounds that it was declared with.

    Variables that CVXPY replaces before solving, such as symmetric and sparse ones, are left out.
    """
    solution = last_solution(problem)
    if solution.reduced_cost is None:
        raise InputError(f"problem: there are no reduced costs, as the status is {solution.status}")
    places, own = problem.solution.attr[_COLUMNS], {item.id: item for item in problem.variables()}
    is_copy, newest = np.zeros(solution.program.num_columns, bool), max(own)
    for key, place in places.items():
        # The helper of `abs(x)` gets bounds that follow from those of x. Helpers have the latest ids.
        is_copy[place.span] = place.has_bounds and key > newest
    values = _without_bounds(solution, is_copy) * (-1.0 if _is_maximum(problem) else 1.0) + 0.0
    return {
        variable: values[places[key].span].reshape(variable.shape, order="F")
        for key, variable in own.items()
        if key in places and places[key].shape == variable.shape
    }


def _without_bounds(solution: ProgramSolution, is_copy: Array) -> Floats:
    """Reduced costs that are zero at the copies of bounds, which would take the price from the originals."""
    program, values = solution.program, solution.reduced_cost
    if values is not None and solution.x is not None and values[is_copy].any():
        lower, upper = np.where(is_copy, -np.inf, program.lower), np.where(is_copy, np.inf, program.upper)
        lower, upper = (np.where(program.integer, solution.x, side) for side in (lower, upper))
        again = solve(program.replace(lower=lower, upper=upper, integer=None))
        # With the same objective, these duals are optimal for the program as it was solved.
        is_same = again.objective is not None and np.isclose(again.objective, solution.objective or 0.0, 1e-7)
        values = again.reduced_cost if is_same else None
    if values is None:
        raise InputError("problem: there are no reduced costs, as CVXPY has moved bounds to other variables")
    return values


def _columns(compiled: Any, variable: Any) -> _Columns:
    has_bounds = variable.attributes.get("bounds") is not None
    return _Columns(compiled.var_id_to_col[variable.id], variable.shape, has_bounds)


def _check_is_linear(data: dict[str, Any]) -> None:
    """CVXPY asks beforehand only about the cones that it foresees, and it does not foresee them all."""
    compiled, sizes = data[_keys.PARAM_PROB], data[Solver.DIMS]
    linear = (_cvxpy.constraints.Zero, _cvxpy.constraints.NonNeg)
    cones = {type(item).__name__ for item in compiled.constraints if type(item) not in linear}
    has_others = getattr(compiled, "dir_cones", None)
    if cones or has_others or sizes.zero + sizes.nonneg != data[_keys.A].shape[0]:
        raise _InputError(
            f"The solver {_NAME} cannot solve this problem: it is not linear, as it compiles to "
            f"{' and '.join(sorted(cones)) or 'nonlinear'} constraints."
        )


def _problem_as_written() -> Any:
    """CVXPY hands a solver only matrices. A caller has the problem, which serves for messages alone."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        if isinstance(caller := frame.f_locals.get("self"), _cvxpy.Problem):
            return caller
        frame = frame.f_back
    return None


def _is_maximum(problem: Any) -> bool:
    return isinstance(getattr(problem, "objective", None), _cvxpy.Maximize)


def _caption(constraint: Any, place: int) -> _Caption:
    is_floor = isinstance(constraint, _cvxpy.constraints.Inequality) and constraint.args[0].is_constant()
    return _Caption(getattr(constraint, "label", None) or f"constraints[{place}]", -1.0 if is_floor else 1.0)


def _with_first_rows(compiled: Any) -> list[tuple[Any, int]]:
    firsts = itertools.accumulate((constraint.size for constraint in compiled.constraints), initial=0)
    return list(zip(compiled.constraints, firsts, strict=False))


def _names(grids: list[Grid], count: int) -> Names:
    """A problem's rows and columns never move, though CVXPY may rename those that it has added."""
    return Names(count, gridded(grids, np.arange(count), "F").__getitem__, lambda: np.arange(count))


def _read(data: dict[str, Any], problem: Any) -> tuple[Matrices, Floats]:
    """Also the sign by which each row was multiplied."""
    from scipy import sparse

    compiled, limit, (height, width) = data[_keys.PARAM_PROB], data[_keys.B], data[_keys.A].shape
    captions = {item.id: _caption(item, at) for at, item in enumerate(getattr(problem, "constraints", ()))}
    signs, constraints = np.ones(height), []
    for constraint, first in _with_first_rows(compiled):
        name, sign = captions.get(constraint.id, ("(added by CVXPY)", 1.0))
        signs[first : first + constraint.size] = sign
        constraints.append(Grid(name, first, list(map(range, constraint.shape))))
    variables = [
        Grid(variable.name(), compiled.var_id_to_col[variable.id], list(map(range, variable.shape)))
        for variable in compiled.variables
    ]
    floor = np.where(np.arange(height) < data[Solver.DIMS].zero, limit, -np.inf)
    lower, upper = (
        np.full(width, default) if side is None else np.array(side, float)
        for side, default in ((compiled.lower_bounds, -np.inf), (compiled.upper_bounds, np.inf))
    )
    binary, whole = (np.array(at, int).ravel() for at in (compiled.x.boolean_idx, compiled.x.integer_idx))
    lower[binary], upper[binary] = np.maximum(lower[binary], 0.0), np.minimum(upper[binary], 1.0)
    matrices = Matrices(
        cost=data[_keys.C],
        matrix=sparse.csr_array(sparse.csr_array(data[_keys.A]).multiply(signs[:, None])),
        row_lower=np.where(signs > 0, floor, -limit),
        row_upper=np.where(signs > 0, limit, -floor),
        lower=lower,
        upper=upper,
        row_names=_names(constraints, height),
        column_names=_names(variables, width),
        is_integer=np.isin(np.arange(width), np.append(binary, whole)),
        offset=float(data[_keys.OFFSET]),
        products=data[_keys.P] / 2 if _keys.P in data else None,
    )
    return matrices, signs
