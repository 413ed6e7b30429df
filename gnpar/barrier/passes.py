"""The passes over the columns and over the rows.

A column has a value x, slacks sl and su to its lower and upper bounds, and their duals zl and zu. With the
weight θ = 1 / (zl / sl + zu / su + the cost's curvature), a Newton step that changes the complementarity
products sl zl and su zu by p and q, and removes the dual residual r, is

    dx = θ (A'dy - r + p / sl - q / su)      A dx = b - A x
    dzl = (p - zl dx) / sl                   dzu = (q + zu dx) / su

So a pass *aims* a direction, by writing down all that does not depend on dy; the equations are solved; and a
second pass *completes* it. A cap on θ is a proximal term, which regularises the step and moves no optimum.
Columns come in blocks, whose fixed layout lets the loops become vector code.
"""

from typing import Any, NamedTuple

import numpy as np

from gnpar.barrier.constants import BLOCK, CENTRAL_BAND, FAR, FREE_REACH
from gnpar.model.linear import Lines
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel, routine, step

_OF_A_POINT = (
    "x",
    "lower_slack",
    "upper_slack",
    "lower_dual",
    "upper_dual",
    "cost",
    "square",
    "dual_residual",
    "weight",
)
POINT = np.dtype([(name, "f8", BLOCK) for name in _OF_A_POINT])
DIRECTION = np.dtype([(name, "f8", BLOCK) for name in ("x", "lower_dual", "upper_dual")])

ORDER = np.dtype(
    [
        ("aim", "i8"),  # one of those below
        ("old", "i8"),  # the direction that is followed or improved on
        ("new", "i8"),  # and the one that is written
        ("primal", "f8"),  # the lengths of a step that is taken, or hoped for
        ("dual", "f8"),
        ("target", "f8"),  # for the products
        ("own_share", "f8"),  # of each product that is to go
        ("second_order", "f8"),  # the share of the old direction's own products that is to go
        ("residual_share", "f8"),  # of the residuals that is to go
        ("proximal", "f8"),  # a column's least 1 / θ, times the square of its reach
        ("row_give", "f8"),  # added to each row's pivot
        ("farthest", "f8"),  # a larger value does not add to its column's reach
    ],
    align=True,
)
"""What the passes are to do."""
AT_TARGET, AT_CENTRE, AT_ERROR = range(3)

FINDINGS = np.dtype(
    {
        "names": [
            *("products", "objective", "x_residual", "largest_dual_residual"),  # of a point's columns
            *("y_residual", "largest_primal_residual", "largest_priced_residual"),  # of its rows
            *("fastest_primal", "fastest_dual"),  # of a direction: one over the longest steps
            *("by_primal", "by_dual", "by_both"),  # what those, at a length of 1, add to the products
            *("dx_residual", "dy_residual"),
            "largest_priced_error",  # by which A dx misses its aim
        ],
        "formats": ["f8"] * 15,
        "itemsize": 128,
    },
    align=True,
)
"""What one task has found. A name such as `x_residual` is a dot product with the residuals."""

_SIZE, _LANE = np.uint64(BLOCK), np.uint32(BLOCK - 1)


class System(NamedTuple):
    """The matrix, with rows numbered as nodes. Blocks of dense columns come last."""

    columns: Lines
    column_of: Array  # each entry of a sparse column
    rows: Lines  # a dense column's node has no entries
    dense_squares: Lines  # by rows, the squared entries of the dense columns
    first_dense_block: int
    node_of: Array  # each column of those blocks, or a spare place after the nodes if it is only padding


class State(NamedTuple):
    points: Array
    directions: Array  # two
    pulls: Array  # a block of scratch for each thread
    carried: Floats  # for each column, what the next pass over the rows multiplies it by
    weight: Floats  # of each column, and then a 1 for entries that have no weight
    # For each node.
    level: Floats
    y: Floats
    dy: Floats  # of each direction
    primal_residual: Floats
    dense_aim: Floats  # the right-hand side of a dense column's node, and otherwise 0
    shift: Floats  # of the factor's matrix
    vector: Floats  # the factor's


@step
def _product(lines: Lines, line: int, vector: Any) -> float:
    total = 0.0
    for entry in range(lines.start[line], lines.start[line + np.uint64(1)]):
        total += lines.value[entry] * vector[lines.at[entry]]
    return total


@kernel
def multiply(lines: Lines, vector: Any, into: Any, first: int, end: int) -> None:
    for line in range(np.uint64(first), np.uint64(end)):
        into[line] = _product(lines, line, vector)


@step
def _gather(system: System, block: int, dual: Any, into: Any) -> None:
    """into = A' dual. Sparse columns are too short for a loop each."""
    first, columns = np.uint64(block) * _SIZE, system.columns
    if block >= system.first_dense_block:
        for lane in range(_SIZE):
            into[lane] = _product(columns, first + lane, dual)
        return
    for lane in range(_SIZE):
        into[lane] = 0.0
    for entry in range(columns.start[first], columns.start[first + _SIZE]):
        into[system.column_of[entry] & _LANE] += columns.value[entry] * dual[columns.at[entry]]


@step
def _copy(block: int, values: Any, into: Any) -> None:
    for lane in range(_SIZE):
        into[np.uint64(block) * _SIZE + lane] = values[lane]


@step
def _node_of(system: System, block: int, lane: int) -> int:
    return system.node_of[np.uint64(block - system.first_dense_block) * _SIZE + lane]


@step
def _larger(one: float, other: float) -> float:
    return one if one > other else other


@step
def _ranked(size: float) -> int:
    """An integer ordered as positive doubles are. LLVM makes vector code of its maximum, not of theirs."""
    return np.float64(size).view(np.int64)  # type: ignore[return-value]


@step
def _unranked(rank: int) -> float:
    return np.int64(rank).view(np.float64)


@step
def _if_bounded(slack: float, amount: float) -> float:
    return amount if slack < FAR / 1e10 else 0.0


@step
def _priced(miss: float, dual: float) -> float:
    """What a row misses by, or what that is worth if it is more."""
    return abs(miss) * _larger(1.0, abs(dual))


@routine
def advance_duals(state: State, order: Any, first: int, end: int) -> None:
    length, dy = order.dual, state.dy[order.old]
    for node in range(np.uint64(first), np.uint64(end)):
        state.y[node] += length * dy[node]


@routine
def advance_columns(system: System, state: State, order: Any, found: Any, first: int, end: int) -> None:
    """Take a step, and weigh the columns."""
    primal, dual, proximal, farthest = order.primal, order.dual, order.proximal, order.farthest
    products, objective, x_residual, largest = 0.0, 0.0, 0.0, 0
    for block in range(first, end):
        at, by = state.points[block], state.directions[order.old, block]
        _gather(system, block, state.y, at.dual_residual)
        for lane in range(_SIZE):
            move = primal * by.x[lane]
            x, below, above = at.x[lane] + move, at.lower_slack[lane] + move, at.upper_slack[lane] - move
            low = at.lower_dual[lane] + dual * by.lower_dual[lane]
            high = at.upper_dual[lane] + dual * by.upper_dual[lane]
            curvature = 2.0 * at.square[lane]
            residual = at.cost[lane] + curvature * x - at.dual_residual[lane] - low + high
            reach = FREE_REACH * (1.0 + min(abs(x), farthest))
            at.weight[lane] = 1.0 / _larger(
                low / below + high / above + curvature, proximal / (reach * reach)
            )
            at.x[lane], at.lower_slack[lane], at.upper_slack[lane] = x, below, above
            at.lower_dual[lane], at.upper_dual[lane], at.dual_residual[lane] = low, high, residual
            products += _if_bounded(below, below * low) + _if_bounded(above, above * high)
            objective, x_residual = (
                objective + (at.cost[lane] + at.square[lane] * x) * x,
                x_residual + residual * x,
            )
            largest = max(largest, _ranked(abs(residual) / (1.0 + abs(at.cost[lane]) + curvature * abs(x))))
        _copy(block, at.weight, state.weight)
        _copy(block, at.x, state.carried)
    found.products, found.objective = products, objective
    found.x_residual, found.largest_dual_residual = x_residual, _unranked(largest)


@routine
def measure_rows(system: System, state: State, found: Any, first: int, end: int) -> None:
    y_residual = largest = dearest = 0.0
    for node in range(np.uint64(first), np.uint64(end)):
        state.primal_residual[node] = residual = state.level[node] - _product(
            system.rows, node, state.carried
        )
        y_residual, largest = y_residual + state.y[node] * residual, _larger(largest, abs(residual))
        dearest = _larger(dearest, _priced(residual, state.y[node]))
    found.y_residual, found.largest_primal_residual = y_residual, largest
    found.largest_priced_residual = dearest


@routine
def regularise_rows(system: System, state: State, order: Any, share: float, first: int, end: int) -> None:
    """A dense column adds to its rows' pivots only as it is eliminated, so the factor cannot see how much."""
    for node in range(np.uint64(first), np.uint64(end)):
        if state.shift[node] >= 0.0:
            state.shift[node] = order.row_give + share * _product(system.dense_squares, node, state.weight)


@step
def _aim_at_target(at: Any, before: Any, by: Any, order: Any) -> None:
    """At products of `target`, less a share of what the old direction would add to them (Mehrotra)."""
    target, own_share, second_order = order.target, order.own_share, order.second_order
    for lane in range(_SIZE):
        overshoot = second_order * before.x[lane]
        low = (target - overshoot * before.lower_dual[lane]) / at.lower_slack[lane]
        high = (target + overshoot * before.upper_dual[lane]) / at.upper_slack[lane]
        by.lower_dual[lane] = low - own_share * at.lower_dual[lane]
        by.upper_dual[lane] = high - own_share * at.upper_dual[lane]


@step
def _into_band(product: float, target: float) -> float:
    low, high = target / CENTRAL_BAND, target * CENTRAL_BAND
    return low - product if product < low else _larger(high - product, -high) if product > high else 0.0


@step
def _aim_at_centre(at: Any, before: Any, by: Any, order: Any) -> None:
    """As the old direction, but mending the products that longer steps would leave astray (Gondzio)."""
    target, primal, dual = order.target, order.primal, order.dual
    for lane in range(_SIZE):
        move, below, above = before.x[lane], at.lower_slack[lane], at.upper_slack[lane]
        low = _into_band(
            (below + primal * move) * (at.lower_dual[lane] + dual * before.lower_dual[lane]), target
        )
        high = _into_band(
            (above - primal * move) * (at.upper_dual[lane] + dual * before.upper_dual[lane]), target
        )
        by.lower_dual[lane] = before.lower_dual[lane] + (low + at.lower_dual[lane] * move) / below
        by.upper_dual[lane] = before.upper_dual[lane] + (high - at.upper_dual[lane] * move) / above


@step
def _aim_at_error(at: Any, before: Any, by: Any) -> None:
    """As the old direction, whose completion is taken back, so that solving again refines it."""
    for lane in range(_SIZE):
        by.x[lane] = move = before.x[lane]
        by.lower_dual[lane] = before.lower_dual[lane] + at.lower_dual[lane] * move / at.lower_slack[lane]
        by.upper_dual[lane] = before.upper_dual[lane] - at.upper_dual[lane] * move / at.upper_slack[lane]


@routine
def aim_columns(system: System, state: State, order: Any, me: int, first: int, end: int) -> None:
    share, is_refining, pulls = order.residual_share, order.aim == AT_ERROR, state.pulls[me].x
    for block in range(first, end):
        at = state.points[block]
        before = state.directions[order.old, block]
        by = state.directions[order.new, block]
        if is_refining:
            _aim_at_error(at, before, by)
        elif order.aim == AT_CENTRE:
            _aim_at_centre(at, before, by, order)
        else:
            _aim_at_target(at, before, by, order)
        if block >= system.first_dense_block:  # their moves are unknowns of the system
            if is_refining:
                _gather(system, block, state.dy[order.old], pulls)
            for lane in range(_SIZE):
                push = by.lower_dual[lane] - by.upper_dual[lane] - share * at.dual_residual[lane]
                push += pulls[lane] - by.x[lane] / at.weight[lane] if is_refining else 0.0
                state.dense_aim[_node_of(system, block, lane)], by.x[lane] = -push, by.x[lane] * is_refining
        elif not is_refining:
            for lane in range(_SIZE):
                push = by.lower_dual[lane] - by.upper_dual[lane] - share * at.dual_residual[lane]
                by.x[lane] = at.weight[lane] * push
        _copy(block, by.x, state.carried)


@routine
def aim_rows(system: System, state: State, order: Any, found: Any, first: int, end: int) -> None:
    """Write the right-hand side. In a refinement, it is the old direction's error."""
    share, largest = order.residual_share, 0.0
    for node in range(np.uint64(first), np.uint64(end)):
        wanted = share * state.primal_residual[node] - _product(system.rows, node, state.carried)
        state.vector[node] = wanted + state.dense_aim[node]
        largest = _larger(largest, _priced(state.vector[node], state.y[node]))
    found.largest_priced_error = largest


@routine
def complete_rows(state: State, order: Any, found: Any, first: int, end: int) -> None:
    old, new, kept, total = state.dy[order.old], state.dy[order.new], 1.0 * (order.aim == AT_ERROR), 0.0
    for node in range(np.uint64(first), np.uint64(end)):
        new[node] = kept * old[node] + (state.vector[node] if state.shift[node] >= 0.0 else 0.0)
        total += new[node] * state.primal_residual[node]
    found.dy_residual = total


@routine
def complete_columns(
    system: System, state: State, order: Any, found: Any, me: int, first: int, end: int
) -> None:
    primal, dual, by_primal, by_dual, by_both, dx_residual = 0, 0, 0.0, 0.0, 0.0, 0.0
    pulls = state.pulls[me].x
    for block in range(first, end):
        at, by = state.points[block], state.directions[order.new, block]
        if block < system.first_dense_block:
            _gather(system, block, state.vector, pulls)
        for lane in range(_SIZE if block >= system.first_dense_block else np.uint64(0)):
            node = _node_of(system, block, lane)
            pulls[lane] = state.vector[node] / at.weight[lane] if node < len(state.y) else 0.0
        for lane in range(_SIZE):
            move = by.x[lane] + at.weight[lane] * pulls[lane]
            below = at.lower_slack[lane]
            above = at.upper_slack[lane]
            falls, rises = move / below, move / above
            low = by.lower_dual[lane] - at.lower_dual[lane] * falls
            high = by.upper_dual[lane] + at.upper_dual[lane] * rises
            by.x[lane], by.lower_dual[lane], by.upper_dual[lane] = move, low, high
            primal = max(primal, _ranked(_larger(-falls, rises)))
            dual = max(dual, _ranked(_larger(-low / at.lower_dual[lane], -high / at.upper_dual[lane])))
            by_primal += move * (at.lower_dual[lane] - at.upper_dual[lane])
            by_dual += _if_bounded(below, below * low) + _if_bounded(above, above * high)
            by_both, dx_residual = by_both + move * (low - high), dx_residual + move * at.dual_residual[lane]
    found.fastest_primal, found.fastest_dual = _unranked(primal), _unranked(dual)
    found.by_primal = by_primal
    found.by_dual = by_dual
    found.by_both = by_both
    found.dx_residual = dx_residual
