"""Side columns: find the levels at which the rest, side rows included, costs least.

This is Benders's decomposition. The duals at each trial are a cut on the total cost, and each certificate of
infeasibility a fence round the levels that are possible. The cuts' duals, mixed, prove the optimum.
Where there are side rows too, `saddle.py` is tried first.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from gnpar.model.precision import CANCELLED
from gnpar.model.status import Status
from gnpar.simplex.monitor import Monitor
from gnpar.structure.draft import denoised
from gnpar.structure.fences import Fences, least_of
from gnpar.structure.planes import Cut, Domain, Planes, Stuck, mix_evidence
from gnpar.structure.prices import Priced, SideRows, SolveNetwork, most_trials, typical, typical_prices
from gnpar.structure.split import Split
from gnpar.system.arrays import Floats

_FIRST_RADIUS = 0.5  # typical levels
_ROUGHNESS = 0.2  # of the gap in the levels: how much of a gap in the prices a trial may leave
_ROUGHEST_CENTRE = 3.0  # gaps
_MOST_SPELLS, _PROGRESS = 20, 1e-9
_FARTHEST = 1e9  # first radii; beyond that the program is likely to be unbounded


class Decomposition:
    def __init__(self, split: Split, solve: SolveNetwork, monitor: Monitor) -> None:
        self._split, self._solve, self._monitor = split, solve, monitor
        reduced, rows, columns = split.reduced, split.side_rows, split.side_columns
        limits = (reduced.row_lower[rows], reduced.row_upper[rows])
        on_arcs = split.on_arcs[rows]
        scale = np.where(
            np.diff(on_arcs.indptr) > 0,
            typical_prices(on_arcs, split.network.cost),
            typical_prices(split.on_sides[rows], reduced.cost[columns]),
        )
        self.rows = SideRows(on_arcs, scale, *limits)
        self.cost, self._bounds = reduced.cost[columns], (reduced.lower[columns], reduced.upper[columns])
        self.levels = np.clip(0.0, *self._bounds)  # of the last trial
        network, by_column = split.network, split.on_sides.tocsc()
        flow = typical(np.append(network.supply_min, network.supply_max), typical(network.upper))
        entries = np.split(by_column.data, by_column.indptr[1:-1])[: len(columns)]
        self._radius = _FIRST_RADIUS * np.array([flow / typical(values) for values in entries])
        self.fences = Fences(split, self._radius)
        self._mixture: list[tuple[float, Cut]] = []
        self.best: tuple[Floats, Priced] | None = None

    def start_from(self, levels: Floats, price: Floats) -> None:
        self.levels = np.clip(levels, *self._bounds)
        self._radius = np.where(self.levels != 0, 0.02 * np.abs(self.levels), 0.02 * self._radius)
        self.rows.start_from(price)

    def domain(self) -> Domain:
        return Domain(self.levels, *self._bounds, self._radius)

    def solve(self) -> tuple[Floats, Floats]:
        """The values and the duals of the reduced program, for the proof to judge. May raise `Stuck`."""
        split, planes = self._split, Planes(*self.domain())
        size, must_be_exact = 0.0, not len(self.levels)
        for _ in self._trials(planes):
            levels = planes.point
            setting = split.at(levels)
            if (fence := self.fences.plain(setting, levels)) is not None:
                planes.add(fence)
            else:
                self.levels, paid = levels, float(self.cost @ levels)
                is_enough = partial(self._is_enough, None if must_be_exact else planes, paid)
                priced = self.rows.solve(setting.network, split.limits(setting), self._solve, is_enough)
                is_optimal = priced.status == Status.OPTIMAL
                dual = split.duals(setting.box, priced.basis.potential, priced.price, is_optimal)
                if is_optimal and not len(levels):
                    self.best = (levels, priced)
                    if not priced.is_exact:
                        raise Stuck
                    return split.values(priced.flow, levels), dual
                if is_optimal:
                    size = priced.size + float(np.abs(self.cost) @ np.abs(levels))
                    cut = Cut(levels, priced.bound + paid, self.cost - dual @ split.on_sides, False, dual)
                    planes.add(cut)
                    if planes.best is cut:
                        self.best = (levels, priced)
                else:
                    planes.add(self.fences.from_certificate(dual, levels))
            planes.advance(size)
            if planes.is_inside and size:
                self.report_gap(planes.gap / size)
            if planes.is_solved and self.best is not None:
                levels, priced = self.best
                if priced.is_exact:
                    self._mixture = planes.mixture
                    return split.values(priced.flow, levels), mix_evidence(planes.mixture)
                if must_be_exact and levels is self.levels:
                    break
                must_be_exact, planes.is_solved, planes.point = True, False, planes.centre
            elif self._is_centre_too_rough(planes) and levels is not planes.centre:
                planes.point = planes.centre
        raise Stuck

    def _trials(self, planes: Planes) -> Iterator[int]:
        """More are allowed while the cost still falls, since pivots from afar would be far slower."""
        count, level = most_trials(len(self.levels)) // 2, math.inf
        for spell in range(_MOST_SPELLS):
            yield from range(count)
            before, level = level, planes.level
            if spell and (self.have_run_away(planes.centre) or not before - level > _PROGRESS * abs(level)):
                return

    def report_gap(self, share: float) -> None:
        """It says nothing of the objective while a side row may be left violated."""
        self._monitor.gap = math.nan if self.rows.are_dearest(self.rows.price) else max(0.0, share)

    def have_run_away(self, levels: Floats) -> bool:
        return bool((np.abs(levels) > _FARTHEST * self._radius).any())

    def where(self) -> tuple[Floats, Floats]:
        """The best levels and prices so far. Levels that have run away would drown the digits of the rest."""
        levels, priced = self.best or (self.levels, self.rows)
        return np.clip(0.0, *self._bounds) if self.have_run_away(levels) else levels, priced.price

    def polish(self, x: Floats) -> Floats:
        """The values at the very point where the final cuts meet, if there are no side rows.

        A cut's height is a difference of large totals, which places that point only roughly. It is also the
        sum of the small amounts by which `x` and the cut's duals fail to be complementary.
        """
        split, reduced = self._split, self._split.reduced
        levels, flow, activity = x[split.side_columns], x[split.arcs], reduced.matrix @ x
        is_free = (self._bounds[0] < levels) & (levels < self._bounds[1])
        if not is_free.any():
            raise Stuck
        equations, depths = [], []
        for _, cut in self._mixture:
            dual, cost = cut.evidence, split.network.cost * (not cut.is_fence)
            size = np.abs(cost) + np.abs(dual) @ abs(split.on_arcs)
            slope = denoised(cost - dual @ split.on_arcs, size, CANCELLED)
            at_rows = dual * (reduced.row_lower < reduced.row_upper)
            depth = least_of(at_rows, reduced.row_lower - activity, reduced.row_upper - activity)
            depths.append(-depth - least_of(slope, split.network.lower - flow, split.network.upper - flow))
            equations.append(np.append(cut.slope[is_free], -float(not cut.is_fence)))
        if not np.isfinite(depths).all():
            raise Stuck
        levels[is_free] += np.linalg.lstsq(np.array(equations), np.array(depths))[0][:-1]
        levels = np.clip(levels, *self._bounds)
        status, _, flow, _ = self._solve(split.at(levels).network)
        if status != Status.OPTIMAL:
            raise Stuck
        return split.values(flow, levels)

    def _is_enough(self, planes: Planes | None, paid: float, bound: float, rise: float, size: float) -> bool:
        """Any prices give a valid cut, so they need be no better than the levels are."""
        if planes is None:
            if rise < math.inf and size:
                self.report_gap(rise / size)
            return False
        if planes.best is None:
            return rise <= 1e-4 * size
        is_worse = bound + paid > planes.level and planes.point is not planes.centre
        return is_worse or rise <= _ROUGHNESS * planes.gap

    def _is_centre_too_rough(self, planes: Planes) -> bool:
        """A centre whose cost is far understated beats every trial, and the box would close in on it."""
        if planes.best is None or self.best is None:
            return False
        return planes.best.value + self.best[1].rise - planes.level > _ROUGHEST_CENTRE * planes.gap > 0
