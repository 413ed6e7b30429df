"""The artificials, which keep each potential inside a box.

A node may shed an excess at the cost centre + width, or cover a deficit at centre - width. A narrow box
keeps quasi-trees small and many; it is moved and widened until no artificial carries flow, so no fixed
Big-M has to be large enough. A root whose basic arc is an artificial or a pin is an *anchor*.
"""

from typing import Any

from gnpar._jit import kernel, step
from gnpar.simplex.layout import (
    ARTIFICIALS,
    AT_LOWER,
    AT_UPPER,
    BASIC,
    CLOSED,
    DEFICIT,
    EXCESS,
    NO_ARC,
    PARKED_SHIFT,
    Arcs,
    Forest,
)
from gnpar.simplex.tree import load_arc, load_pin, update_potentials


@step
def is_anchor(arcs: Arcs, forest: Forest, root: int) -> bool:
    arc = forest.nodes[root].arc
    return arc == NO_ARC or arcs.first_out[root] <= arc < arcs.first_out[root] + ARTIFICIALS


@kernel
def set_box(arcs: Arcs, forest: Forest, centre: Any, width: float, balanced: float) -> None:
    """Price the artificials round `centre`, or close them if `width` is 0; and unpark every arc.

    An anchor with an imbalance above `balanced` takes the artificial that carries it. Any other becomes a
    pin, which keeps its potential. `centre` may be the potentials themselves.
    """
    for arc in range(len(arcs.state)):
        state = arcs.state[arc]
        arcs.state[arc] = state >> PARKED_SHIFT if state > CLOSED else state
    for node in range(len(forest.nodes)):
        star = arcs.first_out[node]
        arcs.cost[star + EXCESS] = centre[node] + width
        arcs.cost[star + DEFICIT] = centre[node] - width
        arcs.state[star + EXCESS] = AT_LOWER if width else CLOSED
        arcs.state[star + DEFICIT] = AT_UPPER if width else CLOSED
    for root in range(len(forest.nodes)):
        if forest.root[root] != root or not is_anchor(arcs, forest, root):
            continue
        record = forest.nodes[root]
        if width and abs(record.flow) > balanced:
            artificial = arcs.first_out[root] + (EXCESS if record.flow >= 0.0 else DEFICIT)
            arcs.state[artificial] = BASIC
            load_arc(arcs, record, artificial, record.flow)
            update_potentials(forest, root, record.cost, root)
        else:
            load_pin(record, root, forest.potential[root])


@kernel
def survey(arcs: Arcs, forest: Forest) -> tuple[float, float, int, int]:
    """The total and the largest imbalance, the number of quasi-trees, and the size of the largest."""
    total, largest, trees, largest_tree = 0.0, 0.0, 0, 0
    for root in range(len(forest.nodes)):
        if forest.root[root] == root:
            trees += 1
            largest_tree = max(largest_tree, forest.nodes[root].size)
            if is_anchor(arcs, forest, root):
                total += abs(forest.nodes[root].flow)
                largest = max(largest, abs(forest.nodes[root].flow))
    return total, largest, trees, largest_tree
