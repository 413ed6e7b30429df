"""Each range is checked by solving again just inside and just outside it."""

from math import inf

import numpy as np
import pytest

import gnpar
from tests.networks import awkward
from tests.oracle import assert_proved

MARGIN = 1e-4


def generic(seed):
    """Every feature, with numbers that do not tie, so that the basis changes exactly at a range's end."""
    random, nodes, arcs = np.random.default_rng(seed), 8, 30
    tail, head = random.integers(-1, nodes, (2, arcs))
    gain, draw = random.uniform(0.3, 2, (2, arcs)) * random.choice([1, 1, 1, -1], (2, arcs))
    lower, upper = -random.random(arcs), 1 + random.random(arcs)
    supply, spare = random.uniform(-0.2, 0.2, nodes), random.choice([0, 0, 0.5], nodes)
    return gnpar.Network(
        tail=tail,
        head=head,
        cost=random.normal(size=arcs),
        gain=gain,
        draw=draw,
        lower=lower,
        upper=upper,
        supply_min=supply,
        supply_max=supply + spare,
        maximize=seed % 2 == 0,
    )


def probes(value, low, high):
    """Changes to try, and whether each is inside the range."""
    for end, outward in ((low, -1), (high, 1)):
        if np.isinf(end):
            yield 50 * outward, True
        else:
            yield (end - value) * (1 - MARGIN), True
            yield end - value + MARGIN * outward, False


def solved(network):
    solution = gnpar.solve(network)
    assert_proved(network, solution)
    return solution


@pytest.mark.parametrize("seed", range(8))
def test_cost_ranges(seed):
    network = generic(seed)
    solution, arcs = solved(network), np.arange(network.num_arcs)
    for arc, low, high in zip(arcs, *solution.cost_range(arcs), strict=True):
        for change, inside in probes(network.cost[arc], low, high):
            again = solved(network.replace(cost=network.cost + change * (arcs == arc)))
            assert np.allclose(again.flow, solution.flow) == inside


@pytest.mark.parametrize("seed", range(8))
def test_supply_ranges(seed):
    network = generic(seed)
    solution, nodes = solved(network), np.arange(network.num_nodes)
    for node, low, high in zip(nodes, *solution.supply_range(nodes), strict=True):
        for change, inside in probes(network.supply_min[node], low, high):
            move = change * (nodes == node)
            again = solved(
                network.replace(supply_min=network.supply_min + move, supply_max=network.supply_max + move)
            )
            assert (again.status == "optimal" and np.allclose(again.potential, solution.potential)) == inside


@pytest.mark.slow
def test_a_degenerate_networks_ranges_are_never_too_wide():
    for seed in range(60):
        network = awkward(seed)
        if (solution := solved(network)).status != "optimal":
            continue
        arcs = np.arange(network.num_arcs)
        for arc, low, high in zip(arcs, *solution.cost_range(arcs), strict=True):
            for change in (change for change, inside in probes(network.cost[arc], low, high) if inside):
                again = solved(network.replace(cost=network.cost + change * (arcs == arc)))
                assert again.objective == pytest.approx(
                    solution.objective + change * solution.flow[arc], abs=1e-7
                )


def test_names_and_errors():
    network = gnpar.Network(
        tail=-1, head=0, cost=[1, 3], upper=5, supply=[-7], node_names=["town"], arc_names=["well", "truck"]
    )
    solution = solved(network)
    assert solution.cost_range("well") == (-inf, 3)
    assert [side.tolist() for side in solution.cost_range(["truck", 0])] == [[1, -inf], [inf, 3]]
    assert solution.supply_range("town") == (-10, -5)
    for wrong in ("lake", 2, -1, [0.5]):
        with pytest.raises(gnpar.InputError, match="arcs: "):
            solution.cost_range(wrong)
    with pytest.raises(gnpar.InputError, match="needs an optimal solution"):
        solved(network.replace(upper=1)).cost_range(0)
