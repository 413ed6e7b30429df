"""Minimising a convex, piecewise linear function of a few variables, by cutting planes inside a moving box.

The box (Marsten, Hogan and Blankenship's box-step) keeps trial points near the best one, which saves trials
and keeps each warm start short. SciPy's `linprog` solves the small master problem, which holds only the cuts.
With many variables the master only measures the gap, and `proximal.py` chooses the trial points.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.structure.draft import denoised
from gnpar.structure.proximal import Model, Proximal, Step
from gnpar.system.arrays import Array, Floats

_EXACT = 4e-15  # of the size of the function's terms
_FLAT = 1e-11  # of a slope's terms
_GROWTH, _FIRST_GROWTH, _SHRINKAGE = 2.0, 3.0, 0.5
_MOST_WIDENINGS = 30
_IDLE_ROUNDS = 30  # and two for each variable: a cut that has had no weight for so long is forgotten
_RESOLUTION = 1e4  # the master's largest coefficient, which sets its tolerances against the cuts
_FLATTEST = 1e-10  # of the steepest cut
MANY_VARIABLES = 10  # with fewer, the box alone takes as few trials
_TRIALS_PER_MASTER = 5  # with many variables, the master costs as much as a trial
_LEAST_PROMISE = 25 * _EXACT  # then only the master's own corner can be better
_BOX_PER_STEP = 3.0
_MASTER_OPTIONS = {
    "presolve": False,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
}


class Cut(NamedTuple):
    """`value + slope . (p - point)` is at most the function at p; or, for a fence, at most zero."""

    point: Floats
    value: float
    slope: Floats
    is_fence: bool
    evidence: Any


class Domain(NamedTuple):
    """Where a search begins, its variables' bounds, and how far each is likely to move."""

    point: Floats
    lower: Floats
    upper: Floats
    radius: Floats


class Stuck(Exception):
    """The planes lead no further: there may be no minimum, or the digits have run out."""


class Planes:
    """Ask for `point`, `add` the cut there, and `advance`, until `is_solved`."""

    def __init__(self, point: Floats, lower: Floats, upper: Floats, radius: Floats) -> None:
        self.point = self.centre = np.clip(point, lower, upper)
        self.lower, self.upper, self.radius = lower, upper, radius.copy()
        self.best: Cut | None = None  # the cut at the centre
        self.gap = math.inf  # how much lower the function can be within the box
        self.level = math.inf  # the highest cut at the centre
        self.is_solved = self.is_inside = False
        self.mixture: list[tuple[float, Cut]] = []  # the master's weights
        self._cuts: list[Cut] = []
        self._idle: list[int] = []
        self._heading = np.zeros(len(point))
        self._has_turned = np.zeros(len(point), bool)
        self._widenings = self._trials = 0
        self._proximal = Proximal(radius) if len(point) >= MANY_VARIABLES else None

    def add(self, cut: Cut) -> None:
        self._cuts.append(cut)
        self._idle.append(0)
        if cut.is_fence:
            return
        if self.best is not None:
            change, gain = cut.point - self.centre, self.level - cut.value
            self._fit_box(change, gain / max(self.gap, 1e-300))
            if self._proximal is not None:
                self._proximal.learn(change, cut.slope - self.best.slope, gain)
        if self.best is None or cut.value <= self.level or (cut.point == self.centre).all():
            self.best, self.centre = cut, cut.point

    def _fit_box(self, step: Floats, success: float) -> None:
        """Widen where good steps keep running into the box, and narrow where they turn back or fail."""
        heading = np.sign(step) * (np.abs(step) >= 0.99 * self.radius)
        if success > 0:
            turned = heading * self._heading < 0
            self._has_turned |= turned
            onward = (heading != 0) & ~turned & ((heading == self._heading) | (success > 0.5))
            self.radius[onward] *= np.where(self._has_turned, _GROWTH, _FIRST_GROWTH)[onward]
            self.radius[turned] *= _SHRINKAGE
            self._heading = heading
        elif success < -1:
            self._has_turned[:] = True
            self.radius *= 0.7
        if not heading.any():
            reach = np.abs(step / self.radius).max(initial=0.0)
            self.radius *= min(1.0, max(_SHRINKAGE, 4 * reach))

    def advance(self, size: float) -> None:
        """Choose the next point. `size` is that of the terms of the function, which limits its precision."""
        if self.best is None:
            return self._seek_domain()
        self._trials += 1
        step = self._proximal and self._proximal.step(self._model(), self.gap, _LEAST_PROMISE * size)
        if step and self._trials % _TRIALS_PER_MASTER:
            self.gap, self.is_inside = step.promise, False
        else:
            self._bound_gap(size)
        if step and not self.is_solved:
            self._take(step)
        patience = _IDLE_ROUNDS + 2 * len(self.point)
        kept = [at for at, cut in enumerate(self._cuts) if self._idle[at] < patience or cut is self.best]
        self._cuts, self._idle = [self._cuts[at] for at in kept], [self._idle[at] + 1 for at in kept]

    def _take(self, step: Step) -> None:
        point = np.clip(self.centre + step.change, self.lower, self.upper)
        self.point = np.select([step.at_least, step.at_most], [self.lower, self.upper], point)
        self.radius = np.maximum(_SHRINKAGE * self.radius, _BOX_PER_STEP * step.box)
        for at in np.flatnonzero(step.binding):
            self._idle[at] = 0

    def _bound_gap(self, size: float) -> None:
        """Solve the master, in a wider box if that alone makes the gap look closed."""
        for _ in range(_MOST_WIDENINGS):
            pressed = self._solve_master()
            self.is_inside = not pressed.any()
            if self.gap > _EXACT * size:
                break
            if self.is_inside:
                self.is_solved = True
                break
            self.radius[pressed] *= 4.0
        else:
            raise Stuck

    def _heights_and_slopes(self) -> tuple[Floats, Floats]:
        """Of the cuts, at the centre."""
        heights = np.array([cut.value + cut.slope @ (self.centre - cut.point) for cut in self._cuts])
        return heights, np.array([cut.slope for cut in self._cuts])

    def _model(self) -> Model:
        """This also brings `level` up to date."""
        heights, slopes = self._heights_and_slopes()
        is_fence = np.array([cut.is_fence for cut in self._cuts])
        self.level = heights[~is_fence].max()  # above the centre's own cut, if that was a rough one
        depths = np.maximum(0.0, np.where(is_fence, 0.0, self.level) - heights)
        return Model(slopes, depths, is_fence, self.lower - self.centre, self.upper - self.centre)

    def _in_box_units(self) -> tuple[Floats, Floats, Floats]:
        """The cuts' heights at the centre, their slopes, and the box."""
        heights, slopes = self._heights_and_slopes()
        with np.errstate(over="ignore"):
            slopes *= self.radius
            box = np.clip((np.stack([self.lower, self.upper]) - self.centre) / self.radius, -1.0, 1.0)
        if not (np.isfinite(heights).all() and np.isfinite(slopes).all()):
            raise Stuck
        return heights, slopes, box

    def _solve_master(self) -> Array:
        """Returns which variables the box holds back."""
        (_, slopes, box), (_, depth, is_fence, *_) = self._in_box_units(), self._model()
        reach = np.abs(slopes).sum(axis=1)
        fall = (depth + reach)[~is_fence].min()  # the model is nowhere lower than this
        near = np.flatnonzero(depth - reach <= np.where(is_fence, 0.0, fall))
        # Beside a cut that is flat but for rounding, a steep one would get coefficients that are refused.
        steepest = reach[near[~is_fence[near]]].max()
        unit = max(fall or reach[~is_fence].max() or 1.0, _FLATTEST * steepest) / _RESOLUTION
        scale = np.where(is_fence, np.where(reach > 0, reach, 1.0) / _RESOLUTION, unit)[near]
        step, lowest, weights = minimax(
            slopes[near] / scale[:, None], depth[near] / scale, ~is_fence[near], box
        )
        weights *= unit / scale
        weights /= weights[~is_fence[near]].sum()
        self.gap = -lowest * unit
        self.mixture = [
            (weight, self._cuts[at]) for weight, at in zip(weights, near, strict=True) if weight > 0
        ]
        for at in near[weights > 0]:
            self._idle[at] = 0
        self._move(step, box)
        slope, terms = weights @ slopes[near], weights @ np.abs(slopes[near])
        is_open = np.where(slope > 0, self.point > self.lower, self.point < self.upper)
        return is_open & (np.abs(slope) > _FLAT * terms) & (np.abs(step) > 0.999)

    def _move(self, step: Floats, box: Floats) -> None:
        point = np.clip(self.centre + step * self.radius, self.lower, self.upper)
        point = np.where((step <= box[0]) & (box[0] > -1), self.lower, point)
        self.point = np.where((step >= box[1]) & (box[1] < 1), self.upper, point)

    def _seek_domain(self) -> None:
        """With only fences so far, go as far inside them as the box allows."""
        while self._widenings < _MOST_WIDENINGS:
            heights, slopes, box = self._in_box_units()
            reach = np.abs(slopes).sum(axis=1)
            if not reach.all():
                break
            step, excess, _ = minimax(slopes / reach[:, None], -heights / reach, reach > 0, box)
            self._move(np.where(slopes.any(axis=0), step, 0.0), box)
            if excess <= 1e-12:
                return
            self._widenings += 1
            self.radius *= 4.0
        raise Stuck


def minimax(slopes: Floats, limits: Floats, counts: Array, box: Floats) -> tuple[Floats, float, Floats]:
    """The least t with `slopes @ step - counts * t <= limits`: the step, t, and the rows' weights."""
    from scipy.optimize import linprog

    cost, bounds = np.append(np.zeros(box.shape[1]), 1.0), np.vstack([box.T, [-np.inf, np.inf]])
    rows = np.column_stack([slopes, -1.0 * counts])
    result = linprog(cost, rows, limits, bounds=bounds, method="highs-ds", options=_MASTER_OPTIONS)
    if result.status != 0:
        raise Stuck
    return result.x[:-1], float(result.x[-1]), np.maximum(0.0, -result.ineqlin.marginals)


def mix_evidence(mixture: list[tuple[float, Cut]]) -> Floats:
    """Of cuts whose evidence is row weights."""
    total = sum(weight * cut.evidence for weight, cut in mixture)
    return denoised(
        np.asarray(total), np.asarray(sum(weight * np.abs(cut.evidence) for weight, cut in mixture))
    )
