"""A network's first basis, and the better ones that may come when pivots have become dear.

Sweeps, pivots and the barrier take turns, by counted work. Whoever goes first, none is shut out for long, so
no network takes more than a few times what its best method would.
"""

import math
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gnpar.core.bases import BOXED, FEASIBILITY, OPTIMALITY, SavedBasis
from gnpar.core.constants import SMALL_NETWORK
from gnpar.core.jobs import Context, NetworkJob
from gnpar.model.methods import REPORT_METHODS
from gnpar.model.precision import plain_excess
from gnpar.simplex.engine import Engine
from gnpar.simplex.layout import ARTIFICIALS
from gnpar.simplex.settings import Opening
from gnpar.start.constants import (
    BETTER,
    BIG_M,
    BOX_AT_REST,
    BOX_MARGIN,
    CREDIT,
    DENSE_STARS,
    FINEST_ERROR,
    FIRST_BUDGET,
    MUCH_IMBALANCE,
    NARROWEST_BOX,
    PIVOTS_LEFT,
    SWEPT_ARC_WORK,
    TAKEN_ERROR,
    WIDEST_SPREAD,
)

if TYPE_CHECKING:
    from gnpar.start.sweeps.first_order import Sweeps


class Barrier(Protocol):
    def __call__(self, most_work: float) -> SavedBasis | None:
        """An optimal basis. None if it has been tried, or is foreseen to take more than that on one core."""


class Starts:
    """Make it while the problem is new. Work is in arcs priced, each of which takes about a nanosecond."""

    def __init__(self, engine: Engine, job: NetworkJob, context: Context, method: str) -> None:
        self._engine, self._problem, self._job = engine, engine.problem, job
        self._options, self._monitor, self._method = context.options, context.monitor, method
        self._sweeps: Sweeps | None = None
        self._best_error, self._work_then = TAKEN_ERROR * BETTER, 0
        self._swept = 0.0  # work in the sweeps' turns, which the barrier may match
        space = engine.workspace
        self._may_sweep = method not in REPORT_METHODS and context.options.first_order_start is not False
        self._may_sweep &= space.num_arcs > ARTIFICIALS * space.num_nodes
        self._new_states = engine.problem.arcs.state.copy()
        if len(job.network.tail) >= SMALL_NETWORK and method not in REPORT_METHODS:
            engine.budget = FIRST_BUDGET * (space.num_arcs - space.num_nodes)

    def first(self) -> Opening:
        """Set the arcs' states and the potentials."""
        job, begin, is_reports = self._job, self._monitor.begin, self._method in REPORT_METHODS
        big_m = self._options.big_m or BIG_M * job.scales.cost
        if job.start is not None:
            begin("warm start", "from an earlier basis")
            opening = self._warm(job.start)
            return opening._replace(box_width=big_m) if is_reports else opening
        if is_reports:
            begin("big-M start", "the report's own")
            return Opening(big_m, all_artificial=True)
        wants_sweeps = self._options.first_order_start
        if wants_sweeps is not None:
            reason = "as the options ask"
        elif len(job.network.tail) < SMALL_NETWORK:
            reason = "the network is small"
        elif job.scales.spread > WIDEST_SPREAD:
            reason = "the numbers are too unlike in size for sweeps"
        elif job.scales.goes_far:
            reason = "flow goes further than sweeps can follow"
        elif job.shape[1] > DENSE_STARS * job.shape[0]:
            reason = "a dense network needs few pivots for its arcs"
        else:
            wants_sweeps, reason = True, "the numbers are of like size"
        begin("sweeps" if wants_sweeps else "cold start", reason)
        return self._swept_first() if wants_sweeps and self._may_sweep else Opening(self._box_width(1.0))

    def take_turn(self, barrier: Barrier) -> Opening | None:
        """Offer the barrier, or else the sweeps, work to match the pivots'. None if the basis stays."""
        engine, problem = self._engine, self._problem
        if engine.budget == math.inf:
            return None
        survey, work = problem.survey(), engine.work
        lately = 1.0 - self._work_then / max(1, work)
        engine.budget, self._work_then = max(engine.budget, 2 * work), work
        is_far_off = survey.imbalance > MUCH_IMBALANCE * problem.scales.flow * engine.workspace.num_nodes
        if (basis := barrier(self._swept + work * (CREDIT if is_far_off else 1.0))) is not None:
            problem.load(basis)
            self._monitor.begin("network simplex", "from the barrier's optimum")
            return Opening(self._box_width(NARROWEST_BOX))
        # Once the pivots have balanced, sweeps that have already had their say promise little.
        is_promising = self._may_sweep and (self._best_error >= TAKEN_ERROR or survey.imbalance)
        opening = self._swept_further(min(1.0, 2 * lately) * work) if is_promising else None
        self._monitor.resume("network simplex", "going on" if opening is None else "from the sweeps")
        return opening

    def _box_width(self, small_costs: float) -> float:
        """A width of so many small costs, unless the caller chose one or the network is small."""
        job = self._job
        if len(job.network.tail) < SMALL_NETWORK:
            return job.box_width or BOX_MARGIN * job.scales.cost
        return job.box_width or small_costs * job.scales.small_cost

    def _warm(self, start: SavedBasis) -> Opening:
        """Open in the phase that the basis was saved in. One whose box has grown huge does without."""
        self._problem.load(start)
        was_optimal = self._job.is_edited and start.bookmark.phase == OPTIMALITY
        if was_optimal and self._method in ("auto", "sequential"):
            from gnpar.start.dual_start import mend_by_dual_pivots

            mend_by_dual_pivots(self._engine)
        saved, huge = start.bookmark, BIG_M * self._job.scales.cost
        phase = FEASIBILITY if saved.phase == BOXED and saved.box_width >= huge else saved.phase
        if saved.box_width and not self._job.box_width:
            # Wider than it was, or a chain of short solves could move the box to and fro for ever.
            return Opening(min(2.0 * saved.box_width, huge), phase)
        return Opening(self._box_width(BOX_MARGIN), phase)

    def _begun_sweeps(self) -> "Sweeps":
        from gnpar.start.sweeps.first_order import Sweeps

        if self._sweeps is None:
            state = self._problem.arcs.state
            current, state[:] = state.copy(), self._new_states
            try:
                self._sweeps = Sweeps(self._problem, self._monitor)
            finally:
                state[:] = current
        return self._sweeps

    @np.errstate(all="ignore")  # single precision may overflow
    def _swept_first(self) -> Opening:
        """Poor sweeps are kept if the options ask for sweeps."""
        sweeps = self._begun_sweeps()
        failing = sweeps.make_a_first_start() * (not self._options.first_order_start)
        if failing := failing or "their prices overflowed" * (not np.isfinite(sweeps.potential).all()):
            self._monitor.note(f"starting cold, as {failing}")
            doubt = "the supplies do not add up" if plain_excess(self._job.network) else ""
            return Opening(self._box_width(1.0), doubt=doubt)
        opening = self._from_sweeps(sweeps, NARROWEST_BOX)
        return opening._replace(patience=1, doubt="the sweeps are stuck") if sweeps.is_stuck else opening

    @np.errstate(all="ignore")
    def _swept_further(self, work: float) -> Opening | None:
        """They stop early once the pivots that are left, at today's price, would cost less than they have."""
        self._monitor.begin("sweeps", "pivots have become dear")
        sweeps, engine = self._begun_sweeps(), self._engine
        sweeper, price = sweeps.sweeper, self._problem.threads.count * engine.work / max(1, engine.pivots)
        first = sweeper.work
        while True:
            sweeps.go_on()
            is_better = sweeps.error * BETTER < self._best_error
            left = price * PIVOTS_LEFT * sweeper.num_nodes * sweeps.error
            if sweeps.error < FINEST_ERROR or (is_better and left < SWEPT_ARC_WORK * sweeper.work):
                break
            promise = min(MUCH_IMBALANCE / sweeps.error, CREDIT)
            if sweeps.error == math.inf or SWEPT_ARC_WORK * (sweeper.work - first) > promise * work:
                break
        self._swept += SWEPT_ARC_WORK * (sweeper.work - first)
        self._may_sweep = FINEST_ERROR < sweeps.error < math.inf
        if not is_better:
            return None
        self._problem.arcs.state[:] = self._new_states
        return self._from_sweeps(sweeps, NARROWEST_BOX * min(1.0, sweeps.error / TAKEN_ERROR))

    def _from_sweeps(self, sweeps: "Sweeps", narrowest: float) -> Opening:
        sweeps.load()
        scales, potential = self._job.scales, sweeps.potential
        self._best_error = min(self._best_error, sweeps.error)
        reach = BOX_MARGIN * scales.cost * (sweeps.drift if sweeps.drift < math.inf else 0.0)
        reach = max(reach, BOX_AT_REST * float(np.abs(potential).mean()))
        if scales.has_many_outlets:  # in a box wider than the cheap arcs, small trees would merge to a giant
            reach = min(reach, scales.small_cost)
        width = max(narrowest * scales.small_cost, reach)
        return Opening(self._job.box_width or width, centre=potential)
