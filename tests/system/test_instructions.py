"""Code that is written in LLVM's terms does the same on every processor, with the instructions meant."""

import platform
import re

import numba
import numpy as np
import pytest

from gnpar.simplex.layout import CAN_FALL, CAN_RISE, LANES, Arcs
from gnpar.simplex.vector import eligible_lanes
from gnpar.system import jit
from gnpar.system.atomics import (
    add_to_count,
    clear,
    count_up_from,
    fence,
    is_set,
    read_count,
    try_set,
    write_count,
)
from gnpar.system.hints import lowest_lane

IS_ARM = platform.machine().lower() in ("aarch64", "arm64")


def uncached(function):
    return numba.njit(function, **jit._OPTIONS)


def instructions(compiled):
    """Of the function itself, which comes before its wrapper."""
    return re.split(r"(?m)^\S*cpython\S*:", compiled.inspect_asm(compiled.signatures[0]))[0]


@pytest.mark.parametrize("ties", [False, True])
def test_vector_pricing_gives_numpys_answers(ties):
    random, count = np.random.default_rng(0), 2000

    def numbers(size):
        if ties:
            return random.choice([-np.inf, -1.0, -0.0, 0.0, 0.5, 1.0, 2.0, np.inf, np.nan], size)
        return random.normal(size=size) * 10.0 ** random.integers(-9, 9, size)

    tail, head = random.integers(0, 300, (2, count), np.uint32)
    gain, cost, potential = numbers(count), numbers(count), numbers(300)
    state = random.choice([0, 1, 2, 3, 4, 8, 16], count).astype(np.uint8)
    if not ties:  # these cancel exactly, unless the product and the sum are fused
        cost[::3], potential[tail[::3]] = 0.0, 0.0
        cost[::3] = -(gain * potential[head])[::3]
    arcs = Arcs(tail, head, gain, cost, cost, cost, state, tail)
    price = uncached(lambda arcs, potential, start, bar: eligible_lanes(arcs, potential, start, bar))
    with np.errstate(invalid="ignore"):
        reduced = cost - potential[tail] + gain * potential[head]
    for bar in (0.0, 1.0):
        eligible = (reduced < -bar) & (state & CAN_RISE > 0) | (reduced > bar) & (state & CAN_FALL > 0)
        expected = np.lib.stride_tricks.sliding_window_view(eligible, LANES) @ (1 << np.arange(LANES))
        assert eligible.any()
        assert [price(arcs, potential, start, bar) for start in range(len(expected))] == expected.tolist()
    assert re.search(r"mulpd|fmul\S*\s+v\d+\.2d|fmul\.2d", instructions(price))


def test_the_lowest_lane():
    lowest = uncached(lambda lanes: lowest_lane(lanes))
    assert [lowest(-1 << lane) for lane in range(63)] == list(range(63))


@pytest.mark.parametrize(
    ("operation", "dtype", "before", "result", "after", "on_arm"),
    [
        (lambda cells: clear(cells, 1), "u1", 1, None, 0, "stlu?rb"),
        (lambda cells: is_set(cells, 1), "u1", 1, True, 1, "ldap?u?rb"),
        (lambda cells: try_set(cells, 1), "u1", 0, True, 1, "ldaxrb|casab"),
        (lambda cells: try_set(cells, 1), "u1", 1, False, 1, "ldaxrb|casab"),
        (lambda cells: add_to_count(cells, 1, 2), "i4", 7, 7, 9, "stlxr|ldaddal"),
        (lambda cells: count_up_from(cells, 1, 7), "i8", 7, True, 8, "ldaxr|casal"),
        (lambda cells: count_up_from(cells, 1, 6), "i8", 7, False, 7, "ldaxr|casal"),
        (lambda cells: write_count(cells, 1, 3), "i8", 7, None, 3, "stlu?r"),
        (lambda cells: read_count(cells, 1), "i4", 7, 7, 7, "ldap?u?r"),
        (lambda cells: fence(), "u1", 0, None, 0, r"dmb\s+ish\b"),
    ],
    ids=[
        "clear",
        "is_set",
        "try_set",
        "set already",
        "add",
        "count up",
        "counted already",
        "write",
        "read",
        "fence",
    ],
)
def test_an_atomic_operation_is_ordered(operation, dtype, before, result, after, on_arm):
    compiled, cells = uncached(operation), np.array([5, before, 5], dtype)
    assert compiled(cells) == result and cells.tolist() == [5, after, 5]
    if IS_ARM:
        assert re.search(rf"\t({on_arm})", instructions(compiled))
    else:
        assert "mfence" not in instructions(compiled)
