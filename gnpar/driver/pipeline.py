"""One solve, from a checked request to a proved answer. A network and a program go down the same functions.

    answer ─ attempt ─┬─ reduce, onto an undo stack (plan.py)
      │               ├─ search ─┬─ a network: a start, and the simplex on one process or many
      │               │          ├─ a network with side rows: multipliers
      │               │          └─ a program: waiting rows, multipliers, the barrier, HiGHS's simplex
      │               └─ carry back, searching on wherever a reduction was only a guess
      └─ prove, or else take the first of FALLBACKS that suits

Stages take and return the data of `simplex/jobs.py`, and only this package decides what comes next. Whatever
only programs need is imported late.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gnpar.answer.proof import Claim
from gnpar.answer.reading import proved
from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import (
    VERDICTS,
    Digits,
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
from gnpar.driver.case import Case
from gnpar.driver.constants import FEW_PIVOTS, FEW_ROWS, FEW_VIOLATED, WARM_SECONDS
from gnpar.driver.run import Run, going_on_from, read_search
from gnpar.model.linear import network_as_linear
from gnpar.model.printable import counted
from gnpar.model.status import Status
from gnpar.reduce.interface import Contradiction, Reduction
from gnpar.simplex.engine import Crawling
from gnpar.simplex.problem import Problem
from gnpar.simplex.search import InDoubt, Search
from gnpar.simplex.settings import Opening
from gnpar.start.choice import choose_start
from gnpar.system.errors import VerificationError

_PRIMAL = 4  # HiGHS's other simplex
_FLAWS = (VerificationError, GaveUp, Overflow)


def answer(case: Case, run: Run) -> tuple[Claim, Outcome]:
    """Each fallback is taken once at most, so this ends."""
    step: Callable[[Case, Run], Outcome] = _from_the_top
    untried = list(FALLBACKS)
    while True:
        try:
            case.observe(step(case, run))
            run.monitor.begin("prove", "against the model's own data")
            return case.accept(proved(case.statement, case.outcome, run.context))
        except Interrupted as stop:
            return Claim(stop.status), case.outcome
        except _FLAWS as flaw:
            case.flaw = flaw
        if (fallback := next((each for each in untried if each.suits(case, run)), None)) is None:
            return case.last_resort()
        untried.remove(fallback)
        run.monitor.fall_back(fallback.name, str(case.flaw))
        step = fallback.step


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
        outcome = reduction.carry_back(outcome)
        if not reduction.is_exact and outcome.status in VERDICTS:
            assert isinstance(job, NetworkJob)
            outcome = _by_simplex(going_on_from(job, outcome), run)
    return outcome


def search(job: Job, run: Run) -> Outcome:
    if isinstance(job, NetworkJob):
        return _by_simplex(job, run)
    return _by_multipliers(job, run) if isinstance(job, PricedJob) else _search_program(job, run)


# Networks.


def _by_simplex(job: NetworkJob, run: Run) -> Outcome:
    monitor, start = run.monitor, choose_start(job, run.context, run.request.method)
    monitor.begin("set up", f"{plan.size_of(job)} in standard form")
    try:
        search = run.set_up(job)
    except Interrupted as stop:
        return bare_outcome(job, stop.status)
    try:
        monitor.begin(start.name, start.reason)
        opening = start.load(search.problem, job, run.context)
        monitor.begin("network simplex", search.engine.describe())
        search.engine.may_crawl = not plan.may_switch_to_barrier(job, run)
        status = _to_a_verdict(search, opening, run)
    except Interrupted as stop:
        status = stop.status
    finally:
        run.end(search)
    return read_search(search, status)


def _to_a_verdict(search: Search, opening: Opening, run: Run) -> Status:
    """A search may ask for help twice: once if it doubts feasibility, and once if it crawls."""
    go_on = partial(search.run, opening)
    while True:
        try:
            return go_on()
        except InDoubt as doubt:
            search.engine.report()
            basis = _phase_one(search.problem, run, str(doubt))
            go_on = partial(search.go_on, basis)
            reason = "going on with the rounds" if basis is None else "from the least shortfall"
        except Crawling:
            basis = _barrier_start(search.problem, run)
            go_on = partial(search.resume, basis)
            reason = "going on" if basis is None else "from the barrier's optimum"
        run.monitor.begin("network simplex", reason)


def _barrier_start(problem: Problem, run: Run) -> SavedBasis | None:
    run.monitor.fall_back("barrier start", "the network is long and thin, and pivots have become dear")
    job = ProgramJob(network_as_linear(problem.network))
    try:
        with run.monitor.as_one_stage():
            shape = plan.Shape(job, run)
            outcome = None if shape.is_factor_dear() else _by_barrier(job, shape, run)
    except GaveUp as failure:
        run.monitor.note(f"given up: {failure}")
        return None
    return outcome.basis if outcome is not None and outcome.status == Status.OPTIMAL else None


def _phase_one(problem: Problem, run: Run, doubt: str) -> SavedBasis | None:
    """A basis of least imbalance, if that is not zero, and if there is a quick way to it."""
    if (phase_one := plan.phase_one(problem, run)) is None:
        return None
    run.monitor.fall_back("phase one", f"it may be infeasible, as {doubt}")
    try:
        with run.monitor.as_one_stage():
            outcome = attempt(phase_one.job, run, [plan.merge_chains])
    except _FLAWS as flaw:
        run.monitor.note(f"given up: {flaw}")
        return None
    if outcome.status not in VERDICTS:
        raise Interrupted(outcome.status)
    return phase_one.basis_if_short(outcome, run.options.feasibility_tolerance)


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
            start, is_brief = (
                outcome.basis,
                run.request.method == "auto" and monitor.pivots - pivots <= FEW_PIVOTS,
            )
            monitor.gap = multipliers.gap
    monitor.note(counted(multipliers.trials, "trial"))
    return multipliers.outcome(Status.OPTIMAL)


# Programs that are not networks.


def _search_program(job: ProgramJob, run: Run) -> Outcome:
    """A way returns None if it does not suit. With no `x`, an optimal outcome is a start for HiGHS."""
    shape, failure = plan.Shape(job, run), None
    for way in _SMALL_WAYS if shape.suits_highs else _LARGE_WAYS:
        try:
            if (outcome := way(job, shape, run)) is None:
                continue
            if job.wants_vertex and outcome.x is not None and not outcome.is_vertex:
                outcome = _to_vertex(job, outcome, run)
            if outcome.status != Status.OPTIMAL or outcome.x is not None:
                return outcome
            return _by_highs(job._replace(start=outcome.basis), run, "the last pivots, from that basis")
        except _FLAWS as flaw:
            run.monitor.note(f"given up: {(failure := flaw)}")
    raise failure or GaveUp("no way suits it")


def _to_vertex(job: ProgramJob, optimum: Outcome, run: Run) -> Outcome:
    from gnpar.reduce.relaxations import OptimalFace

    run.monitor.begin(OptimalFace.name, "among the optima that tie")
    face = OptimalFace(job.program, optimum)
    return face.carry_back(attempt(face.job._replace(is_degenerate=job.is_degenerate), run))


def _from_the_start(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    seconds = WARM_SECONDS * job.program.matrix.nnz
    return _by_highs(job, run, "from an earlier basis", seconds=seconds) if shape.has_start else None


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


def _with_rows_waiting(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    from gnpar.reduce.waiting_rows import WaitingRows

    if (is_waiting := shape.waiting_rows()) is None:
        return None
    most = FEW_VIOLATED * len(is_waiting)
    while True:  # the violated rows must halve in each round
        run.monitor.begin(
            WaitingRows.name, f"{np.count_nonzero(is_waiting):,} short inequalities may not bind"
        )
        waiting = WaitingRows(job.program, is_waiting)
        outcome = waiting.carry_back(
            attempt(job._replace(program=waiting.job.program, start=None, may_wait=False), run)
        )
        if outcome.status == Status.UNBOUNDED:
            break
        if outcome.x is None or not (count := np.count_nonzero(violated := waiting.violated(outcome.x))):
            return outcome
        run.monitor.note(f"{count:,} of the waiting rows are violated")
        if count > most:
            break
        if outcome.is_vertex and run.options.highs:
            return outcome._replace(x=None)
        is_waiting, most = is_waiting & ~waiting.with_neighbours(violated), count / 2
    raise GaveUp("too many of the waiting rows bind")


def _with_side_rows_priced(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    from gnpar.reduce.as_network import SideRows

    if not shape.suits_multipliers():
        return None
    side_rows = SideRows(job.program, shape.sides.rows, run.options)
    return side_rows.carry_back(search(side_rows.job, run))


def _by_highs_if_quick(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    """Where the barrier would be dear, a first go of that length at most doubles the better one's time."""
    if not (run.options.highs and shape.is_factor_dear()):
        return None
    seconds = shape.barrier_seconds()
    return _by_highs(
        job._replace(start=None), run, f"for the {seconds:.2g} s that the barrier would take", seconds=seconds
    )


def _by_barrier(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome | None:
    if shape.analysis is None:
        return None
    from gnpar.barrier.method import Barrier, Units
    from gnpar.reduce.scaling import Scaling

    run.monitor.begin("barrier", f"its factor has {shape.analysis.entries:,} entries")
    with np.errstate(all="ignore"):
        scaling = Scaling(job)
        units = Units(scaling.row_unit, scaling.cost_unit, scaling.objective_unit)
        return scaling.carry_back(Barrier(scaling.job.program, units, shape.analysis, run.context).solve())


def _by_highs_alone(job: ProgramJob, shape: plan.Shape, run: Run) -> Outcome:
    reason = "the program is small" if shape.suits_highs else "no other way is left"
    return _by_highs(job if shape.has_start else job._replace(start=None), run, reason)


_SMALL_WAYS = (_with_soft_penalties, _by_highs_alone, _by_barrier)
_LARGE_WAYS = (
    _with_soft_penalties,
    _from_the_start,
    _with_rows_waiting,
    _with_side_rows_priced,
    _by_highs_if_quick,
    _by_barrier,
    _by_highs_alone,
)


def _by_highs(
    job: ProgramJob, run: Run, reason: str, passes: int | None = None, **options: object
) -> Outcome:
    from gnpar.highs.simplex import solve_by_highs
    from gnpar.reduce.scaling import Scaling

    run.monitor.begin("HiGHS simplex", reason)
    scaling = Scaling.for_highs(job, passes)
    return scaling.carry_back(solve_by_highs(scaling.job, run.context, **options))  # type: ignore[arg-type]


# Fallbacks, each a way to another outcome when the last has failed its proof.


def _from_the_top(case: Case, run: Run) -> Outcome:
    return attempt(case.job, run)


def _refine(job: NetworkJob | ProgramJob, outcome: Outcome, run: Run, is_network: bool) -> Outcome:
    if is_network:
        return attempt(job._replace(start=outcome.basis, digits=Digits.ALL), run)
    from gnpar.highs.refinement import refine
    from gnpar.reduce.scaling import Scaling

    assert isinstance(job, ProgramJob) and outcome.x is not None
    run.monitor.begin("HiGHS simplex", "on the errors, magnified")
    with np.errstate(all="ignore"):
        scaling = Scaling(job._replace(start=outcome.basis))
        return scaling.carry_back(refine(scaling.job, outcome.x / scaling.x_unit, run.context))


def _optimum(name: str, job: ProgramJob, case: Case, run: Run) -> Outcome:
    """Of a relative that is known to have one. When it is asked for again, the last is refined."""
    if (last := case.relatives.pop(name, None)) is not None:
        outcome = _refine(job, last, run, case.is_network)
    else:
        outcome = _afresh(job, run, case.is_network) if case.has_started_afresh else attempt(job, run)
    if outcome.status not in VERDICTS:
        raise Interrupted(outcome.status)
    if outcome.status != Status.OPTIMAL:
        raise GaveUp(f"a program that has an optimum seems {outcome.status}")
    case.relatives[name] = outcome
    return outcome


def _least_shortfall(case: Case, run: Run) -> Outcome:
    from gnpar.reduce.relaxations import LeastShortfall

    relaxation = LeastShortfall(case.program)
    optimum = _optimum(relaxation.name, relaxation.job, case, run)
    if not optimum.is_vertex and relaxation.rows_that_give(optimum) > FEW_ROWS:
        vertex = _to_vertex(relaxation.job, optimum, run)
        optimum = optimum if vertex.status == Status.OPTIMAL and vertex.x is None else vertex
    return relaxation.carry_back(optimum)


def _find_ray(case: Case, run: Run) -> Outcome:
    """A ray proves nothing without feasible values to start from."""
    from gnpar.reduce.relaxations import directions

    witness = case.outcome
    is_untried = witness.x is not None and witness.ray is None
    if not is_untried and case.is_short(witness := _least_shortfall(case, run)):
        return witness
    ray = _optimum("directions", ProgramJob(directions(case.program)), case, run).x
    return witness._replace(status=Status.UNBOUNDED, ray=ray)


def _penalise(case: Case, run: Run) -> Outcome:
    from gnpar.reduce.relaxations import Penalised

    penalised = Penalised(case.program)
    return penalised.carry_back(attempt(penalised.job, run))


def _afresh(job: ProgramJob, run: Run, is_network: bool) -> Outcome:
    """In other units, and by HiGHS's other simplex if it may go there."""
    from gnpar.reduce.constants import SCALING_PASSES
    from gnpar.reduce.scaling import Scaling

    if is_network:
        scaling = Scaling(ProgramJob(job.program))
        return scaling.carry_back(attempt(scaling.job, run))
    options = {"presolve": "off", "infinite_bound": np.inf, "simplex_strategy": _PRIMAL}
    return _by_highs(
        ProgramJob(job.program), run, "on the whole program, rescaled", SCALING_PASSES, **options
    )


def _start_afresh(case: Case, run: Run) -> Outcome:
    case.has_started_afresh, case.relatives = True, {}
    return _afresh(ProgramJob(case.program), run, case.is_network)


class Fallback(NamedTuple):
    name: str
    suits: Callable[[Case, Run], bool]
    step: Callable[[Case, Run], Outcome]


def _when_program(status: Status) -> Callable[[Case, Run], bool]:
    return lambda case, run: isinstance(case.job, ProgramJob) and case.seems == status


def _ease(share: float) -> Fallback:
    return Fallback(
        "ease the rows",
        lambda case, run: case.may_be_eased(share),
        lambda case, run: attempt(case.eased(share), run),
    )


def _ease_near_miss(share: float) -> Fallback:
    """Where the feasible set is a point, rounding of the data may have left it empty."""

    def step(case: Case, run: Run) -> Outcome:
        assert case.near_miss is not None
        return _refine(case.eased(share), case.near_miss, run, is_network=False)

    return Fallback("ease the rows", lambda case, run: not (case.near_miss is None or case.is_network), step)


_LEAST_SHORTFALL = Fallback("least shortfall", _when_program(Status.INFEASIBLE), _least_shortfall)
_FIND_RAY = Fallback("find a ray", _when_program(Status.UNBOUNDED), _find_ray)
_REFINE = Fallback(
    "refine",
    lambda case, run: case.seems == Status.OPTIMAL,
    lambda case, run: _refine(case.solved, case.outcome, run, case.is_network),
)
FALLBACKS = (
    Fallback(
        "keep dense nodes",
        lambda case, run: case.seems is None and "dense nodes" in run.reductions,
        lambda case, run: attempt(case.job, run, [*plan.FOR_PROGRAMS, *plan.FOR_SUBPROBLEMS]),
    ),
    Fallback(
        "no guesses",
        lambda case, run: case.seems is None and bool(run.reductions & {"revalue", "merge chains"}),
        lambda case, run: attempt(case.job, run, plan.FOR_PROGRAMS),
    ),
    _REFINE,
    _ease_near_miss(0.01),
    _LEAST_SHORTFALL,
    _FIND_RAY,
    _ease(0.01),
    _LEAST_SHORTFALL,
    _FIND_RAY,
    _ease(1.0),
    Fallback(
        "penalise the rows",
        lambda case, run: not case.is_network and case.reserve is None and case.seems != Status.UNBOUNDED,
        _penalise,
    ),
    _REFINE,
    Fallback(
        "start afresh",
        lambda case, run: isinstance(case.job, ProgramJob) and case.reserve is None,
        _start_afresh,
    ),
    _LEAST_SHORTFALL,
    _FIND_RAY,
    _LEAST_SHORTFALL,
    _FIND_RAY,
    _REFINE,
)
