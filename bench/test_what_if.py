"""Warm starts, infeasible models and batches of scenarios."""

import numpy as np
import pytest

import gnpar
from bench import workloads
from bench.peers import load_highs
from gnpar import generators


def moved(chosen, share):
    """Factors that move a `share` of the `chosen` by 5%, up or down."""
    random = np.random.default_rng(0)
    return np.where(
        chosen & (random.random(len(chosen)) < share), random.choice([0.95, 1.05], len(chosen)), 1
    )


def new_costs(network):
    return network.replace(cost=network.cost * moved(np.ones(network.num_arcs, bool), 0.001))


def new_inflows(network):
    factors = moved(np.char.startswith(list(network.arc_names), "INFLOW"), 0.01)
    return network.replace(lower=network.lower * factors, upper=network.upper * factors)


def kept(network, changed):
    """The arguments of `edit`."""
    (model := gnpar.Model(network, workers=None)).solve()
    arcs = np.flatnonzero((changed.cost != network.cost) | (changed.upper != network.upper))
    return (model, arcs, changed), {}


def edit(model, arcs, changed):
    model.set_cost(arcs, changed.cost[arcs])
    model.set_bounds(arcs, changed.lower[arcs], changed.upper[arcs])
    return model.solve()


CHANGES = {
    "10 years, 0.1% of the costs": ("calvin-10", new_costs),
    "10 years, 1% of the inflows": ("calvin-10", new_inflows),
    "wy1977 from wy1922": ("calvin-1", lambda _: gnpar.read(workloads.public_file("calvin/wy1977.csv.xz"))),
}


@pytest.mark.parametrize("column", ["cold", "warm", "kept", "HiGHS warm"])
@pytest.mark.parametrize("row", CHANGES)
def test_warm_start(row, column, load, measure):
    workload, change = CHANGES[row]
    network = load(workload)
    if workload == "calvin-1":
        network = gnpar.read(workloads.public_file("calvin/wy1922.csv.xz"))
    changed = change(network)
    basis, expected = gnpar.solve(network, "pure-sp").basis, gnpar.solve(changed).objective
    if column == "HiGHS warm":
        highs, arcs = load_highs(network), np.arange(network.num_arcs, dtype=np.int32)
        highs.run()
        if np.array_equal(changed.draw, network.draw):
            highs.changeColsCost(len(arcs), arcs, changed.cost)
            highs.changeColsBounds(len(arcs), arcs, changed.lower, changed.upper)
        else:  # another year has other losses, and so another matrix
            statuses, highs = highs.getBasis(), load_highs(changed)
            highs.setBasis(statuses)
        measure("warm starts", row, column, highs.run, 1)
        objective = highs.getInfo().objective_function_value
    elif column == "kept":
        if workload == "calvin-1":
            pytest.skip("another year is another model")
        objective = measure(
            "warm starts", row, column, edit, 3, setup=lambda: kept(network, changed)
        ).objective
    else:
        start = basis if column == "warm" else None
        objective = measure("warm starts", row, column, lambda: gnpar.solve(changed, start=start)).objective
    assert objective == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("status", ["optimal", "infeasible"])
@pytest.mark.parametrize(("row", "feasible"), [("one_year", "wy1922"), ("10_years", "10_years")])
def test_explaining(row, feasible, status, load, measure):
    load("calvin-1")
    name = feasible if status == "optimal" else f"{row}_infeasible"
    network = gnpar.read(workloads.public_file(f"calvin/{name}.csv.xz"))
    column = "solve the feasible twin" if status == "optimal" else "solve and explain"
    text = measure("infeasible", f"{row}_infeasible", column, lambda: gnpar.solve(network).explain())
    assert text.lower().startswith(status)


@pytest.mark.parametrize("column", ["one core", "solve_many"])
def test_scenarios(column, measure):
    networks = [generators.gtgen(origins=3000, destinations=2000, seed=seed) for seed in range(40)]

    def solve_all():
        if column == "solve_many":
            return list(gnpar.solve_many(networks))
        return [gnpar.solve(network, workers=1) for network in networks]

    solutions = measure("scenarios", "40 transport networks of 55,000 arcs", column, solve_all, 5)
    assert all(solution.status == "optimal" for solution in solutions)
