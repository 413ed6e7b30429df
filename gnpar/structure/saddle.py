"""Side rows and side columns together: move the levels and the prices at once, one network solve a trial.

The cost at given levels and prices is convex in the one and concave in the other, and the optimum is its
saddle point. To seek the prices anew at each trial of the levels takes up to twenty times as many solves.
"""

from contextlib import suppress

import numpy as np

from gnpar.structure.centres import Centres
from gnpar.structure.crossover import Guess
from gnpar.structure.levels import Decomposition
from gnpar.structure.planes import Cut, Stuck, mix_evidence
from gnpar.structure.prices import SolveNetwork, mix_flows, most_trials
from gnpar.structure.split import Split
from gnpar.system.arrays import Floats

# Gaps, as shares of the objective's terms. From the first, about one pivot for each side is left to make;
# from the second, some hundreds.
_CLOSE, _CLOSE_ENOUGH = 1e-9, 1e-6
_PATIENCE = 3  # times the trials of a search for either alone


class Saddle:
    def __init__(self, split: Split, sides: Decomposition, solve: SolveNetwork) -> None:
        self._split, self._sides, self._solve = split, sides, solve
        self._centres = Centres(sides.domain(), sides.rows.domain())
        self._first_flow: Floats | None = None
        self._size = 0.0
        self.has_run_away = False

    def approach(self) -> Guess | None:
        """None if it gets nowhere near, as when the network pins the levels to a plane, with no centre."""
        centres, sides = self._centres, self._sides
        first_levels = sides.levels
        with suppress(Stuck):
            for _ in range(_PATIENCE * most_trials(len(centres.point))):
                centres.add(*self._trial(*np.split(centres.point, [len(first_levels)])))
                centres.advance()
                if self._size:
                    sides.report_gap(centres.gap / self._size)
                self.has_run_away = sides.have_run_away(sides.levels)
                if centres.gap < _CLOSE * self._size or self.has_run_away:
                    break
        if self._first_flow is None or not centres.gap < _CLOSE_ENOUGH * self._size:
            sides.levels = first_levels
            return None
        flows = centres.mixture(on_prices=True)
        levels = sum(weight * cut.evidence[2] for weight, cut in flows if not cut.is_fence)
        x = self._split.values(mix_flows(self._first_flow, flows), np.asarray(levels))
        return Guess(x, mix_evidence(centres.mixture(on_prices=False)))

    def _trial(self, levels: Floats, multipliers: Floats) -> tuple[Cut | None, Cut | None]:
        """The cut on the levels, and that on the prices."""
        split, sides, rows = self._split, self._sides, self._sides.rows
        setting = split.at(levels)
        if (fence := sides.fences.plain(setting, levels)) is not None:
            return fence, None
        sides.levels = levels
        outcome, cut, size = rows.trial(setting.network, split.limits(setting), self._solve, multipliers)
        potential, flow = outcome.basis.potential, outcome.flow
        if cut is None:
            certificate = split.duals(setting.box, potential, 0.0 * rows.price, with_costs=False)
            return sides.fences.from_certificate(certificate, levels), None
        if cut.is_fence:
            return None, cut
        if self._first_flow is None:
            self._first_flow = flow
        at = np.flatnonzero(flow != self._first_flow).astype(np.int32)
        value = float(sides.cost @ levels) - cut.value
        self._size = size + float(np.abs(sides.cost) @ np.abs(levels))
        dual = split.duals(setting.box, potential, rows.price, True)
        on_levels = Cut(levels, value, sides.cost - dual @ split.on_sides, False, dual)
        return on_levels, cut._replace(value=-value, evidence=(at, flow[at], levels))
