"""Integer decisions, against enumeration."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import gnpar
from bench.integers import fixed_charges, whole_lines
from tests import program_oracle
from tests.networks import awkward


def with_integers(model, seed):
    """Up to three columns become integers, within -1.5 and 2.5."""
    random, count = np.random.default_rng([seed, 3]), len(model.cost)
    mask = np.isin(np.arange(count), random.permutation(count)[:3])
    lower, upper = (np.where(mask, np.clip(side, -1.5, 2.5), side) for side in (model.lower, model.upper))
    return model.replace(integer=mask, lower=lower, upper=upper)


def by_enumeration(model):
    program = model.to_program() if isinstance(model, gnpar.Network) else model
    at, sign, best = np.flatnonzero(program.integer), -1 if program.maximize else 1, np.inf
    ranges = [range(int(np.ceil(program.lower[j])), int(np.floor(program.upper[j])) + 1) for j in at]
    for values in itertools.product(*ranges):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[at] = upper[at] = values
        status, objective = program_oracle.highs(program.replace(lower=lower, upper=upper))
        best = min(best, {"unbounded": -np.inf, "infeasible": np.inf}.get(status) or sign * objective)
    return {np.inf: ("infeasible", None), -np.inf: ("unbounded", None)}.get(best, ("optimal", sign * best))


def assert_best_for_its_integers(program, answer):
    assert answer.verify()
    assert (answer.x == np.rint(answer.x))[program.integer].all()
    sides = {side: np.where(program.integer, answer.x, getattr(program, side)) for side in ("lower", "upper")}
    program_oracle.assert_proved(program.replace(**sides), replace(answer, status="optimal"))


@pytest.mark.parametrize("make", [awkward, program_oracle.nearly_a_network])
def test_random_models_of_every_status(make):
    statuses = set()
    for seed in range(120):
        if not len((model := with_integers(make(seed), seed)).cost):
            continue
        answer, (status, objective) = (
            gnpar.solve(model, options=gnpar.Options(mip_gap=0)),
            by_enumeration(model),
        )
        assert answer.verify() and answer.explain()
        assert (seed, answer.status, answer.objective) == (seed, status, pytest.approx(objective, abs=1e-7))
        statuses.add(status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


KNAPSACK = gnpar.Program(
    cost=[5, 4, 3], matrix=[[4, 3, 2]], row_upper=6, upper=1, integer=True, maximize=True
)


def test_the_answer_says_what_is_proved_and_what_is_highss_word():
    assert_best_for_its_integers(KNAPSACK, answer := gnpar.solve(KNAPSACK))
    assert (answer.objective, answer.bound, answer.gap) == (8, 8, 0)
    assert "relaxation's bound is 8.25" in answer.explain() and "8 is HiGHS's word" in answer.explain()
    assert "HiGHS branching" in [stage.name for stage in answer.stats.stages]
    assert pickle.loads(pickle.dumps(answer)).verify()
    with pytest.raises(gnpar.VerificationError, match="no whole number"):
        replace(answer, x=np.array([0.25, 1, 1]), objective=8.25).verify()


def test_an_integral_relaxation_is_the_proved_answer():
    program = KNAPSACK.replace(row_upper=5)
    assert_best_for_its_integers(program, answer := gnpar.solve(program, options=gnpar.Options(highs=False)))
    assert (answer.objective, answer.gap) == (7, 0) and "HiGHS" not in answer.explain()


def test_without_highs_a_fraction_is_refused():
    with pytest.raises(gnpar.InputError, match=r"column 0 is an integer variable.* 0\.25 .* at most 8\.25"):
        gnpar.solve(KNAPSACK, options=gnpar.Options(highs=False))


def test_infeasibility_that_only_branching_shows():
    answer = gnpar.solve(gnpar.Program(cost=1, matrix=[[2, 2]], row_lower=3, row_upper=3, integer=True))
    assert (answer.status, answer.certificate, answer.bound) == ("infeasible", None, None)
    assert answer.verify() and "HiGHS's word" in answer.explain()


def test_a_big_m_does_not_let_a_closed_plant_work():
    program = gnpar.Program(cost=[1000, 1], matrix=[[-1e8, 1]], row_upper=0, lower=[0, 5], integer=[1, 0])
    assert_best_for_its_integers(program, answer := gnpar.solve(program))
    assert answer.objective == 1005


@pytest.mark.parametrize("entries_in_a_thread", [0, 10**9])
def test_a_stopped_solve_gives_its_best_answer(monkeypatch, entries_in_a_thread):
    monkeypatch.setattr("gnpar.highs.branching.BRIEF_RELAXATION", entries_in_a_thread)
    program, gaps = fixed_charges(40, 400), []

    def has_an_answer(progress):
        gaps.append(progress.gap)
        return len(gaps) > 1 and progress.gap < 1 and not any(gap < 1 for gap in gaps[:-1])

    answer = gnpar.solve(program, callback=has_an_answer, options=gnpar.Options(mip_gap=0))
    assert answer.status == "stopped"
    assert_best_for_its_integers(program, answer)
    assert answer.bound < answer.objective and 0 < answer.gap < 1


def test_rounding_gives_an_answer_where_highs_would_not_leave_the_root(monkeypatch):
    monkeypatch.setattr("gnpar.driver.integers.WORTH_ROUNDING", 0)
    program = whole_lines(4, 100)
    assert_best_for_its_integers(program, answer := gnpar.solve(program, options=gnpar.Options(mip_gap=0.02)))
    names = [stage.name for stage in answer.stats.stages]
    assert answer.gap <= 0.02 and "round" in names and "HiGHS branching" not in names
