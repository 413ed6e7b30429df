"""The checker itself: right answers at many scales pass, and slightly spoilt ones do not."""

from dataclasses import replace

import numpy as np
import pytest

import gnpar
from tests.networks import transport
from tests.oracle import assert_proved, matrix

SCALES = [1e-12, 1e-6, 1, 1e6, 1e12]
at_each_scale = pytest.mark.parametrize(("costs", "flows"), [(c, f) for c in SCALES for f in SCALES])


def solved(network, status="optimal"):
    solution = gnpar.solve(network)
    assert solution.status == status and solution.verify()
    return solution


def claim(solution, network=None, **changes):
    """A changed answer, with the objective and reduced costs that go with it."""
    answer = replace(solution, network=network or solution.network, **changes)
    reduced = answer.network.cost - matrix(answer.network).T @ answer.potential
    return replace(answer, reduced_cost=reduced, objective=float(answer.network.cost @ answer.flow))


def refuse(solution, reason=None):
    with pytest.raises(gnpar.VerificationError, match=reason):
        solution.verify()


def gated_assignment(costs, flows, price=None, units=None):
    """Half the pairs are forbidden by `price`. With `units` for the nodes, arcs have gains."""
    random = np.random.default_rng(0)
    cost = costs * random.uniform(1, 2, (8, 8))
    cost[np.add.outer(np.arange(8), np.arange(8)) % 2 == 1] = price or 3 * costs
    network = transport(np.full(8, flows), np.full(8, flows), cost)
    if units is None:
        return network
    return network.replace(draw=units[network.tail], gain=units[network.head], supply=network.supply * units)


@at_each_scale
@pytest.mark.parametrize("price", [None, 1e30])
@pytest.mark.parametrize("units", [None, 2.0 ** np.arange(-8, 8)], ids=["pure", "gains"])
@pytest.mark.extreme_numbers
def test_a_worse_flow_is_refused_whatever_the_potentials(costs, flows, price, units):
    network = gated_assignment(costs, flows, price, units)
    best = solved(network)
    # The optimum of slightly other costs: its flows and potentials match, but for one arc.
    idle = np.flatnonzero(best.reduced_cost > 1e-3 * costs)
    arc = idle[np.argmin(best.reduced_cost[idle])]
    cheaper = network.cost.copy()
    cheaper[arc] -= costs
    worse = solved(network.replace(cost=cheaper))
    assert network.cost @ worse.flow > best.objective
    for shift in (0, 1e6, 1e12, 5e17, 1e40):  # which changes no reduced cost, and so must hide none
        potential = worse.potential + shift * costs / (1 if units is None else units)
        refuse(claim(worse, network, potential=potential))
    refuse(claim(best, flow=(1 - 1e-4) * best.flow + 1e-4 * worse.flow))


@at_each_scale
@pytest.mark.parametrize("price", [None, 1e30])
@pytest.mark.extreme_numbers
def test_a_shifted_potential_or_a_lost_flow_is_refused(costs, flows, price):
    best = solved(gated_assignment(costs, flows, price))
    for node in (0, 11):
        refuse(claim(best, potential=best.potential + 1e-5 * costs * (np.arange(16) == node)), "reduced cost")
    refuse(claim(best, flow=best.flow * (1 - 1e-5)), "out of balance")
    refuse(replace(best, objective=best.objective * (1 + 1e-12)), "objective")
    refuse(replace(best, reduced_cost=best.reduced_cost + 1e-6 * costs), "do not give")
    refuse(claim(best, potential=np.where(np.arange(16) == 3, np.nan, best.potential)))


def test_a_large_offset_hides_no_worse_flow():
    network = gated_assignment(1, 1)
    worse = solved(network.replace(cost=network.cost[::-1]))
    offset = network.replace(cost=network.cost + 1e12)
    refuse(claim(worse, offset, potential=worse.potential + 1e12 * (np.arange(16) < 8)))


def test_a_tiny_saving_on_a_huge_flow_is_a_duality_gap():
    network = gnpar.Network(
        tail=[0, 0, 2, 2], head=[1, 1, 3, 3], cost=[0, -4e-8, 1, 1], upper=1e9, supply=[1e3, -1e3, 1e3, -1e3]
    )
    best = solved(network)
    assert_proved(network, best)
    many = {
        name: np.r_[getattr(network, name), [getattr(network, name)[1]] * 9]
        for name in ("tail", "head", "cost")
    }
    wider = network.replace(**many, gain=1, draw=1, lower=0, upper=1e9)
    flow = np.r_[1e3, 0, best.flow[2:], np.zeros(9)]
    refuse(claim(best, wider, flow=flow, potential=np.array([0.0, 0, 1, 0])), "duality gap")


def test_a_small_town_is_not_lost_beside_a_huge_flow():
    network = gnpar.Network(
        tail=[0, 0], head=[1, 2], cost=1, gain=0.5, supply_min=[0, -1e9, -1], supply_max=[4e9, -1e9, -1]
    )
    best = solved(network)
    refuse(claim(best, flow=best.flow - [0, 2e-4]), "node 2 is out of balance")


@pytest.mark.parametrize("flows", SCALES)
def test_a_false_certificate_is_refused(flows):
    def pipe(capacity):
        return gnpar.Network(tail=0, head=1, cost=1, upper=capacity * flows, supply=[flows, -flows])

    short = solved(pipe(0.999), "infeasible")
    refuse(replace(short, network=pipe(1)), "proves nothing")
    refuse(replace(short, certificate=-short.certificate), "proves nothing")
    refuse(replace(short, certificate=short.certificate + 1e17), "proves nothing")
    refuse(replace(short, certificate=short.certificate * np.inf), "not finite")
    refuse(replace(short, shortfall=0.9 * short.shortfall), "out of balance")
    refuse(replace(short, shortfall=2 * short.shortfall, _witness=short._witness - 1e-3 * flows), "the least")


@pytest.mark.parametrize("costs", SCALES)
def test_a_false_ray_is_refused(costs):
    def loop(gain, back=1):
        return gnpar.Network(tail=[0, 1], head=[1, 0], cost=[-2 * costs, back * costs], gain=[1, gain])

    endless = solved(loop(1), "unbounded")
    refuse(replace(endless, network=loop(1 - 1e-10)), "stops the ray")
    refuse(replace(endless, network=loop(1, back=2)), "does not improve")
    refuse(replace(endless, network=loop(1).replace(upper=1e30)), "stops the ray")
    refuse(replace(endless, ray=endless.ray * [1, 1 + 1e-9]), "stops the ray")
