"""For one giant quasi-tree: a single worker pivots, and the other processes price ahead of it.

Each pricer keeps a list ready in shared memory. The pivoter prices those arcs again, and scans for itself
when no list is ready, so it never waits, and its own scan decides when to stop.
"""

from typing import Any

import numpy as np

from gnpar.parallel.constants import LISTS_PER_CALL
from gnpar.parallel.locked_pivot import solve_own_arcs
from gnpar.parallel.own_arcs import FED
from gnpar.parallel.partition import block_edges
from gnpar.parallel.shared import FEED_SIZE, Context, Ownership, empty_context
from gnpar.simplex.engine import aim_scan
from gnpar.simplex.layout import PROCESSOR, Arcs, Scratch
from gnpar.simplex.pivoting import CLEAN
from gnpar.simplex.pricing import fill_list
from gnpar.system.atomics import clear, is_set
from gnpar.system.jit import kernel
from gnpar.system.waiting import back_off


@kernel
def _feed(
    arcs: Arcs,
    potential: Any,
    owners: Ownership,
    all_rules: Any,
    pivoter: Any,
    scans: Any,
    scratch: Scratch,
    me: int,
) -> None:
    scan, flag = scans[0], me * 4 * FEED_SIZE
    for _ in range(LISTS_PER_CALL):
        scan.recent_work = pivoter[0].recent_work
        fill_list(arcs, potential, all_rules[0], scan, scratch)
        attempt = 0
        while not (is_set(owners.feed_is_empty, flag) or is_set(owners.halt, 0)):
            back_off(attempt)
            attempt += 1
        if is_set(owners.halt, 0):
            return
        owners.feeds[me, 0] = min(scan.listed, FEED_SIZE - 1)
        for entry in range(owners.feeds[me, 0]):
            owners.feeds[me, 1 + entry] = scratch.candidates[entry].arc
        clear(owners.feed_is_empty, flag)


def _price_ahead(context: Context, pivoter: int) -> None:
    space, scans = context.workspace, np.zeros(1, PROCESSOR)
    share = context.index - (context.index > pivoter)
    edges = block_edges(space, len(space.ownership.counters) - 1)[share : share + 2]
    aim_scan(scans[0], *space.arcs.first_out[edges].tolist())
    shared = (space.arcs, space.forest.potential, space.ownership, space.rules, space.processors[pivoter:])
    while True:
        _feed(*shared, scans, context.scratch, context.index)
        if space.ownership.halt[0]:
            break
    context.counters["cross_arcs_priced"] += scans["arcs_priced"][0]


def pivot_or_price(context: Context, pivoter: int) -> int:
    if context.index != pivoter:
        _price_ahead(context, pivoter)
        return CLEAN
    outcome = solve_own_arcs(context, FED)
    context.halt_all()
    return outcome


def load_pricing_ahead() -> None:
    context = empty_context(1)
    context.halt_all()
    _price_ahead(context, 0)
