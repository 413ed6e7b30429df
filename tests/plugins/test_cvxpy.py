"""CVXPY's own ways."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import gnpar
from gnpar.plugins import cvxpy, last_solution
from tests.plugins.tools import is_at_least, needs
from tests.program_oracle import assert_proved


def solve(problem, **options):
    problem.solve(solver=cvxpy.Solver(), **options)
    assert_proved(last_solution(problem).program, last_solution(problem))
    return problem


def shipping(need):
    ship = cp.Variable((2, 3), name="ship", nonneg=True)
    limits = [ship.sum(axis=1) <= [6, 9], 0.9 * ship.sum(axis=0) == need, ship >= np.tile([[0.1], [0.2]], 3)]
    goal = cp.sum(cp.multiply(np.array([[1, 2, 3], [5, 4, 3.5]]), ship)) + cp.abs(ship[0, 0] - 1)
    return cp.Problem(cp.Minimize(goal), limits)


def test_matrices_and_atoms():
    ours, theirs = solve(shipping([3, 4, 5])), shipping([3, 4, 5])
    theirs.solve(solver=cp.HIGHS)
    assert ours.value == pytest.approx(theirs.value) == ours.solution.opt_val
    assert ours.variables()[0].value == pytest.approx(theirs.variables()[0].value)
    for own, expected in zip(ours.constraints, theirs.constraints, strict=True):
        assert own.dual_value == pytest.approx(expected.dual_value)
    assert ours.solver_stats.solver_name == "GNPAR"
    assert pickle.loads(pickle.dumps(ours.solver_stats.extra_stats)).program.column_names[1] == "ship[1, 0]"


def test_infeasibility_gives_names_and_a_certificate():
    problem = solve(shipping([3, 0.2, 5]))
    text = last_solution(problem).explain()
    assert "constraints[1][1] = 0.2" in text and "constraints[2][1, 1] >= 0.2" in text
    assert problem.value == np.inf
    assert not is_at_least("cvxpy", "1.9") or problem.constraints[2].dual_value[1, 1] > 0


def test_a_limit_leaves_no_old_values():
    problem = solve(shipping(need := cp.Parameter(3, value=[3, 4, 5])))
    need.value = [5, 4, 1]
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=cvxpy.Solver(), time_limit=0)
    assert np.isnan(problem.value) and np.isnan(problem.constraints[0].dual_value).all()


def test_a_parameter_that_removes_an_entry():
    x, share = cp.Variable(2, nonneg=True), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(x[0] + 3 * x[1]), [share * x[0] + x[1] >= 2])
    assert solve(problem).value == 2
    share.value = 0.0
    assert solve(problem).value == 6


def test_booleans_relax_to_their_range():
    pick = cp.Variable((2, 2), boolean=True, name="pick")
    problem = cp.Problem(
        cp.Maximize(cp.sum(cp.multiply(np.array([[4, 3], [2, -1]]), pick))), [pick.sum() <= 1.5]
    )
    assert problem.solve(solver="GNPAR") == 4 and last_solution(problem).verify()
    assert pick.value.tolist() == [[1, 0], [0, 0]]
    assert solve(problem, relax=True).value == 5.5
    assert pick.value.tolist() == [[1, 0.5], [0, 0]]


def test_least_squares_and_a_product():
    x, rows = cp.Variable(2, name="x"), np.array([[1.0, 2], [3, 1], [1, 1]])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(rows @ x - [1, 2, 3])), [x >= 0.5])
    expected = problem.solve(solver="CLARABEL")
    assert problem.solve(solver="GNPAR") == pytest.approx(expected) and last_solution(problem).verify()
    with pytest.raises(gnpar.InputError, match=r"product of x\[0\] and x\[1\]"):
        cp.Problem(cp.Minimize(cp.quad_form(x, rows.T @ rows)), [x >= 1]).solve(solver="GNPAR")


@pytest.mark.parametrize("atom", [cp.norm2, cp.log_sum_exp])
def test_cones_are_refused(atom):
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="GNPAR"):
        solve(cp.Problem(cp.Minimize(atom(x)), [x >= 1]))


@pytest.mark.parametrize("way", ["complex", "indicator"])
def test_a_cone_that_appears_only_in_compiling_is_refused(way):
    east, north = cp.Variable(), cp.Variable()
    if way == "complex":
        problem = cp.Problem(cp.Maximize(east), [cp.abs(east + 1j * north) <= 13, north >= 5, east <= 20])
    else:
        within = cp.transforms.indicator([cp.norm2(cp.hstack([east, north])) <= 13])
        problem = cp.Problem(cp.Minimize(within - east), [north >= 5, east <= 20])
    with pytest.raises(cp.SolverError, match="GNPAR"):
        solve(problem)


@pytest.mark.parametrize(
    "atom",
    [cp.abs, cp.pos, cp.max, cp.norm_inf, cp.norm1, lambda x: cp.maximum(x, 1), lambda x: cp.pos(cp.abs(x))],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_bound_keeps_its_price_under_an_atom(atom, maximize):
    x = cp.Variable(1, bounds=[3, 8])
    cost = 4 * cp.sum(atom(x))
    problem = solve(cp.Problem(cp.Maximize(-cost) if maximize else cp.Minimize(cost)))
    assert cvxpy.reduced_costs(problem)[x] == pytest.approx([-4 if maximize else 4])


@needs("cvxpy", "1.9")
def test_a_variable_that_is_replaced_leaves_the_others_their_reduced_costs():
    grid, x = cp.Variable((2, 2), symmetric=True, bounds=[1, 2]), cp.Variable(bounds=[3, 8])
    problem = solve(cp.Problem(cp.Minimize(cp.sum(grid) + 5 * cp.abs(x))))
    assert {item.id: value for item, value in cvxpy.reduced_costs(problem).items()} == {x.id: 5}


def test_by_name_and_never_by_default():
    assert "GNPAR" in cp.installed_solvers()
    ours, theirs = shipping([3, 4, 5]), shipping([3, 4, 5])
    assert ours.solve(solver="GNPAR", highs_options={"threads": 1}) == pytest.approx(theirs.solve())
    assert last_solution(ours).verify() and theirs.solver_stats.solver_name != "GNPAR"


def test_a_linear_perspective():
    load, size = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.abs(load - 2), size)), [load >= 7, size <= 2])
    assert solve(problem).value == pytest.approx(3)


def test_an_infinite_constant_is_no_limit():
    x = cp.Variable(2)
    assert solve(cp.Problem(cp.Minimize(cp.sum(x)), [x <= np.array([np.inf, 3]), x >= 1])).value == 2


def test_a_nan_is_refused_by_name():
    x = cp.Variable(2, name="take")
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0, np.array([1, np.nan]) @ x >= 1])
    with pytest.raises(gnpar.InputError, match=r"constraints\[1\]: the coefficient of take\[1\] is nan"):
        solve(problem)


@pytest.mark.parametrize("way", ["cone", "product", "late cone"])
def test_a_solver_path_goes_on_after_a_refusal(way):
    x = cp.Variable(2)
    goals = {
        "cone": cp.norm(x),
        "product": cp.quad_form(x, np.eye(2) + 1),
        "late cone": cp.sum(cp.abs(x + 1j)),
    }
    problem = cp.Problem(cp.Minimize(goals[way]), [x >= 1.5])
    problem.solve(solver_path=["GNPAR", "CLARABEL"])
    assert problem.solver_stats.solver_name == "CLARABEL" and x.value == pytest.approx(1.5, abs=1e-5)


@pytest.mark.parametrize("kind", [gnpar.InputError, gnpar.ResourceError, gnpar.VerificationError])
def test_a_failure_is_both_gnpars_error_and_cvxpys(kind, monkeypatch):
    def fail(*arguments, **keywords):
        raise kind("the cause")

    monkeypatch.setattr("gnpar.kept.solver.solve", fail)
    with pytest.raises(kind, match="the cause") as caught:
        shipping([3, 4, 5]).solve(solver="GNPAR")
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), cp.SolverError)


def test_a_solver_path_does_not_hide_a_misspelt_option():
    with pytest.raises(gnpar.InputError, match="time_limt"):
        shipping([3, 4, 5]).solve(solver_path=[("GNPAR", {"time_limt": 1}), "CLARABEL"])


@pytest.mark.parametrize("kind", ["integer", "boolean"])
@pytest.mark.parametrize("shape", [(), (2,), (2, 3)])
def test_a_relaxation_is_not_rounded(kind, shape):
    x = cp.Variable(shape, **{kind: True})
    problem = solve(cp.Problem(cp.Maximize(cp.sum(x)), [x <= 0.75]), relax=True)
    assert np.all(x.value == 0.75) and problem.value == 0.75 * x.size
