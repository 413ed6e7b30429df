"""A network's standard form and basis, kept between solves. One kernel edits, pivots, reads and proves."""

import math
import time
from operator import sub
from typing import Any

import numpy as np

from gnpar.answer.proof import statement_of, tolerances_of
from gnpar.answer.proof_kernels import Model, prove_plainly
from gnpar.core.bases import SavedBasis
from gnpar.core.edits import BOUNDS, Edits
from gnpar.core.scales import measure_scales
from gnpar.core.states import ANCHORED, AT_ZERO, BASIC
from gnpar.kept.answers import Counts, Vectors
from gnpar.kept.engine import Mended, Outgrown, with_numbers
from gnpar.model.columns import Columns
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.simplex.edits import apply_edits
from gnpar.simplex.layout import ARTIFICIALS, NO_ARC, Arcs, Forest, Scratch, private_workspace
from gnpar.simplex.mending import begin_mending, mend, new_repairs
from gnpar.simplex.pivoting import CLEAN, PAUSED, RAY
from gnpar.simplex.problem import Problem
from gnpar.simplex.repairs import Repairs
from gnpar.simplex.standard_form import read_basic_flows, read_resting_arcs
from gnpar.system.arrays import Array, read_only
from gnpar.system.jit import kernel, step
from gnpar.system.tasks.team import ONE_THREAD

_OUTGROWN, _GO_ON = -1, -1


@step
def _read_nodes(
    arcs: Arcs, forest: Forest, has_slack: Any, sense: float, state: Any, potential: Any, dual: Any
) -> int:
    """Write out the nodes' states and prices. Returns the number of quasi-trees."""
    trees = 0
    for node in range(len(state)):
        state[node] = arcs.state[arcs.first_out[node] + ARTIFICIALS] if has_slack[node] else AT_ZERO
        state[node] |= ANCHORED * (forest.nodes[node].arc == NO_ARC)
        potential[node], dual[node] = forest.potential[node], sense * forest.potential[node] + 0.0
        trees += forest.root[node] == node
    return trees


@step
def _read_arcs(
    network: Columns, arcs: Arcs, forest: Forest, place: Any, basic: Any, state: Any, flow: Any
) -> int:
    """Write out the arcs' states and flows. Returns an arc that touches no node and is unbounded, or -1."""
    runaway, count = read_resting_arcs(network, arcs, place, state, flow, 0, len(flow)), 0
    for arc in range(len(flow)):
        if state[arc] == BASIC:
            basic[count], count = arc, count + 1
    read_basic_flows(network, forest, place, basic[:count], flow)
    return runaway


@kernel
def _solve_some(
    model: Model,
    edits: Edits,
    form: tuple[Any, Any, Any, Any],
    simplex: tuple[Arcs, Forest, Repairs, Scratch, Any, Any],
    tolerances: tuple[float, float],
    answer: tuple[Any, Any, Any, Any, Any, Any],
    quota: int,
) -> tuple[int, float, tuple[int, ...], int]:
    """Make a slice of the solve: the first, unless `quota` is _GO_ON.

    Returns how it ended, cost . x, the running totals of `Counts`, and the number of quasi-trees.
    """
    place, has_slack, supply, nothing = form
    arcs, forest, repairs, scratch, all_rules, processors = simplex
    flow, dual, reduced_cost, arc_state, node_state, potential = answer
    network, rules, processor, objective, trees = model.numbers, all_rules[0], processors[0], math.nan, 0
    outcome = PAUSED
    if quota != _GO_ON:
        begin_mending(arcs, repairs, processor, quota)
        if not apply_edits(
            network, edits, place, has_slack, arcs, forest, repairs, rules, processor, scratch.path, supply
        ):
            outcome = _OUTGROWN
    if outcome == PAUSED:
        outcome = mend(arcs, forest, repairs, rules, processor, scratch, supply, False)
    if outcome == CLEAN:
        trees = _read_nodes(arcs, forest, has_slack, network.sense, node_state, potential, dual)
        outcome = (
            RAY if _read_arcs(network, arcs, forest, place, repairs.members, arc_state, flow) >= 0 else CLEAN
        )
        objective = prove_plainly(model, flow, dual, reduced_cost, repairs.sums, nothing, tolerances)
    pivots, degenerate, priced = processor.pivots, processor.degenerate_pivots, processor.arcs_priced
    return (
        outcome,
        objective,
        (pivots, degenerate, priced, processor.path_nodes, processor.subtree_nodes),
        trees,
    )


class KeptNetwork:
    """The engine for a network. Fixed arcs are in its standard form too, so that they can open."""

    stage = "network simplex"

    def __init__(
        self,
        model: Network | Program,
        network: Columns,
        has_slack: Array,
        start: SavedBasis,
        edits: Edits,
        options: Options,
    ) -> None:
        """`network` is the model, or its columns as arcs. A node that `has_slack` may get a range later."""
        is_fixed = network.lower == network.upper
        is_closed = has_slack & (network.supply_min == network.supply_max)
        upper = read_only(np.where(is_fixed, np.inf, network.upper))
        wide = network._replace(
            upper=upper, supply_max=read_only(np.where(is_closed, np.inf, network.supply_max))
        )
        self._problem = problem = Problem(wide, measure_scales(network), private_workspace, ONE_THREAD)
        problem.load(start)
        problem.build_basis()
        space, self._network, self._proved_by = problem.workspace, network, statement_of(model).model
        self._repairs = new_repairs(problem, options.feasibility_tolerance, options.optimality_tolerance)
        self._form = problem.place, has_slack, space.supply, np.zeros(space.num_nodes)
        self._simplex = (
            problem.arcs,
            problem.forest,
            self._repairs,
            problem.scratch,
            space.rules,
            space.processors,
        )
        self._tolerances, self._totals = tolerances_of(options), tuple(Counts(0))
        for changed, is_listed in ((edits.rows, is_closed), (edits.columns, is_fixed)):
            changed.clear()
            changed.add(np.flatnonzero(is_listed), BOUNDS)

    def distrust(self) -> None:
        """Have the next solve recompute all from the data."""
        self._repairs.totals["refresh_at"] = 0

    def solve(self, model: Any, edits: Edits, pivots: int, deadline: float) -> Mended:
        fixed, proved_by, before = self._network, self._proved_by, self._totals
        is_network = type(model) is Network
        low, high = (model.supply_min, model.supply_max) if is_network else (model.row_lower, model.row_upper)
        numbers = with_numbers(fixed, model, low, high)
        stated = Model(numbers, proved_by.entries, proved_by.largest_entry, True)
        arcs, nodes, new = len(fixed.tail), len(low), np.empty
        vectors = Vectors(new(arcs), new(nodes), new(arcs))
        basis = SavedBasis(new(arcs, np.uint8), new(nodes, np.uint8), new(nodes))
        answer = *vectors, basis.column_state, basis.row_state, basis.dual
        while True:
            outcome, objective, self._totals, trees = _solve_some(
                stated, edits, self._form, self._simplex, self._tolerances, answer, pivots
            )
            if outcome != PAUSED or time.perf_counter() > deadline:
                break
            pivots = _GO_ON
        counts = Counts._make((*map(sub, self._totals, before), trees))
        if outcome == _OUTGROWN:
            raise Outgrown
        if outcome != CLEAN:
            self.distrust()
            return Mended(counts)
        return Mended(counts, objective, vectors, basis)
