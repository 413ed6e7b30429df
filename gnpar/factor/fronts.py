"""The arithmetic of one front. Its columns are numbered through the panel and on into the update."""

from typing import Any

import numpy as np

from gnpar.factor.blas import subtract_product
from gnpar.factor.constants import BLOCK, LANES, LEAST_FOR_BLAS, REGULARISATION, STRIP
from gnpar.factor.lanes import scale_lanes, subtract_lanes
from gnpar.factor.records import Factor
from gnpar.system.jit import routine, signed, step

_at = np.uint64  # an unsigned index needs no check for counting from the end


@step
def column_at(factor: Factor, front: Any, column: int, me: int) -> int:
    """Where the column's entry in the front's first row is, or would be."""
    if column < front.width:
        return front.panel_at + column * (signed(front.width) + front.height)
    update_at = front.update_at if front.update_at >= 0 else factor.stack_at[me] + ~front.update_at
    return update_at + (column - front.width) * front.height - front.width


@step
def set_up(factor: Factor, front: Any, first: int, end: int, me: int) -> None:
    """Fill these columns with the matrix's own entries."""
    numbers, matrix, size = factor.numbers, factor.matrix, signed(front.width) + front.height
    middle = min(max(first, signed(front.width)), end)
    for place in range(_at(front.panel_at + first * size), _at(front.panel_at + middle * size)):
        numbers[place] = 0.0
    stride = BLOCK if front.height <= BLOCK else 1  # a small update is cleared whole
    for column in range(middle, end, stride):
        top = column - (column - front.width) % BLOCK  # the BLAS also writes above the diagonal, in a block
        start = column_at(factor, front, column, me)
        stop = column_at(factor, front, min(end, column + stride) - 1, me)
        for place in range(_at(start + top), _at(stop + size)):
            numbers[place] = 0.0
    if first < middle:
        for term in range(matrix.first_term[front.first + first], matrix.first_term[front.first + middle]):
            at = matrix.terms[term]
            numbers[_at(front.panel_at) + at.at] += matrix.weight[at.weight] * at.value
    for column in range(first, middle):
        node, diagonal = _at(front.first + column), numbers[_at(front.panel_at + column * (size + 1))]
        factor.least_pivot[node] = REGULARISATION * diagonal + matrix.shift[node]


@step
def add_to_parent(factor: Factor, front: Any, first: int, end: int, me: int) -> None:
    """Add these columns of its update, counted from the first, into the parent's front."""
    numbers, parent, rows_at = factor.numbers, factor.fronts[front.parent], _at(front.rows_at)
    own, height = column_at(factor, front, signed(front.width), me) + front.width, _at(front.height)
    for column in range(first, end):
        source, row = _at(own + column * front.height), _at(column)
        target = _at(column_at(factor, parent, signed(factor.in_parent[rows_at + row]), me))
        while front.has_long_runs and row < height:
            into, run = target + factor.in_parent[rows_at + row], _at(factor.run[rows_at + row])
            for place in range(run):
                numbers[into + place] += numbers[source + row + place]
            row += run
        for place in range(row, height):
            numbers[target + factor.in_parent[rows_at + place]] += numbers[source + place]


@step
def _subtract_by_loops(factor: Factor, front: Any, column: int, first_source: int, end: int, me: int) -> None:
    numbers, size = factor.numbers, signed(front.width) + front.height
    target, source = column_at(factor, front, column, me), front.panel_at + first_source * size
    for row in range(column, size if end > first_source else column, LANES):
        places = source + row, source + column, source + first_source
        subtract_lanes(numbers, target + row, size - row, places, size, end - first_source)


@routine
def _subtract_by_blas(
    factor: Factor, front: Any, first: int, end: int, first_source: int, end_of_sources: int, me: int
) -> None:
    numbers, scaled, size = factor.numbers, factor.scratch[me], signed(front.width) + front.height
    count, sources = end - first, end_of_sources - first_source
    for source in range(sources):
        column = front.panel_at + (first_source + source) * size
        pivot = numbers[_at(column + first_source + source)]
        for row in range(_at(count)):
            scaled[_at(source * count) + row] = pivot * numbers[_at(column + first) + row]
    base = signed(numbers.ctypes.data)
    left = base + 8 * (front.panel_at + first_source * size + first), size
    result = (
        base + 8 * (column_at(factor, front, first, me) + first),
        size if first < front.width else signed(front.height),
    )
    subtract_product(
        factor.dgemm, (size - first, count, sources), left, (signed(scaled.ctypes.data), count), result
    )


@step
def subtract(
    factor: Factor, front: Any, first: int, end: int, first_source: int, end_of_sources: int, me: int
) -> None:
    """Take from a block of columns what eliminating those sources, in the panel, does to them."""
    if (end - first) * (end_of_sources - first_source) * (
        front.width + front.height - first
    ) >= LEAST_FOR_BLAS:
        _subtract_by_blas(factor, front, first, end, first_source, end_of_sources, me)
    else:
        for column in range(first, end):
            _subtract_by_loops(factor, front, column, first_source, end_of_sources, me)


@step
def _divide(factor: Factor, front: Any, column: int) -> None:
    """A pivot keeps its sign, and at least its least size. An empty row has none."""
    numbers, size = factor.numbers, signed(front.width) + front.height
    diagonal, least = _at(front.panel_at + column * (size + 1)), factor.least_pivot[_at(front.first + column)]
    pivot = numbers[diagonal] + least
    numbers[diagonal] = pivot = (max(pivot, least) if least > 0.0 else min(pivot, least)) or 1.0
    scale = 1.0 / pivot
    for row in range(column + 1, size, LANES):
        scale_lanes(numbers, front.panel_at + column * size + row, size - row, scale)


@step
def eliminate(factor: Factor, front: Any, first: int, end: int, me: int) -> None:
    """Make a block of the panel into columns of L, once all earlier ones have been subtracted from it."""
    for strip in range(first, end, STRIP):
        end_of_strip = min(end, strip + STRIP)
        if strip > first:
            subtract(factor, front, strip, end_of_strip, first, strip, me)
        for column in range(strip, end_of_strip):
            _subtract_by_loops(factor, front, column, strip, column, me)
            _divide(factor, front, column)


@step
def eliminate_lone_leaf(factor: Factor, front: Any, me: int) -> None:
    """A leaf of one node, as most are, needs no update of its own: it subtracts straight from its parent."""
    numbers, parent, height = factor.numbers, factor.fronts[front.parent], _at(front.height)
    _divide(factor, front, 0)
    entries, rows_at = _at(front.panel_at + 1), _at(front.rows_at)
    for column in range(height):
        target = _at(column_at(factor, parent, signed(factor.in_parent[rows_at + column]), me))
        multiple = numbers[entries + column] * numbers[_at(front.panel_at)]
        for row in range(column, height):
            numbers[target + factor.in_parent[rows_at + row]] -= multiple * numbers[entries + row]
