"""The exchange between two rounds: the master moves quasi-trees so that its candidates become local."""

from typing import Any, NamedTuple

import numpy as np

from gnpar.parallel.constants import OVERLOAD
from gnpar.parallel.cross_arcs import publish_all
from gnpar.parallel.ownership import transfer
from gnpar.parallel.shared import Context, Ownership, Stars
from gnpar.simplex.layout import NO_ARC, Arcs, Forest
from gnpar.simplex.pricing import violation
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, step


class Exchange(NamedTuple):
    """How the master moves quasi-trees."""

    most_transfers: int
    fewest_candidates: int  # a shorter list moves nothing
    threshold: float  # the violation that gets an arc on the list
    balances: bool  # or else it takes the list as it is, and moves each tail's tree to the head


@step
def _should_move(forest: Forest, owners: Ownership, load: Any, root: int, other: int) -> bool:
    """Whether `root` is to go to `other`, not the reverse: the smaller goes, unless that overloads."""
    size, other_size = forest.nodes[root].size, forest.nodes[other].size
    if_it_goes, if_it_stays = load[owners.owner[other]] + size, load[owners.owner[root]] + other_size
    if max(if_it_goes, if_it_stays) <= OVERLOAD * len(owners.owner) / len(load):
        return size <= other_size
    return if_it_goes <= if_it_stays


@step
def _move(
    arcs: Arcs, forest: Forest, owners: Ownership, stars: Stars, load: Any, root: int, worker: int
) -> None:
    load[owners.owner[root]] -= forest.nodes[root].size
    load[worker] += forest.nodes[root].size
    transfer(arcs, forest, owners, stars, owners.counters[len(load)], root, worker)


@kernel
def _exchange(
    arcs: Arcs,
    forest: Forest,
    owners: Ownership,
    stars: Stars,
    all_rules: Any,
    exchange: Exchange,
    load: Any,
    listed: Any,
    settled: Any,
) -> int:
    """Both trees of a candidate that has been made local are `settled`, so that it stays local."""
    counters, count = owners.counters[len(load)], 0
    for worker in range(len(load)):
        owners.counters[worker].tracks_changes = True
    publish_all(forest.potential, stars)
    for node in range(len(owners.owner)):
        if stars.best_arc[node] != NO_ARC and stars.best_violation[node] >= exchange.threshold:
            listed[count].node = stars.best_arc[node]
            count += 1
    last_transfer = counters.transfers + exchange.most_transfers
    # Neighbours on the list share an owner, so a few transfers are taken from all along it.
    spacing = max(1, count // exchange.most_transfers)
    for turn in range(-(-count // spacing) * spacing if count >= exchange.fewest_candidates else 0):
        offset, place = divmod(turn, -(-count // spacing))
        if place * spacing + offset >= count:
            continue
        arc = listed[place * spacing + offset].node
        if exchange.balances and violation(arcs, forest.potential, all_rules[0], arc) == 0.0:
            counters.stale_candidates += 1
            stars.stale[arcs.tail[arc]] = True
            continue
        moving, staying = forest.root[arcs.tail[arc]], forest.root[arcs.head[arc]]
        may_swap = exchange.balances and not settled[staying]
        if may_swap and (settled[moving] or not _should_move(forest, owners, load, moving, staying)):
            moving, staying = staying, moving
        if owners.owner[moving] != owners.owner[staying] and not settled[moving]:
            _move(arcs, forest, owners, stars, load, moving, owners.owner[staying])
            settled[moving] = settled[staying] = True
            if counters.transfers == last_transfer:
                break
    return count


def exchange_trees(context: Context, exchange: Exchange, load: Array, is_first: bool) -> int:
    """Publish the potentials, and move quasi-trees. Returns the length of the candidate list."""
    space = context.workspace
    if is_first:
        load[:] = np.bitwise_count(space.ownership.owned).sum(axis=1)
    shared = (space.arcs, space.forest, space.ownership, space.stars, space.rules)
    return _exchange(*shared, exchange, load, context.scratch.path, np.zeros(space.num_nodes, np.bool_))
