"""The ways to solve a program, or a network, that has quadratic costs."""

from gnpar.core.jobs import GaveUp, Outcome, ProgramJob, bare_outcome
from gnpar.driver import pipeline, plan
from gnpar.driver.constants import MOST_PIECE_ROUNDS, PIECES_COST
from gnpar.driver.run import Run
from gnpar.model.status import Status
from gnpar.reduce.as_network import network_of
from gnpar.reduce.pieces import Pieces


def search_quadratic(job: ProgramJob, run: Run) -> Outcome:
    if job.start is not None:
        run.monitor.note("a start is of no use with quadratic costs")
    shape, is_network = plan.Shape(job, run), network_of(job.program) is not None
    if not (job.has_optimum or (is_network and shape.is_barrier_dearer_than(PIECES_COST * job.shape[1]))):
        try:
            outcome = pipeline.by_barrier(job, shape, run)
            if outcome.status != Status.OPTIMAL or outcome.x is not None:
                return outcome
            raise GaveUp("no face is optimal")
        except GaveUp as flaw:
            run.monitor.note(f"fallback: given up, as {flaw}")
    run.monitor.begin("linear pieces", "in place of the quadratic costs, ever closer round the optimum")
    pieces = Pieces(job.program, run.options.optimality_tolerance)
    with run.monitor.as_one_stage():
        for _ in range(MOST_PIECE_ROUNDS):
            outcome = pipeline.attempt(pieces.job(), run)
            if outcome.status == Status.UNBOUNDED and job.has_optimum:
                pieces.widen()
            elif outcome.status != Status.OPTIMAL:
                return bare_outcome(job, outcome.status)
            else:
                outcome = pieces.take(outcome)
            if pieces.is_settled:
                break
    if outcome.status != Status.OPTIMAL:
        raise GaveUp("the pieces have no optimum")
    return outcome
