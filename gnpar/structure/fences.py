"""Levels of the side columns that leave no feasible flow, and the planes that shut them out."""

import numpy as np

from gnpar.model.precision import CANCELLED
from gnpar.structure.draft import denoised
from gnpar.structure.limits import weigh_crossing
from gnpar.structure.planes import Cut, Stuck
from gnpar.structure.split import Setting, Split
from gnpar.system.arrays import Floats

_MET = 1e-11  # of a row's terms


def plain_conflict(split: Split, setting: Setting, magnitudes: Floats) -> Floats | None:
    """Row weights that show levels of these magnitudes to be impossible, if that takes no solve."""
    box, weights, rows = setting.box, np.zeros(len(setting.row_lower)), split.arcless_rows
    low, high = setting.row_lower[rows], setting.row_upper[rows]
    excess = np.maximum(low, -high) - _MET * (abs(split.on_sides[rows]) @ magnitudes)
    if (excess > 0).any():
        worst = np.argmax(excess)
        weights[rows[worst]] = 1.0 if low[worst] > 0 else -1.0
        return weights
    excess = box.lower - box.upper - _MET * (1.0 + np.abs(box.lower))
    if (excess > 0).any():
        unused = np.zeros(len(excess))
        weigh_crossing(box, int(np.argmax(excess)), unused, split.bound_rows, split.factor, weights)
        return weights
    return None


def fence(split: Split, levels: Floats, weights: Floats) -> Cut:
    """From row weights that show these levels to be impossible."""
    reduced, network = split.reduced, split.network
    pull = denoised(weights @ split.on_arcs, np.abs(weights) @ abs(split.on_arcs), CANCELLED)
    slope = -denoised(weights @ split.on_sides, np.abs(weights) @ abs(split.on_sides))
    least = least_of(weights, reduced.row_lower, reduced.row_upper) + least_of(
        -pull, network.lower, network.upper
    )
    if not (slope.any() and least + slope @ levels > 0):
        raise Stuck
    return Cut(levels, float(least + slope @ levels), slope, True, weights)


def least_of(slope: Floats, low: Floats, high: Floats) -> float:
    """The least of `slope . v` for v within these bounds."""
    at = np.flatnonzero(slope)
    return float((slope[at] * np.where(slope[at] > 0, low[at], high[at])).sum())
