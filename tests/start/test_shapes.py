"""The starts that particular shapes of network call for. Work is counted, never timed."""

import numpy as np
import pytest

import gnpar
from bench import shapes
from bench.workloads import reordered, transport
from gnpar.core.jobs import Context, job_for_a_start
from gnpar.core.monitor import Monitor
from gnpar.core.scales import measure_scales
from gnpar.model.columns import columns_of
from gnpar.model.precision import plain_excess
from gnpar.reduce.chains.smaller import Smaller
from gnpar.reduce.losses.values import guess_values
from gnpar.simplex.engine import Engine
from gnpar.start.constants import SWEPT_ARC_WORK
from gnpar.start.sweeps.sweeper import Sweeper
from gnpar.system.tasks.team import ONE_THREAD
from tests.oracle import assert_proved, highs, least_shortfall

PLAIN = gnpar.Options(presolve=False)
SIZE = 6000


def notes(solution, name):
    return [stage.note for stage in solution.stats.stages if stage.name == name]


@pytest.mark.parametrize("name", shapes.SHAPES)
@pytest.mark.slow
def test_each_shape_has_the_optimum_that_highs_finds(name):
    network = shapes.SHAPES[name](SIZE)
    solution = gnpar.solve(network, options=gnpar.Options(check_basis=True))
    assert_proved(network, solution, "optimal")
    assert solution.objective == pytest.approx(highs(network)[1], rel=1e-7)


@pytest.mark.parametrize("method", ["sequential", "pure-sp", "pp-sp", "hybrid"])
@pytest.mark.slow
def test_losses_stand_in_for_missing_costs(method):
    network = shapes.trading(10_000)
    revalued, plain = gnpar.solve(network, method, 2), gnpar.solve(network, "sequential", options=PLAIN)
    assert_proved(network, revalued, "optimal")
    assert revalued.objective == pytest.approx(plain.objective, rel=1e-9)
    assert revalued.stats.pivots < plain.stats.pivots / 5


def spoilt(network, seed):
    """With supply ranges, other draws, lower bounds, and perhaps no limit to a gain or no way to balance."""
    random, arcs = np.random.default_rng(seed), network.num_arcs
    draw = random.choice([0.5, 1.0, 3.0], arcs)
    upper = np.where(random.random(arcs) < (0.9 if seed % 4 == 1 else 0.01), np.inf, network.upper)
    lower = np.where(np.isfinite(upper) & (random.random(arcs) < 0.02), -1e-3 * network.upper, 0.0)
    supply = network.supply * (-1e5 if seed % 4 == 2 else 1.0)
    spare = np.abs(supply) * (random.random(len(supply)) < 0.2)
    changed = network.replace(
        draw=draw,
        gain=draw * network.gain,
        lower=lower,
        upper=upper,
        supply_min=supply - spare,
        supply_max=supply,
    )
    return reordered(changed.replace(cost=-changed.cost, maximize=False))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_a_revalued_network_of_any_status(seed):
    network = spoilt(shapes.trading(SIZE, seed), seed)
    solution, (status, objective) = gnpar.solve(network), highs(network)
    assert_proved(network, solution, status)
    if status == "optimal":
        assert solution.objective == pytest.approx(objective, rel=1e-7)


def test_values_are_found_from_exchange_rates():
    price = np.array([2.0, 50.0, 0.01, 7.0])
    tail, head = np.array([0, 1, 2, 3, 1]), np.array([1, 2, 3, 0, 3])
    network = gnpar.Network(
        tail=[*tail, 0], head=[*head, -1], gain=[*(price[tail] / price[head]), 1], cost=[0] * 5 + [-2]
    )
    assert guess_values(columns_of(network)) == pytest.approx(-price)


def mirrored(network):
    """Every arc turned round, so that what was a sink is a source."""
    ends = {"tail": network.head, "head": network.tail, "gain": network.draw, "draw": network.gain}
    return network.replace(**ends, supply_min=-network.supply_max, supply_max=-network.supply_min)


@pytest.mark.parametrize("change", [reordered, mirrored])
def test_no_unlimited_arc_pays_at_the_guessed_values(change):
    network = shapes.treasury(SIZE)
    network = change(network.replace(cost=-network.cost, maximize=False))
    values = np.append(guess_values(columns_of(network)), 0.0)
    reduced = network.cost - network.draw * values[network.tail] + network.gain * values[network.head]
    assert reduced[np.isinf(network.upper)].min() == pytest.approx(0.0, abs=1e-12)
    assert_proved(network, gnpar.solve(network), "optimal")


def test_a_loop_of_unlimited_arcs_that_gains_is_still_found():
    network = shapes.treasury(SIZE)
    network = network.replace(
        upper=np.where(network.tail % 2, network.upper, np.inf), gain=1.001 * network.gain
    )
    assert_proved(network, gnpar.solve(network), "unbounded")


@pytest.mark.parametrize(
    ("network", "start"), [(shapes.rankings(40_000), "cold start"), (shapes.distribution(9000), "sweeps")]
)
def test_in_a_dense_network_the_pivots_go_first(network, start):
    assert_proved(network, solution := gnpar.solve(network), "optimal")
    assert start in [stage.name for stage in solution.stats.stages]


def test_no_values_are_guessed_where_a_cut_must_bind():
    assert guess_values(columns_of(shapes.canals(400))) is None


def test_a_token_cost_does_not_set_the_scale():
    assert measure_scales(columns_of(shapes.island(9000))).cost == 120


@pytest.mark.parametrize("method", ["sequential", "pure-sp", "pp-sp"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_quick_way_gives_the_least_shortfall(method, sign):
    network = shapes.distribution(SIZE, plenty=0.9)
    if sign < 0:  # too much, in place of too little
        network = mirrored(network)
    solution = gnpar.solve(network, method, 2, options=gnpar.Options(check_basis=True))
    assert_proved(network, solution, "infeasible")
    assert np.abs(solution.shortfall).sum() == pytest.approx(least_shortfall(network), rel=1e-7)
    # A named variant finds it by its own pivots.
    assert (notes(solution, "network simplex")[-1] == "from the least shortfall") == (method == "sequential")


@pytest.mark.parametrize("make", [shapes.trading, shapes.auction, shapes.TWINS["distribution"][1]])
def test_a_solve_stopped_at_any_point_can_be_finished(make):
    network, calls = make(SIZE), []
    whole = gnpar.solve(network, callback=calls.append)
    for stop_at in range(0, len(calls), 1 + len(calls) // 12):
        countdown = iter([False] * stop_at + [True] * 9)
        stopped = gnpar.solve(network, callback=lambda _, countdown=countdown: next(countdown))
        assert stopped.status == "stopped"
        assert_proved(network, gnpar.solve(network, start=stopped.basis), whole.status)


def test_a_pivot_limit_counts_the_quick_way_too():
    network = shapes.distribution(SIZE, plenty=0.9)
    limit = gnpar.solve(network).stats.pivots - 20
    stopped = gnpar.solve(network, pivot_limit=limit)
    assert (stopped.status, stopped.stats.pivots) == ("pivot_limit", limit)


@pytest.mark.parametrize("name", ["workshop", "adverts", "backbone"])
def test_sweeps_come_to_rest_among_hubs(name, monkeypatch):
    """They pay by a count that has their own work in it."""
    counted, network = [], shapes.SHAPES[name](150_000)
    for kind in (Engine, Sweeper):
        monkeypatch.setattr(
            kind, "__init__", lambda *given, make=kind.__init__: counted.append(given[0]) or make(*given)
        )

    def work(sweeps):
        counted.clear()
        solution = gnpar.solve(network, "sequential", options=gnpar.Options(first_order_start=sweeps))
        assert_proved(network, solution, "optimal")
        assert any(isinstance(each, Sweeper) for each in counted) == (sweeps is None)
        return sum(each.work * (SWEPT_ARC_WORK if isinstance(each, Sweeper) else 1) for each in counted)

    assert work(None) < work(False)


def test_hubs_that_cannot_cope_are_still_proved_infeasible():
    network = shapes.workshop(SIZE * 3)
    network = network.replace(supply_min=np.maximum(network.supply_min, network.supply_min.min() / 3))
    solution = gnpar.solve(network)
    assert_proved(network, solution, "infeasible")
    assert np.abs(solution.shortfall).sum() == pytest.approx(least_shortfall(network), rel=1e-6)


def test_a_false_alarm_of_infeasibility_does_no_harm():
    """So much is lost on the way that the imbalance seems to be stuck."""
    island = shapes.island(9000)
    network = island.replace(gain=0.9 * island.gain)
    alarmed = gnpar.solve(network, "sequential")
    cold = gnpar.solve(network, "sequential", options=gnpar.Options(first_order_start=False))
    assert_proved(network, alarmed, "optimal")
    assert "may be infeasible" in notes(alarmed, "phase one")[0]
    assert "going on with the rounds" in notes(alarmed, "network simplex")
    assert alarmed.objective == pytest.approx(cold.objective, rel=1e-9)


def test_a_few_long_stars_need_few_pivots():
    network = shapes.warehouses(66_000)
    solution = gnpar.solve(network)
    assert_proved(network, solution, "optimal")
    assert solution.stats.pivots < network.num_nodes


@pytest.mark.parametrize(("orders", "status"), [(0.0, "optimal"), (4.0, "optimal"), (60.0, "infeasible")])
@pytest.mark.slow
def test_a_congested_network_is_swept_until_its_prices_rest(orders, status):
    network = shapes.supply_chain(20_000, orders=orders)
    swept = gnpar.solve(network, "sequential")
    cold = gnpar.solve(network, "sequential", options=gnpar.Options(first_order_start=False))
    assert_proved(network, swept, status)
    assert_proved(network, cold, status)
    assert swept.stats.pivots < cold.stats.pivots / 2
    if status == "optimal":
        assert swept.objective == pytest.approx(cold.objective, rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "pure-sp", "pp-sp", "hybrid"])
@pytest.mark.slow
def test_a_maximum_flow_by_each_method(method):
    network = shapes.canals(12_000)
    solution = gnpar.solve(network, method, 2)
    assert_proved(network, solution, "optimal")
    assert solution.objective == pytest.approx(highs(network)[1], rel=1e-7)


@pytest.mark.parametrize("bridge", [1e-7, 1e7])
def test_prices_far_above_every_cost_do_not_make_a_network_infeasible(bridge):
    """All the town's heat comes through one station's gain, so the prices seem to run away."""
    town = shapes.town(SIZE)
    network = town.replace(gain=np.where(town.tail == gnpar.OUTSIDE, bridge, town.gain))
    assert_proved(network, gnpar.solve(network, "sequential"), "optimal")


def test_sweeps_that_are_asked_for_are_kept_even_if_they_seem_to_make_no_headway(monkeypatch):
    monkeypatch.setattr("gnpar.start.sweeps.first_order.HEADWAY", 0.0)
    network = transport()
    asked, left = (
        gnpar.solve(network, "sequential", options=gnpar.Options(first_order_start=choice))
        for choice in (True, None)
    )
    assert_proved(network, asked, "optimal")
    assert_proved(network, left, "optimal")
    assert asked.stats.pivots < left.stats.pivots / 3


@pytest.mark.parametrize(("offers", "is_merged"), [(100, True), (2000, False)])
def test_parallel_arcs_are_merged_only_if_they_could_become_one(offers, is_merged):
    cost = 1.0 + np.arange(offers) % 7
    network = gnpar.Network(tail=[0] * offers, head=1, cost=cost, upper=1.0, supply=[50, -50])
    columns = columns_of(network)
    smaller = Smaller(job_for_a_start(columns), Context(PLAIN, ONE_THREAD, Monitor()))
    assert len(smaller.job.network.tail) in (range(8) if is_merged else [offers])


def test_the_box_does_not_follow_potentials_that_were_dragged_out_of_it():
    network = transport()
    wide = np.exp(12 * np.random.default_rng(0).random(network.num_arcs))
    network = network.replace(cost=np.where(network.cost, wide, 0.0))
    solution = gnpar.solve(network, "sequential")
    assert_proved(network, solution, "optimal")
    assert solution.stats.pivots < network.num_nodes


def test_prices_that_run_away_turn_the_search_to_feasibility(monkeypatch):
    network = shapes.island(30_000, diesel=3.0, blackout=0.0)  # whose dearest arcs are closed
    monkeypatch.setattr("gnpar.start.choice.FIRST_BUDGET", np.inf)
    turned = gnpar.solve(network, "sequential")
    monkeypatch.setattr("gnpar.simplex.widening.RUNAWAY_RISE", np.inf)
    chased = gnpar.solve(network, "sequential")
    for solution in (turned, chased):
        assert_proved(network, solution, "infeasible")
    assert turned.stats.path_nodes < 0.7 * chased.stats.path_nodes


@pytest.mark.parametrize(("plenty", "expected"), [(0.9, -1), (1.01, 0), (1.6, 0)])
def test_a_plain_shortage_or_glut_is_seen_from_the_totals(plenty, expected):
    network = shapes.distribution(600, plenty=plenty)
    assert plain_excess(columns_of(network)) == expected == -plain_excess(columns_of(mirrored(network)))


def test_the_rounding_of_decimal_supplies_is_no_plain_excess():
    network = gnpar.Network(tail=[0, 1], head=2, cost=1, supply=[0.1, 0.2, -0.3])
    assert plain_excess(columns_of(network)) == 0


@pytest.mark.parametrize("shape", [shapes.treasury, shapes.trading])
def test_a_huge_bound_does_not_sway_the_revalued_start(shape):
    network = shape(SIZE)
    huge = network.replace(upper=np.minimum(network.upper, 1e308))
    solution, usual = gnpar.solve(huge, "sequential"), gnpar.solve(network, "sequential")
    assert_proved(network, solution, "optimal")
    assert solution.stats.pivots == usual.stats.pivots


def test_a_plain_maximum_flow_is_swept():
    network = shapes.pipes(12_000)
    swept = gnpar.solve(network, "sequential")
    cold = gnpar.solve(network, "sequential", options=gnpar.Options(first_order_start=False))
    assert_proved(network, swept, "optimal")
    assert swept.stats.pivots < cold.stats.pivots / 2
