"""PuLP's own ways."""

import copy
import math

import pulp as pl
import pytest

import gnpar
from gnpar.plugins import last_solution, pulp
from tests.plugins.test_every_tool import plant
from tests.plugins.tools import Pulp, is_at_least, pulp_constraints, pulp_status, pulp_variable
from tests.program_oracle import assert_proved


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("maximize", [False, True])
def test_signs_are_those_of_pulps_default_solver(maximize):
    if not (cbc := getattr(pl, "PULP_CBC_CMD", pl.COIN_CMD)(msg=False)).available():
        pytest.skip("PuLP has no CBC for this machine")
    ours, theirs = Pulp(plant(maximize)), Pulp(plant(maximize))
    ours.checked()
    theirs.model.solve(cbc)

    def numbers(written):
        rows = pulp_constraints(written.model)
        return [*(row.pi for row in rows), *(row.slack for row in rows), *(flow.dj for flow in written.flow)]

    assert numbers(ours) == pytest.approx(numbers(theirs), abs=1e-5)


def test_a_failed_solve_leaves_no_old_values():
    written = Pulp(plant())
    written.checked()
    written.model += written.flow[1] <= -1
    assert "_C1 <= -1" in written.checked().explain()
    dual = pulp_constraints(written.model)[0].pi
    assert all(value is None or math.isnan(value) for value in (written.flow[0].value(), dual))
    assert is_at_least("pulp", "4") or written.model.sol_status == pl.LpSolutionInfeasible


def test_no_objective_and_resolve():
    problem = pl.LpProblem()
    x = pulp_variable(problem, "x", 0)
    problem += 2 * x == 3, "half"
    assert pulp_status(problem.solve(pulp.Solver(msg=False))) == "Optimal" and x.value() == 1.5
    problem += x <= 9
    assert is_at_least("pulp", "4") or pulp_status(copy.deepcopy(problem).resolve()) == "Optimal"
    assert pulp_status(problem.resolve()) == "Optimal" and x.value() == 1.5
    assert last_solution(problem).verify() and last_solution(problem).program.num_rows == 2


def test_refusals():
    written = Pulp(plant())
    written.checked()
    if is_at_least("pulp", "4"):
        written.model.add_sos_group(pl._rustcore.SosKind.Sos1, "pick", dict.fromkeys(written.flow[:2], 1))
    else:
        written.model.sos1["pick"] = dict.fromkeys(written.flow[:2], 1)
    with pytest.raises(gnpar.InputError, match="special ordered sets"):
        written.solve(mip=False)
    with pytest.raises(gnpar.InputError, match="no answer"):
        last_solution(written.model)
    with pytest.raises(gnpar.InputError, match="'gapRell' is unknown"):
        pulp.Solver(gapRell=0.1)


def test_a_copy_keeps_its_settings():
    solver = pulp.Solver(msg=False, timeLimit=3, threads=1).copy()
    assert solver.toDict().items() >= {"msg": False, "timeLimit": 3, "threads": 1}.items()


@pytest.mark.parametrize("options", [["sec 0"], ["-sec 0"], ["time_limit=0"], {"time_limit": 0}], ids=str)
def test_options_for_a_command_line(options):
    assert Pulp(plant()).checked(options=options).status == "time_limit"


def test_keywords_that_are_none():
    keywords = dict.fromkeys(("mip", "options", "gapRel", "logPath", "path", "threads", "timeLimit"))
    assert Pulp(plant()).checked(**keywords, keepFiles=False).status == "optimal"


def test_a_solver_is_listed_and_comes_back_from_json(tmp_path):
    pulp.Solver(msg=False, timeLimit=7, threads=1).toJson(tmp_path / "solver.json")
    solver = pl.getSolverFromJson(tmp_path / "solver.json")
    assert isinstance(solver, pulp.Solver) and (solver.timeLimit, solver.optionsDict["threads"]) == (7, 1)
    assert "gnpar" in pl.listSolvers()


def test_a_variable_whose_terms_cancel_gets_a_value():
    problem = pl.LpProblem("cancelled")
    x, spare = pulp_variable(problem, "x", 0, 9), pulp_variable(problem, "spare", 1, 2)
    problem += 2 * x
    problem += x + spare - spare >= 3
    problem.solve(pulp.Solver(msg=False))
    assert_proved(last_solution(problem).program, last_solution(problem))
    assert 1 <= spare.value() <= 2
