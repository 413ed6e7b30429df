"""How the barrier ends: at a vertex, on the first path, and promptly where there is no optimum."""

import threading

import numpy as np
import pytest
from scipy import sparse

import gnpar
from bench.planning import Ledger, regions, voltage_law
from gnpar.driver import pipeline
from gnpar.reduce.vertex import Vertex
from tests.barrier.test_families import OWN, assert_right
from tests.families import with_a_second_objective
from tests.networks import stage_names
from tests.program_oracle import assert_proved


def notes(answer):
    return "; ".join(stage.note for stage in answer.stats.stages)


def assert_at_a_vertex(program, answer):
    """The columns and slacks off their bounds are independent, and those with no price span all the rows."""
    assert_proved(program, answer)
    assert "barrier" in stage_names(answer)
    activity = program.matrix @ answer.x
    room = np.minimum(
        np.r_[answer.x - program.lower, activity - program.row_lower],
        np.r_[program.upper - answer.x, program.row_upper - activity],
    )
    whole = sparse.hstack([program.matrix, sparse.eye_array(program.num_rows)], format="csc")
    is_inside, is_free = room > 1e-6, np.abs(np.r_[answer.reduced_cost, answer.row_dual]) < 1e-6
    assert sparse.csgraph.structural_rank(whole[:, is_inside]) == np.count_nonzero(is_inside)
    assert sparse.csgraph.structural_rank(whole[:, is_free]) == program.num_rows


@pytest.mark.parametrize("options", [None, OWN], ids=["default", "no HiGHS"])
@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_is_a_vertex_primal_and_dual(seed, options):
    assert_at_a_vertex(program := regions(3, 150, seed), gnpar.solve(program, options=options))


def test_a_vertex_can_be_done_without():
    program = regions(3, 150)
    inner, vertex = gnpar.solve(program, options=gnpar.Options(vertex=False)), gnpar.solve(program)
    assert "find a vertex" in set(stage_names(vertex)) - set(stage_names(inner))
    assert inner.objective == pytest.approx(vertex.objective, rel=1e-9)


@pytest.mark.parametrize("options", [None, OWN], ids=["large", "no HiGHS"])
def test_a_vertex_that_fails_the_proof_gives_way_to_the_optimum_behind_it(options, monkeypatch):
    program, find = regions(3, 150), Vertex.outcome
    right = gnpar.solve(program).objective
    monkeypatch.setattr(Vertex, "outcome", lambda vertex: find(vertex)._replace(x=1.001 * find(vertex).x))
    if options is None:
        monkeypatch.setattr("gnpar.driver.remedies.LARGE_TO_REFINE", 0)
    assert_proved(program, answer := gnpar.solve(program, options=options))
    assert answer.objective == pytest.approx(right, rel=1e-9)
    assert stage_names(answer)[-2:] == ["refine", "prove"]


@pytest.mark.parametrize("failing", ["no optimum is found", "the moves miss a row"])
def test_small_values_too_ill_conditioned_to_move_stay_where_they_are(failing, monkeypatch):
    """So it is with FINE's rows for self-discharge, on which HiGHS took seconds for each pivot."""
    program, attempt = regions(3, 150), pipeline.attempt
    right = gnpar.solve(program).objective

    def spoilt(job, run):
        if not job.is_ill_conditioned:
            return attempt(job, run)
        if failing == "the moves miss a row":
            return (outcome := attempt(job, run))._replace(x=outcome.x + 1e-3)
        with monkeypatch.context() as patch:
            patch.setattr(pipeline, "SMALL_PROGRAM", 0)
            return pipeline.by_highs(job, run, "the barrier has given up")

    monkeypatch.setattr("gnpar.reduce.vertex.LITTLE_ROOM", 0.5)
    monkeypatch.setattr(pipeline, "attempt", spoilt)
    assert_proved(program, answer := gnpar.solve(program))
    assert answer.objective == pytest.approx(right, rel=1e-9)
    assert "the small values stay as they are" in notes(answer) and "the duals stay" not in notes(answer)


def test_plants_that_just_meet_the_load_price_it_at_the_dearest():
    """Any higher price is a dual too. The plants share a loop of lines, so that presolve cannot tell."""
    ledger, hours = Ledger(), 1500
    load = np.where(np.arange(hours) % 10, 50.0, 80.0) + np.zeros((3, 1))
    bus, line = ledger.rows(load, load), ledger.columns(0 * load, -70, 70)
    plant = ledger.columns(np.array([[15], [40], [90]]) + 0 * load, upper=np.array([[110], [90], [40]]))
    ledger.enter(bus, (1.0, plant), (-1.0, line), (1.0, np.roll(line, 1, axis=0)))
    ledger.enter(ledger.rows(np.zeros(hours), 0.0), (1.0, line))
    assert_at_a_vertex(program := ledger.program(), answer := gnpar.solve(program))
    assert answer.row_dual[bus].max() == pytest.approx(90)
    assert gnpar.solve(program, options=gnpar.Options(vertex=False)).row_dual.max() == pytest.approx(90)


def test_a_pivot_limit_on_the_way_to_a_vertex_leaves_the_optimum():
    answer = gnpar.solve(program := regions(3, 150), pivot_limit=100)
    assert answer.status == "optimal" and answer.stats.pivots <= 100 and "stay as they are" in notes(answer)
    assert_proved(program, answer)


def test_a_battery_does_not_charge_and_discharge_at_once_to_waste_what_is_free():
    ledger, hour = Ledger(), np.arange(1200)
    load, sun = 50 + 10 * np.cos(hour), np.maximum(0, np.sin(hour * np.pi / 12)) * (1.2 + np.sin(hour / 50))
    solar, charge, release, level = ledger.columns(np.zeros((4, len(hour))))
    panels, battery = ledger.columns(np.array([4.0, 5.0]) * len(hour))
    for used, share, capacity in (
        (solar, sun, panels),
        (charge, 1, battery),
        (release, 1, battery),
        (level, 5, battery),
    ):
        ledger.at_most_zero((1.0, used), (-share, capacity))
    ledger.enter(
        ledger.rows(load, load), (1, solar), (1, ledger.columns(80 + 0 * load)), (-1, charge), (1, release)
    )
    ledger.enter(ledger.rows(0 * load, 0), (0.9, charge), (-1, release), (-1, level), (1, np.roll(level, 1)))
    assert_at_a_vertex(program := ledger.program(), answer := gnpar.solve(program))
    assert answer.x[battery] > 1 and np.minimum(answer.x[charge], answer.x[release]).max() < 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_basis_is_a_good_start(seed):
    first = gnpar.solve(program := regions(3, 150, seed))
    again = gnpar.solve(program, start=first.basis)
    assert "barrier" not in stage_names(again) and again.stats.pivots <= 20
    dearer = program.replace(cost=program.cost * np.where(np.arange(program.num_columns) < 3, 1.02, 1))
    assert_right(dearer, answer := gnpar.solve(dearer, start=first.basis))
    assert "barrier" not in stage_names(answer)


@pytest.mark.parametrize("options", [None, OWN], ids=["default", "no HiGHS"])
@pytest.mark.parametrize("night", [1e-6, 1e-9])
def test_dust_in_a_solar_profile_needs_no_second_path(night, options):
    answer = gnpar.solve(program := regions(3, 150, night=night), options=options)
    assert_proved(program, answer)
    barrier = stage_names(answer).index("barrier")
    assert (
        "fallback" not in answer.stats.stages[barrier].note
        and stage_names(answer)[barrier + 1] == "find a vertex"
    )
    assert not {"start afresh", "penalise the rows"} & set(stage_names(answer))


@pytest.mark.parametrize("options", [None, OWN], ids=["default", "no HiGHS"])
@pytest.mark.parametrize("price", [30, 45, 200])
def test_exports_that_pay_for_any_capacity_are_soon_seen_to_be_unbounded(price, options):
    answer = gnpar.solve(program := regions(3, 150, exports=price), options=options)
    assert_proved(program, answer)
    assert answer.status == "unbounded" and "no other way" not in notes(answer)
    assert max(stage.iterations for stage in answer.stats.stages if stage.name == "barrier") < 100


def test_the_embedding_also_finds_an_optimum(monkeypatch):
    monkeypatch.setattr("gnpar.barrier.iterate.Iterate.is_astray", lambda *_: True)
    assert_right(program := regions(3, 150), answer := gnpar.solve(program))
    assert "on to the self-dual embedding" in notes(answer) and "given up" not in notes(answer)


@pytest.mark.parametrize(("side", "hours"), [(4, 8), (5, 10), (7, 24)])
@pytest.mark.parametrize("seed", range(4))
def test_angles_with_no_reference_make_no_ray(side, hours, seed):
    assert_proved(program := voltage_law(side, hours, seed), answer := gnpar.solve(program))
    assert answer.status == "optimal"


@pytest.mark.parametrize("seed", range(6))
def test_a_second_objective_under_a_budget_of_billions(seed):
    first = regions(1, 48, seed)
    program = with_a_second_objective(first, gnpar.solve(first).objective * (1 + 1e-9), seed)
    answer = gnpar.solve(program)
    assert answer.status == "optimal"
    missed = np.maximum(
        program.row_lower - program.matrix @ answer.x, program.matrix @ answer.x - program.row_upper
    )
    assert (missed <= 1e-7 + 2e-14 * (abs(program.matrix) @ answer.x)).all()


def test_going_on_from_a_basis_is_advised_only_where_it_helps():
    assert "Start from its basis" not in gnpar.solve(regions(3, 150), pivot_limit=5).explain()
    assert "Start from its basis" in gnpar.solve(regions(1, 48), pivot_limit=5).explain()


@pytest.mark.slow
def test_the_way_and_the_answer_do_not_depend_on_the_clock():
    start = gnpar.solve(program := regions(3, 150)).basis
    dearer, done = (
        program.replace(cost=program.cost * (1 + 0.05 * np.sin(np.arange(program.num_columns)))),
        threading.Event(),
    )
    quiet = [gnpar.solve(dearer, start=start), gnpar.solve(dearer)]
    rivals = [threading.Thread(target=lambda: any(done.is_set() for _ in range(10**12))) for _ in range(2)]
    for rival in rivals:
        rival.start()
    try:
        busy = [gnpar.solve(dearer, start=start), gnpar.solve(dearer)]
    finally:
        done.set()
    assert all((one.x == other.x).all() for one, other in zip(quiet, busy, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_an_inexact_step_near_the_end_does_not_strand_the_path(seed):
    """Rounding decides whether refinement fails, so the costs differ in their last digits."""
    program = regions(12, 365)
    noise = 1e-13 * np.random.default_rng(seed).random(program.num_columns)
    program = program.replace(cost=program.cost * (1 + noise))
    answer = gnpar.solve(program, workers=1, options=gnpar.Options(vertex=False))
    assert_proved(program, answer)
    assert "the last pivots" not in notes(answer)
