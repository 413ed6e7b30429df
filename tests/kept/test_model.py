"""A kept model's edits, refusals, limits and interruptions, one at a time."""

import gc
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

import gnpar
from bench.resolves import Basin, WithGnpar, WithHighspy, cutting_planes, new_columns, simulate
from gnpar import InputError
from gnpar.generators import gtgen
from gnpar.highs.quiet import quiet_highs
from gnpar.kept import network as kept_network
from gnpar.kept.solver import Solver
from tests.kept.test_random_edits import assert_proved


def wells():
    return gnpar.Network(
        tail=[-1, -1, 0, 1],
        head=[0, 1, 2, 2],
        cost=[1.0, 2.0, 0.0, 0.0],
        gain=[1.0, 1.0, 0.5, 0.8],
        upper=[10.0, 10.0, np.inf, np.inf],
        supply=[0, 0, -8.0],
        node_names=["north", "south", "town"],
        arc_names=["pump north", "pump south", "canal", "pipe"],
    )


def solved(model):
    answer = model.solve()
    assert_proved(answer)
    return answer


def stages(answer):
    return [stage.name for stage in answer.stats.stages]


def test_edits_by_name_and_earlier_answers_stay_as_they_were():
    model = gnpar.Model(wells())
    first = solved(model)
    model.set_supply("town", -4)
    second = solved(model)
    model.set_cost(["pump north", "pump south"], pd.Series({"pump south": 1.0, "pump north": 3.0}))
    third = solved(model)
    assert [each.objective for each in (first, second, third)] == pytest.approx([17.5, 8, 5])
    assert stages(second) == stages(third) == ["network simplex"]
    assert first.network.supply[2] == -8 and first.verify() and second.network.cost[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        third.flow[0] = 1


def test_a_side_row_makes_a_program_that_starts_from_the_networks_basis():
    model = gnpar.Model(wells())
    solved(model)
    model.add_rows(np.array([1.0, 0, 1, 1]), upper=20.0, names="permit")
    answer = solved(model)
    assert isinstance(model.current, gnpar.Program) and model.current.row_names[-1] == "permit"
    assert answer.objective == pytest.approx(gnpar.solve(model.current).objective)
    assert len(stages(answer)) == 1 and answer.stats.pivots <= 2
    model.delete_rows("permit")
    assert solved(model).objective == pytest.approx(17.5)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda m: m.set_cost([0, 4], 1.0), "4"),
        (lambda m: m.set_cost("pump west", 1.0), "pump west"),
        (lambda m: m.set_cost([0, 1], [5.0, np.nan]), "pump south"),
        (lambda m: m.set_cost([0, 1], [1.0, 2.0, 3.0]), "3 values"),
        (lambda m: m.set_bounds([1, 0], lower=[1.0, 11.0]), "pump north"),
        (lambda m: m.set_supply("town", np.inf), "town"),
        (lambda m: m.set_gain("canal", "half"), "values"),
        (lambda m: m.add_arcs(tail="north", head="lake", cost=1), "lake"),
        (lambda m: m.add_rows(np.ones(3), upper=1.0), "3 columns"),
        (lambda m: m.add_rows(np.ones(4), lower=2.0, upper=1.0), "row 3"),
        (lambda m: m.add_columns(np.ones(3), cost=np.nan), "cost"),
        (lambda m: m.add_columns(np.array([1, np.inf, 0])), "finite"),
        (lambda m: m.set_entries([0, 1], [0, 1, 2], 1.0), "length 3"),
        (lambda m: m.delete_arcs([9]), "9"),
        (lambda m: m.solve(time_limit=-1), "time_limit"),
    ],
)
def test_a_bad_edit_is_named_and_changes_nothing(edit, message):
    model = gnpar.Model(wells())
    solved(model)
    with pytest.raises(InputError, match=message):
        edit(model)
    answer, untouched = solved(model), wells()
    assert (answer.objective, answer.stats.pivots) == (pytest.approx(17.5), 0)
    for field in ("cost", "gain", "lower", "upper", "supply"):
        assert np.array_equal(getattr(model.current, field), getattr(untouched, field))


def after_a_wet_day():
    basin = Basin(300, days=200)
    model = gnpar.Model(basin.network.replace(supply=basin.inflow[180]))
    solved(model)
    model.set_supply(slice(None), basin.inflow[0])
    return model


def test_ctrl_c_leaves_the_model_as_it_was(monkeypatch):
    model, real = after_a_wet_day(), kept_network._solve_some

    def interrupted(*arguments):
        real(*arguments[:-1], 3)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(kept_network, "_solve_some", interrupted)
        with pytest.raises(KeyboardInterrupt):
            model.solve()
    answer = solved(model)
    assert stages(answer) == ["network simplex"]
    assert answer.objective == pytest.approx(gnpar.solve(model.current).objective)


def test_limits_hold_and_the_next_solve_goes_on():
    model = after_a_wet_day()
    stopped = model.solve(pivot_limit=2)
    assert (stopped.status, stopped.stats.pivots) == ("pivot_limit", 2)
    assert solved(model).objective == pytest.approx(gnpar.solve(model.current).objective)


def test_an_edit_that_proves_too_large_goes_on_by_the_ordinary_stages():
    network, random = gtgen(origins=1500, destinations=1000), np.random.default_rng(0)
    model = gnpar.Model(network, workers=2)
    solved(model)
    model.set_cost(slice(None), random.permutation(network.cost))
    assert solved(model).objective == pytest.approx(gnpar.solve(model.current).objective)


def test_a_pickle_keeps_the_edits_and_the_basis():
    model = gnpar.Model(wells(), options=gnpar.Options(presolve=False))
    solved(model)
    model.set_supply("town", -9)
    answer = solved(pickle.loads(pickle.dumps(model)))
    assert answer.objective == pytest.approx(20) and stages(answer) == ["network simplex"]
    with pytest.raises(InputError, match="upgrade"):
        gnpar.Model.__new__(gnpar.Model).__setstate__(model.__getstate__() | {"version": 2})


@pytest.mark.parametrize(
    "extra", [{"quadratic_cost": [0.1, 0, 0, 0]}, {"integer": [False, True, False, False]}]
)
def test_squares_and_integers_are_kept(extra):
    model = gnpar.Model(wells().replace(**extra))
    model.solve()
    model.add_arcs(tail=None, head="town", cost=9.0)
    model.set_supply("town", -8.5)
    answer, cold = model.solve(), gnpar.solve(wells().replace(supply=[0, 0, -8.5], **extra))
    assert answer.verify() and answer.objective == pytest.approx(cold.objective)


@pytest.mark.parametrize(
    "loop",
    [
        lambda keeper: simulate(Basin(30, days=200), keeper),
        lambda keeper: cutting_planes(keeper, rounds=1),
        lambda keeper: new_columns(keeper, items=20, rounds=1),
    ],
)
def test_the_benchmarks_loops_agree_with_highspy(loop):
    assert loop(WithGnpar)[1] == pytest.approx(loop(WithHighspy)[1], rel=1e-6)


@pytest.mark.parametrize("loop", [cutting_planes, new_columns])
def test_a_decomposition_needs_the_ordinary_stages_only_once(loop, monkeypatch):
    calls, real = [], Solver._by_pipeline
    monkeypatch.setattr(Solver, "_by_pipeline", lambda *given: calls.append(1) or real(*given))
    loop(WithGnpar, rounds=60)
    assert len(calls) == 1


def test_many_steps_leave_memory_flat():
    basin, sizes = Basin(30, days=10_000), []
    for _ in range(4):
        simulate(basin, WithGnpar)
        gc.collect()
        sizes.append(psutil.Process().memory_info().rss)
    assert sizes[-1] - sizes[1] < 1e6


@pytest.mark.parametrize("dearest", [1.0, 1e4])
def test_no_optimum_needs_a_second_try(dearest, monkeypatch):
    """Pivots close loops here. And dear costs swallow the dual ratio test's allowance."""
    monkeypatch.setattr(kept_network.KeptNetwork, "distrust", None)
    for seed in range(20):
        random, (tail, head) = (
            np.random.default_rng(seed),
            np.random.default_rng(seed).integers(-1, 8, (2, 120)),
        )
        gain, cost = random.uniform(0.6, 1.4, 120), dearest * random.random(120) ** 4
        model = gnpar.Model(gnpar.Network(tail=tail, head=head, gain=gain, cost=cost, upper=5.0))
        solved(model)
        for _ in range(10):
            model.set_cost(np.arange(30), dearest * random.normal(size=30))
            model.set_supply(slice(None), random.normal(0, 4, 8))
            assert stages(solved(model)) == ["network simplex"]


def test_a_kept_program_after_the_callers_own_run_of_highs(monkeypatch):
    def after_two_threads():
        highs = quiet_highs()
        highs.setOptionValue("threads", 2)
        highs.run()
        test_a_decomposition_needs_the_ordinary_stages_only_once(new_columns, monkeypatch)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(after_two_threads).result()


def test_a_name_that_is_made_up_after_a_deletion_is_a_new_one():
    model = gnpar.Model(wells())
    model.add_rows(np.eye(4)[:2], upper=50.0)
    model.delete_rows("row 3")
    model.add_rows(np.eye(4)[2], upper=50.0)
    model.add_columns(np.zeros((5, 2)), cost=1.0)
    model.delete_columns("column 4")
    model.add_columns(np.zeros(5), cost=1.0)
    program = (solution := model.solve()).program
    assert program.row_names[3:] == ("row 4", "row 5")
    assert program.column_names[4:] == ("column 5", "column 6")
    assert_proved(solution)


def test_with_no_time_at_all_a_kept_model_stops_as_a_cold_solve_does():
    model = gnpar.Model(wells())
    assert_proved(model.solve())
    model.set_supply("town", -9.0)
    assert model.solve(time_limit=0).status == "time_limit"
    assert_proved(model.solve())
