"""Planning models of up to a million rows, whose time is mostly the barrier's factor."""

import time
from functools import lru_cache

import numpy as np
import pytest
from scipy.linalg.blas import dgemm

import gnpar
from bench.peers import PeerRun
from bench.planning import regions
from bench.workloads import MissingData, public_file
from gnpar.factor.blas import on_the_calling_thread

pytestmark = pytest.mark.filterwarnings("ignore:.*integrality is relaxed")

FILES = {
    "genx": "genx_co2_capture.mps",
    "tulipa": "tulipa_eu_sectors_672h.mps",
    "pds-100": "pds_100.mps",
    "PyPSA-Eur": "pypsa_eur_fr80_week.lp",
    "FINE": "fine_8regions_40days.lp",
}
GENERATED = {"12 regions": (12, 365), "30 regions": (30, 365)}
_SUIT_THE_SIMPLEX = ("tulipa", "pds-100")  # on the rest, HiPO is the best of HiGHS's methods
_LONGEST_PEER_SECONDS = 60
_optima: dict[str, float] = {}


@lru_cache(maxsize=1)
def _program(name):
    if name in GENERATED:
        return regions(*GENERATED[name])
    try:
        return gnpar.read_program(public_file(f"large/{FILES[name]}.xz")).replace(
            row_names=None, column_names=None
        )
    except MissingData as error:
        pytest.skip(str(error))


def dgemm_rate():
    """GFLOP/s on one thread, which says how fast the machine is just now."""
    square = np.asfortranarray(np.random.default_rng(0).random((1500, 1500)))
    with on_the_calling_thread():
        started = time.perf_counter()
        dgemm(1.0, square, square)
        return 2e-9 * len(square) ** 3 / (time.perf_counter() - started)


@pytest.mark.parametrize("solver", ["gnpar", "peer"])
@pytest.mark.parametrize("name", [*GENERATED, *FILES])
def test_planning(name, solver, measure, benchmark, request):
    """Once each."""
    if not request.config.getoption("--long"):
        pytest.skip("needs --long")
    program = _program(name)
    if solver == "gnpar":
        answer = measure("planning", name, solver, lambda: gnpar.solve(program, time_limit=150), rounds=1)
        assert answer.status == "optimal"
        _optima[name] = answer.objective
        return benchmark.extra_info.update(rows=program.num_rows, dgemm=dgemm_rate())
    solver = "HiGHS simplex" if name in _SUIT_THE_SIMPLEX else "HiPO"
    run = PeerRun(solver, program)
    try:
        theirs = measure("planning", name, solver, lambda: run.solve(_LONGEST_PEER_SECONDS), 1)
    finally:
        run.close()
    benchmark.extra_info.update(peer=True, cut_off=theirs is None)
    assert theirs is None or theirs == pytest.approx(_optima.get(name, theirs), rel=1e-6)
