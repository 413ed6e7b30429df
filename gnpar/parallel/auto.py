"""Pure SP in the rounds where it pays, and the caller's process alone in the others."""

import time
import warnings
from collections.abc import Callable
from typing import Any

from gnpar.core.tracer import Spell
from gnpar.parallel.constants import (
    BRIEF_ARCS,
    BRIEF_WORK,
    GIANT,
    SLOW_ARCS,
    START_UP_SECONDS,
)
from gnpar.parallel.dealing import deal_and_work, replayed
from gnpar.parallel.locked_pivot import HALTED
from gnpar.parallel.own_arcs import OWN_BLOCK
from gnpar.parallel.partition import block_edges
from gnpar.parallel.pool import Reply
from gnpar.parallel.pure_sp import PureSP
from gnpar.parallel.shared import Context, SharedWorkspace
from gnpar.simplex.engine import Engine
from gnpar.system.arrays import Array
from gnpar.system.errors import GnparWarning, ResourceError


class _CallersContext(Context):
    """The caller must still see to the limits, and notice if a worker dies."""

    def __init__(
        self, workspace: SharedWorkspace, index: int, receive: Callable[[float], list[Reply]]
    ) -> None:
        super().__init__(workspace, index)
        self._receive = receive
        self.outcomes: set[int] = set()

    def look_up(self) -> None:
        self.outcomes.update(reply.result for reply in self._receive(0.0))


class Auto(PureSP):
    """Workers are started once this process has pivoted alone for as long as starting them takes.

    Each prices the blocks of stars that it is dealt, passes over quasi-trees that are locked, and takes those
    at both ends of what it finds. That spares it relabelling the nodes of each. The caller is one of them: it
    needs no waking, and has the arrays in its cache.
    """

    scope, caller_pivots, prices_what_it_owns = OWN_BLOCK, True, False

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._was_brief = self.shared.num_arcs < BRIEF_ARCS

    def _pivot(self, quota: int, interval: int) -> int:
        """Each round is decided anew, from the last."""
        is_giant = self.last_survey.largest_tree > GIANT * self.shared.num_nodes
        would_pay = not (self._was_brief or self.lost or is_giant)
        work = self._plain_work()
        seconds = self.own_cpu_seconds
        if would_pay and self._workers_are_up():
            outcome = super()._pivot(quota, interval)
        else:
            outcome = self._pivot_here(min(quota, interval))
            self.pool.seconds_missed += would_pay * (self.own_cpu_seconds - seconds)
        self._was_brief = self._plain_work() - work < BRIEF_WORK / (1.0 - 1.0 / self.workers)
        return outcome

    def _pivot_together(self) -> set[int]:
        space = self.shared
        space.is_dealt[:] = space.block_seconds[:] = self.ownership.counters["round_seconds"] = 0
        return self._on_all(deal_and_work, block_edges(space, len(space.is_dealt)), self._has_the_cores)

    def _span_of_run(self, work: Array) -> float:
        self._busy_seconds += replayed(self.shared.block_seconds) - self.ownership.counters["round_seconds"]
        return super()._span_of_run(work)

    def _plain_work(self) -> int:
        return sum(
            int(self.processors[name].sum()) for name in ("arcs_priced", "path_nodes", "subtree_nodes")
        )

    def _outcomes(self, task: Callable[..., int], *arguments: Any) -> set[int]:
        context, started = _CallersContext(self.shared, self.num_processes, self._receive), time.thread_time()
        own, spells = HALTED, list[Spell]()
        try:
            own, spells = context.perform(task, *arguments)
        finally:
            self._account_for(Reply(context.index, own, time.thread_time() - started, spells))
        return {own, *context.outcomes, *super()._outcomes(task)}

    def _workers_are_up(self) -> bool:
        pool = self.pool
        if not (pool.processes or pool.seconds_missed > START_UP_SECONDS or self.shared.num_arcs > SLOW_ARCS):
            return False
        try:
            pool.start(self.num_processes, self.load_kernels)
        except ResourceError as error:
            self.lost = True
            self.monitor.note(f"solving in one process: {error}")
            warnings.warn(f"solving in one process: {error}", GnparWarning, stacklevel=2)
            return False
        if pool.busy:
            pool.receive(0.0)
        return not pool.busy

    def counts(self) -> dict[str, Any]:
        if self.attached:
            return super().counts()
        return {**Engine.counts(self), "worker_pivots": (self.pivots,)}
