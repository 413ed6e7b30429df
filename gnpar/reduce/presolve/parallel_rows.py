"""Rows that are multiples of one another, found by sorting their fingerprints."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gnpar.reduce.presolve.draft import NONE, TWIN, Draft, drop_row, in_row
from gnpar.reduce.presolve.rules import absorb
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel, signed, step
from gnpar.system.tasks.team import ONE_THREAD, Team

_BUCKET_BITS = 8  # the top of a key says which thread sorts it


@step
def _lead(draft: Draft, row: int) -> float:
    """The entry in a row's first column."""
    lead, lead_column, at = 0.0, len(draft.columns), NONE
    for _ in range(draft.rows[row].count):
        at = in_row(draft, row, at)
        if draft.entries[at].column < lead_column:
            lead, lead_column = draft.entries[at].value, signed(draft.entries[at].column)
    return lead


@kernel
def _take_fingerprints(draft: Draft, keys: Any, first: int, end: int) -> None:
    """A key's high half is a number that multiples of a row share, and its low half is the row."""
    for row in range(first, end):
        lead, total, at = _lead(draft, row), np.uint64(0), NONE
        for _ in range(draft.rows[row].count):
            at = in_row(draft, row, at)
            shape = signed(min(max(draft.entries[at].value / lead, -1e9), 1e9) * 1000003.14159)
            mixed = np.uint64(draft.entries[at].column * 2654435761 + shape) * np.uint64(0x9E3779B97F4A7C15)
            total += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        keys[row] = signed(total >> np.uint64(33)) << 32 | row if draft.rows[row].count > 1 else NONE


@step
def _are_parallel(draft: Draft, row: int, twin: int, factor: float, scattered: Any) -> bool:
    is_alike, at = draft.rows[row].count == draft.rows[twin].count, NONE
    for _ in range(draft.rows[twin].count):
        at = in_row(draft, twin, at)
        scattered[draft.entries[at].column] = factor * draft.entries[at].value
    at = NONE
    for _ in range(draft.rows[row].count):
        at = in_row(draft, row, at)
        value = draft.entries[at].value
        is_alike &= abs(value - scattered[draft.entries[at].column]) <= 5e-16 * abs(value)
    at = NONE
    for _ in range(draft.rows[twin].count):
        at = in_row(draft, twin, at)
        scattered[draft.entries[at].column] = 0.0
    return is_alike


@kernel
def _merge_alike(draft: Draft, keys: Any, scattered: Any, first: int, end: int) -> None:
    """A multiple of another row is a bound on it, as when a writer splits a row that has two.

    The `keys` are in order, and `scattered` begins as zeros.
    """
    for place in range(max(1, first), end):
        if keys[place] >> 32 != keys[place - 1] >> 32:
            continue
        row, twin = keys[place] & 0xFFFFFFFF, keys[place - 1] & 0xFFFFFFFF
        factor = _lead(draft, row) / _lead(draft, twin)
        if _are_parallel(draft, row, twin, factor, scattered):
            absorb(draft, TWIN, row, draft.rows[twin], twin, factor)
            draft.row_is_stale[twin], keys[place] = True, keys[place - 1]
            drop_row(draft, row)


def merge_parallel_rows(draft: Draft, threads: Team, look: Callable[[], None]) -> None:
    keys = np.empty(len(draft.rows), np.int64)
    threads.split_in_slices(look, _take_fingerprints, len(keys), draft, keys)
    bucket = (keys >> 63 - _BUCKET_BITS).astype(np.int16)  # NONE is in none

    def sort_some(first: int, end: int) -> Array:
        return np.sort(keys.compress((first <= bucket) & (bucket < end)))

    buckets = 1 << _BUCKET_BITS
    keys = np.concatenate(threads.split(sort_some, buckets, weight=len(keys) / buckets, is_bulky=True))
    ONE_THREAD.split_in_slices(look, _merge_alike, len(keys), draft, keys, np.zeros(len(draft.columns)))
