"""Linear programs that are not networks, against HiGHS and two more barrier codes."""

import os
from functools import lru_cache
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import gnpar
from bench.expansion import expansion
from bench.peers import BARRIERS, LAPS, PeerRun, load_highs, time_peer

pytestmark = pytest.mark.filterwarnings("ignore:.*integrality is relaxed")

MODELS = (
    "rts_month_co2",
    "rts_month_limits",
    "rts_month_expansion",
    "rts_month_ramps",
    "scigrid_voltage_law",
    "model_energy",
    "oemof_investment",
    "oemof_fossil_share",
    "calliope_national",
    "pypsa_stochastic",
    "oemof_dispatch",
    "osemosys_utopia",
    "pareto_strategic",
    "calliope_urban_2day",
    "temoa_utopia",
    "model_energy_infeasible",
)
GENERATED = {"50 capacities, 50 caps": (50, 50)}
_OURS = {"gnpar": None, "one core": 1}
_LONGEST_PEER_SECONDS, _LONGEST_BARRIER_SECONDS = 4, 8
_HOURS = 8784
_YEAR_CAP = 0.8  # of what the year emits without a cap


def _path(name):
    path = Path(os.environ.get("GNPAR_DATA", ""), "models", name)
    if not path.exists():
        pytest.skip("GNPAR_DATA does not name the folder of public problems")
    return path


@lru_cache(maxsize=1)
def _read(name):
    return gnpar.read_program(_path(f"{name}.lp.xz"))


def _emissions(cost):
    """For the columns of any RTS model, from the month's cap. A generator is known by its marginal cost."""
    month = _read("rts_month_co2")
    cap, rates = month.matrix[[month.num_rows - 1]], np.zeros(len(cost))
    for price, rate in dict(zip(month.cost[cap.indices], cap.data, strict=True)).items():
        rates[np.abs(cost - price) < 1e-6] = rate
    return rates


@pytest.fixture(scope="module", params=[*MODELS, *GENERATED])
def model(request):
    program = expansion(*GENERATED[request.param]) if request.param in GENERATED else _read(request.param)
    return request.param, program, gnpar.solve(program)


def _seconds_in(answer, name):
    return sum(stage.seconds for stage in answer.stats.stages if stage.name == name)


@pytest.mark.parametrize("solver", [*_OURS, "HiGHS simplex", "HiGHS IPM"])
@pytest.mark.parametrize("lap", LAPS)
def test_program(model, lap, solver, measure, benchmark):
    name, program, first = model
    cell = ("programs", name, solver)
    if solver in _OURS:
        answer = measure(*cell, lambda: gnpar.solve(program, workers=_OURS[solver]), rounds=1)
        assert answer.status == first.status
        in_highs = _seconds_in(answer, "HiGHS simplex") / answer.stats.seconds
        benchmark.extra_info.update(in_highs=in_highs, in_barrier=_seconds_in(answer, "barrier"))
    elif lap:
        pytest.skip("a peer runs once")
    elif (theirs := time_peer(cell, lap, program, measure, benchmark, _LONGEST_PEER_SECONDS)) is not None:
        assert first.objective is None or theirs == pytest.approx(first.objective)


@pytest.mark.parametrize("solver", BARRIERS)
def test_another_barrier(model, solver, measure, benchmark):
    """Once each. PIQP stops at a tolerance, so it only has to come near."""
    name, program, first = model
    run = PeerRun(solver, program)
    try:
        theirs = measure("programs", name, solver, lambda: run.solve(_LONGEST_BARRIER_SECONDS), 1)
    finally:
        run.close()
    agrees = None in (theirs, first.objective) or theirs == pytest.approx(first.objective, rel=1e-4)
    benchmark.extra_info.update(cut_off=theirs is None, has_failed=not agrees)


@pytest.mark.parametrize("solver", ["cold", "warm", "kept", "kept highspy"])
@pytest.mark.parametrize("name", ["temoa_utopia", "osemosys_utopia", "oemof_investment", "rts_month_ramps"])
def test_a_small_edit(name, solver, measure):
    """Ten costs rise by 5%."""
    program = _read(name)
    columns = np.random.default_rng(0).choice(np.flatnonzero(program.cost), 10).astype(np.int32)
    edited = program.replace(
        cost=program.cost * np.where(np.isin(np.arange(len(program.cost)), columns), 1.05, 1)
    )
    if solver == "kept highspy":
        (highs := load_highs(program)).run()
        highs.changeColsCost(len(columns := np.unique(columns)), columns, edited.cost[columns])
        measure("program edits", name, solver, highs.run, 1)
        objective = highs.getInfo().objective_function_value
    elif solver == "kept":
        (model := gnpar.Model(program, workers=None)).solve()
        model.solve()  # HiGHS then has a factor, as the peer does
        model.set_cost(columns, edited.cost[columns])
        objective = measure("program edits", name, solver, model.solve, 1).objective
    else:
        start = gnpar.solve(program).basis if solver == "warm" else None
        objective = measure(
            "program edits", name, solver, lambda: gnpar.solve(edited, start=start), 3
        ).objective
    assert objective == pytest.approx(gnpar.solve(edited).objective, rel=1e-7)


@pytest.fixture(scope="module")
def year():
    network = gnpar.read(_path("rts_year.npz.xz"))
    return network, gnpar.solve(network).flow


def _with_ramps_and_capacities(program):
    """Cheap plants ramp by half their size an hour, and the 18 next cheapest have sizes to be chosen."""
    plants = np.flatnonzero(program.cost).reshape(_HOURS, -1)
    assert (program.cost[plants] == program.cost[plants[0]]).all()
    plants = plants[:, np.argsort(program.cost[plants[0]], kind="stable")]
    slow, sized, unit = plants[:, :17], plants[:, 17:35], sparse.eye_array(program.num_columns, format="csr")
    ramps, most = unit[slow[1:].ravel()] - unit[slow[:-1].ravel()], program.upper[slow[1:].ravel()] / 2
    sizes, upper = sparse.vstack([sparse.eye_array(18)] * _HOURS), program.upper.copy()
    upper[sized] = np.inf
    return gnpar.Program(
        cost=np.append(program.cost, np.full(18, 4.0 * _HOURS)),
        matrix=sparse.block_array([[program.matrix, None], [ramps, None], [unit[sized.ravel()], -sizes]]),
        row_lower=np.concatenate([program.row_lower, -most, np.full(sized.size, -np.inf)]),
        row_upper=np.concatenate([program.row_upper, most, np.zeros(sized.size)]),
        lower=np.append(program.lower, np.zeros(18)),
        upper=np.append(upper, np.full(18, np.inf)),
    )


@pytest.mark.parametrize("name", ["rts_year_co2", "rts_year_co2, ramps, capacities"])
def test_the_year_with_a_cap(year, name, measure):
    network, flow = year
    rates = _emissions(network.cost)
    program = network.to_program().with_rows(rates, upper=_YEAR_CAP * rates @ flow)
    if "ramps" in name:
        program = _with_ramps_and_capacities(program)
    answer = measure("programs", name, "gnpar", lambda: gnpar.solve(program), rounds=1)
    assert answer.status == "optimal" and answer.row_dual[network.num_nodes] < 0
