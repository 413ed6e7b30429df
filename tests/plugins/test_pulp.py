"""PuLP's own ways."""

import copy

import pulp as pl
import pytest

import gnpar
from gnpar.plugins import last_solution, pulp
from tests.plugins.test_every_tool import plant
from tests.plugins.tools import Pulp


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("maximize", [False, True])
def test_signs_are_those_of_pulps_default_solver(maximize):
    if not (cbc := pl.PULP_CBC_CMD(msg=False)).available():
        pytest.skip("PuLP has no CBC for this machine")
    ours, theirs = Pulp(plant(maximize)), Pulp(plant(maximize))
    ours.checked()
    theirs.model.solve(cbc)

    def numbers(written):
        rows = written.model.constraints()
        return [*(row.pi for row in rows), *(row.slack for row in rows), *(flow.dj for flow in written.flow)]

    assert numbers(ours) == pytest.approx(numbers(theirs), abs=1e-5)


def test_a_failed_solve_leaves_no_old_values():
    written = Pulp(plant())
    written.checked()
    written.model += written.flow[1] <= -1
    assert "_C1 <= -1" in written.checked().explain()
    assert written.model.sol_status == pl.LpSolutionInfeasible and written.flow[0].value() is None


def test_no_objective_and_resolve():
    problem = pl.LpProblem()
    x = problem.add_variable("x", 0)
    problem += 2 * x == 3, "half"
    assert problem.solve(pulp.Solver(msg=False)) == pl.LpStatusOptimal and x.value() == 1.5
    problem.get_constraint_by_name("half").changeRHS(5)
    assert copy.deepcopy(problem).resolve() == problem.resolve() == pl.LpStatusOptimal and x.value() == 2.5
    assert last_solution(problem).verify()


def test_refusals():
    written = Pulp(plant())
    written.checked()
    written.model.sos1["pick"] = dict.fromkeys(written.flow[:2], 1)
    with pytest.raises(gnpar.InputError, match="special ordered sets"):
        written.solve(mip=False)
    with pytest.raises(gnpar.InputError, match="no answer"):
        last_solution(written.model)
    with pytest.raises(gnpar.InputError, match="'gapRel' is unknown"):
        pulp.Solver(gapRel=0.1)


def test_a_copy_keeps_its_settings():
    solver = pulp.Solver(msg=False, timeLimit=3, threads=1).copy()
    assert solver.toDict().items() >= {"msg": False, "timeLimit": 3, "threads": 1}.items()


@pytest.mark.parametrize("options", [["sec 5"], {"time_limit": 0}], ids=str)
def test_options_for_a_command_line_are_refused(options):
    solver = pulp.Solver(msg=False)
    solver.options = options
    with pytest.raises(gnpar.InputError, match="keywords of Solver"):
        Pulp(plant()).model.solve(solver)
