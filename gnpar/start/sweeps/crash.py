"""Reading a basis off the sweeps: the arcs that they leave between their bounds are most of an optimal one.

The surest arcs go in first. Trees get no loops but self-loops, as a wrong loop would throw off the
potentials of all that hangs from it.
"""

import math
from typing import Any

import numpy as np

from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.constants import AHEAD
from gnpar.simplex.forest import leader_of, state_nearest_zero
from gnpar.simplex.layout import Arcs
from gnpar.simplex.problem import Problem
from gnpar.start.constants import CRASH_ROOMS
from gnpar.start.sweeps.tiles import Tiles
from gnpar.system.hints import prefetch
from gnpar.system.jit import kernel, step


@step
def _nearest_rest(arcs: Arcs, entry: Any, flow_unit: float) -> int:
    low, high = arcs.lower[entry.arc], arcs.upper[entry.arc]
    if low < 0.0 < high:  # a bound is taken only if it is nearer than zero
        if entry.may_rise * flow_unit < 0.5 * high:
            return AT_UPPER
        return AT_LOWER if entry.may_fall * flow_unit < -0.5 * low else state_nearest_zero(low, high)
    if entry.may_rise < entry.may_fall and high < math.inf:
        return AT_UPPER
    return AT_LOWER if low > -math.inf else AT_UPPER


@kernel
def _rest_arcs(arcs: Arcs, entries: Any, flow_unit: float, ranks: Any, first: int, end: int) -> None:
    """Give each arc the place to rest that is nearest its flow, and a rank by its distance from a bound."""
    for index in range(np.uint64(first), np.uint64(end)):
        entry = entries[index]
        if entry.may_rise * entry.may_fall == 0:
            arcs.state[entry.arc] = AT_UPPER if entry.may_rise == 0 else AT_LOWER
        else:
            arcs.state[entry.arc] = _nearest_rest(arcs, entry, flow_unit)
            for least in CRASH_ROOMS:
                ranks[index] += min(entry.may_rise, entry.may_fall) > least


@kernel
def _make_basic(arcs: Arcs, entries: Any, chosen: Any, leaders: Any, has_loop: Any) -> None:
    for index in range(len(chosen)):
        prefetch(entries, chosen[min(index + AHEAD, len(chosen) - 1)])
        entry = entries[chosen[index]]
        one, other = leader_of(leaders, entry.tail), leader_of(leaders, entry.head)
        if has_loop[one] and has_loop[other]:
            continue
        if entry.tail == entry.head:
            has_loop[one] = True
        elif one != other:
            leaders[one] = other
            has_loop[other] |= has_loop[one]
        else:
            continue
        arcs.state[entry.arc] = BASIC


def crash(problem: Problem, tiles: Tiles) -> None:
    """Set the arcs' states from the flows in `tiles`."""
    entries, count = tiles.entries, problem.workspace.num_nodes
    ranks = np.zeros(len(entries), np.uint8)
    problem.threads.split(_rest_arcs, len(entries), problem.arcs, entries, problem.scales.flow, ranks)
    leaders, has_loop = np.arange(count, dtype=np.uint32), np.zeros(count, bool)
    for rank in range(len(CRASH_ROOMS), 0, -1):
        _make_basic(problem.arcs, entries, np.flatnonzero(ranks == rank), leaders, has_loop)
