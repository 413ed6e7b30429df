"""A start that is carried over to a model of another shape never changes the answer."""

import numpy as np
import pytest

from gnpar.plugins.handover import Matrices, solve_matrices
from gnpar.plugins.kept import Kept
from gnpar.plugins.names import listed
from gnpar.plugins.settings import read_settings
from tests.plugins.test_every_tool import SEEDS
from tests.program_oracle import assert_proved, highs, nearly_a_network


def part_of(program, random):
    """Most of the rows and columns, shuffled, with other costs."""
    rows, columns = (
        random.permutation(count)[: max(1, count - random.integers(2))] for count in program.matrix.shape
    )
    return Matrices(
        cost=program.cost[columns] + random.integers(0, 2, len(columns)),
        matrix=program.matrix[rows][:, columns],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        lower=program.lower[columns],
        upper=program.upper[columns],
        row_names=listed([f"r{row}" for row in rows]),
        column_names=listed([f"c{column}" for column in columns]),
        is_integer=np.zeros(len(columns), bool),
        maximize=program.maximize,
    )


@pytest.mark.parametrize("least_rows", [1000, 1], ids=["small", "large"])
@pytest.mark.slow
def test_rows_and_columns_come_and_go(least_rows, monkeypatch):
    monkeypatch.setattr("gnpar.driver.plan.SMALL_PROGRAM", least_rows)
    settings, warm_starts = read_settings({}, False), 0
    for seed in range(2 * SEEDS):
        program, random, kept = nearly_a_network(seed), np.random.default_rng(seed), Kept()
        for _ in range(4):
            answer = solve_matrices(part_of(program, random), settings, kept, "").solution
            warm_starts += any("basis" in stage.note for stage in answer.stats.stages)
            assert_proved(answer.program, answer)
            status, objective = highs(answer.program)
            assert answer.status == status and answer.objective == pytest.approx(objective, abs=1e-7), seed
    assert warm_starts >= SEEDS
