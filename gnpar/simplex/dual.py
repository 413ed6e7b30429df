"""A pivot of the dual network simplex: the leaving arc is chosen first, and the one exchange follows.

No arc is eligible, before or after. The ratio test is Harris's, with long steps: an arc that is too narrow
to mend the leaving one goes to its other bound, and the next is tried.
"""

import math
from typing import Any

from gnpar.core.states import AT_LOWER, AT_UPPER
from gnpar.simplex.constants import LEAST_PULL, NOISE, TIE_WORK, WEAKEST_TIE
from gnpar.simplex.exchange import apply_pivot
from gnpar.simplex.layout import ARTIFICIALS, CAN_FALL, CAN_RISE, NO_ARC, Arcs, Forest
from gnpar.simplex.pivoting import PAUSED, RAY, SPENT, work_done
from gnpar.simplex.pricing import reduced_cost
from gnpar.simplex.ratio_test import HOLDS_HEAD, HOLDS_TAIL, Plan, resting_flow, trace_paths
from gnpar.simplex.repairs import Repairs, is_violated, suspect, suspect_path
from gnpar.simplex.tree import once_round
from gnpar.system.jit import signed, step


@step
def _way_back(record: Any) -> float:
    """The sign of the change that brings a violated arc back to its bound."""
    return -1.0 if record.flow > record.upper else 1.0


@step
def _fill_row(forest: Forest, repairs: Repairs, leaving: int) -> int:
    """Write the tableau's row: how the leaving flow changes with each node's supply. Returns its size."""
    nodes, row, top = forest.nodes, repairs.row, leaving
    row[top] = 1.0
    if nodes[leaving].on_loop:
        top = node = signed(forest.root[leaving])
        gain = 1.0
        while node != leaving:
            gain, node = gain * nodes[node].ratio, signed(nodes[node].predecessor)
        row[top] = gain / (1.0 - once_round(forest, top)[0])
    repairs.members[0] = node = top
    for index in range(1, nodes[top].size):
        repairs.members[index] = node = signed(forest.thread[node])
        row[node] = nodes[node].ratio * row[nodes[node].predecessor] + (node == leaving)
    return signed(nodes[top].size)


@step
def _list_if_helpful(arcs: Arcs, forest: Forest, repairs: Repairs, arc: int, sign: float, count: int) -> int:
    """List the arc as a breakpoint if moving it would mend the leaving one. Returns the new count."""
    taken, given = repairs.row[arcs.tail[arc]], arcs.gain[arc] * repairs.row[arcs.head[arc]]
    pull = sign * (given - taken)
    may_move = arcs.state[arc] & (CAN_RISE if pull > 0.0 else CAN_FALL)
    is_helpful = may_move and abs(pull) > LEAST_PULL * (abs(given) + abs(taken))
    if not (is_helpful and arcs.lower[arc] < arcs.upper[arc] and count < len(repairs.breakpoints)):
        return count
    entry = repairs.breakpoints[count]
    entry.arc, entry.direction, entry.pull = arc, math.copysign(1.0, pull), abs(pull)
    reduced = reduced_cost(arcs, forest.potential, arc)
    entry.slack = entry.direction * reduced * (abs(reduced) > NOISE * abs(forest.potential[arcs.tail[arc]]))
    return count + 1


@step
def _list_breakpoints(
    arcs: Arcs,
    forest: Forest,
    repairs: Repairs,
    processor: Any,
    first: int,
    end: int,
    sign: float,
    count: int,
) -> int:
    """List the helpful arcs at these members of the row, after the `count` so far. Returns the new count."""
    for index in range(first, end):
        node = repairs.members[index]
        for arc in range(arcs.first_out[node] + ARTIFICIALS, arcs.first_out[node + 1]):
            count = _list_if_helpful(arcs, forest, repairs, arc, sign, count)
        for entry in range(repairs.first_in[node], repairs.first_in[node + 1]):
            arc = signed(repairs.in_arcs[entry])
            if repairs.row[arcs.tail[arc]] == 0.0:  # or its tail's star has it
                count = _list_if_helpful(arcs, forest, repairs, arc, sign, count)
        processor.arcs_priced += arcs.first_out[node + 1] - arcs.first_out[node]
        processor.arcs_priced += repairs.first_in[node + 1] - repairs.first_in[node]
    return count


@step
def _choose_entering(repairs: Repairs, count: int) -> int:
    """Harris's choice: the strongest pull, within the step that lets each reduced cost give way a little."""
    listed, limit, best, strongest = repairs.breakpoints, math.inf, 0, 0.0
    for index in range(count):
        limit = min(limit, max(0.0, listed[index].slack + repairs.totals[0].dual_harris) / listed[index].pull)
    for index in range(count):
        if listed[index].slack / listed[index].pull <= limit and listed[index].pull > strongest:
            best, strongest = index, listed[index].pull
    return best


@step
def _look_along(
    forest: Forest, rules: Any, path: Any, length: int, amount: float, outside: int, most: int
) -> tuple[float, int]:
    """How far so long a step would take arcs past their bounds, each weighed by the nodes that it serves.

    Also the place of one that allows no step, and holds only the `outside` end and `most` nodes; or -1.
    """
    harm, blocker = 0.0, -1
    for place in range(length):
        entry, record = path[place], forest.nodes[path[place].node]
        loose = forest.nodes[forest.root[entry.node]].size if record.on_loop else record.size
        harm += max(0.0, amount * abs(entry.change) - max(0.0, entry.room)) * loose
        if entry.holds == outside and abs(entry.room) <= rules.harris and loose <= most:
            blocker, most = place, loose - 1
    return harm, blocker


@step
def _search_ties(
    arcs: Arcs,
    forest: Forest,
    repairs: Repairs,
    rules: Any,
    processor: Any,
    path: Any,
    leaving: int,
    size: int,
    count: int,
) -> tuple[int, int]:
    """Find the least harmful of the arcs that cost nothing, or NO_ARC. Also returns the row's new size.

    One that is blocked at once by a smaller tree takes that tree over, by a pivot that moves no flow and no
    potential, and the search goes on through it. Plain dual pivots would price our tree again for each.
    """
    record, listed, row = forest.nodes[leaving], repairs.breakpoints, repairs.row
    sign, excess = _way_back(record), max(record.flow - record.upper, record.lower - record.flow)
    best, least, index, spent = NO_ARC, math.inf, -1, 0
    while (index := index + 1) < count and least > 0.0 and spent <= TIE_WORK * size:
        arc, direction = signed(listed[index].arc), float(listed[index].direction)
        tail, head = signed(arcs.tail[arc]), signed(arcs.head[arc])
        pull = direction * sign * (arcs.gain[arc] * row[head] - row[tail])  # both ends may be ours by now
        if pull < WEAKEST_TIE or listed[index].slack > repairs.totals[0].dual_harris * min(1.0, pull):
            continue
        length, apex = trace_paths(arcs, forest, path, arc, direction)
        processor.path_nodes += length
        outside = HOLDS_TAIL if row[tail] == 0.0 else HOLDS_HEAD if row[head] == 0.0 else 0
        top, most = tail if outside == HOLDS_TAIL else head, min(size, len(row) - size)
        harm, blocker = _look_along(forest, rules, path, length, excess / pull, outside, most)
        if blocker < 0 or processor.pivots + 1 >= processor.pivot_quota:
            harm += max(0.0, excess / pull - (arcs.upper[arc] - arcs.lower[arc])) * size
            best, least, spent = arc if harm < least else best, min(harm, least), spent + length
            continue
        start = resting_flow(arcs, arc, arcs.state[arc])
        taken = apply_pivot(
            arcs, forest, path, Plan(arc, direction, start, length, apex, blocker, 0.0, 1.0, True)
        )
        processor.pivots += 1
        processor.degenerate_pivots += 1
        for place in range(size, size + taken):
            repairs.members[place], row[top] = (
                top,
                forest.nodes[top].ratio * row[forest.nodes[top].predecessor],
            )
            top = signed(forest.thread[top])
        count, size = (
            _list_breakpoints(arcs, forest, repairs, processor, size, size + taken, sign, count),
            size + taken,
        )
    return best, size


@step
def _enter(
    arcs: Arcs,
    forest: Forest,
    repairs: Repairs,
    rules: Any,
    processor: Any,
    path: Any,
    leaving: int,
    chosen: Any,
) -> bool:
    """Move the chosen arc until the leaving one is at its bound, if it can. Returns whether it could."""
    record, arc, direction = forest.nodes[leaving], signed(chosen.arc), float(chosen.direction)
    if not arcs.state[arc] & (CAN_RISE if direction > 0.0 else CAN_FALL):
        return False
    (length, apex), place = trace_paths(arcs, forest, path, arc, direction), 0
    while place < length and path[place].node != leaving:
        place += 1
    processor.path_nodes += length
    is_over, start = record.flow > record.upper, resting_flow(arcs, arc, arcs.state[arc])
    if place == length or (path[place].change < 0.0) != is_over:  # its pull was only rounding
        return False
    needed = ((record.upper if is_over else record.lower) - record.flow) / path[place].change
    room = arcs.upper[arc] - start if direction > 0.0 else start - arcs.lower[arc]
    is_enough = (needed - room) * max(1.0, abs(path[place].change)) <= rules.feasibility
    amount, old, is_at_upper = needed if is_enough else room, record.arc, is_over != record.mirrored
    suspect_path(forest, repairs, rules, path, length, amount)
    plan = Plan(arc, direction, start, length, apex, place if is_enough else -1, amount, 1.0, True)
    processor.subtree_nodes += apply_pivot(arcs, forest, path, plan)
    processor.pivots += 1
    if is_enough and old != NO_ARC:  # it came from beyond its bound, which the exchange does not expect
        arcs.state[old] = AT_UPPER if is_at_upper else AT_LOWER
    return is_enough


@step
def dual_pivot(
    arcs: Arcs, forest: Forest, repairs: Repairs, rules: Any, processor: Any, path: Any, leaving: int
) -> int:
    """Bring the node's basic arc back to its bound. Returns PAUSED, SPENT, or RAY if it seems infeasible."""
    record, totals, listed, outcome = forest.nodes[leaving], repairs.totals[0], repairs.breakpoints, RAY
    first_size, sign = _fill_row(forest, repairs, leaving), _way_back(record)
    count = _list_breakpoints(arcs, forest, repairs, processor, 0, first_size, sign, 0)
    tie, size = _search_ties(arcs, forest, repairs, rules, processor, path, leaving, first_size, count)
    if size > first_size:
        count = _list_breakpoints(arcs, forest, repairs, processor, 0, size, sign, 0)
    best = -1
    for index in range(count * (tie != NO_ARC)):
        best = index if listed[index].arc == tie and listed[index].pull >= WEAKEST_TIE else best
    while count:
        if processor.pivots >= processor.pivot_quota or work_done(processor) > totals.give_up_at:
            outcome = SPENT
            break
        best = _choose_entering(repairs, count) if best < 0 else best
        processor.arcs_priced += count
        if _enter(arcs, forest, repairs, rules, processor, path, leaving, listed[best]):
            is_degenerate, outcome = listed[best].slack <= totals.dual_harris, PAUSED
            totals.stalls = (totals.stalls + 1) * is_degenerate
            processor.degenerate_pivots += is_degenerate
            break
        count -= 1
        listed[best], best = listed[count], -1
    for index in range(size):  # the exchange has handed basic arcs from node to node among these
        node = signed(repairs.members[index])
        repairs.row[node] = 0.0
        if is_violated(rules, forest.nodes[node], forest.nodes[node].flow):
            suspect(forest, repairs, node)
    return outcome
