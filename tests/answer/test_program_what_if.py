"""The least shortfall, ranging, and starts that survive an edit."""

import numpy as np
import pytest

import gnpar
from bench.expansion import expansion
from tests import families
from tests.program_oracle import assert_proved, nearly_a_network


def test_only_the_few_rows_that_must_give_are_named():
    program = expansion(6, buses=24, hours=96)
    built = np.arange(program.num_columns) >= program.num_columns - 6
    program = program.with_rows(
        [4.0 * built, built], lower=[400, -np.inf], upper=[np.inf, 90], names=["a", "b"]
    )
    assert_proved(program, answer := gnpar.solve(program))
    assert np.flatnonzero(answer.shortfall).tolist() == [program.num_rows - 1]
    assert (
        "1 row must give, by 10 in all" in answer.explain() and "b <= 90 must rise by 10" in answer.explain()
    )


def inside(low, high, now):
    return [now + 0.9 * np.clip(end - now, -50, 50) for end in (low, high)]


def assert_ranges_hold(program, columns, rows):
    answer = gnpar.solve(program)
    for column, *ends in zip(columns, *answer.cost_range(columns), strict=True):
        for cost in inside(*ends, program.cost[column]):
            edited = program.replace(
                cost=np.where(np.arange(program.num_columns) == column, cost, program.cost)
            )
            assert_proved(edited, after := gnpar.solve(edited))
            assert after.objective == pytest.approx(edited.cost @ answer.x, rel=1e-9, abs=1e-7)
    for row, *ends in zip(rows, *answer.bound_range(rows), strict=True):
        now = next(filter(np.isfinite, (program.row_lower[row], program.row_upper[row], 0.0)))
        for bound in inside(*ends, now):
            move = (bound - now) * (np.arange(program.num_rows) == row)
            edited = program.replace(row_lower=program.row_lower + move, row_upper=program.row_upper + move)
            assert_proved(edited, after := gnpar.solve(edited))
            assert after.objective == pytest.approx(
                answer.objective + answer.row_dual @ move, rel=1e-9, abs=1e-7
            )


def test_ranges_hold_on_small_programs():
    programs = [each for each in map(nearly_a_network, range(40)) if gnpar.solve(each).status == "optimal"]
    assert len(programs) > 5
    for program in programs:
        assert_ranges_hold(program, np.arange(program.num_columns)[-3:], np.arange(program.num_rows)[-3:])


@pytest.mark.slow
def test_ranges_hold_after_the_barrier():
    program = expansion(6, 1, buses=24, hours=96)
    assert_ranges_hold(program, [program.num_columns - 1, 700], [program.num_rows - 1, 5])


def test_textbook_ranges():
    program = gnpar.Program(
        cost=[3, 5], matrix=[[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True
    )
    answer = gnpar.solve(program)
    assert np.transpose(answer.cost_range([0, 1])).tolist() == [[0, 7.5], [2, np.inf]]
    assert np.transpose(answer.bound_range([0, 1, 2])) == pytest.approx(
        np.array([[2, np.inf], [6, 18], [12, 24]])
    )
    with pytest.raises(gnpar.InputError, match="needs an optimal"):
        gnpar.solve(program.with_rows([1, 1], lower=99)).cost_range(0)


@pytest.mark.parametrize(
    "family", [lambda seed: families.depots(seed)[0], families.shared_arcs, families.ramps]
)
def test_a_start_survives_new_rows(family):
    program = family(0)
    first = gnpar.solve(program)
    cut = 1.0 * (np.arange(program.num_columns) < 30)
    edited = program.with_rows(cut, upper=cut @ first.x - 3)
    warm, cold = gnpar.solve(edited, start=first.basis), gnpar.solve(edited)
    assert_proved(edited, warm)
    assert warm.objective == pytest.approx(cold.objective, rel=1e-10) and warm.stats.pivots < 200
