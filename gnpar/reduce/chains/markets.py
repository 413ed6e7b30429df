"""Clearing markets: nodes whose bundles all lead outside, and are too many to merge into one.

The price is found as a median is, by quickselect on the slopes.
"""

import math
from typing import Any

from gnpar.reduce.chains.bundles import NONE, Store
from gnpar.reduce.chains.reductions import Merging
from gnpar.system.jit import kernel, signed, step

_SCRAMBLE = 2654435761  # the golden share of 2**32, so that offers in order of price do not slow the search


@step
def _tied_places(store: Store, bundle: Any, price: float) -> tuple[int, int]:
    """The places of the least and the greatest flow that are optimal at this price."""
    least = most = signed(bundle.first)
    for place in range(bundle.first, bundle.first + bundle.pieces):
        least += store.slopes[place] < price
        most += store.slopes[place] <= price
    return least, most


@step
def _narrow(store: Store, member: int, low: float, high: float) -> tuple[int, float, float]:
    """Of a list, those with a slope between `low` and `high`; one such slope; and the flow on the others."""
    undecided, slope, settled, highest_lot = NONE, math.nan, 0.0, -1
    while member != NONE:
        bundle = store.bundles[member]
        following = signed(bundle.next)
        first, end = _tied_places(store, bundle, low)[1], _tied_places(store, bundle, high)[0]
        if first < end:
            bundle.next, undecided = undecided, member
            lot = member * _SCRAMBLE % 2**32
            if lot > highest_lot:
                highest_lot, slope = lot, store.slopes[(first + end) // 2]
        else:
            settled += store.points[first]
        member = following
    return undecided, slope, settled


@step
def _tied_flows(store: Store, member: int, price: float) -> tuple[float, float]:
    """The least and the greatest total flow of a list that is optimal at this price."""
    least = most = 0.0
    while member != NONE:
        first, last = _tied_places(store, store.bundles[member], price)
        least, most = least + store.points[first], most + store.points[last]
        member = signed(store.bundles[member].next)
    return least, most


@step
def _clearing_price(store: Store, undecided: int, supply: float) -> float:
    """NaN if there is none. The list is used up."""
    low, high = -math.inf, math.inf
    while True:
        undecided, price, settled = _narrow(store, undecided, low, high)
        supply -= settled
        if not (low < price < high and abs(supply) < math.inf):
            return math.nan
        least, most = _tied_flows(store, undecided, price)
        if least <= supply <= most:
            return price
        low, high = (price, high) if most < supply else (low, price)


@step
def _move_towards_balance(work: Merging, bundle: Any, wanted: float) -> None:
    junction = work.junctions[bundle.tail]
    first, last = _tied_places(work.store, bundle, junction.potential)
    flow = min(max(wanted, work.store.points[first]), work.store.points[last])
    junction.supply -= flow - bundle.flow
    bundle.flow = flow


@kernel
def clear_markets(work: Merging, live: Any) -> None:
    """Remove each such node that can be balanced, with its bundles' flows and its potential settled."""
    bundles, junctions = work.store.bundles, work.junctions
    for node in range(len(junctions)):
        junctions[node].degree, junctions[node].one = 0, NONE  # counting only bundles to other nodes
    for index in range(len(live)):
        bundle = bundles[live[index]]
        if bundle.head == NONE:
            bundle.next, junctions[bundle.tail].one = junctions[bundle.tail].one, live[index]
        else:
            junctions[bundle.tail].degree += 1
            junctions[bundle.head].degree += 1
    for node in range(len(junctions)):
        junction = junctions[node]
        if junction.degree == 0 and junction.one != NONE:
            price = _clearing_price(work.store, signed(junction.one), junction.supply)
            if not math.isnan(price):
                junction.gone, junction.potential = True, price
    for index in range(len(live)):
        bundle = bundles[live[index]]
        if junctions[bundle.tail].gone:
            bundle.flow, bundle.live = 0.0, False
            _move_towards_balance(work, bundle, 0.0)
    for index in range(len(live)):  # those that tie at the price take up the rest
        bundle = bundles[live[index]]
        if not bundle.live:
            _move_towards_balance(work, bundle, bundle.flow + junctions[bundle.tail].supply)
