"""How workers with no barrier agree that there is nothing left to do.

The basis changes only under a claim, and the count of claims never falls. So a search that begins and ends at
one count has seen one basis, and when all have searched in vain at the same count, it is optimal.
"""

from collections.abc import Callable
from typing import Any

from gnpar.parallel.locked_pivot import HALTED
from gnpar.parallel.shared import NEWS, Context
from gnpar.simplex.pivoting import CLEAN, LEAN
from gnpar.system.atomics import fence
from gnpar.system.jit import kernel


@kernel
def _count_claims(records: Any) -> int:
    """Read after all of an earlier search, and before any of a later one, which sees what was counted."""
    fence()
    count = 0
    for worker in range(len(records)):
        count += records[worker].claims
    fence()
    return count


def work_until_quiet(context: Context, search: Callable[[], int], keeps_busy: bool) -> int:
    """Call `search`, which pivots until CLEAN or LEAN, whenever others may have given it something to do.

    A worker that has run short of pivots rests, unless it `keeps_busy` until all have.
    """
    space, me = context.workspace, context.index
    records = space.ownership.counters[: space.shape.workers]
    claims, clean_at, lean = records["claims"], records["clean_at"], records["lean"]
    may_end_early = space.rules["least_yield"][0] > 0.0
    while not space.ownership.halt[0]:
        news, count, own = context.count(NEWS), _count_claims(records), claims[me]
        if clean_at[me] != count and not (lean.all() if keeps_busy else lean[me]):
            outcome = search()
            if outcome not in (CLEAN, LEAN):
                context.halt_all()
                return outcome
            lean[me] = may_end_early
            if _count_claims(records) == count:
                clean_at[me] = count
            if lean[me] or clean_at[me] == count or claims[me] != own:
                context.signal(NEWS)
            continue
        if lean.all() or all(seen == count for seen in clean_at.tolist()):
            context.halt_all()
            return LEAN if any(seen != count for seen in clean_at.tolist()) else CLEAN
        context.pause(NEWS, news + 1)
    return HALTED
