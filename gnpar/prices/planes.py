"""Minimising a convex, piecewise linear function of a few variables, by cutting planes inside a moving box.

The box (Marsten, Hogan and Blankenship's boxstep) keeps trial points near the best one, which saves trials
and keeps each warm start short.
"""

import math
from typing import NamedTuple

import numpy as np

from gnpar.core.jobs import GaveUp
from gnpar.prices.constants import (
    FIRST_GROWTH,
    FLAT,
    GROWTH,
    MOST_WIDENINGS,
    PIVOTS_PER_CUT,
    SHRINKAGE,
    WIDENING,
)
from gnpar.system.arrays import Array, Floats


class Cut(NamedTuple):
    """`value + slope . (p - point)` is at most the function at p."""

    point: Floats
    value: float
    slope: Floats


class Planes:
    """`add` the cut at `point`, until the `gap` is small enough."""

    def __init__(self, lower: Floats, upper: Floats, radius: Floats) -> None:
        self.point = self.centre = np.zeros(len(radius))
        self._lower, self._upper, self._radius = lower, upper, radius.copy()
        self.cuts: list[Cut] = []
        self.best = 0  # the cut at the centre
        self.weights = np.zeros(0)  # of the cuts, in the master problem
        self.gap = self._promise = math.inf  # how much lower the function can be: at all, and within the box
        self._heading, self._has_turned = np.zeros(len(radius)), np.zeros(len(radius), bool)

    def add(self, cut: Cut, enough: float) -> None:
        """And choose the next point. A gap of no more than `enough` must not be owed to the box."""
        self.cuts.append(cut)
        gain = self.cuts[self.best].value - cut.value
        if len(self.cuts) > 1:
            self._fit_box(cut.point - self.centre, gain / max(self._promise, 1e-300))
        if gain >= 0:
            self.best, self.centre = len(self.cuts) - 1, cut.point
        for _ in range(MOST_WIDENINGS):
            pressed = self._solve_master()
            self.gap = math.inf if pressed.any() else self._promise
            if self._promise > enough or not pressed.any():
                return
            self._radius[pressed] *= WIDENING
        raise GaveUp("the multipliers have no optimum")

    def _fit_box(self, step: Floats, success: float) -> None:
        """Widen where good steps keep running into the box, and narrow where they turn back or fail."""
        heading = np.sign(step) * (np.abs(step) >= 0.99 * self._radius)
        if success > 0:
            turned = heading * self._heading < 0
            self._has_turned |= turned
            onward = (heading != 0) & ~turned & ((heading == self._heading) | (success > 0.5))
            self._radius[onward] *= np.where(self._has_turned, GROWTH, FIRST_GROWTH)[onward]
            self._radius[turned] *= SHRINKAGE
            self._heading = heading
        elif success < -1:
            self._has_turned[:] = True
            self._radius *= math.sqrt(SHRINKAGE)
        if not heading.any():
            self._radius *= min(1.0, max(SHRINKAGE, WIDENING * np.abs(step / self._radius).max()))

    def _solve_master(self) -> Array:
        """Returns which variables the box holds back."""
        heights = np.array([cut.value + cut.slope @ (self.centre - cut.point) for cut in self.cuts])
        slopes = np.array([cut.slope for cut in self.cuts]) * self._radius
        box = np.clip((np.stack([self._lower, self._upper]) - self.centre) / self._radius, -1.0, 1.0)
        step, self._promise, self.weights = _minimax(slopes, heights.max() - heights, box)
        point = np.clip(self.centre + step * self._radius, self._lower, self._upper)
        at_bound = [(step <= box[0]) & (box[0] > -1), (step >= box[1]) & (box[1] < 1)]
        self.point = np.select(at_bound, [self._lower, self._upper], point)
        slope, terms = self.weights @ slopes, self.weights @ np.abs(slopes)
        is_open = np.where(slope > 0, self.point > self._lower, self.point < self._upper)
        return is_open & (np.abs(slope) > FLAT * terms) & (np.abs(step) > 0.999)


def _minimax(slopes: Floats, depths: Floats, box: Floats) -> tuple[Floats, float, Floats]:
    """The step in the box where the highest `slope . step - depth` is least; minus that; the cuts' weights.

    It is a dense simplex on the dual, Dantzig and Wolfe's master, which has a row for each variable and one
    more.
    """
    count, size = slopes.shape
    unit = np.abs(slopes).max() or 1.0
    sides = np.eye(size + 1, size)
    matrix = np.hstack([np.vstack([slopes.T / unit, np.ones(count)]), -sides, sides])
    cost, first = np.concatenate([depths / unit, -box[0], box[1]]), int(np.argmin(depths))
    basis = np.append(count + np.arange(size) + size * (slopes[first] < 0), first)
    for _ in range(PIVOTS_PER_CUT * len(cost)):
        inverse = np.linalg.inv(matrix[:, basis])
        values, dual = inverse[:, -1].clip(0.0), cost[basis] @ inverse
        reduced = cost - dual @ matrix + 1e-14 * (np.abs(cost) + np.abs(dual) @ np.abs(matrix))
        reduced[basis] = 0.0
        if reduced[entering := np.argmin(reduced)] >= 0.0:
            break
        change = inverse @ matrix[:, entering]
        if not len(falling := np.flatnonzero(change > FLAT * np.abs(change).max())):
            break
        basis[falling[np.argmin(values[falling] / change[falling])]] = entering
    weights, step = np.zeros(len(cost)), dual[:-1].clip(*box)
    weights[basis] = values
    at_side = np.isin(np.arange(count, len(cost)), basis).reshape(2, size)
    return np.select(list(at_side), list(box), step), float(cost @ weights * unit), weights[:count]
