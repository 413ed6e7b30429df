"""A file's linear program as a `Program`."""

import numpy as np

from gnpar.formats.programs.program import LinearProgram
from gnpar.model.precision import uncrossed
from gnpar.model.program import Program
from gnpar.system.errors import InputError


def to_program(stated: LinearProgram, place: str) -> Program:
    """`place` starts each message."""
    try:
        return _program(stated)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _program(stated: LinearProgram) -> Program:
    """Crossed bounds make a model infeasible, not malformed. Each upper one moves to a row of its own."""
    from scipy import sparse

    shape = (len(stated.row_lower), len(stated.cost))
    matrix = sparse.csr_array((stated.value, (stated.row, stated.column)), shape=shape)
    lower, upper = uncrossed(stated.lower, stated.upper)
    row_lower, row_upper = uncrossed(stated.row_lower, stated.row_upper)
    program = Program(
        cost=stated.cost,
        matrix=matrix,
        row_lower=row_lower,
        row_upper=np.where(row_lower > row_upper, np.inf, row_upper),
        lower=lower,
        upper=np.where(lower > upper, np.inf, upper),
        maximize=stated.maximize,
        offset=stated.offset,
        row_names=stated.row_names,
        column_names=stated.column_names,
        quadratic_cost=stated.quadratic_cost,
        integer=stated.is_integer,
    )
    columns, rows = np.flatnonzero(lower > upper), np.flatnonzero(row_lower > row_upper)
    if not (len(columns) or len(rows)):
        return program
    return program.with_rows(
        sparse.vstack([sparse.eye_array(shape[1], format="csr")[columns], matrix[rows]]),
        upper=np.append(upper[columns], row_upper[rows]),
        names=[f"upper bound of {name}" for name in (*stated.column_names[columns], *stated.row_names[rows])],
    )
