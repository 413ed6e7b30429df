"""The artificials, which keep each potential inside a box.

A node may shed an excess at the cost centre + width, or cover a deficit at centre - width. A narrow box
keeps quasi-trees small and many; it is moved and widened until no artificial carries flow, so no fixed
Big-M has to be large enough. A root whose basic arc is an artificial or a pin is an *anchor*.
"""

from typing import Any

import numpy as np

from gnpar.core.constants import DROWNING
from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.constants import FAR_MOVE, NARROWING
from gnpar.simplex.layout import ARTIFICIALS, CLOSED, DEFICIT, EXCESS, NO_ARC, PARKED_SHIFT, Arcs, Forest
from gnpar.simplex.tree import load_arc, load_pin, update_potentials
from gnpar.system.jit import kernel, step

BOX = np.dtype([("centre", "f8"), ("reach", "f8"), ("units", "f4"), ("heading", "f4")])
"""A node's box: how far it reaches, in cost and in the round's units, and which way it last had to move."""


@step
def is_anchor(arcs: Arcs, forest: Forest, root: int) -> bool:
    arc = forest.nodes[root].arc
    return arc == NO_ARC or arcs.first_out[root] <= arc < arcs.first_out[root] + ARTIFICIALS


@step
def _price_artificials(arcs: Arcs, node: int, centre: float, width: float) -> None:
    star = arcs.first_out[node]
    arcs.cost[star + EXCESS] = centre + width
    arcs.cost[star + DEFICIT] = centre - width
    arcs.state[star + EXCESS] = AT_LOWER if width else CLOSED
    arcs.state[star + DEFICIT] = AT_UPPER if width else CLOSED


@step
def _unpark(arcs: Arcs, first: int, end: int) -> None:
    for arc in range(np.uint64(arcs.first_out[first]), np.uint64(arcs.first_out[end])):
        state = arcs.state[arc]
        arcs.state[arc] = state >> PARKED_SHIFT if state > CLOSED else state


@kernel
def fix_box(arcs: Arcs, width: float, first: int, end: int) -> None:
    """Keep the potentials within `width` of zero, or close the artificials if that is 0."""
    _unpark(arcs, first, end)
    for node in range(first, end):
        _price_artificials(arcs, node, 0.0, width)


@kernel
def move_box(arcs: Arcs, potential: Any, box: Any, unit: float, growth: float, first: int, end: int) -> None:
    """Centre each node's box on its potential, and fit its width to how that has been moving.

    A round that ends early can leave a potential outside its box, dragged there by a neighbour with a wider
    one. To follow it would make the overshoot the new truth, and the rounds would swing ever wider.
    """
    _unpark(arcs, first, end)
    for node in range(first, end):
        side, centre = box[node], potential[node]
        if side.reach > 0.0:
            centre = min(max(centre, side.centre - side.reach), side.centre + side.reach)
        move = centre - side.centre
        heading = np.sign(move) if abs(move) > FAR_MOVE * side.reach else 0.0
        factor = NARROWING if heading == 0.0 or heading * side.heading < 0.0 else growth
        side.units = min(max(1.0, side.units * factor), DROWNING)
        side.centre, side.reach, side.heading = centre, unit * side.units, heading
        _price_artificials(arcs, node, side.centre, unit * side.units)


@kernel
def reset_anchors(arcs: Arcs, forest: Forest, balanced: float, first: int, end: int) -> None:
    """Bring the anchors into line with a box that has changed.

    One with an imbalance above `balanced` takes the artificial that carries it. Any other becomes a pin,
    which keeps its potential.
    """
    for root in range(first, end):
        if forest.root[root] != root or not is_anchor(arcs, forest, root):
            continue
        record = forest.nodes[root]
        if abs(record.flow) > balanced:
            artificial = arcs.first_out[root] + (EXCESS if record.flow >= 0.0 else DEFICIT)
            arcs.state[artificial] = BASIC
            load_arc(arcs, record, artificial, record.flow)
            update_potentials(forest, root, record.cost, root)
        else:
            load_pin(record, root, forest.potential[root])


@kernel
def survey(arcs: Arcs, forest: Forest, first: int, end: int) -> tuple[float, float, int, int]:
    """The total and the largest imbalance, the number of quasi-trees, and the size of the largest."""
    total, largest, trees, largest_tree = 0.0, 0.0, 0, 0
    for root in range(first, end):
        if forest.root[root] == root:
            trees += 1
            largest_tree = max(largest_tree, forest.nodes[root].size)
            if is_anchor(arcs, forest, root):
                total += abs(forest.nodes[root].flow)
                largest = max(largest, abs(forest.nodes[root].flow))
    return total, largest, trees, largest_tree
