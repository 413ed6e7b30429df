"""Thousands of random edits of every kind, each answer beside a cold solve's."""

import pickle
from collections import Counter

import numpy as np
import pytest

import gnpar
from bench.resolves import Basin
from tests import oracle, program_oracle
from tests.networks import awkward


def assert_proved(answer):
    assert answer.verify()
    if isinstance(answer, gnpar.Solution):
        oracle.assert_proved(answer.network, answer)
    else:
        program_oracle.assert_proved(answer.program, answer)


def edit_at_random(model, random, kinds):
    now = model.current
    rows, columns = (now.num_nodes, now.num_arcs) if isinstance(now, gnpar.Network) else now.matrix.shape
    kind = random.choice(kinds) if columns else "add_arcs"
    if not rows:
        return model.add_rows(np.ones(columns), upper=5)
    row, at = random.integers(rows), random.permutation(columns)[: random.integers(1, 4)]
    small, width = random.integers(-3, 6, len(at)), random.choice([0, 1, 4, np.inf], len(at))
    edits = {
        "set_cost": lambda: (at, small),
        "set_bounds": lambda: (at, random.choice([0, 0, 0, -2, -np.inf]), width),
        "set_supply": lambda: (row, random.integers(-2, 3)),
        "set_rows": lambda: (row, -random.choice([0, 3, np.inf]), random.choice([0, 3, np.inf])),
        "set_gain": lambda: (at, random.choice([0, 0.5, 1, 1, 2, -1], len(at))),
        "delete_arcs": lambda: (at[:1],),
        "set_entries": lambda: (row, at, small),
        "add_rows": lambda: (random.integers(-1, 3, columns) * (random.random(columns) < 0.5), -9, 9),
        "delete_rows": lambda: (row,),
        "add_columns": lambda: (random.integers(-1, 2, rows), small[0], 0, width[0]),
        "delete_columns": lambda: (at[:1],),
    }
    if kind == "add_arcs":
        ends = random.integers(-1, rows, (2, 2))
        return model.add_arcs(tail=ends[0], head=ends[1], cost=random.integers(-1, 9, 2), gain=0.5, upper=7)
    return getattr(model, kind)(*edits[kind]())


NUMBERS = ["set_cost", "set_bounds", "set_supply", "set_rows", "set_rows"]
OF_NETWORKS = [*NUMBERS, "set_gain", "add_arcs", "delete_arcs"]
OF_PROGRAMS = [
    *NUMBERS * 2,
    "set_entries",
    "add_rows",
    "delete_rows",
    "add_columns",
    "delete_columns",
    "add_arcs",
]


@pytest.mark.parametrize(
    ("make", "kinds"),
    [
        (awkward, NUMBERS),
        (awkward, OF_NETWORKS),
        (awkward, OF_PROGRAMS),
        (program_oracle.nearly_a_network, OF_PROGRAMS),
    ],
    ids=["numbers", "networks", "networks that become programs", "programs"],
)
def test_every_answer_equals_a_cold_solves(make, kinds):
    statuses, kept = Counter(), 0
    for seed in range(25):
        random, model, answers = np.random.default_rng(seed), gnpar.Model(make(seed)), []
        for turn in range(40):
            answers.append(answer := model.solve())
            cold = gnpar.solve(model.current)
            assert (seed, turn, answer.status) == (seed, turn, cold.status)
            assert (answer.objective or 0) == pytest.approx(cold.objective or 0, rel=1e-8, abs=1e-7)
            statuses[answer.status] += 1
            kept += len(answer.stats.stages) == 1
            for _ in range(random.integers(1, 4)):
                edit_at_random(model, random, kinds)
            model = pickle.loads(pickle.dumps(model)) if turn == 20 else model
        for answer in answers:
            assert_proved(answer)
    assert min(statuses[status] for status in ("optimal", "infeasible", "unbounded")) > 0
    assert kept > 0.9 * statuses["optimal"]


@pytest.mark.parametrize("edited", [2, 600])
def test_a_long_simulation_never_leaves_the_kept_basis_and_does_not_drift(edited):
    basin, random = Basin(600, days=400), np.random.default_rng(0)
    model = gnpar.Model(basin.network.replace(supply=basin.inflow[0]))
    model.solve()
    for day, (inflow, demand) in enumerate(zip(basin.inflow, basin.demand, strict=True)):
        nodes, users = random.permutation(600)[:edited], random.permutation(len(demand))[:edited]
        model.set_supply(nodes, inflow[nodes])
        model.set_bounds(basin.demands[users], upper=demand[users] * (day % 7 > 0))
        model.set_cost(basin.demands[users[:2]], -random.uniform(10, 100))
        answer = model.solve()
        assert len(answer.stats.stages) == 1
    assert_proved(answer)
    assert np.abs(oracle.matrix(answer.network) @ answer.flow - answer.network.supply).max() < 1e-11
    assert answer.objective == pytest.approx(gnpar.solve(model.current).objective, rel=1e-12)
