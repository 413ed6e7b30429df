"""The master's work: pricing cross arcs by the published potentials, where those have changed."""

from typing import Any

import numpy as np

from gnpar.parallel.constants import MANY_CHANGED
from gnpar.parallel.shared import NODES_PER_WORD, STARS_BUILT, Context, Ownership, Stars
from gnpar.simplex.layout import ARTIFICIALS, LANES, NO_ARC, Arcs
from gnpar.simplex.pricing import lanes_over_bar, violation
from gnpar.simplex.reverse_stars import build_reverse_stars
from gnpar.system.atomics import fence
from gnpar.system.hints import lowest_lane
from gnpar.system.jit import kernel, signed, step


def build_stars(context: Context) -> None:
    """The master does this once, while the workers make a start without them."""
    space = context.workspace
    if not context.count(STARS_BUILT):
        context.doing("reverse stars")
        build_reverse_stars(space.arcs, space.stars.first_in, space.stars.in_tails, True)
        context.signal(STARS_BUILT)


@kernel
def flag_cross_arcs(arcs: Arcs, owners: Ownership, stars: Stars, first: int, end: int) -> None:
    """Mark the ends of the cross arcs from `first` to `end`, and have their stars priced."""
    for arc in range(np.uint64(first), np.uint64(end)):
        tail, head = arcs.tail[arc], arcs.head[arc]
        if owners.owner[tail] != owners.owner[head]:
            stars.stale[tail] = stars.on_border[tail] = stars.on_border[head] = True


@step
def publish(potential: Any, stars: Stars, node: int) -> None:
    """A potential that has changed makes stale the stars with a cross arc at its node."""
    if stars.on_border[node] and stars.published[node] != potential[node]:
        stars.stale[node] = True
        for entry in range(stars.first_in[node], stars.first_in[node + 1]):
            if stars.on_border[stars.in_tails[entry]]:
                stars.stale[stars.in_tails[entry]] = True
    stars.published[node] = potential[node]


@step
def publish_all(potential: Any, stars: Stars) -> None:
    """Where many have changed, nearly every star on the border is stale, and finding which costs more."""
    on_border = changed = 0
    for node in range(len(potential)):
        on_border += stars.on_border[node]
        changed += stars.on_border[node] & (stars.published[node] != potential[node])
    if changed > MANY_CHANGED * on_border:
        for node in range(len(potential)):
            stars.stale[node] |= stars.on_border[node]
            stars.published[node] = potential[node]
    else:
        for node in range(len(potential)):
            publish(potential, stars, node)


@step
def list_best_arc(arcs: Arcs, owners: Ownership, stars: Stars, rules: Any, counters: Any, node: int) -> None:
    """Bring the node's entry on the candidate list up to date."""
    stars.stale[node] = False
    first, end = signed(arcs.first_out[node]) + ARTIFICIALS, signed(arcs.first_out[node + 1])
    counters.cross_arcs_priced += end - first
    best_arc, best = NO_ARC, 0.0
    for start in range(first, end, LANES):
        lanes = lanes_over_bar(arcs, stars.published, rules.scan_threshold, start, end)
        while lanes:
            arc = start + lowest_lane(lanes)
            lanes &= lanes - 1
            if owners.owner[arcs.head[arc]] != owners.owner[node]:
                saving = violation(arcs, stars.published, rules, arc)
                if saving > best:
                    best_arc, best = arc, saving
    stars.best_arc[node], stars.best_violation[node] = best_arc, best


@kernel
def price_stale_stars(
    arcs: Arcs, owners: Ownership, stars: Stars, all_rules: Any, me: int, first: int, end: int
) -> None:
    for node in range(first, end):
        if stars.stale[node]:
            list_best_arc(arcs, owners, stars, all_rules[0], owners.counters[me], node)


@kernel
def publish_own(potential: Any, owners: Ownership, stars: Stars, me: int) -> None:
    for word in range(owners.owned.shape[1]):
        bits = signed(owners.owned[me, word])
        while bits:
            publish(potential, stars, word * NODES_PER_WORD + lowest_lane(bits))
            bits &= bits - 1
    fence()  # a master that is already awake may see the question before its signal


@kernel
def make_offers(
    arcs: Arcs, owners: Ownership, stars: Stars, all_rules: Any, offers: Any, me: int, asker: int
) -> None:
    """Price the asker's stale stars, and offer it the best cross arc out of each of its nodes."""
    fence()  # pairs with the one in `publish_own`
    count = 0
    for word in range(owners.owned.shape[1]):
        bits = signed(owners.owned[asker, word])
        while bits and count < offers.shape[1]:
            node = word * NODES_PER_WORD + lowest_lane(bits)
            bits &= bits - 1
            if stars.stale[node] and owners.owner[node] == asker:
                list_best_arc(arcs, owners, stars, all_rules[0], owners.counters[me], node)
                if stars.best_arc[node] != NO_ARC:
                    offers[asker, count] = np.int32(stars.best_arc[node])
                    stars.stale[node] = True  # it may have a second best
                    count += 1
    owners.counters[asker].offers = count
