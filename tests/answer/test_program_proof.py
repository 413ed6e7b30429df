"""The checker of programs: right answers at many scales pass, and slightly spoilt ones do not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import gnpar
from tests.answer.test_proof import SCALES, at_each_scale, gated_assignment, refuse, solved


def claim(solution, program=None, **changes):
    """A changed answer, with the objective and reduced costs that go with it."""
    answer = replace(solution, program=program or solution.program, **changes)
    reduced = answer.program.cost - answer.row_dual @ answer.program.matrix
    return replace(answer, reduced_cost=reduced, objective=float(answer.program.cost @ answer.x))


def capped_assignment(costs, flows, price=None, units=None):
    """The last row is a cap that binds."""
    program = gated_assignment(costs, flows, price, units).to_program()
    weight = np.random.default_rng(1).uniform(1, 2, 64)
    return program.with_rows(weight, upper=0.97 * weight @ solved(program).x)


def with_idle_entries(program, entry):
    """A column that is not worth using, and a row that does not bind, each with an extreme entry."""
    column = np.full((program.num_rows, 1), 0.0)
    column[-1] = entry
    row = np.r_[entry, np.ones(program.num_columns)]
    return program.replace(
        matrix=sparse.hstack([program.matrix, column]),
        cost=np.r_[program.cost, program.cost.max()],
        lower=0,
        upper=np.inf,
    ).with_rows(row, lower=-1e30)


@at_each_scale
@pytest.mark.parametrize("price", [None, 1e30])
@pytest.mark.parametrize("units", [None, 2.0 ** np.arange(-8, 8)], ids=["pure", "gains"])
@pytest.mark.extreme_numbers
def test_worse_values_are_refused_whatever_the_duals(costs, flows, price, units):
    program = capped_assignment(costs, flows, price, units)
    best = solved(program)
    assert best.row_dual[-1] < 0
    idle = np.flatnonzero(best.reduced_cost > 1e-3 * costs)
    cheaper = program.cost.copy()
    cheaper[idle[np.argmin(best.reduced_cost[idle])]] -= costs
    worse = solved(program.replace(cost=cheaper))
    assert program.cost @ worse.x > best.objective
    direction = np.r_[np.ones(16) / (1 if units is None else units), 0]
    for shift in (0, 1e6, 1e12, 5e17, 1e40):  # which changes no reduced cost, and so must hide none
        dual = worse.row_dual + shift * costs * direction
        refuse(claim(worse, program, row_dual=dual))
        for entry in (1e-15, 1e15):
            wider = with_idle_entries(program, entry)
            refuse(claim(worse, wider, x=np.r_[worse.x, 0], row_dual=np.r_[dual, 0]))
    refuse(claim(best, x=(1 - 1e-4) * best.x + 1e-4 * worse.x))


@at_each_scale
@pytest.mark.parametrize("price", [None, 1e30])
@pytest.mark.extreme_numbers
def test_a_shifted_dual_or_a_lost_value_is_refused(costs, flows, price):
    best = solved(capped_assignment(costs, flows, price))
    program, rows = best.program, np.arange(17)
    for row in (0, 11, 16):
        refuse(claim(best, row_dual=best.row_dual + 1e-5 * costs * (rows == row)), "reduced cost")
    refuse(claim(best, x=best.x * (1 - 1e-5)), "violated")
    refuse(claim(best, x=np.where(best.x == 0, -1e-300, best.x)), "outside its bounds")
    for change, flaw in ((-1e-5, "row 16 is violated"), (1e-5, "row 16 has the dual")):
        moved = program.replace(row_upper=program.row_upper * (1 + change * (rows == 16)))
        refuse(claim(best, moved), flaw)
    refuse(replace(best, objective=best.objective * (1 + 1e-12)), "objective")
    refuse(replace(best, reduced_cost=best.reduced_cost + 1e-6 * costs), "do not give")
    refuse(claim(best, row_dual=np.where(rows == 3, np.nan, best.row_dual)))


def test_a_large_offset_hides_no_worse_values():
    program = gated_assignment(1, 1).to_program()
    worse = solved(program.replace(cost=program.cost[::-1]))
    offset = program.replace(cost=program.cost + 1e12)
    refuse(claim(worse, offset, row_dual=worse.row_dual + 1e12 * (np.arange(16) < 8)))


def test_a_trace_of_a_forbidden_column_is_refused():
    program = gnpar.Program(cost=[1, 1e30], matrix=[[1, 1]], row_lower=1, row_upper=1, upper=1)
    best = solved(program)
    refuse(claim(best, x=np.array([1, 1e-17]), row_dual=np.array([1e30])))


@pytest.mark.parametrize("flows", SCALES)
def test_a_false_certificate_is_refused(flows):
    def capped(cap):
        return gnpar.Program(
            cost=1,
            matrix=[[1, 1, 1], [-1, -1, -1], [1, 2, 3]],
            row_lower=[flows, -flows, -np.inf],
            row_upper=[flows, -flows, cap * flows],
        )

    short = solved(capped(0.999), "infeasible")
    refuse(replace(short, program=capped(1)), "proves nothing")
    refuse(replace(short, certificate=-short.certificate), "proves nothing")
    refuse(replace(short, certificate=short.certificate * np.nan), "not finite")
    for shift in (1e6, 1e12, 1e13, 1e17):  # which cancels, and so must prove no more
        weights = np.array([shift + 2, shift, -1])
        refuse(replace(short, program=capped(1), certificate=weights), "proves nothing")


@pytest.mark.parametrize("costs", SCALES)
def test_a_false_ray_is_refused(costs):
    def loop(gain, back=1):
        matrix = [[1, -gain], [-1, 1], [1, 3]]
        return gnpar.Program(
            cost=[-2 * costs, back * costs], matrix=matrix, row_lower=0, row_upper=[0, 0, np.inf]
        )

    endless = solved(loop(1), "unbounded")
    refuse(replace(endless, program=loop(1 - 1e-10)), "stops the ray")
    refuse(replace(endless, program=loop(1, back=2)), "does not improve")
    refuse(replace(endless, program=loop(1).replace(upper=1e30)), "stops the ray")
    refuse(replace(endless, program=loop(1).replace(row_upper=[0, 0, 1e30])), "stops the ray")
    refuse(replace(endless, ray=endless.ray * [1, 1 + 1e-9]), "stops the ray")
    refuse(replace(endless, _witness=np.array([1.0, 0.0])), "violated")
