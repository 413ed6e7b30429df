"""Integers and quadratic costs, through each tool."""

import numpy as np
import pulp as pl
import pyomo.environ as pe
import pytest

import gnpar
from gnpar.plugins import last_solution
from tests.plugins.test_every_tool import pair, plant
from tests.plugins.tools import TOOLS, Cvxpy, Linopy, Pulp, Pyomo, is_at_least

every_tool = pytest.mark.parametrize("tool", TOOLS)
with_squares = pytest.mark.parametrize("tool", [Pyomo, Cvxpy, Linopy])


def curved(maximize=False):
    squares = np.array([0.3, 0.1, 0, 0.2, 1, 0, 0.5, 2])
    return plant(maximize).replace(quadratic_cost=-squares if maximize else squares)


def market_split(rows=6, items=50):
    """Answers come at once, and the proof that one is the best would take days."""
    weights, eye = np.random.default_rng(0).integers(0, 100, (rows, items)), np.eye(rows)
    half, counts = weights.sum(axis=1) // 2, [items, 2 * rows]
    cost, upper = np.repeat([0.0, 1.0], counts), np.repeat([1.0, 5000.0], counts)
    matrix = np.hstack([weights, eye, -eye])
    return gnpar.Program(cost=cost, matrix=matrix, row_lower=half, row_upper=half, upper=upper, offset=1.0)


@every_tool
def test_integers_agree_with_highs(tool):
    ours, theirs = (tool(market_split(2, 8), integer=True) for _ in range(2))
    theirs.solve_with_highs()
    expected = theirs.objective()
    assert ours.verified().status == "optimal" and ours.read().objective == pytest.approx(expected)
    assert expected > ours.checked(**tool.RELAX).objective


@every_tool
def test_the_names_of_the_gap(tool):
    written = tool(pair(1.5, 9), integer=True)
    for name in ("mip_gap", "mip_rel_gap", "MIPGap", "mipgap", "gapRel", "ratioGap", "rel_gap"):
        assert written.verified(**{name: 0.25})._options.mip_gap == 0.25
    assert written.verified(mip_rel_gap=0.1, MIPGap="0.2")._options.mip_gap == 0.1


@every_tool
def test_a_stopped_solve_gives_its_best_answer(tool, has_prices):
    (written := tool(market_split(), integer=True)).verified(**tool.RELAX)
    own, model = written.verified(**{"timeLimit" if tool is Pulp else "time_limit": 1}), written.model
    assert own.status == "time_limit" and own.bound < own.objective == pytest.approx(written.objective())
    if tool is Pulp and not is_at_least("pulp", "4"):
        assert (written.status, model.sol_status) == ("Optimal", pl.LpSolutionIntegerFeasible)
    else:
        assert written.status == tool.STATUSES["time_limit"]
    if tool is Pyomo:
        assert bool(len(model.dual)) == bool(len(model.rc)) == has_prices
    if tool is Linopy and is_at_least("linopy", "0.10"):
        assert (model.solver.report.dual_bound, model.solver.report.mip_gap) == (own.bound, own.gap)


@pytest.mark.parametrize("maximize", [False, True])
def test_pyomo_has_the_bound_on_its_side(maximize):
    program = market_split()
    model = Pyomo(
        program.replace(cost=program.cost * (-1) ** maximize, maximize=maximize), integer=True
    ).model
    problem = pe.SolverFactory("gnpar").solve(model, options={"mip_gap": 50}).problem
    assert (own := last_solution(model)).verify() and own.gap > 0
    assert [problem.lower_bound, problem.upper_bound] == sorted([own.bound, own.objective])


@with_squares
@pytest.mark.parametrize("maximize", [False, True])
def test_squares_agree_with_highs(tool, maximize):
    ours, theirs = tool(curved(maximize)), Linopy(curved(maximize))
    theirs.solve_with_highs()
    for _ in range(2):  # the second starts from the first
        assert ours.verified().status == "optimal" and ours.status == tool.STATUSES["optimal"]
        for field, expected in vars(theirs.read()).items():
            assert getattr(ours.read(), field) == pytest.approx(expected, abs=1e-4), field
    assert ours.reduced_costs() == pytest.approx(gnpar.solve(ours.program).reduced_cost, abs=1e-5)


@with_squares
def test_integers_with_squares_are_refused_unless_relaxed(tool):
    written = tool(pair(1.5, 9, quadratic_cost=[0, 1]), integer=True)
    with pytest.raises(gnpar.InputError, match=r"flow\[0\] is an integer variable and flow\[1\] has a quadr"):
        written.solve()
    assert written.verified(**tool.RELAX).objective == pytest.approx(4)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (lambda x, y: x * y, r"product of flow\[0\] and flow\[1\]"),
        (lambda x, y: -(y**2), r"minimised and is concave in flow\[1\]"),
        (lambda x, y: x**3, "cost is not linear or quadratic"),
        (lambda x, y: float("inf") * x**2, r"coefficient of flow\[0\] \* flow\[0\] is inf"),
    ],
)
def test_other_objectives_are_refused(term, message):
    written = Pyomo(pair(1, 9))
    written.model.cost.expr += term(*written.model.flow.values())
    with pytest.raises(gnpar.InputError, match=message):
        written.solve()


@pytest.mark.parametrize("place", ["cost", "limit"])
@pytest.mark.parametrize(
    "term", [lambda x, zero: zero * x**2, lambda x, zero: x - x, lambda x, zero: zero * x]
)
def test_a_pyomo_variable_that_cancels_gets_a_value(term, place):
    model = (written := Pyomo(pair(1, 9))).model
    model.idle, model.zero = pe.Var(bounds=(2, 3)), pe.Param(initialize=0, mutable=True)
    if place == "cost":
        model.cost.expr += term(model.idle, model.zero)
    else:
        model.extra = pe.Constraint(expr=model.flow[0] + term(model.idle, model.zero) <= 9)
    assert written.verified().status == "optimal" and 2 <= model.idle.value <= 3
