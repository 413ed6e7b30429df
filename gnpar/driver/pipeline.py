"""One attempt at a job. A network and a program go down the same functions.

    attempt ─┬─ reduce, onto an undo stack (plan.py)
             ├─ search ─┬─ a network: a start, and the simplex on one process or many
             │          ├─ a network with side rows: multipliers
             │          └─ a program: HiGHS's simplex, or the barrier and then a vertex
             └─ carry back, searching on wherever a reduction was only a guess

Stages take and return the data of `core`, and only this package decides what comes next. Whatever only
programs need is imported late. `remedies.py` has the outcome proved, and goes on if it is flawed.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import (
    VERDICTS,
    Ending,
    GaveUp,
    Job,
    NetworkJob,
    Outcome,
    Overflow,
    PricedJob,
    ProgramJob,
    bare_outcome,
)
from gnpar.core.monitor import Interrupted
from gnpar.driver import plan
from gnpar.driver.constants import (
    DOUBT_AGAIN,
    FEW_PIVOTS,
    FINEST_HIGHS,
    OPTIONAL_WORK,
    SMALL_PROGRAM,
    WARM_PIVOTS,
)
from gnpar.driver.run import Run, going_on_from, read_search
from gnpar.model.linear import network_as_linear
from gnpar.model.printable import counted
from gnpar.model.status import Status
from gnpar.reduce.interface import Contradiction, Reduction
from gnpar.simplex.engine import Engine
from gnpar.simplex.settings import Opening
from gnpar.start.choice import Starts
from gnpar.system.errors import StructureError, VerificationError

FAILURES = (VerificationError, GaveUp, Overflow)


def attempt(job: Job, run: Run, reductions: Sequence[plan.Reduce] = plan.ALL) -> Outcome:
    """Reduce, search, and carry back."""
    undo: list[tuple[Job, Reduction]] = []
    whole, pivots = job, run.monitor.pivots
    try:
        for reduce in reductions:
            run.monitor.check()
            if isinstance(job, NetworkJob):
                run.resources.enlist(job.shape)
            if (reduction := reduce(job, run)) is not None:
                undo.append((job, reduction))
                run.reductions.add(reduction.name)
                job = reduction.job
                run.monitor.note(f"now {plan.size_of(job)}")
        outcome = search(job, run)
    except Interrupted as stop:
        outcome = bare_outcome(job, stop.status)
    except Contradiction:
        run.monitor.note("two limits cross")
        outcome = bare_outcome(job, Status.INFEASIBLE)
    if outcome.status not in VERDICTS and run.monitor.pivots == pivots:
        return bare_outcome(whole, outcome.status)  # half a start is worse than none
    for job, reduction in reversed(undo):
        run.monitor.begin("carry back", f"undoing: {reduction.name}")
        outcome = _carried_back(outcome, reduction)
        if not reduction.is_exact and outcome.status in VERDICTS:
            assert isinstance(job, NetworkJob)
            outcome = _by_simplex(going_on_from(job, outcome), run)
    return outcome


def _carried_back(outcome: Outcome, reduction: Reduction) -> Outcome:
    """Undo a reduction on the outcome, and on the optimum behind it if that is ever asked for."""
    interior = outcome.interior
    return reduction.carry_back(outcome)._replace(
        interior=interior and (lambda: _carried_back(interior(), reduction))
    )


def search(job: Job, run: Run) -> Outcome:
    if isinstance(job, NetworkJob):
        return _by_simplex(job, run)
    return _by_multipliers(job, run) if isinstance(job, PricedJob) else _search_program(job, run)


# Networks.


def _by_simplex(job: NetworkJob, run: Run) -> Outcome:
    run.monitor.begin("set up", f"{plan.size_of(job)} in standard form")
    try:
        search = run.set_up(job)
    except Interrupted as stop:
        return bare_outcome(job, stop.status)
    try:
        rivals = _Rivals(search.engine, job, run)
        opening = rivals.starts.first()
        run.monitor.begin("network simplex", search.engine.describe())
        status = search.run(opening, rivals)
    except Interrupted as stop:
        status = stop.status
    finally:
        run.end(search)
    return read_search(search, status)


class _Rivals:
    """What a search calls on: the starts, and the two ways that need the whole pipeline."""

    def __init__(self, engine: Engine, job: NetworkJob, run: Run) -> None:
        self._engine, self._problem, self._run = engine, engine.problem, run
        self.starts = Starts(engine, job, run.context, run.request.method)
        self._may_try_barrier, self._doubted_at = plan.may_switch_to_barrier(job, run), 0.0

    def take_turn(self) -> Opening | None:
        if self._run.is_aside and self._engine.work > self._run.most_work_aside:
            raise GaveUp("it is no quicker than the rounds")
        return self.starts.take_turn(self._barrier)

    @cached_property
    def _shape(self) -> plan.Shape:
        return plan.Shape(ProgramJob(network_as_linear(self._problem.network), is_optional=True), self._run)

    def _barrier(self, most_work: float) -> SavedBasis | None:
        if not self._may_try_barrier:
            return None
        from gnpar.barrier.analysis import cost_of_passes

        monitor, network = self._run.monitor, self._problem.network
        entries = int(np.count_nonzero(network.tail >= 0) + np.count_nonzero(network.head >= 0))
        least = cost_of_passes(entries, (len(network.supply_min), len(network.tail)))  # with no matrix yet
        if least > most_work or self._shape.is_barrier_dearer_than(most_work):
            return None
        monitor.begin("barrier start", "pivots have become dear, and the factor is cheap")
        self._may_try_barrier = False
        try:
            with monitor.as_one_stage():
                outcome = by_barrier(self._shape.job, self._shape, self._run)
        except GaveUp as failure:
            monitor.note(f"fallback: given up, as {failure}")
            return None
        return outcome.basis if outcome.status == Status.OPTIMAL else None

    def least_shortfall(self, doubt: str) -> SavedBasis | None:
        """A doubt that arises while pivoting may be false, so it gets only as much work as the pivots had."""
        run, basis, work = self._run, None, self._engine.work
        if work < DOUBT_AGAIN * self._doubted_at or (phase_one := plan.phase_one(self._problem, run)) is None:
            return None
        self._doubted_at = run.most_work_aside = work or math.inf
        run.monitor.fall_back("phase one", f"it may be infeasible, as {doubt}")
        try:
            with run.monitor.as_one_stage():
                outcome = attempt(phase_one.job, run, [plan.merge_chains])
            if outcome.status not in VERDICTS:
                raise Interrupted(outcome.status)
            basis = phase_one.basis_if_short(outcome, run.options.feasibility_tolerance)
        except FAILURES as flaw:
            run.monitor.note(f"fallback: given up, as {flaw}")
        reason = "going on with the rounds" if basis is None else "from the least shortfall"
        run.monitor.begin("network simplex", reason)
        return basis


def _by_multipliers(job: PricedJob, run: Run) -> Outcome:
    from gnpar.prices.multipliers import Multipliers

    monitor, multipliers, start, is_brief = run.monitor, Multipliers(job), None, False
    monitor.begin(
        "multipliers", f"for {counted(len(job.row_lower), 'side row')}, with a network simplex for each trial"
    )
    with monitor.as_one_stage():
        while not multipliers.is_settled:
            pivots, subproblem = monitor.pivots, multipliers.subproblem(start)
            outcome = attempt(subproblem._replace(is_nearly_solved=is_brief), run, plan.FOR_SUBPROBLEMS)
            if outcome.status not in VERDICTS:
                return multipliers.outcome(outcome.status, outcome.basis)
            multipliers.observe(outcome)
            start = outcome.basis
            is_brief = run.request.method == "auto" and monitor.pivots - pivots <= FEW_PIVOTS
            monitor.gap = multipliers.gap
    monitor.note(counted(multipliers.trials, "trial"))
    return multipliers.outcome(Status.OPTIMAL)


# Programs that are not networks.


def _search_program(job: ProgramJob, run: Run) -> Outcome:
    """A way returns None if it does not suit. With no `x`, an optimal outcome is a start for HiGHS."""
    if job.program.square is not None:
        from gnpar.driver.quadratic import search_quadratic

        return search_quadratic(job, run)
    shape, failure = plan.Shape(job, run), None
    for way in _SMALL_WAYS if shape.suits_highs else _LARGE_WAYS:
        try:
            if (outcome := way(job, shape, run)) is None:
                continue
            if outcome.status == Status.OPTIMAL and outcome.x is None:
                outcome = by_highs(job._replace(start=outcome.basis), run, "the last pivots, from that basis")
            if job.has_optimum and outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                raise GaveUp(f"it seems {outcome.status}, which it is not")
            if outcome.status == Status.OPTIMAL and job.ending != Ending.ANY and not outcome.is_vertex:
                return to_vertex(job, outcome, run)
            return outcome
        except FAILURES as flaw:
            run.monitor.note(f"fallback: given up, as {(failure := flaw)}")
    raise failure or GaveUp("no way suits it")


def to_vertex(job: ProgramJob, optimum: Outcome, run: Run) -> Outcome:
    """If that fails, or runs out of pivots, the optimum that ties is still an answer."""
    from gnpar.reduce.vertex import Vertex

    monitor, is_whole = run.monitor, job.ending == Ending.VERTEX
    vertex = Vertex(job.program, optimum, run.options.feasibility_tolerance)
    if not (is_whole or 0 < np.count_nonzero(vertex.ties.duals) < SMALL_PROGRAM):
        return optimum
    monitor.begin("find a vertex" if is_whole else "settle the duals", "among the optima that tie")
    for noun, part, take in vertex.parts(is_whole):
        if noun != "duals" and not is_whole:  # there will be no vertex anyway
            break
        monitor.note(f"the {noun} tie in {plan.size_of(part)}")
        try:
            outcome = attempt(part, run)
            if outcome.status in (Status.STOPPED, Status.TIME_LIMIT):
                return Outcome(outcome.status, optimum.basis)
            if outcome.status != Status.OPTIMAL:
                raise GaveUp(f"their search ended with: {outcome.status}")
            take(outcome)
        except (*FAILURES, StructureError) as flaw:
            monitor.note(f"fallback: the {noun} stay as they are, as {flaw}")
            is_whole = False
    found = vertex.outcome()
    # Optimal duals go with any optimal values, so the vertex's prices are the last to be given up.
    priced = optimum._replace(basis=optimum.basis._replace(dual=found.basis.dual), interior=lambda: optimum)
    return found._replace(is_vertex=is_whole, interior=lambda: priced)


def _from_the_start(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    return by_highs(job, run, "from an earlier basis", pivots=WARM_PIVOTS) if shape.has_start else None


def _with_soft_penalties(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    from gnpar.reduce.constants import SOFT_PENALTIES
    from gnpar.reduce.penalties import Penalties

    penalties = Penalties(job.program)
    for ratio in SOFT_PENALTIES if penalties.exist else ():
        run.monitor.begin(
            "soften penalties", f"to {ratio:g} times the other costs, which then keep their digits"
        )
        soft = _search_program(job._replace(program=penalties.softened(ratio)), run)
        if soft.status == Status.UNBOUNDED:
            continue
        if soft.x is None or not penalties.are_paid(soft.x):
            return soft
        run.monitor.begin("penalties alone", "some are paid, and must be shown to be least")
        least = _search_program(job._replace(program=penalties.alone(), start=soft.basis), run)
        if least.status not in VERDICTS:
            return least
        if least.x is not None and (combined := penalties.combined(soft, least)) is not None:
            return combined
    return None


def _with_side_rows_priced(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    from gnpar.reduce.as_network import SideRows

    if not shape.suits_multipliers():
        return None
    side_rows = SideRows(job.program, shape.sides.rows, run.options)
    return side_rows.carry_back(search(side_rows.job, run))


def _by_highs_if_quick(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    if not (pivots := shape.first_go()):
        return None
    return by_highs(
        job if shape.has_start else job._replace(start=None),
        run,
        f"a first go of {pivots:,} pivots, as the barrier would be dear",
        pivots=pivots,
    )


def by_barrier(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome:
    from gnpar.barrier.method import Barrier, Units
    from gnpar.reduce.scaling import Scaling

    (analysis := shape.analysis).improve(run.resources.threads.count)
    analysis.check_fits()
    seconds = 1e-9 * analysis.cost / run.resources.threads.count
    run.monitor.begin("barrier", f"{analysis.describe()}; it may take about {seconds:.2g} s")
    with np.errstate(all="ignore"):
        scaling = Scaling(job)
        run.monitor.check()
        units = Units(scaling.row_unit, scaling.cost_unit, scaling.objective_unit)
        return scaling.carry_back(Barrier(scaling.job, units, analysis, run.context).solve())


def _by_highs_alone(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome:
    reason = "the program is small" if shape.suits_highs else "no other way is left"
    return by_highs(job if shape.has_start else job._replace(start=None), run, reason)


_SMALL_WAYS = (_with_soft_penalties, _by_highs_alone, by_barrier)
_LARGE_WAYS = (
    _with_soft_penalties,
    _from_the_start,
    _with_side_rows_priced,
    _by_highs_if_quick,
    by_barrier,
    _by_highs_alone,
)


def by_highs(job: ProgramJob, run: Run, reason: str, passes: int | None = None, **options: Any) -> Outcome:
    from gnpar.highs.simplex import solve_by_highs
    from gnpar.reduce.scaling import Scaling

    if job.is_ill_conditioned and min(job.shape) >= SMALL_PROGRAM:
        raise GaveUp("their basis is too ill-conditioned")
    run.monitor.begin("HiGHS simplex", reason)
    if is_bounded := job.is_optional and min(job.shape) >= SMALL_PROGRAM:
        options.setdefault("pivots", min(2 * job.shape[0], OPTIONAL_WORK // job.shape[0]))
        options.setdefault("primal_feasibility_tolerance", FINEST_HIGHS)
    scaling = Scaling.for_highs(job, passes)
    outcome = solve_by_highs(scaling.job, run.context, **options)
    if is_bounded and outcome.status == Status.OPTIMAL and outcome.x is not None:
        from gnpar.highs.refinement import refine

        # A vertex's errors add to the optimum's, and are far cheaper to mend here than in the whole program.
        with suppress(GaveUp):
            outcome = refine(scaling.job._replace(start=outcome.basis), outcome.x, run.context, WARM_PIVOTS)
    return scaling.carry_back(outcome)
