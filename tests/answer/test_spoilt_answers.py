"""Thousands of answers that are wrong on purpose. How wrong each is, is worked out without the proof."""

import dataclasses
import itertools

import numpy as np
import pytest
from scipy import sparse

import gnpar
from tests.answer.test_program_proof import claim
from tests.answer.test_proof import refuse


def planted(seed):
    """A bounded program round a known point, with rows and columns in units of many sizes."""
    random = np.random.default_rng(seed)
    rows, columns, decades = *random.integers(4, 14, 2), seed % 4
    entries = random.integers(-4, 5, (rows, columns)) * (random.random((rows, columns)) < 0.5)
    if seed % 3 == 0:  # a network
        entries[np.cumsum(entries != 0, axis=0) > 2] = 0
    row_unit, unit = (10.0 ** random.uniform(-decades, decades, count) for count in (rows, columns))
    matrix, x = row_unit[:, None] * entries / unit, unit * random.integers(0, 6, columns)
    below, above = (row_unit * random.choice([0, 0, 2, np.inf], rows) for _ in range(2))
    cost = random.integers(-5, 10, columns) / unit
    return gnpar.Program(
        cost=cost, matrix=matrix, row_lower=matrix @ x - below, row_upper=matrix @ x + above, upper=9 * unit
    )


def is_wrong(program, best, x):
    """By ten times the promise: it misses a row, or it is dearer than the optimum."""
    activity, size = program.matrix @ x, abs(program.matrix) @ np.abs(x)
    missed = np.maximum(program.row_lower - activity, activity - program.row_upper)
    excess = program.cost @ x - best.objective
    return (missed > 1e-6 + 1e-12 * size.max()).any() or excess > 1e-6 * (
        1 + np.abs(program.cost) @ np.abs(x)
    )


def neighbours(program, random):
    """The optima of nearby programs, whose values and duals go together and so are hard to see through."""
    for size in (1e-5, 1e-3, 0.1, 3.0):
        row = np.arange(program.num_rows) == random.integers(program.num_rows)
        for move in (size * row, -size * row):
            yield gnpar.solve(
                program.replace(row_lower=program.row_lower + move, row_upper=program.row_upper + move)
            )
        yield gnpar.solve(
            program.replace(cost=program.cost * (1 + size * random.normal(size=program.num_columns)))
        )


@pytest.mark.slow
def test_thousands_of_wrong_answers_are_refused():
    refused = 0
    for seed in range(150):
        best, random = gnpar.solve(program := planted(seed)), np.random.default_rng(seed)
        assert best.status == "optimal"
        for near in (near for near in neighbours(program, random) if near.status == "optimal"):
            for share, dual in itertools.product(
                (1.0, 0.01), (near.row_dual, best.row_dual, 1e9 * near.row_dual)
            ):
                x = np.clip(best.x + share * (near.x - best.x), program.lower, program.upper)
                if is_wrong(program, best, x):
                    refuse(claim(best, x=x, row_dual=dual))
                    refused += 1
    assert refused > 2000


@pytest.mark.parametrize("power", range(24, 44, 3))
@pytest.mark.parametrize("crowd", [0, 2], ids=["network", "program"])
@pytest.mark.parametrize("x", [0.0, 40.0], ids=["too cheap", "too dear"])
def test_a_row_within_its_tolerance_still_counts_at_a_huge_dual(power, crowd, x):
    """The first row only says that x is at least 1."""
    tiny = 2.0**-power
    matrix, low = [[tiny, 1], [1, 2], [1, 3], [2, 1]][: 1 + crowd + (crowd > 0)], [1 + tiny, 0, 0, 0]
    best = gnpar.solve(
        gnpar.Program(cost=[1, 0], matrix=matrix, row_lower=low[: len(matrix)], upper=[np.inf, 1])
    )
    refuse(claim(best, x=np.array([x, 1.0]), row_dual=np.eye(len(matrix))[0] / tiny))


@pytest.mark.parametrize("rate", [1e3, 1e6, 1e9])
def test_the_leak_of_a_fair_loop_is_not_magnified_by_gains(rate):
    """Vast sums go round a loop that leaks 1e-12 of them. A node in far smaller units gets no excuse."""
    ends = {"tail": [0, 1, -1, 0, -1], "head": [1, 0, 0, 2, 2]}
    network = gnpar.Network(
        **ends, cost=0, gain=[1, 1 + 1e-12, 1, rate, 1], lower=[1e6, 0, 0, 0, 0], supply=[0, 0, -1]
    )
    best = gnpar.solve(network)
    flow = np.array([1e6, 1e6, 1 / rate, 0.999 / rate, 0.0])
    refuse(dataclasses.replace(best, flow=flow), "out of balance")


def test_a_program_borrows_no_rounding_from_a_vast_row():
    matrix = sparse.csr_array([[1e12, 1e12, 1e12], [1, 0, 1], [1, 1, 0], [1, 2, 3]])
    best = gnpar.solve(
        gnpar.Program(cost=0, matrix=matrix, row_lower=[3e12, 2, 2, 0], row_upper=[3e12, 2, 2, 99])
    )
    refuse(claim(best, x=np.array([1 + 1e-3, 1, 1 - 1e-3])), "row 2 is violated")
