"""linopy's own ways."""

import linopy as ln
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gnpar
from gnpar.plugins import last_solution, linopy
from tests.plugins.tools import needs
from tests.program_oracle import assert_proved

HOURS, PLANTS = pd.RangeIndex(3, name="hour"), pd.Index(["coal", "gas"], name="plant")


def dispatch(load=(3.0, 6.0, 2.0), scaling=None, freeze=False):
    """With a masked variable, a masked constraint, a limit of infinity, and labels that are out of use."""
    model, frozen = ln.Model(), {"freeze": True} if freeze else {}

    def scaled(power):
        return {"scaling": scaling**power} if scaling else {}

    model.add_variables(coords=[HOURS], name="gone")
    model.remove_variables("gone")
    runs = xr.DataArray([[True, True], [True, True], [False, True]], [HOURS, PLANTS])
    power = model.add_variables(0, 4, [HOURS, PLANTS], name="power", mask=runs, **scaled(1))
    total = (1 * power).fillna(0).sum("plant")
    model.add_constraints(total >= pd.Series(load, HOURS), name="load", **frozen, **scaled(-1))
    most, applies = pd.Series([np.inf, 7, 1], HOURS), pd.Series([True, True, False], HOURS)
    model.add_constraints(total <= most, name="most", mask=applies, **frozen)
    model.add_objective(((1 * power).fillna(0) * pd.Series([2.0, 5.0], PLANTS)).sum(), **scaled(2))
    return model


def solve(model, **options):
    outcome = linopy.solve(model, **options)
    assert_proved(last_solution(model).program, last_solution(model))
    return outcome


@pytest.mark.parametrize(
    "variant",
    [{}, *(pytest.param(it, marks=needs("linopy", "0.10")) for it in ({"scaling": 8.0}, {"freeze": True}))],
    ids=str,
)
def test_masks_scaling_and_frozen_constraints(variant):
    ours, theirs = dispatch(**variant), dispatch()
    assert solve(ours, solver_name="gnpar", io_api="direct") == theirs.solve("highs", log_to_console=False)
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    xr.testing.assert_allclose(ours.solution, theirs.solution)
    xr.testing.assert_allclose(ours.dual.fillna(0), theirs.dual.fillna(0))
    np.testing.assert_allclose(linopy.reduced_costs(ours)["power"], [[0, 3], [-3, 0], [np.nan, 0]])


def test_infeasibility_is_logged_with_coordinates(caplog):
    model = dispatch(load=(3.0, 6.0, 4.5))
    assert solve(model) == ("warning", "infeasible")
    assert "load[2] >= 4.5" in caplog.text and "power[2, gas] <= 4" in caplog.text
    with pytest.raises(gnpar.InputError, match="no reduced costs"):
        linopy.reduced_costs(model)


def test_no_reduced_costs_after_another_solver():
    solve(model := dispatch())
    model.solve("highs", log_to_console=False)
    with pytest.raises(gnpar.InputError, match="last solved by highs"):
        linopy.reduced_costs(model)


def test_no_constraints():
    model = ln.Model()
    model.add_objective(-2 * model.add_variables(0, 3, name="x"))
    assert solve(model) == ("ok", "optimal") and model.objective.value == -6


def _indicator(model):
    on = model.add_variables(binary=True, name="on")
    model.add_indicator_constraints(on, 1, model["power"].sum() <= 3, name="if")


@needs("linopy", "0.10")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda model: model.add_objective(
                (-1 * model["power"].sel(plant="gas") ** 2).sum(), overwrite=True
            ),
            r"concave in power\[.*gas",
        ),
        (
            lambda model: model.add_sos_constraints(model.add_variables(0, 1, [HOURS]), 1, "hour"),
            "ordered set",
        ),
        (lambda model: model.add_variables(1, 2, name="lump", semi_continuous=True), "lump is semi-cont"),
        (_indicator, "if is an indicator"),
    ],
)
def test_refusals(change, message):
    solve(model := dispatch())
    change(model)
    with pytest.raises(gnpar.InputError, match=message):
        solve(model, relax=True)
    assert model.status == "initialized" and np.isnan(model.objective.value)
    with pytest.raises(gnpar.InputError, match="no answer"):
        last_solution(model)


@pytest.mark.parametrize(
    "keywords", [{"solver_name": "highs"}, {"io_api": "fax"}, {"remote": "far"}], ids=str
)
def test_keywords_for_other_solvers(keywords):
    with pytest.raises(gnpar.InputError, match=next(iter(keywords))):
        solve(dispatch(), **keywords)


def test_by_name_with_the_keywords_of_a_script_for_highs():
    model = dispatch()
    with pytest.warns(gnpar.GnparWarning, match="keep_files does not apply"):
        assert model.solve("gnpar", "lp", keep_files=True, progress=False, env=None) == ("ok", "optimal")
    assert last_solution(model).verify() and model.solver_name == "gnpar" and model.objective.value == 34


def test_a_square_alone_and_a_product():
    model = ln.Model()
    x = model.add_variables(0, 3, name="x")
    y = model.add_variables(1, 3, name="y")
    model.add_constraints(x + y >= 3)
    model.add_objective(x * x + 2 * y * y)
    assert model.solve("gnpar") == ("ok", "optimal") and last_solution(model).verify()
    assert model.objective.value == pytest.approx(6)
    model.add_objective(x * x + x * y, overwrite=True)
    with pytest.raises(gnpar.InputError, match="product of x and y"):
        model.solve("gnpar")


@needs("linopy", "0.10")
@pytest.mark.parametrize(
    ("share", "scaling", "drops", "most"),
    [(1e-3, 1e8, True, 2), (1e-11, 1e-6, True, 1e9), (1e-11, 1e-6, False, 2e8)],
)
def test_a_small_coefficient_is_judged_as_it_was_written(share, scaling, drops, most):
    model = ln.Model()
    x, y = model.add_variables(0, 1e9, name="x", scaling=scaling), model.add_variables(0, 1, name="y")
    model.add_constraints(share * x + y <= 2e-3)
    model.add_objective(1 * x, sense="max")
    solve(model, sanitize_zeros=drops)
    assert model.objective.value == pytest.approx(most)


def test_labels_of_mixed_kinds_in_a_model_that_grows():
    model, sites = ln.Model(), pd.Index(["hub", 7, ("hub", 7)], name="site", tupleize_cols=False)
    stock = model.add_variables(1, 9, coords=[sites], name="stock")
    model.add_objective(stock.sum())
    solve(model)
    model.add_constraints(stock >= 2, name="reserve")
    assert solve(model) == ("ok", "optimal") and model.objective.value == 6


def test_a_nan_bound_is_refused_by_name():
    model = dispatch()
    model["power"].upper.values[1, 1] = np.nan
    with pytest.raises(ValueError, match="power"):
        solve(model)


def test_the_conflict_is_listed_by_its_labels(capsys):
    model = dispatch(load=(3.0, 7.5, 2.0))
    assert solve(model)[1] == "infeasible"
    labels = [model.constraints[name].labels.values[1] for name in ("load", "most")]
    assert model.compute_infeasibilities() == labels
    model.print_infeasibilities()
    printed = capsys.readouterr().out
    assert "load[1]" in printed and "most[1]" in printed and "load[0]" not in printed


def test_no_conflict_is_listed_without_one():
    solve(model := dispatch())
    assert model.compute_infeasibilities() == []
    linopy.solve(model := dispatch(), time_limit=0)
    with pytest.raises(gnpar.InputError, match="no conflict is known"):
        model.compute_infeasibilities()
    with pytest.raises((NotImplementedError, ImportError)):  # linopy's own answer
        dispatch().compute_infeasibilities()
