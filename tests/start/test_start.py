"""The first-order start. Whatever it comes to, the solve must still be proved."""

import numpy as np
import pytest

import gnpar
from bench.giants import accounts
from bench.workloads import reordered, transship
from gnpar import generators
from gnpar.start.sweeps.tiles import Tiles, _tournament, order_of_tiles
from tests.networks import grid
from tests.oracle import assert_proved

SWEPT = gnpar.Options(first_order_start=True, presolve=False, check_basis=True)
UNSWEPT = gnpar.Options(first_order_start=False)
NETWORKS = {
    "transport": lambda: generators.gtgen(origins=3000, destinations=2000),
    "multiperiod": lambda: reordered(generators.mpgen(periods=4, origins=600, destinations=900)),
    "transship": lambda: transship(size=0.25),
}


@pytest.mark.parametrize("groups", [4, 6, 8, 20, 64])
def test_the_tiles_of_a_phase_share_no_group(groups):
    pairs, tile_of = _tournament(groups)
    assert np.array_equal(tile_of, tile_of.T)
    assert np.array_equal(np.unique(tile_of), np.arange(groups * (groups - 1) // 2))
    for tiles in tile_of:
        phases = np.bitwise_xor.reduce(pairs[np.unique(tiles)], axis=1)
        assert len(set(phases)) == len(phases)


@pytest.mark.parametrize("groups", [4, 6, 8, 20, 64])
def test_each_pass_has_every_tile_once_and_begins_with_the_first_phase(groups):
    count = groups * (groups - 1) // 2
    tiles = Tiles(None, np.arange(count + 1), None, np.empty(groups + 1))
    passes = order_of_tiles(tiles, 33)[2].reshape(33, count)
    assert (np.sort(passes) == np.arange(count)).all()
    assert (passes[:, : groups // 2] == np.arange(groups // 2)).all()
    assert len(np.unique(passes, axis=0)) > 1


@pytest.mark.parametrize("groups", [4, 6, 20])
def test_a_task_follows_the_last_that_had_its_groups_and_empty_tiles_get_none(groups):
    pairs = _tournament(groups)[0]
    sizes = np.random.default_rng(groups).integers(0, 2, len(pairs))
    tiles = Tiles(None, np.r_[0, sizes.cumsum()], None, np.empty(groups + 1))
    graph, place, tile_of = order_of_tiles(tiles, 3)
    assert set(tile_of) == {*range(groups // 2), *np.flatnonzero(sizes)}
    assert ((place >= 0) & (place < 1)).all()
    last = {}
    for task, tile in enumerate(tile_of):
        for group in pairs[tile]:
            if (before := last.get(group)) is not None:
                assert (
                    task in graph.followers[graph.first_follower[before] : graph.first_follower[before + 1]]
                )
            last[group] = task


@pytest.mark.slow
def test_the_sweeps_do_not_diverge_in_the_tiles_of_eight_threads(monkeypatch):
    """With the phases in one fixed order they overflow, and the pivots then take minutes."""
    monkeypatch.setattr("gnpar.start.sweeps.tiles.LEAST_GROUPS", 16)
    network = accounts(400_000)
    assert_proved(network, gnpar.solve(network, "sequential", pivot_limit=1_200_000), "optimal")


@pytest.mark.parametrize("name", NETWORKS)
def test_most_pivots_are_saved(name):
    network = NETWORKS[name]()
    swept, unswept = (gnpar.solve(network, "sequential", options=options) for options in (SWEPT, UNSWEPT))
    assert_proved(network, swept, "optimal")
    assert swept.objective == pytest.approx(unswept.objective, rel=1e-9)
    assert swept.stats.pivots < unswept.stats.pivots / 4


def test_costs_of_unlike_size_are_still_swept():
    network = NETWORKS["transship"]()
    network = network.replace(cost=np.exp(np.random.default_rng(0).uniform(0, 12, network.num_arcs)))
    default, unswept = gnpar.solve(network, "sequential"), gnpar.solve(network, "sequential", options=UNSWEPT)
    assert_proved(network, default, "optimal")
    assert default.stats.pivots < unswept.stats.pivots / 2


@pytest.mark.parametrize("name", NETWORKS)
def test_two_threads_give_the_start_that_one_does(name, monkeypatch):
    monkeypatch.setattr("gnpar.system.tasks.team._LEAST_SHARE", 1000)
    network = NETWORKS[name]()
    one, two = (gnpar.solve(network, "pure-sp", count, options=SWEPT, pivot_limit=0) for count in (1, 2))
    assert np.array_equal(one.basis._parts[0], two.basis._parts[0])
    assert_proved(network, gnpar.solve(network, start=two.basis), "optimal")


@pytest.mark.slow
def test_many_threads(monkeypatch):
    monkeypatch.setattr("gnpar.system.tasks.team._LEAST_SHARE", 1000)
    network = NETWORKS["transship"]()
    assert_proved(network, gnpar.solve(network, "pure-sp", 6, options=SWEPT), "optimal")


def test_sweeps_go_on_for_longer_where_outlets_are_few(monkeypatch):
    network = generators.mpgen(periods=6, origins=1000, destinations=1500, q=0.004)
    patient = gnpar.solve(network, "sequential")
    assert_proved(network, patient, "optimal")
    monkeypatch.setattr("gnpar.start.sweeps.first_order.SUBTREE_WORK", 0.0)
    assert patient.stats.pivots < gnpar.solve(network, "sequential").stats.pivots / 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("field", ["cost", "upper", "gain"])
@pytest.mark.parametrize("size", [1e-60, 1e25, 1e60])
def test_numbers_beyond_single_precision(field, size):
    arcs = {
        "tail": [0, 0, 1, 0],
        "head": [1, 2, 2, 2],
        "cost": [1, 5, 1, 9],
        "gain": [1] * 4,
        "upper": [9] * 4,
    }
    arcs[field] = [*arcs[field][:3], size]
    network = gnpar.Network(**arcs, supply_min=[0, 0, -3], supply_max=[4, 0, -3])
    solution = gnpar.solve(network, options=SWEPT)
    assert_proved(network, solution, "optimal")
    assert solution.objective == pytest.approx(gnpar.solve(network, options=UNSWEPT).objective)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("supply", [[], [0, 0]])
def test_nothing_to_sweep(supply):
    network = gnpar.Network(tail=[], head=[], cost=[], supply=supply)
    assert_proved(network, gnpar.solve(network, options=SWEPT), "optimal")


def test_a_large_network_with_no_solution():
    network = NETWORKS["transship"]()
    starved = network.replace(upper=network.upper / 50)
    assert_proved(starved, gnpar.solve(starved, options=SWEPT), "infeasible")


def test_sweeps_that_make_no_headway_are_thrown_away():
    network = grid(60).replace(upper=np.r_[np.full(4 * 60 * 59 + 1, np.inf), np.zeros(59)])  # one source
    default, cold = (
        gnpar.solve(network, options=gnpar.Options(first_order_start=way)) for way in (None, False)
    )
    assert_proved(network, default, "optimal")
    assert default.stats.pivots == cold.stats.pivots


def test_steps_follow_prices_that_are_far_above_the_median_cost(monkeypatch):
    network = generators.mpgen(periods=5, origins=2000, destinations=3000)
    network = network.replace(cost=np.exp(12 * np.random.default_rng(0).random(network.num_arcs)))
    following = gnpar.solve(network, "sequential")
    assert_proved(network, following, "optimal")
    monkeypatch.setattr("gnpar.start.sweeps.first_order.STIFFENING_POWER", 0.0)
    assert following.stats.pivots < gnpar.solve(network, "sequential").stats.pivots / 1.5


@pytest.mark.parametrize("decades", [2, 3, 4, 5])
def test_costs_of_unlike_size_leave_few_pivots(decades):
    network = NETWORKS["transport"]()
    network = network.replace(cost=10 ** np.random.default_rng(0).uniform(0, decades, network.num_arcs))
    assert_proved(network, solution := gnpar.solve(network, "sequential"))
    assert solution.stats.pivots < 5 * network.num_nodes
