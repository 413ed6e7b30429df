"""When to widen every node's box at once, judged from how the rounds go."""

import math

import numpy as np

from gnpar.core.constants import SAMPLE, SMALL_NETWORK
from gnpar.model.columns import Columns
from gnpar.simplex.constants import (
    BUSY_PIVOTS,
    LEAP,
    MOST_ATTEMPTS,
    QUIET_PIVOTS_PER_ARC,
    RUNAWAY_RISE,
    STALL_GROWTH,
    STUCK_IMBALANCE,
)
from gnpar.simplex.problem import Problem, Survey


def _dearest(network: Columns) -> float:
    """Of the arcs that are open."""
    return float(np.abs(network.cost[network.lower < network.upper]).max(initial=0.0))


class Widening:
    def __init__(self, problem: Problem, patience: int) -> None:
        self._few, self._patience = QUIET_PIVOTS_PER_ARC * problem.workspace.num_arcs, patience
        self._imbalance, self._price, self._leap = math.inf, math.inf, 1.0
        self._busy_rounds: list[float] = []  # the imbalance after each of the last few
        self.rounds = self.stalls = 0
        self.is_quiet = self.is_stuck = self.is_running_away = self._is_idle = False
        self.wants_price_update, self._may_update = False, len(problem.place) >= SMALL_NETWORK
        self._problem = problem
        self._imbalance_then = self._price_then = math.inf  # when the imbalance last fell by much

    def observe(self, pivots: int, survey: Survey) -> None:
        """Take note of a round that has ended."""
        self.rounds += 1
        self.is_quiet = pivots <= self._few or self.rounds > MOST_ATTEMPTS
        has_stalled = self.is_quiet and survey.imbalance >= STUCK_IMBALANCE * self._imbalance
        self.stalls, self._imbalance = self.stalls + 1 if has_stalled else 0, survey.imbalance
        self._is_idle = not pivots and has_stalled and survey.imbalance > 0.0
        # If most nodes are still alone, the prices have hardly set out.
        is_held_back = has_stalled and 2 * survey.quasi_trees > self._problem.workspace.num_nodes
        self.wants_price_update = is_held_back and self._may_update
        self._may_update &= not is_held_back

        earlier = [] if self.is_stuck else self._busy_rounds
        is_busy = not self.is_quiet and pivots > BUSY_PIVOTS * self._problem.workspace.num_nodes
        recent = self._busy_rounds = [*earlier, survey.imbalance][-self._patience :] if is_busy else []
        self.is_stuck = len(recent) == self._patience and min(recent) > STUCK_IMBALANCE * max(recent)
        self._watch_prices(survey)

    def _watch_prices(self, survey: Survey) -> None:
        """In an infeasible network they rise for ever, and each round shuffles the flows to no purpose."""
        potential, imbalance = self._problem.forest.potential, survey.imbalance
        price = float(np.abs(potential[:: len(potential) // SAMPLE | 1]).mean()) if imbalance else 0.0
        if self.is_stuck:  # while prices are on their way, a full leap would only make a giant early
            self._leap = min(LEAP, STALL_GROWTH * self._leap) if price > self._price else LEAP
        self._price = price
        if imbalance < STUCK_IMBALANCE * self._imbalance_then:
            self._imbalance_then, self._price_then = imbalance, price
        has_soared = price > RUNAWAY_RISE * self._price_then
        path = math.sqrt(survey.largest_tree)  # a price may rightly be the sum of so many costs
        network, worth = self._problem.network, self._problem.scales.worth
        self.is_running_away = has_soared and price > path * max(_dearest(network), worth)

    def factor(self, growth: float) -> float:
        if self._is_idle or self.is_stuck:
            return LEAP if self._is_idle else self._leap
        return growth * STALL_GROWTH ** min(self.stalls, 3) if self.is_quiet else 1.0
