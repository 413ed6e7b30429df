"""A cap on emissions beside capacities to be chosen, as in the planning of a power system."""

import numpy as np
import pytest
from scipy import optimize, sparse

import gnpar
from bench.expansion import expansion
from tests.program_oracle import assert_agrees_with_highs, assert_proved, nearly_a_network


def planning(cap, hours=700):
    """Each hour has wind, gas, charge, discharge and a store's level; each but discharge has a capacity."""
    random, eye = np.random.default_rng(0), sparse.eye_array(hours)
    wind = np.clip(0.4 + 0.3 * np.sin(np.arange(hours) / 9) + 0.1 * random.normal(size=hours), 0.01, 1)
    load, ones = random.uniform(60, 100, hours), np.ones(hours)
    store = eye - sparse.eye_array(hours, k=-1) - sparse.eye_array(hours, k=hours - 1)
    flows = sparse.block_array([[eye, eye, -eye, eye, None], [None, None, -0.7 * eye, 2 * eye, store]])
    limited = sparse.eye_array(5 * hours, format="csr")[np.r_[: 3 * hours, 4 * hours : 5 * hours]]
    sizes = sparse.block_diag([-share[:, None] for share in (wind, ones, ones, ones)])
    emissions = sparse.csr_array(np.repeat([[0, 0.4, 0, 0, 0]], hours, axis=1))
    return gnpar.Program(
        cost=np.r_[np.repeat([0.01, 27, 0, 0, 0], hours), np.array([8, 4, 1, 0.02]) * hours],
        matrix=sparse.block_array([[flows, None], [limited, sizes], [emissions, None]]),
        row_lower=np.r_[load, np.zeros(hours), np.full(4 * hours + 1, -np.inf)],
        row_upper=np.r_[load, np.zeros(5 * hours), cap],
    )


def solved(program):
    answer = gnpar.solve(program)
    assert_proved(program, answer)
    rows = optimize.LinearConstraint(program.matrix, program.row_lower, program.row_upper)
    theirs = optimize.milp(program.cost, constraints=rows, bounds=(program.lower, program.upper))
    assert answer.objective == pytest.approx(theirs.fun, rel=1e-9)
    return answer


@pytest.mark.parametrize("cap", [0, 3, 30, 300])
def test_a_tight_cap(cap):
    assert solved(planning(cap)).row_dual[-1] < 0


@pytest.mark.parametrize(
    ("capacities", "caps", "shedding"),
    [(24, 0, np.inf), (0, 12, np.inf), (12, 1, np.inf), (12, 1, 0), (12, 4, np.inf), (12, 4, 0)],
)
@pytest.mark.slow
def test_many_sides(capacities, caps, shedding):
    program = expansion(capacities, caps, buses=24, hours=48, shedding=shedding)
    assert len(program.structure().side_columns) == capacities
    assert (solved(program).row_dual[program.num_rows - caps :] < 0).any() == (caps > 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cap_of_zero_gets_the_price_of_the_first_tonne(sign):
    program, flip = planning(0), np.r_[np.ones(4200), sign]
    low, high = np.sort([flip * program.row_lower, flip * program.row_upper], axis=0)
    program = program.replace(matrix=program.matrix.multiply(flip[:, None]), row_lower=low, row_upper=high)
    assert not program.structure().side_rows
    assert 0 < -sign * solved(program).row_dual[-1] < 1e4


def test_a_cap_of_zero_can_be_part_of_a_contradiction():
    program = planning(0, hours=30)
    program = program.replace(upper=np.r_[program.upper[:-4], 10, np.full(3, np.inf)])
    answer = gnpar.solve(program)
    assert_proved(program, answer)
    assert answer.status == "infeasible" and answer.certificate[-1] < 0


def test_rows_that_force_their_columns_agree_with_highs():
    statuses = set()
    for seed in range(100):
        program, random = nearly_a_network(seed), np.random.default_rng(seed)
        rests = 1.0 * (program.lower == 0) - (program.upper == 0)
        row = rests * random.choice([0, 0, 0.3, 2], len(rests))
        program = program.with_rows(row, upper=0) if seed % 2 else program.with_rows(-row, lower=0)
        statuses.add(assert_agrees_with_highs(program))
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_huge_bounds_do_no_harm():
    program = planning(300)
    row_lower, upper = np.append(program.row_lower[:-1], -1e30), np.append(program.upper[:-1], 1e308)
    with np.errstate(over="raise"):
        answer = gnpar.solve(program.replace(row_lower=row_lower, upper=upper))
    assert_proved(program, answer)


def test_capacities_with_a_fixed_sum():
    program = planning(300)
    program = program.with_rows(np.r_[np.zeros(3500), 1, 1, 1, 1], lower=9000, upper=9000)
    assert solved(program).x[-4:].sum() == pytest.approx(9000)


def test_a_warm_start_beside_a_cap_gives_the_same_optimum():
    program = planning(300)
    tighter = planning(280)
    answer = gnpar.solve(tighter, start=gnpar.solve(program).basis)
    assert_proved(tighter, answer)
    assert answer.objective == pytest.approx(solved(tighter).objective, rel=1e-12)


def test_a_cap_that_no_capacities_can_meet_is_proved_infeasible():
    program = planning(300)
    program = program.replace(upper=np.r_[program.upper[:-4], 100, np.full(3, np.inf)])
    answer = gnpar.solve(program)
    assert_proved(program, answer)
    assert answer.status == "infeasible" and answer.certificate[-1] < 0


@pytest.mark.parametrize(("capacities", "caps", "seed"), [(0, 4, 8), (5, 6, 9), (2, 6, 42)])
@pytest.mark.slow
def test_a_shortage_that_no_capacities_cure_is_proved(capacities, caps, seed):
    program = expansion(capacities, caps, buses=24, hours=96, shedding=0, seed=seed)
    answer = gnpar.solve(program)
    assert_proved(program, answer)
    assert answer.status == "infeasible"


@pytest.mark.slow
def test_a_cap_that_must_be_met_exactly():
    program = expansion(40, 1, buses=24, hours=96, seed=3)
    solved(program.replace(row_lower=np.append(program.row_lower[:-1], program.row_upper[-1])))


@pytest.mark.parametrize("capacities", [0, 15])
def test_nearly_parallel_rows_that_contradict_are_refuted(capacities):
    program, random = expansion(capacities, buses=10, hours=56), np.random.default_rng(0)
    row = random.uniform(-2, 2, program.num_columns) * np.isfinite(program.upper)
    level = row @ gnpar.solve(program).x
    rows = sparse.csr_array([row, row * (1 + 1e-6 * random.normal(size=len(row)))])
    program = program.with_rows(rows, lower=[level, -np.inf], upper=[level, level - 50])
    answer = gnpar.solve(program)
    assert_proved(program, answer)
    assert answer.status == "infeasible"


def with_an_export(program, hours, upper):
    """The first bus may sell a steady amount, for more than it costs to shed load."""
    export = sparse.csr_array((np.arange(program.num_rows) < hours)[:, None] * 1.0)
    return program.replace(
        matrix=sparse.hstack([program.matrix, export]),
        cost=np.r_[program.cost, -hours * 4000],
        lower=np.r_[program.lower, 0],
        upper=np.r_[program.upper, upper],
    )


def test_a_vast_bound_that_a_column_reaches_is_named():
    program = with_an_export(expansion(2, buses=4, hours=12), 12, 1e30)
    with pytest.raises(gnpar.InputError, match=rf"column {program.num_columns - 1}: .* 1e\+30"):
        gnpar.solve(program)


@pytest.mark.parametrize("caps", [1, 6])
def test_a_capacity_that_pays_for_itself_is_a_ray(caps):
    program = with_an_export(expansion(12, caps, buses=16, hours=48), 48, np.inf)
    answer = gnpar.solve(program)
    assert_proved(program, answer)
    assert answer.status == "unbounded"


def test_the_answer_does_not_depend_on_the_capacities_units():
    program = expansion(12, 4, buses=24, hours=96)
    units = np.r_[np.ones(program.num_columns - 12), np.full(12, 1e8)]
    scaled = program.replace(cost=program.cost * units, matrix=program.matrix @ sparse.diags_array(units))
    assert_proved(scaled, answer := gnpar.solve(scaled))
    assert answer.objective == pytest.approx(gnpar.solve(program).objective, rel=1e-9)
