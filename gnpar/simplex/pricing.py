"""Candidate-list pricing: scan a block of arcs, list the best, and pivot on a few of them."""

import itertools
import math
from typing import Any

from gnpar.core.scales import GOLDEN
from gnpar.simplex.constants import CHUNK, NOISE, STRETCH
from gnpar.simplex.layout import CAN_FALL, CAN_RISE, LANES, NO_ARC, TRAIL, Arcs, Scratch
from gnpar.simplex.vector import eligible_lanes
from gnpar.system.hints import lowest_lane
from gnpar.system.jit import kernel, step


@step
def reduced_cost(arcs: Arcs, potential: Any, arc: int) -> float:
    return arcs.cost[arc] - potential[arcs.tail[arc]] + arcs.gain[arc] * potential[arcs.head[arc]]


@step
def violation(arcs: Arcs, potential: Any, rules: Any, arc: int) -> float:
    """How much a unit step of `arc` would save, or 0 if it is not eligible."""
    cost, taken = arcs.cost[arc], potential[arcs.tail[arc]]
    given = arcs.gain[arc] * potential[arcs.head[arc]]
    reduced = cost - taken + given
    tolerance = max(rules.scan_threshold, NOISE * (abs(cost) + abs(taken) + abs(given)))
    may_move = arcs.state[arc] & (CAN_RISE if reduced < 0.0 else CAN_FALL)
    return abs(reduced) if may_move and abs(reduced) > tolerance else 0.0


@step
def open_list(rules: Any, processor: Any) -> int:
    """Start an empty candidate list. Returns the count of priced arcs at which the block ends.

    Pricing and pivoting trade off: the dearer pivots have been, the more care choosing them is worth.
    """
    processor.listed = 0
    processor.arcs_left = processor.end
    processor.on_trail = True  # so the scan goes first
    processor.list_pivots_left = rules.list_pivots
    processor.entry_bar = rules.scan_threshold
    return processor.arcs_priced + int(rules.scan_per_work * processor.recent_work)


@step
def wants_more(rules: Any, processor: Any, block_end: int) -> bool:
    if rules.plain_scan:
        return processor.listed < rules.list_size
    return processor.listed == 0 or processor.arcs_priced < block_end


@step
def leave_trail(arcs: Arcs, processor: Any, trail: Any, arc: int) -> None:
    trail[processor.trail_written % TRAIL] = arcs.tail[arc]
    trail[(processor.trail_written + 1) % TRAIL] = arcs.head[arc]
    processor.trail_written += 1 + (arcs.tail[arc] != arcs.head[arc])


@step
def next_on_trail(arcs: Arcs, rules: Any, processor: Any, trail: Any) -> tuple[int, int]:
    """Every other chunk lies round a node of a recent pivot. In the scan's turn, this is empty.

    One pivot often makes way for the next along a chain, and the scan alone would find each a lap later.
    """
    is_due = not (processor.on_trail or rules.plain_scan)
    processor.on_trail = is_due and processor.trail_read < processor.trail_written
    if not processor.on_trail:
        return 0, 0
    processor.trail_read = max(processor.trail_read, processor.trail_written - TRAIL) + 1
    start = max(0, arcs.first_out[trail[(processor.trail_read - 1) % TRAIL]] - LANES)
    return start, min(start + 3 * LANES, len(arcs.state) - LANES)


@step
def next_chunk(arcs: Arcs, rules: Any, processor: Any, trail: Any) -> tuple[int, int]:
    """The first arc and the end of the next chunk to price."""
    start, end = next_on_trail(arcs, rules, processor, trail)
    if start < end:
        return start, end
    start = processor.next_arc if processor.next_arc < processor.end else 0
    end = processor.next_arc = min(start + CHUNK, processor.end)
    processor.arcs_left -= end - start
    if end % STRETCH == 0 or end == processor.end:
        processor.next_arc = (start // STRETCH + rules.stride) % -(-processor.end // STRETCH) * STRETCH
    return start, end


def wide_stride(num_arcs: int) -> int:
    """One that comes to every stretch in a lap, and spreads any few of them evenly over the network.

    A scan in order would work one region of a large quasi-tree at a time, with ever larger subtrees.
    """
    stretches = -(-num_arcs // STRETCH)
    return next(each for each in itertools.count(int(GOLDEN * stretches)) if math.gcd(each, stretches) == 1)


@step
def lanes_over_bar(arcs: Arcs, potential: Any, bar: float, start: int, end: int) -> int:
    """A bit for each arc from `start`, short of `end`, whose violation is above `bar`."""
    return eligible_lanes(arcs, potential, start, bar) & ((1 << min(LANES, end - start)) - 1)


@step
def offer(arcs: Arcs, potential: Any, rules: Any, processor: Any, candidates: Any, arc: int) -> bool:
    """Put an arc on the list, best first; on a full list the worst makes way. True if it is eligible."""
    saving = violation(arcs, potential, rules, arc)
    if saving <= processor.entry_bar:
        return saving > 0.0
    place = min(processor.listed, rules.list_size - 1)
    processor.listed = place + 1
    while place > 0 and candidates[place - 1].violation < saving:
        candidates[place] = candidates[place - 1]
        place -= 1
    candidates[place].arc = arc
    candidates[place].violation = saving
    if processor.listed == rules.list_size:
        processor.entry_bar = candidates[processor.listed - 1].violation
    return True


@step
def fill_list(arcs: Arcs, potential: Any, rules: Any, processor: Any, scratch: Scratch) -> None:
    """Scan on from where the last list ended. The list stays empty only if no arc at all is eligible."""
    block_end = open_list(rules, processor)
    while processor.arcs_left > 0 and wants_more(rules, processor, block_end):
        first, end = next_chunk(arcs, rules, processor, scratch.trail)
        processor.arcs_priced += end - first
        for start in range(first, end, LANES):
            lanes = lanes_over_bar(arcs, potential, processor.entry_bar, start, end)
            while lanes:
                arc = start + lowest_lane(lanes)
                lanes &= lanes - 1
                offer(arcs, potential, rules, processor, scratch.candidates, arc)


@step
def take_best(arcs: Arcs, potential: Any, rules: Any, processor: Any, candidates: Any) -> int:
    """Price the list again and take its best arc off it; NO_ARC if it is spent."""
    if processor.list_pivots_left == 0:
        return NO_ARC
    processor.list_pivots_left -= 1
    kept, best_arc, best = 0, NO_ARC, 0.0
    for index in range(processor.listed):
        arc = candidates[index].arc
        saving = violation(arcs, potential, rules, arc)
        if saving > best:
            arc, best_arc, best = best_arc, arc, saving
        if saving > 0.0 and arc != NO_ARC:
            candidates[kept].arc = arc
            kept += 1
    processor.listed = kept
    return best_arc


@step
def first_eligible(arcs: Arcs, potential: Any, rules: Any, processor: Any) -> int:
    """Bland's entering arc: the eligible one of lowest index."""
    for arc in range(processor.end):
        processor.arcs_priced += 1
        if violation(arcs, potential, rules, arc) > 0.0:
            return arc
    return NO_ARC


@kernel
def has_eligible(arcs: Arcs, potential: Any, all_rules: Any, first: int, end: int) -> bool:
    for start in range(first, end, LANES):
        lanes = lanes_over_bar(arcs, potential, all_rules[0].scan_threshold, start, end)
        while lanes:
            if violation(arcs, potential, all_rules[0], start + lowest_lane(lanes)) > 0.0:
                return True
            lanes &= lanes - 1
    return False
