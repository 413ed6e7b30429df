"""Levels of the side columns that leave no feasible flow, and the planes that shut them out."""

from collections import deque

import numpy as np

from gnpar.model.precision import CANCELLED, INFINITE_BOUND
from gnpar.structure.draft import denoised
from gnpar.structure.limits import weigh_crossing
from gnpar.structure.planes import Cut, Stuck, minimax, mix_evidence
from gnpar.structure.split import Setting, Split
from gnpar.system.arrays import Floats

_MET = 1e-11  # of a row's terms
_LEAST_KEPT, _KEPT_PER_LEVEL = 30, 2


class Fences:
    def __init__(self, split: Split, unit: Floats) -> None:
        """`unit` is a typical level of each side column."""
        self._split, self._unit = split, unit
        self._recent: deque[Cut] = deque(maxlen=_LEAST_KEPT + _KEPT_PER_LEVEL * len(unit))

    def plain(self, setting: Setting, levels: Floats) -> Cut | None:
        """A fence against these levels, if it takes no solve to find one."""
        split, box = self._split, setting.box
        weights, rows = np.zeros(len(setting.row_lower)), split.arcless_rows
        low, high = setting.row_lower[rows], setting.row_upper[rows]
        excess = np.maximum(low, -high) - _MET * (abs(split.on_sides[rows]) @ (np.abs(levels) + self._unit))
        if (excess > 0).any():
            worst = np.argmax(excess)
            weights[rows[worst]] = 1.0 if low[worst] > 0 else -1.0
            return self.from_certificate(weights, levels)
        excess = box.lower - box.upper - _MET * (1.0 + np.abs(box.lower))
        if (excess > 0).any():
            unused = np.zeros(len(excess))
            weigh_crossing(box, int(np.argmax(excess)), unused, split.bound_rows, split.factor, weights)
            return self.from_certificate(weights, levels)
        return None

    def from_certificate(self, weights: Floats, levels: Floats) -> Cut:
        """The rows' weights show these levels to be impossible. Raises `Stuck` if no others would help."""
        split = self._split
        reduced, network = split.reduced, split.network
        pull = denoised(weights @ split.on_arcs, np.abs(weights) @ abs(split.on_arcs), CANCELLED)
        slope = -denoised(weights @ split.on_sides, np.abs(weights) @ abs(split.on_sides))
        asked = least_of(weights, reduced.row_lower, reduced.row_upper)
        excess = float(asked + least_of(-pull, network.lower, network.upper) + slope @ levels)
        if not excess > 0:
            raise Stuck
        self._recent.append(fence := Cut(levels, excess, slope, True, weights))
        if not slope.any():
            raise Stuck
        return fence

    def contradiction(self) -> Floats | None:
        """Row weights that show all levels to be impossible, if the recent fences leave no room."""
        if not self._recent:
            return None
        last, split = self._recent[-1], self._split
        if not last.slope.any():
            return last.evidence
        fences = [fence for fence in self._recent if fence.slope.any()]
        slopes = np.array([fence.slope * self._unit for fence in fences])
        heights = np.array([fence.value + fence.slope @ (last.point - fence.point) for fence in fences])
        bounds = np.stack([split.reduced.lower, split.reduced.upper])[:, split.side_columns]
        box = (np.clip(bounds, -INFINITE_BOUND, INFINITE_BOUND) - last.point) / self._unit
        box[np.abs(bounds) >= INFINITE_BOUND] *= np.inf
        reach = np.abs(slopes).sum(axis=1)
        try:
            _, excess, weights = minimax(slopes / reach[:, None], -heights / reach, reach > 0, box)
        except Stuck:
            return None
        return mix_evidence(list(zip(weights / reach, fences, strict=True))) if excess > 0 else None


def least_of(slope: Floats, low: Floats, high: Floats) -> float:
    """The least of `slope . v` for v within these bounds."""
    at = np.flatnonzero(slope)
    return float((slope[at] * np.where(slope[at] > 0, low[at], high[at])).sum())
