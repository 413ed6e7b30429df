"""Seeded random networks against HiGHS. GNPAR_SEEDS sets how many, for a long run."""

import os
import subprocess
import sys

import numpy as np
import pytest

import gnpar
from bench.workloads import reordered, rescaled, transship
from tests.methods import each_method, each_method_and_count
from tests.networks import awkward, chains, grid
from tests.oracle import assert_proved, highs, least_shortfall

SEEDS = int(os.environ.get("GNPAR_SEEDS", 400))
AFTER_EVERY_PIVOT = gnpar.Options(check_basis=True, reinversion_interval=1)


def agree(make, seeds, **arguments):
    for seed in seeds:
        network = make(seed)
        try:
            solution = gnpar.solve(network, **arguments)
            status, objective = highs(network)
            assert_proved(network, solution, status)
            if status == "optimal":
                assert solution.objective == pytest.approx(objective, rel=1e-7, abs=1e-7)
            if status == "infeasible":
                assert np.abs(solution.shortfall).sum() == pytest.approx(least_shortfall(network), rel=1e-6)
            assert solution.explain()
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise


@pytest.mark.slow
def test_small_degenerate_networks():
    agree(awkward, range(SEEDS))


def test_larger_degenerate_networks():
    agree(lambda seed: awkward(seed, 80), range(SEEDS // 4))


@each_method_and_count
@pytest.mark.slow
def test_every_method(way):
    agree(lambda seed: awkward(seed, 20), range(SEEDS // 10), **way, options=gnpar.Options(check_basis=True))


@each_method
@pytest.mark.slow
def test_the_basis_after_every_pivot(way):
    agree(lambda seed: awkward(seed, 15), range(SEEDS // 10), **way, options=AFTER_EVERY_PIVOT)


@each_method
def test_blands_rule_alone(way):
    agree(awkward, range(SEEDS // 10), **way, options=gnpar.Options(stall_limit=0))


@each_method
def test_handing_over_to_blands_rule(way):
    agree(lambda seed: awkward(seed, 30), range(SEEDS // 20), **way, options=gnpar.Options(stall_limit=2))


@pytest.mark.slow
def test_presolve(presolve_everything):
    agree(awkward, range(SEEDS // 2))
    agree(chains, range(SEEDS // 4))


def test_first_order_start():
    agree(lambda seed: awkward(seed, 30), range(SEEDS // 4), options=gnpar.Options(first_order_start=True))


@pytest.mark.parametrize("costs", [1e-4, 1, 1e4])
@pytest.mark.parametrize("flows", [1e-4, 1, 1e4])
@pytest.mark.parametrize("network", [transship(size=0.04), grid(40)], ids=["transship", "grid"])
def test_units_and_order_change_nothing(network, costs, flows):
    changed = rescaled(reordered(network), costs, flows)
    solution = gnpar.solve(changed)
    assert_proved(changed, solution, "optimal")
    assert solution.objective == pytest.approx(costs * flows * gnpar.solve(network).objective, rel=1e-9)


@each_method
def test_rays_everywhere_neither_ruin_the_flows_nor_are_all_chased(way):
    network = transship(size=0.1)
    endless = network.replace(upper=np.inf, cost=-network.cost)
    solution = gnpar.solve(endless, **way, options=gnpar.Options(check_basis=True))
    assert_proved(endless, solution, "unbounded")
    assert solution.stats.path_nodes < 200 * endless.num_arcs


@pytest.mark.slow
def test_with_bounds_checks_on():
    tests = "test_small_degenerate or test_presolve or test_first_order or (test_every_method and -3)"
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", __file__, "-k", tests],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1", "GNPAR_SEEDS": "100"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
