"""Writing a few new numbers into a standard form that has every arc, and a basis that stays."""

import math
from typing import Any

from gnpar.core.edits import BOUNDS, COST, Edits
from gnpar.core.orientation import normalise
from gnpar.core.states import AT_LOWER, AT_UPPER, BASIC
from gnpar.model.columns import Columns
from gnpar.simplex.constants import DEAREST, PATH_NODE_WORK
from gnpar.simplex.layout import ARTIFICIALS, NO_ARC, Arcs, Forest
from gnpar.simplex.pricing import reduced_cost
from gnpar.simplex.ratio_test import resting_flow
from gnpar.simplex.repairs import Repairs, add_supply, holder_of, make_ineligible, note_shifted, suspect
from gnpar.simplex.standard_form import take_state
from gnpar.system.jit import signed, step


@step
def _set_bounds(
    arcs: Arcs, forest: Forest, repairs: Repairs, rules: Any, path: Any, arc: int, low: float, high: float
) -> int:
    """Returns the nodes touched. If a refresh is due, it will see to the flows."""
    is_due, state = repairs.totals[0].refresh_at == 0, signed(arcs.state[arc])
    before, was_fixed = resting_flow(arcs, arc, state), arcs.lower[arc] == arcs.upper[arc]
    arcs.lower[arc], arcs.upper[arc] = low, high
    if state == BASIC:
        holder = holder_of(arcs, forest, arc)
        record, scale = forest.nodes[holder], 1.0 if holder == arcs.tail[arc] else -arcs.gain[arc]
        record.lower, record.upper = min(scale * low, scale * high), max(scale * low, scale * high)
        if not is_due:
            suspect(forest, repairs, holder)
        return 1
    if was_fixed:
        state = AT_LOWER if reduced_cost(arcs, forest.potential, arc) >= 0.0 else AT_UPPER
    take_state(arcs, arc, state)
    if is_due:
        return 0
    make_ineligible(arcs, forest, repairs, rules, arc)
    change = resting_flow(arcs, arc, arcs.state[arc]) - before
    touched = add_supply(forest, repairs, rules, path, signed(arcs.tail[arc]), -change)
    return touched + add_supply(forest, repairs, rules, path, signed(arcs.head[arc]), arcs.gain[arc] * change)


@step
def apply_edits(
    network: Columns,
    edits: Edits,
    place: Any,
    has_slack: Any,
    arcs: Arcs,
    forest: Forest,
    repairs: Repairs,
    rules: Any,
    processor: Any,
    path: Any,
    supply: Any,
) -> bool:
    """Returns False if one does not fit this standard form, which is then of no more use."""
    totals, rows, columns = repairs.totals[0], edits.rows, edits.columns
    if PATH_NODE_WORK * (rows.listed[0] + columns.listed[0]) > len(arcs.state):
        totals.refresh_at = 0
    for index in range(1, 1 + rows.listed[0]):
        node = signed(rows.listed[index])
        low, high, rows.marks[node] = network.supply_min[node], network.supply_max[node], 0
        if has_slack[node]:
            slack = signed(arcs.first_out[node]) + ARTIFICIALS
            processor.path_nodes += _set_bounds(arcs, forest, repairs, rules, path, slack, -high, -low)
        elif low < high:
            return False
        else:
            change, supply[node] = (low - supply[node]) * (totals.refresh_at != 0), low
            processor.path_nodes += add_supply(forest, repairs, rules, path, node, change)
    for index in range(1, 1 + columns.listed[0]):
        column = signed(columns.listed[index])
        arc, scale, marks = signed(place[column]), normalise(network, column)[3], columns.marks[column]
        columns.marks[column] = 0
        if arc != NO_ARC and marks & COST:
            cost = network.sense * network.cost[column] / scale
            if not abs(cost) < math.inf:
                return False
            repairs.true_cost[arc] = min(max(cost, -DEAREST), DEAREST)
            note_shifted(repairs, arc)
        if arc != NO_ARC and marks & BOUNDS:
            one, other = scale * network.lower[column], scale * network.upper[column]
            processor.path_nodes += _set_bounds(
                arcs, forest, repairs, rules, path, arc, min(one, other), max(one, other)
            )
    rows.listed[0] = columns.listed[0] = 0
    return True
