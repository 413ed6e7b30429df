"""A linear program as a file states it, whether or not it is a network."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gnpar.system.arrays import Array, Floats

SMALLEST_COEFFICIENT = 1e-12
"""Solvers drop a coefficient of this size or less."""
TOO_SMALL = f"a coefficient of size {SMALLEST_COEFFICIENT} or less would be lost; rescale its row or column"
NOT_LINEAR = "gnpar takes linear rows, with continuous or integer columns"
NOT_CONVEX = ("is negative, so it is concave", "is positive, so it cannot be maximised")
"""By whether the objective is maximised."""


@dataclass
class LinearProgram:
    """Optimise cost . x + quadratic_cost . x**2 + offset, within the bounds on x and on A x.

    `row`, `column` and `value` are the nonzeros of A, sorted by column, and no place is given twice. Bounds
    may cross. Names are arrays of distinct strings.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: Array
    column_names: Array
    row_lower: Floats
    row_upper: Floats
    row_names: Array
    row: Array
    column: Array
    value: Floats
    maximize: bool
    offset: float
    quadratic_cost: Floats | None


def distinct(names: Iterable[str]) -> Iterator[str]:
    taken: set[str] = set()
    for index, name in enumerate(names):
        while name in taken:
            name = f"{name}_{index}"
        taken.add(name)
        yield name
