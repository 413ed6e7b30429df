"""Sweeps of the method of multipliers.

Each node has a price: its multiplier, plus its stiffness times its imbalance. A sweep moves each arc's flow
to where its reduced cost at those prices is zero, and then moves the multipliers by the imbalances. Most
arcs soon come to rest at a bound, far from worth moving, and are then only looked at now and again.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.start.constants import STREAMS
from gnpar.start.sweeps.tiles import Tiles
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, step
from gnpar.system.tasks.board import Board, has_task

# What a pass over the tiles does.
MEASURE = 0  # add up each node's imbalance and coefficients
PREPARE = 1  # work out stiffnesses, prices, and how much each arc gives
SWEEP = 2
SIFT = 3  # choose the arcs that are awake
END_EPOCH = 4  # see how far each flow is from its mean, and perhaps put it there

PASS = np.dtype([("job", "i4"), ("amount", "f4")])
"""The amount is the stiffness, the epoch's sweeps so far, the margin for sifting, or a share of the lag."""

PRICE = np.dtype([("price", "f4"), ("stiffness", "f4")])
_single = np.float32


class Iterate(NamedTuple):
    nodes: Array
    multiplier: Array
    total: Array  # the sum of the multipliers since it was last cleared
    softness: Array  # one number: the first stiffness over the present one
    swing: Array  # for each tile, the weighted squares of its arcs' lags when the last epoch ended


@step
def reduced_cost(nodes: Any, entry: Any) -> float:
    return entry.cost - nodes[entry.tail].price + entry.gain * nodes[entry.head].price


@step
def _lower_flow(nodes: Any, entry: Any, wanted: float) -> float:
    tail, head = nodes[entry.tail], nodes[entry.head]
    fall = max(min(wanted, entry.may_fall), -entry.may_rise)
    entry.may_rise += fall
    entry.may_fall -= fall
    tail.price += tail.stiffness * fall
    head.price -= head.stiffness * entry.gain * fall
    return fall


@step
def _relax(nodes: Any, entry: Any, softness: float, sweeps: float) -> None:
    entry.lag += sweeps * _lower_flow(nodes, entry, reduced_cost(nodes, entry) * (entry.give * softness))


@step
def _sweep(nodes: Any, entries: Any, softness: float, sweeps: float) -> None:
    """Neighbouring arcs share a tail and must wait for each other, so distant ones take turns."""
    length = np.uint64(len(entries) // STREAMS)
    for index in range(length):
        for stream in range(np.uint64(STREAMS)):
            _relax(nodes, entries[stream * length + index], softness, sweeps)
    for index in range(len(entries) - len(entries) % STREAMS, len(entries)):
        _relax(nodes, entries[index], softness, sweeps)


@step
def _end_epoch(nodes: Any, entries: Any, share: float) -> float:
    """Move each flow by a share of its lag. Returns the sum of the lags' squares."""
    swing = 0.0
    for index in range(np.uint64(len(entries))):
        entry = entries[index]
        if share:
            _lower_flow(nodes, entry, -share * entry.lag)
        swing, entry.lag = swing + entry.lag**2 / entry.give, 0.0
    return swing


@step
def _move_multipliers(point: Iterate, first: int, end: int) -> None:
    for node in range(np.uint64(first), np.uint64(end)):
        price = point.nodes[node].price
        point.nodes[node].price += price - point.multiplier[node]
        point.multiplier[node] = price
        point.total[node] += price


@kernel
def sum_up(
    point: Iterate, before: Any, sweeps: int, mean: Any, first: int, end: int
) -> tuple[float, float, float, float]:
    """Fill in the multipliers' means over so many sweeps, and return the sums for the figures of an `Epoch`.

    Each sweep moves a multiplier by the stiffness times the imbalance.
    """
    imbalance = last_imbalance = swing = squared_swing = 0.0
    for node in range(np.uint64(first), np.uint64(end)):
        multiplier, softness = point.multiplier[node], _single(1) / point.nodes[node].stiffness
        mean[node] = point.total[node] / _single(sweeps)
        imbalance += abs(multiplier - before[node]) * softness
        last_imbalance += abs(point.nodes[node].price - multiplier) * softness
        swing += abs(multiplier - mean[node])
        squared_swing += (multiplier - mean[node]) ** 2 * softness
    return imbalance / sweeps, last_imbalance, swing, squared_swing


@step
def _stirs(nodes: Any, entry: Any, margin: float) -> bool:
    reduced = reduced_cost(nodes, entry)
    may_move = ((reduced < margin) & (entry.may_rise > 0)) | ((reduced > -margin) & (entry.may_fall > 0))
    return may_move | (entry.lag != 0)


@step
def _sift(nodes: Any, entries: Any, spare: Any, margin: float) -> int:
    """Move to the front the arcs that a change of `margin` in their reduced cost could move. Count them."""
    front, back = 0, len(entries) - 1
    while True:
        while front <= back and _stirs(nodes, entries[np.uint64(front)], margin):
            front += 1
        while front < back and not _stirs(nodes, entries[np.uint64(back)], margin):
            back -= 1
        if front >= back:
            return front
        spare[0] = entries[front]
        entries[front] = entries[back]
        entries[back] = spare[0]
        front, back = front + 1, back - 1


@step
def _measure(point: Iterate, entries: Any) -> None:
    """For now `price` is the imbalance, `multiplier` the degree, and `stiffness` the squared coefficients."""
    for index in range(len(entries)):
        entry = entries[index]
        tail, head, flow = point.nodes[entry.tail], point.nodes[entry.head], entry.give
        tail.price -= flow
        head.price += entry.gain * flow
        tail.stiffness += _single(1)
        head.stiffness += entry.gain * entry.gain
        point.multiplier[entry.tail] += _single(1)
        point.multiplier[entry.head] += _single(entry.gain != 0)


@step
def _set_stiffness(point: Iterate, stiffness: float, first: int, end: int) -> None:
    """A node is the less stiff, the larger its coefficients are."""
    for node in range(first, end):
        record = point.nodes[node]
        record.stiffness = stiffness * (1.0 + point.multiplier[node]) / (1.0 + record.stiffness)
        record.price *= record.stiffness
        point.multiplier[node] = 0.0


@step
def _set_give(nodes: Any, entries: Any) -> None:
    for index in range(len(entries)):
        entry = entries[index]
        entry.give = _single(1) / (
            nodes[entry.tail].stiffness + entry.gain * entry.gain * nodes[entry.head].stiffness
        )


@step
def _work_on(tiles: Tiles, point: Iterate, spare: Any, tile: int, job: int, amount: float) -> None:
    entries = tiles.entries[tiles.first[tile] : tiles.first[tile + 1]]
    awake, first, end = entries[: tiles.awake_end[tile] - tiles.first[tile]], 0, 0
    if 2 * tile + 2 < len(tiles.first_node):  # in the first phase, a tile also sees to its groups' nodes
        first, end = tiles.first_node[2 * tile], tiles.first_node[2 * tile + 2]
    if job == SWEEP:
        _move_multipliers(point, first, end)
        _sweep(point.nodes, awake, point.softness[0], amount)
    elif job == END_EPOCH:
        point.swing[tile] = _end_epoch(point.nodes, awake, amount)
    elif job == SIFT:
        tiles.awake_end[tile] = tiles.first[tile] + _sift(point.nodes, entries, spare, amount)
    elif job == MEASURE:
        _measure(point, entries)
    else:
        _set_stiffness(point, amount, first, end)
        _set_give(point.nodes, entries)


@kernel
def serve_passes(
    tiles: Tiles, point: Iterate, passes: Any, spares: Any, tile_of: Any, board: Board, me: int
) -> None:
    """A task is one tile in one of the passes."""
    per_pass = len(tile_of) // len(passes)
    while has_task(board, me):
        task = board.seats[me].task
        current = passes[task // per_pass]
        _work_on(tiles, point, spares[me], tile_of[task], current.job, current.amount)
