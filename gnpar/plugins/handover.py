"""From a tool's matrices to a proved answer: the part of a solve that all the plug-ins share."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gnpar.answer.program_solution import ProgramSolution
from gnpar.model.matrices import Matrix
from gnpar.model.precision import as_bounds, uncrossed
from gnpar.model.printable import printable
from gnpar.model.program import Program
from gnpar.plugins.kept import Kept
from gnpar.plugins.logs import opened_log, warn_of_unused
from gnpar.plugins.names import Names
from gnpar.plugins.settings import Settings
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Matrices:
    """A `Program`'s fields, as a tool may have them: bounds can cross, and columns can be multiplied."""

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
    products: Matrix | None = None  # the objective adds x @ products @ x


class Answer(NamedTuple):
    """The vectors are for the tool's own rows and columns, and are NaN where the solution has none."""

    solution: ProgramSolution
    x: Floats
    row_dual: Floats
    reduced_cost: Floats

    def slack(self, given: Matrices) -> Floats:
        """Each row's limit less its activity. As in Pyomo's own interfaces, a range's is the farther one."""
        activity = given.matrix @ self.x
        below, above = as_bounds(given.row_lower) - activity, as_bounds(given.row_upper) - activity
        is_upper = np.isinf(below) | (np.isfinite(above) & (above > -below))
        return np.where(is_upper, above, below) + 0.0


def unsupported(what: str) -> InputError:
    return InputError(f"{printable(what)}, which gnpar cannot solve. Use a general solver.")


def solve_matrices(given: Matrices, settings: Settings, kept: Kept, how_to_relax: str) -> Answer:
    kept.solution = None
    warn_of_unused(settings, kept)
    check_numbers(given)
    is_whole = (given.lower == given.upper) & (given.lower == np.floor(given.lower))
    integer, squares = given.is_integer & ~is_whole & (not settings.relax), _squares(given)
    if integer.any() and squares.any():
        whole, squared = (printable(given.column_names[np.flatnonzero(at)[0]]) for at in (integer, squares))
        raise InputError(
            f"{whole} is an integer variable and {squared} has a quadratic cost; gnpar takes either kind, "
            f"but not both in one model. For the relaxation, {how_to_relax}."
        )
    given = _tidied(given, settings.options.feasibility_tolerance)
    rows = np.flatnonzero(given.row_lower > given.row_upper)
    columns = np.flatnonzero(given.lower > given.upper)
    if len(rows) or len(columns):
        given = _with_rows_for_crossed_bounds(given, rows, columns)
    fields = {field: value for field, value in vars(given).items() if field not in ("is_integer", "products")}
    program = Program(**fields, integer=integer, quadratic_cost=squares)
    # Between tied vertices that are integral lie optima that are not.
    options = replace(settings.options, vertex=True) if integer.any() else settings.options
    with opened_log(settings) as log:
        solution = kept.solve(program, options, settings.warm_start, {"log": log, **settings.keywords})
    return _answer(solution, rows, columns)


def check_numbers(given: Matrices) -> None:
    """`Program` would refuse these too, but by numbers of rows and columns that the user has never seen."""

    def refuse(place: str, what: str, value: float) -> InputError:
        return InputError(f"{printable(place)}: {printable(what)} is {value}; check the data that go into it")

    rows, columns = given.row_names, given.column_names
    if not np.isfinite(given.matrix.data).all():
        entries = given.matrix.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        what = f"the coefficient of {columns[entries.col[at]]}"
        raise refuse(rows[entries.row[at]], what, entries.data[at])
    for at in np.flatnonzero(~np.isfinite(given.cost))[:1]:
        raise refuse("The objective", f"the coefficient of {columns[at]}", given.cost[at])
    if given.products is not None and not np.isfinite(given.products.data).all():
        entries = given.products.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        what = f"the coefficient of {columns[entries.row[at]]} * {columns[entries.col[at]]}"
        raise refuse("The objective", what, entries.data[at])
    if not np.isfinite(given.offset):
        raise refuse("The objective", "its constant", given.offset)
    for names, what, values, impossible in (
        (columns, "its lower bound", given.lower, np.inf),
        (columns, "its upper bound", given.upper, -np.inf),
        (rows, "its lower limit", given.row_lower, np.inf),
        (rows, "its upper limit", given.row_upper, -np.inf),
    ):
        for at in np.flatnonzero(np.isnan(values) | (as_bounds(values) == impossible))[:1]:
            raise refuse(names[at], what, values[at])


def _squares(given: Matrices) -> Floats:
    """Each column's quadratic cost, if the objective is separable and convex."""
    if given.products is None:
        return np.zeros(len(given.cost))
    names, squares = given.column_names, given.products.diagonal()
    first, second = (given.products + given.products.T).nonzero()  # in which x * y and -y * x cancel
    for at in np.flatnonzero(first != second)[:1]:
        raise unsupported(f"The objective has the product of {names[first[at]]} and {names[second[at]]}")
    for at in np.flatnonzero(squares > 0 if given.maximize else squares < 0)[:1]:
        shape = "maximised and is convex" if given.maximize else "minimised and is concave"
        raise unsupported(f"The objective is {shape} in {names[at]}")
    return squares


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
