"""The model that is being solved, and what the attempts at it have shown so far."""

from enum import Enum, auto
from functools import cached_property

import numpy as np

from gnpar.answer.proof import Claim, Statement, statement_of
from gnpar.answer.reading import imprecision, shortfall_of, tolerated
from gnpar.core.jobs import Ending, NetworkJob, Outcome, Overflow, ProgramJob, bare_outcome, network_job
from gnpar.driver.constants import GIVE, IDLE_RAY, SLIGHT_EASING, VAST_FLOW, VAST_VALUE
from gnpar.driver.request import Request
from gnpar.model.columns import columns_of
from gnpar.model.linear import Linear, linear_of
from gnpar.model.network import Network
from gnpar.model.status import Status
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError, VerificationError


class Flaw(Enum):
    """Why an attempt gave no answer."""

    NO_OUTCOME = auto()  # a method gave up
    INEXACT = auto()  # its optimum fails the proof
    SEEMS_INFEASIBLE = auto()  # with no certificate that passes
    BARELY_INFEASIBLE = auto()  # the rows conflict by no more than their tolerance
    BARELY_FEASIBLE = auto()  # it seemed infeasible, and the least shortfall is nothing
    BARELY_BOUNDED = auto()  # it seemed unbounded, and no direction saves anything
    SEEMS_UNBOUNDED = auto()  # with no ray that passes


class Case:
    def __init__(self, request: Request) -> None:
        model, self._options = request.model, (options := request.options)
        start = None if request.start is None else request.start._saved(model)
        self.is_quadratic = model._quadratic_cost is not None
        self._model = model = (
            model.to_program() if self.is_quadratic and isinstance(model, Network) else model
        )
        start = None if start is None or start.is_blank else start
        self.ending = Ending.VERTEX if options.vertex else Ending.FAIR_DUALS
        self.job: NetworkJob | ProgramJob = (
            network_job(columns_of(model), start, options)
            if isinstance(model, Network)
            else ProgramJob(linear_of(model), start, ending=self.ending)
        )
        self.solved = self.job  # or its eased twin
        self.outcome = bare_outcome(self.job, Status.STOPPED)  # the last
        self.seems: Status | None = None  # its status, once there is one
        self.near_miss: Outcome | None = None  # the last that seemed optimal
        self.failure: Exception = VerificationError()  # why it is no answer
        self.reserve: tuple[Claim, Outcome] | None = None  # proved infeasible, but only just
        self.witness: Floats = np.empty(0)  # feasible values, once a ray has been sought
        self.has_started_afresh = False
        self.relatives: dict[str, Outcome] = {}  # the optima of those that have been solved

    @cached_property
    def statement(self) -> Statement:
        return statement_of(self._model)

    @property
    def program(self) -> Linear:
        assert isinstance(self.job, ProgramJob)
        return self.job.program

    @property
    def is_network(self) -> bool:
        """Also a program that is one but for rows with one entry. Such a model never goes to HiGHS."""
        return self.statement.model.is_graph

    def observe(self, outcome: Outcome) -> None:
        self.outcome, self.seems = outcome, outcome.status
        if outcome.status == Status.OPTIMAL:
            self.near_miss = outcome

    def diagnose(self, failure: Exception, has_outcome: bool) -> Flaw:
        self.failure = failure
        outcome = self.outcome
        if self.seems is None:
            return Flaw.NO_OUTCOME
        if self.seems == Status.OPTIMAL and has_outcome:
            return Flaw.INEXACT
        if self.seems == Status.UNBOUNDED:
            cost = self.statement.model.numbers.cost
            is_idle = (
                len(self.witness)
                and outcome.ray is not None
                and abs(cost @ outcome.ray) <= IDLE_RAY * np.abs(cost).max()
            )
            return (
                Flaw.BARELY_BOUNDED
                if is_idle and (self.is_quadratic or not self.is_network)
                else Flaw.SEEMS_UNBOUNDED
            )
        if self.seems == Status.OPTIMAL or outcome.x is None:  # if refining failed, that may be mere rounding
            is_untried = self.near_miss is not None and self.solved is self.job and not self.relatives
            return Flaw.BARELY_INFEASIBLE if is_untried else Flaw.SEEMS_INFEASIBLE
        if not (self.is_network or shortfall_of(self.statement, outcome.x, self._options).any()):
            return Flaw.BARELY_FEASIBLE
        return Flaw.BARELY_INFEASIBLE if self._may_be_eased(1.0) else Flaw.SEEMS_INFEASIBLE

    def tries_for(self, flaw: Flaw, has_guessed: bool) -> int:
        """How often its remedy is worth trying. A network's simplex makes its own certificates and rays."""
        if flaw == Flaw.NO_OUTCOME:
            return 2 * has_guessed
        return int(flaw == Flaw.INEXACT) if isinstance(self.job, NetworkJob) else 2

    def accept(self, claim: Claim) -> tuple[Claim, Outcome]:
        """Rows that conflict within their precision are to give way. A network's simplex sees to that."""
        if claim.status == Status.INFEASIBLE and self.outcome.shortfall is None and self._may_be_eased(1.0):
            self.reserve = claim, self.outcome
            raise VerificationError("the rows conflict by no more than their tolerance")
        if claim.rows_give_way and self.reserve is None and self.solved is self.job:
            self.reserve = claim, self.outcome
            raise VerificationError("the objective profits by what the rows miss")
        return claim, self.outcome

    def is_short(self, least_shortfall: Outcome) -> bool:
        assert least_shortfall.x is not None
        shortfall = shortfall_of(self.statement, least_shortfall.x, self._options)
        return bool((np.abs(shortfall) > self._give(1.0)).any())

    def _give(self, share: float) -> Floats:
        return GIVE * (imprecision(self.statement) + share * tolerated(self.statement, self._options))

    def _may_be_eased(self, share: float) -> bool:
        """Whether the last certificate, if any, would fail if each row gave so much of its tolerance."""
        if isinstance(self.job, NetworkJob) or self.seems != Status.INFEASIBLE or self.outcome.x is None:
            return isinstance(self.job, ProgramJob)
        weights = np.abs(self.outcome.basis.dual)
        shortfall = shortfall_of(self.statement, self.outcome.x, self._options)
        return bool(np.abs(shortfall).sum() * weights.max(initial=0.0) <= weights @ self._give(share))

    def eased(self) -> ProgramJob:
        """By a little, if that is enough; a network has no other remedy, so the second time by all."""
        is_slight = self._may_be_eased(SLIGHT_EASING) and not (
            self.is_network and self.solved is not self.job
        )
        program, give = self.program, self._give(SLIGHT_EASING if is_slight else 1.0)
        self.solved = ProgramJob(
            program.changed(row_lower=program.row_lower - give, row_upper=program.row_upper + give),
            ending=self.ending,
        )
        return self.solved

    def last_resort(self) -> tuple[Claim, Outcome]:
        """When no fallback is left. Where the numbers are to blame, the error names them."""
        if self.reserve is not None:
            return self.reserve
        statement, is_network = self.statement, isinstance(self.job, NetworkJob)
        x = (self.near_miss or self.outcome).x
        if self.seems == Status.UNBOUNDED and not is_network:  # what blocks the ray may be a vast bound
            bound = np.where(self.program.cost < 0, self.program.upper, self.program.lower)
            x = np.where(np.isfinite(bound), bound, 0.0)
        if isinstance(self.failure, Overflow):
            if not is_network:
                raise InputError(
                    "a column's cost and entries are too far apart in size to compute with"
                ) from None
            raise InputError(
                f"{statement.column_label(self.failure.args[0])}: its cost, gain and draw are too far apart "
                "in size to compute with; cost / draw must be finite, and gain / draw between 1e-150 and "
                "1e150"
            ) from None
        if x is not None and len(
            vast := np.flatnonzero(np.abs(x) > (VAST_FLOW if is_network else VAST_VALUE))
        ):
            numbers = statement.model.numbers
            at = int(vast[np.argmax(((x == numbers.lower) | (x == numbers.upper))[vast])])
            raise InputError(
                f"{statement.column_label(at)}: its {'flow' if is_network else 'value'} reaches {x[at]:g}, "
                "which is too large to compute with; where a bound means no limit, make it infinite"
            ) from None
        raise VerificationError(str(self.failure)) from None
