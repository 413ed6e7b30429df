"""Sums and products together with their rounding errors."""

from typing import Any

import numpy as np

from gnpar.system.arrays import Floats
from gnpar.system.jit import intrinsic, kernel, step, types
from gnpar.system.tasks.team import ONE_THREAD, Team


@intrinsic
def _fused_multiply_add(typing: Any, one: Any, other: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fma(*values)

    return types.float64(types.float64, types.float64, types.float64), generate


@step
def two_sum(one: float, other: float) -> tuple[float, float]:
    """The rounded sum, and exactly what it lost (Knuth)."""
    total = one + other
    other_part = total - one
    return total, (one - (total - other_part)) + (other - other_part)


@step
def two_product(one: float, other: float) -> tuple[float, float]:
    """The rounded product, and exactly what it lost."""
    product = one * other
    return product, _fused_multiply_add(one, other, -product)


@kernel
def _subtract_products(lines: Any, vector: Any, totals: Any, sizes: Any, first: int, end: int) -> None:
    for line in range(first, end):
        total, lost, size = totals[line], 0.0, abs(totals[line])
        for entry in range(lines.start[line], lines.start[line + 1]):
            term, lost_multiplying = two_product(-lines.value[entry], vector[lines.at[entry]])
            total, lost_adding = two_sum(total, term)
            lost, size = lost + (lost_multiplying + lost_adding), size + abs(term)
        totals[line], sizes[line] = total + lost, size


def residuals(
    constant: Floats, lines: Any, vector: Floats, threads: Team = ONE_THREAD
) -> tuple[Floats, Floats]:
    """`constant` less each line's product with `vector`, rounded only once; and the size of those terms."""
    totals, sizes = np.array(constant, np.float64), np.empty(len(constant))
    threads.split(_subtract_products, len(totals), lines, np.array(vector, np.float64), totals, sizes)
    return totals, sizes
