"""The arrays that the simplex works on.

The problem is in standard form: one unit of flow on an arc takes 1 from its tail and gives `gain` to its
head, and every node balances exactly. An arc with one end outside is a self-loop with a gain of 0. Arcs are
sorted by tail, and each node's forward star begins with its two artificial self-loops.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.states import AT_LOWER, AT_UPPER
from gnpar.system.arrays import Array

# An arc's state is a column's, and says which ways its flow may move.
CAN_RISE, CAN_FALL = AT_LOWER, AT_UPPER
CLOSED = 4  # an artificial that may not enter
PARKED_SHIFT = 3  # a parked arc's state is shifted left by this, which hides it from pricing

# The artificials' places in a forward star.
EXCESS = 0  # flow >= 0: takes what the node has over, and caps its potential
DEFICIT = 1  # flow <= 0: gives what the node lacks, and floors its potential
ARTIFICIALS = 2

NO_ARC = 2**31 - 1
"""Also the arc of a *pin*: a root whose self-loop is fixed at zero flow and only holds its potential."""

LANES = 16
"""Arcs priced by one vector operation. The arc arrays end in this many closed arcs."""


NODE = np.dtype(
    [
        ("predecessor", "u4"),  # of a root: the far end of the special arc, which is itself for a self-loop
        ("arc", "u4"),  # the basic arc to the predecessor
        ("size", "i4"),  # nodes in the subtree
        ("last", "u4"),  # the subtree's last node in thread order
        ("previous", "u4"),  # the reverse thread
        ("on_loop", "?"),
        ("mirrored", "?"),  # `flow` falls as the arc's own flow rises
        ("lock", "u1"),  # of a root's quasi-tree, when there are several processors
        # A copy of that arc, scaled to leave this node: `flow` leaves here and ratio * flow reaches the
        # predecessor. So potential = cost + ratio * potential[predecessor], and a walk reads no arc array.
        ("flow", "f8"),
        ("lower", "f8"),
        ("upper", "f8"),
        ("ratio", "f8"),
        ("cost", "f8"),
    ],
    align=True,
)
"""A node's record, which is exactly one cache line."""

RULES = np.dtype(
    [
        ("scan_threshold", "f8"),  # pricing passes over smaller violations without a second look
        ("feasibility", "f8"),  # the imbalance that a node may keep
        ("noise", "f8"),  # and beyond that, the share of the flows that it was summed from
        ("harris", "f8"),  # how far the ratio test may overstep a bound to find a better leaving arc
        ("longest_step", "f8"),  # an arc that would move any flow further is parked
        ("most_ray_work", "f8"),  # until that has taken so much work; then it ends the slice
        ("list_size", "i8"),
        ("list_pivots", "i8"),
        ("plain_scan", "i8"),  # as in the report: no trail, and on until the list is full
        ("stride", "i8"),  # from one stretch of arcs to the next that the scan takes
        ("scan_per_work", "f8"),  # arcs to price for each node that recent pivots touched
        ("least_yield", "f8"),  # pivoting work for each arc priced, below which a lap ends the round
        ("stall_limit", "i8"),  # degenerate pivots in a row before Bland's rule takes over
    ],
    align=True,
)
"""What every simplex processor is to do. Only the driver writes it."""


def padded_record(fields: list[tuple[str, str]]) -> np.dtype[Any]:
    """A record that shares no cache line with its neighbours, for when each has its own writer."""
    names, formats = zip(*fields, strict=True)
    return np.dtype({"names": names, "formats": formats, "itemsize": 256}, align=True)


PROCESSOR = padded_record(
    [
        ("pivots", "i8"),
        ("degenerate_pivots", "i8"),
        ("arcs_priced", "i8"),
        ("path_nodes", "i8"),
        ("subtree_nodes", "i8"),
        ("pivot_quota", "i8"),  # the count of pivots at which to stop
        ("degenerate_run", "i8"),
        ("ray_work", "i8"),  # arcs parked because no bound stopped them, plus the nodes on their paths
        ("ray_arc", "i8"),
        # The scan: the arcs before `end`, round and round.
        ("end", "i8"),
        ("next_arc", "i8"),
        ("arcs_left", "i8"),  # until the scan for this list has gone all the way round
        ("recent_work", "f8"),
        ("lap_priced", "i8"),  # the arcs priced, and the pivoting work, when this lap of the scan began
        ("lap_work", "i8"),
        # The trail: the ends of recent entering arcs.
        ("trail_read", "i8"),
        ("trail_written", "i8"),
        ("on_trail", "i8"),
        # The candidate list.
        ("listed", "i8"),
        ("list_pivots_left", "i8"),
        ("entry_bar", "f8"),  # the violation needed to get on the list
    ]
)
"""One simplex processor's counters and place."""

PATH_ENTRY = np.dtype([("node", "u4"), ("holds", "u4"), ("change", "f8"), ("room", "f8"), ("cost", "f8")])
CANDIDATE = np.dtype([("arc", "i8"), ("violation", "f8")])
MAX_LIST_SIZE = 256
TRAIL = 1024


class Arcs(NamedTuple):
    tail: Array
    head: Array
    gain: Array
    cost: Array
    lower: Array
    upper: Array
    state: Array
    first_out: Array  # where each node's forward star starts, and then the number of arcs


class Forest(NamedTuple):
    """The basis: the node functions of its quasi-trees."""

    nodes: Array
    thread: Array  # preorder, wrapping from a tree's last node to its root; dense, as updates chase it
    ahead: Array  # a hint: the node that came a little later in the thread when it was last followed
    root: Array
    potential: Array


class Scratch(NamedTuple):
    """One simplex processor's private space."""

    path: Array
    candidates: Array
    trail: Array


Allocate = Callable[[int, Any], Array]
"""Gives an uninitialised array for a length and a dtype."""


def allocate_private(length: int, dtype: Any) -> Array:
    if dtype is not NODE or length < 1000:
        return np.empty(length, dtype)
    raw = np.empty((length + 1) * NODE.itemsize, np.uint8)
    start = -raw.ctypes.data % NODE.itemsize
    return raw[start : start + length * NODE.itemsize].view(NODE)


class Workspace:
    """Everything that simplex processors share. `num_arcs` counts the artificials."""

    def __init__(self, num_nodes: int, num_arcs: int, num_processors: int, allocate: Allocate) -> None:
        self.num_nodes, self.num_arcs = num_nodes, num_arcs
        padded = num_arcs + LANES
        self.arcs = Arcs(
            allocate(padded, np.uint32),
            allocate(padded, np.uint32),
            allocate(padded, np.float64),
            allocate(padded, np.float64),
            allocate(padded, np.float64),
            allocate(padded, np.float64),
            allocate(padded, np.uint8),
            allocate(num_nodes + 1, np.int32),
        )
        self.forest = Forest(
            allocate(num_nodes, NODE),
            allocate(num_nodes, np.uint32),
            allocate(num_nodes, np.uint32),
            allocate(num_nodes, np.uint32),
            allocate(num_nodes, np.float64),
        )
        self.supply = allocate(num_nodes, np.float64)
        self.rules = allocate(1, RULES)
        self.processors = allocate(num_processors, PROCESSOR)


def private_workspace(num_nodes: int, num_arcs: int) -> Workspace:
    return Workspace(num_nodes, num_arcs, 1, allocate_private)


def new_scratch(num_nodes: int) -> Scratch:
    path = np.empty(num_nodes + 1, PATH_ENTRY)
    return Scratch(path, np.empty(MAX_LIST_SIZE, CANDIDATE), np.zeros(TRAIL, np.int32))
