"""Hybrid: no barrier. A worker at local optimality publishes its potentials and asks the master for arcs.

It takes the far quasi-tree of each under its lock, which the owner lets go at every pivot boundary. Questions
and answers are signals in shared memory. With several pricers, each serves its own workers.
"""

import time

from gnpar.parallel.cross_arcs import build_stars, make_offers, publish_own
from gnpar.parallel.engine import ParallelEngine, are_few
from gnpar.parallel.locked_pivot import HALTED, solve_own_arcs
from gnpar.parallel.own_arcs import LOCAL
from gnpar.parallel.quiescence import work_until_quiet
from gnpar.parallel.shared import STARS_BUILT, Context, empty_context, own_signal
from gnpar.simplex.pivoting import CLEAN, LEAN

_ASKING = -1
"""In place of a worker's count of offers, until it has been answered."""


def _ask(context: Context) -> bool:
    """Publish our potentials, and wait for the master's offers. False if all are halted first."""
    space, me = context.workspace, context.index
    if not context.wait_for(STARS_BUILT, 1):
        return False
    context.doing("exchange")
    publish_own(space.forest.potential, space.ownership, space.stars, me)
    answers = context.count(own_signal(me))
    context.counters["offers"] = _ASKING
    context.signal(own_signal(space.shape.workers + me % space.shape.pricers))
    return context.wait_for(own_signal(me), answers + 1) and not space.ownership.halt[0]


def _work(context: Context, too_few: float) -> int:
    counters = context.counters
    first_claim = int(counters["claims"])

    def search() -> int:
        while True:
            counters["tracks_changes"] = context.count(STARS_BUILT)
            claims = int(counters["claims"])
            outcome = solve_own_arcs(context, LOCAL)
            was_in_vain = counters["offers"] > 0 and counters["claims"] == claims
            counters["offers"] = 0
            if outcome not in (CLEAN, LEAN) or was_in_vain:  # the offers rested on others' old potentials
                return outcome
            if not _ask(context):
                return HALTED
            if are_few(counters["offers"], too_few, counters["claims"] - first_claim):
                is_clean, counters["offers"] = outcome == CLEAN and not counters["offers"], 0
                return CLEAN if is_clean else LEAN

    return work_until_quiet(context, search, keeps_busy=False)


def _answer(context: Context, asker: int) -> None:
    space, is_traced = context.workspace, context.stopwatch is not None
    context.doing("price cross arcs")
    started = time.thread_time() if is_traced else 0.0
    make_offers(space.arcs, space.ownership, space.stars, space.rules, space.offers, context.index, asker)
    if is_traced:
        space.ownership.counters["answer_seconds"][asker] += time.thread_time() - started
    context.signal(own_signal(asker))


def _serve(context: Context) -> int:
    space, me = context.workspace, context.index
    shape, offers = space.shape, space.ownership.counters["offers"]
    if me == shape.workers:
        build_stars(context)
    questions = 0
    while context.wait_for(own_signal(me), questions + 1) and not space.ownership.halt[0]:
        questions = context.count(own_signal(me))
        for asker in range(me - shape.workers, shape.workers, shape.pricers):
            if offers[asker] == _ASKING:
                _answer(context, asker)
    return CLEAN


def take_part(context: Context, too_few: float) -> int:
    return _work(context, too_few) if context.index < context.workspace.shape.workers else _serve(context)


class Hybrid(ParallelEngine):
    @staticmethod
    def load_kernels(context: Context | None) -> None:
        context = empty_context()
        build_stars(context)
        solve_own_arcs(context, LOCAL)
        publish_own(
            context.workspace.forest.potential, context.workspace.ownership, context.workspace.stars, 0
        )
        _answer(context, 0)
        work_until_quiet(context, lambda: CLEAN, keeps_busy=False)

    def _pivot_together(self) -> set[int]:
        return self._on_all(take_part, self._too_few() / self.workers)
