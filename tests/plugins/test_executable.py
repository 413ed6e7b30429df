"""Pyomo calling the `gnpar` command, as it does where nobody has imported the plug-in."""

import os
import sysconfig

import pyomo.environ as pe
import pytest
from pyomo.common import Executable
from pyomo.opt import ReaderFactory

from gnpar.cli import main
from gnpar.plugins import nl
from gnpar.plugins.kept import Kept
from tests.plugins.test_beyond_linear import market_split
from tests.plugins.test_every_tool import pair, plant
from tests.plugins.tools import Pyomo
from tests.program_oracle import assert_proved

pytestmark = pytest.mark.slow


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.delitem(pe.SolverFactory._cls, "gnpar")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    Executable("gnpar").rehash()
    return pe.SolverFactory("gnpar")


@pytest.mark.parametrize("maximize", [False, True])
def test_values_and_suffixes(solver, maximize):
    written = Pyomo(program := plant(maximize))
    written.model.slack = pe.Suffix(direction=pe.Suffix.IMPORT)
    assert solver.available()
    assert pe.check_optimal_termination(solver.solve(written.model, options={"threads": 1, "presolve": "on"}))
    assert_proved(program, seen := written.read())
    assert written.reduced_costs() == pytest.approx(program.cost - seen.row_dual @ program.matrix)
    assert written.model.slack[written.model.limit[5]] == pytest.approx(90 - seen.x[1])


def test_no_optimum(solver):
    results = solver.solve(Pyomo(pair(9, 10)).model, load_solutions=False)
    assert results.solver.termination_condition == "infeasible" and "Infeasible" in results.solver.message
    results = solver.solve(Pyomo(plant()).model, options={"time_limit": 0}, load_solutions=False)
    assert results.solver.termination_condition == "maxIterations"


def write(model, folder):
    model.write(str(path := folder / "model.nl"), io_options={"symbolic_solver_labels": True})
    return path


def test_only_the_integers_are_held_to_be_whole(tmp_path, capsys):
    model = Pyomo(pair(1.5, 9)).model
    model.flow[1].domain = pe.Binary
    given = nl.read(path := write(model, tmp_path))
    assert dict(zip(given.column_names, given.is_integer, strict=True)) == {"flow[0]": False, "flow[1]": True}
    assert main([str(path), "-AMPL"]) == 0
    model.flow[0].domain = pe.Integers
    model.cost.expr += model.flow[0] ** 2
    model.flow[1].domain = pe.Reals
    assert main([str(write(model, tmp_path)), "-AMPL"]) == 2
    assert "flow[0] is an integer variable and flow[0] has a quadratic" in capsys.readouterr().err


def answered(model, folder, monkeypatch, *options):
    """The command's own solution, and Pyomo's reading of the file that it wrote."""
    kept = Kept()
    monkeypatch.setattr("gnpar.plugins.executable.Kept", lambda: kept)
    assert main([str(write(model, folder)), "-AMPL", *options]) == 0 and kept.solution.verify()
    return kept.solution, ReaderFactory("sol")(str(folder / "model.sol"))


def test_integers(solver, tmp_path, monkeypatch):
    written = Pyomo(pair(1.5, 9), integer=True)
    assert pe.check_optimal_termination(solver.solve(written.model, options={"mipgap": 0}))
    assert written.read().objective == answered(written.model, tmp_path, monkeypatch)[0].objective == 5


def test_a_stopped_solve_gives_its_best_answer(tmp_path, monkeypatch):
    answered(model := Pyomo(market_split(), integer=True).model, tmp_path, monkeypatch, "relax")
    own, results = answered(model, tmp_path, monkeypatch, "time_limit=1")
    assert results.solver.termination_condition == "maxIterations" and "gap" in results.solver.message
    assert [entry["Value"] for entry in results.solution(0).variable.values()] == own.x.tolist()


def test_squares_however_they_are_written(solver, tmp_path, monkeypatch):
    model = Pyomo(pair(1, 9)).model
    x, y = model.flow.values()
    model.miss = pe.Expression(expr=(x - 3) ** 2 + y)
    model.cost.expr = 2 * model.miss + model.miss / 4 - (1 - y) * y + y * y / 2 - 8 * y + 5 - (-(x**2))
    assert pe.check_optimal_termination(solver.solve(model))
    assert (x.value, y.value) == pytest.approx((27 / 13, 2.25))
    assert answered(model, tmp_path, monkeypatch)[0].objective == pytest.approx(model.cost())


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (lambda x, y: (x + y) ** 2, "product of flow[0] and flow[1]"),
        (lambda x, y: -(y**2), "concave in flow[1]"),
        (lambda x, y: x**2 * y, "not linear or quadratic"),
        (lambda x, y: x**3, "not linear or quadratic"),
        (lambda x, y: pe.exp(x), "not linear or quadratic"),
    ],
)
def test_other_objectives_are_refused(term, message, tmp_path, capsys):
    model = Pyomo(pair(1, 9)).model
    model.cost.expr += term(*model.flow.values())
    assert main([str(write(model, tmp_path)), "-AMPL"]) == 2 and message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda model: pe.Constraint(expr=model.flow[0] * model.flow[1] <= 3), "extra is not linear"),
        (lambda model: pe.SOSConstraint(var=model.flow, sos=1), "special ordered sets"),
    ],
)
def test_what_is_not_linear_is_refused(extra, message, tmp_path, capsys):
    model = Pyomo(pair(1, 9)).model
    model.extra = extra(model)
    assert main([str(write(model, tmp_path)), "-AMPL"]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "model.sol").exists()


def test_a_file_that_is_cut_short_or_absent_is_refused(tmp_path, capsys):
    lines = (path := write(Pyomo(pair(1, 9)).model, tmp_path)).read_text().splitlines(keepends=True)
    for count in range(len(lines)):
        path.write_text("".join(lines[:count]))
        assert main([str(path), "-AMPL"]) == 2 and "model.nl" in capsys.readouterr().err
    assert main([str(tmp_path / "other"), "-AMPL"]) == 2 and "other.nl" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("variable", "words", "code"),
    [
        ("time_limit=0", [], 400),
        ("relax  time_limit 0 presolve = off", [], 400),
        ("time_limit=60 sec=0", [], 400),
        ("sec=0 threads=192", ["time_limit=60"], 0),
    ],
)
def test_options_in_the_environment(variable, words, code, tmp_path, monkeypatch):
    monkeypatch.setenv("gnpar_options", variable)
    assert main([str(write(Pyomo(plant()).model, tmp_path)), "-AMPL", *words]) == 0
    assert f"objno 0 {code}\n" in (tmp_path / "model.sol").read_text()


def test_a_quoted_path_and_a_mistake_in_the_environment(tmp_path, monkeypatch, capsys):
    words, log = [str(write(Pyomo(plant()).model, tmp_path)), "-AMPL"], tmp_path / "a = b.log"
    monkeypatch.setenv("gnpar_options", f'log_file="{log}" threads=1')
    assert main(words) == 0 and "optimal" in log.read_text()
    monkeypatch.setenv("gnpar_options", "time_limt=1")
    assert main(words) == 2 and "gnpar_options in the environment" in capsys.readouterr().err


def test_the_answer_is_written_in_ascii(tmp_path):
    path = write(Pyomo(pair(9, 10)).model, tmp_path)
    path.with_suffix(".row").write_text("Zürich水\n", "utf-8")
    assert main([str(path), "-AMPL"]) == 0
    assert "Z\\xfcrich\\u6c34" in path.with_suffix(".sol").read_text("ascii")
