"""A scan that strides across the network still comes to every arc."""

import pytest

import gnpar
from bench.giants import GIANTS
from gnpar.simplex import search
from gnpar.simplex.constants import STRETCH
from gnpar.simplex.pricing import wide_stride
from tests.networks import stage_names
from tests.oracle import assert_proved


def test_a_lap_of_strides_comes_to_every_stretch():
    for count in range(1, 400):
        for num_arcs in ((count - 1) * STRETCH + 1, count * STRETCH):
            assert {turn * wide_stride(num_arcs) % count for turn in range(count)} == set(range(count))


@pytest.mark.parametrize("method", ["sequential", "auto"])
@pytest.mark.parametrize("name", ["relay", "dams"])
def test_the_optimum_is_that_of_a_scan_in_order(name, method, monkeypatch):
    network, strides = GIANTS[name](45_000), []
    monkeypatch.setattr(search, "LARGE_TREE", 1.0)
    in_order = gnpar.solve(network, method)
    monkeypatch.setattr(search, "LARGE_TREE", 0.0)
    monkeypatch.setattr(search, "wide_stride", lambda arcs: strides.append(wide_stride(arcs)) or strides[-1])
    assert_proved(network, solution := gnpar.solve(network, method), "optimal")
    assert max(strides) > 1 and solution.objective == pytest.approx(in_order.objective, rel=1e-9)
    assert stage_names(solution).count("prove") == 1  # no remedy had to find an arc that was missed
