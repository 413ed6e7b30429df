"""What is still wrong with a basis whose data have changed: lists that grow with the edit, not the network.

The dual simplex mends the *suspects*, whose flow may be out of bounds. Meanwhile any arc that is eligible has
its cost *shifted* so that it is not. The true costs then make stars *stale*, and the primal prices those.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.layout import CLOSED, Arcs, Forest
from gnpar.simplex.pricing import reduced_cost, violation
from gnpar.simplex.ratio_test import HOLDS_BOTH, drain
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import signed, step

TOTALS = np.dtype(
    [
        ("suspects", "i8"),
        ("shifted", "i8"),
        ("first_stale", "i8"),
        ("stale", "i8"),
        ("give_up_at", "i8"),  # in counted work, as is the next
        ("refresh_at", "i8"),
        ("stalls", "i8"),  # pivots in a row that moved no potential
        ("dual_harris", "f8"),  # by so much the dual ratio test may let a reduced cost have the wrong sign
    ]
)
BREAKPOINT = np.dtype([("arc", "i4"), ("direction", "f4"), ("slack", "f8"), ("pull", "f8")])
"""An arc that could enter: how far its reduced cost is from zero, and how fast it mends the leaving arc."""

SUSPECT, STALE = 1, 2


class Repairs(NamedTuple):
    totals: Array
    first_in: Array  # the reverse stars
    in_arcs: Array
    true_cost: Floats
    is_shifted: Array
    shifted: Array
    marks: Array  # for each node, which of the two lists it is on
    suspects: Array  # a heap of sizes and nodes: small subtrees are cheap to mend, and may mend large ones
    stale: Array  # a ring
    row: Floats  # of the inverse basis, and otherwise zeros
    members: Array  # the nodes that it is about
    breakpoints: Array
    sums: Floats


@step
def is_violated(rules: Any, record: Any, flow: float) -> bool:
    return not max(record.lower - flow, flow - record.upper) <= rules.feasibility


@step
def suspect(forest: Forest, repairs: Repairs, node: int) -> None:
    if repairs.marks[node] & SUSPECT:
        return
    heap, place, key = (
        repairs.suspects,
        repairs.totals[0].suspects,
        signed(forest.nodes[node].size) << 32 | signed(node),
    )
    repairs.marks[node] |= SUSPECT
    repairs.totals[0].suspects += 1
    while place and heap[(place - 1) // 2] > key:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = key


@step
def next_suspect(repairs: Repairs) -> int:
    heap, totals, place = repairs.suspects, repairs.totals[0], 0
    totals.suspects -= 1
    node, last = heap[0] & 0xFFFFFFFF, heap[totals.suspects]
    while 2 * place + 1 < totals.suspects:
        child = 2 * place + 1
        child += child + 1 < totals.suspects and heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    repairs.marks[node] &= STALE
    return node


@step
def suspect_path(forest: Forest, repairs: Repairs, rules: Any, path: Any, length: int, amount: float) -> None:
    """Before so long a step is taken along it."""
    for index in range(length):
        record = forest.nodes[path[index].node]
        if is_violated(rules, record, record.flow + amount * path[index].change):
            suspect(forest, repairs, signed(path[index].node))


@step
def add_supply(forest: Forest, repairs: Repairs, rules: Any, path: Any, node: int, amount: float) -> int:
    """Let the basic arcs carry it, whatever their bounds. Returns the length of its path."""
    length = drain(forest, path, 0, node, HOLDS_BOTH, amount)
    suspect_path(forest, repairs, rules, path, length, 1.0)
    for index in range(length):
        forest.nodes[path[index].node].flow += path[index].change
    return length


@step
def make_stale(repairs: Repairs, node: int) -> None:
    totals = repairs.totals[0]
    if not repairs.marks[node] & STALE:
        repairs.marks[node] |= STALE
        place = totals.first_stale + totals.stale
        repairs.stale[place - len(repairs.stale) * (place >= len(repairs.stale))] = node
        totals.stale += 1


@step
def next_stale(repairs: Repairs) -> int:
    totals = repairs.totals[0]
    node = signed(repairs.stale[totals.first_stale])
    totals.first_stale = (totals.first_stale + 1) * (totals.first_stale + 1 < len(repairs.stale))
    totals.stale -= 1
    repairs.marks[node] &= SUSPECT
    return node


@step
def note_shifted(repairs: Repairs, arc: int) -> None:
    """Its cost in the arcs' array is not the true one."""
    if not repairs.is_shifted[arc]:
        repairs.is_shifted[arc], repairs.shifted[repairs.totals[0].shifted] = True, arc
        repairs.totals[0].shifted += 1


@step
def make_ineligible(arcs: Arcs, forest: Forest, repairs: Repairs, rules: Any, arc: int) -> None:
    if (
        arcs.state[arc] == BASIC
        or arcs.state[arc] == CLOSED
        or violation(arcs, forest.potential, rules, arc) == 0.0
    ):
        return
    reduced = reduced_cost(arcs, forest.potential, arc)
    if arcs.lower[arc] == arcs.upper[arc]:
        arcs.state[arc] = AT_LOWER if reduced > 0.0 else AT_UPPER
    else:
        arcs.cost[arc] -= reduced
        note_shifted(repairs, arc)


@step
def holder_of(arcs: Arcs, forest: Forest, arc: int) -> int:
    """The node whose basic arc it is."""
    return signed(arcs.tail[arc] if forest.nodes[arcs.tail[arc]].arc == arc else arcs.head[arc])
