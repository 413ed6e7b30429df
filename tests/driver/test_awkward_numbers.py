"""Huge penalties and single-precision data."""

import numpy as np
import pytest
from scipy import sparse

import gnpar
from tests.program_oracle import assert_proved, highs, nearly_a_network

SEEDS = [*range(20), 30, 35, 71, 111, 144]


def elastic(program, price):
    """Every row may be missed, at a price."""
    slack, count = sparse.eye(program.num_rows), 2 * program.num_rows
    return program.replace(
        matrix=sparse.hstack([program.matrix, slack, -slack]),
        cost=np.r_[program.cost, np.full(count, -price if program.maximize else price)],
        lower=np.r_[program.lower, np.zeros(count)],
        upper=np.r_[program.upper, np.full(count, np.inf)],
    )


@pytest.mark.parametrize("price", [1e9, 1e15, 1e30])
@pytest.mark.extreme_numbers
def test_a_penalty_is_least_and_then_the_other_costs_are(price):
    paid = set()
    for seed in SEEDS:
        program = nearly_a_network(seed)
        free = elastic(program, 0)
        is_slack = np.arange(free.num_columns) >= program.num_columns
        least = highs(free.replace(cost=1.0 * is_slack, maximize=False))[1]
        status, objective = highs(free.with_rows(is_slack, upper=least + 1e-10))
        answer = gnpar.solve(elastic(program, price))
        assert answer.status == status and answer.verify()
        if status == "optimal":
            assert answer.x[is_slack].sum() == pytest.approx(least, abs=1e-8)
            assert free.cost @ answer.x == pytest.approx(objective, abs=1e-5)
            assert least > 1e-8 or answer.objective == pytest.approx(objective, abs=1e-5)
            paid.add(least > 1e-8)
    assert paid == {True, False}


@pytest.mark.extreme_numbers
def test_single_precision_changes_no_verdict():
    for seed in SEEDS:
        program = nearly_a_network(seed)
        status, objective = highs(program)
        fields = ("lower", "upper", "row_lower", "row_upper")
        rounded = {field: np.float32(np.pi * getattr(program, field)) for field in fields}
        answer = gnpar.solve(program.replace(**rounded))
        assert answer.status == status and answer.verify()
        assert objective is None or answer.objective == pytest.approx(np.pi * objective, rel=1e-4, abs=1e-4)


@pytest.mark.extreme_numbers
def test_a_shortfall_beyond_the_precision_is_found():
    def sharing(total):
        bounds = np.float32([1000 / 3, 2000 / 3, total])
        return gnpar.Program(cost=1, matrix=[[1, 0], [0, 1], [1, 1]], row_lower=bounds, row_upper=bounds)

    assert gnpar.solve(sharing(1000.0002)).status == "optimal"
    short = gnpar.solve(sharing(1000.01))
    assert short.status == "infeasible"
    assert_proved(short.program, short)
