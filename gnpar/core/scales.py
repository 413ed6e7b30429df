"""The sizes of a network's numbers, from which the box and the starts take theirs.

They are medians of samples, so a bound that stands for infinity sways nothing, and they cost nothing. They
steer the search, and no verdict rests on them.
"""

import math
from typing import NamedTuple

import numpy as np

from gnpar.core.constants import (
    HUB_DEGREE,
    LARGEST_MAGNITUDE,
    LEAST_LOSSY_GAIN,
    LEAST_ORDINARY,
    MANY_OUTLETS,
    NEGLIGIBLE_SUPPLY,
    PENALTY_GAP,
    PENALTY_RATIO,
    SAMPLE,
    TOKEN_COST,
)
from gnpar.model.columns import Columns
from gnpar.system.arrays import Array, Floats

GOLDEN = 0.6180339887498949


class Scales(NamedTuple):
    cost: float
    small_cost: float  # the lowest decile
    flow: float
    spread: float  # the highest decile over the lowest, of the costs or of the flows
    has_many_outlets: bool  # arcs to the outside, or supply ranges; with few, one giant quasi-tree forms
    penalty: float  # costs from here up stand for "only if there is no other way"
    worth: float = 0.0  # of a unit, where that has been taken out of the costs; prices may move so far
    goes_far: bool = False  # flow, along unlimited arcs; sweeps would take that for infeasibility


def sample(values: Array, thousands: int = 1) -> Array:
    return values[:: (len(values) // (thousands * SAMPLE)) | 1]


def scattered(count: int, among: int) -> Array:
    """So many indices below `among`, which fall in with no period."""
    return (np.arange(count) * GOLDEN % 1.0 * among).astype(np.int64)


def are_hubs(degree: Array, times_mean: float = HUB_DEGREE) -> Array:
    """Which nodes, rows or columns, with so many entries each, have far more than the rest."""
    return degree > times_mean * degree.sum() / max(1, len(degree))


def find_penalty(costs: Floats, least_gap: float = PENALTY_GAP) -> int:
    """Where the penalties begin among the sorted sizes of costs; their length if there are none.

    Penalties are far above the typical cost, with a gap between them and all the rest.
    """
    gaps = np.flatnonzero(costs[1:] / least_gap >= costs[:-1]) + 1
    has_enough_below = (gaps >= LEAST_ORDINARY * len(costs)) | (costs[gaps] == costs[-1:])
    gaps = gaps[has_enough_below & (costs[gaps] / PENALTY_RATIO >= costs[gaps // 2])]
    return int(gaps[-1]) if len(gaps) else len(costs)


def typical(*arrays: Array) -> float:
    """The median size of the numbers that are finite and not zero, or 1."""
    return _deciles(_magnitudes(*arrays))[1]


def _magnitudes(*arrays: Array) -> Floats:
    """Those that are finite and not zero, in order."""
    for values in (map(sample, arrays), arrays):
        sizes = np.abs(np.concatenate([some[some != 0] for some in values]))
        sizes = sizes[sizes < LARGEST_MAGNITUDE]
        if len(sizes):
            sizes.sort()
            break
    return sizes


def _deciles(sizes: Floats) -> list[float]:
    """The first, the fifth and the ninth."""
    return [float(sizes[(len(sizes) - 1) * tenths // 10]) if len(sizes) else 1.0 for tenths in (1, 5, 9)]


def _has_many_outlets(network: Columns) -> bool:
    if len(network.tail) <= SAMPLE:
        return True
    tail, head = sample(network.tail), sample(network.head)
    loops = np.mean((tail == head) | (tail < 0) | (head < 0)) * len(network.tail)
    ranges = np.sum(network.supply_min < network.supply_max)
    return bool(loops + ranges >= MANY_OUTLETS * len(network.supply_min))


def _without_tokens(network: Columns, penalty: float) -> Floats | None:
    """The ordinary costs, less any that are tokens beside what their arcs lose at the outlets' prices."""
    tail, head, cost = sample(network.tail), sample(network.head), np.abs(sample(network.cost))
    is_ordinary, is_outlet = (cost > 0.0) & (cost < min(penalty, LARGEST_MAGNITUDE)), (tail < 0) | (head < 0)
    prices = cost[is_ordinary & is_outlet]
    if len(tail) < SAMPLE // 2 or len(prices) < LEAST_ORDINARY * is_ordinary.sum() or not len(prices):
        return None
    gain = sample(network.gain)
    lost = np.where((gain > LEAST_LOSSY_GAIN) & ~is_outlet, 1.0 - gain, 0.0) * np.median(prices)
    is_token = is_ordinary & (TOKEN_COST * lost > cost)
    return np.sort(cost[is_ordinary & ~is_token]) if is_token.any() else None


def measure_scales(network: Columns) -> Scales:
    costs, penalty = _magnitudes(network.cost), math.inf
    if (first := find_penalty(costs)) < len(costs):
        costs, penalty = costs[:first], float(costs[first] / math.sqrt(PENALTY_GAP))
    if (true_costs := _without_tokens(network, penalty)) is not None:
        costs = true_costs
    flows = _magnitudes(network.supply_min, network.supply_max)
    if len(flows) and flows[0] < NEGLIGIBLE_SUPPLY * flows[-1]:
        forced = np.abs(np.clip(0.0, network.supply_min, network.supply_max))
        flows = flows[flows >= NEGLIGIBLE_SUPPLY * forced.mean()]
    if not len(flows):
        flows = _magnitudes(network.lower, network.upper)
        flows = flows[: (len(flows) + 1) // 2]
    cost, flow = _deciles(costs), _deciles(flows)
    return Scales(
        cost[1],
        cost[0],
        flow[1],
        max(cost[2] / cost[0], flow[2] / flow[0]),
        _has_many_outlets(network),
        penalty,
    )
