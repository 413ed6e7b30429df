"""What all the parallel methods share. Unless it pivots too, the caller only sets them going, and sleeps."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

import numpy as np

from gnpar.core.constants import LOOK_SECONDS
from gnpar.core.monitor import Interrupted, Monitor
from gnpar.core.tracer import CALLER
from gnpar.model.options import Options
from gnpar.model.printable import counted
from gnpar.parallel.constants import HALT_SECONDS, LEFT_OVER, SCAN_PER_CANDIDATE
from gnpar.parallel.cross_arcs import flag_cross_arcs
from gnpar.parallel.ownership import send_home
from gnpar.parallel.partition import first_owners
from gnpar.parallel.pool import Pool, Reply, WorkerLost
from gnpar.parallel.shared import Context, SharedWorkspace
from gnpar.simplex.engine import BasisTorn, Engine, weighted_work
from gnpar.simplex.layout import NO_ARC
from gnpar.simplex.pivoting import CLEAN, LEAN, RAY, SPENT, STALLED
from gnpar.simplex.pricing import has_eligible
from gnpar.simplex.problem import Problem
from gnpar.simplex.settings import Settings
from gnpar.system.arrays import Array
from gnpar.system.errors import GnparWarning


def are_few(candidates: int, too_few: float, pivots_made: int) -> bool:
    """Whether cross arcs may wait for the next box round. In a quiet one they are all that there is to do."""
    return candidates <= min(too_few, LEFT_OVER * pivots_made)


def work_by_process(space: SharedWorkspace) -> Array:
    """The counted work that each has done so far."""
    counters = space.ownership.counters
    work = counters["cross_arcs_priced"] + weighted_work(0, 0, counters["nodes_moved"])
    work += counters["reinversion_work"]
    processors = space.processors
    work[: len(processors)] += weighted_work(
        processors["arcs_priced"], processors["path_nodes"], processors["subtree_nodes"]
    )
    return work


class ParallelEngine(Engine):
    """An engine whose pivots are made by a pool. A method is a subclass that defines `_pivot_together`."""

    default_partition: ClassVar[str] = "graph"
    has_master: ClassVar[bool] = True
    caller_pivots: ClassVar[bool] = False  # as the last worker
    prices_what_it_owns: ClassVar[bool] = True  # or else a worker keeps to its first stars

    def __init__(
        self,
        problem: Problem,
        monitor: Monitor,
        settings: Settings,
        pool: Pool,
        partition: str | Array | None,
        options: Options,
    ) -> None:
        super().__init__(problem, monitor, settings)
        assert isinstance(problem.workspace, SharedWorkspace)
        self.shared, self.ownership, self.pool = problem.workspace, problem.workspace.ownership, pool
        self.options = options
        self.workers, self.pricers = self.shared.shape.workers, self.shared.shape.pricers
        self.num_processes = self.workers + self.pricers - self.caller_pivots
        self.cpu_seconds = [0.0] * (self.workers + self.pricers)
        self._busy_seconds = np.zeros(self.workers + self.pricers)  # in the last run, if it was traced
        self.ownership.counters[:] = self.shared.signals[:] = 0
        chosen = self.default_partition if partition is None else partition
        self.home = first_owners(self.shared, chosen, self.workers)
        self.attached = self.lost = False
        self.shared_pivots = 0
        self._work_off_the_path = 0

    @staticmethod
    def load_kernels(context: Context | None) -> None:
        """Load the method's kernels, so that no task pays for that."""
        raise NotImplementedError

    def _pivot_together(self) -> set[int]:
        """Pivot until no worker can go on, and return the reasons that they gave."""
        raise NotImplementedError

    def _critical_work(self, work: Array) -> int:
        """Of the last run, given each process's work in it."""
        return int(work.max())

    def describe(self) -> str:
        pricers = f" and {counted(self.pricers, 'pricer')}" if self.pricers else ""
        return f"with up to {counted(self.workers, 'worker')}{pricers}"

    def carry_on(self, cause: BasisTorn) -> None:
        self.lost = True
        self.monitor.note(f"{cause}; going on in this process")
        warnings.warn(f"{cause}; finishing the solve in this process", GnparWarning, stacklevel=2)

    def _pivot(self, quota: int, interval: int) -> int:
        """Where a verdict may follow, the caller's own scan has the last word."""
        first, may_end_early = self.pivots, self.shared.rules["least_yield"][0] > 0.0
        while may_end_early or self._has_eligible():
            made = self.pivots - first
            outcome = self._run_together(quota - made, max(0, interval - made))
            if outcome != CLEAN or may_end_early:
                return outcome
        return CLEAN

    def _has_eligible(self) -> bool:
        space = self.shared
        arguments = (space.arcs, space.forest.potential, space.rules)
        return any(self.problem.threads.split(has_eligible, space.num_arcs, *arguments))

    def _run_together(self, quota: int, interval: int) -> int:
        if quota < self.workers or self.lost:
            return self._pivot_here(min(quota, interval))
        first, work_before = self.pivots, work_by_process(self.shared)
        self._attach_processes()
        try:
            self._prepare(min(quota, interval) // self.workers)
            with self._traced(work_before):
                try:
                    outcomes = self._pivot_together()
                except Interrupted:
                    self._halt()  # within the trace, as only their replies tell what the workers did
                    raise
        finally:
            self.shared_pivots += self.pivots - first
        work = work_by_process(self.shared) - work_before
        self._work_off_the_path += int(work.sum()) - self._critical_work(work)
        if STALLED in outcomes or RAY in outcomes:
            # Bland's rule ends cycling, and a ray stays a ray, only while nothing else changes the basis.
            self.processors["degenerate_run"] = 0
            self.processors["degenerate_run"][0] = self.settings.stall_limit * (STALLED in outcomes)
            return self._pivot_here(max(0, min(quota - (self.pivots - first), interval)))
        return SPENT if SPENT in outcomes else LEAN if LEAN in outcomes else CLEAN

    @contextlib.contextmanager
    def _traced(self, work_before: Array) -> Iterator[None]:
        """Have a run count towards the span by its critical path."""
        if (tracer := self.monitor.tracer) is None:
            yield
            return
        counters = self.ownership.counters
        self.ownership.queued[:] = counters["longest_queue"] = counters[
            "answer_seconds"
        ] = self._busy_seconds[:] = 0
        tracer.step_aside()
        try:
            yield
        finally:
            tracer.step_back(self._span_of_run(work_by_process(self.shared) - work_before))

    def _span_of_run(self, work: Array) -> float:
        """The busiest process, or the longest chain of pivots that had to queue for their quasi-trees."""
        counters, workers = self.ownership.counters, slice(self.workers)
        seconds_per_work = self._busy_seconds[workers].sum() / max(1, work[workers].sum())
        busiest = (self._busy_seconds + counters["answer_seconds"]).max()
        return float(max(busiest, seconds_per_work * counters["longest_queue"].max()))

    def _account_for(self, reply: Reply) -> None:
        self.cpu_seconds[reply.process] += reply.cpu_seconds
        if (tracer := self.monitor.tracer) is not None:
            self._busy_seconds[reply.process] += sum(spell.cpu_seconds for spell in reply.spells)
            tracer.add(self._name_of(reply.process), reply.spells)

    def _name_of(self, process: int) -> str:
        if process < self.workers:
            return CALLER if process == self.num_processes else f"worker {process + 1}"
        return "master" if process == self.workers else f"pricer {process - self.workers}"

    def _prepare(self, quota_each: int) -> None:
        """Reset what the processes share. They are all asleep."""
        space, counters = self.shared, self.ownership.counters
        arguments = (space.forest, self.ownership, self.home, self.prices_what_it_owns)
        self.problem.threads.split(send_home, self.ownership.owned.shape[1], *arguments, weight=16)
        self.processors["pivot_quota"] = self.processors["pivots"] + max(1, quota_each)
        counters["clean_at"], counters["lean"], counters["offers"], self.ownership.halt[0] = -1, 0, 0, 0
        space.reset_signals()
        if self.pricers:
            stars = space.stars
            stars.published[:], stars.best_arc[:] = space.forest.potential, NO_ARC
            stars.stale[:] = stars.on_border[:] = False
            self.problem.threads.split(flag_cross_arcs, space.num_arcs, space.arcs, self.ownership, stars)
        self.problem.threads.rest()

    def _attach_processes(self) -> None:
        if not self.attached:
            self.pool.start(self.num_processes, self.load_kernels)
            if self.pool.busy:
                self._wait_for_start_up()
            self.pool.attach(self.shared.shape, self.num_processes)
            self.attached = True

    def _wait_for_start_up(self) -> None:
        with self.monitor.elsewhere(self._name_of(0)) as stopwatch:
            started = time.perf_counter()
            while self.pool.busy:
                self.look_up()
                self.pool.receive(LOOK_SECONDS)
            stopwatch.credit(started, "start up")

    def _too_few(self) -> float:
        """Candidates that are not worth another scan of the cross arcs, if the round may end early."""
        return float(self.shared.rules["least_yield"][0]) * self.shared.num_arcs / SCAN_PER_CANDIDATE

    def _on_all(self, task: Callable[..., int], *arguments: Any) -> set[int]:
        """The results of `task(context, *arguments)` in every process."""
        self._send_each(range(self.num_processes), task, *arguments)
        return self._outcomes(task, *arguments)

    def _outcomes(self, task: Callable[..., int], *arguments: Any) -> set[int]:
        return {reply.result for reply in self._replies()}

    def _replies(self) -> Iterator[Reply]:
        """Each reply as it comes, until none is due."""
        while self.pool.busy:
            yield from self._receive(LOOK_SECONDS)

    def _receive(self, timeout: float) -> list[Reply]:
        self.look_up()
        replies = self.pool.receive(timeout)
        for reply in replies:
            self._account_for(reply)
        return replies

    def _send_each(self, processes: Iterable[int], task: Callable[..., Any], *arguments: Any) -> None:
        for process in processes:
            self.pool.send(process, task, *arguments)

    def _halt(self) -> None:
        """Stop every process between pivots, so that the basis is whole."""
        self.ownership.halt[0] = 1
        deadline = time.monotonic() + HALT_SECONDS
        try:
            while self.pool.busy and time.monotonic() < deadline:
                for reply in self.pool.receive(LOOK_SECONDS):
                    self._account_for(reply)
        except WorkerLost:
            pass
        if self.pool.busy or not self.pool.processes:
            self.pool.close()
            self.problem.rebuild()
            self.lost = True  # after a mere pause, the search goes on
            self.monitor.note("fallback: the workers did not halt, and have been ended")

    def counts(self) -> dict[str, Any]:
        counters, counts = self.ownership.counters, super().counts()
        by_worker = np.array(self.cpu_seconds[: self.workers])
        by_worker[0] += self.own_cpu_seconds
        names = ("transfers", "nodes_moved", "stale_candidates", "lock_waits")
        counts.update({name: int(counters[name].sum()) for name in names})
        counts["shared_pivots"] = self.shared_pivots
        counts["worker_cpu_seconds"] = tuple(by_worker.tolist())
        counts["pricer_cpu_seconds"] = tuple(self.cpu_seconds[self.workers :])
        work = int(work_by_process(self.shared).sum()) + self.own_reinversion_work
        counts["critical_work"] = work - self._work_off_the_path
        return counts
