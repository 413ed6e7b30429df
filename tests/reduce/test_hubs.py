"""Nodes through which very many buyers and sellers trade."""

import numpy as np
import pytest

import gnpar
from bench import shapes
from gnpar import OUTSIDE
from tests.oracle import assert_proved, highs


def markets(seed, traders=5200):
    """Up to three markets. Each trader has a node, and one or two offers to the outside."""
    sketch, count = shapes.Sketch(seed), 1 + seed % 3
    random, trader = sketch.random, count + np.arange(traders)
    prices = [np.sort(random.uniform(1, 90, traders)), random.integers(1, 6, traders)][seed % 2]
    market, sells = random.integers(0, count, traders), random.random(traders) < 0.5
    sketch.add(np.where(sells, trader, market), np.where(sells, market, trader), gain=random.uniform(0.9, 1))
    for markup in (1.0, 1.5):
        size = random.integers(0, 9, traders).astype(float)
        size[: seed // 4 * 6] = np.inf
        ends = np.where(sells, OUTSIDE, trader), np.where(sells, trader, OUTSIDE)
        sketch.add(*ends, cost=np.where(sells, markup, -1 / markup) * prices, upper=size)
    surplus = random.choice([0.0, -700.0, 2000.0, 1e5], count, p=[0.3, 0.3, 0.3, 0.1])
    return sketch.network(supply=np.append(surplus, np.zeros(traders)))


@pytest.mark.slow
def test_markets_of_every_status_agree_with_highs():
    statuses = set()
    for seed in range(12):
        network = markets(seed)
        solution, (status, objective) = gnpar.solve(network), highs(network)
        assert_proved(network, solution, status)
        if status == "optimal":
            assert solution.objective == pytest.approx(objective, rel=1e-8)
        statuses.add(status)
    assert statuses == {"optimal", "infeasible", "unbounded"}
