"""Pyomo's own ways, and the two frameworks that are built on it."""

import csv
import lzma
from collections import defaultdict

import numpy as np
import pandas as pd
import pyomo.environ as pe
import pyomo.kernel as pk
import pytest
from oemof import solph
from pyomo.gdp import Disjunction

import gnpar
from gnpar.plugins import last_solution, pyomo  # noqa: F401
from tests.plugins.test_every_tool import transport
from tests.plugins.tools import Pyomo
from tests.programs.checks import assert_proved


def solve(model, **keywords):
    results = pe.SolverFactory("gnpar").solve(model, **keywords)
    if (own := last_solution(model)).status in ("optimal", "infeasible"):
        assert_proved(own.program, own)
    return results


@pytest.fixture
def model():
    model = pe.ConcreteModel()
    model.buy, model.make = pe.Var(bounds=(0, 10)), pe.Var(bounds=(0, 4))
    model.demand = pe.Constraint(expr=model.buy + 0.5 * model.make >= 5)
    model.cost = pe.Objective(expr=3 * model.buy + model.make)
    model.dual = pe.Suffix(direction=pe.Suffix.IMPORT)
    return model


def test_fixed_variables_are_constants(model):
    model.on, model.spare = pe.Var(within=pe.Binary), pe.Var(initialize=0.1)
    model.on.fix(1)
    model.spare.fix()
    model.switch = pe.Constraint(expr=model.on * model.make <= 2)
    model.rounded = pe.Constraint(expr=model.spare + 0.2 == 0.3)
    assert pe.check_optimal_termination(results := solve(model))
    assert (model.buy.value, model.make.value, model.dual[model.switch]) == (4, 2, -0.5)
    assert results.problem.upper_bound == 14 and not model.buy.stale
    model.spare.fix(0.2)
    assert "rounded" in solve(model).solver.termination_message


def test_infeasibility_is_logged_and_loads_nothing(model, caplog):
    model.buy.setub(1)
    results = solve(model)
    assert (results.solver.status, model.buy.value) == ("warning", None)
    assert "demand >= 5" in results.solver.termination_message and "demand >= 5" in caplog.text


def test_a_range_that_crosses_is_infeasible(model):
    model.most = pe.Param(initialize=1, mutable=True)
    model.band = pe.Constraint(expr=(2, model.buy + model.make, model.most))
    assert "band <= 1" in solve(model).solver.termination_message


def test_a_range_keeps_both_its_limits_exactly(model):
    model.demand.set_value((2.1, model.buy + 0.5 * model.make, 1e15))
    solve(model)
    assert model.buy.value == pytest.approx(0.1, abs=1e-14)


def test_loading_later(model):
    results = solve(model, load_solutions=False, symbolic_solver_labels=True, suffixes=["dual"])
    assert model.buy.value is None
    model.solutions.load_from(results)
    assert (model.buy.value, model.dual[model.demand]) == (3, 3)
    model.solutions.store_to(results)
    assert results.solution(0).variable["make"]["Value"] == 4


def test_options_on_the_solver(model):
    with pe.SolverFactory("gnpar", options={"time_limit": 5}) as solver:
        assert solver.available() and solver.version()
        solver.options["threads"] = 1
        assert pe.check_optimal_termination(solver.solve(model))
        solver.options["mipgap"] = 0.1
        with pytest.raises(gnpar.InputError, match="'mipgap' is unknown"):
            solver.solve(model)


def test_no_objective_no_constraints_and_nothing_at_all(model):
    model.cost.deactivate()
    assert pe.check_optimal_termination(solve(model)) and pe.value(model.demand.body) >= 5
    model.demand.deactivate()
    assert pe.check_optimal_termination(solve(model))
    model.cost.activate()
    assert solve(model).problem.upper_bound == 0


def test_a_block_alone(model):
    model.part = pe.Block()
    model.part.goal = pe.Objective(expr=model.make, sense=pe.maximize)
    solve(model.part)
    assert (model.make.value, model.buy.value) == (4, None)


def test_a_kernel_model():
    model = pk.block()
    model.x = pk.variable(lb=0)
    model.floor, model.cost = pk.constraint(2 * model.x >= 3), pk.objective(4 * model.x)
    model.dual = pk.suffix(direction=pk.suffix.IMPORT)
    solve(model)
    assert (model.x.value, model.dual[model.floor]) == (1.5, 2)


def _sos(model):
    model.pick = pe.Var([1, 2], bounds=(0, 1))
    return pe.SOSConstraint(var=model.pick, sos=1)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda model: pe.Constraint(expr=model.buy * model.make <= 3), "extra is not linear"),
        (lambda model: pe.Objective(expr=model.buy), "both active objectives"),
        (_sos, "extra is an active SOSConstraint"),
        (lambda model: Disjunction(expr=[[model.buy == 0], [model.make == 0]]), "extra.* is an active Disj"),
    ],
)
def test_refusals(model, component, message):
    model.extra = component(model)
    with pytest.raises(gnpar.InputError, match=message):
        solve(model, options={"relax": True})


def test_a_model_whose_shape_has_changed_starts_warm():
    model = Pyomo(transport()).model
    solve(model)
    first, second = sorted(model.flow.values(), key=lambda flow: -flow.value)[:2]
    first.fix(3.9)
    model.late = pe.Var(bounds=(0, 1))
    model.cost.expr += 20 * model.late
    model.spare = pe.Constraint(expr=second - model.late <= second.value - 0.1)
    model.limit[0].deactivate()
    solve(model)
    warm = last_solution(model)
    solve(model, warmstart=False)
    assert warm.objective == pytest.approx(last_solution(model).objective)
    assert warm.stats.pivots < last_solution(model).stats.pivots / 2


def calvin_model(path):
    """With each link's bounds as constraints, whose duals are what CALVIN's users read."""
    with lzma.open(path, "rt") as stream:
        links = {tuple(row[:3]): tuple(map(float, row[3:])) for row in list(csv.reader(stream))[1:]}
    model, net = pe.ConcreteModel(), defaultdict(list)
    model.links = pe.Set(initialize=list(links))
    model.X = pe.Var(model.links)
    for link, (_, amplitude, _, _) in links.items():
        net[link[0]].append(-model.X[link] / amplitude)
        net[link[1]].append(model.X[link])
    nodes = [node for node in net if node not in ("SOURCE", "SINK")]
    model.balance = pe.Constraint(nodes, rule=lambda _, node: sum(net[node]) == 0)
    model.least = pe.Constraint(model.links, rule=lambda model, *link: model.X[link] >= links[link][2])
    model.most = pe.Constraint(model.links, rule=lambda model, *link: model.X[link] <= links[link][3])
    model.cost = pe.Objective(expr=sum(numbers[0] * model.X[link] for link, numbers in links.items()))
    model.dual = pe.Suffix(direction=pe.Suffix.IMPORT)
    return model


def test_a_calvin_year(data):
    model = calvin_model(data / "calvin" / "one_year.csv.xz")
    results = pe.SolverFactory("gnpar").solve(model)
    model.solutions.load_from(results)  # as CALVIN does, though it is loaded already
    expected = float(pd.read_table(data / "expected.tsv", index_col=0).objective["calvin/one_year.csv.xz"])
    assert pe.value(model.cost) == pytest.approx(expected, rel=1e-10)
    assert last_solution(model).verify()
    # The dual objective, from the model's own numbers.
    assert all(model.dual[row] >= 0 for row in model.least.values())
    assert all(model.dual[row] <= 0 for row in model.most.values())
    bound = sum(dual * (row.lb if dual > 0 else row.ub) for row, dual in model.dual.items() if dual)
    assert bound == pytest.approx(expected, rel=1e-9)


def oemof_model(invest, hours=168):
    """Power and heat, from gas and wind, with a heat pump and a battery."""
    random = np.random.default_rng(0)
    system = solph.EnergySystem(
        timeindex=solph.create_time_index(2030, number=hours), infer_last_interval=False
    )
    gas, power, heat = (solph.Bus(label=name) for name in ("gas", "power", "heat"))
    parts, flow = solph.components, solph.Flow

    def profile(size, low):
        return flow(nominal_capacity=size, fix=random.uniform(low, 1, hours))

    def converter(label, source, size, factors):
        outputs = {bus: flow(nominal_capacity=size * factor) for bus, factor in factors.items()}
        return parts.Converter(
            label=label, inputs={source: flow()}, outputs=outputs, conversion_factors=factors
        )

    system.add(
        *(gas, power, heat),
        parts.Source(label="well", outputs={gas: flow(variable_costs=random.uniform(20, 30, hours))}),
        parts.Source(
            label="wind", outputs={power: profile(solph.Investment(ep_costs=900) if invest else 70, 0)}
        ),
        parts.Sink(label="lights", inputs={power: profile(80, 0.5)}),
        parts.Sink(label="homes", inputs={heat: profile(40, 0.3)}),
        parts.Sink(label="stoves", inputs={gas: profile(5, 0.5)}),  # or an idle hour's price is not unique
        parts.Sink(label="spill", inputs={power: flow(variable_costs=1)}),
        converter("turbine", gas, 200, {power: 0.5}),
        converter("boiler", gas, 60, {heat: 0.9}),
        converter("heat pump", power, 5, {heat: 3.0}),
        parts.GenericStorage(
            label="battery",
            nominal_capacity=100,
            inputs={power: flow(nominal_capacity=25)},
            outputs={power: flow(nominal_capacity=25)},
            loss_rate=0.002,
            inflow_conversion_factor=0.95,
            outflow_conversion_factor=0.9,
        ),
    )
    model = solph.Model(system)
    model.receive_duals()
    return model


@pytest.mark.parametrize("invest", [False, True], ids=["dispatch", "investment"])
def test_oemof(invest):
    ours, theirs = oemof_model(invest), oemof_model(invest)
    results, expected = (
        ours.solve(solver="gnpar", cmdline_options={"threads": 1}),
        theirs.solve(solver="highs"),
    )
    assert_proved(last_solution(ours).program, last_solution(ours))
    assert results["objective"] == pytest.approx(expected["objective"], rel=1e-9)
    assert results["flow"].shape == expected["flow"].shape
    # The ways to be rid of spare wind tie, but what the sources give is unique.
    for source in (("well", "gas"), ("wind", "power")):
        assert results["flow"][source].sum() == pytest.approx(expected["flow"][source].sum())
    pe.SolverFactory("highs").solve(theirs)  # oemof's own call of HiGHS loads no duals

    def prices(model):
        return {(str(bus), hour): model.dual[row] for (bus, hour), row in model.BusBlock.balance.items()}

    assert prices(ours) == pytest.approx(prices(theirs), abs=1e-6)


def test_a_refusal_leaves_no_last_solution():
    model = pe.ConcreteModel()
    model.x = pe.Var(bounds=(0, 2))
    model.cost = pe.Objective(expr=-model.x)
    pe.SolverFactory("gnpar").solve(model)
    model.circle = pe.Constraint(expr=model.x**2 <= 1)
    with pytest.raises(gnpar.InputError, match="circle is not linear"):
        pe.SolverFactory("gnpar").solve(model)
    with pytest.raises(gnpar.InputError, match="no answer"):
        last_solution(model)
