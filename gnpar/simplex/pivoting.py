"""The pivot that every method uses, and the loop that makes pivots on one processor."""

from typing import Any

from gnpar.simplex.constants import PATH_NODE_WORK, RECENT_PIVOTS, SLICE_WORK
from gnpar.simplex.exchange import apply_pivot
from gnpar.simplex.layout import NO_ARC, PARKED_SHIFT, Arcs, Forest, Scratch
from gnpar.simplex.pricing import fill_list, first_eligible, leave_trail, reduced_cost, take_best
from gnpar.simplex.ratio_test import Plan, plan_pivot
from gnpar.system.jit import kernel, step

# Why a slice of pivoting ended.
PAUSED = 0  # it used its share of work
CLEAN = 1  # a whole scan found no eligible arc: possibly optimal
RAY = 2  # nothing blocks `processor.ray_arc`: possibly unbounded
SPENT = 3  # it reached its quota of pivots
STALLED = 4  # it made too many degenerate pivots in a row, and may be cycling
LEAN = 5  # pivots have become hard to find, and the rules do not ask for all of them


@step
def work_done(processor: Any) -> int:
    touched = processor.arcs_priced + processor.path_nodes + processor.subtree_nodes
    return touched + PATH_NODE_WORK * processor.pivots  # even the least pivot takes as long as a cache miss


@step
def end_lap(rules: Any, processor: Any) -> bool:
    """Returns whether the lap was *lean*: nearly all pricing."""
    priced = processor.arcs_priced - processor.lap_priced
    pivoting = work_done(processor) - processor.arcs_priced - processor.lap_work
    processor.lap_priced += priced
    processor.lap_work += pivoting
    return pivoting < rules.least_yield * priced


@step
def _has_priced_a_lap(processor: Any) -> bool:
    return processor.arcs_priced - processor.lap_priced > processor.end


@step
def begin_slices(processor: Any) -> None:
    """Forget the list and the lap, as the box or the basis has changed since they were begun."""
    processor.listed = 0
    processor.lap_priced, processor.lap_work = (
        processor.arcs_priced,
        work_done(processor) - processor.arcs_priced,
    )


@step
def plan_entry(arcs: Arcs, forest: Forest, rules: Any, path: Any, arc: int, bland: bool) -> Plan:
    direction = 1.0 if reduced_cost(arcs, forest.potential, arc) < 0.0 else -1.0
    return plan_pivot(arcs, forest, path, arc, direction, 0.0 if bland else rules.harris, bland)


@step
def pivot(arcs: Arcs, forest: Forest, rules: Any, processor: Any, scratch: Scratch, plan: Plan) -> int:
    """Make a planned pivot, or park its arc. Returns PAUSED if pivoting may go on."""
    processor.path_nodes += plan.length
    if not plan.improves or not plan.step * plan.magnification < rules.longest_step:
        if plan.improves:
            processor.ray_work += 1 + plan.length
            processor.ray_arc = plan.arc
            if processor.ray_work > rules.most_ray_work:
                return RAY
        arcs.state[plan.arc] <<= PARKED_SHIFT
        return PAUSED
    if processor.pivots >= processor.pivot_quota:
        return SPENT
    degenerate = plan.leaving >= 0 and scratch.path[plan.leaving].room <= rules.harris
    rehung = apply_pivot(arcs, forest, scratch.path, plan)
    leave_trail(arcs, processor, scratch.trail, plan.arc)
    processor.pivots += 1
    processor.subtree_nodes += rehung
    processor.recent_work += (plan.length + rehung - processor.recent_work) * (1.0 / RECENT_PIVOTS)
    processor.degenerate_pivots += degenerate
    processor.degenerate_run = processor.degenerate_run + 1 if degenerate else 0
    return PAUSED


@kernel
def pivot_slice(
    arcs: Arcs, forest: Forest, all_rules: Any, processors: Any, scratch: Scratch, resume: bool
) -> int:
    """Pivot on the first processor's arcs until there is a reason to stop, and return it.

    After a long run of degenerate pivots it follows Bland's rule, under which no basis can repeat, until a
    pivot moves flow.
    """
    rules, processor = all_rules[0], processors[0]
    if not resume:
        begin_slices(processor)
    pause_at = work_done(processor) + SLICE_WORK
    while work_done(processor) < pause_at:
        bland = processor.degenerate_run >= rules.stall_limit
        if bland:
            arc = first_eligible(arcs, forest.potential, rules, processor)
            if arc == NO_ARC:
                return CLEAN
        else:
            arc = take_best(arcs, forest.potential, rules, processor, scratch.candidates)
            if arc == NO_ARC:
                if _has_priced_a_lap(processor) and end_lap(rules, processor):
                    return LEAN
                fill_list(arcs, forest.potential, rules, processor, scratch)
                if processor.listed == 0:
                    return CLEAN
                continue
        plan = plan_entry(arcs, forest, rules, scratch.path, arc, bland)
        outcome = pivot(arcs, forest, rules, processor, scratch, plan)
        if outcome != PAUSED:
            return outcome
    return PAUSED
