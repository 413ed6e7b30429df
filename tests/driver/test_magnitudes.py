"""Numbers of very unlike size, against independent answers. GNPAR_MAGNITUDES sets how many of each kind."""

import math
import os
import sys

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import gnpar
from tests.exact import exact
from tests.methods import WAYS, each_method
from tests.networks import awkward, currencies, transport
from tests.oracle import assert_proved, highs

COUNT = int(os.environ.get("GNPAR_MAGNITUDES", 70))
SEVEN_METHODS = [{"method": "auto"}, {"method": "pure-sp", "workers": 2}, *WAYS[:2], *WAYS[3:]]


def proved(network, way, status="optimal", **tolerance):
    solution = gnpar.solve(network, **way)
    assert_proved(network, solution, status, **tolerance)
    return solution


def side(random):
    """Now and then, enough for the sweeps and the tuned constants."""
    return int(random.integers(75, 110) if random.random() < 0.05 else random.integers(2, 30))


def assign(cost, way):
    """The chosen pairs."""
    ones = np.ones(len(cost))
    flow = proved(transport(ones, ones, cost), way).flow.reshape(cost.shape)
    assert np.allclose(flow, flow.round(), rtol=0, atol=1e-12)
    return flow > 0.5


def forbidden_pairs(random, way):
    """Where some must be used, they are fewest, and the ordinary costs are still least."""
    size = side(random)
    cost = random.random((size, size)) * 10.0 ** random.integers(-6, 2)
    banned = random.random(cost.shape) < random.uniform(0.5, 0.99)
    if random.random() < 0.6:
        banned[np.arange(size), random.permutation(size)] = False
    best = linear_sum_assignment(np.where(banned, 2 * size * cost.max(), cost))
    chosen = assign(np.where(banned, 10.0 ** random.uniform(6, 30), cost), way)
    assert banned[chosen].sum() == banned[best].sum()
    assert cost[chosen & ~banned].sum() == pytest.approx((cost * ~banned)[best].sum(), rel=1e-9, abs=0)


def offsets(random, way):
    size = side(random)
    shape = [(1, 1), (size, 1), (1, size)][random.integers(3)]
    offset = np.rint(random.choice([-1, 1]) * 10.0 ** random.uniform(3, 12, shape))
    cost = offset + random.random((size, size))
    ordinary = cost - offset
    least = ordinary[linear_sum_assignment(ordinary)].sum()
    assert ordinary[assign(cost, way)].sum() == pytest.approx(least, abs=1e-9)


def weights_on_a_line(random, way):
    """Moving one distribution to another costs the area between their distribution functions."""
    size, kind = side(random) + 1, random.choice([np.float32, np.float64])
    places = np.sort(random.uniform(0, size, size))

    def weights():
        if random.random() < 0.5:
            scores = random.normal(0, random.choice([1, 5, 30]), size)
        else:
            scores = -(((places - random.uniform(0, size)) / random.choice([0.3, 1, 5])) ** 2)
        raised = np.exp((scores - scores.max()).astype(kind))
        return raised / raised.sum()

    one, other = weights(), weights()
    area = np.abs(np.cumsum(one.astype(float) - other))[:-1] @ np.diff(places)
    network = transport(one, other, np.abs(places[:, None] - places))
    precision = 1e-6 if kind is np.float32 else 1e-11
    assert proved(network, way, rounding=precision).objective == pytest.approx(area, abs=size * precision)


def nearly_fair_rates(random, way):
    """Rates written to 9 to 17 digits, with holdings, fees and limits or without."""
    count = int(random.integers(2, 6))
    value = np.r_[1, 10 ** random.uniform(-3, 3, count - 1)]
    tail = np.r_[np.arange(count), random.integers(0, count, random.integers(0, 5))]
    head = (tail + np.r_[np.ones(count, int), random.integers(1, count, len(tail) - count)]) % count
    digits, is_limited = random.integers(9, 18), random.random() < 0.7
    network = gnpar.Network(
        tail=np.r_[tail, 0],
        head=np.r_[head, -1],
        cost=np.r_[(random.random() < 0.3) * random.uniform(0, 0.01, len(tail)) * value[tail], -1],
        gain=[*(float(f"{rate:.{digits}g}") for rate in value[tail] / value[head]), 1],
        upper=np.r_[random.uniform(1e4, 1e6, len(tail)) / value[tail], np.inf] if is_limited else np.inf,
        supply=(random.random() < 0.5) * random.uniform(0, 1e3, count) / value,
    )
    status, least = exact(network)
    solution = gnpar.solve(network, **way)
    if (solution.status, status) == ("optimal", "unbounded"):  # only if every loop counts as fair
        status, least = exact(network.replace(gain=network.gain * (1 - 2e-12)))
    assert_proved(network, solution, status)
    if status == "optimal":
        assert solution.objective == pytest.approx(least, rel=1e-10, abs=1e-5 if is_limited else 1e-7)


def unused_penalties(random, way):
    """Dear arcs that are not needed change nothing, in a network with every feature."""
    plain = awkward(random.integers(2**32), 12)
    status, best = highs(plain)
    if status != "optimal":
        return
    added = int(random.integers(1, 20 * plain.num_nodes))
    penalty = (-1 if plain.maximize else 1) * 10.0 ** random.uniform(9, 30)
    ends = random.integers(-1, plain.num_nodes, (2, added))
    more = dict(tail=ends[0], head=ends[1], cost=penalty, gain=1, draw=1, lower=0, upper=np.inf)
    arcs = {name: np.r_[getattr(plain, name), np.broadcast_to(more[name], added)] for name in more}
    assert proved(plain.replace(**arcs), way).objective == pytest.approx(best, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    "kind", [forbidden_pairs, offsets, weights_on_a_line, nearly_fair_rates, unused_penalties]
)
@pytest.mark.slow
def test_against_independent_answers(kind):
    for seed in range(COUNT):
        try:
            kind(np.random.default_rng(seed), SEVEN_METHODS[seed % 7])
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise


@each_method
@pytest.mark.parametrize("price", [1e9, float(sys.maxsize), sys.float_info.max])
def test_tracking_with_most_pairs_gated(way, price):
    random = np.random.default_rng(3)
    points = random.random((120, 2))
    distance = np.linalg.norm(points[:, None] - points - random.normal(0, 0.02, points.shape), axis=2)
    banned = (distance > 0.1) & ~np.eye(120, dtype=bool)
    network = transport(np.ones(120), np.ones(120), np.where(banned, price, distance))
    least = distance[linear_sum_assignment(np.where(banned, np.inf, distance))].sum()
    assert proved(network, way).objective == pytest.approx(least, rel=1e-12)


@each_method
@pytest.mark.parametrize("spread", [1e-8, 1e-10, 1e-11, 1e-12, 1e-13])
def test_many_loops_of_nearly_unit_gain(way, spread):
    """The profit is in proportion to the spread, until the loops count as fair."""
    profit = -proved(currencies(300, spread), way, rounding=1e-9).objective
    in_proportion = -gnpar.solve(currencies(300, 1e-7)).objective * spread / 1e-7
    assert profit == pytest.approx(in_proportion, rel=1e-3, abs=1e-3)


@each_method
@pytest.mark.parametrize(
    ("supply", "objective"),
    [
        ([0, -10, 0.3 - 0.1 - 0.2], 20),
        ([0, 0, 0.3 - 0.1 - 0.2], 0),
    ],
)
def test_a_supply_that_is_rounding_dust(way, supply, objective):
    network = gnpar.Network(tail=[-1, 0, 2], head=[0, 1, 0], cost=1, upper=50, supply=supply)
    assert proved(network, way).objective == objective


@each_method
@pytest.mark.parametrize("total", [1, 1e4, 1e7, 1e12])
@pytest.mark.extreme_numbers
def test_single_precision_supplies_of_any_size(way, total):
    random = np.random.default_rng(1)
    one, other = (np.float32(total * weights / weights.sum()) for weights in random.random((2, 12)))
    assert math.fsum(one) != math.fsum(other)
    network = transport(one, other, np.ones((12, 12)))
    assert proved(network, way, rounding=1e-6).objective == pytest.approx(total, rel=1e-6)


@each_method
@pytest.mark.parametrize("gain", [1, 0.9])
@pytest.mark.parametrize("source", [(0, 2e9), None], ids=["a pipe is too small", "the supply is"])
def test_a_small_shortfall_beside_a_huge_flow(way, gain, source):
    least, most = source or (1e9 + 1, 1e9 + 1)
    network = gnpar.Network(
        tail=[0, 0],
        head=[1, 2],
        cost=1,
        gain=[gain, 1],
        upper=[np.inf, 1 if source else np.inf],
        supply_min=[least, -1e9 * gain, -1.0001],
        supply_max=[most, -1e9 * gain, -1.0001],
        node_names=["lake", "city", "town"],
    )
    solution = gnpar.solve(network, **way)
    assert solution.status == "infeasible" and solution.verify()
    assert np.abs(solution.shortfall).sum() == pytest.approx(1e-4 * (1 if source else gain), rel=1e-2)
    assert not source or "town is short by 0.0001" in solution.explain()


@each_method
@pytest.mark.extreme_numbers
def test_rounding_in_one_place_neither_hides_a_shortfall_nor_is_named_with_it(way):
    thirds = float(np.float32(1e5 / 3))
    network = gnpar.Network(
        tail=[0, 0, 0, 0],
        head=[1, 2, 3, 4],
        cost=1,
        upper=[1e6] * 3 + [1],
        supply=[1e5 + 1, *[-thirds] * 3, -1.5],
    )
    solution = gnpar.solve(network, **way)
    assert solution.status == "infeasible" and solution.verify()
    assert solution.shortfall.tolist() == [0, 0, 0, 0, 0.5]


def test_whole_numbers_are_exact():
    network = gnpar.Network(tail=0, head=1, cost=1, supply=[33_554_436, -33_554_440])
    assert np.abs(proved(network, {}, "infeasible").shortfall).sum() == 4


@pytest.mark.parametrize(
    ("lower", "upper"), [(0.1 + 0.2, 0.3), (np.float32(0.3), 0.3), (0, 0.3 - 0.1 - 0.2), (1e9 + 2e-7, 1e9)]
)
def test_bounds_that_cross_by_rounding_are_equal(lower, upper):
    network = gnpar.Network(tail=[-1], head=[0], cost=1, lower=lower, upper=upper, supply=[-max(0, upper)])
    assert network.lower == network.upper == max(0, upper)
    assert proved(network, {}).objective == max(0, upper)
    ranged = gnpar.Network(tail=[0], head=[-1], cost=1, supply_min=[lower], supply_max=[upper])
    assert ranged.supply == max(0, upper)


@pytest.mark.parametrize(("lower", "upper"), [(0.3 + 1e-12, 0.3), (1e9 + 1e-4, 1e9), (0, -1e-12)])
def test_bounds_that_cross_by_more_are_refused(lower, upper):
    with pytest.raises(gnpar.InputError, match="above upper"):
        gnpar.Network(tail=0, head=1, cost=1, lower=lower, upper=upper)


def test_a_vast_bound_that_the_flow_reaches_is_named():
    network = gnpar.Network(tail=[-1, 0, 1], head=[0, 1, -1], cost=[1, 1, -50], gain=[1, 2, 1], upper=1e308)
    with pytest.raises(gnpar.InputError, match=r"arc 2: its flow reaches 1e\+308"):
        gnpar.solve(network)


def test_a_forgiven_imbalance_is_not_carried_through_large_gains():
    network = gnpar.Network(
        tail=[3, 0, 1, 3, 2, 3, 2, 3],
        head=[0, 2, 0, 0, 1, 2, 3, 2],
        cost=[-3, -3, 3, -1, 1, -2, 2, -1],
        gain=[100, 0.1, 100, 1e-4, 1e-4, 1000, 100, 1e-3],
        upper=[2, 2, 1, 2, 1, 2, 2, 2],
        supply=[-300, 0.9999 - 2e-9, -1999, 4],
    )
    solution = gnpar.solve(network)
    assert_proved(network, solution, "optimal")
    assert solution.objective == pytest.approx(-7.98, abs=1e-4)


@pytest.mark.extreme_numbers
@pytest.mark.parametrize("unit", [1e12, 1e14, 1e15, 1e18])
def test_a_cost_that_is_dear_only_by_its_unit_excuses_nothing(unit):
    matrix, upper = [[1, 1, 2, unit], [2, 1, 3, 1], [2, 3, 1, 1]], [10, 10, 10, np.inf]
    answer = gnpar.solve(
        gnpar.Program(cost=[-3, -2, -4, -100 * unit], matrix=matrix, row_upper=[4, 7, 8], upper=upper)
    )
    assert answer.verify() and answer.objective == pytest.approx(-400)
