"""How a factor is stored.

Nodes are numbered in the order of elimination. A *front* is a dense symmetric matrix: `width` nodes in a row
that are eliminated together (a relaxed supernode), and the `height` later nodes that they are joined to.

    ┌───────┐
    │ panel │            The panel stays, as columns of L with D on the diagonal.
    │       ├────────┐   The update is added into the parent's front, and its room is used again.
    │       │ update │   Both are stored by columns, and only their lower triangles count.
    └───────┴────────┘

Fronts are in postorder. A *branch* is a run of them that one task does: a whole subtree, or one front above.
"""

from typing import NamedTuple

import numpy as np

from gnpar.system.arrays import Array, Floats

FRONT = np.dtype(
    [
        ("first", "i4"),  # node
        ("width", "i4"),
        ("height", "i4"),
        ("parent", "i4"),
        ("rows_at", "i8"),  # of those below its own nodes
        ("panel_at", "i8"),
        ("update_at", "i8"),  # if negative, the complement of its place in the thread's own stack
        ("is_leaf", "?"),
        ("opens_parent", "?"),  # it is the first child, and so has the parent's front set up
        ("has_long_runs", "?"),
    ],
    align=True,
)

TERM = np.dtype([("at", "u4"), ("weight", "u4"), ("value", "f8")])
"""`value` times one of the weights is part of an entry. `at` is its row, and later its place in the panel."""

BRANCH = np.dtype([(name, "i8") for name in ("first", "root", "first_child", "end_of_children", "slots_at")])

# The kinds of task.
SUBTREE, ASSEMBLE, UPDATE, ELIMINATE, FORWARD, BACKWARD = 1, 2, 4, 8, 16, 32
TASK = np.dtype(
    [(name, "i4") for name in ("kinds", "branch", "first", "end", "first_source", "end_of_sources")]
)
"""A branch's task. For a single front, it updates the columns `first` to `end` by some of the panel's."""


class Matrix(NamedTuple):
    """A symmetric matrix whose entries are weighted sums of terms. Only `weight` and `shift` may change."""

    first_term: Array  # of each node's column, on or below the diagonal
    terms: Array
    weight: Floats
    shift: Floats  # is added to the diagonal; it is negative where, and only where, the pivot should be


class Factor(NamedTuple):
    matrix: Matrix
    fronts: Array
    branches: Array
    children: Array  # of the branches
    tasks: Array
    # For each row of each front:
    in_parent: Array  # its place in the parent's front
    run: Array  # how many rows from it on are neighbours there too
    rows: Array  # its place in `vector`
    numbers: Floats  # the panels, the updates of the branches' roots, and a stack for each thread
    stack_at: Array
    least_pivot: Floats
    scratch: Floats  # for each thread
    vector: Floats  # a right-hand side, and then its solution; after those, the branches' slots
    slot_for: (
        Array  # each branch keeps copies of the rows beyond it, so that threads write to nothing in common
    )
    dgemm: int
