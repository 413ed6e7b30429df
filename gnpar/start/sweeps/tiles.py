"""A compact copy of the arcs, sorted so that threads can sweep them with no node in common.

The nodes are cut into groups, and a tile holds the arcs between two of them. As in a round-robin tournament,
each phase pairs the groups off, so its tiles can be swept at once and in any order with one result. A
tile's nodes also fit the cache, which a large network's do not.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.core.constants import LARGE_SAMPLE
from gnpar.simplex.layout import ARTIFICIALS, CLOSED, Arcs
from gnpar.simplex.problem import Problem
from gnpar.start.constants import LEAST_GROUPS, MOST_GROUPS, NODES_PER_GROUP
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, step
from gnpar.system.tasks.board import Graph, graph_of

ENTRY = np.dtype(
    [
        ("arc", "u4"),
        ("tail", "u4"),
        ("head", "u4"),
        ("gain", "f4"),
        ("cost", "f4"),  # in typical costs
        ("may_rise", "f4"),  # how far the flow is below its upper bound, in typical flows
        ("may_fall", "f4"),  # and above its lower
        ("give", "f4"),  # the flow that undoes a unit of reduced cost, at the first stiffness
        ("lag", "f4"),  # the sum, over the epoch's sweeps, of how far the flow was above where it is now
    ]
)


class Tiles(NamedTuple):
    entries: Array
    first: Array  # where each tile's entries start, phase by phase, and then their number
    awake_end: Array  # a tile's entries from here on are at rest, and are not swept
    first_node: Array  # of each group, and then the number of nodes


@step
def resting_place(arcs: Arcs, arc: int) -> float:
    """The flow nearest zero, where an arc starts."""
    return min(max(0.0, arcs.lower[arc]), arcs.upper[arc])


@kernel
def _count(arcs: Arcs, group: Any, tile_of: Any, counts: Any, first: int, end: int) -> None:
    for arc in range(np.uint64(first), np.uint64(end)):
        counts[tile_of[group[arcs.tail[arc]], group[arcs.head[arc]]]] += arcs.state[arc] != CLOSED


@kernel
def _copy(
    arcs: Arcs,
    group: Any,
    tile_of: Any,
    places: Any,
    entries: Any,
    per_cost: float,
    per_flow: float,
    first: int,
    end: int,
) -> None:
    for arc in range(np.uint64(first), np.uint64(end)):
        if arcs.state[arc] != CLOSED:
            tile = tile_of[group[arcs.tail[arc]], group[arcs.head[arc]]]
            entry, flow = entries[places[tile]], resting_place(arcs, arc)
            places[tile] += 1
            entry.arc, entry.tail, entry.head = arc, arcs.tail[arc], arcs.head[arc]
            entry.gain, entry.cost = arcs.gain[arc], arcs.cost[arc] * per_cost
            entry.may_rise = (arcs.upper[arc] - flow) * per_flow
            entry.may_fall = (flow - arcs.lower[arc]) * per_flow
            entry.give = flow * per_flow  # until the sweeps begin
            entry.lag = 0.0


def _group_edges(problem: Problem, groups: int) -> Array:
    """Groups of neighbouring numbers, with about equally many ends of arcs."""
    arcs, space = problem.arcs, problem.workspace
    sample = np.arange(0, space.num_arcs, space.num_arcs // LARGE_SAMPLE | 1)
    sample = sample[sample >= arcs.first_out[arcs.tail[sample]] + ARTIFICIALS]
    ends = np.sort(np.concatenate([arcs.tail[sample], arcs.head[sample], [0]]))
    return np.r_[0, ends[np.arange(1, groups) * len(ends) // groups], space.num_nodes].astype(np.int64)


def _tournament(groups: int) -> tuple[Array, Array]:
    """The two groups of each tile, phase by phase, and the tile of each pair. A phase is their exclusive or.

    So neighbours meet first, and that tile also has the arcs within each of them.
    """
    everyone, tile_of = np.arange(groups), np.empty((groups, groups), np.uint32)
    lower, upper = np.triu_indices(groups, 1)
    pairs = np.column_stack([lower, upper])[np.argsort(lower ^ upper, kind="stable")].astype(np.uint8)
    tile_of[pairs, pairs[:, ::-1]] = np.arange(len(pairs))[:, None]
    tile_of[everyone, everyone] = everyone // 2
    return pairs, tile_of


def make_tiles(problem: Problem) -> Tiles:
    space, arcs, scales, threads = problem.workspace, problem.arcs, problem.scales, problem.threads
    # Where arcs join near numbers, the first phase is nearly all the work, so it must share out evenly.
    # Elsewhere the phases count, and they are as many as for the next power of two.
    per_turn = min(2 * max(1, threads.parts(space.num_arcs)), MOST_GROUPS)
    wanted = 1 << (max(LEAST_GROUPS, space.num_nodes // NODES_PER_GROUP, per_turn) - 1).bit_length()
    groups = per_turn * min(-(-wanted // per_turn), MOST_GROUPS // per_turn)
    first_node, tile_of = _group_edges(problem, groups), _tournament(groups)[1]
    group = np.repeat(np.arange(groups, dtype=np.uint8), np.diff(first_node))

    def count_some(first: int, end: int) -> tuple[int, Array]:
        counts = np.zeros(groups * (groups - 1) // 2, np.uint32)
        _count(arcs, group, tile_of, counts, first, end)
        return first, counts

    counts = dict(threads.split(count_some, space.num_arcs))
    first = np.r_[0, np.cumsum(sum(counts.values()))].astype(np.int64)
    entries = np.empty(first[-1], ENTRY)

    def copy_some(first_arc: int, end: int) -> None:
        places = first[:-1] + sum(part for start, part in counts.items() if start < first_arc)
        units = 1.0 / scales.cost, 1.0 / scales.flow
        _copy(arcs, group, tile_of, places.astype(np.uint32), entries, *units, first_arc, end)

    threads.split(copy_some, space.num_arcs)
    return Tiles(entries, first, first[1:].copy(), first_node)


def order_of_tiles(tiles: Tiles, passes: int) -> tuple[Graph, Array, Array]:
    """For so many passes: a task follows the last two that had its groups. Also each one's place and tile.

    Each pass shuffles its later phases, and leaves out their empty tiles. In one fixed order, the sweeps can
    feed a swing until it overflows.
    """
    pairs = _tournament(len(tiles.first_node) - 1)[0]
    phase = (pairs[:, 0] ^ pairs[:, 1]) - 1
    used = np.flatnonzero((phase == 0) | (np.diff(tiles.first) > 0))  # the first also see to the nodes
    later = np.tile(np.arange(1, phase[-1] + 1, dtype=np.uint8), (passes, 1))
    turn_of_phase = np.argsort(np.insert(np.random.default_rng(0).permuted(later, axis=1), 0, 0, axis=1))
    tile_of = used[np.argsort(turn_of_phase.astype(np.uint8)[:, phase[used]], kind="stable")].ravel()
    task = np.argsort(pairs[tile_of].ravel(), kind="stable") // 2  # group by group
    follows = task[:-1] < task[1:]  # except where the next group's tasks begin
    place = (np.arange(len(phase)) - np.searchsorted(phase, phase)) / np.bincount(phase)[phase]
    return graph_of(len(tile_of), task[:-1][follows], task[1:][follows]), place[tile_of], tile_of
