"""A simplex processor among others: the one pivot, made under locks, on the arcs that a policy allows."""

import time
from typing import Any

from gnpar.parallel.constants import BLOCKED_SECONDS, MOST_LOCK_FAILURES
from gnpar.parallel.locks import lock_pair, try_lock, unlock, unlock_pair
from gnpar.parallel.own_arcs import (
    OWN_TAILS,
    begin_lap,
    fill_own_list,
    has_pending,
    lap_has_ended,
)
from gnpar.parallel.ownership import note_changes, transfer
from gnpar.parallel.shared import Context, Ownership, Stars
from gnpar.simplex.constants import PATH_NODE_WORK, SLICE_WORK, SUBTREE_NODE_WORK
from gnpar.simplex.exchange import makes_new_loop
from gnpar.simplex.layout import NO_ARC, Arcs, Forest, Scratch
from gnpar.simplex.pivoting import (
    CLEAN,
    LEAN,
    PAUSED,
    STALLED,
    begin_slices,
    end_lap,
    pivot,
    plan_entry,
    work_done,
)
from gnpar.simplex.pricing import take_best, violation
from gnpar.system.atomics import fence, is_set
from gnpar.system.jit import kernel, signed, step

# Further reasons for a slice to end.
HALTED = 6  # it was told to stop
BLOCKED = 7  # it keeps finding quasi-trees locked, so their holder may be waiting for a core


@step
def _take_over(
    arcs: Arcs, forest: Forest, owners: Ownership, stars: Stars, me: int, scope: int, root: int
) -> None:
    counters = owners.counters[me]
    if owners.owner[root] != me and scope <= OWN_TAILS:
        transfer(arcs, forest, owners, stars, counters, root, me)
    elif owners.owner[root] != me:  # pricing does not follow ownership, so only the root's label matters
        owners.owner[root] = me
        counters.transfers += 1
        counters.nodes_moved += forest.nodes[root].size


@step
def _pivot_held(
    arcs: Arcs,
    forest: Forest,
    owners: Ownership,
    rules: Any,
    processor: Any,
    scratch: Scratch,
    me: int,
    arc: int,
) -> int:
    """Pivot on an eligible arc whose two quasi-trees we hold and own."""
    counters, path = owners.counters[me], scratch.path
    tail, head = arcs.tail[arc], arcs.head[arc]
    held = forest.root[tail]
    plan = plan_entry(arcs, forest, rules, path, arc, False)

    # A new quasi-tree is rooted at an end of the arc, and must be born locked and owned.
    lock_tail = makes_new_loop(path, plan) and tail != held
    lock_head = makes_new_loop(path, plan) and head != held and head != tail
    if lock_tail:
        if not try_lock(owners.locks, counters, tail):
            return BLOCKED
        owners.owner[tail] = me
    outcome = BLOCKED
    if not lock_head or try_lock(owners.locks, counters, head):
        if lock_head:
            owners.owner[head] = me
        outcome = pivot(arcs, forest, rules, processor, scratch, plan)
        if lock_head:
            unlock(owners.locks, head)
    if lock_tail:
        unlock(owners.locks, tail)
    return outcome


@step
def _pivoting_work(processor: Any) -> int:
    return PATH_NODE_WORK * processor.path_nodes + SUBTREE_NODE_WORK * processor.subtree_nodes


@step
def _lock_and_pivot(
    arcs: Arcs,
    forest: Forest,
    owners: Ownership,
    stars: Stars,
    rules: Any,
    processor: Any,
    scratch: Scratch,
    me: int,
    scope: int,
    arc: int,
) -> int:
    """Lock the quasi-trees at both ends of a candidate, check that it still holds, take them, and pivot."""
    counters, tail, head = owners.counters[me], arcs.tail[arc], arcs.head[arc]
    near, far = forest.root[tail], forest.root[head]
    if not lock_pair(owners.locks, counters, near, far):
        return BLOCKED
    if forest.root[tail] != near or forest.root[head] != far:  # another's pivot came between
        outcome = BLOCKED
    elif violation(arcs, forest.potential, rules, arc) == 0.0:  # only now are the potentials sure
        counters.stale_candidates += 1
        outcome = PAUSED
    else:
        for root in (near, far):
            _take_over(arcs, forest, owners, stars, me, scope, root)
        work_before = _pivoting_work(processor)
        outcome = _pivot_held(arcs, forest, owners, rules, processor, scratch, me, arc)
        if len(owners.queued):
            queued = max(owners.queued[near], owners.queued[far]) + _pivoting_work(processor) - work_before
            for root in (near, far, forest.root[tail], forest.root[head]):
                owners.queued[root] = queued
            counters.longest_queue = max(counters.longest_queue, queued)
        # The holder of the arc is the top of what was re-hung. A new quasi-tree may be in other hands by now,
        # but then this only marks the wrong stars.
        for end in (tail, head):
            if forest.nodes[end].arc == arc:
                note_changes(forest, owners, stars, me, end)
        fence()
        counters.claims += 1  # only afterwards, so that it voids any scan that overlapped the pivot
    unlock_pair(owners.locks, near, far)
    return outcome


@kernel
def shared_slice(
    arcs: Arcs,
    forest: Forest,
    owners: Ownership,
    stars: Stars,
    all_rules: Any,
    processors: Any,
    offers: Any,
    scratch: Scratch,
    me: int,
    scope: int,
    resume: bool,
) -> int:
    """Pivot on the master's offers and then on our own arcs, until there is a reason to stop."""
    rules, processor, counters = all_rules[0], processors[me], owners.counters[me]
    if not resume:
        begin_slices(processor)
        begin_lap(owners, me)
        counters.offers_taken = 0
    pause_at = work_done(processor) + SLICE_WORK
    failures = 0
    while work_done(processor) < pause_at:
        if is_set(owners.halt, 0):
            return HALTED
        if processor.degenerate_run >= rules.stall_limit:
            return STALLED
        if counters.offers_taken < counters.offers:
            arc = signed(offers[me, counters.offers_taken])
            counters.offers_taken += 1
        else:
            arc = take_best(arcs, forest.potential, rules, processor, scratch.candidates)
        if arc == NO_ARC:
            if lap_has_ended(owners, me):
                is_lean = end_lap(rules, processor)
                begin_lap(owners, me)
                if not has_pending(owners, me):
                    return CLEAN
                if is_lean:
                    return LEAN
            fill_own_list(arcs, forest, owners, rules, processor, scratch, me, scope)
            if processor.listed and not counters.tracks_changes:
                counters.marks_left = -1  # any star may have an eligible arc that was not listed
            continue
        outcome = _lock_and_pivot(arcs, forest, owners, stars, rules, processor, scratch, me, scope, arc)
        failures = failures + 1 if outcome == BLOCKED else 0
        if outcome != PAUSED and (outcome != BLOCKED or failures == MOST_LOCK_FAILURES):
            return outcome
    return PAUSED


def solve_own_arcs(context: Context, scope: int, resume: bool = False) -> int:
    """Pivot until CLEAN, or until another reason that is not a mere pause. `resume` goes on with the lap."""
    space = context.workspace
    shared = (space.arcs, space.forest, space.ownership, space.stars, space.rules, space.processors)
    context.doing("pivot")
    while True:
        outcome = shared_slice(*shared, space.offers, context.scratch, context.index, scope, resume)
        if outcome not in (PAUSED, BLOCKED):
            return outcome
        if outcome == BLOCKED:
            context.waiting(time.sleep, BLOCKED_SECONDS)
        context.look_up()
        resume = True
