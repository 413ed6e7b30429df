"""Reading a basis off the sweeps: the arcs that they leave between their bounds are most of an optimal one.

One wrong arc would throw off the potentials of all that hangs from it, so trees are kept small and get no
loops but self-loops. The pivots join them up.
"""

import itertools
import math
from typing import Any

import numpy as np

from gnpar.simplex.forest import leader_of, state_nearest_zero
from gnpar.simplex.layout import AT_LOWER, AT_UPPER, BASIC, Arcs
from gnpar.simplex.problem import Problem
from gnpar.start.constants import CRASH_REDUCED_COST, CRASH_ROOMS, LARGEST_CRASH_TREE
from gnpar.start.sweeps.tiles import Tiles
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, step

_GROVE = np.dtype([("size", "i4"), ("has_loop", "i4")])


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
def _rest_arcs(arcs: Arcs, entries: Any, flow_unit: float, first: int, end: int) -> None:
    """Give each arc the place to rest that is nearest its flow."""
    for index in range(np.uint64(first), np.uint64(end)):
        entry = entries[index]
        if entry.may_rise * entry.may_fall == 0:
            arcs.state[entry.arc] = AT_UPPER if entry.may_rise == 0 else AT_LOWER
        else:
            arcs.state[entry.arc] = _nearest_rest(arcs, entry, flow_unit)


@kernel
def _choose_basic(
    arcs: Arcs, tiles: Tiles, centre: Any, leaders: Any, groves: Any, least: float, most: float
) -> None:
    """Make basic the arcs whose distance from the nearer bound is above `least`, and up to `most`."""
    for tile in range(len(tiles.awake_end)):
        for index in range(tiles.first[tile], tiles.awake_end[tile]):
            entry = tiles.entries[index]
            if not least < min(entry.may_rise, entry.may_fall) <= most:
                continue
            if abs(entry.cost - centre[entry.tail] + entry.gain * centre[entry.head]) > CRASH_REDUCED_COST:
                continue
            one, other = leader_of(leaders, entry.tail), leader_of(leaders, entry.head)
            if groves[one].has_loop and groves[other].has_loop:
                continue
            if entry.tail == entry.head:
                groves[one].has_loop = True
            elif one != other and groves[one].size + groves[other].size <= LARGEST_CRASH_TREE:
                leaders[one] = other
                groves[other].size += groves[one].size
                groves[other].has_loop |= groves[one].has_loop
            else:
                continue
            arcs.state[entry.arc] = BASIC


def crash(problem: Problem, tiles: Tiles, centre: Array) -> None:
    """Set the arcs' states from the flows in `tiles`, and the potentials `centre` in typical costs."""
    problem.threads.split(_rest_arcs, len(tiles.entries), problem.arcs, tiles.entries, problem.scales.flow)
    leaders, groves = np.arange(len(centre), dtype=np.uint32), np.zeros(len(centre), _GROVE)
    groves["size"] = 1
    for most, least in itertools.pairwise(CRASH_ROOMS):
        _choose_basic(problem.arcs, tiles, centre, leaders, groves, least, most)
