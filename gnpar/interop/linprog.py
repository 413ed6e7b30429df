"""SciPy's `linprog`, for programs that are a generalized network, or nearly."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gnpar.driver.solve import solve
from gnpar.interop.linprog_input import Program, read_program
from gnpar.model.methods import METHODS
from gnpar.model.network import OUTSIDE, Network
from gnpar.model.options import Options
from gnpar.model.program import Program as GeneralProgram
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import GnparWarning, InputError, VerificationError

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "simplex", "revised simplex", "interior-point")
_SOLVE_ARGUMENTS = {
    "maxiter": "pivot_limit",
    "time_limit": "time_limit",
    "disp": "progress",
    "workers": "workers",
    "pricers": "pricers",
}
_TOLERANCES = {
    "primal_feasibility_tolerance": "feasibility_tolerance",
    "dual_feasibility_tolerance": "optimality_tolerance",
}
# These choose how HiGHS gets to the answer, not what the answer is.
_HIGHS_TUNING = ("presolve", "simplex_dual_edge_weight_strategy", "ipm_optimality_tolerance", "mip_rel_gap")
_OUTCOMES = {
    "optimal": (0, "Optimization terminated successfully."),
    "pivot_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
}
_NUMERICAL_DIFFICULTIES = 4
_NO_ROW = -1
_ROUNDING = 4 * np.finfo(float).eps


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> Any:
    """Minimise `c @ x` with `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `bounds`, as SciPy's `linprog` does.

    The matrices may be dense or sparse.

    `method` is one of gnpar's; SciPy's names all mean "auto". `options` may hold `maxiter`, `time_limit`,
    `disp`, `primal_feasibility_tolerance`, `dual_feasibility_tolerance`, `workers` and `pricers`. The result
    has SciPy's fields and status codes, and is an `OptimizeResult` if SciPy is installed.
    """
    if callback is not None:
        raise NotImplementedError("callback: as in SciPy's default method, there is none; use gnpar.solve")
    if integrality is not None and np.any(integrality):
        raise InputError(
            "integrality: gnpar has no integer variables; leave this out to solve the relaxation"
        )
    if x0 is not None:
        warnings.warn("x0 is ignored; gnpar.solve can start from a basis", GnparWarning, stacklevel=2)
    arguments = _solve_arguments(method, {} if options is None else options)
    given = read_program(c, A_ub, b_ub, A_eq, b_eq, bounds)
    program = given.with_infinities()
    alone = np.bincount(program.row, minlength=len(program.rhs))[program.row] == 1
    if (endless := np.isinf(program.rhs) & (program.is_equality | (program.rhs < 0))).any():
        code, message = _OUTCOMES["infeasible"]
        row = program.row_label(int(np.argmax(endless)))
        return _result(code, f"{message} The right-hand side of {row} counts as infinite.", pivots=0)
    if np.bincount(program.column[~alone]).max(initial=0) > 2:
        alone[:] = False  # a `gnpar.Program` sees to such rows itself
    box = _tightest_bounds(program, alone)
    crossed = _close_rounding_gaps(box, program, arguments["options"].feasibility_tolerance)
    if crossed.any():
        code, message = _OUTCOMES["infeasible"]
        return _result(code, f"{message} No value of x[{np.argmax(crossed)}] meets its bounds.", pivots=0)

    supply_min = np.where(program.is_equality, program.rhs, -math.inf)
    supply_max = program.rhs.copy()
    supply_min[program.row[alone]] = supply_max[program.row[alone]] = 0.0  # these nodes have no arcs
    model = _model(program, alone, box, (supply_min, supply_max))
    try:
        solution = solve(model, **arguments)
    except VerificationError as error:
        return _result(_NUMERICAL_DIFFICULTIES, f"Numerical difficulties encountered: {error}", pivots=0)
    result = _result(*_OUTCOMES[solution.status], pivots=solution.stats.pivots)
    if result.success:
        result.update(_optimum(given, alone, box, solution))
    return result


def _solve_arguments(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    name = str(method).lower()
    if name not in (*METHODS, *_SCIPY_METHODS):
        raise InputError(f"method: expected one of {', '.join(METHODS)} or one of SciPy's, got {method!r}")
    if not isinstance(options, Mapping):
        raise InputError(f"options: expected a dict, got {type(options).__name__}")
    given = {key: value for key, value in options.items() if value is not None}
    if unknown := [key for key in given if key not in (*_SOLVE_ARGUMENTS, *_TOLERANCES, *_HIGHS_TUNING)]:
        warnings.warn(f"options: ignoring {', '.join(map(repr, unknown))}", GnparWarning, stacklevel=3)
    arguments = {ours: given[theirs] for theirs, ours in _SOLVE_ARGUMENTS.items() if theirs in given}
    arguments["progress"] = bool(arguments.get("progress"))
    tolerances = {ours: given[theirs] for theirs, ours in _TOLERANCES.items() if theirs in given}
    return {
        **arguments,
        "method": name if name in METHODS else "auto",
        "options": Options(**tolerances, vertex=True),
    }


def _model(program: Program, alone: Array, box: "_Box", limits: tuple[Floats, Floats]) -> Any:
    shared: dict[str, Any] = {"cost": program.cost, "lower": box.lower, "upper": box.upper}
    if np.bincount(program.column[~alone]).max(initial=0) <= 2:
        return Network(**_arc_ends(program, ~alone), **shared, supply_min=limits[0], supply_max=limits[1])
    from scipy import sparse

    shape = (len(program.rhs), len(program.cost))
    matrix = sparse.coo_array((program.value, (program.row, program.column)), shape=shape)
    split = np.count_nonzero(~program.is_equality)
    names = [f"A_ub row {row}" if row < split else f"A_eq row {row - split}" for row in range(shape[0])]
    return GeneralProgram(matrix=matrix, **shared, row_lower=limits[0], row_upper=limits[1], row_names=names)


def _arc_ends(program: Program, chosen: Array) -> dict[str, Any]:
    """Each column as an arc. A lone entry is its tail if positive and its head if negative."""
    row, column, value = program.row[chosen], program.column[chosen], program.value[chosen]
    size = len(program.cost)
    count = np.bincount(column, minlength=size)
    order = np.lexsort((-value, column))
    row, column, value = row[order], column[order], value[order]
    is_tail = np.where(count[column] == 1, value > 0, np.diff(column, prepend=-1) != 0)
    tail, head = np.full(size, OUTSIDE), np.full(size, OUTSIDE)
    draw, gain = np.ones(size), np.ones(size)
    tail[column[is_tail]], draw[column[is_tail]] = row[is_tail], value[is_tail]
    head[column[~is_tail]], gain[column[~is_tail]] = row[~is_tail], -value[~is_tail]
    return {"tail": tail, "head": head, "draw": draw, "gain": gain}


@dataclass
class _Box:
    """Each variable's bounds, with the one-variable row that sets each, if one does."""

    lower: Floats
    upper: Floats
    lower_row: Array
    upper_row: Array


def _tightest_bounds(program: Program, alone: Array) -> _Box:
    row, column, value = program.row[alone], program.column[alone], program.value[alone]
    with np.errstate(over="ignore"):
        limit = program.rhs[row] / value

    def tighten(own: Floats, tighter: np.ufunc, applies: Array) -> tuple[Floats, Array]:
        bound, source = own.copy(), np.full(len(own), _NO_ROW)
        tighter.at(bound, column[applies], limit[applies])
        sets = applies & (limit == bound[column]) & (limit != own[column])
        source[column[sets]] = row[sets]
        return bound, source

    lower, lower_row = tighten(program.lower, np.maximum, program.is_equality[row] | (value < 0))
    upper, upper_row = tighten(program.upper, np.minimum, program.is_equality[row] | (value > 0))
    return _Box(lower, upper, lower_row, upper_row)


def _close_rounding_gaps(box: _Box, program: Program, tolerance: float) -> Array:
    """Close bounds that cross by a hair, as 3x <= 0.3 and x >= 0.1 do, and mark those that truly cross."""
    impossible = (box.lower == math.inf) | (box.upper == -math.inf)
    crossed = np.flatnonzero(~impossible & (box.lower > box.upper))
    lower, upper = box.lower[crossed], box.upper[crossed]
    # The gap is judged by how far it would leave the variable's rows from being met.
    scale = np.ones(len(box.lower))
    sets = (box.lower_row[program.column] == program.row) | (box.upper_row[program.column] == program.row)
    np.maximum.at(scale, program.column[sets], np.abs(program.value[sets]))
    impossible[crossed] = lower - upper > tolerance / scale[crossed] + _ROUNDING * np.abs(lower)
    box.lower[crossed] = box.upper[crossed] = np.where(box.lower_row[crossed] == _NO_ROW, lower, upper)
    return impossible


def _optimum(program: Program, alone: Array, box: _Box, solution: Any) -> dict[str, Any]:
    is_network = hasattr(solution, "flow")
    x, reduced = np.array(solution.flow if is_network else solution.x), solution.reduced_cost
    rows = len(program.rhs)
    residual = program.rhs - np.bincount(program.row, program.value * x[program.column], minlength=rows)
    marginal, coefficient = np.array(solution.potential if is_network else solution.row_dual), np.ones(rows)
    marginal[program.row[alone]], coefficient[program.row[alone]] = 0.0, program.value[alone]

    def price(presses: Array, source: Array) -> Floats:
        """A reduced cost is the price of the bound that holds its variable, and that may be a row."""
        by_row = presses & (source != _NO_ROW)
        marginal[source[by_row]] = reduced[by_row] / coefficient[source[by_row]]
        return np.where(presses & ~by_row, reduced, 0.0)

    at_lower = price((reduced > 0) & (x == box.lower), box.lower_row)
    at_upper = price((reduced < 0) & (x == box.upper), box.upper_row)
    equal = program.is_equality
    return {
        "x": x,
        "fun": float(solution.objective),
        "slack": residual[~equal],
        "con": residual[equal],
        "ineqlin": _record(residual=residual[~equal], marginals=marginal[~equal]),
        "eqlin": _record(residual=residual[equal], marginals=marginal[equal]),
        "lower": _record(residual=x - program.lower, marginals=at_lower),
        "upper": _record(residual=program.upper - x, marginals=at_upper),
        "mip_node_count": 0,
        "mip_dual_bound": 0.0,
        "mip_gap": 0.0,
    }


def _result(status: int, message: str, pivots: int) -> Any:
    parts = {part: _record(residual=None, marginals=None) for part in ("ineqlin", "eqlin", "lower", "upper")}
    return _record(
        **dict.fromkeys(("x", "fun", "slack", "con")),
        **parts,
        status=status,
        success=status == 0,
        message=message,
        nit=int(pivots),
        crossover_nit=0,
    )


class _Record(dict[str, Any]):
    """Stands in for `OptimizeResult` where SciPy is not installed."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def _record(**fields: Any) -> Any:
    try:
        from scipy.optimize import OptimizeResult
    except ImportError:
        return _Record(fields)
    return OptimizeResult(fields)
