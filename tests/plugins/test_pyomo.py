"""Pyomo's own ways, and the two frameworks that are built on it."""

import csv
import io
import logging
import lzma
from collections import defaultdict

import numpy as np
import pandas as pd
import pyomo.environ as pe
import pyomo.kernel as pk
import pytest
from pyomo.gdp import Disjunction

import gnpar
from gnpar.plugins import last_solution, pyomo  # noqa: F401
from tests.plugins.test_every_tool import transport
from tests.plugins.tools import Pyomo
from tests.program_oracle import assert_proved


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
        solver.options["mipgapp"] = 0.1
        with pytest.raises(gnpar.InputError, match="'mipgapp' is unknown"):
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
    results = solve(model)
    assert (model.x.value, model.dual[model.floor]) == (1.5, 2)
    model.x.value = None
    model.load_solution(results.solution[0])  # as Calliope does
    assert model.x.value == 1.5


def test_what_oemof_reads_from_the_results(model):
    about = solve(model)["Solver"][0]
    assert about["Error rc"] == 0 and about["Time"] >= 0


def test_the_keywords_of_pyomos_own_solvers(model):
    blank = dict.fromkeys(("logfile", "solnfile", "suffixes", "options", "load_solutions"))
    solve(model, **blank, timelimit=0, report_timing=False, options_string="threads=1 presolve=off")
    assert model.cost() == 13 and not last_solution(model)._options.presolve
    with pytest.warns(gnpar.GnparWarning, match="keepfiles does not apply"):
        solve(model, keepfiles=True)
    model.buy.setub(1)
    with pytest.raises(RuntimeError, match="Infeasible"):
        solve(model, raise_exception_on_nonoptimal_result=True)


def test_the_settings_of_pyomos_interface_to_highs(model, capsys):
    solver = pe.SolverFactory("gnpar")
    solver.config.stream_solver, solver.config.load_solution, solver.config.time_limit = True, False, 60
    solver.highs_options = {"presolve": "off"}
    solver.solve(model)
    assert last_solution(model).verify() and not last_solution(model)._options.presolve
    assert model.buy.value is None and "gnpar" in capsys.readouterr().out


def test_suffixes(model):
    model.slack, model.iis = pe.Suffix(direction=pe.Suffix.IMPORT), pe.Suffix(direction=pe.Suffix.IMPORT)
    model.cap, model.floor = pe.Constraint(expr=model.buy + 1 <= 9), pe.Constraint(expr=model.make >= 1)
    model.band = pe.Constraint(expr=(6, model.buy + model.make, 20))
    with pytest.warns(gnpar.GnparWarning, match="the suffix iis does not apply"):
        solve(model, suffixes=["iis", "d.*"])
    assert [model.slack[row] for row in (model.demand, model.cap, model.floor, model.band)] == [0, 5, -3, 13]
    with pytest.raises(gnpar.InputError, match="'duals' is unknown"):
        solve(model, suffixes=["duals"])


def test_a_condition_on_a_fixed_variable(model):
    model.is_open = pe.Var(initialize=0)
    model.is_open.fix()
    model.shut = pe.Constraint(expr=pe.Expr_if(model.is_open >= 1, model.buy, model.make) <= 2)
    assert solve(model).problem.upper_bound == 14


def test_an_infinite_constant_is_no_limit(model):
    model.room = pe.Param(initialize=np.inf, mutable=True)
    model.below = pe.Constraint(expr=model.buy <= model.room + model.make)
    model.above = pe.Constraint(expr=model.buy + model.room >= 4)
    assert solve(model).problem.upper_bound == 13
    model.never = pe.Constraint(expr=model.buy + model.room <= 4)
    with pytest.raises(gnpar.InputError, match="never: its upper limit is -inf"):
        solve(model)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda m: m.demand.set_value(m.buy + np.nan * m.make >= 5),
            "demand: the coefficient of make is nan",
        ),
        (lambda m: m.demand.set_value(m.buy + np.nan >= 5), "demand: its lower limit is nan"),
        (lambda m: m.make.setub(np.nan), "make.*nan"),
        (lambda m: m.cost.set_value(np.nan * m.buy), "objective: the coefficient of buy is nan"),
        (lambda m: m.cost.set_value(m.buy + np.nan), "objective: its constant is nan"),
    ],
)
def test_a_nan_is_refused_by_name(model, change, message):
    change(model)
    with pytest.raises(gnpar.InputError, match=message):
        solve(model)


@pytest.mark.parametrize("steps", [(0, 10, 2), (0.5, 9.5, 1)], ids=str)
def test_a_domain_with_gaps_is_not_taken_for_the_integers(model, steps):
    model.sizes = pe.RangeSet(*steps)
    model.buy.domain = model.sizes
    with pytest.raises(gnpar.InputError, match="domain of buy has gaps"):
        solve(model)


def test_ordered_sets_by_suffix_are_refused(model):
    model.sosno = pe.Suffix(direction=pe.Suffix.EXPORT)
    model.sosno[model.buy] = model.sosno[model.make] = 1
    with pytest.raises(gnpar.InputError, match="special ordered sets"):
        solve(model)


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


@pytest.mark.slow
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
    solph, random = pytest.importorskip("oemof.solph"), np.random.default_rng(0)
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
@pytest.mark.slow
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
    pe.SolverFactory("appsi_highs").solve(theirs)  # oemof's own call of HiGHS loads no duals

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


@pytest.mark.parametrize("way", ["parameter", "fixed", "cancelled"])
@pytest.mark.parametrize("in_block", [False, True])
def test_a_variable_that_drops_out_of_a_constraint_gets_a_value(model, way, in_block):
    model.idle, model.unused = pe.Var(bounds=(3, 7)), pe.Var()
    model.rate, model.switch = pe.Param(mutable=True, initialize=0.0), pe.Var()
    model.switch.fix(0)
    factor = {"parameter": model.rate, "fixed": model.switch}.get(way)
    term = model.idle - model.idle if factor is None else factor * model.idle
    model.part = pe.Block()
    model.part.own = pe.Var(bounds=(0, 1))
    model.part.room = pe.Constraint(expr=model.part.own + term <= 9)
    solve(model.part if in_block else model)
    assert 3 <= model.idle.value <= 7 and model.unused.value is None
    assert pe.value(model.part.room.body) <= 9


def test_tee_takes_streams_and_loggers(model, capsys, caplog):
    solve(model, tee=(stream := io.StringIO()))
    assert "optimal" in stream.getvalue() and not capsys.readouterr().out
    with caplog.at_level("INFO", "mine"):
        solve(model, tee=[stream := io.StringIO(), True, logging.getLogger("mine")])
    assert stream.getvalue() == capsys.readouterr().out and "optimal" in caplog.text


def test_loading_from_the_solver_without_saved_results(model):
    solver = pe.SolverFactory("gnpar")
    solver.solve(model, save_results=False, load_solutions=False)
    assert_proved(last_solution(model).program, last_solution(model))
    solver.load_vars([model.make])
    assert (model.buy.value, model.make.value) == (None, 4)
    for load in (solver.load_vars, solver.load_duals, solver.load_rc, solver.load_slacks):
        load()
    assert (model.cost(), model.dual[model.demand], model.rc[model.make]) == (13, 3, -0.5)
    assert model.slack[model.demand] == 0
    model.buy.setub(1)
    solver.solve(model, save_results=False)
    with pytest.raises(gnpar.InputError, match="nothing to load"):
        solver.load_vars()
