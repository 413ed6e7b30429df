"""The barrier's point, and one predictor-corrector step from it."""

from typing import Any, NamedTuple

import numpy as np

from gnpar.barrier.constants import (
    AFTER_A_SHORT_STEP,
    ALL_BUT_THERE,
    BLOCK,
    CENTRING,
    ERROR_OF_MU,
    ERROR_SHARE,
    FAR,
    FREE_REACH,
    HELD_BACK,
    LEAST_ERROR,
    LEAST_GAIN,
    LONG_STEP,
    MOST_PROXIMAL,
    MOST_REFINEMENTS,
    NEAR,
    NEARLY_EXACT,
    PROXIMAL_GROWTH,
    PROXIMAL_LEAP,
    ROOMY_START,
    ROUGH,
    RUINOUS,
    START_INSIDE,
    STRANDED,
    TO_THE_BOUNDARY,
)
from gnpar.barrier.equations import Equations
from gnpar.barrier.passes import AT_CENTRE, AT_ERROR, AT_TARGET
from gnpar.model.status import Status
from gnpar.system.arrays import Floats


class Standard(NamedTuple):
    """Equalities only, in the numbering of the `Equations`."""

    cost: Floats
    level: Floats
    lower: Floats
    upper: Floats
    square: Floats | None


class Direction(NamedTuple):
    place: int  # among the equations' two
    primal: float  # the longest steps
    dual: float
    found: Any  # by the pass that completed it

    @property
    def shorter(self) -> float:
        return min(self.primal, self.dual)

    @property
    def both(self) -> float:
        return min(1.0, self.primal) + min(1.0, self.dual)


class Iterate:
    """It follows the central path by Mehrotra's steps, from a point that need not be feasible."""

    farthest, is_roomy = FREE_REACH, False
    feasible_below = 10 * NEAR  # a residual that stays larger may be all that shows of a slight ray

    def __init__(self, program: Standard, equations: Equations, correctors: int) -> None:
        self.program, self.equations, self._correctors = program, equations, correctors
        self._points, self.y, self._order = equations.state.points, equations.state.y, equations.order
        sides = (program.lower, program.upper)
        self._bounds = max(1, sum(int(np.count_nonzero(np.abs(side) < FAR / 1e10)) for side in sides))
        self._proximal_share, self._is_exact = 1.0, True
        self._order["farthest"] = self.farthest
        self._begin()
        self._advance(0, 0.0, 0.0)

    def __getitem__(self, name: str) -> Floats:
        return self._points[name].reshape(-1)

    def trends(self) -> tuple[Floats, Floats]:
        """For the lower and the upper bounds: over 1 if the last step shrank the slack more than the dual."""
        (primal, dual), last = self.lengths, self.equations.state.directions[self._last]
        x, low, high = (last[name].reshape(-1) for name in ("x", "lower_dual", "upper_dual"))
        return (
            (1.0 - primal * x / self["lower_slack"]) / (1.0 - dual * low / self["lower_dual"]),
            (1.0 + primal * x / self["upper_slack"]) / (1.0 - dual * high / self["upper_dual"]),
        )

    def suspicion(self) -> Status | None:
        """That there is no optimum. In an infeasible program, what the rows miss soon outgrows all else."""
        lead = self.found["y_residual"] - self.products
        is_infeasible = (
            lead > STRANDED * (1.0 + abs(self.objective)) and self.found["largest_primal_residual"] > ROUGH
        )
        return Status.INFEASIBLE if is_infeasible and not self.is_roomy else None

    def is_astray(self, has_stalled: bool, is_infeasible: bool) -> bool:
        worth = max(abs(self.found["x_residual"]), abs(self.found["y_residual"]))
        return has_stalled or (is_infeasible and worth > STRANDED * self.products)

    def make_room(self) -> bool:
        """Begin again further inside, unless it has. If the optimum dwarfs the start, every step is short."""
        if self.is_roomy:
            return False
        self.is_roomy = True
        self._begin(ROOMY_START)
        self._advance(0, 0.0, 0.0)
        return True

    def _begin(self, inside: float = START_INSIDE) -> None:
        """Meet the rows with the least move from the bounds, step well inside them, and centre the duals."""
        program, equations, state = self.program, self.equations, self.equations.state
        cost, lower, upper = program.cost, program.lower, program.upper
        width, x = upper - lower, np.clip(0.0, lower, upper)
        x = np.clip(x, lower + np.minimum(width / 2, 1.0), upper - np.minimum(width / 2, 1.0))
        equations.look_up()
        equations.weight[:] = np.minimum(width, 10.0) ** 2
        equations.factor()
        x += equations.least_move(program.level - equations.times(equations.matrix.system.rows, x))
        outside = np.maximum(0.0, np.maximum(lower - x, x - upper))
        push = inside * max(1.0, 1.5 * float(outside.mean()), 0.1 * float(outside.max()))
        pad = np.minimum(width / 2, push)
        x = np.clip(x, lower + pad, upper - pad)
        cost = cost if program.square is None else cost + 2.0 * program.square * x
        self.mu = mu = push * max(1.0, float(np.abs(cost).mean()))
        square = 0.0 * x if program.square is None else program.square

        def fill(first: int, end: int) -> None:
            at, points = slice(first * BLOCK, end * BLOCK), self._points[first:end]
            with np.errstate(all="ignore"):
                below, above = (
                    np.clip(room, pad[at], FAR) for room in (x[at] - lower[at], upper[at] - x[at])
                )
                low = np.maximum(cost[at], 0.0) * np.minimum(1.0, 100 * push / below) + mu / below
                high = np.maximum(-cost[at], 0.0) * np.minimum(1.0, 100 * push / above) + mu / above
            fields = {"x": x[at], "cost": program.cost[at], "square": square[at]}
            fields |= {"lower_slack": below, "upper_slack": above, "lower_dual": low, "upper_dual": high}
            for name, values in fields.items():
                points[name] = values.reshape(-1, BLOCK)
            state.directions[:, first:end] = 0.0

        # This memory may be new, and slow to touch.
        equations.team.split_in_slices(equations.look_up, fill, len(self._points), weight=2 * BLOCK)
        state.level[:], state.y[:], state.dy[:] = program.level, 0.0, 0.0

    def _advance(self, place: int, primal: float, dual: float) -> None:
        order, self._last, self.lengths = self._order, place, (primal, dual)
        order["old"], order["primal"], order["dual"] = place, primal, dual
        order["proximal"] = self.mu * self._proximal_share
        self.found = found = self.equations.make_pass(self.equations.advancing)
        self.products, self.objective = float(found["products"]), float(found["objective"])
        self.mu = self.products / self._bounds or self.mu / 10

    def _aim(self, aim: int, old: int, **numbers: float) -> Any:
        """Into whichever direction is not the `old` one. Numbers that are not given stay as they were."""
        order = self._order
        order["aim"], order["old"], order["new"] = aim, old, 1 - old
        for name, number in numbers.items():
            order[name] = number
        return self.equations.make_pass(self.equations.aiming)

    def _complete(self) -> Direction:
        self.equations.solve()
        found = self.equations.make_pass(self.equations.completing)
        primal, dual = (1.0 / max(float(found[name]), 1e-3) for name in ("fastest_primal", "fastest_dual"))
        return Direction(int(self._order["new"]), primal, dual, found)

    def _solve(self, aim: int, old: int, **numbers: float) -> Direction:
        self._aim(aim, old, **numbers)
        return self._complete()

    def _inexactness(self, error: Any) -> float:
        """Over 1 if a direction misses some row by enough to hold the path back.

        Each row is judged alone, as a sum would allow more to the worst the larger the program is.
        """
        allowed = max(ERROR_SHARE * self.found["largest_priced_residual"], ERROR_OF_MU * self.mu, LEAST_ERROR)
        return float(error["largest_priced_error"] / allowed)

    def _refined(self, direction: Direction) -> Direction | None:
        """Iterative refinement. Where that fails, the weights are too unequal, so the proximal term grows.

        None if the step must begin again: near the end, no later one could take back what it would miss.
        """
        excess = first = self._inexactness(self._aim(AT_ERROR, direction.place))
        for _ in range(MOST_REFINEMENTS):
            if not excess > 1.0:
                break
            direction, before = self._complete(), excess
            if not (excess := self._inexactness(self._aim(AT_ERROR, direction.place))) < before / 2:
                break
        held_back = abs(self.found["x_residual"])  # by the proximal term, which leaves the duals infeasible
        is_near = self.products < ALL_BUT_THERE * (1.0 + abs(self.objective))  # or the start is to blame
        has_room = self._proximal_share * PROXIMAL_LEAP < MOST_PROXIMAL
        if is_near and excess > RUINOUS and has_room and held_back < HELD_BACK * self.products:
            self._proximal_share *= PROXIMAL_LEAP
            self._advance(direction.place, 0.0, 0.0)  # only weighs the columns anew
            return None
        if excess > 1.0:
            self._proximal_share = min(self._proximal_share * PROXIMAL_GROWTH, MOST_PROXIMAL)
        elif is_near and held_back > max(abs(self.found["y_residual"]), HELD_BACK * self.products):
            self._proximal_share = max(1.0, self._proximal_share / PROXIMAL_GROWTH)
        elif first < NEARLY_EXACT:
            self._proximal_share = max(1.0, self._proximal_share / 2)
        self._is_exact = first < NEARLY_EXACT**3
        return direction

    def _centred(self, best: Direction) -> Direction:
        """With Gondzio's correctors, for as long as they lengthen the steps."""
        for _ in range(self._correctors):
            if best.shorter >= LONG_STEP:
                break
            primal, dual = (min(1.0, 1.5 * length + 0.2) for length in (best.primal, best.dual))
            centred = self._solve(AT_CENTRE, best.place, primal=primal, dual=dual)
            gain = centred.both - best.both
            best = centred if gain > 0 else best
            if gain < LEAST_GAIN:
                break
        return best

    def step(self) -> None:
        self.equations.factor()
        predictor = self._solve(AT_TARGET, 0, target=0.0, own_share=1.0, second_order=0.0, residual_share=1.0)
        primal, dual, found = min(1.0, predictor.primal), min(1.0, predictor.dual), predictor.found
        change = primal * found["by_primal"] + dual * found["by_dual"] + primal * dual * found["by_both"]
        target = self.mu * centring(1.0 + change / self.products if self.products else 0.0)
        best = self._centred(self._solve(AT_TARGET, predictor.place, target=target, second_order=1.0))
        if self._is_exact:  # the error grows slowly, so it need not be measured every time
            self._is_exact = False
        elif (refined := self._refined(best)) is None:
            return self.step()
        else:
            best = refined
        share = TO_THE_BOUNDARY if best.shorter > 0.5 else AFTER_A_SHORT_STEP
        if self.program.square is not None:  # the values are part of the dual residual, so both go alike
            best = best._replace(primal=best.shorter, dual=best.shorter)
        self._advance(best.place, min(1.0, share * best.primal), min(1.0, share * best.dual))


def centring(left: float) -> float:
    """The share of mu to aim at, if the predictor would leave that share."""
    return float(np.clip(left**3, *CENTRING))
