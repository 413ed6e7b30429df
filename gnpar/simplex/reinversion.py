"""Recomputing flows and potentials from the problem's data, and repairing a basis that they show is bad.

A basic arc whose flow is out of bounds is put at that bound. The imbalance that leaves is taken up by an
artificial, so every basis is feasible for the boxed problem.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.states import AT_LOWER, AT_UPPER
from gnpar.model.precision import UNIT_GAIN
from gnpar.simplex.box import is_anchor
from gnpar.simplex.constants import ROUNDING
from gnpar.simplex.exchange import face_loop_downhill, load_basic, rest_at_bound
from gnpar.simplex.forest import split_at_pins, state_nearest_zero
from gnpar.simplex.layout import NO_ARC, PARKED_SHIFT, Arcs, Forest
from gnpar.simplex.ratio_test import NO_NODE
from gnpar.simplex.tree import close_loop, load_pin, mark_loop, once_round, update_potentials
from gnpar.system.exact import two_sum
from gnpar.system.hints import choose, lowest_lane
from gnpar.system.jit import kernel, signed, step
from gnpar.system.tasks.team import Team

# What to do about a flow that is out of bounds.
KEEP = 0  # nothing: the basis must not change
REPAIR = 1  # cut the arc, unless the error is within the tolerance
REPAIR_AND_ACCEPT = 2  # also move tolerated errors into the supplies, so they cannot gather on one node


_BITS = 64

_EXCESS = 0  # what the node has to send along its basic arc
_SQUARES = 1  # the sum of the squares of its terms, which bounds its rounding error
_LOST = 2  # what rounding has taken from the excess


class Balance(NamedTuple):
    """Per-node sums."""

    supply: Any
    sums: Any  # three columns


@step
def _add(balance: Balance, node: int, amount: float, square: float) -> None:
    balance.sums[node, _EXCESS], lost = two_sum(balance.sums[node, _EXCESS], amount)
    balance.sums[node, _LOST] += lost
    balance.sums[node, _SQUARES] += square


@step
def _excess(balance: Balance, node: int) -> float:
    return balance.sums[node, _EXCESS] + balance.sums[node, _LOST]


@step
def _noise(rules: Any, balance: Balance, node: int) -> float:
    return rules.noise * math.sqrt(balance.sums[node, _SQUARES])


@step
def _flow_at_rest(arcs: Arcs, arc: int) -> float:
    state, low, high = arcs.state[arc], arcs.lower[arc], arcs.upper[arc]
    state = (state | state >> PARKED_SHIFT) & (1 << PARKED_SHIFT) - 1
    return choose(state == AT_LOWER, low, choose(state == AT_UPPER, high, 0.0))


@kernel
def gather_nonbasic(arcs: Arcs, balance: Balance, leaving: Any, first: int, end: int) -> int:
    """Set `balance`, for the nodes from `first` to `end`, to their supplies and their stars' flows.

    Arcs that bring flow to other nodes are listed in `leaving`, from the place of the first arc, and counted.
    Which arcs carry flow cannot be predicted, so they are noted as bits, and not branched on.
    """
    for node in range(first, end):
        balance.sums[node, _EXCESS] = own = balance.supply[node]
        balance.sums[node, _SQUARES] = own * own
        balance.sums[node, _LOST] = 0.0
    first_arc, end_of_arcs, count = signed(arcs.first_out[first]), signed(arcs.first_out[end]), 0
    for start in range(first_arc, end_of_arcs, _BITS):
        carrying = 0
        for place in range(min(_BITS, end_of_arcs - start)):
            carrying |= signed(_flow_at_rest(arcs, np.uint64(start + place)) != 0.0) << place
        while carrying:
            arc = np.uint64(start + lowest_lane(carrying))
            carrying &= carrying - 1
            flow = _flow_at_rest(arcs, arc)
            _add(balance, arcs.tail[arc], -flow, flow * flow)
            if first <= arcs.head[arc] < end:
                _deliver(arcs, balance, arc, flow)
            else:
                leaving[first_arc + count], count = arc, count + 1
    return count


@step
def _deliver(arcs: Arcs, balance: Balance, arc: int, flow: float) -> None:
    delivered = arcs.gain[arc] * flow
    _add(balance, arcs.head[arc], delivered, delivered * delivered)


@kernel
def _deliver_all(arcs: Arcs, balance: Balance, listed: Any) -> None:
    for index in range(len(listed)):
        _deliver(arcs, balance, listed[index], _flow_at_rest(arcs, listed[index]))


def gather_balance(arcs: Arcs, supply: Any, threads: Team) -> Balance:
    """What the basic arcs must carry away from each node. A thread writes only to the nodes of its stars."""
    balance, leaving = Balance(supply, np.empty((len(supply), 3))), np.empty(arcs.first_out[-1], np.uint32)

    def gather_some(first_arc: int, end_of_arcs: int) -> Any:
        first, end = np.searchsorted(arcs.first_out, np.array([first_arc, end_of_arcs], np.int32)).tolist()
        return leaving[arcs.first_out[first] :][: gather_nonbasic(arcs, balance, leaving, first, end)]

    for listed in threads.split(gather_some, len(leaving), is_bulky=True):
        _deliver_all(arcs, balance, listed)
    return balance


@kernel
def gather_stars(arcs: Arcs, balance: Balance, tails: Any) -> int:
    """Add to `balance` the supplies of `tails` and their nonbasic arcs. Returns the number of arcs read."""
    count = 0
    for index in range(len(tails)):
        node = tails[index]
        _add(balance, node, balance.supply[node], balance.supply[node] ** 2)
        count += arcs.first_out[node + 1] - arcs.first_out[node]
        for arc in range(np.uint64(arcs.first_out[node]), np.uint64(arcs.first_out[node + 1])):
            flow = _flow_at_rest(arcs, arc)
            if flow != 0.0:
                _add(balance, node, -flow, flow * flow)
                _deliver(arcs, balance, arc, flow)
    return count


@step
def _tolerate(rules: Any, balance: Balance, node: int, error: float, mode: int) -> bool:
    if mode == REPAIR_AND_ACCEPT and abs(error) <= rules.feasibility:
        balance.supply[node] -= error
    return abs(error) <= rules.feasibility + _noise(rules, balance, node)


@step
def _overflows(rules: Any, balance: Balance, record: Any, node: int, flow: float, mode: int) -> bool:
    """Give the basic arc of `node` its flow, or the nearest bound. Returns whether it must be cut."""
    record.flow = min(max(flow, record.lower), record.upper)
    may_be_zero = (record.lower <= 0.0) & (record.upper >= 0.0)
    if may_be_zero & (flow * flow <= ROUNDING**2 * balance.sums[node, _SQUARES]):
        record.flow = 0.0  # or a penalty would be paid on a rounding error
        return False
    return not (
        mode == KEEP or record.flow == flow or _tolerate(rules, balance, node, flow - record.flow, mode)
    )


@step
def _cut(arcs: Arcs, forest: Forest, node: int, flow: float) -> None:
    """Leave the basic arc of `node` at its bound, and pin the node. The rest of `flow` is its imbalance."""
    record = forest.nodes[node]
    imbalance = flow - record.flow
    rest_at_bound(arcs, record, imbalance > 0.0)
    load_pin(record, node, forest.potential[node])
    record.flow = imbalance


@step
def _pass_on(balance: Balance, record: Any, node: int) -> None:
    squares = balance.sums[node, _SQUARES] * record.ratio**2
    _add(balance, record.predecessor, record.ratio * record.flow, squares)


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
def _solve_opened_loop(
    arcs: Arcs, forest: Forest, rules: Any, balance: Balance, first: int, mode: int
) -> None:
    """Set the flows round a loop, once the arc of `first` is known to be at a bound, and cut that arc."""
    nodes = forest.nodes
    mark_loop(forest, first, False)
    node, arriving = nodes[first].predecessor, nodes[first].flow * nodes[first].ratio
    while node != first:
        record, flow = nodes[node], arriving + _excess(balance, node)
        overflows = _overflows(rules, balance, record, node, flow, mode)
        following, arriving = record.predecessor, record.flow * record.ratio
        if overflows:
            _cut(arcs, forest, node, flow)
        node = following
    record, flow = nodes[first], arriving + _excess(balance, first)
    rest_at_bound(arcs, record, record.flow == record.upper)
    imbalance = flow - record.flow
    load_pin(record, first, forest.potential[first])
    record.flow = imbalance


@step
def _solve_loop(arcs: Arcs, forest: Forest, rules: Any, balance: Balance, root: int, mode: int) -> bool:
    """Set the flows round a loop. Returns whether it had to be cut."""
    nodes, sums = forest.nodes, balance.sums
    node, carried = nodes[root].predecessor, 0.0
    while node != root:
        carried = (carried + _excess(balance, node)) * nodes[node].ratio
        _add(balance, nodes[node].predecessor, 0.0, sums[node, _SQUARES] * nodes[node].ratio ** 2)
        node = nodes[node].predecessor
    flow = (carried + _excess(balance, root)) / (1.0 - once_round(forest, root)[0])
    while True:
        if _overflows(rules, balance, nodes[node], node, flow, mode):
            _solve_opened_loop(arcs, forest, rules, balance, node, mode)
            return True
        flow *= nodes[node].ratio
        node = nodes[node].predecessor
        if node == root:
            return False
        flow += _excess(balance, node)
        sums[node, _SQUARES] = max(sums[node, _SQUARES], flow * flow)


@step
def _solve_flows(arcs: Arcs, forest: Forest, rules: Any, balance: Balance, root: int, mode: int) -> bool:
    """Set a quasi-tree's flows, from the leaves in. Returns whether any arc was cut."""
    was_cut = False
    node = forest.nodes[root].last
    while node != root:
        record = forest.nodes[node]
        if not record.on_loop:
            flow = _excess(balance, node)
            overflows = _overflows(rules, balance, record, node, flow, mode)
            _pass_on(balance, record, node)
            if overflows:
                _cut(arcs, forest, node, flow)
                was_cut = True
        node = record.previous
    if not is_anchor(arcs, forest, root):
        return _solve_loop(arcs, forest, rules, balance, root, mode) or was_cut
    imbalance = _excess(balance, root)
    noise = abs(imbalance) <= _noise(rules, balance, root)
    accepted = mode == REPAIR_AND_ACCEPT and _tolerate(rules, balance, root, imbalance, mode)
    forest.nodes[root].flow = 0.0 if noise or accepted else imbalance
    return was_cut


@step
def _faced_or_dropped(arcs: Arcs, forest: Forest, root: int, stem: Any) -> int:
    """The root at which its loop loses flow; or NO_NODE if it has no gain, and so has lost an arc."""
    if abs(1.0 - once_round(forest, root)[0]) <= UNIT_GAIN:
        special = forest.nodes[root].arc
        arcs.state[special] = state_nearest_zero(arcs.lower[special], arcs.upper[special])
        return NO_NODE
    return signed(face_loop_downhill(arcs, forest, root, 0.0, stem))


@kernel
def face_loops(arcs: Arcs, forest: Forest, stem: Any) -> int:
    """As `reinvert`, but for the flows."""
    singular = 0
    for node in range(len(forest.root)):
        if forest.root[node] == node:
            root = _faced_or_dropped(arcs, forest, node, stem)
            singular += root == NO_NODE
            if root != NO_NODE:
                update_potentials(forest, root, close_loop(forest, root), root)
    return singular


@kernel
def reinvert(
    arcs: Arcs, forest: Forest, all_rules: Any, balance: Balance, roots: Any, stem: Any, mode: int
) -> int:
    """Recompute the quasi-trees of `roots`, after `gather_balance` and `reload`.

    Returns the number of loops that have no gain, and so lost an arc. If there are any, `build_forest` and
    this must be run again.
    """
    singular = 0
    for index in range(len(roots)):
        root = signed(roots[index])
        if mode != KEEP:
            root = _faced_or_dropped(arcs, forest, root, stem)
        if root == NO_NODE:
            singular += 1
            continue
        update_potentials(forest, root, close_loop(forest, root), root)
        if _solve_flows(arcs, forest, all_rules[0], balance, root, mode):
            split_at_pins(forest, root, stem)
    return singular


@step
def solve_unbounded_flows(forest: Forest, balance: Balance) -> None:
    """Set every basic flow, whatever its bounds, after `gather_nonbasic` and `reload`."""
    nodes = forest.nodes
    for root in range(len(nodes)):
        if forest.root[root] != root:
            continue
        node = signed(nodes[root].last)
        while node != root:
            flow = _excess(balance, node)
            nodes[node].flow = flow * (flow * flow > ROUNDING**2 * balance.sums[node, _SQUARES])
            _pass_on(balance, nodes[node], node)
            node = signed(nodes[node].previous)
        flow = _excess(balance, root)
        flow *= flow * flow > ROUNDING**2 * balance.sums[root, _SQUARES]
        nodes[root].flow = flow = flow / (1.0 - once_round(forest, root)[0])
        while nodes[node].predecessor != root:
            flow, node = flow * nodes[node].ratio, signed(nodes[node].predecessor)
            nodes[node].flow += flow


def find_roots(forest: Forest) -> Any:
    return (forest.root == np.arange(len(forest.root), dtype=np.uint32)).nonzero()[0]
