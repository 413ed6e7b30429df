"""How exact a network's numbers are taken to be. The solver and the proof both go by this."""

from typing import Any

import numpy as np

from gnpar.system.arrays import Array, Floats

UNIT_GAIN = 1e-12
"""Two flows that cancel to within this share of their size cancel exactly: their loop has a gain of one."""

CANCELLED = 2 * UNIT_GAIN
"""The same for whoever checks such a loop afterwards, and so rounds in another order."""

INFINITE_BOUND = 1e20
"""Other solvers take a bound of this size as no bound. Here it holds, but guesses take no notice of it."""

# The error of a number that came from a few operations, as a share of its size.
DOUBLE_ERROR = 4e-15
SINGLE_ERROR = 5e-7

_SINGLE_DIGITS, _TELLING_DIGITS, _TELLING_COUNT = 7, 10, 10
_DUST = 1e-15
_WIDEST_DUST = 1e-9


def as_bounds(bounds: Floats) -> Floats:
    """As other solvers take them."""
    return np.where(np.abs(bounds) >= INFINITE_BOUND, np.copysign(np.inf, bounds), bounds)


def uncertainty(values: Floats) -> Floats:
    """How far rounding may have moved each value: more if it has been through single precision.

    That shows in the value, whatever its type is now. It fits single precision exactly, yet takes more digits
    to write than anyone would type; or it is one of many long values that all fit. In such company a round
    value may have been rounded too, as a weight of 1 often is.
    """
    size = np.where(np.isfinite(values), np.abs(values), 0.0)
    with np.errstate(over="ignore"):
        fits = size.astype(np.float32) == size
    is_single = fits & _needs_more_digits(size, _TELLING_DIGITS) & ((size > 2.0**53) | (size % 1 != 0))
    if fits.all() and len(np.unique(size[_needs_more_digits(size, _SINGLE_DIGITS)])) >= _TELLING_COUNT:
        is_single = fits
    elif is_single.any():
        is_single |= fits & ((size <= 1.0) | fits.all())
    return size * np.where(is_single, SINGLE_ERROR, DOUBLE_ERROR)


def _needs_more_digits(size: Floats, digits: int) -> Array:
    with np.errstate(all="ignore"):
        shifted = size * 10.0 ** (digits - 1 - np.floor(np.log10(size)))
        return np.abs(shifted - np.rint(shifted)) > DOUBLE_ERROR * shifted


def supply_uncertainty(network: Any, at_most: Array) -> Floats:
    """That of each node's `supply_max` where `at_most` is true, and of its `supply_min` elsewhere."""
    return uncertainty(np.where(at_most, network.supply_max, network.supply_min))


def uncrossed(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The bounds, with those that cross only by rounding made equal to the one nearer zero."""
    crossed = np.flatnonzero(low > high)
    if not len(crossed):
        return low, high
    sizes = np.abs(np.concatenate([low, high]))
    # What is left of a difference such as 0.3 - 0.1 - 0.2 is small beside other numbers, not beside itself.
    dust = min(_WIDEST_DUST, DOUBLE_ERROR * sizes[np.isfinite(sizes)].max(initial=1.0))
    allowed = uncertainty(low)[crossed] + uncertainty(high)[crossed] + dust
    mended = crossed[low[crossed] - high[crossed] <= allowed]
    low, high = low.copy(), high.copy()
    low[mended] = high[mended] = np.clip(0.0, high[mended], low[mended])
    low.flags.writeable = high.flags.writeable = False
    return low, high


def forced_flow(network: Any) -> float:
    """The scale of tolerances on flows: the largest amount that a supply or a bound forces to move.

    Where nothing does, it is the smallest bound, so one that stands for infinity sways nothing. Only a scale
    below 1 is exact, as only that tightens a tolerance.
    """
    forced = max(network.supply_min.max(initial=0.0), -network.supply_max.min(initial=0.0))
    if forced < 1.0:
        forced = max(forced, network.lower.max(initial=0.0), -network.upper.min(initial=0.0))
    if forced > _DUST:
        return float(forced)
    limits = (network.lower, network.upper, network.supply_min, network.supply_max)
    smallest = min(np.min(size, where=size > forced, initial=np.inf) for size in map(np.abs, limits))
    is_dust = forced <= _DUST * smallest < np.inf
    return float(smallest if is_dust else forced or 1.0)


def weighted_outflow(network: Any, weights: Floats) -> Floats:
    """For each arc, what a unit of its flow adds to the weighted sum of the nodes' net outflows."""
    padded = np.append(weights, 0.0)  # the outside is index -1
    taken, given = network.draw * padded[network.tail], network.gain * padded[network.head]
    return np.where(np.abs(taken - given) > CANCELLED * (np.abs(taken) + np.abs(given)), taken - given, 0.0)


def plain_excess(network: Any) -> int:
    """-1 if the nodes together are short whatever the flows, 1 if they have too much, or else 0."""
    kept = network.gain * (network.head >= 0) - network.draw * (network.tail >= 0)
    changes = np.flatnonzero(kept)
    with np.errstate(over="ignore", invalid="ignore"):
        one, other = kept[changes] * network.lower[changes], kept[changes] * network.upper[changes]
        most = np.append(network.supply_max, np.maximum(one, other))
        if most.sum() < -2 * SINGLE_ERROR * np.abs(most).sum():
            return -1
        least = np.append(network.supply_min, np.minimum(one, other))
        return int(least.sum() > 2 * SINGLE_ERROR * np.abs(least).sum())
