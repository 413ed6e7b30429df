"""From a tool's matrices to a proved answer: the part of a solve that all the plug-ins share."""

import logging
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gnpar.answer.program_solution import ProgramSolution
from gnpar.driver.solve import solve
from gnpar.model.matrices import Matrix
from gnpar.model.precision import as_bounds, uncrossed
from gnpar.model.printable import counted, printable
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.plugins.memory import Memory
from gnpar.plugins.names import Names
from gnpar.plugins.settings import Settings
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.version import VERSION


@dataclass(frozen=True, kw_only=True)
class Matrices:
    """A `Program`'s fields, as a tool may have them: bounds can cross, and columns can be integer."""

    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    row_names: Names
    column_names: Names
    is_integer: Array
    maximize: bool = False
    offset: float = 0.0


class Answer(NamedTuple):
    """The vectors are for the tool's own rows and columns, and are NaN unless the status is optimal."""

    solution: ProgramSolution
    x: Floats
    row_dual: Floats
    reduced_cost: Floats


def not_linear(what: str) -> InputError:
    return InputError(f"{what}, and gnpar solves only linear programs. Use a general solver.")


def solve_matrices(given: Matrices, settings: Settings, memory: Memory, how_to_relax: str) -> Answer:
    memory.solution = None
    if not settings.relax:
        _refuse_integers(given, how_to_relax)
    given = _tidied(given, settings.options.feasibility_tolerance)
    rows = np.flatnonzero(given.row_lower > given.row_upper)
    columns = np.flatnonzero(given.lower > given.upper)
    if len(rows) or len(columns):
        given = _with_rows_for_crossed_bounds(given, rows, columns)
    program = Program(**{field: value for field, value in vars(given).items() if field != "is_integer"})
    start = memory.basis_for(program) if settings.warm_start else None
    if settings.log:
        size = f"{counted(program.num_rows, 'row')}, {counted(program.num_columns, 'column')}"
        print(f"gnpar {VERSION}: {size}, {'cold' if start is None else 'warm'} start", flush=True)
    solution = solve(
        program, start=start, progress=settings.log, options=settings.options, **settings.keywords
    )
    memory.keep(solution)
    if settings.log:
        print(f"{explanation(solution)}\n{solution.stats.pivots:,} pivots, {solution.stats.seconds:.3g} s")
    return _answer(solution, rows, columns)


def explanation(solution: ProgramSolution) -> str:
    if solution.status in (Status.TIME_LIMIT, Status.PIVOT_LIMIT):
        return f"No answer yet: the {solution.status.replace('_', ' ')} was reached. Solve again to go on."
    return "\n".join(map(printable, solution.explain().split("\n")))


def warn_of_failure(solution: ProgramSolution, settings: Settings) -> None:
    """For the tools whose own habit is to log a warning when a solve ends without an optimum."""
    if solution.status != Status.OPTIMAL and not settings.log:
        logging.getLogger("gnpar").warning("%s", explanation(solution))


def _refuse_integers(given: Matrices, how_to_relax: str) -> None:
    is_settled = (given.lower == given.upper) & (given.lower == np.floor(given.lower))
    if len(found := np.flatnonzero(given.is_integer & ~is_settled)):
        more = f" (and {len(found) - 1:,} more)" if len(found) > 1 else ""
        raise InputError(
            f"{printable(given.column_names[found[0]])} is an integer variable{more}, and gnpar solves only "
            f"linear programs. For the relaxation, {how_to_relax}."
        )


def _tidied(given: Matrices, tolerance: float) -> Matrices:
    """Huge bounds are infinite, as for the tools' other solvers, and rounding makes no contradiction."""
    lower, upper = uncrossed(as_bounds(given.lower), as_bounds(given.upper))
    low, high = uncrossed(as_bounds(given.row_lower), as_bounds(given.row_upper))
    # Fixed variables leave rows such as 0 = 0.3 - 0.1 - 0.2, with nothing to show how large the terms were.
    is_empty = abs(given.matrix) @ np.ones(len(lower)) == 0
    is_met = is_empty & (low <= tolerance) & (high >= -tolerance)
    low, high = np.where(is_met, np.minimum(low, 0.0), low), np.where(is_met, np.maximum(high, 0.0), high)
    return replace(given, lower=lower, upper=upper, row_lower=low, row_upper=high)


def _with_rows_for_crossed_bounds(given: Matrices, rows: Array, columns: Array) -> Matrices:
    """To a tool they are infeasible, not a mistake. With each upper bound as a row, that can be proved."""
    from scipy import sparse

    matrix, row_names, column_names = sparse.csr_array(given.matrix), given.row_names, given.column_names
    added = [*(row_names[row] for row in rows), *(column_names[column] for column in columns)]
    row_upper = np.concatenate([given.row_upper, given.row_upper[rows], given.upper[columns]])
    upper, count = given.upper.copy(), len(row_names)
    row_upper[rows] = upper[columns] = np.inf
    return replace(
        given,
        matrix=sparse.vstack([matrix, matrix[rows], sparse.eye_array(len(upper), format="csr")[columns]]),
        row_lower=np.append(given.row_lower, np.full(len(added), -np.inf)),
        row_upper=row_upper,
        upper=upper,
        row_names=Names(
            len(row_upper),
            lambda row: row_names[row] if row < count else added[row - count],
            lambda: np.pad(row_names.keys(), (0, len(added))),
        ),
    )


def _answer(solution: ProgramSolution, crossed_rows: Array, crossed_columns: Array) -> Answer:
    def copy(values: Any, count: int) -> Floats:
        return np.full(count, np.nan) if values is None else values.copy()

    height, width = solution.program.matrix.shape
    own = height - len(crossed_rows) - len(crossed_columns)
    dual, of_rows, of_columns = np.split(copy(solution.row_dual, height), [own, own + len(crossed_rows)])
    reduced_cost = copy(solution.reduced_cost, width)
    # Bounds that cross by less than the tolerance still have an optimum.
    dual[crossed_rows] += of_rows
    reduced_cost[crossed_columns] += of_columns
    return Answer(solution, copy(solution.x, width), dual, reduced_cost)
