"""The barrier from start to end: steps until the optimal face shows, and then the projection on it."""

from typing import NamedTuple

import numpy as np

from gnpar.barrier.analysis import Analysis
from gnpar.barrier.constants import DAMPING, DIVERGED, MOST_STEPS, NEAR, PATIENCE, SPENT
from gnpar.barrier.equations import Equations
from gnpar.barrier.face import Face, guess_states, project
from gnpar.barrier.iterate import Iterate, Standard
from gnpar.core.bases import SavedBasis, blank_basis
from gnpar.core.jobs import Context, GaveUp, Outcome
from gnpar.core.monitor import Interrupted
from gnpar.core.states import AT_LOWER, AT_ZERO, BASIC
from gnpar.model.linear import Linear
from gnpar.model.status import Status
from gnpar.system.arrays import Floats


class Units(NamedTuple):
    """What a unit of each scaled row, cost and objective is to the caller, whose tolerances hold."""

    row: Floats
    cost: Floats
    objective: float


class Barrier:
    def __init__(self, program: Linear, units: Units, analysis: Analysis, context: Context) -> None:
        self._program, self._units, self._context = program, units, context
        equalities, self._ranged = program.with_slacks()
        used = equalities.lower < equalities.upper
        self._fixed = np.where(used, 0.0, equalities.lower)
        self._equations = equations = Equations(equalities.matrix, analysis, used, context)
        level, self._row_tolerance = np.zeros(equations.size), np.ones(equations.size)
        level[equations.node_of_row] = equalities.row_lower - equalities.matrix @ self._fixed
        cost, lower, upper = (
            part[equations.columns] for part in (equalities.cost, equalities.lower, equalities.upper)
        )
        self._standard = Standard(cost, level, lower, upper)
        options, cost_unit = (
            context.options,
            np.append(units.cost, 1.0 / units.row[self._ranged] * units.objective),
        )
        self._row_tolerance[equations.node_of_row] = options.feasibility_tolerance / np.maximum(
            1.0, units.row
        )
        self._cost_tolerance = options.optimality_tolerance / np.maximum(1.0, cost_unit[equations.columns])

    def solve(self) -> Outcome:
        """An optimum; or a suspicion that there is none; or, with no `x`, a guess at an optimal basis."""
        if not len(self._standard.cost):
            raise GaveUp("no column can move")
        with self._equations.crew.helping():
            outcome = self._follow_path(0.0)
            if outcome.x is not None or outcome.status != Status.OPTIMAL:
                return outcome
            # Among a million values some are tiny, and the rounding of huge weights beside them hides them.
            # Damping shows them, but blurs tiny costs, so it comes second.
            self._context.monitor.note("no face is optimal; again, with damped weights")
            try:
                damped = self._follow_path(DAMPING)
            except GaveUp:
                return outcome
            return outcome if damped.x is None else damped

    def _follow_path(self, damping: float) -> Outcome:
        monitor, errors = self._context.monitor, list[float]()
        point = Iterate(self._standard, self._equations, damping)
        size = 1.0 + np.abs(self._standard.level).max()
        while len(errors) < MOST_STEPS:
            worst, scale = float(np.abs(point.missing).max()), 1.0 + abs(point.objective)
            errors.append(max(worst / size, point.dual_residual, point.products / scale))
            monitor.objective = (point.objective + self._program.offset) * self._units.objective
            monitor.gap = point.products / scale
            monitor.imbalance = (
                float(np.abs(point.missing[self._equations.node_of_row] * self._units.row).sum())
                if monitor.wants_objective
                else monitor.imbalance
            )
            # What the rows miss, at the duals' prices: in an infeasible program it outgrows all else.
            lead = float((point.y * point.missing).sum()) - point.products
            if not np.isfinite(errors[-1] + lead + scale):
                raise GaveUp("its numbers overflowed")
            if lead > DIVERGED * scale and worst > NEAR * size:
                return Outcome(Status.INFEASIBLE, blank_basis(*self._program.matrix.shape))
            if point.objective < -(DIVERGED**4) and point.dual_residual > NEAR:
                return Outcome(Status.UNBOUNDED, blank_basis(*self._program.matrix.shape))
            if errors[-1] < NEAR or monitor.gap < NEAR**1.5:
                if (face := project(point, self._row_tolerance, self._cost_tolerance)).is_optimal:
                    return self._outcome(face)
                if monitor.gap < SPENT:
                    break
            if (
                len(errors) > PATIENCE
                and min(errors[-PATIENCE:]) > min(errors[:-PATIENCE]) / 2
                and min(errors) < 1e-3
            ):
                break
            if monitor.pivots_left <= 0:
                raise Interrupted(Status.PIVOT_LIMIT)
            point.step()
            monitor.count_pivots(1)
        if min(errors) > NEAR**0.5:
            raise GaveUp(f"it has not converged in {len(errors)} steps")
        return self._outcome(Face(guess_states(point), point["x"], point.y, False))

    def _outcome(self, face: Face) -> Outcome:
        equations, count = self._equations, len(self._program.cost)
        x, state = self._fixed.copy(), np.full(len(self._fixed), AT_LOWER, np.uint8)
        x[equations.columns], state[equations.columns] = face.x, face.state
        row_state, dual = (
            np.full(len(equations.node_of_row), AT_ZERO, np.uint8),
            face.y[equations.node_of_row],
        )
        row_state[self._ranged] = state[count:]
        basis = SavedBasis(state[:count], row_state, np.where(row_state == BASIC, 0.0, dual))
        return Outcome(Status.OPTIMAL, basis, x[:count] if face.is_optimal else None, is_vertex=False)
