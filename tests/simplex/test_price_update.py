"""Prices that cross a network by shortest paths. Work is counted, never timed."""

import io

import numpy as np
import pytest

import gnpar
from bench import shapes
from tests.oracle import assert_proved, highs
from tests.start.test_shapes import mirrored

SIZE = 9000


def updated(network, method="sequential"):
    log = io.StringIO()
    solution = gnpar.solve(network, method, 2, log=log, options=gnpar.Options(check_basis=True))
    assert "by shortest paths" in log.getvalue()
    assert_proved(network, solution)
    status, objective = highs(network)
    assert (solution.status, solution.objective) == (status, pytest.approx(objective))
    return solution


@pytest.mark.parametrize("method", ["sequential", "pure-sp", "pp-sp"])
@pytest.mark.parametrize("turn", [lambda network: network, mirrored], ids=["deficits", "excesses"])
@pytest.mark.slow
def test_a_forest_of_shortest_paths_needs_hardly_a_pivot(turn, method):
    assert updated(turn(shapes.town(SIZE)), method).stats.pivots < 50


def test_paths_that_cannot_carry_their_flow():
    town = shapes.town(SIZE)
    updated(town.replace(upper=np.where(town.tail == gnpar.OUTSIDE, np.inf, 400.0)))
