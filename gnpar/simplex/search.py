"""From a starting basis to a verdict.

    boxed rounds --no imbalance left--> closed box --> refinement -------> optimal or unbounded
         |                                  ^
         +--imbalance stays--> feasibility--+
                                   +--> infeasible

The boxed rounds are only a fast way to a good basis; nothing is concluded from them. Each verdict comes from
a pass that starts with freshly computed numbers and finds no pivot to make.
"""

import math

import numpy as np

from gnpar.core.bases import BOXED, FEASIBILITY, OPTIMALITY
from gnpar.core.constants import DROWNING
from gnpar.core.jobs import Digits
from gnpar.model.precision import CANCELLED, forced_flow
from gnpar.model.status import Status
from gnpar.simplex.box import BOX, fix_box, move_box, reset_anchors
from gnpar.simplex.constants import (
    BOX_LIMIT,
    COARSEST_NOISE,
    HARRIS_SHARE,
    HARRIS_SHARE_OF_AIM,
    IMBALANCE_AIM,
    LARGE_TREE,
    MOST_ATTEMPTS,
    MOST_REFINEMENTS,
    NOISE,
    PROVABLE_NOISE,
    RAY_WORK_PER_ARC,
    ROUNDING,
)
from gnpar.simplex.digits import Magnitudes, Refinement, measure_basis, release_anchors
from gnpar.simplex.engine import BasisTorn, Engine
from gnpar.simplex.layout import PARKED_SHIFT
from gnpar.simplex.pivoting import CLEAN, PAUSED, RAY
from gnpar.simplex.pricing import wide_stride
from gnpar.simplex.reinversion import REPAIR, REPAIR_AND_ACCEPT
from gnpar.simplex.settings import Opening, Rivals
from gnpar.simplex.shortfall import Perturbation
from gnpar.simplex.widening import Widening
from gnpar.system.arrays import Floats
from gnpar.system.errors import VerificationError


class Search:
    def __init__(self, engine: Engine) -> None:
        self._may_doubt = True  # until a round has balanced
        self.engine, self._settings = engine, (settings := engine.settings)
        self.problem, self._monitor = engine.problem, engine.monitor
        self.box_width, self.phase = 0.0, BOXED
        self.ray: Floats | None = None
        forced = forced_flow(self.problem.network)
        self._forgivable = settings.feasibility_tolerance * min(1.0, forced)
        aim = min(self._forgivable, IMBALANCE_AIM * forced)
        self._harris = min(HARRIS_SHARE * self._forgivable, HARRIS_SHARE_OF_AIM * aim)
        self._perturbation = Perturbation(self.problem)
        self._is_refined = False
        self._rules = rules = self.problem.workspace.rules[0]
        rules["feasibility"], rules["harris"], rules["noise"] = aim, self._harris, 2 * ROUNDING
        rules["stride"] = 1
        for name in ("list_size", "list_pivots", "plain_scan", "scan_per_work", "stall_limit"):
            rules[name] = getattr(settings, name)

    def run(self, opening: Opening, rivals: Rivals) -> Status:
        """Solve from the problem's states and potentials."""
        self._rivals = rivals
        self._open(opening)
        if opening.doubt and self._is_short(opening.doubt):
            return self._surviving(FEASIBILITY)
        if opening.doubt and opening.centre is not None:  # the start's prices ran off for nothing
            self.problem.forest.potential[:] = 0.0
            self._open(Opening(self.problem.scales.small_cost))
        return self._surviving(opening.phase)

    def _open(self, opening: Opening) -> None:
        self._opening, self.box_width, self.phase = opening, float(opening.box_width), opening.phase
        self.problem.rebuild(REPAIR_AND_ACCEPT if opening.phase == OPTIMALITY else REPAIR)

    def _is_overtaken(self) -> bool:
        """Give the rivals a turn. Returns whether the basis is now theirs."""
        if (opening := self._rivals.take_turn()) is not None:
            self._open(opening)
        return opening is not None

    def _is_short(self, doubt: str) -> bool:
        """Whether the network is infeasible. If so, the basis is now one of least imbalance."""
        if (basis := self._rivals.least_shortfall(doubt)) is not None:
            self.problem.load(basis)
            self._open(self._opening._replace(phase=BOXED, centre=None, all_artificial=False))
        return basis is not None

    def _pivot(self, true_costs: Floats | None = None) -> int:
        """As the engine does, but it is PAUSED only if a rival's basis has taken the place of its own."""
        cost = self.problem.arcs.cost
        while (outcome := self.engine.optimize()) == PAUSED:
            current = cost.copy()
            cost[:] = current if true_costs is None else true_costs
            if self._is_overtaken():
                break
            cost[:] = current
        return outcome

    def _surviving(self, phase: str) -> Status:
        """If a process dies, search again from the arcs' states."""
        try:
            return self._run(phase)
        except BasisTorn as cause:
            self.engine.carry_on(cause)
            self._opening = self._opening._replace(centre=None)
            self.problem.rebuild(REPAIR)
            return self._run(BOXED)

    def _run(self, likely: str) -> Status:
        status = self._close_box(fresh=True) if likely == OPTIMALITY else None
        if status is None and likely == FEASIBILITY and not self._minimise_imbalance():
            return Status.INFEASIBLE
        status = status or self._finish(self._boxed_rounds(), fresh=False)
        self.engine.budget = math.inf  # no start is better than an optimum
        if status == Status.OPTIMAL and self._settings.digits != Digits.ROUGH:
            return self._refine(thoroughly=self._settings.digits == Digits.ALL)
        return status

    def _finish(self, balanced: bool, fresh: bool) -> Status:
        for attempt in range(MOST_ATTEMPTS):
            if balanced and (status := self._close_box(fresh and not attempt)):
                return status
            if balanced and self.phase == BOXED:  # a rival has overtaken it
                break
            if attempt:  # the network is known to be feasible, so what keeps coming back is rounding
                self._forgive(leaks=attempt > 1)
            if not self._minimise_imbalance():
                return Status.INFEASIBLE
            if self.phase == BOXED:
                break
            if attempt:  # or pivots carry what was forgiven through gains that make it large again
                self.problem.refresh(REPAIR_AND_ACCEPT)
            balanced = True
        else:
            raise VerificationError(
                "rounding errors keep undoing the solve: the network is too ill-conditioned"
            )
        return self._finish(self._boxed_rounds(), fresh=False)

    def _refine(self, thoroughly: bool) -> Status:
        """From an optimum, go on until the potentials are small enough to show every saving."""
        problem, status, limit = self.problem, Status.OPTIMAL, math.inf
        if thoroughly:
            status = self._re_anchor(-1.0)
        sizes = self._measure()
        while status == Status.OPTIMAL and self._is_coarse(sizes.potential, sizes):
            if not 2 * sizes.needed < min(limit, sizes.potential):
                break
            status, limit = self._re_anchor(sizes.needed), sizes.needed
            sizes = self._measure()
        # Potentials that gains have made large carry the gains' own rounding, which no refining removes.
        is_coarse = self._is_coarse(min(sizes.potential, sizes.needed), sizes)
        if status != Status.OPTIMAL or not (thoroughly or is_coarse):
            return status
        refinement, self._is_refined = Refinement(problem), True
        try:
            for _ in range(MOST_REFINEMENTS):
                refinement.take_out_potentials()
                problem.refresh()
                status = self._finish(balanced=True, fresh=True)
                if status != Status.OPTIMAL or not self._is_coarse(self._measure().potential, sizes):
                    break
        finally:
            self._is_refined = False
            refinement.put_back(keep_potentials=status == Status.INFEASIBLE)
        return status

    def _measure(self) -> Magnitudes:
        return measure_basis(self.problem, float(self._rules["feasibility"]))

    def _is_coarse(self, potential: float, sizes: Magnitudes) -> bool:
        finest = min(PROVABLE_NOISE * self._settings.optimality_tolerance, COARSEST_NOISE * sizes.cheapest)
        return not NOISE * potential <= finest

    def _re_anchor(self, limit: float) -> Status:
        problem = self.problem
        release_anchors(problem.arcs, problem.forest, float(self._rules["feasibility"]), limit)
        problem.rebuild(REPAIR_AND_ACCEPT)
        return self._finish(balanced=True, fresh=True)

    def _forgive(self, leaks: bool = False) -> None:
        """Allow the whole feasibility tolerance from now on, and perhaps what unit loops really leak."""
        self._rules["feasibility"] = self._forgivable
        if leaks:
            self._rules["noise"] = CANCELLED

    def _boxed_rounds(self) -> bool:
        """Move and widen the box until no artificial carries flow. Returns whether that came about."""
        problem, engine, settings, centre = self.problem, self.engine, self._settings, self._opening.centre
        self._enter(BOXED)
        self.box_width = self.box_width or float(self._opening.box_width)
        widest = max(self.box_width, BOX_LIMIT * problem.scales.cost)
        box, widening = np.zeros(problem.workspace.num_nodes, BOX), Widening(problem, self._opening.patience)
        self._is_balanced()
        while True:
            if widening.rounds or centre is None:
                centre = problem.forest.potential
            arguments = (problem.arcs, centre, box, self.box_width, settings.box_growth)
            problem.threads.split(move_box, len(box), *arguments)
            is_all_artificial = self._opening.all_artificial and not widening.rounds
            self._reset_anchors(-1.0 if is_all_artificial else self._harris)
            first = engine.pivots
            if (outcome := self._pivot()) == PAUSED:
                return self._boxed_rounds()
            balanced = self._is_balanced()
            if outcome == RAY:  # there is most likely no optimum, and more rounds would only chase one
                return balanced
            widening.observe(engine.pivots - first, engine.last_survey)
            if widening.stalls == 2:  # what is left may be no more than rounding error
                problem.refresh()
                balanced = self._is_balanced()
            is_forgivable = engine.last_survey.largest_imbalance <= self._forgivable
            if widening.stalls > 2 and not balanced and is_forgivable:
                self._forgive()
                balanced = True
            # A ray shows that the box may shut out every dual solution, so it is widened.
            fits = widening.stalls > 2 or not engine.processors["ray_work"].any()
            if balanced and (outcome == CLEAN or widening.is_quiet) and fits:
                return True
            if widening.is_running_away and not balanced:
                return False
            if self.box_width >= widest:
                return balanced
            if widening.wants_price_update and not balanced:
                self._update_prices()
                box[:] = 0
            self.box_width *= widening.factor(settings.box_growth)
            if widening.is_stuck:
                box["units"] = box["heading"] = 0.0
                if not balanced and self._may_doubt and self._are_prices_high():
                    if self._is_overtaken():
                        return self._boxed_rounds()
                    if self._is_short("the rounds are stuck, with high prices"):
                        return False

    def _update_prices(self) -> None:
        from gnpar.simplex.price_update import update_prices

        self._monitor.note("the prices have far to go, and are updated by shortest paths")
        update_prices(self.problem, self.engine.look_up)

    def _are_prices_high(self) -> bool:
        return bool(np.abs(self.problem.forest.potential).mean() > self.problem.scales.cost)

    def _minimise_imbalance(self) -> bool:
        """Find the least total imbalance, ignoring costs. Returns whether it is nothing."""
        problem = self.problem
        self._enter(FEASIBILITY)
        costs = problem.arcs.cost.copy()
        problem.arcs.cost[:] = problem.forest.potential[:] = 0.0
        try:
            for _ in range(MOST_ATTEMPTS):
                problem.refresh()
                if self._is_balanced():
                    self._fix_box(0.0)
                    problem.forest.potential[:] = 0.0
                    break
                self._fix_box(1.0)
                if self._optimize(true_costs=costs):
                    if self.phase == BOXED:
                        break
                    continue
                if self.engine.last_survey.largest_imbalance <= self._forgivable:
                    self._forgive()
                elif not self._perturbation.absorb():
                    return False
                elif self._perturbation.loops_leak:
                    self._forgive(leaks=True)
        finally:
            problem.arcs.cost[:] = costs
        problem.refresh()  # the node records hold copies of the costs
        return True

    def _close_box(self, fresh: bool) -> Status | None:
        """Optimise with no artificials. None if fresh numbers, or a rival's basis, need them after all."""
        problem, processors = self.problem, self.engine.processors
        self._enter(OPTIMALITY)
        entering, mode = None, REPAIR if fresh else REPAIR_AND_ACCEPT
        for _ in range(MOST_ATTEMPTS):
            if not self._is_balanced():
                return None
            self.box_width = 0.0
            self._fix_box(0.0)
            if entering is not None:
                self.ray = problem.ray(entering)
                if self.ray is not None:
                    return Status.UNBOUNDED
            if not self._optimize() and fresh:
                return Status.OPTIMAL
            if self.phase == BOXED:
                return None
            found = processors["ray_arc"][processors["ray_work"] > 0]
            entering = int(found[0]) if len(found) else None
            problem.refresh(mode)
            fresh, mode = True, REPAIR
        return Status.OPTIMAL  # the pivots that remain are rounding noise, if the proof holds

    def _enter(self, phase: str) -> None:
        scales, rules, boxed = self.problem.scales, self._rules, phase == BOXED
        self._monitor.phase = self.phase = phase
        threshold = self._settings.optimality_tolerance * min(1.0, scales.cost)
        rules["scan_threshold"] = threshold if boxed else 0.0
        rules["longest_step"] = DROWNING * scales.flow if boxed else math.inf
        allowance = RAY_WORK_PER_ARC * self.problem.workspace.num_arcs
        rules["most_ray_work"] = allowance if boxed else 0.0 if phase == OPTIMALITY else math.inf
        rules["least_yield"] = self._settings.least_yield if boxed else 0.0

    def _is_balanced(self) -> bool:
        self.engine.last_survey = survey = self.problem.survey()
        self._monitor.imbalance, space = survey.imbalance, self.problem.workspace
        is_wide = survey.largest_tree > LARGE_TREE * space.num_nodes and not self._settings.plain_scan
        self._rules["stride"] = wide_stride(space.num_arcs) if is_wide else 1
        if self._monitor.wants_objective:
            network = self.problem.network
            self._monitor.objective = network.sense * float((network.cost * self.problem.read()[1]).sum())
        is_balanced = bool(survey.largest_imbalance <= self._rules["feasibility"])
        if is_balanced:  # feasibility is no longer in doubt
            self._may_doubt = False
        return is_balanced

    def _fix_box(self, width: float) -> None:
        problem = self.problem
        problem.threads.split(fix_box, problem.workspace.num_nodes, problem.arcs, width)
        self._reset_anchors(self._harris if width else math.inf)

    def _reset_anchors(self, balanced_below: float) -> None:
        problem = self.problem
        arguments = (problem.arcs, problem.forest, balanced_below)
        problem.threads.split(reset_anchors, problem.workspace.num_nodes, *arguments)
        self.engine.processors["ray_work"] = 0

    def _optimize(self, true_costs: Floats | None = None) -> bool:
        """Pivot until no arc is eligible or a ray is found. Returns whether anything happened."""
        first = self.engine.pivots
        while (outcome := self._pivot(true_costs)) == RAY and self._is_refined and self._park_false_ray():
            pass
        return outcome in (RAY, PAUSED) or self.engine.pivots > first

    def _park_false_ray(self) -> bool:
        """Refined costs show what a loop of unit gain really gains, and the true costs do not count that."""
        problem, processor = self.problem, self.engine.processors[0]
        ray = problem.ray(int(processor["ray_arc"]))
        if ray is not None:
            terms = problem.network.sense * (problem.network.cost * ray)[ray != 0.0]
            if math.fsum(terms.tolist()) < -NOISE * np.abs(terms).sum():
                return False
        problem.arcs.state[processor["ray_arc"]] <<= PARKED_SHIFT
        self.engine.processors["ray_work"] = 0
        return True
