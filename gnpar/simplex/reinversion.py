"""Recomputing flows and potentials from the problem's data, and repairing a basis that they show is bad.

A basic arc whose flow is out of bounds is put at that bound. The imbalance that leaves is taken up by an
artificial, so every basis is feasible for the boxed problem.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar._jit import kernel, step
from gnpar.simplex.box import is_anchor
from gnpar.simplex.exchange import face_loop_downhill, load_basic, rest_at_bound
from gnpar.simplex.forest import state_nearest_zero
from gnpar.simplex.layout import ARTIFICIALS, BASIC, CLOSED, NO_ARC, PARKED_SHIFT, ROUNDING, Arcs, Forest
from gnpar.simplex.ratio_test import UNIT_GAIN, resting_flow
from gnpar.simplex.tree import close_loop, load_pin, once_round, update_potentials

# What to do about a flow that is out of bounds.
KEEP = 0  # nothing: the basis must not change
REPAIR = 1  # cut the arc, unless the error is within the tolerance
REPAIR_AND_ACCEPT = 2  # also move tolerated errors into the supplies, so they cannot gather on one node


class Balance(NamedTuple):
    """Per-node sums."""

    supply: Any
    excess: Any  # what the node has to send along its basic arc
    squares: Any  # the sum of the squares of the terms of `excess`, which bounds its rounding error


@step
def _add(balance: Balance, node: int, amount: float, square: float) -> None:
    balance.excess[node] += amount
    balance.squares[node] += square


@kernel
def gather_nonbasic(arcs: Arcs, balance: Balance) -> None:
    """Work out what the basic arcs must carry away from each node."""
    for node in range(len(balance.supply)):
        balance.excess[node] = balance.supply[node]
        balance.squares[node] = balance.supply[node] ** 2
    for tail in range(len(balance.supply)):
        for arc in range(arcs.first_out[tail] + ARTIFICIALS, arcs.first_out[tail + 1]):
            state = arcs.state[arc]
            flow = resting_flow(arcs, arc, state >> PARKED_SHIFT if state > CLOSED else state)
            if state != BASIC and flow != 0.0:
                delivered = arcs.gain[arc] * flow
                _add(balance, tail, -flow, flow * flow)
                _add(balance, arcs.head[arc], delivered, delivered * delivered)


@step
def _tolerate(rules: Any, balance: Balance, node: int, error: float, mode: int) -> bool:
    if mode == REPAIR_AND_ACCEPT and abs(error) <= rules.feasibility:
        balance.supply[node] -= error
    return abs(error) <= rules.feasibility + 2 * ROUNDING * math.sqrt(balance.squares[node])


@step
def _set_flow(
    arcs: Arcs, forest: Forest, rules: Any, balance: Balance, node: int, flow: float, mode: int
) -> bool:
    """Give the basic arc of `node` its flow, or the nearest bound. Returns whether the arc was cut."""
    record = forest.nodes[node]
    record.flow = min(max(flow, record.lower), record.upper)
    if mode == KEEP or record.flow == flow or _tolerate(rules, balance, node, flow - record.flow, mode):
        return False
    rest_at_bound(arcs, record, flow > record.upper)
    arcs.state[arcs.first_out[node]] = BASIC  # `build_forest` will root the loose tree here
    return True


@kernel
def reload(arcs: Arcs, forest: Forest, nodes: Any, first: int, end: int) -> None:
    """Copy the basic arcs of `nodes` afresh. In node order, this streams through memory."""
    for index in range(first, end):
        node = nodes[index]
        if forest.nodes[node].arc == NO_ARC:
            load_pin(forest.nodes[node], node, forest.potential[node])
        else:
            load_basic(arcs, forest, node, forest.nodes[node].arc, 0.0)


@step
def _solve_loop(arcs: Arcs, forest: Forest, rules: Any, balance: Balance, root: int, mode: int) -> int:
    """Set the flows round a loop. Returns the number of arcs cut: at most one, which opens the loop."""
    nodes = forest.nodes
    first = nodes[root].predecessor
    node, carried = first, 0.0
    while node != root:
        carried = (carried + balance.excess[node]) * nodes[node].ratio
        _add(balance, nodes[node].predecessor, 0.0, balance.squares[node] * nodes[node].ratio ** 2)
        node = nodes[node].predecessor
    flow = (carried + balance.excess[root]) / (1.0 - once_round(forest, root)[0])
    while True:
        if _set_flow(arcs, forest, rules, balance, node, flow, mode):
            return 1
        flow *= nodes[node].ratio
        node = nodes[node].predecessor
        if node == root:
            return 0
        flow += balance.excess[node]
        balance.squares[node] = max(balance.squares[node], flow * flow)


@step
def _solve_flows(arcs: Arcs, forest: Forest, rules: Any, balance: Balance, root: int, mode: int) -> int:
    """Set a quasi-tree's flows, from the leaves in. Returns the number of arcs cut."""
    cuts = 0
    node = forest.nodes[root].last
    while node != root:
        record = forest.nodes[node]
        if not record.on_loop:
            cuts += _set_flow(arcs, forest, rules, balance, node, balance.excess[node], mode)
            _add(
                balance,
                record.predecessor,
                record.ratio * record.flow,
                balance.squares[node] * record.ratio**2,
            )
        node = record.previous
    if not is_anchor(arcs, forest, root):
        return cuts + _solve_loop(arcs, forest, rules, balance, root, mode)
    imbalance = balance.excess[root]
    noise = abs(imbalance) <= 2 * ROUNDING * math.sqrt(balance.squares[root])
    accepted = mode == REPAIR_AND_ACCEPT and _tolerate(rules, balance, root, imbalance, mode)
    forest.nodes[root].flow = 0.0 if noise or accepted else imbalance
    return cuts


@kernel
def reinvert(
    arcs: Arcs, forest: Forest, all_rules: Any, balance: Balance, roots: Any, stem: Any, mode: int
) -> int:
    """Recompute the quasi-trees of `roots`, after `gather_nonbasic` and `reload`.

    Returns the number of arcs cut. If there are any, `build_forest` and this must be run again.
    """
    cuts = 0
    for index in range(len(roots)):
        root = roots[index]
        if mode != KEEP:
            if abs(1.0 - once_round(forest, root)[0]) <= UNIT_GAIN:
                special = forest.nodes[root].arc
                arcs.state[special] = state_nearest_zero(arcs.lower[special], arcs.upper[special])
                cuts += 1
                continue
            root = face_loop_downhill(arcs, forest, root, 0.0, stem)
        update_potentials(forest, root, close_loop(forest, root), root)
        cuts += _solve_flows(arcs, forest, all_rules[0], balance, root, mode)
    return cuts


def find_roots(forest: Forest) -> Any:
    return (forest.root == np.arange(len(forest.root), dtype=np.uint32)).nonzero()[0]
