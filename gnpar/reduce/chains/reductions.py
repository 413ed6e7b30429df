"""The reductions. Each pass logs its steps, and `expansion` takes them back in reverse."""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.constants import DROWNING
from gnpar.reduce.chains.bundles import (
    NONE,
    Store,
    cheapest_piece,
    draft,
    drawn_from,
    extend,
    far_end,
    has_room,
    keep,
    noise,
    point_of,
    slope_of,
    start_walk,
    view,
)
from gnpar.reduce.constants import LONGEST_SEARCH, MOST_MEMBERS, MOST_PIECES
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step

PARALLEL = 0  # the list from `one` became `result`
SERIES = 1  # `node` went; its bundles, `one` and `other` if it had them, became `result`

STEP = np.dtype([("kind", "i4"), ("node", "i4"), ("one", "i4"), ("other", "i4"), ("result", "i4")])
JUNCTION = np.dtype(
    [
        ("supply", "f8"),
        ("potential", "f8"),
        # Each pass works these out anew, as far as it needs them.
        ("degree", "i4"),
        ("one", "i4"),  # bundles at the node
        ("other", "i4"),
        ("gone", "?"),  # merged away, until the expansion brings it back
    ],
    align=True,
)


class Merging(NamedTuple):
    store: Store
    junctions: Array
    steps: Array


@step
def _log(work: Merging, kind: int, node: int, one: int, other: int, result: int) -> None:
    totals = work.store.totals[0]
    entry = work.steps[totals.steps]
    entry.kind, entry.node, entry.one, entry.other, entry.result = kind, node, one, other, result
    totals.steps += 1


@step
def _fix(work: Merging, bundle: Any, flow: float) -> None:
    bundle.flow, bundle.live = flow, False
    work.junctions[bundle.tail].supply -= flow
    if bundle.head != NONE:
        work.junctions[bundle.head].supply += bundle.gain * flow


@step
def _merge_list(work: Merging, members: int) -> None:
    store = work.store
    sample = store.bundles[members]
    start_walk(store, members)
    chosen, others = cheapest_piece(store, members)
    lowest = others + store.points[store.bundles[chosen].first]
    merged = draft(store, sample.tail, sample.head, sample.gain, lowest)
    while chosen != NONE:
        bundle = store.bundles[chosen]
        bundle.at += 1
        total = others + store.points[bundle.first + bundle.at]
        if math.isnan(total):  # one member can rise without end as another falls
            return
        extend(store, merged, store.slopes[bundle.first + bundle.at - 1], total)
        if total == math.inf:
            break
        chosen, others = cheapest_piece(store, members)
    if merged.pieces == 0:
        return
    _log(work, PARALLEL, NONE, members, NONE, keep(store))
    while members != NONE:
        store.bundles[members].live = False
        members = store.bundles[members].next


@step
def _are_alike(one: Any, other: Any) -> bool:
    return one.head == other.head and abs(one.gain - other.gain) <= 4e-16 * abs(other.gain)


@step
def _skip_long_runs(bundles: Any, member: int) -> int:
    """Pass over alike bundles that have too many pieces ever to become one, so merging them frees no node."""
    while member != NONE:
        pieces, after = 0, member
        while after != NONE and _are_alike(bundles[after], bundles[member]):
            pieces, after = pieces + bundles[after].pieces, bundles[after].next
        if pieces <= MOST_PIECES:
            break
        member = after
    return member


@kernel
def merge_parallel(work: Merging, live: Any) -> None:
    """Merge bundles that have the same ends and gain."""
    bundles = work.store.bundles
    for node in range(len(work.junctions)):
        work.junctions[node].one = NONE
    for index in range(len(live)):
        star = work.junctions[bundles[live[index]].tail]
        bundles[live[index]].next, star.one = star.one, live[index]
    for node in range(len(work.junctions)):
        star, in_vain = work.junctions[node], 0
        star.one = _skip_long_runs(bundles, star.one)
        while star.one != NONE:
            most_misses = LONGEST_SEARCH if in_vain < LONGEST_SEARCH else 1  # then only neighbours
            members = star.one
            sample = bundles[members]
            pieces, before, member, misses, count = signed(sample.pieces), NONE, sample.next, 0, 1
            star.one, sample.next = sample.next, NONE
            while member != NONE and misses < most_misses and count < MOST_MEMBERS:
                bundle = bundles[member]
                following = bundle.next
                if _are_alike(bundle, sample) and pieces + bundle.pieces <= MOST_PIECES:
                    if before == NONE:
                        star.one = following
                    else:
                        bundles[before].next = following
                    bundle.next, members = members, member
                    pieces, count = pieces + bundle.pieces, count + 1
                else:
                    before, misses = member, misses + 1
                member = following
            in_vain = in_vain + 1 if bundles[members].next == NONE else 0
            star.one = _skip_long_runs(bundles, star.one)
            if bundles[members].next != NONE and has_room(work.store):
                _merge_list(work, members)


@kernel
def list_live(store: Store, live: Any, count: int, first_new: int) -> int:
    """Bring up to date a list of the live bundles, which had `count`, and return its new length."""
    kept = 0
    for index in range(count):
        live[kept] = live[index]
        kept += store.bundles[live[index]].live
    for index in range(first_new, store.totals[0].bundles):
        live[kept] = index
        kept += store.bundles[index].live
    return kept


@step
def _swap(work: Merging, node: int, old: int, new: int) -> None:
    """At `node`, put a bundle, or NONE, in the place of another."""
    if node != NONE:
        junction = work.junctions[node]
        if junction.one == old:
            junction.one = new
        elif junction.other == old:
            junction.other = new


@step
def _remove_leaf(work: Merging, node: int, only: int) -> None:
    store, junction = work.store, work.junctions[node]
    if only == NONE:
        if abs(junction.supply) > noise(store, 0.0):
            return
    else:
        bundle = store.bundles[only]
        flow = junction.supply / drawn_from(bundle, node)
        near = noise(store, flow)
        if not store.points[bundle.first] - near <= flow <= store.points[bundle.first + bundle.pieces] + near:
            return
        _fix(work, bundle, flow)
        _swap(work, far_end(bundle, node), only, NONE)
    junction.gone = True
    _log(work, SERIES, node, only, NONE, NONE)


@step
def _join(work: Merging, node: int, one: int, other: int) -> None:
    """Replace a node and its two bundles by one bundle, whose flow z leaves the far end of `one`."""
    store, junction = work.store, work.junctions[node]
    first, second = store.bundles[one], store.bundles[other]
    tail, head = far_end(first, node), far_end(second, node)
    if tail == head or first.pieces + second.pieces > MOST_PIECES or not has_room(store):
        return
    before = view(first, 0.0, 1.0 / drawn_from(first, tail))
    share = 1.0 / drawn_from(second, node)
    after = view(second, share * junction.supply, -share * drawn_from(first, node) * before.scale)
    delivered = -drawn_from(second, head)
    low = max(point_of(store, before, 0), point_of(store, after, 0))
    high = min(point_of(store, before, before.pieces), point_of(store, after, after.pieces))
    if not (low <= high + noise(store, low) and 1 / DROWNING < abs(after.scale) < DROWNING):
        return

    joined = draft(store, tail, head, delivered * after.scale, low)
    in_before = in_after = 0
    while in_before < before.pieces and in_after < after.pieces:
        one_end, other_end = point_of(store, before, in_before + 1), point_of(store, after, in_after + 1)
        slope = slope_of(store, before, in_before) + slope_of(store, after, in_after)
        extend(store, joined, slope, min(one_end, other_end))
        in_before += one_end <= other_end
        in_after += other_end <= one_end
    result = keep(store)
    _log(work, SERIES, node, one, other, result)
    junction.gone, first.live, second.live = True, False, False
    if head != NONE:
        work.junctions[head].supply += delivered * after.offset
    if joined.pieces == 0:
        _fix(work, joined, low)
        result = NONE
    _swap(work, tail, one, result)
    _swap(work, head, other, result)


@kernel
def merge_series(work: Merging, live: Any) -> None:
    """Remove nodes with at most two bundles, if they can be balanced."""
    bundles = work.store.bundles
    for node in range(len(work.junctions)):
        junction = work.junctions[node]
        junction.degree, junction.one, junction.other = 0, NONE, NONE
    for index in range(len(live)):
        for end in (bundles[live[index]].tail, bundles[live[index]].head):
            if end != NONE:
                junction = work.junctions[end]
                junction.degree += 1
                junction.one, junction.other = live[index], junction.one
    for node in range(len(work.junctions)):
        junction = work.junctions[node]
        if junction.gone or junction.degree > 2:
            continue
        one, other = junction.one, junction.other
        if one == NONE or other == NONE:
            _remove_leaf(work, node, max(one, other))
            continue
        if bundles[one].head == NONE or bundles[other].head == node:  # keep the direction of flow
            one, other = other, one
        _join(work, node, one, other)
