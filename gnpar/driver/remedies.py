"""From a request to a proved answer: attempt, prove, and meet each kind of flaw with its one remedy.

A remedy is tried twice at most, the second time more thoroughly. When it is spent, or does not apply, the
solve starts afresh, once. So the loop ends.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from gnpar.answer.proof import Claim
from gnpar.answer.reading import proved
from gnpar.core.jobs import VERDICTS, Digits, Ending, GaveUp, NetworkJob, Outcome, ProgramJob
from gnpar.core.monitor import Interrupted
from gnpar.driver import plan
from gnpar.driver.case import Case, Flaw
from gnpar.driver.constants import FEW_ROWS, FREE_REACH, GIVING_WAY, LARGE_TO_REFINE
from gnpar.driver.pipeline import FAILURES, attempt, by_highs, to_vertex
from gnpar.driver.run import Run
from gnpar.model.status import Status

_PRIMAL = 4  # HiGHS's other simplex
_Remedy = Callable[[Case, Run, int], Outcome]  # which is told how often it has been tried


def answer(case: Case, run: Run) -> tuple[Claim, Outcome]:
    remedy: _Remedy = _from_the_top
    tries, turn = Counter[Flaw](), 0
    while True:
        try:
            outcome = None
            case.observe(outcome := remedy(case, run, turn))
            run.monitor.begin("prove", "against the model's own data")
            return case.accept(proved(case.statement, outcome, run.context))
        except Interrupted as stop:
            return Claim(stop.status), case.outcome
        except FAILURES as failure:
            flaw = case.diagnose(failure, has_outcome=outcome is not None)
        name, remedy = _REMEDIES[flaw]
        if case.is_quadratic and flaw not in (Flaw.SEEMS_INFEASIBLE, Flaw.SEEMS_UNBOUNDED):
            name, remedy = "linear pieces", _in_pieces
        turn, tries[flaw] = tries[flaw], tries[flaw] + 1
        if turn >= case.tries_for(flaw, has_guessed=bool(run.reductions & plan.GUESSES)):
            if case.reserve is not None or case.has_started_afresh or isinstance(case.job, NetworkJob):
                return case.last_resort()
            name, remedy, tries = "start afresh", _start_afresh, Counter()
        run.monitor.fall_back(name, str(case.failure))


def _from_the_top(case: Case, run: Run, turn: int) -> Outcome:
    return attempt(case.job, run)


def _without_guesses(case: Case, run: Run, turn: int) -> Outcome:
    """Pricing the dense nodes is the boldest guess, so it goes first."""
    is_enough = "dense nodes" in run.reductions and not turn
    return attempt(case.job, run, plan.FOR_PROGRAMS + plan.FOR_SUBPROBLEMS * is_enough)


def _refined(job: NetworkJob | ProgramJob, outcome: Outcome, case: Case, run: Run) -> Outcome:
    if case.is_network:
        return attempt(job._replace(start=outcome.basis, digits=Digits.ALL), run)
    from gnpar.highs.refinement import refine
    from gnpar.reduce.scaling import Scaling

    assert isinstance(job, ProgramJob) and outcome.x is not None
    run.monitor.begin("HiGHS simplex", "on the errors, magnified")
    with np.errstate(all="ignore"):
        scaling = Scaling(job._replace(start=outcome.basis))
        return scaling.carry_back(refine(scaling.job, outcome.x / scaling.x_unit, run.context))


def _refine(case: Case, run: Run, turn: int) -> Outcome:
    """Mend an inexact optimum by HiGHS. Where that is dear or forbidden, try the one behind the vertex."""
    is_dear = not run.options.highs or case.solved.shape[0] >= LARGE_TO_REFINE
    if is_dear and case.outcome.interior is not None:
        run.monitor.note("the vertex is given up for the optimum that it was found from")
        return case.outcome.interior()
    return _refined(case.solved, case.outcome, case, run)


def _ease(case: Case, run: Run, turn: int) -> Outcome:
    """Where the feasible set is a point, rounding of the data may have left it empty."""
    job = case.eased()
    if case.is_network or (case.near_miss is None and not turn):
        return attempt(job, run)
    return (
        _penalise(case, run, turn)
        if turn or case.near_miss is None
        else _refined(job, case.near_miss, case, run)
    )


def _penalise(case: Case, run: Run, turn: int) -> Outcome:
    """The price of giving way rises until no row does. Refining keeps the digits that it would drown."""
    from gnpar.highs.refinement import refine
    from gnpar.reduce.relaxations import Penalised
    from gnpar.reduce.scaling import Scaling

    assert isinstance(case.solved, ProgramJob)
    scaling = Scaling(ProgramJob(case.solved.program))
    penalised, prices = Penalised(scaling.job.program), GIVING_WAY[2 * turn :]
    outcome = attempt(penalised.job(prices[0]), run)
    for price in prices if run.options.highs else ():
        if outcome.status == Status.OPTIMAL and outcome.x is not None:
            run.monitor.begin("HiGHS simplex", f"with rows that give way at {price:g} typical costs")
            outcome = refine(penalised.job(price)._replace(start=outcome.basis), outcome.x, run.context)
        if not penalised.is_paid(outcome):
            break
    return scaling.carry_back(penalised.carry_back(outcome))


def _insist(case: Case, run: Run, turn: int) -> Outcome:
    """Solve it again, knowing that it has an optimum.

    Free columns that move together, as voltage angles do, make a ray of any rounding. Next they get bounds.
    """
    program = case.program
    if not turn:
        return attempt(ProgramJob(program, has_optimum=True, ending=case.ending), run)
    is_free = np.isinf(program.lower) & np.isinf(program.upper)
    reach = np.where(is_free, FREE_REACH * np.abs(case.witness[is_free]).max(initial=1.0), np.inf)
    case.solved = ProgramJob(
        program.changed(lower=np.maximum(program.lower, -reach), upper=np.minimum(program.upper, reach))
    )
    return _penalise(case, run, 0)


def _optimum(name: str, job: ProgramJob, case: Case, run: Run) -> Outcome:
    """Of a relative that is known to have one. When it is asked for again, the last is refined."""
    if (last := case.relatives.pop(name, None)) is not None:
        outcome = _refined(job, last, case, run)
    else:
        outcome = _afresh(job, case, run) if case.has_started_afresh else attempt(job, run)
    if outcome.status not in VERDICTS:
        raise Interrupted(outcome.status)
    if outcome.status != Status.OPTIMAL:
        raise GaveUp(f"a program that has an optimum seems {outcome.status}")
    case.relatives[name] = outcome
    return outcome


def _least_shortfall(case: Case, run: Run, turn: int) -> Outcome:
    from gnpar.reduce.relaxations import LeastShortfall

    relaxation = LeastShortfall(case.program)
    optimum = _optimum(relaxation.name, relaxation.job, case, run)
    if not optimum.is_vertex and relaxation.rows_that_give(optimum) > FEW_ROWS:
        optimum = to_vertex(relaxation.job._replace(ending=Ending.VERTEX), optimum, run)
    return relaxation.carry_back(optimum)


def _find_ray(case: Case, run: Run, turn: int) -> Outcome:
    """A ray proves nothing without feasible values to start from."""
    from gnpar.reduce.relaxations import directions

    witness = case.outcome
    is_untried = witness.x is not None and witness.ray is None
    if not is_untried and case.is_short(witness := _least_shortfall(case, run, turn)):
        return witness
    assert witness.x is not None
    job, case.witness = directions(case.program), witness.x
    ray = _optimum("directions", job, case, run).x
    assert ray is not None
    return witness._replace(status=Status.UNBOUNDED, ray=np.clip(ray, job.program.lower, job.program.upper))


def _afresh(job: ProgramJob, case: Case, run: Run) -> Outcome:
    """In other units, with no presolve, and by HiGHS's other simplex if it may go there."""
    from gnpar.reduce.constants import SCALING_PASSES
    from gnpar.reduce.scaling import Scaling

    if case.is_network:
        scaling = Scaling(ProgramJob(job.program))
        return scaling.carry_back(attempt(scaling.job, run))
    options = {"presolve": "off", "infinite_bound": np.inf, "simplex_strategy": _PRIMAL}
    return by_highs(ProgramJob(job.program), run, "on the whole program, rescaled", SCALING_PASSES, **options)


def _start_afresh(case: Case, run: Run, turn: int) -> Outcome:
    case.has_started_afresh, case.relatives, case.solved = True, {}, case.job
    return _in_pieces(case, run, 1) if case.is_quadratic else _afresh(ProgramJob(case.program), case, run)


def _in_pieces(case: Case, run: Run, turn: int) -> Outcome:
    """The one remedy for a quadratic optimum. The second time, presolve is left out."""
    job = case.eased() if case.seems == Status.INFEASIBLE else ProgramJob(case.program)
    return attempt(job._replace(has_optimum=True), run, () if turn else plan.ALL)


_REMEDIES: dict[Flaw, tuple[str, _Remedy]] = {
    Flaw.NO_OUTCOME: ("no guesses", _without_guesses),
    Flaw.INEXACT: ("refine", _refine),
    Flaw.SEEMS_INFEASIBLE: ("least shortfall", _least_shortfall),
    Flaw.BARELY_INFEASIBLE: ("ease the rows", _ease),
    Flaw.BARELY_FEASIBLE: ("penalise the rows", _penalise),
    Flaw.BARELY_BOUNDED: ("insist", _insist),
    Flaw.SEEMS_UNBOUNDED: ("find a ray", _find_ray),
}
