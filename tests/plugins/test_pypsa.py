"""PyPSA networks, against PyPSA with HiGHS."""

import numpy as np
import pandas as pd
import pytest
from pypsa import Network

import gnpar
from bench.power_systems import power_system
from gnpar.plugins import last_solution, pypsa
from tests.plugins.test_beyond_linear import market_split
from tests.plugins.tools import needs
from tests.program_oracle import assert_proved

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::FutureWarning")]


def optimize(network, *arguments, **keywords):
    outcome = pypsa.optimize(network, *arguments, **keywords)
    assert_proved(last_solution(network).program, last_solution(network))
    return outcome


def assert_same_results(ours, theirs):
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9)
    assert ours.objective_constant == theirs.objective_constant
    for read in (
        lambda network: network.buses_t.marginal_price,
        lambda network: network.generators.p_nom_opt,
        lambda network: network.global_constraints.mu,
        lambda network: network.generators_t.p.filter(regex="coal|gas|oil").sum(),  # wind and sun may tie
    ):
        pd.testing.assert_frame_equal(pd.DataFrame(read(ours)), pd.DataFrame(read(theirs)), atol=1e-5)


def test_storage_a_cap_and_extendable_generators():
    ours, theirs = (power_system(6, 96, seed=1, co2_cap=True, extendable=3) for _ in range(2))
    for network in (ours, theirs):
        network.generators.loc["new wind 0", "p_nom"] = 20.0  # which gives the objective a constant
        network.global_constraints.loc["co2", "constant"] = 2500.0
        network.snapshot_weightings.loc[:, "objective"] = 2.0
    assert optimize(ours, assign_all_duals=True) == theirs.optimize(
        assign_all_duals=True, log_to_console=False
    )
    assert_same_results(ours, theirs)
    assert ours.global_constraints.mu["co2"] < 0 < ours.generators.p_nom_opt["new wind 0"]
    assert ours.storage_units_t.p.abs().max().max() > 0 and ours.objective_constant > 0
    assert ours.generators_t.mu_upper.shape == theirs.generators_t.mu_upper.shape != (96, 0)


@needs("pypsa", "1.4")
def test_prices_that_differ_from_those_of_highs_are_ties():
    """The duals that PyPSA holds are feasible and give HiGHS's objective. gnpar's proof is not used."""
    ours, theirs = (power_system(5, 48, seed=2, extendable=3) for _ in range(2))
    for network in (ours, theirs):
        network.investment_periods = [2030, 2040]  # alike, so either may pay for a capacity
    pypsa.optimize(ours, multi_investment_periods=True)
    theirs.optimize(multi_investment_periods=True, log_to_console=False)
    constraints, given = ours.model.constraints, ours.model.matrices
    by_label = {}
    for name, constraint in constraints.items():
        duals = ours.buses_t.marginal_price if name == "Bus-nodal_balance" else constraint.dual
        by_label.update(zip(constraint.labels.values.flat, duals.values.flat, strict=True))
    dual = np.array([by_label[label] for label in given.clabels])
    assert dual[given.sense == "<"].max() <= 1e-9 and dual[given.sense == ">"].min() >= -1e-9
    reduced = given.c - dual @ given.A
    bound = np.select([reduced > 1e-9, reduced < -1e-9], [given.lb, given.ub])  # infinite if not feasible
    dual_objective = dual @ np.where(dual == 0, 0.0, given.b) + reduced @ bound
    assert dual_objective == pytest.approx(theirs.model.objective.value, rel=1e-10)


@needs("pypsa", "1.2")
def test_the_keywords_of_optimize(capsys):
    ours, theirs = power_system(3, 24), power_system(3, 24)

    def burn_oil(network, snapshots):
        assert len(snapshots) == 12
        network.model.add_constraints(network.model["Generator-p"].sel(name="oil 0").sum() >= 7, name="oil")

    keywords = {"extra_functionality": burn_oil, "include_objective_constant": False, "log_to_console": True}
    optimize(ours, ours.snapshots[:12], solver_options={"threads": 1}, time_limit=60, **keywords)
    assert "gnpar" in capsys.readouterr().out
    theirs.optimize(theirs.snapshots[:12], **keywords)
    assert_same_results(ours, theirs)
    for wrong in ({"solver_name": "highs"}, {"solver_options": {"crosover": 0}}, {"snapshot": []}):
        with pytest.raises(gnpar.InputError):
            optimize(ours, **wrong)
    with pytest.raises(gnpar.InputError, match="time_limit: given twice"):
        optimize(ours, solver_options={"time_limit": 1}, time_limit=60)


def test_a_changed_network_starts_warm_even_with_a_new_generator():
    network = power_system(4, 48)
    optimize(network)
    network.add("Generator", "aid", bus="bus 1", p_nom=1.0, marginal_cost=1.0, carrier="gas")
    optimize(network)
    warm = last_solution(network)
    optimize(network, warm_start=False)
    assert warm.objective == pytest.approx(network.objective)
    assert warm.stats.pivots < last_solution(network).stats.pivots / 2


def test_failures_are_in_pypsas_names():
    network = power_system(3, 24)
    assert pypsa.optimize(network, time_limit=0) == ("warning", "time_limit")
    network.loads_t.p_set.iloc[5, 1] = 1e5
    assert optimize(network) == ("warning", "infeasible") and network.generators_t.p.empty
    cells = ("2030-01-01 05:00:00, bus 1", "bus 1, 2030-01-01 05:00:00")  # the order goes by the release
    assert any(f"Bus-nodal_balance[{cell}] = 100000" in last_solution(network).explain() for cell in cells)


def committable(network):
    network.generators.loc["coal 0", ["committable", "stand_by_cost", "p_min_pu"]] = True, 10.0, 0.3
    network.generators.loc["coal 0", ["start_up_cost", "marginal_cost", "p_nom"]] = 50.0, -1.0, 300.0


def modular(network):
    costs = {"capital_cost": 3.0, "marginal_cost": -1.0}
    network.add("Generator", "new", bus="bus 0", p_nom_extendable=True, p_nom_mod=37.0, **costs)


def quadratic(network):
    network.generators["marginal_cost_quadratic"] = 0.05


@pytest.mark.parametrize("change", [committable, modular, quadratic])
def test_integers_and_squares_agree_with_highs(change):
    ours, theirs = power_system(2, 8), power_system(2, 8)
    for network, name in ((ours, "gnpar"), (theirs, "highs")):
        change(network)
        assert network.optimize(solver_name=name, mip_rel_gap=0.0, output_flag=False) == ("ok", "optimal")
    assert (own := last_solution(ours)).verify() and ours.objective == pytest.approx(theirs.objective, 1e-6)
    if change is quadratic:
        pd.testing.assert_frame_equal(ours.generators_t.p, theirs.generators_t.p, atol=1e-2)
    else:
        assert gnpar.solve(own.program.replace(integer=None)).objective < own.objective - 1e-3


def test_commitment_with_quadratic_costs_is_refused():
    committable(network := power_system(2, 4))
    quadratic(network)
    with pytest.raises(
        gnpar.InputError, match=r"Generator-\w+\[.*coal 0.* integer .* Generator-p\[.* quadratic"
    ):
        optimize(network)


def test_a_stopped_solve_gives_its_best_answer(has_prices):
    network, program = power_system(2, 4), market_split()

    def split(network, snapshots):
        model, columns = network.model, pd.RangeIndex(program.num_columns, name="column")
        x = model.add_variables(0, pd.Series(program.upper, columns), name="pick", integer=True)
        for row, total in zip(program.matrix.toarray(), program.row_lower, strict=True):
            model.add_constraints((x * pd.Series(row, columns)).sum() == total)
        model.objective = model.objective.expression + (x * pd.Series(program.cost, columns)).sum()

    optimize(power_system(2, 4), extra_functionality=split, relax=True)
    outcome = network.optimize(solver_name="gnpar", extra_functionality=split, time_limit=1, mip_gap=0)
    assert outcome == ("ok", "time_limit") and last_solution(network).verify()
    assert network.objective == last_solution(network).objective and network.generators_t.p.any().any()


def test_no_conflict_is_listed_where_only_branching_shows_one():
    network = Network()
    network.add("Bus", "town")
    network.add("Generator", "mill", bus="town", p_nom=9, p_min_pu=0.5, marginal_cost=1, committable=True)
    network.add("Load", "lamps", bus="town", p_set=2)
    assert pypsa.optimize(network, compute_infeasibilities=True) == ("warning", "infeasible")
    assert last_solution(network).verify()
    with pytest.raises(gnpar.InputError, match="only branching shows it"):
        network.model.compute_infeasibilities()


def test_ramps():
    ours, theirs = power_system(3, 400), power_system(3, 400)
    for network, name in ((ours, "gnpar"), (theirs, "highs")):
        network.generators[["ramp_limit_up", "ramp_limit_down"]] = 0.1
        assert network.optimize(solver_name=name, output_flag=False) == ("ok", "optimal")
    assert_proved(last_solution(ours).program, last_solution(ours))
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-8)


def test_a_rolling_horizon_by_name():
    ours, theirs = power_system(2, 8), power_system(2, 8)
    for network, name in ((ours, "gnpar"), (theirs, "highs")):
        network.remove("StorageUnit", network.storage_units.index)  # whose ties would carry over
        network.optimize.optimize_with_rolling_horizon(horizon=4, solver_name=name, output_flag=False)
    assert_proved(last_solution(ours).program, last_solution(ours))
    costs = [(item.generators_t.p @ item.generators.marginal_cost).values for item in (ours, theirs)]
    assert costs[0] == pytest.approx(costs[1]) and costs[0].any()


def test_a_near_optimal_search_by_name():
    found = []
    for name in ("highs", "gnpar"):
        network = power_system(2, 8)
        network.add("Generator", "new", bus="bus 0", p_nom_extendable=True, capital_cost=500.0)
        network.generators.marginal_cost += 10.0  # the slack is a share of the cost
        network.optimize(solver_name=name)
        weights = {"Generator": {"p_nom": {"new": 1}}}
        outcome = network.optimize.optimize_mga(weights=weights, sense="max", solver_name=name)
        assert outcome == ("ok", "optimal")
        found.append(network.generators.p_nom_opt["new"])
    assert_proved(last_solution(network).program, last_solution(network))
    assert found[1] == pytest.approx(found[0]) and found[0] > 0


@pytest.mark.parametrize("is_wanted", [False, True])
def test_the_conflict_is_listed_on_request(is_wanted, caplog, capsys):
    network = Network()
    network.add("Bus", "town")
    network.add("Generator", "mill", bus="town", p_nom=5, marginal_cost=1)
    network.add("Load", "lamps", bus="town", p_set=8)
    with caplog.at_level("INFO", "pypsa"):
        assert optimize(network, compute_infeasibilities=is_wanted)[1] == "infeasible"
    logged = [record.getMessage() for record in caplog.records if record.name.startswith("pypsa")]
    shown = "".join([*logged, capsys.readouterr().out])
    assert shown.count("Bus-nodal_balance[") == shown.count("Generator-fix-p-upper[") == is_wanted
