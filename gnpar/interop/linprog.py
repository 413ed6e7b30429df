"""SciPy's `linprog`, solved by gnpar."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from gnpar.driver.solve import solve
from gnpar.interop.linprog_input import Program, read_program
from gnpar.model.methods import METHODS
from gnpar.model.options import Options
from gnpar.model.program import Program as GeneralProgram
from gnpar.system.errors import GnparWarning, InputError, VerificationError

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "simplex", "revised simplex", "interior-point")
_SOLVE_ARGUMENTS = {
    "maxiter": "pivot_limit",
    "time_limit": "time_limit",
    "disp": "log",
    "workers": "workers",
    "pricers": "pricers",
}
_TOLERANCES = {
    "primal_feasibility_tolerance": "feasibility_tolerance",
    "dual_feasibility_tolerance": "optimality_tolerance",
    "mip_rel_gap": "mip_gap",
}
# These choose how HiGHS gets to the answer, not what the answer is.
_HIGHS_TUNING = ("presolve", "simplex_dual_edge_weight_strategy", "ipm_optimality_tolerance")
_OUTCOMES = {
    "optimal": (0, "Optimization terminated successfully."),
    "pivot_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
}
_NUMERICAL_DIFFICULTIES = 4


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

    The matrices may be dense or sparse. `integrality` is 1 for an integer variable, and otherwise 0.

    `method` is one of gnpar's; SciPy's names all mean "auto". `options` may hold `maxiter`, `time_limit`,
    `disp`, `primal_feasibility_tolerance`, `dual_feasibility_tolerance`, `mip_rel_gap`, `workers` and
    `pricers`. The result is an `OptimizeResult`, with SciPy's fields and status codes.
    """
    if callback is not None:
        raise NotImplementedError("callback: as in SciPy's default method, there is none; use gnpar.solve")
    if x0 is not None:
        warnings.warn("x0 is ignored; gnpar.solve can start from a basis", GnparWarning, stacklevel=2)
    arguments = _solve_arguments(method, {} if options is None else options)
    given = read_program(c, A_ub, b_ub, A_eq, b_eq, bounds, integrality)
    program = given.with_infinities()
    if (endless := np.isinf(program.rhs) & (program.is_equality | (program.rhs < 0))).any():
        code, message = _OUTCOMES["infeasible"]
        row = program.row_label(int(np.argmax(endless)))
        return _result(code, f"{message} The right-hand side of {row} counts as infinite.", pivots=0)
    crossed = (program.lower > program.upper) | (program.lower == math.inf) | (program.upper == -math.inf)
    if crossed.any():
        code, message = _OUTCOMES["infeasible"]
        return _result(code, f"{message} No value of x[{np.argmax(crossed)}] meets its bounds.", pivots=0)
    try:
        solution = solve(_model(program), **arguments)
    except VerificationError as error:
        return _result(_NUMERICAL_DIFFICULTIES, f"Numerical difficulties encountered: {error}", pivots=0)
    result = _result(*_OUTCOMES[solution.status], pivots=solution.stats.pivots)
    if solution.x is not None:  # with integers, also after a limit
        result.update(_answer(given, solution))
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
    arguments["log"] = bool(arguments.get("log"))
    tolerances = {ours: given[theirs] for theirs, ours in _TOLERANCES.items() if theirs in given}
    return {
        **arguments,
        "method": name if name in METHODS else "auto",
        "options": Options(**tolerances, vertex=True),
    }


def _model(program: Program) -> GeneralProgram:
    from scipy import sparse

    shape = (len(program.rhs), len(program.cost))
    return GeneralProgram(
        cost=program.cost,
        matrix=sparse.coo_array((program.value, (program.row, program.column)), shape=shape),
        row_lower=np.where(program.is_equality, program.rhs, -math.inf),
        row_upper=program.rhs,
        lower=program.lower,
        upper=program.upper,
        integer=program.integer,
    )


def _answer(program: Program, solution: Any) -> dict[str, Any]:
    x, marginal, reduced = np.array(solution.x), solution.row_dual, solution.reduced_cost
    if marginal is None:  # a limit left no time for prices; SciPy's are zero for any integer program
        marginal, reduced = np.zeros(len(program.rhs)), np.zeros(len(x))
    residual = program.rhs - solution.program.matrix @ x
    at_lower = np.where((reduced > 0) & (x == program.lower), reduced, 0.0)
    at_upper = np.where((reduced < 0) & (x == program.upper), reduced, 0.0)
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
        "mip_dual_bound": solution.bound if program.integer.any() else 0.0,
        "mip_gap": solution.gap,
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


def _record(**fields: Any) -> Any:
    from scipy.optimize import OptimizeResult

    return OptimizeResult(fields)
