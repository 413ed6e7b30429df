"""The barrier from start to end: steps until the optimal face shows, and then the projection on it."""

from typing import NamedTuple

import numpy as np

from gnpar.barrier.analysis import Analysis
from gnpar.barrier.constants import (
    ALL_BUT_THERE,
    CRAMPED_LENGTH,
    CRAMPED_STEPS,
    DEAR_FACTOR,
    MOST_STEPS,
    NEAR,
    PATIENCE,
    ROUGH,
    SETTLING_STEPS,
    SPENT,
    USABLE,
)
from gnpar.barrier.curved_face import CurvedFace
from gnpar.barrier.embedding import Embedding
from gnpar.barrier.equations import Equations
from gnpar.barrier.face import Face
from gnpar.barrier.iterate import Iterate, Standard
from gnpar.core.bases import SavedBasis, blank_basis
from gnpar.core.jobs import Context, Ending, GaveUp, Outcome, ProgramJob, Ties
from gnpar.core.monitor import Interrupted
from gnpar.core.states import AT_LOWER, AT_ZERO, BASIC
from gnpar.factor.blas import on_the_calling_thread
from gnpar.model.status import Status
from gnpar.system.arrays import Array, Floats


class Units(NamedTuple):
    """What a unit of each scaled row, cost and objective is to the caller, whose tolerances hold."""

    row: Floats
    cost: Floats
    objective: float


class _Astray(Exception):
    """The steps are leading nowhere, as the message shows."""


def _has_stalled(errors: list[float], products: list[float], has_optimum: bool) -> bool:
    """Where an optimum is known or near, falling products are headway too.

    The error may hide that: the proximal term holds residuals back, and an objective can pass through zero.
    """
    patience = PATIENCE * (1 + (min(errors) < ALL_BUT_THERE))
    watched = (errors, products) if has_optimum or min(errors) < ROUGH else (errors,)
    return len(errors) > patience and all(
        min(past[-patience:]) > min(past[:-patience]) / 2 for past in watched
    )


class Barrier:
    def __init__(self, job: ProgramJob, units: Units, analysis: Analysis, context: Context) -> None:
        self._program = program = job.program
        self._units, self._context, self._job = units, context, job
        self._correctors = 2 + (analysis.cost > DEAR_FACTOR * analysis.least_cost)
        equalities, self._ranged = program.with_slacks()
        used = equalities.lower < equalities.upper
        if not used.any():
            raise GaveUp("no column can move")
        self._fixed = np.where(used, 0.0, equalities.lower)
        self._equations = equations = Equations(equalities.matrix, analysis, used, context)
        arranged, options = equations.matrix, context.options
        level, self._row_tolerance = np.zeros(equations.size), np.ones(equations.size)
        level[arranged.node_of_row] = equalities.row_lower - equalities.matrix @ self._fixed
        self._standard = Standard(
            cost=arranged.arranged(equalities.cost, 0.0),
            level=level,
            lower=arranged.arranged(equalities.lower, -np.inf),
            upper=arranged.arranged(equalities.upper, np.inf),
            square=None if equalities.square is None else arranged.arranged(equalities.square, 0.0),
        )
        cost_unit = np.append(units.cost, units.objective / units.row[self._ranged])
        self._row_tolerance[arranged.node_of_row] = options.feasibility_tolerance / np.maximum(1.0, units.row)
        self._cost_tolerance = options.optimality_tolerance / np.maximum(
            1.0, arranged.arranged(cost_unit, 1.0)
        )

    def solve(self) -> Outcome:
        """An optimum; or a suspicion that there is none; or, with no `x`, a guess at an optimal basis."""
        self._context.monitor.doing("passes")
        with on_the_calling_thread():
            try:
                return self._follow(Iterate(self._standard, self._equations, self._correctors))
            except _Astray as sign:
                if self._job.is_optional:
                    raise GaveUp(str(sign)) from None
                if self._program.square is not None:  # whether it has an optimum is a linear question
                    return Outcome(Status.UNBOUNDED, blank_basis(*self._program.matrix.shape))
                self._context.monitor.note(f"fallback: {sign}; on to the self-dual embedding")
            try:
                return self._follow(Embedding(self._standard, self._equations, self._correctors))
            except _Astray as sign:
                raise GaveUp(str(sign)) from None

    def _follow(self, point: Iterate) -> Outcome:
        monitor, errors, products, excess = self._context.monitor, list[float](), list[float](), np.inf
        short_steps, size = 0, 1.0 + np.abs(self._standard.level).max()
        while True:
            found, scale = point.found, 1.0 + abs(point.objective)
            infeasibility = max(found["largest_primal_residual"] / size, found["largest_dual_residual"])
            self._report(point, gap := point.products / scale)
            errors.append(max(infeasibility, gap))
            products.append(max(SPENT, gap) * scale)
            if not np.isfinite(errors[-1] + scale):
                raise _Astray("its numbers overflowed")
            has_stalled = _has_stalled(errors, products, self._job.has_optimum)
            is_feasible = infeasibility < (ROUGH if self._job.has_optimum else point.feasible_below)
            is_spent = (is_feasible or self._job.is_optional) and gap < (ROUGH if has_stalled else SPENT)
            # The projection mends residuals that stick. A relative's duals are evidence, so it waits longer.
            is_deep = gap < NEAR**1.5 or errors[-1] < NEAR
            if is_spent or (gap < NEAR and infeasibility < ROUGH and (is_deep or not self._job.has_optimum)):
                kind = Face if self._program.square is None else CurvedFace
                face, before = kind(point, self._row_tolerance, self._cost_tolerance), excess
                if (excess := face.excess) <= 1.0 or (is_deep and before / 2 < excess <= USABLE) or is_spent:
                    return self._outcome(face)
            short_steps = (short_steps + 1) * (max(point.lengths) < CRAMPED_LENGTH)
            is_cramped = short_steps >= CRAMPED_STEPS and infeasibility > ROUGH
            # Many programs get over short steps by themselves. One that is optional cannot wait to see.
            if is_cramped and (has_stalled or self._job.is_optional) and point.make_room():
                monitor.note("fallback: the steps are cramped, so the path begins again further inside")
                errors, products = [], []
                continue
            may_suspect = not self._job.has_optimum and len(errors) > SETTLING_STEPS
            if may_suspect and (suspicion := point.suspicion()) is not None:
                return Outcome(suspicion, blank_basis(*self._program.matrix.shape))
            if len(errors) > MOST_STEPS or point.is_astray(has_stalled, may_suspect and not is_feasible):
                raise _Astray(f"the path has made no headway by step {len(errors)}")
            if monitor.pivots_left <= 0:
                raise Interrupted(Status.PIVOT_LIMIT)
            point.step()
            monitor.count_pivots(1)

    def _report(self, point: Iterate, gap: float) -> None:
        monitor = self._context.monitor
        monitor.objective, monitor.gap = (point.objective + self._program.offset) * self._units.objective, gap
        if monitor.wants_objective:
            residual = self._equations.state.primal_residual[self._equations.matrix.node_of_row]
            monitor.imbalance = float(np.abs(residual * self._units.row).sum())

    def _outcome(self, face: Face) -> Outcome:
        arranged, count = self._equations.matrix, len(self._program.cost)

        def by_column(lanes: Array, otherwise: Array) -> Array:
            otherwise[arranged.columns[arranged.is_real]] = lanes[arranged.is_real]
            return otherwise

        state = by_column(face.state, np.full(len(self._fixed), AT_LOWER, np.uint8))
        row_state = np.full(len(arranged.node_of_row), AT_ZERO, np.uint8)
        row_state[self._ranged] = state[count:]
        basis = SavedBasis(
            state[:count], row_state, np.where(row_state == BASIC, 0.0, face.y[arranged.node_of_row])
        )
        if not face.excess <= USABLE:
            return Outcome(Status.OPTIMAL, basis, is_vertex=False)
        outcome = Outcome(
            Status.OPTIMAL, basis, by_column(face.x, self._fixed.copy())[:count], is_vertex=False
        )
        if self._job.ending == Ending.ANY or self._program.square is not None:
            return outcome
        values, duals = face.ties()
        return outcome._replace(
            ties=Ties(by_column(values, np.zeros(len(state), bool)), duals[arranged.node_of_row])
        )
