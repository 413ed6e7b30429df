"""The passes over the columns, each fused with its product with the matrix.

For a column with the value x, `below` and `above` are the room to its bounds, and `floor` and `ceiling` their
duals. With the weight θ = 1 / (floor / below + ceiling / above), a Newton step that changes the two products
`below * floor` and `above * ceiling` by s and t, and removes the dual residual r, is

    dx = θ (A'dy - r + s / below - t / above)      A dx = b - A x
    dfloor = (s - floor dx) / below                dceiling = (t + ceiling dx) / above

So a pass *aims* a direction, by writing down all that does not depend on dy; the equations are solved; and a
second pass *completes* it. Columns come in blocks, whose fixed layout lets the loops become vector code.
"""

from typing import Any

import numpy as np

from gnpar.barrier.cholesky import System
from gnpar.barrier.constants import BLOCK, CENTRAL_BAND, FAR, FREE_REACH
from gnpar.system.jit import step

POINT = np.dtype(
    [
        (name, "f8", BLOCK)
        for name in ("x", "below", "above", "floor", "ceiling", "cost", "residual", "weight")
    ]
)
DIRECTION = np.dtype([(name, "f8", BLOCK) for name in ("x", "floor", "ceiling")])

_SIZE, _LANE = np.uint64(BLOCK), np.uint32(BLOCK - 1)


@step
def _entries(system: System, block: int) -> Any:
    first = np.uint64(block) * _SIZE
    return range(system.columns.start[first], system.columns.start[first + _SIZE])


@step
def _gather(system: System, block: int, dual: Any, into: Any) -> None:
    """into = A' dual"""
    for lane in range(_SIZE):
        into[lane] = 0.0
    for entry in _entries(system, block):
        into[system.column_of[entry] & _LANE] += system.columns.value[entry] * dual[system.columns.at[entry]]


@step
def _scatter(system: System, block: int, values: Any, sums: Any) -> None:
    """sums -= A values"""
    for entry in _entries(system, block):
        sums[system.columns.at[entry]] -= (
            system.columns.value[entry] * values[system.column_of[entry] & _LANE]
        )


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
def _if_bounded(room: float, amount: float) -> float:
    return amount if room < FAR / 1e10 else 0.0


@step
def advance(
    system: System,
    points: Any,
    steps: Any,
    primal: float,
    dual: float,
    y: Any,
    mean: float,
    sums: Any,
    found: Any,
    first: int,
    end: int,
) -> None:
    """Take a step, and weigh the columns. Subtracts A x from `sums`.

    Finds the sum of the products, the objective, and the largest dual residual.
    """
    products, objective, largest = 0.0, 0.0, 0
    for block in range(first, end):
        at, by, weights = points[block], steps[block], system.weight[block * BLOCK :]
        _gather(system, block, y, at.residual)
        for lane in range(_SIZE):
            move = primal * by.x[lane]
            x, below, above = at.x[lane] + move, at.below[lane] + move, at.above[lane] - move
            floor, ceiling = (
                at.floor[lane] + dual * by.floor[lane],
                at.ceiling[lane] + dual * by.ceiling[lane],
            )
            residual = at.cost[lane] - at.residual[lane] - floor + ceiling
            reach = FREE_REACH * (1.0 + min(abs(x), FREE_REACH))
            at.weight[lane] = 1.0 / _larger(floor / below + ceiling / above, mean / (reach * reach))
            at.x[lane], at.below[lane], at.above[lane] = x, below, above
            at.floor[lane], at.ceiling[lane], at.residual[lane] = floor, ceiling, residual
            products += _if_bounded(below, below * floor) + _if_bounded(above, above * ceiling)
            objective += at.cost[lane] * x
            largest = max(largest, _ranked(abs(residual) / (1.0 + abs(at.cost[lane]))))
        for lane in range(_SIZE):
            weights[lane] = at.weight[lane]
        _scatter(system, block, at.x, sums)
    found[0], found[1], found[2] = products, objective, _unranked(largest)


@step
def aim(
    system: System,
    points: Any,
    old: Any,
    new: Any,
    target: float,
    second_order: float,
    sums: Any,
    first: int,
    end: int,
) -> None:
    """At products of `target`, less a share of what the `old` direction would add to them (Mehrotra)."""
    for block in range(first, end):
        at, before, by = points[block], old[block], new[block]
        for lane in range(_SIZE):
            overshoot = second_order * before.x[lane]
            floor = (target - overshoot * before.floor[lane]) / at.below[lane] - at.floor[lane]
            ceiling = (target + overshoot * before.ceiling[lane]) / at.above[lane] - at.ceiling[lane]
            by.x[lane] = at.weight[lane] * (floor - ceiling - at.residual[lane])
            by.floor[lane], by.ceiling[lane] = floor, ceiling
        _scatter(system, block, by.x, sums)


@step
def _into_band(product: float, target: float) -> float:
    low, high = target / CENTRAL_BAND, target * CENTRAL_BAND
    return low - product if product < low else _larger(high - product, -high) if product > high else 0.0


@step
def aim_at_centre(
    system: System,
    points: Any,
    old: Any,
    new: Any,
    target: float,
    primal: float,
    dual: float,
    sums: Any,
    first: int,
    end: int,
) -> None:
    """As `old`, but mending the products that such steps would leave far from `target` (Gondzio)."""
    for block in range(first, end):
        at, before, by = points[block], old[block], new[block]
        for lane in range(_SIZE):
            move, below, above = before.x[lane], at.below[lane], at.above[lane]
            low = _into_band((below + primal * move) * (at.floor[lane] + dual * before.floor[lane]), target)
            high = _into_band(
                (above - primal * move) * (at.ceiling[lane] + dual * before.ceiling[lane]), target
            )
            floor = before.floor[lane] + (low + at.floor[lane] * move) / below
            ceiling = before.ceiling[lane] + (high - at.ceiling[lane] * move) / above
            by.x[lane] = at.weight[lane] * (floor - ceiling - at.residual[lane])
            by.floor[lane], by.ceiling[lane] = floor, ceiling
        _scatter(system, block, by.x, sums)


@step
def complete(
    system: System, points: Any, steps: Any, dy: Any, pulls: Any, found: Any, first: int, end: int
) -> None:
    """Finds one over the longest primal and dual steps, and what each and both would add to the products."""
    primal, dual, by_primal, by_dual, by_both = 0, 0, 0.0, 0.0, 0.0
    for block in range(first, end):
        at, by = points[block], steps[block]
        _gather(system, block, dy, pulls)
        for lane in range(_SIZE):
            move, below, above = by.x[lane] + at.weight[lane] * pulls[lane], at.below[lane], at.above[lane]
            falls, rises = move / below, move / above
            floor, ceiling = (
                by.floor[lane] - at.floor[lane] * falls,
                by.ceiling[lane] + at.ceiling[lane] * rises,
            )
            by.x[lane], by.floor[lane], by.ceiling[lane] = move, floor, ceiling
            primal = max(primal, _ranked(_larger(-falls, rises)))
            dual = max(dual, _ranked(_larger(-floor / at.floor[lane], -ceiling / at.ceiling[lane])))
            by_primal += move * (at.floor[lane] - at.ceiling[lane])
            by_dual += _if_bounded(below, below * floor) + _if_bounded(above, above * ceiling)
            by_both += move * (floor - ceiling)
    found[0], found[1] = _unranked(primal), _unranked(dual)
    found[2], found[3], found[4] = by_primal, by_dual, by_both
