"""Taking the reductions back: from the flows and potentials that remain, those of all bundles and nodes."""

import math
from typing import Any

from gnpar.reduce.chains.bundles import (
    NONE,
    Store,
    cheapest_piece,
    drawn_from,
    far_end,
    noise,
    slopes_at,
    start_walk,
)
from gnpar.reduce.chains.reductions import PARALLEL, Merging
from gnpar.system.arrays import Array
from gnpar.system.atomics import fence
from gnpar.system.jit import kernel, step
from gnpar.system.tasks.team import Team


@step
def _share_out(store: Store, members: int, flow: float) -> None:
    """Fill parallel bundles with `flow`, cheapest piece first."""
    start_walk(store, members)
    chosen, others = cheapest_piece(store, members)
    while chosen != NONE:
        bundle = store.bundles[chosen]
        if flow < others + store.points[bundle.first + bundle.at + 1] - noise(store, flow):
            break
        bundle.at += 1
        chosen, others = cheapest_piece(store, members)
    while members != NONE:
        bundle = store.bundles[members]
        bundle.flow = store.points[bundle.first + bundle.at]
        if members == chosen and not abs(flow - others - bundle.flow) <= noise(store, flow):
            bundle.flow = flow - others
        members = bundle.next


@step
def _potentials_allowed(work: Merging, node: int, index: int) -> tuple[float, float]:
    """The potentials of `node` under which a bundle's flow is optimal."""
    if index == NONE:
        return -math.inf, math.inf
    bundle = work.store.bundles[index]
    left, right = slopes_at(work.store, bundle)
    far = far_end(bundle, node)
    paid = 0.0 if far == NONE else drawn_from(bundle, far) * work.junctions[far].potential
    one, other = (left - paid) / drawn_from(bundle, node), (right - paid) / drawn_from(bundle, node)
    return min(one, other), max(one, other)


@step
def _split(work: Merging, entry: Any) -> None:
    bundles, junction = work.store.bundles, work.junctions[entry.node]
    if entry.result != NONE:
        first, second, joined = bundles[entry.one], bundles[entry.other], bundles[entry.result]
        first.flow = joined.flow / drawn_from(first, joined.tail)
        left_over = junction.supply - drawn_from(first, entry.node) * first.flow
        second.flow = left_over / drawn_from(second, entry.node)
    elif entry.one != NONE:  # what penalty arcs have brought since it was fixed
        bundles[entry.one].flow += junction.supply / drawn_from(bundles[entry.one], entry.node)
    # The potential nearest zero is the one least likely to call for a penalty arc that was left out.
    junction.potential = 0.0
    for index in (entry.one, entry.other):
        low, high = _potentials_allowed(work, entry.node, index)
        junction.potential = min(max(junction.potential, low), high)


@step
def _waits(work: Merging, node: int, index: int) -> bool:
    """Whether the far end of a bundle at `node` has yet to come back."""
    far = NONE if index == NONE else far_end(work.store.bundles[index], node)
    return far != NONE and work.junctions[far].gone


@kernel
def _expand_some(work: Merging, steps: Any, first: int, end: int) -> int:
    """Take steps back, the last first. Those that must wait gather at the end; returns where they begin."""
    for index in range(end - 1, first - 1, -1):
        entry = steps[index]
        if entry.kind == PARALLEL:
            _share_out(work.store, entry.one, work.store.bundles[entry.result].flow)
        elif _waits(work, entry.node, entry.one) or _waits(work, entry.node, entry.other):
            end -= 1
            steps[end] = entry
        else:
            fence()  # whoever sees that a node is back must see its numbers too
            _split(work, entry)
            fence()
            work.junctions[entry.node].gone = False
    return end


def expand(work: Merging, steps: Array, threads: Team) -> None:
    """Take back one pass. A step waits only for its neighbours, so the result is that of one thread."""

    def left_waiting(first: int, end: int) -> Array:
        return steps[_expand_some(work, steps, first, end) : end]

    for rest in reversed(threads.split(left_waiting, len(steps), weight=4)):
        _expand_some(work, rest, 0, len(rest))
