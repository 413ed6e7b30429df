"""When to widen every node's box at once, judged from how the rounds go."""

import math

import numpy as np

from gnpar.model.columns import Columns
from gnpar.simplex.problem import Problem, Survey

_FEW_PIVOTS, _FEW_PIVOTS_PER_ARC = 50, 1e-3  # a round with no more is quiet
_MOST_BUSY_ROUNDS = 100  # later ones count as quiet, so the rounds end
_QUIET_GROWTH = 2.0
_STALLED = 0.99  # a quiet round has stalled if it keeps this share of the imbalance
_STALL_GROWTH = 3.0
_IDLE_GROWTH = 1000.0  # after a stalled round with no pivot at all, the imbalance waits for a far-off price
# Rounds with so many pivots a node, that keep such shares of the imbalance and of the quasi-trees, are stuck:
# the boxes are far too narrow for the prices. Then all get one width, and a far greater.
_BUSY, _STUCK, _UNMERGED, _LEAP = 0.15, 0.7, 0.88, 100.0
_RUNAWAY = 30.0  # times that the prices may rise, past every path's cost, with the imbalance stuck
_GIANT, _LEAST_GIANT = 0.1, 500  # nodes; with no larger quasi-tree, the prices are still spreading
_SAMPLE = 1000


def _dearest(network: Columns) -> float:
    """Of the arcs that are open."""
    return float(np.abs(network.cost[network.lower < network.upper]).max(initial=0.0))


class Widening:
    def __init__(self, problem: Problem, patience: int) -> None:
        self._few = max(_FEW_PIVOTS, _FEW_PIVOTS_PER_ARC * problem.workspace.num_arcs)
        self._many, self._patience = _BUSY * problem.workspace.num_nodes, patience
        self._imbalance = math.inf
        self._busy_rounds: list[Survey] = []
        self.rounds = self.stalls = 0
        self.is_quiet = self.is_stuck = self.is_running_away = self._is_idle = False
        self._problem = problem
        self._imbalance_then = self._price_then = math.inf  # when the imbalance last fell by much

    def observe(self, pivots: int, survey: Survey) -> None:
        """Take note of a round that has ended."""
        self.rounds += 1
        self.is_quiet = pivots <= self._few or self.rounds > _MOST_BUSY_ROUNDS
        has_stalled = self.is_quiet and survey.imbalance >= _STALLED * self._imbalance
        self.stalls, self._imbalance = self.stalls + 1 if has_stalled else 0, survey.imbalance
        self._is_idle = not pivots and has_stalled and survey.imbalance > 0.0

        earlier = [] if self.is_stuck else self._busy_rounds
        recent = self._busy_rounds = [*earlier, survey][-self._patience :] if pivots > self._many else []
        imbalances = [seen.imbalance for seen in recent]
        self.is_stuck = (
            not self.is_quiet
            and len(recent) == self._patience
            and min(imbalances) > _STUCK * max(imbalances)
            and survey.quasi_trees > _UNMERGED * recent[0].quasi_trees
        )

        self._watch_prices(survey)

    def _watch_prices(self, survey: Survey) -> None:
        """In an infeasible network they rise for ever, and each round shuffles the flows to no purpose."""
        potential, imbalance = self._problem.forest.potential, survey.imbalance
        price = float(np.abs(potential[:: len(potential) // _SAMPLE | 1]).mean()) if imbalance else 0.0
        if imbalance < _STUCK * self._imbalance_then:
            self._imbalance_then, self._price_then = imbalance, price
        are_rounds_dear = survey.largest_tree > max(_GIANT * len(potential), _LEAST_GIANT)
        has_soared = are_rounds_dear and price > _RUNAWAY * self._price_then
        path = math.sqrt(survey.largest_tree)  # a price may rightly be the sum of so many costs
        self.is_running_away = has_soared and price > _dearest(self._problem.network) * path

    @property
    def factor(self) -> float:
        if self._is_idle:
            return _IDLE_GROWTH
        if self.is_quiet:
            return _QUIET_GROWTH * _STALL_GROWTH ** min(self.stalls, 3)
        return _LEAP if self.is_stuck else 1.0
