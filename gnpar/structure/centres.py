"""Trial points for levels and prices at once: the analytic centre of those that no cut has ruled out.

A trial bounds the optimum from below by a plane in the levels, and from above by one in the prices. The
points at which some value lies above all the lower planes and below all the upper ones are a polyhedron that
holds the answer. Its centre does not depend on units, so the gap falls steadily even along a flat valley.
"""

import math
from typing import NamedTuple

import numpy as np

from gnpar.structure.planes import Cut, Domain, Stuck
from gnpar.system.arrays import Array, Floats

_LEAST_CUTS, _CUTS_PER_VARIABLE = 20, 5  # kept
_STRIDE = 0.5  # of the way that a variable has come: how far it may well move next, if that is over its unit
_FARTHEST_BOUND = 1e12  # units
_MOST_NEWTON_STEPS = 60
_TO_BOUNDARY = 0.9  # the share of a slack or weight that one Newton step may use up
_CENTRED = 0.5  # how far each slack times its weight may be from one


class _Source(NamedTuple):
    cut: Cut
    is_on_prices: bool


class Centres:
    """Ask for `point`, `add` the cuts there, and `advance`.

    The polyhedron's coordinates are the levels, the prices, and last the value. A variable that starts at a
    bound stays there until the cuts pull it away, as most capacities and caps are never in play.
    """

    def __init__(self, levels: Domain, prices: Domain) -> None:
        point, lower, upper, unit = map(np.append, levels, prices)
        self._num_levels = len(levels.point)
        self.point = self._first = np.clip(point, lower, upper)
        self.gap = math.inf  # between the upper planes and the lower, each mixed
        self._lower, self._upper, self._unit = lower, upper, unit
        self._value: float | None = None
        self._is_free = np.zeros(len(point), bool)
        self._axes = np.zeros((len(point) + 1, 0))  # of an ellipsoid round the centre, inside the polyhedron
        # Each face is `normal . step <= room`. Its slack and weight are Newton's unknowns, and stay positive.
        self._normals = np.zeros((0, len(point) + 1))
        self._room = self._slack = self._weight = np.zeros(0)
        self._sources: list[_Source | None] = []  # none for a variable's bound

    def mixture(self, on_prices: bool) -> list[tuple[float, Cut]]:
        """The weights at which the cuts on the prices, or those on the levels, bound the optimum."""
        faces = zip(self._weight, self._sources, strict=True)
        found = [(weight, face.cut) for weight, face in faces if face and face.is_on_prices == on_prices]
        total = sum(weight for weight, cut in found if not cut.is_fence)
        return [(weight / total, cut) for weight, cut in found] if total else []

    def add(self, on_levels: Cut | None, on_prices: Cut | None) -> None:
        """One fence, or both cuts. That on the prices is a cut on the negative of the value."""
        if self._value is None and on_levels is not None and on_prices is not None:
            self._value = on_levels.value
            self._add_axis(
                -1, float(np.linalg.norm(np.append(on_levels.slope, on_prices.slope) * self._unit))
            )
        for cut, first, side in ((on_levels, 0, -1.0), (on_prices, self._num_levels, 1.0)):
            if cut is not None:
                normal = np.zeros(len(self._axes))
                normal[first : first + len(cut.slope)], normal[-1] = cut.slope, 0.0 if cut.is_fence else side
                self._add_face(normal, -cut.value - normal[-1] * (self._value or 0.0), _Source(cut, side > 0))
        self._release()

    def _add_axis(self, coordinate: int, length: float) -> None:
        self._axes = np.column_stack([self._axes, np.zeros(len(self._axes))])
        self._axes[coordinate, -1] = length

    def _add_face(self, normal: Floats, room: float, source: _Source | None) -> None:
        slack = max(abs(room), float(np.linalg.norm(normal @ self._axes)))
        if not 0.0 < slack < math.inf:
            raise Stuck
        self._normals, self._room = np.vstack([self._normals, normal]), np.append(self._room, room)
        self._slack, self._weight = np.append(self._slack, slack), np.append(self._weight, 1.0 / slack)
        self._sources.append(source)

    def _release(self) -> None:
        """Free the variables that the mixed cuts, or the last if it is a fence, pull away from a bound."""
        push = -(self._weight @ self._normals)[:-1] if self._normals[-1, -1] else -self._normals[-1, :-1]
        may_rise, may_fall = self.point < self._upper, self.point > self._lower
        is_pulled = (may_rise & may_fall) | np.where(push > 0, may_rise, (push < 0) & may_fall)
        for at in np.flatnonzero(is_pulled & ~self._is_free).tolist():
            self._is_free[at] = True
            stiffness = np.linalg.norm(self._weight * self._normals[:, at])
            self._add_axis(at, 1.0 / math.hypot(1.0 / self._unit[at], stiffness))
            for sign, bound in ((1.0, self._upper[at]), (-1.0, self._lower[at])):
                if (room := sign * (bound - self.point[at])) < _FARTHEST_BOUND * self._unit[at]:
                    self._add_face(sign * np.eye(1, len(self._axes), at)[0], room, None)

    def advance(self) -> None:
        """Raises `Stuck` if there is no inside left, as when the cuts have closed the gap."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                step = self._recentre()
        except (np.linalg.LinAlgError, FloatingPointError):
            raise Stuck from None
        # The faces move by the step as it is rounded, so that they keep the digits of their rooms.
        before = np.append(self.point, self._value or 0.0)
        self.point = np.clip(self.point + step[:-1], self._lower, self._upper)
        if self._value is not None:
            self._value += step[-1]
            self.gap = len(self._weight) / self._weight[self._normals[:, -1] > 0].sum()
        self._room = self._room - self._normals @ (np.append(self.point, self._value or 0.0) - before)
        self._forget()

    def _recentre(self) -> Floats:
        """Primal-dual Newton steps, which may begin outside. They work along the last ellipsoid's axes.

        A square of the distance from the last point gives a centre to a polyhedron that is still unbounded.
        """
        normals, slack, weight = self._normals @ self._axes, self._slack, self._weight
        distance = (
            self._axes[:-1] / np.maximum(self._unit, _STRIDE * np.abs(self.point - self._first))[:, None]
        )
        pull, step = distance.T @ distance, np.zeros(normals.shape[1])
        for _ in range(_MOST_NEWTON_STEPS):
            miss, stiffness = self._room - normals @ step - slack, weight / slack
            hessian = pull + normals.T @ (normals * stiffness[:, None])
            change = np.linalg.solve(hessian, normals.T @ (stiffness * miss - 1.0 / slack) - pull @ step)
            of_slack = miss - normals @ change
            of_weight = 1.0 / slack - weight - stiffness * of_slack
            length = _TO_BOUNDARY / max(_TO_BOUNDARY, (-of_slack / slack).max(), (-of_weight / weight).max())
            step, slack, weight = (
                step + length * change,
                slack + length * of_slack,
                weight + length * of_weight,
            )
            if length == 1.0 and np.abs(slack * weight - 1.0).max() < _CENTRED:
                break
        else:
            raise Stuck
        axes, self._axes = self._axes, np.linalg.solve(np.linalg.cholesky(hessian), self._axes.T).T
        self._slack, self._weight = slack, weight
        return axes @ step

    def _forget(self) -> None:
        """The cuts that lie furthest from the ellipsoid. The variables' bounds stay."""
        is_bound: Array = np.array([source is None for source in self._sources])
        most = is_bound.sum() + _LEAST_CUTS + _CUTS_PER_VARIABLE * self._is_free.sum()
        if len(is_bound) > most:
            nearness = np.linalg.norm(self._normals @ self._axes, axis=1) / self._slack
            nearness[is_bound] = math.inf
            kept = np.sort(np.argsort(-nearness)[:most])
            self._normals, self._room = self._normals[kept], self._room[kept]
            self._slack, self._weight = self._slack[kept], self._weight[kept]
            self._sources = [self._sources[at] for at in kept]
