"""A guess at what a unit is worth at each node, from the gains alone.

Where an arc's gain is only a change of units, log value[tail] - log value[head] = log gain. The logarithms
are fitted to all arcs by least squares, and the few arcs with costs say what the values are in money.
"""

import math
from typing import Any

import numpy as np

from gnpar.model.columns import Columns
from gnpar.reduce.constants import PAYS_WELL, SMOOTHING_DAMPING, SMOOTHING_PASSES, WIDEST_LOGARITHM
from gnpar.reduce.losses.ceilings import under_ceilings
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, step

_LINK = np.dtype([("tail", "i4"), ("head", "i4"), ("log_gain", "f8")])


@step
def _find_leader(leaders: Any, level: Any, node: int) -> tuple[int, float]:
    """A node's leader, and its level above that. `level` is relative to the next node on the way there."""
    height = 0.0
    while leaders[node] != node:
        above = leaders[node]
        level[node] += level[above]  # a leader's own is zero
        leaders[node] = leaders[above]
        height += level[node]
        node = leaders[node]
    return node, height


@kernel
def _fit_a_forest(links: Any, leaders: Any, level: Any) -> None:
    """Levels that fit a spanning forest exactly, and each node's component."""
    for index in range(len(links)):
        link = links[index]
        one, tail_level = _find_leader(leaders, level, link.tail)
        other, head_level = _find_leader(leaders, level, link.head)
        if one != other:
            leaders[other], level[other] = one, tail_level - head_level - link.log_gain
    for node in range(len(leaders)):
        leaders[node], level[node] = _find_leader(leaders, level, node)


@kernel
def _add_misfits(links: Any, level: Any, misfit: Any) -> None:
    for index in range(len(links)):
        link = links[index]
        excess = level[link.tail] - level[link.head] - link.log_gain
        misfit[link.tail] += excess
        misfit[link.head] -= excess


def _links(network: Columns, arcs: Array) -> Array:
    links = np.empty(len(arcs), _LINK)
    links["tail"], links["head"] = network.tail[arcs], network.head[arcs]
    links["log_gain"] = np.log(network.gain[arcs] / network.draw[arcs])
    return links


def _fit_levels(network: Columns) -> tuple[Floats, Array]:
    """The logarithms of the values, up to a constant for each component; and the components."""
    count = len(network.supply_min)
    is_link = (network.tail >= 0) & (network.head >= 0) & (network.tail != network.head)
    arcs = np.flatnonzero(is_link & (network.gain * network.draw > 0.0))
    links, level, leaders = _links(network, arcs), np.zeros(count), np.arange(count, dtype=np.int32)
    _fit_a_forest(links, leaders, level)
    degree = np.bincount(links["tail"], minlength=count) + np.bincount(links["head"], minlength=count)
    share = SMOOTHING_DAMPING / np.maximum(degree, 1)
    for _ in range(SMOOTHING_PASSES):
        _add_misfits(links, level, misfit := np.zeros(count))
        level -= share * misfit
    return level, leaders


def _set_levels(level: Floats, leaders: Array, node: Array, price: Floats) -> tuple[Floats, Floats]:
    """In each component, the outlet with the middle price sets the level and the sign of the values."""
    offset, sign = np.zeros(len(level)), np.ones(len(level))
    implied = np.log(np.abs(price)) - level[node]
    order = np.lexsort((implied, leaders[node]))
    components, first, counts = np.unique(leaders[node][order], return_index=True, return_counts=True)
    middle = order[first + (counts - 1) // 2]
    offset[components], sign[components] = implied[middle], np.sign(price[middle])
    return level + offset[leaders], sign[leaders]


def guess_values(network: Columns) -> Floats | None:
    """Potentials, none of them zero. None if the outlets do not fix them, or plainly gainsay them."""
    level, leaders = _fit_levels(network)
    outlets = np.flatnonzero((network.tail < 0) != (network.head < 0))
    leaves = network.head[outlets] < 0
    node = np.where(leaves, network.tail[outlets], network.head[outlets])
    taken = np.where(leaves, network.draw[outlets], -network.gain[outlets])
    cost = network.sense * network.cost[outlets]
    priced = np.flatnonzero((cost != 0.0) & (taken != 0.0))
    if not len(priced):
        return None
    level, sign = _set_levels(level, leaders, node[priced], cost[priced] / taken[priced])
    values = under_ceilings(network, sign * np.exp(level), moves_tails=bool(leaves[priced].mean() >= 0.5))
    if not np.abs(np.log(np.abs(values))).max() < WIDEST_LOGARITHM:
        return None
    # An unlimited outlet that would pay well shows that some cut binds, and that values jump across it.
    worth = taken * values[node]
    would_pay = (cost - worth < -PAYS_WELL * np.abs(worth)) & (network.upper[outlets] == math.inf)
    return None if would_pay.any() else values
