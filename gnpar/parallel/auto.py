"""Pure SP in the rounds where it pays, and the caller's process alone in the others."""

from typing import Any

from gnpar.parallel.partition import block_edges
from gnpar.parallel.processor import WHOLE_RANGE
from gnpar.parallel.pure_sp import PureSP
from gnpar.simplex.engine import Engine

_START_UP_SECONDS = 1.0  # about what it takes a worker to import numba and load its kernels
_SLOW_ARCS = 1_500_000  # a network of so many takes longer than that
_GIANT_SHARE = 0.25  # of the nodes; workers would only queue for a quasi-tree that large


class Auto(PureSP):
    """Workers are started once this process has pivoted alone for as long as starting them takes.

    Each prices a fixed block of stars, and takes the quasi-trees at both ends of what it finds. That spares
    it looking through every star for those that it owns.
    """

    scope = WHOLE_RANGE
    seconds_alone = 0.0  # over all solves

    def _pivot(self, quota: int, interval: int) -> int:
        is_giant = self.last_survey.largest_tree > _GIANT_SHARE * self.shared.num_nodes
        if not is_giant and not self.lost and self._workers_are_up():
            return super()._pivot(quota, interval)
        before = self.own_cpu_seconds
        outcome = self._pivot_here(min(quota, interval))
        Auto.seconds_alone += 0.0 if is_giant else self.own_cpu_seconds - before
        return outcome

    def _span(self, worker: int) -> list[int]:
        return block_edges(self.shared, self.workers)[worker : worker + 2]

    def _workers_are_up(self) -> bool:
        pool = self.pool
        if not (
            pool.processes or Auto.seconds_alone > _START_UP_SECONDS or self.shared.num_arcs > _SLOW_ARCS
        ):
            return False
        pool.start(self.workers, self.rehearse)
        if pool.busy:
            pool.receive(0.0)
        return not pool.busy

    def counts(self) -> dict[str, Any]:
        if self.seated:
            return super().counts()
        return {**Engine.counts(self), "worker_pivots": (self.pivots,)}
