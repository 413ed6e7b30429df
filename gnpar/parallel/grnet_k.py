"""GRNET-K, the report's own parallel code (section 5): PP/SP's rounds as Stage 1, then one processor."""

from typing import Any

import numpy as np

from gnpar.parallel.locked_pivot import HALTED, solve_own_arcs
from gnpar.parallel.own_arcs import LOCAL
from gnpar.parallel.pp_sp import PPSP
from gnpar.parallel.shared import STARS_BUILT, Context, Stars, empty_context
from gnpar.parallel.transfers import Exchange
from gnpar.simplex.engine import reinversion_work
from gnpar.simplex.pivoting import CLEAN, SPENT
from gnpar.simplex.reinversion import KEEP, Balance, gather_stars, reinvert, reload
from gnpar.system.jit import kernel

_TRANSFERS_TIMES_K = 60
_THRESHOLD = 1.0


@kernel
def _mark_tails_into(stars: Stars, nodes: Any, marked: Any) -> None:
    for index in range(len(nodes)):
        for entry in range(stars.first_in[nodes[index]], stars.first_in[nodes[index] + 1]):
            marked[stars.in_tails[entry]] = True


def _reinvert_own_trees(context: Context) -> None:
    """Only the stars that reach this worker's nodes are read, so the cost goes with its local problem."""
    space = context.workspace
    reaches_own = space.ownership.owner == context.index
    own = np.flatnonzero(reaches_own)
    _mark_tails_into(space.stars, own, reaches_own)
    balance = Balance(space.supply, np.zeros((space.num_nodes, 3)))
    arcs_read = gather_stars(space.arcs, balance, np.flatnonzero(reaches_own))
    reload(space.arcs, space.forest, own, 0, len(own))
    roots = own[space.forest.root[own] == own]
    reinvert(space.arcs, space.forest, space.rules, balance, roots, context.scratch.path, KEEP)
    context.counters["reinversion_work"] += reinversion_work(arcs_read, len(own))


def solve_and_reinvert(context: Context, interval: int) -> int:
    """Solve the local problem, reinverting after every `interval` of this worker's pivots."""
    processor = context.workspace.processors[context.index]
    quota, resume = int(processor["pivot_quota"]), False
    while True:
        processor["pivot_quota"] = min(quota, (int(processor["pivots"]) // interval + 1) * interval)
        outcome = solve_own_arcs(context, LOCAL, resume)
        processor["pivot_quota"] = quota
        if outcome != SPENT or processor["pivots"] >= quota:
            return outcome
        if not context.wait_for(STARS_BUILT, 1):
            return HALTED
        context.doing("reinvert")
        _reinvert_own_trees(context)
        # The scan goes on from where it was, as GRNET's does. One that began again would solve the first
        # nodes' problem over and over before it reached the last, with over half as many pivots again.
        resume = True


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

    def _pivot_together(self) -> set[int]:
        transfers = self.options.transfers or max(1, _TRANSFERS_TIMES_K // (self.workers + self.pricers))
        threshold = _THRESHOLD if self.options.threshold is None else float(self.options.threshold)
        exchange = Exchange(transfers, transfers, threshold, False)
        return self._run_rounds(exchange, solve_and_reinvert, self.settings.reinversion_interval)
