import csv
import dataclasses
import pickle

import numpy as np
import pytest

import gnpar
from gnpar.cli import main
from tests import oracle
from tests.program_oracle import assert_agrees_with_highs, assert_proved, nearly_a_network


@pytest.fixture(params=["small", "large"])
def each_size(request, monkeypatch):
    """Or small programs would only ever meet HiGHS."""
    if request.param == "large":
        monkeypatch.setattr("gnpar.driver.plan.SMALL_PROGRAM", 0)
        monkeypatch.setattr("gnpar.driver.plan.SMALL_DEGENERATE_PROGRAM", 0)


@pytest.mark.slow
def test_small_programs_of_every_status_agree_with_highs(each_size):
    statuses = {assert_agrees_with_highs(nearly_a_network(seed)) for seed in (*range(200), 862, 3207)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


def capped(hours=4500, cap=0.3):
    """Each hour has a store, a clean source and a dirty one. The last node caps the dirty ones."""
    random, hour = np.random.default_rng(0), np.arange(hours)
    return gnpar.Network(
        tail=np.r_[hour[:-1], np.full(hours, -1), np.full(hours, hours)],
        head=np.r_[hour[1:], hour, hour],
        cost=np.r_[np.zeros(hours - 1), random.uniform(3, 9, hours), random.uniform(1, 3, hours)],
        gain=0.9,
        upper=2.0,
        supply_min=np.r_[-np.ones(hours), -np.inf],
        supply_max=np.r_[-np.ones(hours), cap * hours],
    )


@pytest.mark.parametrize("method", ["auto", "pure-sp"])
def test_a_dense_node_is_priced_in_a_network_and_in_a_program(method):
    network = capped()
    program = network.to_program()
    assert program.structure().side_rows == (4500,)
    plain, answer = (gnpar.solve(model, method=method, workers=2) for model in (network, program))
    assert all("multipliers" in [stage.name for stage in each.stats.stages] for each in (plain, answer))
    oracle.assert_proved(network, plain)
    assert_proved(program, answer)
    assert answer.objective == pytest.approx(plain.objective, rel=1e-10)


def test_hours_that_tie_under_a_cap_leave_few_pivots():
    network = capped()
    network = network.replace(cost=np.repeat([9.0, 5.0, 2.0], [4499, 4500, 4500]))
    oracle.assert_proved(network, answer := gnpar.solve(network))
    assert sum(stage.iterations for stage in answer.stats.stages if stage.name == "network simplex") < 200


def test_breaking_ties_does_not_make_a_fair_loop_a_ray():
    """Buying and selling at one price, with no limit, would pay if the later arc's cost counted for more."""
    old = capped()
    added = {"tail": [-1, 0], "head": [0, -1], "cost": [5, -5], "gain": [1, 1], "upper": [np.inf] * 2}
    arcs = {name: np.append(getattr(old, name), values) for name, values in added.items()}
    network = gnpar.Network(**arcs, supply_min=old.supply_min, supply_max=old.supply_max)
    oracle.assert_proved(network, answer := gnpar.solve(network))
    assert answer.status == "optimal"
    assert "keep dense nodes" not in [stage.name for stage in answer.stats.stages]


def test_a_stopped_solve_goes_on_from_its_saved_basis(tmp_path):
    program = pickle.loads(pickle.dumps(capped().to_program()))
    stopped = gnpar.solve(program, callback=lambda progress: progress.gap < 1e-3)
    assert (stopped.status, stopped.x) == ("stopped", None)
    assert gnpar.solve(program, pivot_limit=5).status == "pivot_limit"
    stopped.basis.save(tmp_path / "basis")
    (answer,) = gnpar.solve_many([program], start=gnpar.Basis.load(tmp_path / "basis"))
    assert_proved(program, answer)
    with pytest.raises(gnpar.VerificationError):
        dataclasses.replace(
            answer,
            row_dual=answer.row_dual + 1,
            reduced_cost=program.cost - (answer.row_dual + 1) @ program.matrix,
        ).verify()
    with pytest.raises(gnpar.InputError, match="start"):
        gnpar.solve(nearly_a_network(0), start=answer.basis)


def test_a_cap_that_cannot_be_met_is_named():
    base = capped().to_program()
    program = base.with_rows(base.cost, upper=10.0, names=["budget"])
    answer = gnpar.solve(program, time_limit=20)
    assert_proved(program, answer)
    assert "budget <= 10" in answer.explain(most=10_000)


@pytest.mark.parametrize(
    "name", ["power_to_gas", "ac_dc_meshed", "oemof_variable_chp", "oemof_investment", "model_energy"]
)
def test_public_models(data, name):
    with open(data / "models/expected.tsv") as stream:
        expected = {row["file"]: row["objective"] for row in csv.DictReader(stream, delimiter="\t")}
    program = gnpar.read_program(data / f"models/{name}.lp.xz")
    answer = gnpar.solve(program, time_limit=10)
    assert answer.objective == pytest.approx(float(expected[f"{name}.lp.xz"]), rel=1e-8)
    assert_proved(program, answer)


def test_a_program_far_from_a_network_is_solved():
    program = gnpar.Program(cost=1, matrix=sum(np.eye(900, k=shift) for shift in range(6)), row_lower=1)
    assert assert_agrees_with_highs(program) == "optimal"
    structure = program.structure()
    assert structure.is_solvable and not structure.rows_in_the_way


def test_the_command_solves_a_program(tmp_path):
    text = "max\n obj: 3 x + 2 y + z\nst\n a: x + y <= 4\n b: 2 x + y + z <= 7\n c: x + 3 y + 2 z <= 9\nend\n"
    (tmp_path / "model.lp").write_text(text)
    assert main(["solve", str(tmp_path / "model.lp"), "--out", str(tmp_path / "out")]) == 0
    with open(tmp_path / "out/rows.csv") as stream:
        duals = [float(row["dual"]) for row in csv.DictReader(stream)]
    assert np.dot(duals, [4, 7, 9]) == pytest.approx(11)
