"""Trial points for cutting planes in several variables: the least of the cuts plus a price on distance.

The cuts alone are least at some far corner, where little is known. Held back by a square of the distance, as
in the proximal bundle method, the trials are fewer and each is nearer to the last.
"""

import math
from typing import NamedTuple

import numpy as np

from gnpar.system.arrays import Array, Floats

_GOOD = 0.5  # of the promise
_LONGER = 2.0  # after a good step. A bad one leaves a cut, which serves better than a shorter stride.
_FAR = 5.0  # see `_solve`
_MOST_RESCALINGS = 6


class Model(NamedTuple):
    """The cuts and the variables' bounds, as seen from the centre."""

    slopes: Floats
    depths: Floats  # below the highest cut; for a fence, below zero
    is_fence: Array
    least: Floats  # step
    most: Floats


class Step(NamedTuple):
    change: Floats
    box: Floats  # the least one round the centre, in proportion to the units, that holds it
    promise: float  # how much lower the cuts are there
    binding: Array  # a mask of the cuts
    at_least: Array  # masks of the variables
    at_most: Array


class Proximal:
    def __init__(self, unit: Floats) -> None:
        """Distances are measured in these units."""
        self._unit = unit.copy()
        self._stride = 0.0  # the step for a slope of one; 0 until a bend has been seen
        self._promise = 0.0

    def learn(self, change: Floats, turn: Floats, gain: float) -> None:
        """A trial at this `change` from the centre had a slope that differed by `turn`, and saved `gain`."""
        bend = float(change @ turn)
        if not self._stride and bend > 1e-9 * float(np.abs(change) @ np.abs(turn)):
            self._stride = float(np.sum((change / self._unit) ** 2)) / bend
        elif self._promise and gain > _GOOD * self._promise:
            self._stride *= _LONGER

    def step(self, model: Model, guess: float, least_promise: float) -> Step | None:
        """None if it cannot promise so much. `guess` is about what it will promise."""
        scale, self._promise = self._promise or guess, 0.0
        if not (self._stride and 0.0 < scale < math.inf):
            return None
        for _ in range(_MOST_RESCALINGS):
            if (found := self._solve(model, scale)) is None:
                return None
            promise = found.promise
            if 1e-4 * scale <= promise <= 3.0 * scale:
                break
            scale = max(2.0 * promise, 1e-3 * scale)
        if not promise > least_promise:
            self._stride *= _LONGER**2
            return None
        self._promise = promise
        return found

    def _solve(self, model: Model, scale: float) -> Step | None:
        """As the point of a polyhedron that is nearest the origin, which nonnegative least squares finds.

        One coordinate is the cuts' height. It is measured from `_FAR`² scales below the centre, so that its
        square is nearly linear over a promise of about one `scale`.
        """
        from scipy.optimize import nnls

        count, unit = len(self._unit), self._unit * math.sqrt(self._stride * scale)
        is_cut, axes = ~model.is_fence, np.eye(count, count + 1)
        with np.errstate(all="ignore"):
            rows = np.vstack([np.column_stack([model.slopes * unit / scale, -_FAR * is_cut]), -axes, axes])
            limits = np.r_[model.depths / scale - _FAR**2 * is_cut, -model.least / unit, model.most / unit]
            system = -np.vstack([rows.T, limits / _FAR]) / np.linalg.norm(rows, axis=1)
        counts, target = np.isfinite(system).all(axis=0), np.append(np.zeros(count + 1), 1.0)
        if not counts[: len(is_cut)].all():
            return None
        weights = np.zeros(len(limits))
        try:
            weights[counts] = nnls(system[:, counts], target, maxiter=20 * len(limits))[0]
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        miss = system[:, counts] @ weights[counts] - target
        if not miss[-1] < -1e-9:  # the fences seem to leave no room
            return None
        change = -_FAR * unit * miss[:count] / miss[-1]
        promise = float((model.depths - model.slopes @ change)[is_cut].min())
        box = np.abs(change / unit).max() * unit
        return Step(change, box, promise, *np.split(weights > 0, [len(is_cut), len(is_cut) + count]))
