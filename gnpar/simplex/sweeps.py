"""A first-order start: a few sweeps of the method of multipliers, to centre the first box.

Each node has a price: its multiplier, plus its stiffness times its imbalance. A sweep moves each arc's flow
to where its reduced cost at those prices is zero, and then moves the multipliers by the imbalances. A few
dozen put most arcs at the right bound, and leave the potentials so near their goal that a narrow box can
keep the quasi-trees small. The sweeps use the pricing's vector scan to pass over arcs at rest.

Threads sweep at once with no locks. An update that is lost only makes the start a little worse.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar._jit import kernel, step
from gnpar._monitor import Monitor
from gnpar._threads import Threads
from gnpar._types import Floats
from gnpar.simplex.forest import state_nearest_zero
from gnpar.simplex.layout import ARTIFICIALS, AT_LOWER, AT_UPPER, CAN_FALL, CAN_RISE, CLOSED, LANES, Arcs
from gnpar.simplex.pricing import lanes_over_bar
from gnpar.simplex.problem import Problem
from gnpar.simplex.vector import lowest_lane

_SWEEPS, _SWEEPS_FOR_A_GIANT = 20, 30
_STIFF_DEGREE = (
    10.0  # stiffness is a typical cost per typical flow, and less if nodes have more arcs than this
)


class Iterate(NamedTuple):
    flow: Floats
    price: Floats
    multiplier: Floats
    stiffness: Floats


@kernel
def _begin(arcs: Arcs, point: Iterate, supply: Any, stiffness: float) -> None:
    """Start from the flows nearest zero. A node is the less stiff, the larger its coefficients are."""
    imbalance, squares, degree = point.price, point.stiffness, point.multiplier
    for node in range(len(supply)):
        imbalance[node], squares[node], degree[node] = supply[node], 1.0, 1.0
    for tail in range(len(supply)):
        star = arcs.first_out[tail]
        arcs.state[star] = arcs.state[star + 1] = CLOSED
        for arc in range(star + ARTIFICIALS, arcs.first_out[tail + 1]):
            head, gain = arcs.head[arc], arcs.gain[arc]
            flow = point.flow[arc] = min(max(0.0, arcs.lower[arc]), arcs.upper[arc])
            if flow != 0.0:
                imbalance[tail] -= flow
                imbalance[head] += gain * flow
            squares[head] += gain * gain
            degree[head] += gain != 0.0
    for node in range(len(supply)):
        out = arcs.first_out[node + 1] - arcs.first_out[node] - ARTIFICIALS
        point.stiffness[node] = stiffness * (degree[node] + out) / (squares[node] + out)
        point.price[node] = point.stiffness[node] * imbalance[node]
        point.multiplier[node] = 0.0


@step
def _relax(arcs: Arcs, point: Iterate, arc: int) -> None:
    tail, head, gain = arcs.tail[arc], arcs.head[arc], arcs.gain[arc]
    at_tail, at_head = point.stiffness[tail], gain * point.stiffness[head]
    reduced = arcs.cost[arc] - point.price[tail] + gain * point.price[head]
    flow = min(max(point.flow[arc] - reduced / (at_tail + gain * at_head), arcs.lower[arc]), arcs.upper[arc])
    change, point.flow[arc] = flow - point.flow[arc], flow
    point.price[tail] -= at_tail * change
    point.price[head] += at_head * change
    arcs.state[arc] = CAN_RISE * (flow < arcs.upper[arc]) + CAN_FALL * (flow > arcs.lower[arc])


@kernel
def _sweep(arcs: Arcs, point: Iterate, first: int, end: int) -> None:
    for start in range(first, end, LANES):
        lanes = lanes_over_bar(arcs, point.price, 0.0, start, end)
        while lanes:
            _relax(arcs, point, start + lowest_lane(lanes))
            lanes &= lanes - 1


@kernel
def _move_multipliers(point: Iterate, centre: Any, weight: float) -> None:
    for node in range(len(point.price)):
        price = point.price[node]
        point.price[node] += price - point.multiplier[node]
        point.multiplier[node] = price
        centre[node] += weight * price


@kernel
def _round_off(arcs: Arcs, flow: Any, first: int, end: int) -> None:
    """Give each arc that is between its bounds the nearest place to rest."""
    for arc in range(first, end):
        if arcs.state[arc] != AT_LOWER and arcs.state[arc] != AT_UPPER and arcs.state[arc] != CLOSED:
            low, high = arcs.lower[arc], arcs.upper[arc]
            if high < math.inf and abs(high - flow[arc]) < abs(flow[arc] - min(max(0.0, low), high)):
                arcs.state[arc] = AT_UPPER
            elif low > -math.inf and abs(flow[arc] - low) < abs(flow[arc] - min(max(0.0, low), high)):
                arcs.state[arc] = AT_LOWER
            else:
                arcs.state[arc] = state_nearest_zero(low, high)


def first_order_start(problem: Problem, threads: Threads, monitor: Monitor) -> None:
    """Set the arcs' states and the potentials of a problem that has just been loaded."""
    space, arcs, scales = problem.workspace, problem.arcs, problem.scales
    point = Iterate(np.empty(space.num_arcs), *np.empty((3, space.num_nodes)))
    arcs_per_node = max(1.0, len(problem.network.tail) / max(1, space.num_nodes))
    _begin(arcs, point, space.supply, min(1.0, _STIFF_DEGREE / arcs_per_node) * scales.cost / scales.flow)
    sweeps = _SWEEPS if scales.has_many_outlets else _SWEEPS_FOR_A_GIANT
    centre, averaged = np.zeros(space.num_nodes), sweeps // 3  # the multipliers circle their goal
    try:
        for left in range(sweeps, 0, -1):
            monitor.check(0)
            threads.split(_sweep, space.num_arcs, arcs, point)
            _move_multipliers(point, centre, 1.0 / averaged if left <= averaged else 0.0)
    finally:
        threads.split(_round_off, space.num_arcs, arcs, point.flow)
    if np.isfinite(centre).all():
        problem.forest.potential[:] = centre
