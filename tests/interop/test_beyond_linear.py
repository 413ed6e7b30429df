"""Quadratic costs and integers in frames, result files, plots and linprog."""

from dataclasses import replace

import pandas as pd
import pytest
from scipy import optimize

import gnpar
from gnpar.model.status import Status

ARCS = pd.DataFrame({"tail": [None, None], "head": ["town", "town"], "cost": [1, 4]})
KNAPSACK = {"c": [-5, -4], "A_ub": [[6, 4], [1, 2]], "b_ub": [24, 6]}


def solved(**columns):
    return gnpar.solve(gnpar.Network.from_pandas(ARCS.assign(**columns), {"town": -2.5}))


@pytest.mark.parametrize(
    ("columns", "flow"), [({"quadratic_cost": [1, None]}, [1.5, 1]), ({"integer": [True, None]}, [2, 0.5])]
)
def test_frames_and_files_hold_the_fields(columns, flow, tmp_path):
    solution = solved(**columns)
    assert solution.flow == pytest.approx(flow)
    again = gnpar.Network.from_pandas(solution.arc_frame(), {"town": -2.5})
    assert gnpar.solve(again).flow == pytest.approx(flow)
    solution.write(tmp_path)
    assert pd.read_csv(tmp_path / "flows.csv").total_cost.sum() == pytest.approx(solution.objective)


@pytest.mark.parametrize("ending", ["infeasible", "time_limit"])
def test_answers_without_prices_or_certificates(ending, tmp_path):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    solution = solved(integer=[True, ending == "infeasible"])
    if ending == "time_limit":
        solution = replace(solution, status=Status.TIME_LIMIT, potential=None, reduced_cost=None)
    assert solution.status == ending
    solution.write(tmp_path)
    assert {path.stem for path in tmp_path.iterdir()} - {"summary"} == (
        {"flows"} if ending == "time_limit" else set()
    )
    solution.write(tmp_path / "answer.xlsx")
    assert "reduced_cost" not in solution.arc_frame() and "potential" not in solution.node_frame()
    pyplot.close(solution.plot().figure)


@pytest.mark.parametrize("integrality", [1, [0, 1], [True, False], 0])
def test_linprog_agrees_with_scipy(integrality):
    ours, theirs = (
        linprog(**KNAPSACK, integrality=integrality, options={"mip_rel_gap": 0})
        for linprog in (gnpar.linprog, optimize.linprog)
    )
    for field in ("status", "fun", "x", "slack", "mip_dual_bound", "mip_gap"):
        assert ours[field] == pytest.approx(theirs[field], abs=1e-6), field


def test_linprog_passes_the_gap_on():
    with pytest.raises(gnpar.InputError, match="mip_gap"):
        gnpar.linprog(**KNAPSACK, integrality=1, options={"mip_rel_gap": -1})
