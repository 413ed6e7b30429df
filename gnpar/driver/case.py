"""The model that is being solved, and what the attempts at it have shown so far."""

from functools import cached_property

import numpy as np

from gnpar.answer.proof import Claim, Statement, statement_of
from gnpar.answer.reading import imprecision, shortfall_of, tolerated
from gnpar.core.jobs import NetworkJob, Outcome, Overflow, ProgramJob, bare_outcome, network_job
from gnpar.driver.constants import GIVE, VAST_FLOW, VAST_VALUE
from gnpar.driver.request import Request
from gnpar.model.columns import columns_of
from gnpar.model.linear import Linear, linear_of
from gnpar.model.network import Network
from gnpar.model.status import Status
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError, VerificationError


class Case:
    def __init__(self, request: Request) -> None:
        self._model, self._options = model, options = request.model, request.options
        start = None if request.start is None else request.start._saved(model)
        start = None if start is None or start.is_blank else start
        self.job: NetworkJob | ProgramJob = (
            network_job(columns_of(model), start, options)
            if isinstance(model, Network)
            else ProgramJob(linear_of(model), start, wants_vertex=options.vertex)
        )
        self.solved = self.job  # or its eased twin
        self.outcome = bare_outcome(self.job, Status.STOPPED)  # the last
        self.seems: Status | None = None  # its status, once there is one
        self.near_miss: Outcome | None = None  # the last that seemed optimal
        self.flaw: Exception = VerificationError()  # why it is no answer
        self.reserve: tuple[Claim, Outcome] | None = None  # proved infeasible, but only just
        self.has_started_afresh = False
        self.relatives: dict[str, Outcome] = {}  # the optima of those that have been solved

    @cached_property
    def statement(self) -> Statement:
        return statement_of(self._model)

    @property
    def program(self) -> Linear:
        assert isinstance(self.job, ProgramJob)
        return self.job.program

    @cached_property
    def is_network(self) -> bool:
        """Also a program that is one but for rows with one entry. Such a model never goes to HiGHS."""
        if isinstance(self.job, NetworkJob):
            return True
        matrix = self.program.matrix
        length = np.diff(matrix.indptr)
        return bool(np.bincount(matrix.indices[(length > 1).repeat(length)]).max(initial=0) <= 2)

    def observe(self, outcome: Outcome) -> None:
        self.outcome, self.seems = outcome, outcome.status
        if outcome.status == Status.OPTIMAL:
            self.near_miss = outcome

    def accept(self, claim: Claim) -> tuple[Claim, Outcome]:
        """Rows that conflict within their precision are to give way. A network's simplex sees to that."""
        if claim.status == Status.INFEASIBLE and self.outcome.shortfall is None and self.may_be_eased(1.0):
            self.reserve = claim, self.outcome
            raise VerificationError("the rows conflict by no more than their tolerance")
        return claim, self.outcome

    def is_short(self, least_shortfall: Outcome) -> bool:
        assert least_shortfall.x is not None
        shortfall = shortfall_of(self.statement, least_shortfall.x, self._options)
        return bool((np.abs(shortfall) > self._give(1.0)).any())

    def _give(self, share: float) -> Floats:
        return GIVE * (imprecision(self.statement) + share * tolerated(self.statement, self._options))

    def may_be_eased(self, share: float) -> bool:
        """Whether the last certificate would fail if each row gave so much of its tolerance."""
        if self.seems != Status.INFEASIBLE or isinstance(self.job, NetworkJob):
            return False
        if self.outcome.x is None:
            return self.solved is not self.job
        weights, shortfall = (
            np.abs(self.outcome.basis.dual),
            shortfall_of(self.statement, self.outcome.x, self._options),
        )
        return bool(np.abs(shortfall).sum() * weights.max(initial=0.0) <= weights @ self._give(share))

    def eased(self, share: float) -> ProgramJob:
        program, give = self.program, self._give(share)
        self.solved = ProgramJob(
            program.changed(row_lower=program.row_lower - give, row_upper=program.row_upper + give),
            wants_vertex=self._options.vertex,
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
        if isinstance(self.flaw, Overflow):
            if not is_network:
                raise InputError(
                    "a column's cost and entries are too far apart in size to compute with"
                ) from None
            raise InputError(
                f"{statement.column_label(self.flaw.args[0])}: its cost, gain and draw are too far apart in "
                "size to compute with; cost / draw must be finite, and gain / draw between 1e-150 and 1e150"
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
        raise VerificationError(str(self.flaw)) from None
