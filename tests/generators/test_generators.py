import inspect
import math

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import gnpar
from gnpar import OUTSIDE, InputError
from gnpar.cli import main
from gnpar.generators import gtgen, mpgen, mpgen_periods, netgeng
from gnpar.generators.registry import GENERATORS
from tests.oracle import assert_proved, highs

SMALL = {
    "gtgen": {"origins": 30, "destinations": 40},
    "mpgen": {"periods": 3, "origins": 20, "destinations": 30},
    "netgeng": {"nodes": 60, "arcs": 400},
}


def small(name, **changes):
    return GENERATORS[name](**{**SMALL[name], **changes})


def contents(network):
    fields = ("tail", "head", "cost", "gain", "upper", "supply")
    return b"".join(getattr(network, field).tobytes() for field in fields)


def components(network):
    inside = network.head != OUTSIDE
    entries = (np.ones(inside.sum()), (network.tail[inside], network.head[inside]))
    return connected_components(sparse.coo_array(entries, shape=(network.num_nodes,) * 2), directed=False)[0]


@pytest.mark.parametrize("name", GENERATORS)
def test_the_seed_decides_the_network(name):
    assert contents(small(name, seed=4)) == contents(small(name, seed=4)) != contents(small(name, seed=5))


@pytest.mark.parametrize("name", GENERATORS)
def test_every_parameter_is_documented(name):
    for parameter in inspect.signature(GENERATORS[name]).parameters:
        assert f" {parameter}: " in GENERATORS[name].__doc__


@pytest.mark.parametrize("name", GENERATORS)
def test_gnpar_proves_the_optimum(name):
    network = small(name)
    assert_proved(network, gnpar.solve(network, method="sequential"), "optimal")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in GENERATORS),
        *((name, {"gain": 1, "capacity": (0.25, 0.5)}) for name in GENERATORS),
        ("gtgen", {"origins": 1, "destinations": 1}),
        ("gtgen", {"q": 0, "mu": 1}),
        ("gtgen", {"q": 1, "cost": (-5, 5), "gain": (0.1, 10)}),
        ("mpgen", {"periods": 1}),
        ("mpgen", {"d": 1, "q": 0}),
        ("mpgen", {"d": 0}),
        ("mpgen", {"mu": 1}),
        ("mpgen", {"backlog_cost": (-50, 0.5), "forced": 0.1}),
        ("netgeng", {"nodes": 2, "arcs": 1}),
        ("netgeng", {"sources": 1, "sinks": 1, "capacitated": 1}),
        ("netgeng", {"sources": 20, "sinks": 40}),
        ("netgeng", {"sources": 50, "sinks": 3, "surplus": 0.5}),
        ("netgeng", {"arcs": 54, "capacitated": 1, "cost": (-9, 9)}),  # the skeleton alone
    ],
)
def test_feasible_by_construction(name, changes):
    for seed in range(3):
        assert highs(small(name, **changes, seed=seed))[0] == "optimal"


@pytest.mark.parametrize(
    ("origins", "destinations", "degrees"),
    [
        (600, 400, (16, 20)),
        (10, 31, (1, 4)),
        (50, 1, (1, 1)),
        (50, 2, (1, 2)),
        (7, 9, (9, 9)),
        (1, 5, (1, 5)),
    ],
)
def test_gtgen_is_connected_with_the_degrees_asked_and_no_parallel_arcs(origins, destinations, degrees):
    for seed in range(5):
        network = gtgen(origins=origins, destinations=destinations, arcs_per_origin=degrees, seed=seed)
        tail, head = (end[network.head != OUTSIDE] for end in (network.tail, network.head))
        assert components(network) == 1
        assert tail.max() < origins <= head.min()
        assert len(set(zip(tail, head, strict=True))) == len(tail)
        assert degrees[0] <= np.bincount(tail).min() and np.bincount(tail).max() <= degrees[1]


def test_gtgen_supplies_follow_mu_and_q():
    network = gtgen(origins=600, destinations=400, q=0.3, mu=0.25)
    slack = network.head == OUTSIDE
    capacity = np.bincount(network.tail[~slack], network.upper[~slack])
    share = np.where(np.isin(np.arange(600), network.tail[slack]), 1, 0.25)
    assert network.supply[:600] == pytest.approx(share * capacity)
    delivery = np.bincount(network.head[~slack], (network.gain * network.upper)[~slack])
    assert network.supply[600:] == pytest.approx(-0.25 * delivery[600:])
    assert 140 < slack.sum() < 220


def test_arc_data_fill_their_ranges():
    network = gtgen(origins=600, destinations=400, q=0, capacity=(0.5, 2))
    assert set(network.cost) == set(range(1, 101))
    assert 0.5 <= network.upper.min() < 0.51 and 1.99 < network.upper.max() <= 2
    assert 0.90 <= network.gain.min() < 0.901 and 0.979 < network.gain.max() <= 0.98


def test_mpgen_repeats_one_network_and_backlogs_to_the_period_before():
    sizes = {"periods": 5, "origins": 100, "destinations": 150}
    network, period = mpgen(**sizes, d=0.7), mpgen_periods(**sizes)
    assert period.tolist() == [node // 250 for node in range(network.num_nodes)]
    step = np.where(network.head == OUTSIDE, 0, period[network.tail] - period[network.head])
    assert set(step) == {0, 1}
    assert 240 < step.sum() == len(set(network.tail[step == 1])) < 320
    costs = network.cost[step == 0].reshape(5, -1)
    assert np.all(costs == costs[0])


def test_mpgen_forces_flow_on_the_backlogs():
    network, period = small("mpgen"), mpgen_periods(**SMALL["mpgen"])
    backlog = (network.head != OUTSIDE) & (period[network.tail] != period[network.head])
    assert backlog.any()
    for destination in set(network.head[backlog]):
        own = (network.head == destination) & ~backlog
        assert network.gain[own] @ network.upper[own] < -network.supply[destination]


def test_netgeng_has_the_shape_asked():
    network = netgeng(nodes=500, arcs=5000, sources=20, sinks=70, total_supply=12345, capacitated=0.6)
    assert (network.num_nodes, network.num_arcs, components(network)) == (500, 5000, 1)
    assert np.sign(network.supply).tolist() == [1] * 20 + [0] * 410 + [-1] * 70
    assert network.supply[:20].sum() == pytest.approx(12345)
    assert network.head.min() >= 20 and network.tail.max() < 430
    assert np.all(network.tail != network.head)
    assert np.isfinite(network.upper).mean() == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("gtgen", {"origins": 0}, "origins: expected a whole number, at least 1"),
        ("gtgen", {"origins": 2.5}, "origins: "),
        ("gtgen", {"destinations": True}, "destinations: "),
        ("gtgen", {"arcs_per_origin": (5, 3)}, "arcs_per_origin: the low end"),
        ("gtgen", {"arcs_per_origin": (1, 2)}, "cannot connect 40 destinations; allow at least 3"),
        ("gtgen", {"cost": (1, 2, 3)}, "cost: expected a pair"),
        ("gtgen", {"cost": "12"}, "cost: expected a pair"),
        ("gtgen", {"capacity": (1, math.inf)}, "capacity: "),
        ("gtgen", {"gain": (0, 1)}, "gain: expected numbers above 0"),
        ("gtgen", {"q": math.nan}, "q: "),
        ("gtgen", {"mu": 0}, "mu: "),
        ("gtgen", {"seed": -1}, "seed: "),
        ("gtgen", {"origins": 10**400}, "too large"),
        ("gtgen", {"origins": 10**6, "destinations": 10**6, "arcs_per_origin": 10**6}, "too large"),
        ("mpgen", {"d": 1.5}, "d: expected a number from 0 to 1"),
        ("mpgen", {"backlog_cost": (200, 101)}, "backlog_cost: the low end"),
        ("mpgen", {"backlog_cost": "dear"}, "backlog_cost: expected a pair"),
        ("mpgen", {"periods": 10**12}, "too large"),
        ("netgeng", {"arcs": 53}, "arcs: the skeleton of this network needs 54"),
        ("netgeng", {"sources": 40, "sinks": 40}, "nodes: "),
        ("netgeng", {"cost": (-1, 1)}, "unbounded"),
        ("netgeng", {"total_supply": 0}, "total_supply: "),
        ("netgeng", {"arcs": 10**12}, "too large"),
    ],
)
def test_bad_parameters_are_named(name, changes, message):
    with pytest.raises(InputError, match=message):
        small(name, **changes)


def test_an_absurd_partition_is_refused():
    with pytest.raises(InputError, match="too large"):
        mpgen_periods(periods=10**9, origins=10**3, destinations=10**3)


def test_backlogging_that_is_not_forced_is_only_an_option():
    sizes = {"periods": 3, "origins": 20, "destinations": 30}
    for forced, status in ((0.0, "optimal"), (0.5, "infeasible"), (1.0, "infeasible")):
        network = mpgen(**sizes, forced=forced)
        assert_proved(network, gnpar.solve(network), "optimal")
        is_backlog = (network.head >= 0) & (network.head // 50 < network.tail // 50)
        closed = network.replace(upper=np.where(is_backlog, 0, network.upper))
        assert_proved(closed, gnpar.solve(closed), status)


@pytest.mark.parametrize(("backlog_cost", "low", "high"), [((101, 200), 101, 200), (500, 500, 500)])
def test_backlog_cost_changes_only_the_backlogging_arcs_costs(backlog_cost, low, high):
    plain, dear = (small("mpgen", forced=0.5, backlog_cost=cost) for cost in (None, backlog_cost))
    is_backlog = (plain.head >= 0) & (plain.head // 50 < plain.tail // 50)
    assert low <= dear.cost[is_backlog].min() and dear.cost[is_backlog].max() <= high
    assert contents(dear.replace(cost=np.where(is_backlog, plain.cost, dear.cost))) == contents(plain)


def test_the_command_takes_backlog_cost(tmp_path):
    sizes = [f"--{name}={value}" for name, value in SMALL["mpgen"].items()]
    file = tmp_path / "dear.npz"
    assert main(["generate", "mpgen", *sizes, "--backlog-cost", "101", "200", "-o", str(file)]) == 0
    assert contents(gnpar.read(file)) == contents(small("mpgen", backlog_cost=(101, 200)))
