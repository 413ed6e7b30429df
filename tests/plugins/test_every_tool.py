"""What every plug-in promises, tested through each tool."""

import gc
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest

import gnpar
from gnpar.plugins import kept, last_solution
from tests.plugins.tools import TOOLS, Cvxpy, Pulp, Pyomo, is_at_least
from tests.program_oracle import highs, nearly_a_network

INF = np.inf
SEEDS = int(os.environ.get("GNPAR_PLUGIN_SEEDS", 12))


@pytest.fixture(params=TOOLS, ids=lambda tool: tool.__name__)
def tool(request):
    return request.param


def plant(maximize=False):
    """Its values and duals are unique, and each kind of row and bound binds. One column is fixed."""
    return gnpar.Program(
        cost=np.array([1.0, 4.0, 2.5, -3.0, 7.0, 0.5, 9.0, -1.0]) * (-1 if maximize else 1),
        matrix=[
            [0.9, 0.8, 0, -1, 1, 0, 0, 0],
            [0, 0, 0.7, 0.95, 0, 0, 1, 0],
            [1, 0, 0, 0, 0, -1, 0, 0],
            [0, 0, 1, 0, 0, 0, 0, 0.5],
            [0, 0, 0, 0, 0, 2, 0, 0],
            [0, 1, 0, 0, 0, 0, 0, 0],
        ],
        row_lower=[10, 12, -1, 9, -INF, 1],
        row_upper=[10, INF, 2, 30, 7, 90],
        lower=[0, 0, 0, 0, 1.5, -INF, 0.25, 0],
        upper=[INF, INF, INF, INF, 1.5, INF, 5, 3],
        maximize=maximize,
        offset=11.5,
    )


def transport(size=12):
    random, eye = np.random.default_rng(size), np.eye(size)
    arrivals = np.tile(eye, size) * random.uniform(0.8, 1.0, size * size)
    return gnpar.Program(
        cost=random.uniform(1, 9, size * size),
        matrix=np.vstack([np.repeat(eye, size, axis=1), arrivals]),
        row_lower=np.repeat([-INF, 7.0], size),
        row_upper=np.repeat([10.0, INF], size),
        upper=4.0,
    )


@pytest.mark.parametrize("maximize", [False, True])
def test_values_and_duals_are_those_of_highs(tool, maximize):
    if tool is Pulp and not is_at_least("pulp", "3.3"):
        pytest.skip("this PuLP reads no duals from HiGHS")
    ours, theirs = tool(plant(maximize)), tool(plant(maximize))
    assert ours.checked().status == "optimal"
    theirs.solve_with_highs()
    for field, expected in vars(theirs.read()).items():
        assert getattr(ours.read(), field) == pytest.approx(expected, abs=1e-8), field
    assert np.count_nonzero(ours.read().row_dual) >= 4
    if tool in (Pyomo, Pulp):  # the others have none from HiGHS
        assert ours.reduced_costs() == pytest.approx(theirs.reduced_costs(), abs=1e-8)


def test_awkward_programs(tool):
    for seed in range(SEEDS):
        program = nearly_a_network(seed)
        # A tool may never pass on a column that is in no row and has no cost.
        program = program.replace(cost=np.where(program.cost == 0, 0.125, program.cost))
        answer, (status, objective) = (written := tool(program)).checked(), highs(program)
        assert answer.status == status, seed
        assert objective is None or written.read().objective == pytest.approx(objective, abs=1e-7), seed


def test_infeasibility_is_explained_in_the_tools_names(tool):
    program = plant().replace(upper=[INF, 2, INF, INF, 1.5, INF, 5, 3])
    answer = tool(program).checked()
    assert answer.status == "infeasible"
    text = answer.explain()
    assert "limit" in text and "flow" in text and "<= 2 (bound" in text and "column" not in text


def test_unbounded(tool):
    answer = tool(plant().replace(upper=INF, row_upper=[10, INF, 2, INF, 7, 90])).checked()
    assert answer.status == "unbounded" and "flow" in answer.explain()


def test_bounds_that_cross_are_infeasible(tool):
    written = tool(plant())
    written.set_upper(6, 0.125)
    answer = written.checked()
    assert answer.status == "infeasible" and "<= 0.125" in answer.explain() and ">= 0.25" in answer.explain()


def test_limits_leave_no_answer_and_a_later_solve_goes_on(tool):
    written = tool(transport())
    assert written.checked(**tool.NO_TIME).status == "time_limit"
    assert written.checked(pivot_limit=3).status == "pivot_limit"
    assert written.checked().objective == pytest.approx(highs(written.program)[1])


def test_workers_and_method_reach_the_solve(tool):
    stats = (
        tool(transport())
        .checked(threads=2, **{"gnpar_method" if tool is Cvxpy else "method": "pure-sp"})
        .stats
    )
    assert (stats.method, stats.workers) == ("pure-sp", 2)


@pytest.mark.parametrize("threads", [192, "192"])
def test_more_threads_than_gnpar_can_use_are_only_a_ceiling(tool, threads):
    assert tool(plant()).checked(threads=threads).status == "optimal"


@pytest.mark.parametrize("integer", [False, True])
def test_a_variable_whose_coefficients_are_all_zero_gets_a_value(tool, integer):
    if tool is Pulp and not is_at_least("pulp", "4"):
        pytest.skip("this PuLP forgets a variable that is multiplied by zero")
    written = tool(pair(1, 9, cost=[2, 0], matrix=[[1, 0]], lower=[0, 0.5], upper=[4, 2.5]), integer=integer)
    assert written.checked().status == "optimal"
    assert written.read().x[1] in ((1, 2) if integer else (0.5, 2.5))


def test_the_log_switch(tool, capsys):
    written = tool(plant())
    written.checked()
    assert not capsys.readouterr().out
    written.checked(**tool.LOG)
    printed = capsys.readouterr().out
    assert "gnpar" in printed and "optimal" in printed.lower()
    written.checked(**tool.LOG, output_flag=False)
    assert "gnpar" not in capsys.readouterr().out


@pytest.mark.parametrize("is_shown", [False, True])
def test_a_log_file(tool, is_shown, tmp_path, capsys):
    (path := tmp_path / "solve.log").write_text("stale")
    tool(plant()).checked(**{tool.LOG_FILE: str(path)}, **(tool.LOG if is_shown else {}))
    text, printed = path.read_text(), capsys.readouterr().out
    assert "gnpar" in text and "optimal" in text.lower() and "stale" not in text
    assert (text in printed) == is_shown
    with pytest.raises(gnpar.InputError, match="cannot write the log"):
        tool(plant()).solve(**{tool.LOG_FILE: str(tmp_path / "absent" / "solve.log")})


def test_the_options_of_highs_and_cbc(tool):
    written = tool(transport())
    usual = {"threads": 0, "presolve": "off", "primal_feasibility_tolerance": 1e-6, "dualTolerance": "0.1"}
    options = written.checked(**usual, time_limit=None, mip_rel_gap=None, output_flag=False)._options
    assert options == gnpar.Options(presolve=False, feasibility_tolerance=1e-6, optimality_tolerance=1e-3)
    assert tool(transport()).checked(simplex_iteration_limit=3).status == "pivot_limit"
    assert tool(transport()).checked(sec="0").status == "time_limit"


def test_an_option_that_does_not_apply_is_mentioned_once(tool):
    written = tool(plant())
    with pytest.warns(gnpar.GnparWarning, match="allowableGap, mip_abs_gap do not apply"):
        written.checked(mip_abs_gap=0.1, allowableGap=0.1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", gnpar.GnparWarning)
        assert written.checked(mip_abs_gap=0.1).status == "optimal"
    with pytest.warns(gnpar.GnparWarning, match="^ipm_iteration_limit does not apply"):
        written.checked(mip_abs_gap=0.1, ipm_iteration_limit=9)


def pair(least, most, **changes):
    """Two columns, and a row that limits their sum."""
    fields = {"cost": [2.0, 3.0], "matrix": [[1, 1]], "upper": 4.0, "offset": 1.0, **changes}
    return gnpar.Program(row_lower=least, row_upper=most, **fields)


@pytest.mark.parametrize("maximize", [False, True])
def test_integers_are_whole_unless_they_are_relaxed(tool, maximize):
    written = tool(pair(1.5, 5.5, maximize=maximize), integer=True)
    assert written.verified().status == "optimal" and written.status == tool.STATUSES["optimal"]
    assert (written.read().objective, *written.read().x) == ((15, 1, 4) if maximize else (5, 2, 0))
    assert written.checked(**tool.RELAX).x[0] == 1.5


@pytest.mark.parametrize("spread", [1, 9], ids=["tied", "varied"])
def test_an_assignment_is_solved_in_integers(tool, spread):
    eye, cost = np.eye(6), np.random.default_rng(0).integers(0, spread, 36) + 1.0
    matrix = np.vstack([np.repeat(eye, 6, axis=1), np.tile(eye, 6)])
    written = tool(gnpar.Program(cost=cost, matrix=matrix, row_lower=1, row_upper=1, upper=1), integer=True)
    assert written.checked()._options.vertex
    assert set(written.read().x) == {0, 1} and written.read().objective == highs(written.program)[1]


def test_integers_that_are_whole_but_for_rounding_come_out_whole(tool):
    written = tool(pair(0.3, INF, matrix=[[0.1, 0.1]]), integer=True)
    written.checked()
    assert written.read().x.tolist() == [3, 0]


def test_integers_without_an_optimum(tool):
    assert tool(pair(9, INF), integer=True).checked().status == "infeasible"
    for status, program in (
        ("unbounded", pair(1, INF, upper=INF, maximize=True)),
        ("infeasible", pair(1.2, 1.8)),
    ):
        assert (written := tool(program, integer=True)).verified().status == status
        assert written.status == tool.STATUSES[status]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"mip_rel_gapp": 0.1}, "'mip_rel_gapp' is unknown"),
        ({"presolve": "of"}, "presolve: expected"),
        ({"log_file": 3}, "log_file: expected"),
        ({"workers": 1, "threads": 2}, "given twice"),
        ({"workers": -1}, "workers: expected"),
        ({"MIPGap": -1}, "mip_gap: expected"),
        ({"relax": "no"}, "relax: expected"),
        ({"feasibility_tolerance": 1}, "feasibility_tolerance: expected"),
    ],
)
def test_bad_options(tool, options, message):
    with pytest.raises(gnpar.InputError, match=message):
        tool(plant()).solve(**options)


def test_a_second_solve_starts_warm(tool):
    written = tool(transport())
    written.checked()
    busiest = int(np.argmax(written.read().x))
    written.set_upper(busiest, 3.5)
    written.program = written.program.replace(upper=np.where(np.arange(144) == busiest, 3.5, 4.0))
    warm, cold = written.checked(), written.checked(warm_start=False)
    assert warm.stats.pivots < cold.stats.pivots / 3


@pytest.mark.slow
def test_a_model_far_from_a_network_is_solved(tool):
    rows = sum(np.eye(320, k=shift) * (1 + shift) for shift in range(8))
    written = tool(gnpar.Program(cost=1.0, matrix=rows, row_lower=1.0))
    written.checked()
    assert last_solution(written.model).status == "optimal"


@pytest.mark.slow
def test_nothing_outlives_the_model(tool):
    gc.collect()
    before, written = len(kept._by_model), tool(plant())
    with pytest.raises(gnpar.InputError, match="solve it first"):
        last_solution(written.model)
    written.checked()
    del written
    gc.collect()
    assert len(kept._by_model) <= before


def test_no_tool_is_imported_early_and_a_missing_one_names_its_extra():
    script = """if True:
        import importlib, sys, gnpar.plugins
        tools = ("pyomo", "pulp", "cvxpy", "linopy", "pypsa")
        assert not sys.modules.keys() & {*tools, "numba", "pandas"}
        sys.modules.update(dict.fromkeys(tools))
        for tool in tools:
            try:
                importlib.import_module(f"gnpar.plugins.{tool}")
            except ImportError as error:
                assert f"gnpar[{tool}]" in str(error), error
            else:
                sys.exit(tool)
    """
    subprocess.run([sys.executable, "-c", script], check=True)
