"""For rounds in which sharing costs more than it saves: one worker has every quasi-tree, and the rest sleep.

No arc is then a cross arc, so it needs no locks and no master. The report's code ends in the same way.
"""

from gnpar.parallel.locked_pivot import HALTED
from gnpar.parallel.shared import Context
from gnpar.simplex.engine import aim_scan
from gnpar.simplex.pivoting import PAUSED, pivot_slice


def pivot_alone(context: Context) -> int:
    space, resume = context.workspace, False
    own = space.processors[context.index :]
    aim_scan(own[0], 0, space.num_arcs)
    while not space.ownership.halt[0]:
        outcome = pivot_slice(space.arcs, space.forest, space.rules, own, context.scratch, resume)
        if outcome != PAUSED:
            return outcome
        resume = True
    return HALTED
