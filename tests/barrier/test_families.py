"""Every kind of program solves, with HiGHS's help and by gnpar's own methods alone."""

import numpy as np
import pytest
from scipy import optimize, sparse

import gnpar
from bench.expansion import expansion
from tests import families
from tests.networks import awkward, stage_names
from tests.program_oracle import assert_proved

OWN = gnpar.Options(highs=False)


def assert_right(program, answer):
    assert_proved(program, answer)
    rows = optimize.LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    theirs = optimize.milp(program.cost, constraints=rows, bounds=(program.lower, program.upper))
    assert answer.status == {0: "optimal", 2: "infeasible"}[theirs.status]
    assert theirs.fun is None or answer.objective == pytest.approx(theirs.fun, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("family", families.FAMILIES)
@pytest.mark.slow
def test_a_family_solves_with_and_without_highs(family, seed):
    program = family(seed)
    assert_right(program, answer := gnpar.solve(program))
    if family is families.second_objective:  # a barrier needs an inside
        return
    assert_proved(program, own := gnpar.solve(program, options=OWN))
    assert own.status == answer.status
    assert "barrier" in stage_names(own) and "HiGHS simplex" not in stage_names(own)


def test_a_network_never_goes_to_highs(monkeypatch):
    monkeypatch.setattr("gnpar.highs.simplex._solve", None)
    statuses = set()
    for seed in range(150):
        program = awkward(seed).to_program()
        program = program.with_rows(np.arange(program.num_columns) == 0, upper=seed % 3)  # a bound, as a row
        assert_proved(program, answer := gnpar.solve(program))
        statuses.add(answer.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_a_factor_that_would_not_fit_is_foreseen(monkeypatch):
    monkeypatch.setattr("gnpar.barrier.analysis.MEMORY_SHARE", 1e-9)
    program = expansion(6, 1, buses=24, hours=96)
    assert_right(program, answer := gnpar.solve(program))
    assert "barrier" not in stage_names(answer)
    assert any("memory" in stage.note for stage in answer.stats.stages)
    with pytest.raises(gnpar.StructureError, match="highs"):
        gnpar.solve(program, options=OWN)


@pytest.mark.slow
def test_the_barrier_gives_one_answer_on_any_number_of_threads():
    program = expansion(10, 2, buses=40, hours=168)
    answers = [gnpar.solve(program, options=gnpar.Options(assume_cores=cores)) for cores in (1, 2, 3, 16)]
    for answer in answers:
        assert_proved(program, answer)
        assert "barrier" in stage_names(answer)
        assert answer.objective == pytest.approx(answers[0].objective, rel=1e-11)


def test_a_few_long_rows_are_priced_on_a_network_with_a_dense_factor():
    network = gnpar.generators.gtgen(origins=4000, destinations=3000)
    rates = np.random.default_rng(0).random(network.num_arcs)
    program = network.to_program().with_rows(rates, upper=0.98 * rates @ gnpar.solve(network).flow)
    assert_proved(program, answer := gnpar.solve(program, options=OWN))
    assert answer.row_dual[-1] < 0 and "multipliers" in stage_names(answer)


def test_many_chains_side_by_side_get_a_factor_that_grows_with_the_horizon():
    """Each hour is a mesh of buses, and a ramp row joins a bus to the next hour and to its own next row."""
    from gnpar.barrier.analysis import Analysis
    from gnpar.core.monitor import Monitor

    def work(hours, buses=60, ramps=25):
        random, hour = np.random.default_rng(0), np.arange(hours)[:, None] * (buses + ramps)
        one, other = np.arange(2 * buses) % buses, random.integers(0, buses, 2 * buses)
        ramp = hour[:-1] + buses + np.arange(ramps)
        columns = [(hour + one, hour + other), (ramp + ramps, ramp, ramp + buses + ramps)]
        blocks = [
            sparse.csr_array(
                (np.ones(np.size(rows)), (np.ravel(rows), np.tile(np.arange(rows[0].size), len(rows)))),
                shape=(hours * (buses + ramps), rows[0].size),
            )
            for rows in columns
        ]
        (analysis := Analysis(sparse.hstack(blocks, format="csr"), Monitor())).improve(1)
        return analysis.cost

    assert work(2000) < 2.5 * work(1000)


def test_highs_goes_first_only_where_the_factor_is_dense():
    random = np.random.default_rng(0)
    covers = sparse.csr_array((np.ones(24_000), (random.integers(0, 4000, 24_000), np.arange(24_000) // 3)))
    program = gnpar.Program(
        cost=random.integers(1, 50, 8000), matrix=covers, row_lower=1.0 * (covers.sum(axis=1) > 0)
    )
    assert_right(program, answer := gnpar.solve(program))
    assert "barrier" not in stage_names(answer) and "first go" in answer.stats.stages[-3].note
    names = stage_names(gnpar.solve(expansion(6, 1, buses=24, hours=96)))
    assert "HiGHS simplex" not in names[: names.index("barrier")]
