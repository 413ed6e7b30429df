"""Separable convex quadratic costs, against the conditions of optimality and an independent method."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import gnpar
from bench.quadratic import dispatch
from gnpar.generators import netgeng
from tests import program_oracle
from tests.networks import awkward


def curved(model, seed):
    random, count = np.random.default_rng([seed, 2]), len(model.cost)
    square = random.choice([0, 0.01, 0.5, 1, 30], count) * (random.random(count) < random.choice([0.2, 1]))
    return model.replace(quadratic_cost=-square if model.maximize else square)


def assert_quadratic_proof(model, answer):
    """By the linear checker, and by HiGHS's simplex, on the costs' tangent."""
    assert answer.verify()
    is_network = isinstance(model, gnpar.Network)
    program = model.to_program() if is_network else model
    linear, square = program.replace(quadratic_cost=None), program.quadratic_cost
    if answer.status != "optimal":
        assert answer.status == "infeasible" or not (answer.ray * square).any()
        return program_oracle.assert_proved(linear, answer)
    x, dual = (answer.flow, answer.potential) if is_network else (answer.x, answer.row_dual)
    gradient = program.cost + 2 * square * x
    tangent = linear.replace(cost=np.where(np.abs(gradient) < 1e-9, 0, gradient), offset=0.0)
    fields = {"status": "optimal", "x": x, "row_dual": dual, "objective": tangent.cost @ x}
    program_oracle.assert_proved(tangent, type("Answer", (), fields))
    objective = program.cost @ x + square @ x**2 + program.offset
    assert answer.objective == pytest.approx(objective, rel=1e-14, abs=1e-9)  # summed in another order
    assert (answer.bound, answer.gap) == (answer.objective, 0)


@pytest.mark.parametrize("make", [awkward, program_oracle.nearly_a_network])
def test_random_models_of_every_status(make):
    statuses = set()
    for seed in range(250):
        model = curved(make(seed), seed)
        assert_quadratic_proof(model, answer := gnpar.solve(model))
        assert make is not awkward or not any("HiGHS" in stage.name for stage in answer.stats.stages)
        statuses.add(answer.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_the_barrier_and_the_pieces_agree(monkeypatch):
    network = curved(netgeng(nodes=200, arcs=1500), 1).replace(quadratic_cost=0.01)
    by_barrier = gnpar.solve(network)
    monkeypatch.setattr("gnpar.driver.quadratic.PIECES_COST", 0)
    in_pieces = gnpar.solve(network)
    for answer, stage in ((by_barrier, "barrier"), (in_pieces, "linear pieces")):
        assert_quadratic_proof(network, answer)
        assert stage in [each.name for each in answer.stats.stages]
    assert in_pieces.flow == pytest.approx(by_barrier.flow, abs=1e-5)


def test_two_plants_run_at_one_marginal_cost():
    plants = gnpar.Network(tail=-1, head=[0, 0], cost=[10, 20], quadratic_cost=[0.5, 0.25], supply=[-40])
    answer = gnpar.solve(plants)
    assert_quadratic_proof(plants, answer)
    assert answer.flow == pytest.approx([20, 20], abs=1e-10)
    assert answer.potential == pytest.approx([-30], abs=1e-10)
    assert pickle.loads(pickle.dumps(answer)).verify()
    with pytest.raises(gnpar.VerificationError):
        replace(answer, flow=np.array([21.0, 19.0]), objective=900.75).verify()
    with pytest.raises(gnpar.InputError, match="cost_range is for linear models"):
        answer.cost_range(0)


def test_a_ray_through_a_quadratic_cost_is_no_proof():
    linear = gnpar.Program(cost=[-1, 0], matrix=[[1, -1]], row_upper=0)
    bounded = linear.replace(quadratic_cost=[0, 0.125])
    with pytest.raises(gnpar.VerificationError, match="quadratic cost of column 1 stops"):
        replace(gnpar.solve(linear), program=bounded).verify()
    assert_quadratic_proof(bounded, answer := gnpar.solve(bounded))
    assert answer.objective == pytest.approx(-2)


def test_a_dispatch_with_heat_rates_needs_no_fallback():
    program = dispatch(hours=60)
    assert_quadratic_proof(program, answer := gnpar.solve(program))
    assert not any("fallback" in stage.note for stage in answer.stats.stages)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"quadratic_cost": [1, -1]}, r"column 1 \(b\) has -1.0; it must be convex"),
        ({"quadratic_cost": [1, 0], "maximize": True}, r"column 0 \(a\) .* as the objective is maximised"),
        ({"quadratic_cost": [np.nan, 0]}, "finite"),
        ({"quadratic_cost": [1, 2, 3]}, "has length 3"),
        ({"integer": [0, 2]}, "mask of True and False"),
        ({"quadratic_cost": 1, "integer": True}, "not both"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(fields, message):
    with pytest.raises(gnpar.InputError, match=message):
        gnpar.solve(gnpar.Program(cost=1, matrix=[[1, 1]], column_names=["a", "b"], **fields))
