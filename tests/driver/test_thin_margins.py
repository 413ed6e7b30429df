"""Optima of zero, feasible sets that are a point, and entries of very unlike size. Values are exact."""

import dataclasses

import numpy as np
import pytest

import gnpar
from tests import oracle
from tests.program_oracle import assert_proved

INF = np.inf


def rows(*lines, **more):
    """Each line is a row's lower bound, its entries and its upper bound."""
    table = np.array(lines, float)
    return gnpar.Program(matrix=table[:, 1:-1], row_lower=table[:, 0], row_upper=table[:, -1], **more)


CASES = {
    "a lake that just serves two towns": (
        rows([-INF, 1, 1, 0, 0, 11], [5.6, 0.8, 0, 1, 0, 5.6], [2, 0, 0.5, 0, 1, 2], cost=[0, 0, 1, 1]),
        0.0,
    ),
    "four limits that meet at a point": (
        rows(
            [11, 0.6, 1.6, 1, 11],
            [-INF, 2, 2.3, 0, 21.5],
            [14, 0.4, 2.4, 0, 14],
            [-INF, 0, 0.8, 0, 4],
            cost=[4, 2, 100],
        ),
        30.0,
    ),
    "a gaining chain with a fork that carries nothing": (
        gnpar.Program(
            cost=np.eye(10)[0],
            matrix=[
                *(1.1 * np.eye(10)[[0, 1, 2, 3, 4, 6]] - np.eye(10)[[1, 2, 3, 4, 6, 8]]),
                *(np.eye(10)[[5, 7]] + np.eye(10)[[6, 8]] - np.eye(10)[[7, 9]]),
            ],
            row_lower=0,
            row_upper=0,
        ),
        0.0,
    ),
    "a lossy chain with a side row": (
        rows(
            [0, 1, 0, 0, 0, 0, -1, 0],
            *([0, *row, 0] for row in np.eye(4, 6, 1) - 1e-3 * np.eye(4, 6)),
            [0.01, 0, 0, 0, 1, 1, 0, 0.01],
            cost=np.eye(6)[5],
        ),
        1e7 / 1.001,
    ),
    "big-M entries in equalities": (
        rows(
            [-5, 0, 0, 0, 0, 0, -1, -4],
            [2e6, -1, 2e6, 0, 0, 0, 0, 2e6],
            [0, 1e6, 0, 0, 1, 0, 0, INF],
            [5000010, 0, 2, 1, 1, 2, 0, 5000010],
            [8000003, 1, 0, 0, 0, 0, 2e6, 8000004],
            [1, 1, 1, 0, 2, 0, 0, INF],
            cost=[0, 0, 0, 0, -3, 0],
            lower=[0, -INF, 0, -2, 0, 0],
        ),
        -7500014.999994,
    ),
    "big-M entries that only seem to contradict": (
        rows(
            [-INF, -1, -1, 0, 0, 0, -1],
            [1e8, 1e8, -1, 1, 0, 0, 1e8],
            [1e8, 1e8, 1, 1, 1, 0, 1e8],
            cost=[0, 0, -2, 0, -2],
        ),
        "unbounded",
    ),
    "big-M entries in a row": (
        rows(
            [9, 1, -1e7, 1, 0, 9],
            [-4e7, 0, 2, -1e7, 0, -4e7],
            [0, 0, 0, 1e7, -1, INF],
            cost=[2, 0, 0, 0],
            lower=[0, 0, 0, -INF],
        ),
        10.0,
    ),
    "a network whose rows are in tiny units": (
        rows(
            [-INF, 0, 0, -10, 0, -40],
            [60, 0, -30, 0, 30, INF],
            [-1, 0, 0, 0, 1e-4, 2e-4],
            [-INF, 0, -2e-9, -3e-4, 0, -1.2e-3],
            [-1, 0.1, 0, 3e-3, 0, 0.012],
            cost=[4, -2, 4, 3],
            lower=[0, -2, -INF, 0],
        ),
        22.0,
    ),
    "a ray with entries of unlike size": (
        rows(
            [0, 5e-4, 0, 0, 0, 0, INF],
            [-INF, 0, 100, 0, 0, 0.02, 0],
            [256.001708984375, 0, 0, 60, 5e-4, 20, 256.001708984375],
            [439.9921875, -1, -60, -2e-3, -2, 0, 439.9921875],
            [-INF, 0, 0.1, 0, 1e3, 0, 0],
            cost=[0, 7, 0, 0, 0],
            lower=[-INF, -INF, 0, 0, 0],
        ),
        "unbounded",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_known_answer(name):
    program, right = CASES[name]
    assert_proved(program, answer := gnpar.solve(program))
    assert answer.status == right or answer.objective == pytest.approx(right, rel=1e-9, abs=1e-9)


def chain(length, gain):
    """One unit must arrive at the end, and what enters at the start costs 1."""
    node = np.arange(length)
    gains = np.where(node, gain, 1.0)
    return gnpar.Network(
        tail=node - 1, head=node, gain=gains, cost=node == 0, supply=-1 * (node == length - 1)
    )


@pytest.mark.parametrize(("length", "gain"), [(13, 0.1), (30, 0.45), (8760, 0.998)])
def test_a_lossy_chain_solves_as_a_network_and_as_a_program(length, gain):
    network = chain(length, gain)
    oracle.assert_proved(network, solution := gnpar.solve(network), "optimal")
    answer = gnpar.solve(network.to_program())
    assert answer.verify() and answer.objective == solution.objective == pytest.approx(gain ** (1 - length))


@pytest.mark.parametrize("gain", [0.1, 10.0])
def test_gains_that_compound_to_1e10_excuse_no_imbalance(gain):
    network = chain(11, gain)
    for model, field in ((network, "flow"), (network.to_program(), "x")):
        answer = gnpar.solve(model)
        short = getattr(answer, field) * np.r_[np.ones(10), 1 - 1e-3]
        with pytest.raises(gnpar.VerificationError, match=r"balance|violated"):
            dataclasses.replace(answer, **{field: short}).verify()
