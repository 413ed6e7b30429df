"""GRNET-K, the report's own parallel code (section 5): PP/SP's rounds as Stage 1, then one processor."""

import numpy as np

from gnpar.parallel.pp_sp import PPSP, solve_locally
from gnpar.parallel.shared import Context, empty_context
from gnpar.parallel.transfers import Exchange
from gnpar.simplex.pivoting import CLEAN, SPENT
from gnpar.simplex.reinversion import KEEP, gather_balance, reinvert, reload
from gnpar.system.threads import ONE_THREAD

_TRANSFERS_TIMES_K = 60
_THRESHOLD = 1.0


def _reinvert_own_trees(context: Context) -> None:
    space = context.workspace
    balance = gather_balance(space.arcs, space.supply, ONE_THREAD)
    own = np.flatnonzero(space.ownership.owner == context.index)
    reload(space.arcs, space.forest, own, 0, len(own))
    roots = own[space.forest.root[own] == own]
    reinvert(space.arcs, space.forest, space.rules, balance, roots, context.scratch.path, KEEP)


def solve_and_reinvert(context: Context, interval: int) -> int:
    """Solve the local problem, reinverting after every `interval` of this worker's pivots."""
    processor = context.workspace.processors[context.index]
    quota = int(processor["pivot_quota"])
    while True:
        processor["pivot_quota"] = min(quota, (int(processor["pivots"]) // interval + 1) * interval)
        outcome = solve_locally(context)
        processor["pivot_quota"] = quota
        if outcome != SPENT or processor["pivots"] >= quota:
            return outcome
        _reinvert_own_trees(context)


class GrnetK(PPSP):
    default_partition = "least-cost"
    _in_stage_two = False

    @staticmethod
    def load_kernels(context: Context | None) -> None:
        PPSP.load_kernels(context)
        _reinvert_own_trees(empty_context())

    def _pivot(self, quota: int, interval: int) -> int:
        if self._in_stage_two:
            return self._pivot_here(min(quota, interval))
        self._in_stage_two, first = True, self.pivots
        outcome = self._run_together(quota, quota)  # in Stage 1 the workers see to reinversion
        if outcome == CLEAN:
            return self._pivot_here(min(quota - (self.pivots - first), interval))
        return outcome

    def _has_giant(self) -> bool:
        return False  # the report makes no exception for one

    def _pivot_together(self) -> set[int]:
        transfers = self.options.transfers or max(1, _TRANSFERS_TIMES_K // (self.workers + self.pricers))
        threshold = _THRESHOLD if self.options.threshold is None else float(self.options.threshold)
        exchange = Exchange(transfers, transfers, threshold, False)
        return self._run_rounds(exchange, solve_and_reinvert, self.settings.reinversion_interval)
