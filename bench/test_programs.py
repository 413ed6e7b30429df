"""Programs with side rows and side columns, against HiGHS's two methods."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import gnpar
from bench.expansion import expansion
from bench.peers import LAPS, time_peer

MODELS = (
    "rts_month_co2",
    "rts_month_limits",
    "rts_month_expansion",
    "rts_month_expansion_co2",
    "model_energy",
    "oemof_dispatch",
    "oemof_investment",
)
GENERATED = {
    "20 capacities": (20, 0),
    "100 capacities": (100, 0),
    "50 capacities, 50 caps": (50, 50),
    "20 capacities, 5 caps": (20, 5),
}
_LONGEST_PEER_SECONDS = 30
_YEAR_CAP = 0.8  # of what the year emits without a cap


def _path(name):
    path = Path(os.environ.get("GNPAR_DATA", ""), "models", name)
    if not path.exists():
        pytest.skip("GNPAR_DATA does not name the folder of public problems")
    return path


@cache
def _read(name):
    return gnpar.read_program(_path(f"{name}.lp.xz"))


def _emissions(cost):
    """For the columns of any RTS model, from the month's cap. A generator is known by its marginal cost."""
    month = _read("rts_month_co2")
    cap, rates = month.matrix[[month.num_rows - 1]], np.zeros(len(cost))
    for price, rate in dict(zip(month.cost[cap.indices], cap.data, strict=True)).items():
        rates[np.abs(cost - price) < 1e-6] = rate
    return rates


def _load(name):
    if name in GENERATED:
        return expansion(*GENERATED[name])
    if name != "rts_month_expansion_co2":
        return _read(name)
    program, cap = _read("rts_month_expansion"), _read("rts_month_co2").row_upper[-1]
    return program.with_rows(_emissions(program.cost), upper=cap, names=["co2"])


@pytest.fixture(scope="module", params=[*MODELS, *GENERATED])
def model(request):
    program = _load(request.param)
    return request.param, program, gnpar.solve(program).objective


@pytest.mark.parametrize("solver", ["gnpar", "HiGHS simplex", "HiGHS IPM"])
@pytest.mark.parametrize("lap", LAPS)
def test_program(model, lap, solver, measure, benchmark):
    name, program, objective = model
    cell = ("programs", name, solver)
    if solver == "gnpar":
        answer = measure(*cell, lambda: gnpar.solve(program), rounds=1)
        assert answer.objective == pytest.approx(objective, rel=1e-8)
        assert not name.endswith("co2") or answer.row_dual[-1] < 0
    elif (theirs := time_peer(cell, lap, program, measure, benchmark, _LONGEST_PEER_SECONDS)) is not None:
        assert theirs == pytest.approx(objective)


@pytest.fixture(scope="module")
def year():
    network = gnpar.read(_path("rts_year.npz.xz"))
    return network, gnpar.solve(network).flow


def test_the_year(year, measure):
    answer = measure("programs", "rts_year", "gnpar", lambda: gnpar.solve(year[0]), rounds=1)
    assert answer.status == "optimal"


def test_the_year_with_a_cap(year, measure):
    network, flow = year
    rates = _emissions(network.cost)
    program = network.to_program().with_rows(rates, upper=_YEAR_CAP * rates @ flow)
    answer = measure("programs", "rts_year_co2", "gnpar", lambda: gnpar.solve(program), rounds=1)
    assert answer.status == "optimal" and answer.row_dual[-1] < 0
