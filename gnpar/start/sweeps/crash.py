"""Reading a basis off the sweeps: the arcs that they leave between their bounds are most of an optimal one.

The surest arcs go in first. Trees get no loops but self-loops, as a wrong loop would throw off the
potentials of all that hangs from it.
"""

import itertools
import math
from typing import Any

import numpy as np

from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.forest import leader_of, state_nearest_zero
from gnpar.simplex.layout import Arcs
from gnpar.simplex.problem import Problem
from gnpar.start.constants import CRASH_ROOMS, CRASH_SWEEPS
from gnpar.start.sweeps.tiles import Tiles
from gnpar.system.arrays import Array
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
    arcs: Arcs,
    tiles: Tiles,
    centre: Any,
    leaders: Any,
    has_loop: Any,
    least: float,
    most: float,
    steps: float,
) -> None:
    """Make basic the arcs whose distance from the nearer bound is above `least`, and up to `most`.

    Leave out any that its reduced cost would push to a bound in so many `steps`.
    """
    for tile in range(len(tiles.awake_end)):
        for index in range(tiles.first[tile], tiles.awake_end[tile]):
            entry = tiles.entries[index]
            room = min(entry.may_rise, entry.may_fall)
            if not least < room <= most:
                continue
            reduced = entry.cost - centre[entry.tail] + entry.gain * centre[entry.head]
            if steps * abs(reduced) * entry.give > room:
                continue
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


def crash(problem: Problem, tiles: Tiles, centre: Array, stiffening: float) -> None:
    """Set the arcs' states from the flows in `tiles`, and the potentials `centre` in typical costs."""
    problem.threads.split(_rest_arcs, len(tiles.entries), problem.arcs, tiles.entries, problem.scales.flow)
    leaders, has_loop = np.arange(len(centre), dtype=np.uint32), np.zeros(len(centre), bool)
    for most, least in itertools.pairwise(CRASH_ROOMS):
        _choose_basic(problem.arcs, tiles, centre, leaders, has_loop, least, most, CRASH_SWEEPS / stiffening)
