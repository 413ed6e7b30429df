"""A model with integers: we solve its relaxation, HiGHS branches, and we solve it with the integers fixed."""

from dataclasses import replace
from typing import Any

import numpy as np

from gnpar.answer import proof
from gnpar.answer.branching import Branching, gap_between
from gnpar.answer.integer_proof import fixed_bounds, whole_bounds
from gnpar.answer.proof import Claim
from gnpar.core.jobs import VERDICTS, GaveUp, Outcome, ProgramJob
from gnpar.driver.case import Case
from gnpar.driver.constants import LATE_SECONDS, RESERVE, WHOLE, WHOLE_TOLERANCES, WORTH_ROUNDING
from gnpar.driver.pipeline import FAILURES, attempt
from gnpar.driver.remedies import answer
from gnpar.driver.run import Run
from gnpar.highs.branching import Brancher, Task
from gnpar.model.linear import Linear, linear_of
from gnpar.model.network import Network
from gnpar.model.status import Status
from gnpar.system.arrays import Floats, read_only
from gnpar.system.errors import InputError, VerificationError


def _upwards(x: Floats) -> Floats:
    return np.ceil(x - WHOLE)


class IntegerCase:
    def __init__(self, run: Run) -> None:
        self._run, self._monitor, self._model = run, run.monitor, run.request.model
        self._relaxed = self._model.replace(integer=None, **whole_bounds(self._model))
        self._statement, self._sense = proof.statement_of(self._relaxed), run.monitor.sense
        self._best: Claim | None = None  # with whole numbers
        self._bound: float | None = None  # HiGHS's

    def answer(self) -> tuple[Claim, Outcome, Branching]:
        """The outcome, and so the basis, is the relaxation's."""
        relaxation, outcome = self._solve(self._relaxed, self._run.request.start)
        claim, self._reserve = relaxation, RESERVE * self._monitor.seconds
        if relaxation.status == Status.OPTIMAL:
            claim = self._optimum(relaxation)
        elif relaxation.status == Status.UNBOUNDED:
            claim = self._with_whole_witness(relaxation)
        return claim, outcome, Branching(relaxation._asdict(), self._bound)

    def _solve(self, model: Any, start: Any = None) -> tuple[Claim, Outcome]:
        return answer(Case(replace(self._run.request, model=model, start=start)), self._run)

    def _program(self) -> Linear:
        relaxed = self._relaxed
        return linear_of(relaxed.to_program() if isinstance(relaxed, Network) else relaxed)

    def _rounded(self, x: Floats) -> Floats:
        whole = np.where(self._model.integer, np.rint(x), x)
        return read_only(np.clip(whole, self._relaxed.lower, self._relaxed.upper) + 0.0)

    def _is_whole(self, x: Floats) -> bool:
        """Bounds with no whole number between them keep a value from being one."""
        return bool((x == np.rint(x))[self._model.integer].all())

    def _optimum(self, relaxation: Claim) -> Claim:
        assert relaxation.objective is not None
        x, status = self._rounded(relaxation.x), Status.OPTIMAL
        if self._is_whole(relaxation.x):
            return relaxation
        if self._is_whole(x) and np.abs(x - relaxation.x).max() <= WHOLE:
            claim = relaxation._replace(x=x, objective=self._statement.objective(x)[0])
            if self._passes(
                proof.check, self._statement, claim, self._run.options, self._run.resources.threads
            ):
                return claim
        self._refuse_without_highs(relaxation)
        stages = self._monitor.stages()
        if self._statement.shape[0] > WORTH_ROUNDING and any(stage.name == "barrier" for stage in stages):
            status = self._round(relaxation.x)
        if status in VERDICTS and not self._is_within_gap(relaxation.objective):
            status = self._branch(self._program(), relaxation.objective)
        if (best := self._best) is None:
            return Claim(status)
        is_closed = self._is_within_gap(relaxation.objective if self._bound is None else self._bound)
        return best._replace(
            status=Status.OPTIMAL if best.dual is not None and (is_closed or status in VERDICTS) else status
        )

    @staticmethod
    def _passes(check: Any, *arguments: Any) -> bool:
        try:
            check(*arguments)
        except VerificationError:
            return False
        return True

    def _is_within_gap(self, bound: float) -> bool:
        objective = None if self._best is None else self._best.objective
        return objective is not None and gap_between(objective, bound) <= self._run.options.mip_gap

    def _refuse_without_highs(self, relaxation: Claim) -> None:
        if self._run.options.highs:
            return
        x = relaxation.witness if relaxation.x is None else relaxation.x
        worst = int(np.argmax(np.where(self._model.integer, np.abs(x - np.rint(x)), -1.0)))
        side = "most" if self._model.maximize else "least"
        finding = "The relaxation is unbounded, so the model is unbounded or infeasible"
        if relaxation.objective is not None:
            finding = (
                f"It is {x[worst]:.12g} at the relaxation's optimum, "
                f"which shows only that the objective is at {side} {relaxation.objective:.12g}"
            )
        raise InputError(
            f"{self._statement.column_label(worst)} is an integer variable, "
            f"and options.highs forbids HiGHS to branch. {finding}."
        )

    def _fix(self, x: Floats) -> Status:
        """Solve the rest for these whole numbers, and keep that answer if it is the best."""
        self._monitor.begin("fix the integers", "to solve the rest, with prices")
        began = self._monitor.seconds
        claim, _ = self._solve(self._relaxed.replace(**fixed_bounds(self._model, x)))
        if claim.status == Status.OPTIMAL:
            self._reserve = RESERVE * (self._monitor.seconds - began)
        if claim.status not in VERDICTS:  # with no time for prices, the values may serve as they are
            bare = Claim(claim.status, self._statement.objective(x)[0], x)
            if self._passes(proof.check_feasible, self._statement, bare, self._run.options):
                claim = bare
        if claim.objective is not None and (self._best is None or self._improves(claim.objective)):
            self._best = claim
        return claim.status

    def _improves(self, objective: float) -> bool:
        best = None if self._best is None else self._best.objective
        return best is None or self._sense * (objective - best) < -1e-12 * abs(best)

    def _round(self, x: Floats) -> Status:
        """Fix the half that is nearest to whole, and then the rest: to the nearest, or else upwards."""
        self._monitor.begin("round", "HiGHS's simplex would be slow even on the relaxation")
        program, is_integer = self._program(), self._model.integer
        distance = np.abs(x - np.rint(x))
        is_sure = is_integer & (distance <= np.median(distance[is_integer & (distance > 0)]))
        for rounded in (np.rint, _upwards):
            lower, upper = (np.where(is_sure, rounded(x), side) for side in (program.lower, program.upper))
            try:
                with self._monitor.as_one_stage():
                    job = ProgramJob(program.changed(lower=lower, upper=upper), is_optional=True)
                    half = attempt(job, self._run)
                if half.status not in VERDICTS:
                    return half.status
                if half.x is None or half.status != Status.OPTIMAL:
                    continue
                for last in (rounded, _upwards):
                    whole = self._rounded(np.where(is_integer, last(half.x), half.x))
                    if self._is_whole(whole) and (status := self._fix(whole)) != Status.INFEASIBLE:
                        return status
            except FAILURES as flaw:
                self._monitor.note(f"fallback: given up, as {flaw}")
        return Status.INFEASIBLE

    def _run_highs(self, program: Linear, tolerance: float) -> tuple[Status, Brancher]:
        monitor, incumbent = self._monitor, None if self._best is None else np.array(self._best.x)
        monitor.begin("HiGHS branching", "the relaxation has fractions")
        reserve = min(self._reserve + LATE_SECONDS, monitor.seconds_left / 4)
        gap = float(self._run.options.mip_gap)
        brancher = Brancher(monitor, monitor.seconds + monitor.seconds_left - reserve)
        options = {"mip_rel_gap": gap, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": tolerance}
        try:
            return brancher.run(Task(program, self._model.integer, incumbent, options)), brancher
        except GaveUp as failure:
            raise VerificationError(str(failure)) from None

    def _branch(self, program: Linear, proved_bound: float) -> Status:
        for tolerance in WHOLE_TOLERANCES:
            status, brancher = self._run_highs(program, tolerance)
            news, fitted = brancher.news, Status.OPTIMAL
            x = None if news.x is None else self._rounded(news.x)
            if x is not None and self._improves(self._statement.objective(x)[0]):
                fitted = self._fix(x)
            best = None if self._best is None else self._best.objective
            bound = news.bound if best is None else min(news.bound, self._sense * best)
            self._bound = self._sense * bound if self._sense * proved_bound < bound < np.inf else None
            if status not in VERDICTS or fitted not in VERDICTS:
                return fitted if status in VERDICTS else status
            has_ended_well = fitted == Status.OPTIMAL and (self._best is None or status == Status.OPTIMAL)
            if has_ended_well and not self._has_drifted(news.objective):
                return status
            self._monitor.note("fallback: its whole numbers were only nearly whole")
        raise VerificationError("HiGHS's whole numbers do not fit the rows once they are rounded")

    def _has_drifted(self, theirs: float) -> bool:
        """Whether rounding HiGHS's nearly whole numbers has cost more than the gap allows."""
        if self._best is None or self._best.objective is None:
            return False
        objective, size = self._statement.objective(self._best.x)
        return self._sense * objective - theirs > (self._run.options.mip_gap + 1e-6) * size + 1e-9

    def _with_whole_witness(self, relaxation: Claim) -> Claim:
        """With rational data, a model whose relaxation has a ray is unbounded if it is feasible at all."""
        if self._is_whole(relaxation.witness):
            return relaxation
        self._refuse_without_highs(relaxation)
        program, free = self._program(), self._relaxed.replace(cost=0.0)
        status, brancher = self._run_highs(program.changed(cost=0.0 * program.cost), WHOLE_TOLERANCES[-1])
        if brancher.news.x is None:
            return Claim(status)
        witness, _ = self._solve(free.replace(**fixed_bounds(self._model, self._rounded(brancher.news.x))))
        if witness.status == Status.INFEASIBLE:
            raise VerificationError("HiGHS's whole numbers do not fit the rows once they are rounded")
        return Claim(witness.status) if witness.x is None else relaxation._replace(witness=witness.x)
