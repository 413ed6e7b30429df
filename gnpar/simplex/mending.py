"""From a basis whose data have changed to the new optimum: dual pivots, and then primal ones.

It concludes nothing. What it cannot finish within its budget, the ordinary search goes on with, and that
also makes the certificates and the rays. Bland's rule there ends any cycle that made this give up.
"""

from typing import Any

import numpy as np

from gnpar.core.states import BASIC
from gnpar.model.precision import forced_flow
from gnpar.simplex.constants import (
    HARRIS_SHARE,
    LEAST_MENDING_WORK,
    MENDING_WORK,
    REFRESH_WORK,
    ROUNDING,
    SLICE_WORK,
)
from gnpar.simplex.dual import dual_pivot
from gnpar.simplex.layout import ARTIFICIALS, NO_ARC, Arcs, Forest, Scratch
from gnpar.simplex.pivoting import CLEAN, PAUSED, SPENT, STALLED, pivot, plan_entry, work_done
from gnpar.simplex.pricing import violation
from gnpar.simplex.problem import Problem
from gnpar.simplex.reinversion import Balance, gather_nonbasic, reload, solve_unbounded_flows
from gnpar.simplex.repairs import (
    BREAKPOINT,
    TOTALS,
    Repairs,
    holder_of,
    is_violated,
    make_ineligible,
    make_stale,
    next_stale,
    next_suspect,
    suspect,
)
from gnpar.simplex.reverse_stars import build_reverse_stars
from gnpar.simplex.tree import close_loop, update_potentials
from gnpar.system.jit import kernel, signed, step


def new_repairs(problem: Problem, feasibility_tolerance: float, optimality_tolerance: float) -> Repairs:
    """Allocate what mending needs, and set the rules, for a problem whose forest has been built."""
    space, rules = problem.workspace, problem.workspace.rules[0]
    nodes, arcs, forced = space.num_nodes, space.num_arcs, forced_flow(problem.network)
    repairs = Repairs(
        totals=np.zeros(1, TOTALS),
        first_in=np.empty(nodes + 2, np.int32),
        in_arcs=np.empty(arcs, np.int32),
        true_cost=problem.arcs.cost.copy(),
        is_shifted=np.zeros(arcs, bool),
        shifted=np.empty(arcs, np.int32),
        marks=np.zeros(nodes, np.uint8),
        suspects=np.empty(nodes, np.int64),
        stale=np.empty(nodes, np.int32),
        row=np.zeros(nodes),
        members=np.arange(nodes),
        breakpoints=np.empty(2 * arcs, BREAKPOINT),
        sums=np.empty((nodes, 3)),
    )
    build_reverse_stars(problem.arcs, repairs.first_in, repairs.in_arcs, False)
    repairs.totals["dual_harris"] = harris = (
        HARRIS_SHARE * optimality_tolerance * min(1.0, problem.scales.small_cost)
    )
    rules["feasibility"] = max(HARRIS_SHARE * feasibility_tolerance * min(1.0, forced), ROUNDING * forced)
    rules["harris"], rules["scan_threshold"], rules["stall_limit"] = (
        rules["feasibility"] / 2,
        2 * harris,
        1000 + nodes,
    )
    rules["longest_step"], rules["most_ray_work"] = np.inf, 0.0
    return repairs


@step
def _reload_potentials(arcs: Arcs, forest: Forest, repairs: Repairs) -> None:
    """Recompute the potentials, and each node's copy of its basic arc. The flows are lost."""
    for node in range(len(forest.root)):
        repairs.members[node] = node
    reload(arcs, forest, repairs.members, 0, len(forest.root))
    for root in range(len(forest.root)):
        if forest.root[root] == root:
            update_potentials(forest, root, close_loop(forest, root), root)


@step
def _refresh(arcs: Arcs, forest: Forest, repairs: Repairs, rules: Any, supply: Any) -> None:
    """Recompute all from the data. It comes as often as the pivots pay for, so errors do not drift."""
    _reload_potentials(arcs, forest, repairs)
    for arc in range(arcs.first_out[len(supply)]):
        make_ineligible(arcs, forest, repairs, rules, arc)
    balance = Balance(supply, repairs.sums)
    gather_nonbasic(arcs, balance, repairs.shifted, 0, len(supply))  # no arc leaves, so it lists none
    solve_unbounded_flows(forest, balance)
    for node in range(len(supply)):
        if is_violated(rules, forest.nodes[node], forest.nodes[node].flow):
            suspect(forest, repairs, node)


@step
def _make_subtree_stale(forest: Forest, repairs: Repairs, top: int) -> None:
    node = top
    for _ in range(forest.nodes[top].size):
        make_stale(repairs, node)
        node = signed(forest.thread[node])


@step
def _restore_cost(arcs: Arcs, forest: Forest, repairs: Repairs, processor: Any) -> None:
    """Give the last arc that was shifted its true cost again."""
    repairs.totals[0].shifted -= 1
    arc = signed(repairs.shifted[repairs.totals[0].shifted])
    arcs.cost[arc], repairs.is_shifted[arc] = repairs.true_cost[arc], False
    if arcs.state[arc] != BASIC:
        return make_stale(repairs, signed(arcs.tail[arc]))
    top = holder_of(arcs, forest, arc)
    record, root = forest.nodes[top], signed(forest.root[top])
    record.cost = arcs.cost[arc] if top == arcs.tail[arc] else -arcs.cost[arc] / arcs.gain[arc]
    if record.on_loop:
        top = root
        update_potentials(forest, root, close_loop(forest, root), root)
    else:
        update_potentials(
            forest, top, record.cost + record.ratio * forest.potential[record.predecessor], root
        )
    processor.subtree_nodes += forest.nodes[top].size
    return _make_subtree_stale(forest, repairs, top)


@step
def _better(arcs: Arcs, forest: Forest, rules: Any, arc: int, best: tuple[int, float]) -> tuple[int, float]:
    saving = violation(arcs, forest.potential, rules, arc)
    return (arc, saving) if saving > best[1] and arcs.lower[arc] < arcs.upper[arc] else best


@step
def _price_star(
    arcs: Arcs, forest: Forest, repairs: Repairs, rules: Any, processor: Any, scratch: Scratch
) -> int:
    """Pivot on the best arc into or out of the next stale node."""
    node, best = next_stale(repairs), (NO_ARC, 0.0)
    for arc in range(arcs.first_out[node] + ARTIFICIALS, arcs.first_out[node + 1]):
        best = _better(arcs, forest, rules, signed(arc), best)
    for entry in range(repairs.first_in[node], repairs.first_in[node + 1]):
        best = _better(arcs, forest, rules, signed(repairs.in_arcs[entry]), best)
    processor.arcs_priced += arcs.first_out[node + 1] - arcs.first_out[node]
    processor.arcs_priced += repairs.first_in[node + 1] - repairs.first_in[node]
    if best[0] == NO_ARC:
        return PAUSED
    plan = plan_entry(arcs, forest, rules, scratch.path, best[0], False)
    if not plan.improves:
        return PAUSED
    make_stale(repairs, node)
    outcome = pivot(arcs, forest, rules, processor, scratch, plan)
    if arcs.state[plan.arc] == BASIC:
        top = holder_of(arcs, forest, plan.arc)
        _make_subtree_stale(forest, repairs, signed(forest.root[top]) if forest.nodes[top].on_loop else top)
    return outcome


@step
def begin_mending(arcs: Arcs, repairs: Repairs, processor: Any, quota: int) -> None:
    """Set the budget, and the most pivots to make."""
    totals = repairs.totals[0]
    totals.give_up_at = work_done(processor) + LEAST_MENDING_WORK + MENDING_WORK * len(arcs.state)
    totals.stalls = processor.degenerate_run = processor.ray_work = 0
    processor.pivot_quota = processor.pivots + quota


@step
def mend(
    arcs: Arcs,
    forest: Forest,
    repairs: Repairs,
    rules: Any,
    processor: Any,
    scratch: Scratch,
    supply: Any,
    is_dual_only: bool,
) -> int:
    """A slice of pivots. Returns CLEAN at what should be the optimum, PAUSED, or why it has given up."""
    totals, pause_at, outcome = repairs.totals[0], work_done(processor) + SLICE_WORK, PAUSED
    if work_done(processor) >= totals.refresh_at:
        _refresh(arcs, forest, repairs, rules, supply)
        totals.refresh_at = work_done(processor) + REFRESH_WORK * len(arcs.state)
    while outcome == PAUSED and work_done(processor) < pause_at:
        if work_done(processor) > totals.give_up_at:
            outcome = SPENT
        elif max(totals.stalls, processor.degenerate_run) > rules.stall_limit:
            outcome = STALLED
        elif totals.suspects:
            node = next_suspect(repairs)
            if is_violated(rules, forest.nodes[node], forest.nodes[node].flow):
                outcome = dual_pivot(arcs, forest, repairs, rules, processor, scratch.path, node)
        elif is_dual_only or not (totals.shifted or totals.stale):
            return CLEAN
        elif totals.shifted:
            _restore_cost(arcs, forest, repairs, processor)
        else:
            outcome = _price_star(arcs, forest, repairs, rules, processor, scratch)
    if outcome != PAUSED:  # some arcs may be eligible, which the next dual pivot must not find
        totals.refresh_at = 0
    return outcome


@kernel
def mend_flows(
    arcs: Arcs,
    forest: Forest,
    repairs: Repairs,
    rules: Any,
    processors: Any,
    scratch: Scratch,
    supply: Any,
    quota: int,
) -> int:
    """A slice of dual pivots alone. The `quota` is negative to go on."""
    if quota >= 0:
        begin_mending(arcs, repairs, processors[0], quota)
    return mend(arcs, forest, repairs, rules[0], processors[0], scratch, supply, True)
