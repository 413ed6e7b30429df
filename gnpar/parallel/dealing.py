"""Dealing blocks of stars to the workers as they come free, so that a busy region holds nobody up."""

import time

import numpy as np

from gnpar.parallel.constants import BLOCKS_PER_WORKER
from gnpar.parallel.locked_pivot import solve_own_arcs
from gnpar.parallel.own_arcs import OWN_BLOCK
from gnpar.parallel.pure_sp import take_block, work
from gnpar.parallel.shared import NODES_PER_WORD, Context
from gnpar.simplex.pivoting import CLEAN, LEAN
from gnpar.system.arrays import Floats


def _in_order_of_choice(worker: int, count: int) -> list[int]:
    """Its own blocks, for the cache, and then the others', each worker's from the far end."""
    first = worker * BLOCKS_PER_WORKER
    others = range(first - 1, first + BLOCKS_PER_WORKER - count - 1, -1)
    return [*range(first, first + BLOCKS_PER_WORKER), *(block % count for block in others)]


def deal_and_work(context: Context, edges: list[int], keeps_busy: bool) -> int:
    """Each block gets its pivots once. Then the worker goes over its own stars, which settles the seams."""
    space, counters = context.workspace, context.counters
    owned = space.ownership.owned[context.index]
    home, words = owned.copy(), [-(-edge // NODES_PER_WORD) for edge in edges]
    for block in _in_order_of_choice(context.index, len(edges) - 1):
        if space.is_dealt[block] or not take_block(space.is_dealt, block):
            continue
        started, owned[:], counters["marks_left"] = time.thread_time(), 0, -1
        owned[words[block] : words[block + 1]] = ~np.uint64(0)
        owned[-1] >>= np.uint64(-space.num_nodes % NODES_PER_WORD)
        outcome = solve_own_arcs(context, OWN_BLOCK)
        space.block_seconds[block] = seconds = time.thread_time() - started
        counters["round_seconds"] += seconds
        if outcome not in (CLEAN, LEAN):
            context.halt_all()
            return outcome
    owned[:] = home
    return work(context, OWN_BLOCK, keeps_busy)


def replayed(block_seconds: Floats) -> Floats:
    """Each worker's time on the blocks, had it a core. With fewer cores, who took which means nothing."""
    by_worker = block_seconds.reshape(-1, BLOCKS_PER_WORKER)
    loads = np.zeros(len(by_worker))
    for seconds in by_worker.T.flat:
        loads[loads.argmin()] += seconds
    return loads
