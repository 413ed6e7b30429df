"""Quadratic costs beside PIQP and Clarabel, and integers beside HiGHS alone."""

from contextlib import closing

import pytest

import gnpar
from bench.integers import fixed_charges, whole_lines
from bench.peers import LAPS, PeerRun, load_highs
from bench.quadratic import dispatch
from bench.workloads import MissingData, assignment, public_file

_ASSIGNMENTS = "d20200", "e401600", "d801600"
QUADRATIC = {
    "PyPSA's elastic demand": lambda: gnpar.read_program(public_file("large/pypsa_elastic_demand.lp.xz")),
    "dispatch with heat rates, 250,000 rows": lambda: dispatch(6950),
}
INTEGER = {
    "Tulipa's investments": lambda: _read("large/tulipa_eu_invest_168h.mps.xz"),
    "Sienna's unit commitment": lambda: _read("large/sienna_rts_uc_24h.mps.xz"),
    **{
        name: lambda name=name: assignment(f"gap/{name}.gz").to_program().replace(integer=True)
        for name in _ASSIGNMENTS
    },
    "fixed charges": lambda: fixed_charges(40, 160),
    "20 regions, whole lines": lambda: whole_lines(20, 365),
}
_LONGEST_SECONDS = 60
_optima: dict[str, float] = {}


def _read(name):
    return gnpar.read_program(public_file(name), integer=True)


@pytest.fixture(scope="module")
def model(request):
    try:
        return request.param, (QUADRATIC | INTEGER)[request.param]()
    except MissingData as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("solver", ["gnpar", "PIQP", "Clarabel"])
@pytest.mark.parametrize("lap", LAPS)
@pytest.mark.parametrize("model", QUADRATIC, indirect=True)
def test_quadratic(model, lap, solver, measure, benchmark):
    (name, program), cell = model, ("quadratic", model[0], solver)
    if lap and solver == "Clarabel":
        pytest.skip("it may take a minute")
    if name not in _optima:
        _optima[name] = gnpar.solve(program).objective
    if solver == "gnpar":
        objective = measure(*cell, lambda: gnpar.solve(program), 1).objective
    else:
        with closing(PeerRun(solver, program)) as run:
            objective = measure(*cell, lambda: run.solve(_LONGEST_SECONDS), 1)
    has_failed = objective not in (None, pytest.approx(_optima[name], rel=1e-5))
    benchmark.extra_info.update(cut_off=objective is None, has_failed=has_failed)


@pytest.mark.parametrize("solver", ["gnpar", "HiGHS"])
@pytest.mark.parametrize("model", INTEGER, indirect=True)
def test_integers(model, solver, measure, benchmark, request):
    """Once each, to a gap of 1e-4 or for a minute."""
    name, program = model
    if not request.config.getoption("--long"):
        pytest.skip("needs --long")
    if solver == "gnpar":
        answer = measure(
            "integers", name, solver, lambda: gnpar.solve(program, time_limit=_LONGEST_SECONDS), 1
        )
        assert answer.verify()
        gap = answer.gap
    else:
        highs = load_highs(program, "choose")
        highs.setOptionValue("time_limit", float(_LONGEST_SECONDS))
        measure("integers", name, solver, highs.run, 1)
        gap = highs.getInfo().mip_gap
    benchmark.extra_info.update(gap=gap if gap is not None and gap < float("inf") else None)
