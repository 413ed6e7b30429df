"""Proofs catch wrong answers, and explanations name the cause."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

import gnpar
from gnpar import generators
from tests.methods import each_method
from tests.oracle import assert_proved, least_shortfall

CANAL = {
    "tail": [-1, 0, 1],
    "head": [0, 1, 2],
    "cost": [1, 2, 3],
    "gain": [1, 0.5, 1],
    "node_names": ["dam", "weir", "town"],
    "arc_names": ["inflow", "canal", "main"],
}
OPTIMAL = gnpar.Network(**CANAL, supply=[0, 0, -4])
DRY = OPTIMAL.replace(upper=[inf, 6, inf], gain=[1, 0.5, 0.9])
PUMP = gnpar.Network(
    tail=[0, 1, 0], head=[1, 0, -1], cost=[0, 0, -1], gain=[2, 0.6, 1], arc_names=["sell", "buy", "cash"]
)


@pytest.mark.parametrize(
    ("network", "field", "spoil"),
    [
        (OPTIMAL, "flow", lambda flow: flow * 1.0001),
        (OPTIMAL, "flow", lambda flow: flow * np.nan),
        (OPTIMAL, "flow", lambda flow: flow[:-1]),
        (OPTIMAL, "potential", lambda potential: potential + 1e-4),
        (OPTIMAL, "reduced_cost", lambda reduced: reduced + 1),
        (OPTIMAL, "objective", lambda objective: objective + 1e-6),
        (OPTIMAL, "status", lambda _: gnpar.Status.TIME_LIMIT),
        (DRY, "certificate", lambda weights: -weights),
        (DRY, "certificate", lambda weights: 0 * weights),
        (DRY, "shortfall", lambda shortfall: 0.9 * shortfall),
        (DRY, "shortfall", lambda shortfall: 1.1 * shortfall),
        (PUMP, "ray", lambda ray: -ray),
        (PUMP, "ray", lambda ray: ray * [1, 1, 2]),
        (PUMP, "ray", lambda ray: 0 * ray),
    ],
)
def test_verify_catches(network, field, spoil):
    solution = gnpar.solve(network)
    assert_proved(network, solution)
    with pytest.raises(gnpar.VerificationError):
        replace(solution, **{field: spoil(getattr(solution, field))}).verify()


def test_verify_catches_a_feasible_flow_that_is_not_optimal():
    network = gnpar.Network(tail=0, head=1, cost=[1, 2], supply=[1, -1])
    with pytest.raises(gnpar.VerificationError, match="arc 1"):
        replace(gnpar.solve(network), flow=np.array([0.0, 1.0]), objective=2.0).verify()


@each_method
@pytest.mark.slow
def test_the_short_node_and_its_bound_are_named(way):
    solution = gnpar.solve(DRY, **way)
    assert_proved(DRY, solution, "infeasible")
    assert solution.shortfall == pytest.approx([0, 0, 1.3])
    assert "town is short by 1.3" in solution.explain()
    assert "canal (dam -> weir) is at its upper bound 6" in solution.explain()


@each_method
def test_the_loop_and_its_gain_are_named(way):
    solution = gnpar.solve(PUMP, **way)
    assert_proved(PUMP, solution, "unbounded")
    assert all(word in solution.explain() for word in ("sell", "buy", "cash", "loop with gain 1.2"))


def test_a_hair_is_found_among_large_flows():
    network = generators.gtgen(origins=300, destinations=200)
    node = network.num_nodes
    grown = gnpar.Network(
        **{
            name: np.append(getattr(network, name), extra)
            for name, extra in {
                "tail": -1,
                "head": node,
                "cost": 1,
                "gain": 1,
                "upper": 500,
                "supply": -500.00001,
            }.items()
        }
    )
    solution = gnpar.solve(grown)
    assert_proved(grown, solution, "infeasible")
    assert f"node {node} is short by 1e-05" in solution.explain()


def test_the_shortfall_is_least_whatever_the_costs_and_the_explanation_is_short():
    network = generators.gtgen(origins=600, destinations=400)
    starved = network.replace(upper=network.upper / 20)
    for costs in (starved.cost, -1e6 * starved.cost):
        solution = gnpar.solve(starved.replace(cost=costs))
        assert_proved(starved, solution, "infeasible")
        assert np.abs(solution.shortfall).sum() == pytest.approx(least_shortfall(starved), rel=1e-8)
        assert len(solution.explain().splitlines()) < 60 < np.count_nonzero(solution.shortfall)


ROUTE = {"tail": ["farm", "store"], "head": ["store", "shop"], "cost": 1, "gain": 0.5}


@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        (
            {"supply": {"farm": -8, "shop": 2}},
            ["a reversed sign: farm has a demand, but its arcs only leave it"],
        ),
        ({"supply": {"farm": 8, "shop": 2}}, ["a reversed sign: shop has a supply"]),
        ({"supply": {"farm": 8, "store": 2}}, ["a reversed sign: no node has a demand", "a surplus"]),
        (
            {"supply": {"farm": 12, "shop": -2}},
            ["a surplus with nowhere to go: a supply must all be sent. If farm"],
        ),
        ({"supply": {"farm": 1, "shop": -2}}, ["too little supply: the nodes offer 1 in all, and ask for 2"]),
        ({"supply": {"farm": 8, "shop": -2}, "tail": ["farm", "stoer"]}, ["a misspelt name: 'stoer'"]),
        ({"supply": {"farm": 8, "shop": -2}, "upper": 1}, []),
        (
            {"tail": [None, "store"], "head": ["store", None], "maximize": True},
            ["a reversed sign: the objective"],
        ),
        ({"tail": ["a", "a"], "head": ["a", None], "cost": [1, -1], "gain": [80, 1]}, ["gains in per cent"]),
    ],
)
def test_the_usual_causes_are_suggested(changes, causes):
    network = gnpar.Network(**{**ROUTE, **changes})
    solution = gnpar.solve(network)
    assert_proved(network, solution)
    suggested = solution.explain().split("\nPerhaps ")[1:]
    assert len(suggested) == len(causes) and all(map(str.startswith, suggested, causes)), suggested


@pytest.mark.parametrize("network", [DRY, PUMP])
def test_control_characters_are_spelt_out(network):
    names = [f"{node}\x1b[2J\n\x9b\u202e" for node in range(network.num_nodes)]
    network = network.replace(node_names=names, arc_names=["\r\a"] * 3)
    solution = gnpar.solve(network)
    assert_proved(network, solution)
    assert r"\x1b[2J\n\x9b\u202e" in solution.explain()
    assert all(line.isprintable() for line in solution.explain().split("\n"))
    with pytest.raises(gnpar.InputError, match=r"arc 0 \(\\r\\x07\)"):
        network.replace(cost=inf)
