"""The ways of `pyomo.contrib.solver`."""

import io

import pyomo.environ as pe
import pytest

import gnpar
from gnpar.plugins import last_solution
from tests.plugins.test_beyond_linear import curved, market_split
from tests.plugins.test_every_tool import INF, pair, plant, transport
from tests.plugins.tools import Pyomo
from tests.program_oracle import assert_proved

try:
    from pyomo.contrib.solver.common import factory, results, util
except ImportError:
    from pyomo.contrib.solver import factory, results, util

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def error(name):
    return getattr(util, name, RuntimeError)


def solve(model, **keywords):
    found = factory.SolverFactory("gnpar").solve(model, **keywords)
    if (own := last_solution(model)).status in ("optimal", "infeasible", "unbounded"):
        assert_proved(own.program, own)
    return found


@pytest.mark.parametrize("maximize", [False, True])
def test_values_and_suffixes_are_loaded(maximize):
    written = Pyomo(program := plant(maximize))
    found = solve(written.model)
    assert_proved(program, seen := written.read())
    assert written.reduced_costs() == pytest.approx(program.cost - seen.row_dual @ program.matrix)
    assert found.termination_condition == results.TerminationCondition.convergenceCriteriaSatisfied
    assert found.solution_status == results.SolutionStatus.optimal
    assert found.incumbent_objective == found.objective_bound == pytest.approx(seen.objective)
    assert found.solver_name == "gnpar" and found.timing_info.wall_time > 0 and "optimal" in found.solver_log
    found.display(ostream=io.StringIO())


def test_loading_later():
    model = Pyomo(pair(5, 9)).model
    loader = solve(model, load_solutions=False).solution_loader
    assert model.flow[0].value is None and not model.dual
    assert list(loader.get_primals().values()) == [4, 1]
    assert loader.get_duals([model.limit[0]]) == {model.limit[0]: 3}
    assert list(loader.get_reduced_costs([model.flow[0]]).values()) == [-1]
    loader.load_vars([model.flow[1]])
    assert (model.flow[0].value, model.flow[1].value) == (None, 1)
    model.late = pe.Constraint(expr=model.flow[0] <= 1)
    with pytest.raises(gnpar.InputError, match="late is no constraint that was solved"):
        loader.get_duals([model.late])


@pytest.mark.parametrize(
    ("program", "keywords", "condition"),
    [
        (pair(9, 10), {}, "provenInfeasible"),
        (pair(1, INF, upper=INF, maximize=True), {}, "unbounded"),
        (transport(), {"time_limit": 0}, "maxTimeLimit"),
        (transport(), {"solver_options": {"pivot_limit": 0}}, "iterationLimit"),
    ],
)
def test_no_optimum(program, keywords, condition):
    model = Pyomo(program).model
    with pytest.raises(error("NoOptimalSolutionError"), match=r"Infeasible|Unbounded|No answer yet"):
        solve(model, **keywords)
    with pytest.raises(error("NoFeasibleSolutionError")):
        solve(model, **keywords, raise_exception_on_nonoptimal_result=False)
    found = solve(model, **keywords, **LENIENT)
    assert found.termination_condition.name == condition and found.solution_status.name == "noSolution"
    assert found.incumbent_objective is None
    with pytest.raises(error("NoSolutionError")):
        found.solution_loader.load_vars()
    with pytest.raises(error("NoDualsError")):
        found.solution_loader.get_duals()


def test_the_config(capsys):
    solver, model = factory.SolverFactory("gnpar"), Pyomo(plant()).model
    assert solver.available() and solver.version() and not solver.is_persistent()
    solver.config.threads, solver.config.solver_options["presolve"] = 192, "off"
    solver.solve(model, tee=(stream := io.StringIO()))
    assert_proved((own := last_solution(model)).program, own)
    assert not own._options.presolve and "optimal" in stream.getvalue() and not capsys.readouterr().out
    with pytest.warns(gnpar.GnparWarning, match="abs_gap does not apply"):
        solve(model, tee=True, abs_gap=0.1)
    assert "optimal" in capsys.readouterr().out
    with pytest.raises(gnpar.InputError, match="did you mean 'time_limit'"):
        solve(model, solver_options={"time_limt": 1})


def test_integers_and_squares():
    for written, objective in (
        (Pyomo(pair(1.5, 9), integer=True), 5),
        (Pyomo(curved()), gnpar.solve(curved()).objective),
    ):
        found, own = (
            factory.SolverFactory("gnpar").solve(written.model, rel_gap=0),
            last_solution(written.model),
        )
        assert own.verify() and own._options.mip_gap == 0
        assert (found.incumbent_objective, found.objective_bound, written.model.cost()) == pytest.approx(
            [objective] * 3
        )


def test_a_stopped_solve_gives_its_best_answer(has_prices):
    solve(model := Pyomo(market_split(), integer=True).model, solver_options={"relax": True})
    found = solve(model, time_limit=1, raise_exception_on_nonoptimal_result=False)
    assert last_solution(model).verify() and found.solution_status == results.SolutionStatus.feasible
    assert found.termination_condition == results.TerminationCondition.maxTimeLimit
    assert found.objective_bound < found.incumbent_objective == model.cost()
    assert bool(len(model.dual)) == has_prices
