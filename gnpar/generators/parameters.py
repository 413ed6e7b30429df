"""Checks on generator parameters, and the random arc data that every generator draws."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError

# Beyond this a float no longer holds every whole number.
_LARGEST = 1e15


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: expected a whole number, at least {least}, got {value!r}")
    return int(value)


def fraction(name: str, value: Any, *, positive: bool = False) -> float:
    if not _is_number(value) or not 0 <= value <= 1 or (positive and value < 1 / _LARGEST):
        wanted = "above 0 and at most 1" if positive else "from 0 to 1"
        raise InputError(f"{name}: expected a number {wanted}, got {value!r}")
    return float(value)


def positive_number(name: str, value: Any) -> float:
    if not _is_number(value) or value <= 0:
        raise InputError(f"{name}: expected a number above 0 and at most {_LARGEST:g}, got {value!r}")
    return float(value)


def number_range(name: str, value: Any, *, positive: bool = False) -> tuple[float, float]:
    low, high = _ends(name, value)
    if not (_is_number(low) and _is_number(high)):
        raise InputError(f"{name}: expected numbers between -{_LARGEST:g} and {_LARGEST:g}, got {value!r}")
    if positive and low <= 0:
        raise InputError(f"{name}: expected numbers above 0, got {value!r}")
    if low > high:
        raise InputError(f"{name}: the low end {low} is above the high end {high}")
    return float(low), float(high)


def whole_range(name: str, value: Any, least: int) -> tuple[int, int]:
    low, high = (whole(name, end, least) for end in _ends(name, value))
    if low > high:
        raise InputError(f"{name}: the low end {low} is above the high end {high}")
    return low, high


def seeded(seed: Any) -> np.random.Generator:
    return np.random.default_rng(whole("seed", seed, 0))


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and bool(abs(value) <= _LARGEST)


def _ends(name: str, value: Any) -> tuple[Any, Any]:
    """The two ends of a range. One number is a range of one value."""
    if isinstance(value, Real):
        return value, value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{name}: expected a pair (low, high) or one number, got {value!r}")
    return value[0], value[1]


class ArcData(NamedTuple):
    cost: Floats
    capacity: Floats
    gain: Floats


@dataclass(frozen=True)
class ArcRanges:
    cost: tuple[float, float]
    capacity: tuple[float, float]
    gain: tuple[float, float]

    @classmethod
    def checked(cls, cost: Any, capacity: Any, gain: Any) -> "ArcRanges":
        return cls(
            number_range("cost", cost),
            number_range("capacity", capacity, positive=True),
            number_range("gain", gain, positive=True),
        )

    def draw(self, rng: np.random.Generator, count: int) -> ArcData:
        return ArcData(
            uniform(rng, *self.cost, count),
            uniform(rng, *self.capacity, count),
            rng.uniform(*self.gain, count),
        )


def uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Floats:
    """Whole numbers if both ends are whole, as in the Fortran generators; otherwise any in the range."""
    if low == math.floor(low) and high == math.floor(high):
        return rng.integers(int(low), int(high), count, endpoint=True).astype(np.float64)
    return rng.uniform(low, high, count)
