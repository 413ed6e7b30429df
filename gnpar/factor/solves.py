"""Solving with the factor, a branch at a time: with L and D up the tree, and then with L' down it."""

from typing import Any

import numpy as np

from gnpar.factor.records import Factor
from gnpar.system.jit import routine, step

_at = np.uint64
_ONE = np.uint64(1)
_SMALL = 200  # entries of a panel; for fewer, vector code does not pay for getting ready


@step
def _slots(factor: Factor, branch: Any) -> Any:
    return range(_at(branch.slots_at), _at(branch.slots_at + factor.fronts[branch.root].height))


@step
def _forward_by_vectors(factor: Factor, front: Any, sums: Any) -> None:
    """The panel's own nodes, and then the rows below them, four columns at a time."""
    numbers, vector, height = factor.numbers, factor.vector, _at(front.height)
    width, first = _at(front.width), _at(front.first)
    size, below = width + height, _at(front.panel_at) + width
    for column in range(width):
        amount = vector[first + column]
        for row in range(column + _ONE, width):
            vector[first + row] -= amount * numbers[below - width + column * size + row]
    for row in range(height):
        sums[row] = 0.0
    for column in range(_at(0), width - width % _at(4), _at(4)):
        one, node = below + column * size, first + column
        two, three, four = one + size, one + _at(2) * size, one + _at(3) * size
        a, b, c, d = vector[node], vector[node + _ONE], vector[node + _at(2)], vector[node + _at(3)]
        for row in range(height):
            sums[row] += (
                a * numbers[one + row]
                + b * numbers[two + row]
                + c * numbers[three + row]
                + d * numbers[four + row]
            )
    for column in range(width - width % _at(4), width):
        amount = vector[first + column]
        for row in range(height):
            sums[row] += amount * numbers[below + column * size + row]
    for row in range(height):
        vector[factor.rows[_at(front.rows_at) + row]] -= sums[row]


@routine
def forward(factor: Factor, branch: Any, me: int) -> None:
    numbers, vector = factor.numbers, factor.vector
    for slot in _slots(factor, branch):
        vector[slot] = 0.0
    for child in range(branch.first_child, branch.end_of_children):
        for slot in _slots(factor, factor.branches[factor.children[child]]):
            vector[factor.slot_for[slot]] += vector[slot]
    for index in range(_at(branch.first), _at(branch.root + 1)):
        front = factor.fronts[index]
        width, size, first = _at(front.width), _at(front.width + front.height), _at(front.first)
        entries, rows_at = _at(front.panel_at), _at(front.rows_at) - width
        if width * size >= _SMALL:
            _forward_by_vectors(factor, front, factor.scratch[me])
            continue
        for column in range(width):
            amount = vector[first + column]
            for row in range(column + _ONE, size):
                vector[factor.rows[rows_at + row]] -= amount * numbers[entries + row]
            entries += size


@step
def _backward_by_vectors(factor: Factor, front: Any, known: Any) -> None:
    numbers, vector, width = factor.numbers, factor.vector, _at(front.width)
    size, first = width + _at(front.height), _at(front.first)
    for row in range(width, size):
        known[row] = vector[factor.rows[_at(front.rows_at) + row - width]]
    for done in range(width):
        column = width - _ONE - done
        entries = _at(front.panel_at) + column * size
        total = vector[first + column] / numbers[entries + column]
        for row in range(column + _ONE, size):
            total -= numbers[entries + row] * known[row]
        vector[first + column] = known[column] = total


@routine
def backward(factor: Factor, branch: Any, me: int) -> None:
    numbers, vector = factor.numbers, factor.vector
    for slot in _slots(factor, branch):
        vector[slot] = vector[factor.slot_for[slot]]
    for index in range(branch.root, branch.first - 1, -1):
        front = factor.fronts[_at(index)]
        width, size, first = _at(front.width), _at(front.width + front.height), _at(front.first)
        if width * size >= _SMALL:
            _backward_by_vectors(factor, front, factor.scratch[me])
            continue
        rows_at = _at(front.rows_at) - width
        for done in range(width):
            column = width - _ONE - done
            entries, row = _at(front.panel_at) + column * size, size - _ONE
            total = vector[first + column] / numbers[entries + column]
            while row > column:  # the value that was found last is needed last
                total -= numbers[entries + row] * vector[factor.rows[rows_at + row]]
                row -= _ONE
            vector[first + column] = total
