"""From a starting basis to a verdict.

    boxed rounds --no imbalance left--> closed box --> optimal or unbounded
         |                                  ^
         +--imbalance stays--> feasibility--+
                                   +--> infeasible

The boxed rounds are only a fast way to a good basis; nothing is concluded from them. Each verdict comes from
a pass that starts with freshly computed numbers and finds no pivot to make.
"""

import math

import numpy as np

from gnpar._errors import VerificationError
from gnpar._status import Status
from gnpar._types import Floats
from gnpar.simplex.box import set_box
from gnpar.simplex.engine import Engine
from gnpar.simplex.pivoting import RAY
from gnpar.simplex.reinversion import REPAIR, REPAIR_AND_ACCEPT

_RELATIVE_OPTIMALITY = 1e-11
_HARRIS_SHARE = 1e-3  # of the feasibility tolerance
_LONGEST_BOXED_STEP = 1e7  # typical flows; a longer one, undone later, would wipe out the digits of the rest
_STALLED = 0.99  # a round has stalled if it keeps this share of the imbalance
_STALL_GROWTH = 3.0
_WIDEST_BOX = 1e9  # typical costs
_MOST_PASSES = 100


class Search:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._settings = engine, (settings := engine.settings)
        self._problem, self._monitor = engine.problem, engine.monitor
        self.box_width = settings.box_width
        self.ray: Floats | None = None
        self._feasibility = settings.feasibility_tolerance * min(1.0, self._problem.scales.flow)
        self._rules = rules = self._problem.workspace.rules[0]
        rules["feasibility"] = self._feasibility
        rules["harris"] = _HARRIS_SHARE * self._feasibility
        rules["optimality"] = settings.optimality_tolerance
        rules["relative_optimality"] = _RELATIVE_OPTIMALITY
        for name in ("list_size", "list_pivots", "fill_list", "scan_per_work", "stall_limit"):
            rules[name] = getattr(settings, name)

    def run(self, exact: bool = True) -> Status:
        """Solve from the problem's states and potentials. If not `exact`, stop after the boxed rounds."""
        self._problem.rebuild()
        balanced = self._boxed_rounds()
        if not exact:
            return Status.OPTIMAL if balanced else Status.INFEASIBLE
        for _ in range(_MOST_PASSES):
            if balanced and (status := self._close_box()):
                return status
            if not self._minimise_imbalance():
                return Status.INFEASIBLE
            balanced = True
        raise VerificationError("rounding errors keep undoing the solve: the network is too ill-conditioned")

    def _boxed_rounds(self) -> bool:
        """Move and widen the box until no artificial carries flow. Returns whether that came about."""
        problem, settings = self._problem, self._settings
        self._enter("boxed")
        widest = max(self.box_width, _WIDEST_BOX * problem.scales.cost)
        before, stalls = math.inf, 0
        balanced_below = -1.0 if settings.big_m_start else self._rules["harris"]
        self._monitor.imbalance = problem.survey().imbalance
        while True:
            self._set_box(problem.forest.potential, self.box_width, balanced_below)
            balanced_below = self._rules["harris"]
            self._optimize()
            survey = problem.survey()
            stalls = stalls + 1 if survey.imbalance >= _STALLED * before else 0
            if stalls == 2:  # what is left may be no more than rounding error
                problem.refresh()
                survey = problem.survey()
            before = self._monitor.imbalance = survey.imbalance
            balanced = survey.largest_imbalance <= self._feasibility
            # A ray shows that the box may shut out every dual solution, so it is widened for that too.
            if balanced and (stalls > 2 or not self._engine.desks["rays"].any()):
                return True
            if self.box_width >= widest:
                return balanced
            self.box_width *= settings.box_growth * _STALL_GROWTH ** min(stalls, 3)

    def _minimise_imbalance(self) -> bool:
        """Find the least total imbalance, ignoring costs. Returns whether it is nothing."""
        problem = self._problem
        self._enter("feasibility")
        costs, origin = problem.arcs.cost.copy(), np.zeros(problem.workspace.num_nodes)
        problem.arcs.cost[:] = problem.forest.potential[:] = 0.0
        try:
            for _ in range(_MOST_PASSES):
                problem.refresh()
                survey = problem.survey()
                self._monitor.imbalance = survey.imbalance
                if survey.largest_imbalance <= self._feasibility:
                    self._set_box(origin, 0.0, 0.0)
                    problem.forest.potential[:] = 0.0
                    return True
                self._set_box(origin, 1.0, self._rules["harris"])
                if not self._optimize():
                    break
            return False
        finally:
            problem.arcs.cost[:] = costs

    def _close_box(self) -> Status | None:
        """Optimise with no artificials. None if fresh numbers show that they are needed after all."""
        problem = self._problem
        self._enter("optimality")
        self.box_width, entering, mode = 0.0, None, REPAIR_AND_ACCEPT
        for _ in range(_MOST_PASSES):
            problem.refresh(mode)
            mode = REPAIR
            survey = problem.survey()
            self._monitor.imbalance = survey.imbalance
            if survey.largest_imbalance > self._feasibility:
                return None
            self._set_box(problem.forest.potential, 0.0, 0.0)
            if entering is not None:
                self.ray = problem.ray(entering)
                if self.ray is not None:
                    return Status.UNBOUNDED
            moved = self._optimize()
            found = self._engine.desks[self._engine.desks["rays"] > 0]
            entering = int(found["ray_arc"][0]) if len(found) else None
            if not moved:
                break
        return Status.OPTIMAL

    def _enter(self, phase: str) -> None:
        problem, rules, boxed = self._problem, self._rules, phase == "boxed"
        self._monitor.phase = phase
        rules["scan_threshold"] = rules["optimality"] * min(1.0, problem.scales.cost) if boxed else 0.0
        rules["longest_step"] = _LONGEST_BOXED_STEP * problem.scales.flow if boxed else math.inf
        rules["stop_at_ray"] = phase == "optimality"

    def _set_box(self, centre: Floats, width: float, balanced_below: float) -> None:
        set_box(self._problem.arcs, self._problem.forest, centre, width, float(balanced_below))
        self._engine.desks["rays"] = 0

    def _optimize(self) -> bool:
        """Pivot until no arc is eligible or a ray is found. Returns whether anything happened."""
        first = self._engine.pivots
        return self._engine.optimize() == RAY or self._engine.pivots > first
