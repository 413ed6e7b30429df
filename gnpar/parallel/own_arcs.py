"""A worker's pricing: the candidate list, filled from its pending stars."""

from typing import Any

import numpy as np

from gnpar.parallel.constants import LONGEST_RUN, MARKS_PER_WORD
from gnpar.parallel.locks import is_locked
from gnpar.parallel.ownership import mark, unmark
from gnpar.parallel.shared import NODES_PER_WORD, Ownership
from gnpar.simplex.constants import CHUNK
from gnpar.simplex.layout import LANES, Arcs, Forest, Scratch
from gnpar.simplex.pricing import lanes_over_bar, next_on_trail, offer, open_list, wants_more
from gnpar.system.hints import lowest_lane
from gnpar.system.jit import signed, step

# Which arcs a worker prices.
LOCAL = 0  # those with both ends in its quasi-trees
OWN_TAILS = 1  # also the cross arcs whose tail it owns
OWN_BLOCK = 2  # the stars that it was given, whoever owns them now


@step
def begin_lap(owners: Ownership, me: int) -> None:
    counters, words = owners.counters[me], owners.owned.shape[1]
    if counters.marks_left < 0:
        for word in range(words):
            owners.pending[me, word] = owners.owned[me, word]
    counters.next_node, counters.marks_left = 0, 1 + MARKS_PER_WORD * words // len(owners.owned)


@step
def lap_has_ended(owners: Ownership, me: int) -> bool:
    return owners.counters[me].next_node >= len(owners.owner)


@step
def has_pending(owners: Ownership, me: int) -> bool:
    bits = np.uint64(0)
    for word in range(owners.pending.shape[1]):
        bits |= owners.pending[me, word]
    return bits != 0


@step
def _next_run(arcs: Arcs, owners: Ownership, rules: Any, me: int, scope: int) -> tuple[int, int]:
    """The first and the end of the next run of pending nodes, which then cease to be. It may be empty."""
    counters, num_nodes = owners.counters[me], len(owners.owner)
    word, place = divmod(counters.next_node, NODES_PER_WORD)
    bits = owners.pending[me, word] >> np.uint64(place) << np.uint64(place)
    while bits == 0:
        word += 1
        if word * NODES_PER_WORD >= num_nodes:
            counters.next_node = num_nodes
            return 0, 0
        bits = owners.pending[me, word]
    place = lowest_lane(signed(bits))
    length = min(lowest_lane(~signed(bits >> np.uint64(place)) | 1 << LONGEST_RUN), NODES_PER_WORD - place)
    first = word * NODES_PER_WORD + place
    # GRNET-K must look at its list as often as GRNET does, or their pivots would not compare.
    while rules.plain_scan and arcs.first_out[first + length - 1] - arcs.first_out[first] >= CHUNK:
        length -= 1
    owners.pending[me, word] &= ~(np.uint64((1 << length) - 1) << np.uint64(place))
    counters.next_node = first + length
    if scope <= OWN_TAILS:
        for node in range(first, first + length):
            if owners.owner[node] != me:
                unmark(owners.owned, me, node)
    return first, first + length


@step
def _is_in_use(arcs: Arcs, forest: Forest, owners: Ownership, arc: int) -> bool:
    """Whether another worker is pivoting at an end of the arc. Rather than queue, we look for other trees."""
    near, far = forest.root[arcs.tail[arc]], forest.root[arcs.head[arc]]
    return is_locked(owners.locks, near) or is_locked(owners.locks, far)


@step
def fill_own_list(
    arcs: Arcs,
    forest: Forest,
    owners: Ownership,
    rules: Any,
    processor: Any,
    scratch: Scratch,
    me: int,
    scope: int,
) -> None:
    """As `fill_list`, over the pending stars, and no further than the end of the lap."""
    potential, block_end = forest.potential, open_list(rules, processor)
    while wants_more(rules, processor, block_end) and not lap_has_ended(owners, me):
        first, end = next_on_trail(arcs, rules, processor, scratch.trail)
        if first == end:
            first, end = _next_run(arcs, owners, rules, me, scope)
            first, end = signed(arcs.first_out[first]), signed(arcs.first_out[end])
        processor.arcs_priced += end - first
        # A star must stay pending for any eligible arc, even one too poor for the list.
        bar = rules.scan_threshold if scope == LOCAL else processor.entry_bar
        for start in range(first, end, LANES):
            lanes = lanes_over_bar(arcs, potential, bar, start, end)
            while lanes:
                arc = start + lowest_lane(lanes)
                lanes &= lanes - 1
                if scope <= OWN_TAILS and owners.owner[arcs.tail[arc]] != me:
                    continue
                if scope == LOCAL and owners.owner[arcs.head[arc]] != me:
                    continue
                if scope == OWN_BLOCK and _is_in_use(arcs, forest, owners, arc):
                    owners.counters[me].marks_left = -1  # the next lap must come back to it
                    continue
                if offer(arcs, potential, rules, processor, scratch.candidates, arc) and scope == LOCAL:
                    mark(owners.pending, me, signed(arcs.tail[arc]))
