"""What gains make of costs and of rounding errors, for answers that the plain tolerances do not cover.

Along the arcs that bind an answer, a unit at one node converts to so many units at another. A cost paid in
one currency can then explain a far larger potential in another, and an error made among large flows can come
to rest among small ones. The potentials only choose the arcs; every amount here comes from the data.
A program's column counts as arcs from its weightiest row to each of its other rows that binds.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.answer.constants import CARRIED_ROUNDING, ROUNDING, WIDEST_RATE
from gnpar.answer.proof_kernels import NET, SIZE, Model, price_all
from gnpar.model.columns import Columns, freeze
from gnpar.model.linear import for_kernels
from gnpar.model.precision import CANCELLED, UNIT_GAIN
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, step


class Groups(NamedTuple):
    """A union-find of nodes, in which a unit at a node is `rate` units at its leader."""

    leader: Array
    rate: Floats
    worth: Floats  # the sum of the costs that bind the group
    leak: Floats  # what its loops of unit gain really gain or lose
    plain_leak: Floats  # the same, with each loop's in the units of its own last arc
    amplification: Floats  # by its other loops: the largest 1 / |1 - gain|


@step
def _find(groups: Groups, node: int) -> tuple[int, float]:
    leader, rate = groups.leader, 1.0
    while leader[node] != node:
        above = leader[node]
        groups.rate[node] *= groups.rate[above]
        leader[node] = leader[above]
        rate *= groups.rate[node]
        node = leader[node]
    return node, rate


@step
def _is_link(network: Columns, arc: int) -> bool:
    is_inside = network.tail[arc] >= 0 and network.head[arc] >= 0
    return is_inside and network.draw[arc] != 0.0 and network.gain[arc] != 0.0


@step
def _join(network: Columns, groups: Groups, arc: int) -> None:
    one, at_tail = _find(groups, network.tail[arc])
    other, at_head = _find(groups, network.head[arc])
    rate = network.gain[arc] * at_head / (network.draw[arc] * at_tail)
    if one != other and 1 / WIDEST_RATE < abs(rate) < WIDEST_RATE:
        groups.leader[one], groups.rate[one] = other, rate


@step
def _note_loop(network: Columns, groups: Groups, arc: int, flow: float, is_tight: bool) -> None:
    one, at_tail = _find(groups, network.tail[arc])
    other, at_head = _find(groups, network.head[arc])
    taken, given = network.draw[arc] * at_tail, network.gain[arc] * at_head
    size, gained = abs(taken) + abs(given), abs(given - taken)
    if one == other and gained <= CANCELLED * size:
        groups.leak[one] += abs(flow) * gained
        groups.plain_leak[one] += abs(flow) * gained / min(abs(at_tail), abs(at_head))
    if one == other and is_tight and gained > 0.5 * UNIT_GAIN * size:
        groups.amplification[one] = max(groups.amplification[one], size / gained)


@kernel
def _form_groups(network: Columns, flow: Any, tight: Any, cheapest: float, groups: Groups) -> None:
    """Join by the arcs between their bounds, then by those of no reduced cost, then by any with flow."""
    for tier in range(3):
        for arc in range(len(flow)):
            if tier == 0:
                binds = network.lower[arc] < flow[arc] < network.upper[arc]
            else:
                binds = tight[arc] if tier == 1 else flow[arc] != 0.0
            if binds and _is_link(network, arc):
                _join(network, groups, arc)
    for arc in range(len(flow)):
        is_tight, cost = tight[arc], network.sense * network.cost[arc]
        if _is_link(network, arc) and (is_tight or flow[arc] != 0.0):
            _note_loop(network, groups, arc, flow[arc], is_tight)
        # An unused arc binds the potentials only if its cost would have it used, or is the cheapest.
        is_wanted = flow[arc] < network.upper[arc] if cost < 0.0 else flow[arc] > network.lower[arc]
        cost = cost if flow[arc] != 0.0 or is_wanted else min(abs(cost), cheapest) * is_tight
        if cost != 0.0:
            for node, share in (
                (network.tail[arc], network.draw[arc]),
                (network.head[arc], network.gain[arc]),
            ):
                if node >= 0 and share != 0.0:
                    leader, rate = _find(groups, node)
                    groups.worth[leader] += abs(cost / (share * rate))
    for node in range(len(groups.rate)):
        groups.leader[node], groups.rate[node] = _find(groups, node)


def _as_arcs(model: Model, dual: Floats, sums: Floats) -> tuple[Columns, Array]:
    """A program's columns as arcs, and the column of each."""
    numbers, start, row, value = model.numbers, model.entries.start, model.entries.at, model.entries.value
    room = np.minimum(sums[:, NET] - numbers.supply_min, numbers.supply_max - sums[:, NET])
    binds = (dual != 0) | (room <= ROUNDING * sums[:, SIZE])
    column = np.repeat(np.arange(len(start) - 1), np.diff(start))
    at = np.flatnonzero(binds[row])
    at = at[np.lexsort((-np.abs(value * dual[row])[at], column[at]))]
    column, row, value = column[at], row[at].astype(np.int32), value[at]
    is_first = np.diff(column, prepend=-1) > 0
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    kept = {name: getattr(numbers, name)[column] for name in ("cost", "lower", "upper")}
    ends = {"tail": row[first], "head": np.where(is_first, np.int32(-1), row)}
    return freeze(numbers._replace(**kept, **ends, gain=-value, draw=value[first])), column


def convert(model: Model, x: Floats, dual: Floats, sums: Floats, cheapest: float) -> tuple[Floats, Floats]:
    """For each row, the imbalance that rounding elsewhere can explain, and the dual that costs can."""
    count, network, (reduced, terms) = len(dual), model.numbers, np.empty((2, len(x)))
    price_all(model, dual, reduced, terms)
    is_tight = np.abs(reduced) <= ROUNDING * (terms + np.abs(network.cost))
    if len(model.entries.start):
        network, column = _as_arcs(model, dual, sums)
        x, is_tight = for_kernels(x[column]), is_tight[column]
    groups = Groups(
        leader=np.arange(count),
        rate=np.ones(count),
        worth=np.zeros(count),
        leak=np.zeros(count),
        plain_leak=np.zeros(count),
        amplification=np.ones(count),
    )
    _form_groups(network, x, is_tight, cheapest, groups)
    leader, rate, largest = groups.leader, np.abs(groups.rate), np.zeros(count)
    np.maximum.at(largest, leader, sums[:, SIZE])
    with np.errstate(all="ignore"):
        squares = np.bincount(leader, (rate * sums[:, SIZE]) ** 2, count)
        # Gains may shrink an error on its way, but magnifying it is no excuse.
        most = ROUNDING * (largest[leader] - sums[:, SIZE])
        carried = np.minimum(CARRIED_ROUNDING * np.sqrt(squares)[leader] / rate, most)
        carried += 2 * np.minimum(groups.leak[leader] / rate, groups.plain_leak[leader])
        worth = (groups.worth * groups.amplification)[leader] * rate
    # Only a quasi-tree passes its rounding on to its root. Any other row can be met to its own.
    return np.nan_to_num(carried, posinf=0.0) * model.is_graph, np.nan_to_num(worth, posinf=0.0)
