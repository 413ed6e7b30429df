"""Bundles: arcs with a convex, piecewise linear cost.

A bundle's cost is a staircase of slope against flow. Bundles in parallel add their flows at each slope, and
bundles in series add their slopes at each flow.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.reduce.constants import MOST_PIECES
from gnpar.system.arrays import Array
from gnpar.system.jit import signed, step

NONE = -1

BUNDLE = np.dtype(
    [
        ("tail", "i4"),
        ("head", "i4"),  # NONE for the outside, with a gain of 0
        ("gain", "f8"),
        ("flow", "f8"),  # once it is known
        ("first", "i4"),  # its place in `points` and `slopes`
        ("next", "i4"),  # in a list of bundles
        ("pieces", "i2"),
        ("at", "i2"),  # the point that a walk along parallel bundles has reached
        ("live", "?"),
    ],
    align=True,
)
TOTALS = np.dtype([("bundles", "i8"), ("points", "i8"), ("steps", "i8"), ("typical_flow", "f8")])


class Store(NamedTuple):
    """Every bundle there has been; a merge adds one and keeps its parts, for the way back."""

    bundles: Array
    points: Array  # the flows at which the slope changes, and the bounds at either end
    slopes: Array  # of the piece above each point
    totals: Array


@step
def noise(store: Store, flow: float) -> float:
    """Flows closer than this are the same."""
    return 1e-11 * store.totals[0].typical_flow + (1e-13 * abs(flow) if abs(flow) < math.inf else 0.0)


@step
def has_room(store: Store) -> bool:
    totals = store.totals[0]
    return totals.bundles < len(store.bundles) and totals.points + MOST_PIECES < len(store.points)


@step
def draft(store: Store, tail: int, head: int, gain: float, lowest: float) -> Any:
    """A bundle of no pieces yet. It is forgotten unless `keep` is called before the next draft."""
    bundle = store.bundles[store.totals[0].bundles]
    bundle.tail, bundle.head, bundle.gain = tail, head, gain
    bundle.first, bundle.pieces, bundle.live = store.totals[0].points, 0, True
    store.points[bundle.first] = lowest
    return bundle


@step
def extend(store: Store, bundle: Any, slope: float, point: float) -> None:
    """Add a piece that ends at `point`, unless it has no length."""
    last = bundle.first + bundle.pieces
    if bundle.pieces and store.slopes[last - 1] == slope:
        store.points[last] = max(point, store.points[last])
    elif point - store.points[last] > noise(store, point):
        store.slopes[last], store.points[last + 1] = slope, point
        bundle.pieces += 1


@step
def keep(store: Store) -> int:
    totals = store.totals[0]
    totals.points += store.bundles[totals.bundles].pieces + 1
    totals.bundles += 1
    return totals.bundles - 1


class View(NamedTuple):
    """A bundle in another variable z: its flow is offset + scale * z."""

    first: int
    pieces: int
    offset: float
    scale: float


@step
def view(bundle: Any, offset: float, scale: float) -> View:
    return View(signed(bundle.first), signed(bundle.pieces), offset, scale)


@step
def point_of(store: Store, seen: View, index: int) -> float:
    place = seen.first + (index if seen.scale > 0.0 else seen.pieces - index)
    return (store.points[place] - seen.offset) / seen.scale


@step
def slope_of(store: Store, seen: View, index: int) -> float:
    return seen.scale * store.slopes[seen.first + (index if seen.scale > 0.0 else seen.pieces - 1 - index)]


@step
def drawn_from(bundle: Any, node: int) -> float:
    """What a unit of the bundle's flow takes from `node`, which is one of its ends."""
    return 1.0 if bundle.tail == node else -bundle.gain


@step
def far_end(bundle: Any, node: int) -> int:
    return bundle.head if bundle.tail == node else bundle.tail


@step
def start_walk(store: Store, members: int) -> None:
    while members != NONE:
        store.bundles[members].at = 0
        members = store.bundles[members].next


@step
def cheapest_piece(store: Store, members: int) -> tuple[int, float]:
    """Of a list of parallel bundles, the one whose next piece is cheapest, and the flow on the others.

    When all are full, it is NONE, and the flow on all of them.
    """
    chosen, least, own, others, member = NONE, math.inf, 0.0, 0.0, members
    while member != NONE:
        bundle = store.bundles[member]
        slope, flow = store.slopes[bundle.first + bundle.at], store.points[bundle.first + bundle.at]
        if (bundle.at < bundle.pieces) & (slope < least):
            chosen, least, own, flow = member, slope, flow, own
        others += flow  # summed afresh each time, as an infinite bound cannot be subtracted
        member = bundle.next
    return chosen, others


@step
def slopes_at(store: Store, bundle: Any) -> tuple[float, float]:
    """The slopes on either side of the bundle's flow; infinite beyond a bound."""
    near = noise(store, bundle.flow)
    left = -math.inf
    for place in range(bundle.first, bundle.first + bundle.pieces):
        if bundle.flow <= store.points[place] + near:
            return left, store.slopes[place]
        left = store.slopes[place]
        if bundle.flow < store.points[place + 1] - near:
            return left, left
    return left, math.inf
