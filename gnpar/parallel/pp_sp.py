"""PP/SP: in each round the workers solve their local problems while the master prices the cross arcs.

The master runs the rounds, through signals in shared memory. Within a round no process reads anything that
another writes and that can sway it, and the exchange that follows runs alone. So the same network and process
count give the same pivots, bit for bit.
"""

import itertools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gnpar.parallel.cross_arcs import build_stars, price_stale_stars
from gnpar.parallel.engine import ParallelEngine, are_few, work_by_process
from gnpar.parallel.locked_pivot import HALTED, solve_own_arcs
from gnpar.parallel.own_arcs import LOCAL
from gnpar.parallel.partition import block_edges
from gnpar.parallel.shared import ARRIVED, FINISHED, RELEASED, Context, empty_context
from gnpar.parallel.transfers import Exchange, exchange_trees
from gnpar.simplex.pivoting import CLEAN, LEAN
from gnpar.system.arrays import Array


class Rounds(NamedTuple):
    """What the master reports."""

    outcomes: set[int]
    number: int
    seconds: float  # the longest CPU time in each round, plus the exchanges
    work: int  # likewise


def solve_locally(context: Context) -> int:
    return solve_own_arcs(context, LOCAL)


def price(context: Context) -> int:
    space = context.workspace
    share = context.index - space.shape.workers
    first, end = block_edges(space, space.shape.pricers)[share : share + 2]
    context.doing("price cross arcs")
    price_stale_stars(space.arcs, space.ownership, space.stars, space.rules, context.index, first, end)
    return CLEAN


def _build_and_price(context: Context) -> int:
    """The master's turn. Its first includes building the reverse stars, as the workers wait for that too."""
    build_stars(context)
    return price(context)


def _take_turn(context: Context, task: Callable[..., int], *arguments: Any) -> None:
    started = time.thread_time()
    context.counters["outcome"] = task(context, *arguments)
    context.counters["round_seconds"] = time.thread_time() - started


def follow_rounds(context: Context, task: Callable[..., int], *arguments: Any) -> None:
    """The life of every process but the master."""
    for count in itertools.count(1):
        _take_turn(context, task, *arguments)
        context.signal(ARRIVED)
        if not context.wait_for(RELEASED, count) or context.count(FINISHED):
            return


def lead_rounds(
    context: Context, exchange: Exchange, too_few: float, pivots_before: int, work_before: Array
) -> Rounds:
    """The master's life. The rounds end when a round's pivots and its list are both `too_few`, or none."""
    space = context.workspace
    counters, pivots = space.ownership.counters, space.processors["pivots"]
    load = np.zeros(space.shape.workers, np.int64)
    count, seconds, work, first_pivot = 0, 0.0, 0, pivots_before
    while True:
        _take_turn(context, _build_and_price)
        count += 1
        if not context.wait_for(ARRIVED, count * (len(counters) - 1)):
            return Rounds({HALTED}, count, seconds, work)
        context.doing("exchange")
        started, outcomes = time.thread_time(), set(counters["outcome"].tolist())
        work_now, pivots_now = work_by_process(space), sum(pivots.tolist())
        made, has_ended = pivots_now - pivots_before, not outcomes <= {CLEAN, LEAN}
        if not has_ended:
            listed = exchange_trees(context, exchange, load, count == 1)
            # With no pivots in the round, the master's potentials were the true ones.
            if exchange.balances and exchange.threshold and not (listed or made):
                exchange = exchange._replace(threshold=0.0)
            elif exchange.balances:
                has_ended = are_few(max(listed, made), too_few, pivots_now - first_pivot)
                outcomes |= {LEAN} if listed or made else set()
            else:
                has_ended = listed < exchange.fewest_candidates
        work_after = work_by_process(space)
        work += int((work_now - work_before).max() + (work_after - work_now).sum())
        seconds += max(counters["round_seconds"].tolist()) + time.thread_time() - started
        pivots_before, work_before = pivots_now, work_after
        if has_ended:
            context.signal(FINISHED)
        context.signal(RELEASED)
        if has_ended:
            return Rounds(outcomes, count, seconds, work)


class PPSP(ParallelEngine):
    rounds = 0
    t1 = 0.0
    _last_rounds = Rounds(set(), 0, 0.0, 0)

    @staticmethod
    def load_kernels(context: Context | None) -> None:
        solve_locally(empty_context())
        master = empty_context(1)
        build_stars(master)
        price(master)
        exchange_trees(master, Exchange(1, 0, 0.0, True), np.zeros(1, np.int64), True)

    def _mind_the_budget(self) -> None:
        """Only between runs, as a pause at a chance moment would not repeat."""
        if not self.pool.busy:
            super()._mind_the_budget()

    def _pivot_together(self) -> set[int]:
        transfers, threshold = self.options.transfers or self.shared.num_nodes, self.options.threshold or 0
        return self._run_rounds(Exchange(transfers, 1, float(threshold), True), solve_locally)

    def _run_rounds(self, exchange: Exchange, task: Callable[..., int], *arguments: Any) -> set[int]:
        master = self.workers
        start = (self.pivots, work_by_process(self.shared))
        self.pool.send(master, lead_rounds, exchange, self._too_few(), *start)
        self._send_each(range(master), follow_rounds, task, *arguments)
        self._send_each(range(master + 1, master + self.pricers), follow_rounds, price)
        (rounds,) = (reply.result for reply in list(self._replies()) if reply.process == master)
        self.rounds += rounds.number
        self.t1 += rounds.seconds
        self._last_rounds = rounds
        return rounds.outcomes

    def _critical_work(self, work: Array) -> int:
        return self._last_rounds.work

    def _span_of_run(self, work: Array) -> float:
        return self._last_rounds.seconds

    def counts(self) -> dict[str, Any]:
        return {**super().counts(), "rounds": self.rounds, "t1": self.t1, "t2": self.own_cpu_seconds}
